"""Frames and cables as members, cut where the program's automatic mesh would cut them."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mbkin._errors import file_fault
from mbkin._types import Floats
from mbkin.readers.structure._structure import (
    NONE,
    Dofs,
    Member,
    Structure,
    matrix,
    slackened,
    vector,
)
from mbkin.readers.structure.sap._joints import Joints
from mbkin.readers.structure.sap._tables import Row, Tables

# In the order of a member's N, Vy, Vz, T, My and Mz: its z is axis 2, and its y is against axis 3.
_RELEASES = "P", "V3", "V2", "T", "M3", "M2"
# For N, T, My and Mz: a section's value, then the modifiers of a section and of a frame.
_STIFFNESS = {
    0: ("Area", "AMod"),
    3: ("TorsConst", "JMod"),
    4: ("I33", "I3Mod", "I33Mod"),
    5: ("I22", "I2Mod", "I22Mod"),
}
_SYMMETRIC = "rectangular", "circle", "pipe", "box/tube", "i/wide flange"
# The program's own merge tolerance is 1 mm or 0.1 in. This share of a frame stands in for it.
_ON_FRAME = 1e-4
_TABLES = {
    "releases": "FRAME RELEASE ASSIGNMENTS 1 - GENERAL",
    "fixity": "FRAME RELEASE ASSIGNMENTS 2 - PARTIAL FIXITY",
    "section": "FRAME SECTION ASSIGNMENTS",
    "modifiers": "FRAME PROPERTY MODIFIERS",
    "mesh": "FRAME AUTO MESH ASSIGNMENTS",
    "insertion": "FRAME INSERTION POINT ASSIGNMENTS",
    "offsets": "FRAME OFFSET ALONG LENGTH ASSIGNMENTS",
}


class Frame(NamedTuple):
    """Each piece is a member, with the distances of its ends from the frame's start."""

    axes: Floats
    length: float
    pieces: list[tuple[str, float, float]]
    section: Row | None
    modifiers: Row | None


