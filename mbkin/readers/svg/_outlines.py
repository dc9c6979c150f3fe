"""The numbers in an SVG element: its transform, and the points along its outline."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.readers.parsing._size_limits import LARGEST, MAX_ELEMENTS
from mbkin.readers.parsing._xml import Element

SHAPES = ("line", "polyline", "polygon", "rect", "circle", "ellipse", "path")
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_NUMBERS = re.compile(_NUMBER)
_TRANSFORM = re.compile(r"(?:matrix|translate|scale|rotate|skew)[XY]?\s*\([^()]*\)")
# The sizes of CSS's units in user units.
_UNITS = {"": 1, "px": 1, "pt": 4 / 3, "pc": 16, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4}
_LENGTH = re.compile(rf"({_NUMBER})({'|'.join(_UNITS)}|%)")
_CURVE_PIECES = 8
# Drawing programs write straight lines as curves, which then stray less than this of their length.
_STRAIGHT = 1e-3


def library() -> Any:
    try:
        import svgelements
    except ImportError:
        raise ModelError("reading SVG needs svgelements; pip install svgelements") from None
    return svgelements


def transforms(element: Element, text: str) -> list[Floats]:
    """The matrices (3, 3) in a `transform`, as written."""
    if text == "none":
        return []
    svg = library()
    try:
        if _TRANSFORM.sub("", text).strip(", \t\n"):
            raise ValueError
        found = [svg.Matrix(part) for part in _TRANSFORM.findall(text)]
        return [np.array([[m.a, m.c, m.e], [m.b, m.d, m.f], [0, 0, 1]], float) for m in found]
    except (ValueError, TypeError, IndexError, ArithmeticError, AttributeError):
        raise element.fault(f"its transform {text[:60]!r} cannot be read") from None


def length(element: Element, key: str, page: tuple[float, float]) -> float:
    match = _LENGTH.fullmatch(element.get(key).strip() or "0")
    whole = page["y" in key or key == "height"]
    if match is None or (match[2] == "%" and not whole):
        raise element.fault(f"{key} must be a number, not {element.get(key)[:40]!r}")
    return float(match[1]) * (whole / 100 if match[2] == "%" else _UNITS[match[2]])


def numbers(element: Element, key: str) -> list[float]:
    if _NUMBERS.sub("", element.get(key)).strip(", \t\n"):
        raise element.fault(f"{key} must hold only numbers")
    return [float(word) for word in _NUMBERS.findall(element.get(key))]


def outlines(element: Element, tag: str, page: tuple[float, float]) -> tuple[list[Floats], bool]:
    """Its runs of points (n, 2), and whether some stand for a curve."""

    def lengths(keys: str) -> list[float]:
        return [length(element, key, page) for key in keys.split()]

    if tag == "line":
        return [np.reshape(lengths("x1 y1 x2 y2"), (2, 2))], False
    if tag in ("polyline", "polygon"):
        given = numbers(element, "points")
        if len(given) % 2:
            raise element.fault("points must hold an x and a y for each point")
        return [np.reshape(given + given[: 2 * (tag == "polygon")], (-1, 2))], False
    if tag == "rect":
        x, y, width, height = lengths("x y width height")
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
        return [corners * (width, height) + (x, y)], False
    if tag == "path":
        return _path(element)
    x, y, *radii = lengths("cx cy r" if tag == "circle" else "cx cy rx ry")
    angles = np.linspace(0, 2 * np.pi, 4 * _CURVE_PIECES + 1)
    return [np.column_stack([np.cos(angles), np.sin(angles)]) * radii + (x, y)], True


def _path(element: Element) -> tuple[list[Floats], bool]:
    svg, text = library(), element.get("d")
    runs: list[list[Any]] = []
    is_curved = False
    commands, count = _NUMBERS.subn("", text)
    if len(commands.replace(" ", "").replace(",", "")) + count > 2 * MAX_ELEMENTS:
        raise element.fault(f"it has more than the limit of {MAX_ELEMENTS:,} points")
    try:
        # The library stops without a word at what it does not understand.
        if re.search(r"[^MZLHVCSQTA,\s]", commands.upper()):
            raise ValueError
        if text.strip()[:1] not in ("", "M", "m"):
            raise ValueError
        for segment in svg.Path(text):
            if isinstance(segment, svg.Move):
                runs.append([])
            elif not isinstance(segment, svg.Linear):
                bend = list(_bend(segment))
                runs[-1] += bend
                is_curved |= bool(bend)
            runs[-1].append((float(segment.end.x), float(segment.end.y)))
    except (ValueError, TypeError, IndexError, ArithmeticError, AttributeError):
        raise element.fault("its path data cannot be read; save the drawing again") from None
    return [np.array(run) for run in runs], is_curved


def _bend(segment: Any) -> Iterator[tuple[float, float]]:
    """The points between a curve's ends, or none if it is straight."""
    start, *inner, end = (
        complex(*segment.point(k / _CURVE_PIECES)) for k in range(_CURVE_PIECES + 1)
    )
    if not max(map(abs, (start, *inner, end))) < LARGEST:
        raise ValueError
    stray = max(abs(((point - start) * (end - start).conjugate()).imag) for point in inner)
    if stray >= _STRAIGHT * abs(end - start) ** 2 and any(point != start for point in inner):
        yield from ((point.real, point.imag) for point in inner)
