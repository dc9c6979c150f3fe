"""FOLD: a sheet of rigid faces, in one pose or as the frames of a motion."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import compress
from typing import Any

import numpy as np
from networkx.utils import UnionFind

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._errors import OutputError
from mbkin._types import Floats
from mbkin._version import __version__
from mbkin._words import listed
from mbkin.geometry._rigid import cross, dot, move_point, norm
from mbkin.model._items import GROUND, Joint
from mbkin.model._mechanism import Mechanism
from mbkin.model.joints._kinds import freedoms_of, kind_of
from mbkin.readers.fold._faces import sides
from mbkin.readers.fold._sidedness import turned_over

Side = tuple[int, int]
# Corners within this share of the sheet's size are one, and lie on a hinge. It allows for rounding.
_SAME = 1e-4
# In degrees: a crease this near to 0 or 180 shows neither a mountain nor a valley.
_FLAT = 1e-6


def _no_sheet(why: str, items: Iterable[str]) -> OutputError:
    problem = f"FOLD holds a sheet of faces and creases, but {why}; write .xml, .sdf or .py"
    return OutputError(problem, code="not_in_format", items=items)


class Sheet:
    """A body's outline is its one polygon, or else its nodes in their order."""

    def __init__(self, m: Mechanism, size: float) -> None:
        self._m, self._same = m, _SAME * size
        if names := [*m.couplings, *m.gears]:
            raise _no_sheet(f"{m.name!r} has the couplings {listed(names)}", names)
        outlines = self._outlines()
        joints = [j for j in m.joints.values() if j.a in outlines and j.b in outlines]
        mounts = [j for j in m.joints.values() if j.a not in outlines or j.b not in outlines]
        held = [GROUND] * (GROUND in outlines) + [j.a if j.b == GROUND else j.b for j in mounts]
        self.bodies = list(dict.fromkeys([*held, *outlines]))
        self._check_mounts(joints, mounts, held)
        corners: UnionFind[tuple[str, int]] = UnionFind()
        seams = [(joint, self._seam(joint, outlines)) for joint in joints]
        for joint, pairs in seams:
            for own, other in pairs:
                corners.union((joint.a, own), (joint.b, other))
        every = [(body, k) for body in self.bodies for k in range(len(outlines[body]))]
        self._owners = self._in_order(dict.fromkeys(corners[corner] for corner in every))
        number = {corner: index for index, corner in enumerate(self._owners)}
        self._points = np.array([outlines[body][k] for body, k in self._owners])
        self._faces = [
            [number[corners[body, k]] for k in range(len(outlines[body]))] for body in self.bodies
        ]
        self._joints: dict[frozenset[int], Joint] = {}
        for joint, pairs in seams:
            key = frozenset(number[corners[joint.a, own]] for own, _ in pairs)
            if key not in self._joints or kind_of(joint).is_weld:
                self._joints[key] = joint
        users = self._users()
        for face in turned_over(len(self._faces), {key: users[key] for key in self._joints}):
            self._faces[face].reverse()
        self._edges = self._users()

    def _outlines(self) -> dict[str, Floats]:
        m, shapes, found = self._m, self._m.shapes, {}
        for name, body in m.bodies.items():
            polygons = [each.points for each in shapes.get(name, ()) if each.kind == "polygon"]
            points = polygons[0] if len(polygons) == 1 else [m.nodes[n].point for n in body.nodes]
            if len(points) >= 3:
                found[name] = np.array(points)
            elif name != GROUND:
                raise _no_sheet(f"body {name!r} has fewer than three corners", [name])
        if not found:
            raise _no_sheet(f"{m.name!r} has no face", [])
        return found

    def _check_mounts(self, joints: list[Joint], mounts: list[Joint], held: list[str]) -> None:
        """A reader holds the first face of each piece, and nothing else."""
        pieces: UnionFind[str] = UnionFind()
        for joint in joints:
            pieces.union(joint.a, joint.b)
        if names := [joint.name for joint in mounts if not kind_of(joint).is_weld]:
            raise _no_sheet(f"{listed(names)} move against the ground, which is no face", names)
        fixed = {pieces[body] for body in held}
        if len(fixed) < len(set(held)):
            raise _no_sheet(f"several faces of one piece are fixed: {listed(held)}", held)
        self._floating = [body for body in self.bodies if pieces[body] not in fixed]

    def _seam(self, joint: Joint, outlines: dict[str, Floats]) -> list[Side]:
        """The two pairs of corners at the ends of the side that a joint joins."""
        kind, a, b = kind_of(joint), outlines[joint.a], outlines[joint.b]
        if not (kind.is_hinge or kind.is_weld):
            raise _no_sheet(f"joint {joint.name!r} is neither a hinge nor a weld", [joint.name])
        meet = norm(a[:, None] - b) <= self._same
        if kind.is_hinge:
            axis = freedoms_of(joint, self._m.dim)[0].turn
            meet[norm(cross(a - joint.point, axis)) > self._same] = False
        partner = {int(i): int(k) for i, k in np.argwhere(meet)}
        found = [
            [(i, partner[i]), (k, partner[k])]
            for i, k in sides(range(len(a)))
            if i in partner and k in partner and abs(partner[i] - partner[k]) in (1, len(b) - 1)
        ]
        if not found:
            why = f"joint {joint.name!r} lies along no side that {joint.a!r} and {joint.b!r} share"
            raise _no_sheet(f"{why} (list each face's nodes around its outline)", [joint.name])
        return min(found, key=lambda ends: norm((a[ends[0][0]] + a[ends[1][0]]) / 2 - joint.point))

    def _in_order(self, corners: Iterable[tuple[str, int]]) -> list[tuple[str, int]]:
        """The vertices of a sheet that was read from FOLD keep their order."""

        def number(corner: tuple[str, int]) -> float:
            nodes = self._m.bodies[corner[0]].nodes[corner[1] :]
            return (
                int(found[1]) if nodes and (found := re.fullmatch(r"v(\d+)", nodes[0])) else np.inf
            )

        return sorted(corners, key=number)

    def _users(self) -> dict[frozenset[int], dict[int, Side]]:
        users: dict[frozenset[int], dict[int, Side]] = defaultdict(dict)
        for index, face in enumerate(self._faces):
            for side in sides(face):
                users[frozenset(side)][index] = side
        return users

    def content(self, displacements: Floats, scale: float | None) -> bytes:
        """`displacements` are (frames, bodies, 4, 4). With a `scale`, the file is in metres."""
        index = {body: number for number, body in enumerate(self.bodies)}
        owners = [index[body] for body, _ in self._owners]
        points = (scale or 1.0) * move_point(displacements[:, owners], self._points)
        frames = [
            {"vertices_coords": own.tolist(), **self._creases(angles)}
            for own, angles in zip(points, self._angles(points), strict=True)
        ]
        letters = np.array([frame["edges_assignment"] for frame in frames])
        unassigned = compress(self._edges, (letters == "U").all(axis=0))
        self._unassigned = [self._joints[key].name for key in unassigned]
        data: dict[str, Any] = {
            "file_spec": 1.2,
            "file_creator": f"mbkin {__version__}",
            "file_title": self._m.name,
            "file_classes": ["animation" if frames[1:] else "singleModel"],
            "frame_classes": ["foldedForm"],
            "frame_attributes": ["3D"],
            "frame_unit": "m" if scale else "unit",
            "faces_vertices": self._faces,
            "edges_vertices": [next(iter(own.values())) for own in self._edges.values()],
            **frames[0],
        }
        if frames[1:]:
            data["file_frames"] = [
                {"frame_parent": 0, "frame_inherit": True, **f} for f in frames[1:]
            ]
        lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(own)}" for key, own in data.items())
        return f"{{\n{lines}\n}}\n".encode()

    def _angles(self, points: Floats) -> Floats:
        """(frames, edges), in degrees: positive for a valley, at which the normals close in."""
        arms = (points[:, face] - points[:, face[:1]] for face in self._faces)
        normals = np.stack([cross(each, np.roll(each, -1, 1)).sum(axis=1) for each in arms], 1)
        rows = [(*own[min(own)], min(own), max(own)) for own in self._edges.values()]
        start, end, first, second = np.transpose(rows)
        axes, a, b = points[:, start] - points[:, end], normals[:, first], normals[:, second]
        angles = np.degrees(np.arctan2(dot(cross(a, b), axes), dot(a, b) * norm(axes)))
        # A crease that is folded flat shows its side only in the frame in which it is most open.
        widest = np.take_along_axis(angles, np.abs(np.abs(angles) - 90).argmin(axis=0)[None], 0)
        is_shut = np.abs(angles) > 180 - _FLAT
        sense = np.where(np.abs(np.abs(widest) - 90) > 90 - _FLAT, np.nan, np.sign(widest))
        return np.where(is_shut, 180 * sense, np.where(np.abs(angles) < _FLAT, 0.0, angles))

    def _creases(self, angles: Floats) -> dict[str, list[Any]]:
        letters, given = [], []
        for (key, users), angle in zip(self._edges.items(), angles.tolist(), strict=True):
            joint = self._joints.get(key)
            if joint is None:
                letters.append("B" if len(users) == 1 else "C")
            elif kind_of(joint).is_weld:
                letters.append("J")
            else:
                letters.append("V" if angle > 0 else "M" if angle < 0 else "U")
            given.append(0 if joint is None else None if np.isnan(angle) else angle)
        return {"edges_assignment": letters, "edges_foldAngle": given}

    def remarks(self) -> list[Diagnostic]:
        """Once the content is made."""
        m, found = self._m, []
        if names := self._unassigned:
            words = f"Neither mountain nor valley, as they lie flat or shut: {listed(names)}."
            found.append(note("creases_unassigned", words, names))
        if names := [*m.limits, *m.springs, *m.loads]:
            words = f"Left out, as FOLD has no limits, springs or loads: {listed(names)}."
            found.append(warning("left_out", words, names))
        if names := self._floating:
            words = (
                f"No joint holds {listed(names)}; to keep them free, load it with floating=True."
            )
            found.append(note("left_floating", words, names))
        return found
