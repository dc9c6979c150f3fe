"""How many digits a file prints, which says how far its geometry can be trusted."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, Self

# A number with fewer digits, such as 0.25, was chosen and not rounded.
_FEWEST = 4
_MANTISSA = re.compile(r"(?<![\w.])(\d*\.\d+)")
_GEOMETRY = {
    *("pos", "quat", "axis", "anchor", "euler", "axisangle", "xyaxes", "zaxis", "relpose"),
    *("xyz", "rpy", "pose"),
}
_NO_KINEMATICS = {"inertial", "visual", "collision", "geom", "camera", "light", "asset", "sensor"}
_SEEN: ContextVar[list[str]] = ContextVar("the geometry of the files being read")


class _Element(Protocol):
    tag: str
    text: str
    attributes: dict[str, str]
    children: list[Self]


def printed_digits(texts: Iterable[str]) -> int | None:
    """The significant digits of the numbers that look rounded, or None if none does.

    It is the lower median, since a last digit may be zero and a few numbers may be computed.
    """
    numbers = {number for text in texts for number in _MANTISSA.findall(text)}
    counts = sorted(len(number.replace(".", "").strip("0")) for number in numbers)
    counts = [count for count in counts if count >= _FEWEST]
    return counts[(len(counts) - 1) // 2] if counts else None


@contextmanager
def watching_geometry() -> Iterator[list[str]]:
    """The texts that place links and joints in all XML files read meanwhile, included ones too."""
    token = _SEEN.set([])
    try:
        yield _SEEN.get()
    finally:
        _SEEN.reset(token)


def note_geometry(root: _Element) -> None:
    seen, waiting = _SEEN.get([]), [root]
    while waiting:
        element = waiting.pop()
        seen += [text for key, text in element.attributes.items() if key in _GEOMETRY]
        seen += [element.text] if element.tag in _GEOMETRY else []
        waiting += [child for child in element.children if child.tag not in _NO_KINEMATICS]
