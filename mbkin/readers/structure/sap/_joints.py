"""Joints, coordinate systems, and the local axes of joints, frames and links."""

from __future__ import annotations

import math

import numpy as np

from mbkin._errors import file_fault
from mbkin._types import Floats
from mbkin.model._members import ALONG_UP
from mbkin.readers.structure._structure import Axes, Structure, axes_from, matrix, turn, vector
from mbkin.readers.structure.sap._tables import Row, Tables


class Joints:
    """It gives the structure its nodes."""

    def __init__(self, s: Structure, tables: Tables) -> None:
        self._s = s
        self._systems = {k.upper(): r for k, r in tables.by("COORDINATE SYSTEMS", "Name").items()}
        self._typical, self._advanced = (
            {
                kind: tables.by(f"{kind.upper()} LOCAL AXES ASSIGNMENTS {table}", kind)
                for kind in ("Joint", "Frame", "Link")
            }
            for table in ("1 - TYPICAL", "2 - ADVANCED")
        )
        for row in tables.rows("JOINT COORDINATES"):
            if (name := row.text("Joint")) in s.nodes:
                raise file_fault(row, f"there is a joint {name!r} already; rename one")
            s.nodes[name] = vector(self._point(row))

    def _point(self, row: Row) -> Floats:
        kind = row.text("CoordType", "Cartesian").lower()
        if "xorr" not in row.values:
            return np.array([row.number(f"Global{axis}", None) for axis in "XYZ"])
        if kind not in ("cartesian", "cylindrical"):
            if "globalx" in row.values:
                return row.numbers("GlobalX GlobalY GlobalZ")
            raise file_fault(row, f"CoordType is {kind!r}; write Cartesian or Cylindrical")
        point = np.array([row.number("XorR"), 0, row.number("Z", None)])
        if kind == "cartesian":
            point[1] = row.number("Y", None)
        else:
            point = turn(2, row.number("T")) @ point
        system = self._systems.get(row.text("CoordSys", "GLOBAL").upper())
        origin = system.numbers("X Y Z") if system else 0
        return np.asarray(matrix(self.system(row)) @ point + origin)

    def system(self, row: Row, key: str = "CoordSys", local: Axes = None) -> Axes:
        """The axes that a row names."""
        name = row.text(key, "GLOBAL").upper()
        if name in ("GLOBAL", "LOCAL", "JOINT LOCAL"):
            return None if name == "GLOBAL" else local
        if name not in self._systems:
            raise file_fault(row, f"there is no coordinate system {name!r}; define it")
        return _turned(self._systems[name].numbers("AboutZ AboutY AboutX"))

    def axes(self, joint: str) -> Axes:
        axes, typical = None, self._typical["Joint"].get(joint)
        if row := self._advanced["Joint"].get(joint):
            axes = self._in_plane(row, self._reference(row, "Ax", ["AxCoordDir"])[0])
        if typical is None:
            return axes
        return matrix(axes) @ _turned(typical.numbers("AngleA AngleB AngleC"))

    def along(self, kind: str, name: str, span: Floats) -> Floats:
        """The axes 1, 2 and 3 of a frame or link. One without length counts as vertical."""
        row, typical = self._advanced[kind].get(name), self._typical[kind].get(name)
        if not span.any():
            span = self._reference(row, "Ax", ["AxCoordDir"])[0] if row else np.eye(3)[2]
        vertical = math.hypot(*span[:2]) <= ALONG_UP * math.hypot(*span)
        axes = (
            self._in_plane(row, span) if row else axes_from(name, span, np.eye(3)[2 - 2 * vertical])
        )
        return axes @ turn(0, typical.number("Angle")) if typical else axes

    def _reference(self, row: Row, part: str, directions: list[str]) -> list[Floats]:
        """The vector of an axis or a plane, and any second choice."""
        option = row.text(f"{part}Option1", "Coord Dir").lower()
        axes = matrix(
            self.system(
                row, f"{part}CoordSys" if f"{part.lower()}coordsys" in row.values else "CoordSys"
            )
        )
        if option == "two joints":
            return [self._s.span(row, row.text(f"{part}VecJt1"), row.text(f"{part}VecJt2"))]
        if option == "user vector":
            return [axes @ row.numbers(f"{part}VecX {part}VecY {part}VecZ")]
        words = [row.text(key, "Z").upper() for key in directions]
        if any(word.lstrip("+-") not in ("X", "Y", "Z") for word in words):
            raise file_fault(row, "only X, Y and Z are read as directions; use a User Vector")
        return [axes[:, "XYZ".index(w[-1])] * (-1 if w[0] == "-" else 1) for w in words]

    def _in_plane(self, row: Row, first: Floats) -> Floats:
        if (plane := row.text("LocalPlane", "12")) not in ("12", "13", "21", "23", "31", "32"):
            raise file_fault(row, f"LocalPlane is {plane!r}; write one such as 12")
        choices = self._reference(row, "Pl", ["CoordDir1", "CoordDir2"])
        across = math.hypot(*np.cross(first, choices[0])) > ALONG_UP * math.hypot(*first)
        own, axes = axes_from(row, first, choices[0 if across else -1]), np.empty((3, 3))
        a, b = (int(digit) - 1 for digit in plane)
        axes[:, [a, b, 3 - a - b]] = own * (1, 1, 1 if (b - a) % 3 == 1 else -1)
        return axes


def _turned(angles: Floats) -> Floats:
    return turn(2, angles[0]) @ turn(1, angles[1]) @ turn(0, angles[2])
