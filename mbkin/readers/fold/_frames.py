"""The frames of a FOLD file, and their arrays, checked."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from mbkin._errors import ModelError, file_fault
from mbkin._types import Floats
from mbkin.readers.parsing._size_limits import LARGEST, MAX_BODIES, MAX_ELEMENTS
from mbkin.readers.parsing._text import read_text

ASSIGNMENTS = ("M", "V", "U", "F", "J", "B", "C")


def read_frames(path: Path) -> list[dict[str, Any]]:
    """The key frame, then those of file_frames."""
    text = read_text(path)
    try:
        top = json.loads(text)
    except json.JSONDecodeError as error:
        raise file_fault(f"{path}, line {error.lineno}", f"broken JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise ModelError("the JSON is nested too deeply, or holds an absurd number") from None
    if not isinstance(top, dict):
        raise ModelError("a FOLD file holds one JSON object, with keys such as vertices_coords")
    others = top.get("file_frames") or []
    if not isinstance(others, list) or not all(isinstance(frame, dict) for frame in others):
        raise ModelError("file_frames must be a list of objects")
    return [top, *others]


def lineage(frames: list[dict[str, Any]], index: int) -> list[dict[str, Any]]:
    """A frame, then those that it inherits from."""
    found = {index: frames[index]}
    while frames[index].get("frame_inherit") and "frame_parent" in frames[index]:
        parent = frames[index]["frame_parent"]
        if not _is_index(parent, len(frames)):
            raise ModelError(f"frame {index}: frame_parent must be from 0 to {len(frames) - 1}")
        if parent in found:
            raise ModelError(f"frame {index} inherits from itself through frame_parent")
        index = int(parent)
        found[index] = frames[index]
    return list(found.values())


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < LARGEST


def _is_index(value: Any, count: int) -> bool:
    return _is_number(value) and 0 <= value < count and value == int(value)


def _array(frame: dict[str, Any], key: str, count: int | None = None) -> list[Any]:
    value = frame.get(key)
    if value is None:
        return []
    if not isinstance(value, list):
        raise ModelError(f"{key} must be a list")
    limit = MAX_BODIES if key.startswith("faces") else MAX_ELEMENTS
    if len(value) > limit:
        raise ModelError(f"{key} has more than the limit of {limit:,} entries")
    if value and count is not None and len(value) != count:
        raise ModelError(f"{key} has {len(value)} entries, and needs {count}")
    return value


def coordinates(frame: dict[str, Any]) -> Floats:
    rows = _array(frame, "vertices_coords")
    if not rows:
        raise ModelError("vertices_coords is missing, so the sheet has no geometry")
    for index, row in enumerate(rows):
        if not isinstance(row, list) or not row or not all(map(_is_number, row)) or any(row[3:]):
            raise ModelError(f"vertices_coords[{index}] must be two or three finite numbers")
    return np.array([[*row, 0, 0][:3] for row in rows], dtype=float)


def indices(frame: dict[str, Any], key: str, count: int, least: int) -> list[list[int]]:
    """Lists of at least `least` indices below `count`; edges have just two."""
    rows = _array(frame, key)
    pairs = key.startswith("edges")
    for index, row in enumerate(rows):
        if not isinstance(row, list) or len(row) < least or (pairs and len(row) != least):
            amount = least if pairs else f"at least {least}"
            raise ModelError(f"{key}[{index}] must be a list of {amount} indices")
        if not all(_is_index(entry, count) for entry in row):
            raise ModelError(f"{key}[{index}] must hold whole numbers from 0 to {count - 1}")
    return [[int(entry) for entry in row] for row in rows]


def assignments(frame: dict[str, Any], count: int) -> list[str]:
    letters = []
    for index, entry in enumerate(_array(frame, "edges_assignment", count) or [None] * count):
        letter = "U" if entry is None else entry.upper() if isinstance(entry, str) else ""
        if letter not in ASSIGNMENTS:
            raise ModelError(f"edges_assignment[{index}] must be one of {', '.join(ASSIGNMENTS)}")
        letters.append(letter)
    return letters


def edge_numbers(frame: dict[str, Any], name: str, count: int) -> list[float | None]:
    """Each edge's foldAngle or length. Version 1.0 had these keys in the plural."""
    key = f"edges_{name}" if f"edges_{name}" in frame else f"edges_{name}s"
    numbers = _array(frame, key, count) or [None] * count
    for index, number in enumerate(numbers):
        if number is not None and not _is_number(number):
            raise ModelError(f"{key}[{index}] must be a number or null")
    return numbers


def words(frame: dict[str, Any], key: str) -> list[Any]:
    """Classes or attributes, of which a single one may stand without its list."""
    value = frame.get(key)
    return value if isinstance(value, list) else [value] if value else []
