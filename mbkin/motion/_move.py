"""`move`: drive a mechanism, or follow one of its modes."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mbkin._errors import Caution, InputError, ModelWarning, split_cautions
from mbkin._types import Floats
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.model._checks import checked_number
from mbkin.model._mechanism import Mechanism
from mbkin.motion._branches import Branch, surveyed_branches
from mbkin.motion._crossings import best_route
from mbkin.motion._drive import Drive, node_axis
from mbkin.motion._driven_route import driven_route
from mbkin.motion._mode_route import follow_first_real
from mbkin.motion._motion import Motion, MotionError
from mbkin.motion._notes import motion_notes, near_miss_warning
from mbkin.motion._route import Route
from mbkin.motion._start import Wish
from mbkin.motion._steps import ORDERS, Steps
from mbkin.motion._stops import why_stopped
from mbkin.solver.branching._survey import survey
from mbkin.solver.rank._rank import Rank
from mbkin.solver.snapping._preparation import prepare

MAX_STEPS = 1_000_000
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
) -> Motion:
    """Move from the reference pose through the values of `drive`, {coordinate: values (steps,)}.

    Values are in radians or lengths. A joint's coordinate counts from the reference pose; a
    node's, such as "tip.z", is absolute. With no drive, follow `mode` (an index or an input's
    name; by default the first real one) for `steps` poses, until its path closes or ends.

    At a singular start, `branch` picks one of `branches(mechanism)`, or says which way some joints
    are to go, as in {"fold": -1}. `rates`, `accelerations` and `jerks` are the drive's time
    derivatives, {coordinate: a number or (steps,)}; by default its speed is one. `tolerance` is
    the geometric error, relative to the size, that counts as zero; one that you name snaps the
    geometry first. `progress` is called with the fraction done.
    Raises `MotionError` at a limit.

    >>> import numpy as np
    >>> import mbkin
    >>> m = mbkin.load("slider_crank", crank=3, rod=5, angle=0)
    >>> motion = mbkin.move(m, {"input": np.radians([90, 180])})
    >>> motion.joint("output").round(6)
    array([-4., -6.])
    """
    if drive is not None and (steps is not None or mode not in (None, 0)):
        raise InputError("steps and mode are for a motion with no drive; its values set the steps")
    report = progress or (lambda _: None)

    def trace(rank: Rank) -> Route:
        wish = _wish(rank, branch)
        if drive is None:
            return follow_first_real(rank, mode, _checked_steps(steps, rank), wish)
        driven = Drive(rank.system).read(drive)
        _checked_steps(len(driven.values), rank)
        return driven_route(
            Route.at_rest(rank, driven), driven.to_rows(driven.values), wish, report
        )

    prepared, route = best_route(
        prepare(mechanism, tolerance, _joint_keys(mechanism, drive)), trace
    )
    rank = prepared.rank
    count = _checked_steps(steps if drive is None else len(route.drive.values), rank)
    given = [
        None if values is None else route.drive.derivative(values, what, count)
        for what, values in (("rates", rates), ("accelerations", accelerations), ("jerks", jerks))
    ]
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
    motion.notes += motion_notes(route, motion, branch is None)
    motion.notes += rank.cautions
    if prepared.loose:
        motion.notes.append(
            "No exact geometry was found nearby, so the tolerance is taken as play."
        )
    if warning := near_miss_warning(route):
        motion.notes.append(Caution(warning))
    for caution in split_cautions(motion.notes)[0]:
        warnings.warn(f"{mechanism.name}: {caution}", ModelWarning, stacklevel=2)
    if progress:
        progress(1.0)
    if route.limit is not None:
        raise MotionError(why_stopped(route, warning), motion, route.drive.named(route.limit))
    return motion


def _joint_keys(mechanism: Mechanism, drive: Mapping[str, Any] | None) -> list[str]:
    """The driven coordinates that count from the pose given, which assembly must not change."""
    if not isinstance(drive, Mapping) or not isinstance(mechanism, Mechanism):
        return []
    nodes, joints, dim = mechanism.nodes, mechanism.joints, mechanism.dim
    return [key for key in drive if node_axis(key, nodes, joints, dim) < 0]


def _checked_steps(steps: int | None, rank: Rank) -> int:
    steps, bodies = _DEFAULT_STEPS if steps is None else steps, len(rank.system.tables.bodies)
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
        found = surveyed_branches(survey(rank, 1.0, every=True))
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


def _unit_speed(route: Route) -> Floats:
    """One channel has the rate 1; several move along the drive's line, the fastest at rate 1."""
    scales = route.drive.scales
    if len(scales) == 1 or not len(route.places):
        return np.broadcast_to(1 / scales, (len(route.places), len(scales)))
    directions = route.directions
    return np.asarray(directions / np.maximum(np.abs(directions * scales).max(1), 1e-300)[:, None])