class Frames:
    def __init__(self, s: Structure, tables: Tables, joints: Joints) -> None:
        from scipy.spatial import KDTree  # It is slow to import, and other formats do without.

        self._s, self._joints, self.frames = s, joints, dict[str, Frame]()
        self._of = {key: tables.by(name, "Frame") for key, name in _TABLES.items()}
        self._sections = tables.by("FRAME SECTION PROPERTIES 01 - GENERAL", "SectionName")
        self._names = list(s.nodes)
        self._points = np.reshape(list(s.nodes.values()), (-1, 3))
        self._tree = KDTree(self._points)
        dimensions = tables.rows("PREFERENCES - DIMENSIONAL")
        self._tolerance = dimensions[0].number("MergeTol") if dimensions else 0.0
        for row in tables.rows("CONNECTIVITY - FRAME"):
            self._add(row)
        for rows in self._of.values():
            for name in sorted(rows.keys() - self.frames.keys()):
                raise file_fault(rows[name], f"there is no frame {name!r}; correct the name")
        for row in tables.rows("CONNECTIVITY - CABLE"):
            name = f"cable {row.text('Cable')}"
            s.members.append(Member(row, name, row.text("JointI"), row.text("JointJ"), bar=True))
            s.warn("These count as straight bars, which also take compression: {}.", name)

    def _add(self, row: Row) -> None:
        s, name, i, j = self._s, row.text("Frame"), row.text("JointI"), row.text("JointJ")
        if name in self.frames:
            raise file_fault(row, f"there is a frame {name!r} already; rename one")
        if row.flag("IsCurved"):
            s.warn("The curved frames {} count as straight.", name)
        s.length(row, i, j)
        assigned = self._of["section"].get(name)
        section = self._sections.get(assigned.text("AnalSect", "")) if assigned else None
        axes = self._joints.along("Frame", name, s.span(row, i, j))
        shifts = self._shifts(name, section, axes)
        stations = [(0.0, i), *self._inner_joints(name, i, j), (1.0, j)]
        stations = [
            (t, s.offset(row, name, joint, (1 - t) * shifts[0] + t * shifts[1]))
            for t, joint in stations
        ]
        i, j = stations[0][1], stations[-1][1]
        length, span = s.length(row, i, j), s.span(row, i, j)
        if shifts.any():
            axes = self._joints.along("Frame", name, span)
        releases, released = [self._released(name, end) for end in "IJ"], [0, -1]
        # A release acts at the face of its end offset.
        for end, offset in enumerate(self._end_offsets(name) / length):
            inner = stations[1][0] if end == 0 else 1 - stations[-2][0]
            if releases[end] - {0, 3} and 0 < offset < inner:
                t = 1 - offset if end else offset
                face = s.add_node(f"{name}@{'ij'[end]}", s.nodes[i] + t * span)
                stations.insert(-1 if end else 1, (t, face))
                released[end] = -2 if end else 1
            elif releases[end] - {0, 3} and offset > 0:
                s.warn("The end offsets of {} pass a joint, and are left out.", name)
        modifiers, count = self._of["modifiers"].get(name), len(stations) - 1
        lacking = [dof for dof, keys in _STIFFNESS.items() if _lacks(section, modifiers, *keys)]
        if lacking:
            s.note("What the sections of {} have no stiffness for is released.", name)
        self.frames[name] = frame = Frame(axes, length, [], section, modifiers)
        for k, ((start, a), (stop, b)) in enumerate(pairwise(stations)):
            own = f"{name}-{k + 1}" if count > 1 else name
            first = releases[0] if k == released[0] else NONE
            last = releases[1] if k == count + released[1] else NONE
            is_clear = released[0] <= k <= count + released[1]
            ends = slackened(first, last, lacking if is_clear else ())
            s.members.append(Member(row, own, a, b, *ends, vector(axes[:, 1])))
            frame.pieces.append((own, start * length, stop * length))
        if count > 1:
            s.note("The frames {} are cut at joints or end offsets, as NAME-1, NAME-2, ...", name)

    def _released(self, name: str, end: str) -> Dofs:
        row, fixity = self._of["releases"].get(name), self._of["fixity"].get(name)
        if row is None:
            return NONE
        keys = [each + end for each in _RELEASES]
        sprung = {dof for dof, key in enumerate(keys) if fixity and fixity.number(key)}
        if sprung:
            self._s.note("The partial fixity of {} counts as holding.", name)
        return row.flags(keys) - sprung

    def _end_offsets(self, name: str) -> Floats:
        row = self._of["offsets"].get(name)
        return row.numbers("LengthI LengthJ") if row else np.zeros(2)

    def _shifts(self, name: str, section: Row | None, axes: Floats) -> Floats:
        """(2, 3): from the joints to the ends of the centroidal axis."""
        row = self._of["insertion"].get(name)
        if row is None or not row.flag("Transform", "Yes"):
            return np.zeros((2, 3))
        given = row.numbers(" ".join(f"JtOffset{x}{end}" for end in "IJ" for x in "XYZ"))
        shifts = given.reshape(2, 3) @ matrix(self._joints.system(row, local=axes)).T
        point = row.text("CardinalPt", "10").split()[0]
        if point in ("2", "5", "8") and section and _is_symmetric(section):
            side = (5 - int(point)) / 6 * (-1 if row.flag("Mirror3") else 1)
            return shifts + side * section.number("t3") * axes[:, 1]
        if point != "10":
            self._s.warn("The cardinal points of {} count as their centroids.", name)
        return shifts

    def _inner_joints(self, name: str, i: str, j: str) -> list[tuple[float, str]]:
        """With their shares of the way from i to j."""
        row = self._of["mesh"].get(name)
        if row and row.flag("AutoMesh", "Yes") and row.flag("AtFrames"):
            self._s.warn("{} are joined to what they cross only where there is a joint.", name)
        if row and not (row.flag("AutoMesh", "Yes") and row.flag("AtJoints", "Yes")):
            return []
        start, span = np.array(self._s.nodes[i]), self._s.span(name, i, j)
        length = math.hypot(*span)
        near = np.array(self._tree.query_ball_point(start + span / 2, length / 2), int)
        gap, arms = self._tolerance or _ON_FRAME * length, self._points[near] - start
        along = arms @ span / length
        off = np.linalg.norm(arms - np.outer(along / length, span), axis=1)
        on = (off <= gap) & (along > gap) & (along < length - gap)
        found: list[tuple[float, str]] = []
        for distance, joint in sorted(zip(along[on].tolist(), near[on].tolist(), strict=True)):
            if not found or distance - found[-1][0] * length > gap:
                found.append((distance / length, self._names[joint]))
            else:
                self._s.warn("{} pass joints that coincide, and are joined to the first.", name)
        return found


def _lacks(section: Row | None, modifiers: Row | None, value: str, *factors: str) -> bool:
    """The program computes the values of all but a general section anew."""
    if section and section.text("Shape", "") == "General" and not section.number(value, 1):
        return True
    return any(row and not row.number(key, 1) for row in (section, modifiers) for key in factors)


def _is_symmetric(section: Row) -> bool:
    flanges = ("t2", "t2b"), ("tf", "tfb")
    return section.text("Shape", "").lower() in _SYMMETRIC and all(
        section.number(b, section.number(a)) == section.number(a) for a, b in flanges
    )
