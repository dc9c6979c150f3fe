"""`move`: drive a mechanism, or follow one of its modes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbkin._diagnostics import note
from mbkin._errors import InputError
from mbkin._result import diagnose, raise_warnings
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.model._checks import checked_number, whole_number
from mbkin.model._mechanism import Mechanism, add_diagnostics
from mbkin.motion._motion import Motion, MotionError
from mbkin.motion._notes import motion_notes, near_miss_warning
from mbkin.motion.branches._branches import Branch, shape_of, surveyed_branches
from mbkin.motion.drives._drive import Drive
from mbkin.motion.drives._driven_poses import MAX_STEPS as MAX_STEPS
from mbkin.motion.routes._crossings import best_route, play_notes
from mbkin.motion.routes._departure import PreferredRates
from mbkin.motion.routes._driven_route import driven_route
from mbkin.motion.routes._mode_route import follow_first_real
from mbkin.motion.routes._route import Route
from mbkin.motion.steps._breaches import Breach, breaches, limit_warnings
from mbkin.motion.steps._steps import Steps
from mbkin.motion.steps._stops import why_stopped
from mbkin.motion.steps._timing import Timing, checked_time
from mbkin.solver.branching._survey import survey
from mbkin.solver.rank._rank import Rank
from mbkin.solver.rank._ranked import tables_of
from mbkin.solver.snapping._preparation import prepare

MAX_POSES = 20_000_000
_DEFAULT_STEPS = 100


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
    poses: Mapping[str, Any] | None = None,
    time: ArrayLike | None = None,
    limits: str = "warn",
) -> Motion:
    """Move from the reference pose through the values of a drive, or along a mode.

    Parameters
    ----------
    mechanism : Mechanism
    drive : dict, optional
        Values (steps,) by coordinate, in radians or lengths. A joint's coordinate counts from the
        reference pose; a node's, such as "tip.z", and a measure are absolute.
    steps, mode : optional
        With no drive: the number of poses, and the mode to follow until its path closes or ends.
        That is an index or an input's name, by default the first real one.
    branch : int, Branch or dict, optional
        At a singular start: one of `branches(mechanism)`, or which way some joints are to go, as in
        {"fold": -1}.
    rates, accelerations, jerks : dict, optional
        The drive's time derivatives by coordinate, each a number or (steps,). By default its speed
        is one.
    tolerance : float
        The geometric error, relative to the size, that counts as zero. One that you name snaps the
        geometry to exact first.
    progress : callable, optional
        Called with the fraction done.
    poses : dict, optional
        By body: displacements (steps, 4, 4), or (origins, Tilt) of its frame, with None for a part
        that is left free.
    time : array (steps,), optional
        It gives true rates along a curved drive.
    limits : "warn" or "stop"
        What to do where a coordinate passes its limit.

    Returns
    -------
    Motion

    Raises
    ------
    MotionError
        Where the drive cannot go on, or stops at a limit.

    Examples
    --------
    >>> import numpy as np
    >>> import mbkin
    >>> m = mbkin.load("slider_crank", crank=3, rod=5, angle=0)
    >>> motion = mbkin.move(m, {"input": np.radians([90, 180])})
    >>> motion.joint("output").round(6)
    array([-4., -6.])
    """
    is_driven = drive is not None or poses is not None
    if is_driven and (steps is not None or mode not in (None, 0)):
        raise InputError("steps and mode are for a motion with no drive; its values set the steps")
    if limits not in ("warn", "stop"):
        raise InputError(f'limits is "warn" or "stop", not {limits!r}')
    if time is not None and not is_driven:
        raise InputError("time goes with a drive, one value for each of its steps; give a drive")
    report = progress or (lambda _: None)

    def trace(rank: Rank) -> Route:
        preferred = _preferred(rank, branch)
        if not is_driven:
            return follow_first_real(rank, mode, checked_steps(steps, rank), preferred)
        driven = Drive(rank.system).read(drive, poses)
        count = checked_steps(len(driven.values), rank)
        if time is not None:
            checked_time(time, count)
        return driven_route(Route.at_rest(rank, driven), preferred, report)

    prepared, route = best_route(prepare(mechanism, tolerance, driven_names(drive)), trace)
    count = checked_steps(len(route.drive.values) if is_driven else steps, prepared.rank)
    times = None if time is None else checked_time(time, count)
    timing = Timing(times, (rates, accelerations, jerks))
    found, passed, stop = _steps(route, timing, count, limits == "stop")
    motion = Motion(found, tolerance, timing)
    route, near_miss = found.route, near_miss_warning(found.route)
    own = motion_notes(found, motion, branch is None, timing) + prepared.rank.doubts
    own += [*play_notes(prepared), *near_miss, *limit_warnings(passed, route)]
    diagnose(motion, own)
    raise_warnings(mechanism.name, [*tables_of(motion).diagnostics, *own])
    if progress:
        progress(1.0)
    if route.limit is not None:
        raise MotionError(
            why_stopped(route, near_miss, stop), motion, route.drive.named(route.limit)
        )
    return motion


def moved_to(
    mechanism: Mechanism, values: Mapping[str, Any], where: str, hold: str = "hold", **options: Any
) -> Mechanism:
    """The mechanism in the pose of some values, which are `where` in words.

    `options` go to `move`, and `hold` is the remedy for a drift.
    """
    motion = move(mechanism, values, **options)
    moved = motion.at(-1)
    words = f"The model was moved to {where}; joint coordinates count from there."
    # Where the drives leave a DOF undriven, they do not say which pose this is.
    drifts = [
        replace(each, remedy=replace(each.remedy, action=hold))
        for each in motion.diagnostics
        if each.code == "drift" and each.remedy and each.message not in moved.notes
    ]
    add_diagnostics(moved, [note("moved", words, values), *drifts])
    return moved


def _steps(
    route: Route, timing: Timing, count: int, stopping: bool
) -> tuple[Steps, list[Breach], Breach | None]:
    """The steps that could be closed, the limits that they pass, and the one that stops them."""
    later, inferred = partial(timing.derivatives, route, count), timing.given[0] is None
    # What the user gave is checked now.
    derivatives = later() if timing.is_real else later
    steps = Steps(route, derivatives, inferred)
    if steps.first_open is not None:
        steps = Steps(route.cut(steps.first_open), derivatives, inferred)
    passed = breaches(steps)
    stop = next(
        (each for each in passed if each.blocks or (stopping and not each.range.coupling)), None
    )
    if stop is None:
        return steps, passed, None
    cut = Steps(steps.route.stopped_at(stop.place, stop.step), derivatives, inferred)
    return cut, passed[: passed.index(stop)], stop


def driven_names(drive: Mapping[str, Any] | None) -> list[str]:
    """Assembly must not change the joints among these."""
    return list(drive) if isinstance(drive, Mapping) else []


def checked_steps(steps: int | None, rank: Rank) -> int:
    steps, bodies = _DEFAULT_STEPS if steps is None else steps, len(rank.system.tables.bodies)
    steps = whole_number(steps, "steps", 1)
    if steps > MAX_STEPS or steps * bodies > MAX_POSES:
        most = min(MAX_STEPS, MAX_POSES // bodies)
        raise InputError(
            f"{steps:,} steps are too many; for {bodies:,} bodies the limit is {most:,}"
        )
    return steps


def _preferred(
    rank: Rank, branch: int | Branch | Mapping[str, float] | None
) -> PreferredRates | None:
    if branch is None:
        return None
    if not isinstance(branch, Branch | Mapping):
        found = surveyed_branches(survey(rank, 1.0, every=True))
        if not isinstance(branch, int | np.integer) or not 0 <= branch < len(found):
            listing = "".join(f"\n  {i}: {each.description}" for i, each in enumerate(found[:12]))
            raise InputError(f"there is no branch {branch!r}; this pose has {len(found)}{listing}")
        branch = found[branch]
    system, listed = rank.system, isinstance(branch, Branch)
    shape = shape_of(branch) if isinstance(branch, Branch) else None
    wanted = branch.joint_rates if isinstance(branch, Branch) else branch
    columns = np.array([system.columns_named(name)[0] for name in wanted], np.intp)
    rates = np.array([checked_number(rate, f"branch[{name!r}]") for name, rate in wanted.items()])
    rates = rates / (system.unit * system.world_unit)[columns]
    if shape is None or shape.way is None:
        return PreferredRates(columns, rates, listed, listed)
    span = shape.span if shape.dimension > 1 else None
    return PreferredRates(columns, rates, True, True, bend=shape.bend, span=span)
