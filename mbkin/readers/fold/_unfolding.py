"""The angles of the creases in a folded form, which turn it back into a flat sheet."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.geometry._rigid import cross, move_point, norm
from mbkin.readers.fold._sheet import Sheet
from mbkin.readers.parsing._transforms import pose, unit
from mbkin.readers.rig._forward_kinematics import place_links
from mbkin.readers.rig._rig import Connection, Link, Rig

# Within this many radians of shut, rounding could put a panel on either side of its neighbour.
_SHUT = 0.01
# As a part of the sheet's size: a larger gap in the unfolded sheet is no rounding.
_TORN = 5e-3
_SIGNS = {"M": -1.0, "V": 1.0}


def unfold(rig: Rig, sheet: Sheet) -> dict[Connection, float]:
    """Lay the rig's panels flat. Returns the angles that they had, with valleys positive."""
    if crowded := [name for name, own in sheet.joined.items() if len(own) > 2]:
        raise ModelError(f"fold needs a sheet, and more than two faces meet at {listed(crowded)}")
    normals = [_normal(sheet.points[face]) for face in sheet.faces]
    angles, stated = {}, {}
    for joint, edge in sheet.hinges.items():
        # From the crease into each face, whichever way round that is listed.
        first, second = (
            cross(normals[face], sheet.points[v] - sheet.points[u])
            for face, (u, v) in sheet.joined[joint.name].items()
        )
        angles[joint] = math.atan2(joint.axes[0] @ cross(-first, second), -first @ second)
        stated[joint] = float(np.sign(edge.angle or _SIGNS.get(edge.letter, 0.0)))
    shut = {joint for joint, angle in angles.items() if abs(angle) > math.pi - _SHUT}
    if unknown := [joint.name for joint in angles if joint in shut and not stated[joint]]:
        raise ModelError(
            f"fold cannot tell which way to open {listed(unknown)}, folded shut; give M or V in "
            "edges_assignment"
        )
    votes = {
        j: np.sign(a) * stated[j] for j, a in angles.items() if j not in shut and abs(a) > _SHUT
    }
    # A file whose faces all run clockwise names its creases as seen from the other side.
    side = -1 if sum(votes.values()) < 0 else 1
    contrary = [joint.name for joint, vote in votes.items() if vote == -side]
    rig.warn("Folded as vertices_coords has them, against their assignment", contrary)
    for joint in shut:
        angles[joint] = side * stated[joint] * math.pi + math.remainder(angles[joint], math.pi)
    _lay_flat(rig, sheet, angles)
    return angles


def _normal(corners: Floats) -> Floats:
    arms = corners - corners[0]
    area = cross(arms[:-1], arms[1:]).sum(axis=0)
    return np.asarray(area / (norm(area) or 1.0))


def _lay_flat(rig: Rig, sheet: Sheet, angles: dict[Connection, float]) -> None:
    poses, tree = place_links(replace(rig, values={(j, 0): -a for j, a in angles.items()}))
    size = float(np.ptp(sheet.points[[v for face in sheet.faces for v in face]], axis=0).max())
    for joint in rig.connections:
        if joint not in tree:
            ends = sheet.points[list(next(iter(sheet.joined[joint.name].values())))]
            gap = norm(move_point(poses[joint.a], ends) - move_point(poses[joint.b], ends)).max()
            if gap > _TORN * size:
                raise ModelError(
                    f"fold needs a form that unfolds into a flat sheet, and this one would tear by "
                    f"{gap:.3g} at {joint.name}; cut it there (assignment C), or leave out fold"
                )
    # Each node gets one place, so that rounding leaves the flat sheet closed.
    places: dict[str, Floats] = {}
    flat: dict[tuple[Link, int], Floats] = {}
    for link, face in zip(rig.links, sheet.faces, strict=True):
        for vertex, (name, point) in zip(dict.fromkeys(face), link.marks.items(), strict=False):
            moved = places.setdefault(name, move_point(poses[link], point))
            link.marks[name] = flat[link, vertex] = moved
    for joint in (joint for joint in rig.connections if joint.a is not rig.ground):
        u, v = (flat[joint.a, end] for end in next(iter(sheet.joined[joint.name].values())))
        joint.frame_a = joint.frame_b = pose((u + v) / 2)
        joint.axes = tuple(
            unit(v - u) * np.sign((v - u) @ poses[joint.a][:3, :3] @ axis) for axis in joint.axes
        )
