"""The script that `_worker` runs: it composes a stage, and answers with plain data.

It imports nothing of mbkin, so that it starts quickly. Matrices act on columns.
"""

from __future__ import annotations

import faulthandler
import os
import pickle
import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

try:
    from pxr import Gf, Sdf, Usd, UsdGeom
except ImportError:
    Usd = None

_APPEARANCE = ("xformOp", "primvars:", "inputs:", "outputs:", "info:", "ui:", "omni:")
_SHORT_ARRAYS = ("newton:inertia",)
_SHORTEST = {"float": np.float32, "f": np.float32, "h": np.float16}
_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_SHARE = ("//", "/??/")
# The meshes of one picture are asked for in quick succession. Then the files are let go.
_KEPT_SECONDS = 2.0
_kept: dict[str, Any] = {}


class Refusal(Exception):
    outcome = "error"


class PastLimit(Refusal):
    outcome = "past_limit"


def describe(request: dict[str, Any]) -> dict[str, Any]:
    _kept.clear()
    stage = _open(request)
    prims: list[dict[str, Any]] = []
    for prim, record in _walk(stage):
        if len(prims) >= request["prims"]:
            raise Refusal(f"the stage has more than the limit of {request['prims']:,} prims")
        prims.append(record | _properties(prim, stage.GetStartTimeCode()))
    keys = "metersPerUnit", "kilogramsPerUnit", "upAxis"
    return {
        "prims": prims,
        "name": stage.GetRootLayer().defaultPrim,
        "metadata": {key: stage.GetMetadata(key) for key in keys if stage.HasAuthoredMetadata(key)},
        "errors": [_plain_error(error) for error in stage.GetCompositionErrors()],
    }


