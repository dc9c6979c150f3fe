"""The fold angles of a FOLD sheet: the start that `fold` asks for, or what is left of them."""

from __future__ import annotations

import math
from collections.abc import Mapping

from mbkin.readers.fold._edges import Edge
from mbkin.readers.fold._faces import FLAT
from mbkin.readers.fold._sheet import Sheet
from mbkin.readers.fold._unfolding import unfold
from mbkin.readers.rig._rig import Connection, Rig

_FULL_FOLD = {"M": -180.0, "V": 180.0}
# In degrees: an angle that is this near a half turn means one.
_NEAR_FULL = 0.5


def start_folded(rig: Rig, sheet: Sheet, part: float) -> None:
    if sheet.is_folded:
        _refold(rig, sheet, part)
        return
    for joint, edge in sheet.hinges.items():
        angle = edge.angle or _FULL_FOLD.get(edge.letter, 0.0)
        rig.values[joint, 0] = rig.folds[joint] = part * math.radians(angle)
    rig.note(f"Each crease starts at {part:g} of its fold, before the sheet is closed.")
    _warn_of_odd_angles(rig, sheet.hinges)


def _refold(rig: Rig, sheet: Sheet, part: float) -> None:
    for joint, angle in unfold(rig, sheet).items():
        if part:
            rig.values[joint, 0] = rig.folds[joint] = part * angle * (abs(angle) > FLAT)
    rig.note(
        f"Each crease starts at {part:g} of the angle that it has in the folded form, before the "
        "sheet is closed."
    )


def note_pose(rig: Rig, sheet: Sheet) -> None:
    height = sheet.height
    if sheet.folded_flat:
        rig.note(
            "The sheet is folded flat, and so singular: its first-order mobility can exceed the "
            "number of ways in which it really unfolds."
        )
    elif height <= FLAT:
        state = "flat" if height <= 1e-9 else f"flat to within {height:.0e} of its size"
        rig.note(
            f"The sheet is {state}, and so singular: its first-order mobility can exceed the "
            "number of ways in which it really folds (fold=0.3 starts a pattern partly folded)."
        )
    angles = {edge.name: edge.angle for edge in sheet.hinges.values() if edge.angle}
    if angles:
        # Folded coordinates hold the angles already; a flat sheet holds only half turns.
        lost = height <= FLAT and any(
            name not in sheet.folded_flat or abs(abs(angle) - 180) > _NEAR_FULL
            for name, angle in angles.items()
        )
        unused = "The pose comes from vertices_coords; edges_foldAngle is not applied."
        (rig.warn if lost else rig.note)(unused)


def _warn_of_odd_angles(rig: Rig, hinges: Mapping[Connection, Edge]) -> None:
    edges = [edge for edge in hinges.values() if edge.angle]
    rig.warn(
        "Folded as edges_foldAngle says, against their assignment",
        [edge.name for edge in edges if (edge.angle or 0) * _FULL_FOLD.get(edge.letter, 0) < 0],
    )
    if abs(max((abs(edge.angle or 0) for edge in edges), default=0) - math.pi) < 0.01:
        rig.warn("edges_foldAngle is read in degrees, but looks like radians.")
