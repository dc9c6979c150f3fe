"""Names, numbers and poses as the text of an XML file."""

from __future__ import annotations

import math
import re
from collections import Counter
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from mbkin._types import Floats
from mbkin.output.files._safe_text import printable

# Every format takes a limit of this size as none.
_UNBOUNDED = 1e16
# Of metres or of a unit vector, less than this is round-off.
_ZERO = 1e-15


class Names:
    """Legal names, of which no two are the same. `changed` has the user's that had to change."""

    def __init__(self, scoped: bool) -> None:
        self._scoped, self._taken, self._count = scoped, {"world"}, Counter[str]()
        self.changed: dict[str, str] = {}

    def new(self, wanted: str) -> str:
        stem = " ".join(printable(wanted).split())
        if self._scoped:
            # SDF parts scopes with "::", and reserves the names between double underscores.
            stem = re.sub(r":(?=:)|(?<=:):|^__(?=.*__$)", "_", stem)
        name = stem = stem or "unnamed"
        while name in self._taken:
            self._count[stem] += 1
            name = f"{stem}_{self._count[stem] + 1}"
        self._taken.add(name)
        return name

    def own(self, wanted: str) -> str:
        """For one of the model's items."""
        if (name := self.new(wanted)) != wanted:
            self.changed[wanted] = name
        return name


def text(value: Any) -> str:
    if isinstance(value, str):
        return value
    numbers = np.clip(np.ravel(value), -_UNBOUNDED, _UNBOUNDED).tolist()
    return " ".join(f"{number + 0.0:.15g}" for number in numbers)


def tidy(vector: Floats) -> Floats:
    return np.where(np.abs(vector) < _ZERO, 0.0, vector)


def add(parent: Element, tag: str, content: Any = None, /, **attributes: Any) -> Element:
    """A new child. Attributes that are None are left out."""
    given = {key: text(value) for key, value in attributes.items() if value is not None}
    child = SubElement(parent, tag, given)
    child.text = None if content is None else text(content)
    return child


def document(root: Element) -> bytes:
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n'.encode()


def roll_pitch_yaw(rotation: Floats) -> Floats:
    """The yaw is taken out first, which keeps every digit at a pitch of a quarter turn too."""
    (xx, xy, xz), (yx, yy, yz), (zx, _, _) = tidy(rotation).tolist()
    yaw = math.atan2(yx, xx)
    cosine, sine = math.cos(yaw), math.sin(yaw)
    roll = math.atan2(sine * xz - cosine * yz, cosine * yy - sine * xy)
    return tidy(np.array([roll, math.atan2(-zx, cosine * xx + sine * yx), yaw]))
