"""A composed stage as plain prims, whose values are checked as they are read."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mbkin._diagnostics import Diagnostic, unknown_name
from mbkin._errors import ModelError, file_fault
from mbkin._linalg import svd
from mbkin._types import Floats
from mbkin.readers.parsing._size_limits import LARGEST, MAX_ELEMENTS
from mbkin.readers.parsing._transforms import from_quaternion, pose, unit
from mbkin.readers.usd._worker import ask

_ENCODED = "tn__"
_LFS = b"version https://git-lfs"


@dataclass(eq=False)
class Prim:
    """`matrix` takes its own coordinates to the world's, scale included, in the model's unit.

    `values` are the authored attributes, and `placing` those of its translations and rotations.
    `variants` holds each set's choice, and all its names. `label` is its display name, if any.
    """

    path: str
    kind: str
    label: str
    schemas: list[str]
    values: dict[str, Any]
    targets: dict[str, list[str]]
    placing: list[Any]
    variants: dict[str, tuple[str, list[str]]]
    matrix: Floats
    shown: bool
    animated: bool
    file: Path
    parent: Prim | None

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def own_name(self) -> str:
        """Converters encode a name that no prim may have, and keep it as the display name."""
        return self.label if self.label and self.name.startswith(_ENCODED) else self.name

    @property
    def source(self) -> str:
        return f"{self.file}: <{self.path}>"

    def fault(self, message: str | Diagnostic) -> ModelError:
        return file_fault(self.source, message)

    def lineage(self) -> Iterator[Prim]:
        prim: Prim | None = self
        while prim is not None:
            yield prim
            prim = prim.parent

    def has(self, *schemas: str) -> bool:
        return any(schema in self.schemas for schema in schemas)

    def instances(self, schema: str) -> list[str]:
        """The names under which a schema is applied several times."""
        return [each.partition(":")[2] for each in self.schemas if each.startswith(f"{schema}:")]

    def target(self, name: str) -> str | None:
        paths = self.targets.get(name, [])
        if len(paths) > 1:
            raise self.fault(f"{name} has {len(paths)} targets; keep one")
        if name in self.values:
            raise self.fault(f"{name} must be a relationship: write rel {name} = </path>")
        return paths[0] if paths else None

    def flag(self, name: str, default: bool) -> bool:
        value = self.values.get(name, default)
        if not isinstance(value, int):
            raise self.fault(f"{name} must be a bool")
        return bool(value)

    def choice(self, name: str, choices: Sequence[str], default: str) -> str:
        value = self.values.get(name, default)
        if not isinstance(value, str) or value not in choices:
            raise self.fault(unknown_name(name, value, choices))
        return value

    def bound(self, name: str, default: float) -> float:
        """A number that may be infinite, or NaN if it is no number."""
        value = self.values.get(name, default)
        return float(value) if isinstance(value, int | float) else math.nan

    def number(self, name: str, default: float) -> float:
        value = self.bound(name, default)
        if not abs(value) < LARGEST:
            raise self.fault(f"{name} must be a finite number below {LARGEST:g}")
        return value

    def numbers(self, name: str, default: Sequence[float]) -> Floats:
        value = self.values.get(name, list(default))
        if not isinstance(value, list) or len(value) != len(default):
            raise self.fault(f"{name} needs {len(default)} numbers")
        if not (np.abs(value) < LARGEST).all():
            raise self.fault(f"{name} must be finite and below {LARGEST:g}")
        return np.array(value, float)

    def rotation(self, name: str) -> Floats:
        """As USD normalises it, a zero quaternion is no turn."""
        wxyz = self.numbers(name, (1, 0, 0, 0))
        return from_quaternion(unit(wxyz)) if wxyz.any() else np.eye(3)

    def frame(self, point: Floats | None = None) -> Floats:
        """Its axes without their scale, at its origin or at a point in its own coordinates."""
        place = self.matrix[:3] @ np.append(np.zeros(3) if point is None else point, 1.0)
        if not (np.abs([*self.matrix.ravel(), *place]) < LARGEST).all():
            raise self.fault(f"its transform must be finite and below {LARGEST:g}")
        left, scales, right = svd(self.matrix[:3, :3], full=True)
        if not scales[2] > scales[0] / LARGEST**0.5:
            raise self.fault("its scale is zero along an axis, so it has no orientation")
        rotation = left @ right
        # USD takes a mirror as a negative scale along all three axes.
        return pose(place, rotation * np.sign(np.linalg.det(rotation)))


class Stage:
    """A length of the file is `metres` long in the model, and a mass `kilograms` heavy."""

    def __init__(self, path: Path, variants: dict[str, str]) -> None:
        _check_start(path)
        data = ask("describe", path, variants, prims=MAX_ELEMENTS)
        self.path, self.variants = path, variants
        self.name: str = data["name"].rpartition("/")[2] or path.stem
        # A file that is missing comes before the references that then lead nowhere.
        self.errors: list[str] = sorted(data["errors"], key=lambda text: "Unresolved" in text)
        self.metadata: dict[str, Any] = data["metadata"]
        self.metres, self.kilograms = map(self._unit, ("metersPerUnit", "kilogramsPerUnit"))
        self.prims: dict[str, Prim] = {}
        # What a point instancer copies is no part of the scene itself.
        self.prototypes: list[Prim] = []
        every: dict[str, Prim] = {}
        for record in data["prims"]:
            parent = every.get(record["path"].rpartition("/")[0])
            record["matrix"] = record["matrix"] * self.metres
            record["matrix"][3] = 0, 0, 0, 1
            prim = every[record["path"]] = Prim(**record, file=path, parent=parent)
            if parent and (parent.kind.endswith("Instancer") or parent.path not in self.prims):
                self.prototypes.append(prim)
            else:
                self.prims[prim.path] = prim

    def _unit(self, key: str) -> float:
        value = float(self.metadata.get(key, 1.0))
        if not 1 / LARGEST**0.5 < value < LARGEST**0.5:
            raise ModelError(f"{key} must be a positive number of ordinary size, not {value:g}")
        # Exporters widen a single-precision 0.01 to 0.009999999776.
        return float(str(np.float32(value)))


def _check_start(path: Path) -> None:
    try:
        with path.open("rb") as file:
            start = file.read(len(_LFS))
    except OSError as error:
        raise ModelError(f"cannot be read: {error.strerror}") from None
    if not start:
        raise ModelError("the file is empty")
    if start == _LFS:
        raise ModelError("this is only a Git LFS pointer; get the file with `git lfs pull`")


def short_names(prims: Iterable[Prim]) -> dict[Prim, str]:
    """Each prim's name, with as much of its path as tells it from the others."""
    prims = list(prims)
    taken = Counter(name for prim in prims for name in {prim.name, prim.own_name})
    names = {p: p.own_name for p in prims if p.own_name != p.name and taken[p.own_name] == 1}
    waiting, depth = [prim for prim in prims if prim not in names], 1
    while waiting:
        tails = {prim: "/".join(prim.path.split("/")[-depth:]) for prim in waiting}
        counts = Counter(tails.values())
        names |= {prim: tail for prim, tail in tails.items() if counts[tail] == 1}
        waiting, depth = [prim for prim in waiting if prim not in names], depth + 1
    return names


def chosen_variants(given: object) -> dict[str, str]:
    """From a mapping, or from text such as "gripper=wide,/World/arm:tool=none"."""
    if given is None or isinstance(given, Mapping):
        return {str(name): str(choice) for name, choice in (given or {}).items()}
    if isinstance(given, str):
        pairs = [part.partition("=") for part in re.split("[,;]", given) if part.strip()]
        if all(name.strip() and choice.strip() for name, _, choice in pairs):
            return {name.strip(): choice.strip() for name, _, choice in pairs}
    raise ModelError(
        f"variants must be {{set: choice, ...}} or text such as 'gripper=wide', not {given!r}"
    )
