"""The units in the headings of a frame's tables. The first of each kind is the model's."""

from __future__ import annotations

import math
import re

from mbkin._errors import file_fault
from mbkin.readers.parsing._lengths import METRES_IN_TABLES
from mbkin.readers.structure._structure import Structure

_POUND, _KILOPOND = 4.4482216152605, 9.80665
_FORCES = {"n": 1.0, "dan": 10.0, "kn": 1e3, "mn": 1e6, "kgf": _KILOPOND, "tf": 1e3 * _KILOPOND}
_FORCES |= {"lb": _POUND, "lbf": _POUND, "kip": 1e3 * _POUND, "kips": 1e3 * _POUND}
_DEGREES = dict.fromkeys(("", "deg", "degrees", "\N{DEGREE SIGN}"), 1.0) | {"rad": 180 / math.pi}
_F, _L = f"(?P<force>{'|'.join(_FORCES)})", f"(?P<length>{'|'.join(METRES_IN_TABLES)})"
# By kind: how it is written, the power of the length in it, and an example.
_KINDS = {
    "length": (_L, 1, "m"),
    "force": (_F, 0, "kN"),
    "moment": (rf"{_F}[-*.\s\N{{MIDDLE DOT}}]*{_L}", 1, "kNm"),
    "line load": (rf"{_F}\s*/\s*{_L}", -1, "kN/m"),
}


def is_unit(text: str) -> bool:
    text = text.lower()
    return bool(text) and (
        text in _DEGREES or any(re.fullmatch(form, text) for form, _, _ in _KINDS.values())
    )


def _size(sizes: dict[str, float], unit: str) -> float:
    """Case matters only between the millinewton and the meganewton."""
    return 1e-3 if unit == "mN" else sizes[unit.lower()]


class Units:
    def __init__(self, structure: Structure) -> None:
        self._structure, self._first = structure, dict[str, str]()

    def factor(self, where: str, unit: str, kind: str) -> float:
        """To the model's units; for an angle, to degrees."""
        if kind == "angle":
            if unit.lower() not in _DEGREES:
                raise file_fault(where, f"{unit!r} is no unit of angle; write deg or rad")
            if not unit:
                self._structure.note("The angles of the supports are read as degrees.")
            return _DEGREES[unit.lower()]
        if not (unit and kind):
            return 1.0
        form, power, example = _KINDS[kind]
        if not (match := re.fullmatch(form, unit, re.I | re.A)):
            raise file_fault(where, f"{unit!r} is no unit of a {kind}; write one such as {example}")
        factor = 1.0
        for part, own in match.groupdict().items():
            first = self._first.setdefault(part, own)
            sizes, exponent = (METRES_IN_TABLES, power) if part == "length" else (_FORCES, 1)
            factor *= (_size(sizes, own) / _size(sizes, first)) ** exponent
        if factor != 1:
            self._structure.note("Values in {} were converted to the units that came first.", unit)
        return factor
