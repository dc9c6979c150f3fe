"""The content of a file for another program, by the ending of its name."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mbkin._diagnostics import Diagnostic, note, unknown_name
from mbkin._errors import InputError
from mbkin._result import muted
from mbkin._words import listed
from mbkin.analysis._analysis import Analysis, analyze
from mbkin.analysis._releases import rounding_doubts
from mbkin.model._mechanism import Mechanism, diagnostics_of, store_of
from mbkin.model.store._ledger import KIND_OF
from mbkin.motion._pose_set import PoseSet
from mbkin.output.exchange._fold import Sheet
from mbkin.output.exchange._mjcf import mjcf
from mbkin.output.exchange._parts import MJCF, SDF, URDF, refusal
from mbkin.output.exchange._robot import Robot
from mbkin.output.exchange._sdf import sdf
from mbkin.output.exchange._urdf import urdf
from mbkin.readers.parsing._lengths import METRES
from mbkin.solver.rank._ranked import rank_of

_ROBOTS = {".xml": (MJCF, mjcf), ".urdf": (URDF, urdf), ".sdf": (SDF, sdf)}
# The kinds of record that the writers know. Any other is refused.
_KNOWN = "node", "body", "joint", "coupling", "gear", "measure", "limit", "load", "spring"


def robot_file(
    m: Mechanism, ending: str, folder: str, unit: str | None, actuators: Sequence[str] | None
) -> tuple[bytes, list[Diagnostic]]:
    (form, write), scale = _ROBOTS[ending], _scale(unit)
    result, found = _analysed(m, form)
    if scale is None:
        words = (
            f"Lengths are taken as metres, so it is about {result.size:.3g} m across; "
            "unit=, or --unit, names another unit."
        )
        found.append(note("unit_assumed", words))
    robot = Robot(result, form, scale or 1.0, actuators, folder)
    return write(robot), [*found, *robot.remarks()]


def fold_file(given: Mechanism | PoseSet, unit: str | None) -> tuple[bytes, list[Diagnostic]]:
    scale = _scale(unit)
    if isinstance(given, Mechanism):
        result, found = _analysed(given, "FOLD")
        sheet = Sheet(result.mechanism, result.size)
        moves = np.tile(np.eye(4), (1, len(sheet.bodies), 1, 1))
    else:
        _require_known(given.mechanism, "FOLD")
        sheet, found = Sheet(given.mechanism, given.size), []
        moves = np.stack([given.displacement(body) for body in sheet.bodies], 1)
        if not len(moves) or np.isnan(moves).any():
            raise InputError("some poses were not reached; save one that was, with .at(step)")
    return sheet.content(moves, scale), [*found, *sheet.remarks()]


def _scale(unit: str | None) -> float | None:
    if unit is not None and not (isinstance(unit, str) and unit in METRES):
        raise InputError(unknown_name("unit", unit, METRES))
    return None if unit is None else METRES[unit]


def _require_known(m: Mechanism, form: str) -> None:
    for kind in KIND_OF.values():
        if kind not in _KNOWN and (names := store_of(m).names(kind)):
            raise refusal(form, f"the {kind} {listed(names)}", names)


def _analysed(m: Mechanism, form: str) -> tuple[Analysis, list[Diagnostic]]:
    """The files hold a closed pose. Also returns what the analysis adds to the model's notes."""
    _require_known(m, form)
    with muted():
        result = analyze(m)
    own = {each.message for each in diagnostics_of(m)}
    found = [*result.diagnostics, *rounding_doubts(rank_of(result))]
    return result, [each for each in found if each.message not in own]
