"""What a locked body has lost, as a load with its line of action and in words."""

from __future__ import annotations

import math

import numpy as np

from mbkin._linalg import svd
from mbkin._types import Floats
from mbkin._words import DOF, counted
from mbkin.analysis._lost_load import lost_load
from mbkin.equations._tables import Tables
from mbkin.geometry._directions import direction_words, upright
from mbkin.geometry._rigid import cross, norm
from mbkin.motion.steps._events import Finding

# Spans of twists whose projectors differ by more than this lie on different branches.
_SAME_SPAN = 0.2
# What round-off leaves of a pitch that was made zero, in sizes.
_NO_PITCH = 1e-9
# Lengths are printed to this many digits of the size.
_DIGITS = 5


def lock(
    tables: Tables,
    body: str,
    middle: Floats,
    here: Floats,
    around: list[Floats],
    kept: int,
    rank: int,
) -> Finding:
    """The lock of a body that has `kept` of its usual `rank` freedoms.

    `here` holds its twists about its `middle` in some motions. `around` holds those of the same
    motions in one ordinary pose, or in two on opposite sides of this one.
    """
    load = lost_load(here, kept, usual_span(around, rank))
    moment, force = load[:3], load[3:]
    point = pitch = None
    direction = upright(force if force.any() else moment)
    if force.any():
        point = tables.world(middle + cross(force, moment))
        point[tables.dim :] = 0
        pitch = float(moment @ force)
        pitch = pitch * tables.size if abs(pitch) > _NO_PITCH else 0.0
    effect = f"{load_words(tables, direction, point, pitch)} does no work on it"
    heading = "lock"
    if rank == 1 and len(around) == 2 and np.vdot(around[0], around[1]) < 0:
        heading = "end of swing" if point is None else "end of stroke"
        words = f"{body!r} stops and turns back, so {effect}"
    elif rank == 1:
        words = f"{body!r} stands still however the rest moves, so {effect}"
    else:
        lost = f"a {DOF}" if rank - kept == 1 else counted(rank - kept, DOF)
        words = f"{body!r} loses {lost}: {effect}, and the joints bear that load with no drive"
    return Finding("lock", words, heading, body, direction, point, pitch)


def usual_span(around: list[Floats], rank: int) -> Floats:
    """The projector on the body's twists. In the mean of two sides, their offsets cancel."""
    bases = [svd(twists, full=True)[2][:rank] for twists in around]
    first, last = (basis.T @ basis for basis in (bases[0], bases[-1]))
    return np.asarray((first + last) / 2 if norm((first - last).ravel()) < _SAME_SPAN else first)


def load_words(tables: Tables, direction: Floats, point: Floats | None, pitch: float | None) -> str:
    along = direction_words(direction)
    if point is None:
        return f"a moment about {along}"
    if tables.dim == 2:
        along = along.replace(", 0)", ")")
    places = _DIGITS - 1 - math.floor(math.log10(tables.size))
    through = ", ".join(f"{round(x, places) + 0.0:.12g}" for x in point[: tables.dim].tolist())
    words = f"a force along {along} through ({through})"
    if pitch:
        words += f", with a moment about that line of {pitch:.4g} times the force (its pitch),"
    return words
