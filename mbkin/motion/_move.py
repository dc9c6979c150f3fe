"""`move`: drive a mechanism, or follow one of its modes."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mbkin._errors import Caution, InputError, ModelWarning, split_cautions, unknown_name
from mbkin._types import Floats
from mbkin.equations._rows import LinearRows
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.model._checks import checked_number
from mbkin.model._mechanism import Mechanism
from mbkin.motion._branches import Branch, list_branches
from mbkin.motion._drive import Drive, column_channel
from mbkin.motion._driven_route import driven_route
from mbkin.motion._mode_route import mode_route
from mbkin.motion._motion import Motion, MotionError
from mbkin.motion._route import Route
from mbkin.motion._start import Wish
from mbkin.motion._steps import ORDERS, Steps
from mbkin.motion._stops import why_stopped
from mbkin.solver.branching._survey import survey
from mbkin.solver.closure._assembly import closed_system
from mbkin.solver.rank._inputs import Inputs
from mbkin.solver.rank._rank import Rank, decide_rank, freeing_tolerance

MAX_STEPS = 1_000_000
MAX_POSES = 20_000_000
_DEFAULT_STEPS = 100
_MOST_TRIED = 8
_NOTABLE_GAP = 1e-9


def move(
    mechanism: Mechanism,
    drive: Mapping[str, Any] | None = None,
    *,
    steps: int | None = None,
    mode: int | str | None = None,
    branch: int | Branch | Mapping[str, float] | None = None,
    rates: Mapping[str, Any] | None = None,
    accelerations: Mapping[str, Any] | None = None,
    jerks: Mapping[str, Any] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Callable[[float], None] | None = None,
) -> Motion:
    """Move from the reference pose through the values of `drive`, {coordinate: values (steps,)}.

    Values are in radians or lengths. A joint's coordinate counts from the reference pose; a
    node's, such as "tip.z", is absolute. With no drive, follow `mode` (an index or an input's
    name; by default the first real one) for `steps` poses, until its path closes or ends.

    At a singular start, `branch` picks one of `branches(mechanism)`, or says which way some joints
    are to go, as in {"fold": -1}. `rates`, `accelerations` and `jerks` are the drive's time
    derivatives, {coordinate: a number or (steps,)}; by default its speed is one. `tolerance` is
    the geometric error, relative to the size, that counts as zero. `progress` is called with the
    fraction done. Raises `MotionError` at a limit.

    >>> import numpy as np
    >>> import mbkin
    >>> m = mbkin.load("slider_crank", crank=3, rod=5, angle=0)
    >>> motion = mbkin.move(m, {"input": np.radians([90, 180])})
    >>> motion.joint("output").round(6)
    array([-4., -6.])
    """
    if drive is not None and (steps is not None or mode not in (None, 0)):
        raise InputError("steps and mode are for a motion with no drive; its values set the steps")
    closure = closed_system(mechanism, tolerance)[0]
    rank = decide_rank(closure, tolerance)
    wish = _wish(rank, branch)
    if drive is None:
        count = _checked_steps(_DEFAULT_STEPS if steps is None else steps, rank)
        inputs = Inputs(rank)
        for each in range(max(1, min(rank.nullity, _MOST_TRIED))) if mode is None else [mode]:
            route = _follow_mode(rank, inputs, each, count, wish)
            if route.limit is None:
                break
    else:
        driven = Drive(closure.system).read(drive)
        count = _checked_steps(len(driven.values), rank)
        route = Route.at_rest(rank, driven)
    given = [
        None if values is None else route.drive.derivative(values, what, count)
        for what, values in (("rates", rates), ("accelerations", accelerations), ("jerks", jerks))
    ]
    if drive is not None:
        goals = route.drive.to_rows(route.drive.values)
        route = driven_route(route, goals, wish, progress or (lambda _: None))
    derivatives = np.zeros((ORDERS, count, len(route.drive.channels)))
    for order, values in enumerate(given):
        if values is not None:
            derivatives[order] = values
        elif order == 0:
            derivatives[0, : len(route.places)] = _unit_speed(route)
    poses = Steps(route, derivatives)
    if poses.first_open is not None:
        route = route.cut(poses.first_open)
        poses = Steps(route, derivatives)
    motion = Motion(poses, tolerance)
    motion.notes += _notes(route, motion, branch is None)
    motion.notes += rank.cautions
    if warning := _near_miss(route):
        motion.notes.append(Caution(warning))
    for caution in split_cautions(motion.notes)[0]:
        warnings.warn(f"{mechanism.name}: {caution}", ModelWarning, stacklevel=2)
    if progress:
        progress(1.0)
    if route.limit is not None:
        raise MotionError(
            why_stopped(route, warning, _near_hint(rank)), motion, route.drive.named(route.limit)
        )
    return motion


def _checked_steps(steps: int, rank: Rank) -> int:
    bodies = len(rank.system.tables.bodies)
    if not isinstance(steps, int | np.integer) or steps < 1:
        raise InputError(f"steps must be a whole number of at least 1, not {steps!r}")
    if steps > MAX_STEPS or steps * bodies > MAX_POSES:
        most = min(MAX_STEPS, MAX_POSES // bodies)
        raise InputError(
            f"{steps:,} steps are too many; for {bodies:,} bodies the limit is {most:,}"
        )
    return int(steps)


def _wish(rank: Rank, branch: int | Branch | Mapping[str, float] | None) -> Wish | None:
    if branch is None:
        return None
    if not isinstance(branch, Branch | Mapping):
        found = list_branches(survey(rank, 1.0, every=True))
        if not isinstance(branch, int | np.integer) or not 0 <= branch < len(found):
            listing = "".join(f"\n  {i}: {each.description}" for i, each in enumerate(found[:12]))
            raise InputError(f"there is no branch {branch!r}; this pose has {len(found)}{listing}")
        branch = found[branch]
    system, listed = rank.system, isinstance(branch, Branch)
    shape = branch._shape if isinstance(branch, Branch) else None
    wanted = branch.joint_rates if isinstance(branch, Branch) else branch
    columns = np.array([system.columns_named(name)[0] for name in wanted], np.intp)
    rates = np.array([checked_number(rate, f"branch[{name!r}]") for name, rate in wanted.items()])
    rates = rates / (system.unit * system.world_unit)[columns]
    if shape is None or shape.way is None:
        return Wish(columns, rates, listed, listed)
    span = shape.span if shape.dimension > 1 else None
    return Wish(columns, rates, True, True, bend=shape.bend, span=span)


def _follow_mode(
    rank: Rank, inputs: Inputs, mode: int | str, steps: int, wish: Wish | None
) -> Route:
    system, columns = rank.system, inputs.columns
    if isinstance(mode, str):
        lead = system.columns_named(mode)[0]
        names = [system.column_name(column) for column in columns.tolist()]
        if lead not in columns:
            if len(columns) != 1:
                raise InputError(unknown_name("mode", mode, names))
            columns = np.array([lead])
    elif not rank.nullity:
        raise InputError(f"{system.tables.name!r} has no mode to follow{_near_hint(rank)}")
    elif not isinstance(mode, int | np.integer) or not 0 <= mode < rank.nullity:
        raise InputError(f"there is no mode {mode!r} to follow; choose 0 to {rank.nullity - 1}")
    else:
        lead = int(columns[mode])
    if wish is not None and wish.strict:
        rates = np.zeros(system.columns)
        rates[wish.columns] = wish.rates * system.unit[wish.columns]
        lead = inputs.leading(rates)
    drive = Drive(system)
    drive.add(system.column_name(lead), [column_channel(system, lead, plain=True)])
    # At a branch point the other inputs cannot all rest, so they are let go in a second try.
    others = [columns[columns != lead]] if wish is None and len(columns) > 1 else []
    for held in (*others, columns[:0]):
        start = Route.at_rest(rank, drive, [LinearRows.holding(system, held)])
        route = mode_route(start, steps, wish)
        if route.limit is None:
            break
    return route


def _unit_speed(route: Route) -> Floats:
    """One channel has the rate 1; several move along the drive's line, the fastest at rate 1."""
    scales = route.drive.scales
    if len(scales) == 1 or not len(route.places):
        return np.broadcast_to(1 / scales, (len(route.places), len(scales)))
    directions = route.directions
    return np.asarray(directions / np.maximum(np.abs(directions * scales).max(1), 1e-300)[:, None])


