"""Recognise a data file's format, read it, and pose it as its options say."""

from __future__ import annotations

import inspect
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mbkin._errors import ModelError, file_fault
from mbkin.model._mechanism import Mechanism
from mbkin.readers.fold._reader import read_fold
from mbkin.readers.mjcf._reader import read_mjcf
from mbkin.readers.parsing._digits import printed_digits, watching_geometry
from mbkin.readers.parsing._text import read_text
from mbkin.readers.parsing._xml import Element, read_xml
from mbkin.readers.rig._build import build
from mbkin.readers.rig._joint_values import choose, find_joints, follow, joint_values
from mbkin.readers.rig._open_start import start_within_limits
from mbkin.readers.rig._rig import Rig
from mbkin.readers.sdf._reader import read_sdf
from mbkin.readers.structure._reader import check_options, read_structure, structure_reader
from mbkin.readers.structure._structure import Structure
from mbkin.readers.urdf._reader import read_urdf

if TYPE_CHECKING:
    from mbkin.readers.xacro._reader import Template

_BY_ROOT: dict[str, Callable[..., Rig]] = {"mujoco": read_mjcf, "robot": read_urdf, "sdf": read_sdf}
# Formats that only their ending tells, each with its package and its reader, imported on use.
_BY_ENDING = dict.fromkeys((".usd", ".usda", ".usdc", ".usdz"), ("usd", "read_usd")) | {
    ".fcstd": ("freecad", "read_freecad"),
    ".asmt": ("asmt", "read_asmt"),
    ".osim": ("opensim", "read_opensim"),
    ".svg": ("svg", "read_svg"),
}
_OPENINGS = dict.fromkeys((".xml", ".mjcf", ".urdf", ".sdf", ".world"), "<") | {".fold": "{"}


def read_data(path: Path, parameters: Mapping[str, Any]) -> Mechanism:
    """Parameters are a xacro file's arguments, or else the format's options, or joint values."""
    with _naming(path), watching_geometry() as geometry:
        if structure := _structure_reader(path):
            return read_structure(structure, path, parameters)
        template = _template(path, parameters)
        reader, content = _by_root(template.expand()) if template else _recognise(path)
        given = {k: v for k, v in parameters.items() if not (template and template.takes(k))}
        options = _options(reader)
        with template.explaining() if template else nullcontext():
            rig = reader(content, **{key: given[key] for key in options[:-1] if key in given})
        rig.digits = rig.digits or printed_digits(geometry)
        if template:
            template.add_notes(rig)
        values = joint_values(given.get("joints"))
        values |= {key: value for key, value in given.items() if key not in options}
        chosen = choose(rig, values, [*options, *(template.arguments if template else ())])
        start_within_limits(rig)
        follow(rig, chosen)
        return build(rig, chosen)


def check_data_names(path: Path, names: list[str]) -> None:
    """Where the joints depend on a value that is yet to come, each load checks the names."""
    with _naming(path):
        if structure := _structure_reader(path):
            check_options(structure, names)
            return
        template = _template(path, {})
        try:
            reader, content = _by_root(template.expand()) if template else _recognise(path)
        except ModelError:
            if template and any(map(template.takes, names)):
                return
            raise
        options = _options(reader)
        others = [name for name in names if name not in options]
        if others and not (template and any(map(template.takes, names))):
            known = [*options, *(template.arguments if template else ())]
            find_joints(reader(content), others, known)


def _structure_reader(path: Path) -> Callable[..., Structure] | None:
    """A structure may be an .xml file too, so only that ending needs a look at the content."""
    is_other = path.suffix.lower() in {*_BY_ENDING, *_OPENINGS, ".xacro"} - {".xml"}
    return None if is_other and not path.is_dir() else structure_reader(path)


def _options(reader: Callable[..., Rig]) -> list[str]:
    return [*list(inspect.signature(reader).parameters)[1:], "joints"]


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """A fault in another file, or in an option, must still say which model it belongs to."""
    try:
        yield
    except ModelError as error:
        # One table of a folder stands for them all.
        own = path.parent if path.suffix.lower() in (".csv", ".tsv") else path
        source = error.diagnostic.fields.get("source", "")
        if source and (source.startswith(str(own)) or own == Path()):
            raise error from None
        raise file_fault(path, error.diagnostic) from None


def _template(path: Path, parameters: Mapping[str, Any]) -> Template | None:
    """xacro is a program, so only its name, never its content, gets a file expanded."""
    if path.suffix.lower() != ".xacro":
        return None
    from mbkin.readers.xacro._reader import Template

    return Template(path, parameters)


def _recognise(path: Path) -> tuple[Callable[..., Rig], Path | Element]:
    suffix = path.suffix.lower()
    if suffix in _BY_ENDING:
        package, function = _BY_ENDING[suffix]
        return getattr(import_module(f"mbkin.readers.{package}._reader"), function), path
    text = read_text(path, "replace").lstrip()
    if not text:
        raise ModelError("the file is empty")
    _refuse_report(text)
    opening = _OPENINGS.get(suffix, text[0])
    if opening == "{":
        return read_fold, path
    if opening != "<":
        raise ModelError(
            "this is not MJCF, URDF, SDF or FOLD, nor a frame's tables, deck or mesh; the name of "
            f"a Python model must end in .py, and that of another format in {', '.join(_BY_ENDING)}"
        )
    return _by_root(read_xml(path))


def _by_root(root: Element) -> tuple[Callable[..., Rig], Element]:
    if root.tag == "mujocoinclude":
        raise root.fault("this is a part of an MJCF model; load the file that includes it")
    if root.tag not in _BY_ROOT:
        raise root.fault("the root must be <mujoco> (MJCF), <robot> (URDF) or <sdf> (SDF)")
    return _BY_ROOT[root.tag], root


def _refuse_report(text: str) -> None:
    if text[0] != "{" or '"format"' not in text or '"vertices_coords":' in text:
        return
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        return
    kind, name = data.get("kind"), data.get("name")
    if isinstance(data.get("format"), int) and isinstance(kind, str):
        of = f" on {name[:80]!r}" if isinstance(name, str) else ""
        raise ModelError(
            f"this is a JSON report of mbkin ({kind[:40]}{of}), which holds results and no model; "
            "give the model file that it was made from. To keep a mechanism as a file, use "
            "`mbkin convert MODEL -o model.py` or mbkin.save"
        )
