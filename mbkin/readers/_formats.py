"""Recognise a data file's format, read it, and pose it as its options say."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mbkin._errors import ModelError
from mbkin.model._mechanism import Mechanism
from mbkin.readers.fold._reader import read_fold
from mbkin.readers.mjcf._reader import read_mjcf
from mbkin.readers.parsing._digits import printed_digits, watching_geometry
from mbkin.readers.parsing._text import read_text
from mbkin.readers.parsing._xml import XACRO, Element, read_xml
from mbkin.readers.rig._build import build
from mbkin.readers.rig._joint_values import choose, find_joints, follow, joint_values
from mbkin.readers.rig._open_start import start_within_limits
from mbkin.readers.rig._rig import Rig
from mbkin.readers.sdf._reader import read_sdf
from mbkin.readers.urdf._reader import read_urdf

_BY_ROOT: dict[str, Callable[..., Rig]] = {"mujoco": read_mjcf, "robot": read_urdf, "sdf": read_sdf}
_OPENINGS = dict.fromkeys((".xml", ".mjcf", ".urdf", ".sdf", ".world"), "<") | {".fold": "{"}


def read_data(path: Path, parameters: Mapping[str, Any]) -> Mechanism:
    """Parameters that are none of the format's options are joint values."""
    with _naming(path), watching_geometry() as geometry:
        reader, content = _recognise(path)
        options = _options(reader)
        rig = reader(content, **{key: parameters[key] for key in options[:-1] if key in parameters})
        rig.digits = rig.digits or printed_digits(geometry)
        values = joint_values(parameters.get("joints"))
        values |= {key: value for key, value in parameters.items() if key not in options}
        chosen = choose(rig, values, options)
        start_within_limits(rig)
        follow(rig, chosen)
        return build(rig, chosen)


def check_data_names(path: Path, names: list[str]) -> None:
    with _naming(path):
        reader, content = _recognise(path)
        options = _options(reader)
        others = [name for name in names if name not in options]
        if others:
            find_joints(reader(content), others, options)


def _options(reader: Callable[..., Rig]) -> list[str]:
    return [*list(inspect.signature(reader).parameters)[1:], "joints"]


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """A fault in another file, or in an option, must still say which model it belongs to."""
    try:
        yield
    except ModelError as error:
        named = str(error).startswith((f"{path}:", f"{path},"))
        raise ModelError(str(error) if named else f"{path}: {error}") from None


def _recognise(path: Path) -> tuple[Callable[..., Rig], Path | Element]:
    suffix = path.suffix.lower()
    if suffix == ".xacro":
        raise ModelError(XACRO)
    first = read_text(path, "replace").lstrip()[:1]
    if not first:
        raise ModelError("the file is empty")
    opening = _OPENINGS.get(suffix, first)
    if opening == "{":
        return read_fold, path
    if opening != "<":
        raise ModelError(
            "this is not MJCF, URDF, SDF or FOLD; a Python model needs a name that ends in .py"
        )
    root = read_xml(path)
    if root.tag == "mujocoinclude":
        raise root.fault("this is a part of an MJCF model; load the file that includes it")
    if root.tag not in _BY_ROOT:
        raise root.fault("the root must be <mujoco> (MJCF), <robot> (URDF) or <sdf> (SDF)")
    return _BY_ROOT[root.tag], root