def _near_hint(rank: Rank) -> str:
    if not rank.near:
        return ""
    needed = freeing_tolerance(rank.near[0].misfit)
    return f"; if its numbers are rounded, a tolerance of {needed:g} frees a near mode"


def _near_miss(route: Route) -> str:
    if (bend := route.near_miss) is None:
        return ""
    error, where = bend
    needed = max(freeing_tolerance(error), 10 * route.rank.thresholds.tolerance)
    return (
        f"The path bends sharply close to a branch point, at {route.drive.words(where)}, and so "
        f"may change its branch; if the numbers are rounded, a tolerance of {needed:g} "
        "goes straight."
    )


def _notes(route: Route, motion: Motion, by_default: bool) -> list[str]:
    notes = []
    if route.chose and by_default:
        notes.append(
            "The motion starts at a branch point and takes the branch on which the joints move "
            "least; branches() lists the others."
        )
    if route.chose_side and by_default:
        notes.append(
            "The motion starts at a dead point, which it can leave to either side; "
            "branch={joint: sign} chooses."
        )
    if route.endless:
        notes.append("The path neither closes nor ends; it was followed for a limited distance.")
    elif route.is_mode and len(motion) and not route.closed:
        reason = "no closed pose lies smoothly beyond its last step"
        if motion.gap > route.rank.thresholds.closed / 10:
            reason = "its gap outgrows the tolerance; if the numbers are rounded, try a larger one"
        notes.append(f"The path ends: {reason}.")
    if sum(piece.is_chord for piece in route.track.pieces) > 8:
        notes.append(
            "Part of the path is singular throughout (a shaky part is carried along, say). Its "
            "poses are closed, but a shaky part has play, so positions and screws there are "
            "approximate and rates may be NaN."
        )
    if motion.gap > _NOTABLE_GAP:
        notes.append(f"Loops close only to {motion.gap:.1e} of their size.")
    return notes