def meshes(request: dict[str, Any]) -> list[tuple[Any, ...]]:
    """Matrix, points, counts and corners of one prim in its own frame, or else of all that show."""
    stage = _kept_stage(request)
    if request["prim"]:
        found = [(np.eye(4), stage.GetPrimAtPath(request["prim"]))]
    else:
        unit = (
            stage.GetMetadata("metersPerUnit") if stage.HasAuthoredMetadata("metersPerUnit") else 1
        )
        scale = np.diag([unit, unit, unit, 1.0])
        found = [(scale @ r["matrix"], prim) for prim, r in _walk(stage) if r["shown"]]
    parts, size = [], 0
    for matrix, prim in found:
        if prim and prim.GetTypeName() == "Mesh":
            keys = "points", "faceVertexCounts", "faceVertexIndices", "orientation"
            *lists, hand = (prim.GetAttribute(key).Get(stage.GetStartTimeCode()) for key in keys)
            points, counts, corners = (np.array(() if each is None else each) for each in lists)
            size += max(len(corners) - 2 * len(counts), len(points) // 3)
            if size > request["triangles"]:
                raise PastLimit(f"past the limit of {request['triangles']:,} triangles")
            step = -1 if hand == "leftHanded" else 1
            parts.append((matrix, points, counts[::step], corners[::step]))
    return parts


def _kept_stage(request: dict[str, Any]) -> Any:
    key = request["path"], request["variants"]
    stage, old_key, stamps = _kept.pop("stage", (None, None, None))
    if old_key != key or stamps != _stamps(stage):
        del stage
        stage = _open(request)
    _kept["stage"] = stage, key, _stamps(stage)
    return stage


def _stamps(stage: Any) -> list[tuple[int, int]]:
    files = sorted(filter(os.path.isfile, (layer.realPath for layer in stage.GetUsedLayers())))
    return [(status.st_mtime_ns, status.st_size) for status in map(os.stat, files)]


def _open(request: dict[str, Any]) -> Any:
    layers = _local_layers(request["path"], request["bytes"])
    stage = Usd.Stage.Open(layers[0], Usd.Stage.LoadAll)
    _choose_variants(stage, request["variants"])
    return stage


def _local_layers(path: str, most_bytes: int) -> list[Any]:
    """Look at each file before USD opens it. One that is absent is left to the composition."""
    layers: list[Any] = []
    waiting, seen = [path], {path}
    while waiting:
        file = waiting.pop()
        if os.path.exists(file) and not os.path.isfile(file):
            raise Refusal(f"{file} is not a regular file; refer to a USD file")
        if os.path.isfile(file) and os.path.getsize(file) > most_bytes:
            raise Refusal(f"{file} is larger than the limit of {most_bytes >> 20} MiB")
        try:
            layer = _layer(file)
        except Exception:
            if not layers:
                raise
            continue
        if not layer and not layers:
            raise Refusal("USD cannot open it; check that it is a USD file with the right ending")
        layers += [layer] if layer else []
        for name in filter(None, layer.GetCompositionAssetDependencies() if layer else ()):
            if name.replace("\\", "/").startswith(_SHARE):
                raise Refusal(f"{name!r} is not a file on this machine; copy it here")
            inner = layer.ComputeAbsolutePath(name)
            waiting += [inner] if inner not in seen else []
            seen.add(inner)
    return layers


def _layer(file: str) -> Any:
    """USD itself reads text only as UTF-8 without a mark, and with line feeds."""
    if not os.path.isfile(file) or Sdf.Layer.Find(file):
        return Sdf.Layer.FindOrOpen(file)
    with open(file, "rb") as stream:
        start = stream.read(32)
        starts = (each for each in _ENCODINGS if start.startswith("#usda".encode(each)))
        marked = (each for each in _ENCODINGS if start.startswith("\ufeff#usda".encode(each)))
        encoding = next(starts, None) or next(marked, None)
        data = start + stream.read() if encoding else b""
    if not encoding or (data.startswith(b"#usda") and not re.search(b"\r(?!\n)", data)):
        return Sdf.Layer.FindOrOpen(file)
    # A new layer is in memory only, and the stage finds it under the file's name.
    layer = Sdf.Layer.New(Sdf.FileFormat.FindByExtension(file), file)
    layer.ImportFromString(re.sub("\r\n?", "\n", data.decode(encoding).removeprefix("\ufeff")))
    return layer


def _choose_variants(stage: Any, wanted: dict[str, str]) -> None:
    """A key is a set's name, or "/prim:set". A choice can bring further sets with it."""
    stage.SetEditTarget(stage.GetSessionLayer())
    done: dict[tuple[str, str], str] = {}
    while wanted:
        sets = [
            (prim, name)
            for prim in stage.Traverse()
            for name in prim.GetVariantSets().GetNames()
            if (str(prim.GetPath()), name) not in done
        ]
        keys = [next((k for k in (f"{p.GetPath()}:{n}", n) if k in wanted), "") for p, n in sets]
        todo = [(p.GetPath(), name, key) for (p, name), key in zip(sets, keys, strict=True) if key]
        if not todo:
            break
        for path, name, key in todo:
            done[str(path), name] = key
            if not (prim := stage.GetPrimAtPath(path)) or prim.IsInstanceProxy():
                continue
            choices = prim.GetVariantSet(name).GetVariantNames()
            if wanted[key] not in choices:
                listed = ", ".join(map(repr, choices))
                raise Refusal(
                    f"{path}: {name} has no variant {wanted[key]!r}; choose from {listed}"
                )
            prim.GetVariantSet(name).SetVariantSelection(wanted[key])
    for key in wanted.keys() - done.values():
        names = {name for prim in stage.Traverse() for name in prim.GetVariantSets().GetNames()}
        cure = f"choose from {', '.join(map(repr, sorted(names)))}" if names else "it has none"
        raise Refusal(f"the stage has no variant set {key!r}; {cure}")


def _walk(stage: Any) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Every active prim, within instances too, with what it inherits."""
    time = stage.GetStartTimeCode()
    above: dict[Any, tuple[Any, bool]] = {Sdf.Path.absoluteRootPath: (np.eye(4), True)}
    for prim in stage.Traverse(Usd.TraverseInstanceProxies()):
        matrix, shown = above[prim.GetPath().GetParentPath()]
        animated = False
        if prim.HasAttribute("xformOpOrder"):
            xformable = UsdGeom.Xformable(prim)
            matrix = np.eye(4) if xformable.GetResetXformStack() else matrix
            for operation in xformable.GetOrderedXformOps():
                matrix = matrix @ _operation(operation, time)
                animated |= operation.MightBeTimeVarying()
        if image := UsdGeom.Imageable(prim):
            shown &= image.GetVisibilityAttr().Get(time) != "invisible"
            shown &= image.GetPurposeAttr().Get() not in ("guide", "proxy")
        above[prim.GetPath()] = matrix, shown
        yield prim, {"matrix": matrix, "shown": shown, "animated": animated}


def _operation(operation: Any, time: float) -> Any:
    """USD's own matrix loses half the digits of a small turn that is given as a quaternion."""
    value = _value(operation.GetAttr(), time)
    kind = operation.GetName().split(":")[1]
    matrix = Gf.Matrix4d(1)
    if not isinstance(value, list) or len(value) != (4 if kind == "orient" else 3):
        return np.array(operation.GetOpTransform(time)).T
    if kind == "orient":
        matrix.SetRotate(Gf.Quatd(*value).GetNormalized())
    elif kind == "translate":
        matrix.SetTranslate(Gf.Vec3d(*value))
    elif kind == "scale":
        matrix.SetScale(Gf.Vec3d(*value))
    else:
        for index in map("XYZ".find, kind.removeprefix("rotate")):
            matrix *= Gf.Matrix4d(1).SetRotate(Gf.Rotation(Gf.Vec3d.Axis(index), value[index]))
    return np.array(matrix.GetInverse() if operation.IsInverseOp() else matrix).T


def _properties(prim: Any, time: float) -> dict[str, Any]:
    values, targets, placing = {}, {}, []
    for each in prim.GetAuthoredProperties():
        name = each.GetName()
        if isinstance(each, Usd.Relationship):
            targets[name] = [str(path.GetPrimPath()) for path in each.GetForwardedTargets()]
        elif name.startswith("xformOp:") and not name.startswith("xformOp:scale"):
            placing.append(_value(each, time))
        elif not name.startswith(_APPEARANCE) and each.HasAuthoredValue():
            values[name] = _value(each, time)
    hints = prim.GetAllAuthoredMetadata().get("uiHints", {})
    sets = {name: prim.GetVariantSet(name) for name in prim.GetVariantSets().GetNames()}
    return {
        "path": str(prim.GetPath()),
        "kind": prim.GetTypeName(),
        "label": str(hints.get("displayName") or prim.GetMetadata("displayName") or "").strip(),
        # Unlike GetAppliedSchemas, this has the schemas whose plugins are not here.
        "schemas": list(prim.GetPrimTypeInfo().GetAppliedAPISchemas()),
        "values": values,
        "targets": targets,
        "placing": placing,
        "variants": {n: (s.GetVariantSelection(), s.GetVariantNames()) for n, s in sets.items()},
    }


def _value(attribute: Any, time: float) -> Any:
    """A single-precision number becomes the shortest decimal that it stands for: 0.1 is 0.1."""
    kind = attribute.GetTypeName()
    if kind.isArray and attribute.GetName() not in _SHORT_ARRAYS:
        return "an array"
    value = attribute.Get(time)
    if value is None or isinstance(value, str | bool | int):
        return value
    # The value has the type that was written, which need not be the schema's.
    name = type(value).__name__
    if name.startswith("Quat"):
        value = [value.GetReal(), *value.GetImaginary()]
    precision = name[-1] if name.startswith(("Vec", "Quat")) else kind.cppTypeName
    try:
        numbers = np.array(value, _SHORTEST.get(precision, np.float64))
    except (TypeError, ValueError):
        return str(kind)
    shortest = [float(str(number)) for number in numbers.ravel()]
    return shortest if numbers.ndim else shortest[0]


def _plain_error(error: object) -> str:
    """USD's message without the places in its own source, and without its layers in memory."""
    try:
        text = str(error)
    except UnicodeDecodeError as undecoded:
        text = "save it as UTF-8: " + undecoded.object.decode(errors="replace")
    text = re.sub(r"pxrInternal\w*::(\w+::)*", "", text)
    text = re.sub(r"Error in '.*?' at line \d+ in file \S+ : ", "", text)
    text = re.sub(r",?@anon:[^@]*@", "", " ".join(text.split()))
    return text.strip("' .")[:400].strip()


def _answer(request: dict[str, Any]) -> tuple[str, Any]:
    if Usd is None:
        return "missing", None
    try:
        return "done", {"describe": describe, "meshes": meshes}[request["task"]](request)
    except Refusal as refusal:
        return refusal.outcome, str(refusal)
    except Exception as error:
        return "error", f"USD cannot read it: {_plain_error(error) or type(error).__name__}"


def _serve(most_memory: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (most_memory, most_memory))
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    while requests.peek(1):
        request = pickle.load(requests)
        # This watchdog needs no lock of Python's, so it also ends a loop in C++.
        faulthandler.dump_traceback_later(request["seconds"], exit=True)
        pickle.dump(_answer(request), answers)
        answers.flush()
        faulthandler.cancel_dump_traceback_later()
        if _kept:
            timer = threading.Timer(_KEPT_SECONDS, _kept.clear)
            timer.daemon = True
            timer.start()
            requests.peek(1)
            timer.cancel()


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
