"""The loads of one load pattern."""

from __future__ import annotations

import math

import numpy as np

from mbkin._errors import file_fault
from mbkin._types import Floats
from mbkin.model._members import PAST_THE_END
from mbkin.readers.structure._structure import (
    NEGLIGIBLE,
    Load,
    Structure,
    chosen_case,
    direction,
    matrix,
)
from mbkin.readers.structure.sap._frames import Frame
from mbkin.readers.structure.sap._joints import Joints
from mbkin.readers.structure.sap._tables import Row, Tables

_DOWN = np.array([0, 0, -1.0, 0, 0, 0])


def _pattern(row: Row, default: str | None = None) -> str:
    """Before version 12, a pattern was called a case."""
    return row.text("LoadCase" if "loadcase" in row.values else "LoadPat", default)


class Loads:
    def __init__(
        self, s: Structure, tables: Tables, joints: Joints, frames: dict[str, Frame], wanted: object
    ) -> None:
        self._s, self._joints, self._frames = s, joints, frames
        self._materials = tables.by(
            "MATERIAL PROPERTIES 02 - BASIC MECHANICAL PROPERTIES", "Material"
        )
        patterns = tables.rows("LOAD PATTERN DEFINITIONS") or [
            row for row in tables.rows("LOAD CASE DEFINITIONS") if "selfwtmult" in row.values
        ]
        readers = {
            "JOINT LOADS - FORCE": self._at_joint,
            "FRAME LOADS - POINT": self._at_point,
            "FRAME LOADS - DISTRIBUTED": self._distributed,
            "FRAME LOADS - GRAVITY": self._gravity,
        }
        rows = [(row, read) for name, read in readers.items() for row in tables.rows(name)]
        others = [name for name in tables.unread if " LOADS - " in name or name.startswith("AUTO ")]
        unread = [(name, _pattern(row, "")) for name in others for row in tables.rows(name)]
        loaded = {_pattern(row): None for row, _ in rows}
        loaded |= {name: None for _, name in unread if name}
        weighing = {_pattern(row): row for row in patterns if row.number("SelfWtMult")}
        names = list(dict.fromkeys([*map(_pattern, patterns), *loaded]))
        chosen = chosen_case(s, wanted, sorted(names, key=lambda n: n not in loaded | weighing))
        for row, read in rows:
            if _pattern(row) == chosen:
                read(row)
        for table, name in unread:
            if name == chosen:
                s.warn("The loads in {} are left out, which changes the forces.", table)
        if chosen in weighing:
            for name, frame in frames.items():
                self._weigh(
                    weighing[chosen], name, frame, weighing[chosen].number("SelfWtMult") * _DOWN
                )
            if s.patches or len(s.members) > sum(len(f.pieces) for f in frames.values()):
                s.warn("The self weight is that of the frames alone, which changes the forces.")

    def _frame(self, row: Row) -> Frame:
        if (name := row.text("Frame")) not in self._frames:
            raise file_fault(row, f"there is no frame {name!r}; correct the name")
        return self._frames[name]

    def _at_joint(self, row: Row) -> None:
        axes = matrix(self._joints.system(row, local=self._joints.axes(row.text("Joint"))))
        value = row.numbers("F1 F2 F3 M1 M2 M3").reshape(2, 3) @ axes.T
        self._s.loads.append(Load(row, row.text("Joint"), value.ravel()))

    def _unit(self, row: Row, frame: Frame) -> Floats:
        """(6,). A projected load is smaller along an inclined frame."""
        word, *projected = row.text("Dir").upper().split()
        if word in ("1", "2", "3"):
            unit = direction(frame.axes, int(word) - 1)
        elif word in ("X", "Y", "Z"):
            unit = direction(self._joints.system(row), "XYZ".index(word))
        elif word.startswith("GRAV"):
            unit = _DOWN
        else:
            raise file_fault(row, f"Dir is {word!r}; write 1, 2, 3, X, Y, Z or Gravity")
        if projected:
            unit = unit * math.hypot(*np.cross(frame.axes[:, 0], unit[:3]))
        return np.roll(unit, 3 * _is_moment(row))

    def _distance(self, row: Row, frame: Frame, end: str) -> float:
        is_absolute = row.text(f"AbsDist{end}", "") and not row.text(f"RelDist{end}", "")
        if row.text("DistType", "AbsDist" if is_absolute else "RelDist").lower() == "reldist":
            distance = row.number(f"RelDist{end}", float(end == "B")) * frame.length
        else:
            distance = row.number(f"AbsDist{end}", None)
        if not 0 <= distance <= frame.length * (1 + PAST_THE_END):
            self._s.warn("Loads past the ends of {} are moved onto them.", row.text("Frame"))
        return min(max(distance, 0), frame.length)

    def _at_point(self, row: Row) -> None:
        frame = self._frame(row)
        at = self._distance(row, frame, "")
        size = row.number("Moment" if _is_moment(row) else "Force", None)
        name, start, _ = next(piece for piece in frame.pieces if at <= piece[2])
        self._s.loads.append(Load(row, name, size * self._unit(row, frame), at - start))

    def _distributed(self, row: Row) -> None:
        frame = self._frame(row)
        if _is_moment(row):
            self._s.warn("The distributed moments on {} are left out.", row.text("Frame"))
            return
        ends = sorted((self._distance(row, frame, e), row.number(f"FOverL{e}", None)) for e in "AB")
        self._spread(row, frame, self._unit(row, frame), *zip(*ends, strict=True))

    def _spread(
        self,
        row: Row,
        frame: Frame,
        unit: Floats,
        ends: tuple[float, ...],
        sizes: tuple[float, ...],
    ) -> None:
        for name, start, stop in frame.pieces:
            low, high = max(start, ends[0]), min(stop, ends[1])
            if high - low > NEGLIGIBLE * frame.length:
                first, last = np.outer(np.interp([low, high], ends, sizes), unit)
                self._s.loads.append(Load(row, name, first, low - start, high - start, last))

    def _gravity(self, row: Row) -> None:
        factors = matrix(self._joints.system(row)) @ row.numbers(
            "MultiplierX MultiplierY MultiplierZ"
        )
        self._weigh(row, row.text("Frame"), self._frame(row), np.pad(factors, (0, 3)))

    def _weigh(self, row: Row, name: str, frame: Frame, factors: Floats) -> None:
        section = frame.section
        material = section and self._materials.get(section.text("Material", ""))
        if not (section and material and "area" in section.values):
            self._s.warn("The self weight of {} is not known, and is left out.", name)
            return
        weight = section.number("Area") * material.number("UnitWeight") * section.number("WMod", 1)
        weight *= frame.modifiers.number("WeightMod", 1) if frame.modifiers else 1
        self._spread(row, frame, factors, (0, frame.length), (weight, weight))


def _is_moment(row: Row) -> bool:
    return row.text("Type", "Force").lower() == "moment"
