"""The YAML file beside a URDF, which closes loops and changes the types of joints."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from mbkin._diagnostics import unknown_name
from mbkin._errors import ModelError, file_fault
from mbkin.readers.parsing._size_limits import MAX_YAML_BYTES
from mbkin.readers.parsing._text import read_text
from mbkin.readers.parsing._transforms import AXES
from mbkin.readers.rig._rig import closure
from mbkin.readers.urdf._tree import Robot

_KEY = re.compile(r"\b(closed_loop|joint_type)[\"']?\s*:")
_UNIVERSAL = re.compile(r"UJOINT_(XY|YX|YZ|ZY|ZX|XZ)")
_MAX_DEPTH = 20


def add_side_file(robot: Robot, given: object) -> set[str]:
    """Returns the names of the frames that the file joins."""
    if given is not None and not isinstance(given, str | os.PathLike):
        raise ModelError(f"loops must be the path of a YAML file, not {given!r}")
    path = _beside(robot) if given is None else Path(given)
    if path is None:
        return set()
    if given is not None and not os.path.exists(path):
        path = robot.root.path.parent / path
    content = _parse(path)
    _change_joints(robot, content, path)
    pairs = content.get("closed_loop") or []
    if not isinstance(pairs, list) or not all(_are_words(p) and len(p) == 2 for p in pairs):
        raise file_fault(path, "closed_loop must be a list of pairs of names")
    types = _words(content, "type", path) or ["6d"] * len(pairs)
    if len(types) < len(pairs) or {kind.lower() for kind in types} - {"3d", "6d"}:
        raise file_fault(path, "type needs one of 3d and 6d for each pair in closed_loop")
    for pair, size in zip(pairs, types, strict=False):
        for name in pair:
            if name not in robot.frames:
                problem = unknown_name("link or joint", name, robot.frames)
                raise file_fault(path, f"closed_loop: {problem}")
        kind = "spherical" if size.lower() == "3d" else "fixed"
        first, second = (robot.frames[name] for name in pair)
        robot.rig.connections.append(closure("-".join(pair), kind, first, second, str(path)))
    assumed = ", each taken as 6d" if pairs and not content.get("type") else ""
    robot.rig.note(f"Loop closures read from {path.name}: {len(pairs)}{assumed}.")
    return {name for pair in pairs for name in pair}


def _beside(robot: Robot) -> Path | None:
    """Other YAML files, such as a controller's settings, often share the name."""
    urdf = robot.root.path
    try:
        files = sorted(p for p in urdf.parent.iterdir() if p.suffix.lower() in (".yaml", ".yml"))
    except OSError:
        return None
    small = [path for path in files if path.is_file() and os.access(path, os.R_OK)]
    stems = urdf.stem.lower(), urdf.stem.lower().removesuffix(".urdf")  # As in arm.urdf.xacro.
    own = [path for path in small if path.stem.lower() in stems]
    for path in own:
        if _KEY.search(read_text(path, "replace")):
            return path
    others = [path for path in small if path.stem.lower() == "robot" and path not in own]
    robot.rig.warn(
        "Not read, as its name differs from the URDF's (the option loops reads it)",
        [path.name for path in others if _KEY.search(read_text(path, "replace"))],
    )
    return None


def _parse(path: Path) -> dict[str, Any]:
    import yaml

    text = read_text(path)
    if len(text) > MAX_YAML_BYTES:
        raise file_fault(path, f"the file is larger than the limit of {MAX_YAML_BYTES >> 10} KiB")
    try:
        depth = 0
        for event in yaml.parse(text, yaml.BaseLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > _MAX_DEPTH:
                raise file_fault(path, f"lists are nested deeper than the limit of {_MAX_DEPTH}")
        # BaseLoader makes only strings, lists and dicts: it runs no code and merges no aliases.
        content = yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise file_fault(f"{path}{line}", f"broken YAML: {problem}") from None
    if not isinstance(content, dict) or not {"closed_loop", "joint_type"} & set(content):
        raise file_fault(path, "the key closed_loop is missing from the top level")
    return content


def _are_words(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(word, str) for word in value)


def _words(content: dict[str, Any], key: str, path: Path) -> list[str]:
    words: list[str] = content.get(key) or []
    if not _are_words(words):
        raise file_fault(path, f"{key} must be a list of words")
    return words


def _change_joints(robot: Robot, content: dict[str, Any], path: Path) -> None:
    names, types = _words(content, "joint_name", path), _words(content, "joint_type", path)
    if len(names) > len(types):
        raise file_fault(path, "joint_type needs one entry for each in joint_name")
    changed, missing = [], []
    for name, word in zip(names, types, strict=False):
        universal = _UNIVERSAL.fullmatch(word.upper())
        if not universal and word.upper() not in ("SPHERICAL", "FIXED"):
            raise file_fault(
                path,
                f"joint_type {word!r} is unknown; use SPHERICAL, FIXED or one such as UJOINT_XY",
            )
        if name not in robot.joints:
            missing.append(name)
            continue
        joint = robot.joints[name]
        joint.kind = "universal" if universal else word.lower()
        joint.axes = tuple(AXES[axis] for axis in universal[1].lower()) if universal else ()
        changed.append(f"{name} ({joint.kind})")
    robot.rig.note(f"Joint types changed by {path.name}", changed)
    robot.rig.warn(f"Ignored: {path.name} changes joints that the URDF does not have", missing)
