"""`workspace`: sample a node's reach, and find the singular poses in it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from mbkin._errors import Caution, InputError
from mbkin.analysis._analysis import Analysis
from mbkin.analysis.workspace._actuators import choose_actuators, ranges_of
from mbkin.analysis.workspace._conditioning import conditioning, poses_of
from mbkin.analysis.workspace._descent import Descent
from mbkin.analysis.workspace._holds import held_poses, held_values
from mbkin.analysis.workspace._node import with_node
from mbkin.analysis.workspace._rates import Rates
from mbkin.analysis.workspace._result import Workspace
from mbkin.analysis.workspace._sampling import USUAL_POSES, Plan, reached_states
from mbkin.analysis.workspace._searches import extreme_poses, singular_poses
from mbkin.equations._coordinates import placed
from mbkin.equations._equations import MOST_BATCHED
from mbkin.equations._pose import State
from mbkin.equations._system import System
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.model._kinds import AXES
from mbkin.model._mechanism import Mechanism
from mbkin.motion._limits import Range
from mbkin.motion._move import MAX_POSES, MAX_STEPS

DEFAULT_SAMPLES = 2000
# The share of a usual run that is over after sampling, the Jacobians, and each search.
_STAGES = (0.0, 0.6, 0.75, 0.87, 0.95, 1.0)


def workspace(
    mechanism: Mechanism,
    node: str | None = None,
    *,
    inputs: Sequence[str] | None = None,
    hold: Mapping[str, float | None] | None = None,
    orientation: tuple[str, Any] | None = None,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Callable[[float], None] | None = None,
) -> Workspace:
    """Sample where the actuators `inputs` can take a node within the limits, and in control.

    `node` may also name a body, for the origin of its frame. `hold` is {coordinate: value}, in
    radians or lengths, and `orientation` is a body with its tilt angles, or its angle in the plane;
    None stands for the value in the reference pose. `progress` is called with the fraction done.
    """

    def stage(number: int) -> Callable[[float], None]:
        start, end = _STAGES[number : number + 2]
        return lambda share: progress(start + (end - start) * share) if progress else None

    system = System(mechanism)
    _require_modest(system, samples, seed)
    copy, node, notes = with_node(system.tables, node)
    result = _regular_analysis(copy, tolerance)
    system, tables, rest = result._system, result._tables, result._rank.closure.rest
    values, poses = held_values(hold or {}, rest), held_poses(orientation, rest, node)
    body = next(iter(poses), tables.body_names[max(tables.carriers_of(node))])
    point = [
        placed(system, f"{node}.{label}", tables.body(body), tables.node(node), axis)
        for axis, label in enumerate(AXES[: tables.dim])
    ]
    actuators, chosen = choose_actuators(result, inputs, list(values))
    ranges, assumed = ranges_of(actuators, rest, values)
    plan = Plan.of(result._rank, actuators, ranges, point, values, poses, seed)
    found = plan.sample(samples, seed, stage(0))
    rates, states = plan.rates, reached_states(found)
    descent = Descent(rates, plan.held_goals, states[:USUAL_POSES])
    mobile = rates.rank_of(rates.mobility, states[:USUAL_POSES])
    if mobile == descent.kept_rank:
        raise InputError(
            f"{node!r} does not move{' with these holds' * bool(rates.held)}; name a node that does"
        )
    ratios = np.full(len(found), np.nan)
    ratios[found.reached] = conditioning(rates, states, body, node, bool(poses), stage(1))
    lost = states[:0]
    if not plan.is_open_chain:
        lost = singular_poses(rates, descent, states, rates.control, rates.control_rank, stage(2))
    edges = singular_poses(rates, descent, states, rates.mobility, mobile, stage(3))
    edges = _on_one_branch(rates, edges)
    extremes = extreme_poses(rates, descent, states, State.joined([lost, edges]))
    space = Workspace(
        node=node,
        body=body,
        inputs=_by_name(ranges),
        sampled=_by_name(plan.ranges),
        held=values,
        oriented=bool(poses),
        poses=found,
        conditioning=ratios,
        directions=mobile - descent.kept_rank,
        edges=poses_of(rates, plan.unwound(edges)),
        uncontrolled=poses_of(rates, plan.unwound(lost)),
        extremes=poses_of(rates, extremes),
        notes=[*_remarks(result), *notes, *chosen, *assumed],
    )
    space.notes.extend(plan.remarks(space))
    stage(4)(1.0)
    return space


def _require_modest(system: System, samples: int, seed: int) -> None:
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    bodies = len(system.tables.bodies)
    if system.columns > MOST_BATCHED:
        raise InputError(
            f"a workspace takes up to {MOST_BATCHED} coordinates, and {system.tables.name!r} has "
            f"{system.columns:,}; use a smaller model"
        )
    if samples > (most := min(MAX_STEPS, MAX_POSES // bodies)):
        raise InputError(
            f"{samples:,} samples are too many; for {bodies} bodies the limit is {most:,}"
        )


def _regular_analysis(mechanism: Mechanism, tolerance: float) -> Analysis:
    result = Analysis(mechanism, tolerance, None)
    if not result.inputs or result.verdict == "shaky":
        near = result.near_modes[:1]
        cure = f"; --tolerance {near[0].tolerance:g} frees it" if near else ""
        raise InputError(f"{mechanism.name!r} does not move, so it has no workspace{cure}")
    if result.finite_mobility != result.mobility:
        raise InputError(
            f"{mechanism.name!r} is drawn in a singular pose, which belongs to no one assembly; "
            "first move it off that pose, with --at"
        )
    return result


def _remarks(result: Analysis) -> list[str]:
    remarks = [*result.notes, *map(Caution, result.warnings)]
    for near in result.near_modes[:1]:
        words = (
            f"The geometry may be rounded: --tolerance {near.tolerance:g} frees another motion, "
            "which this workspace leaves out."
        )
        remarks.append(Caution(words))
    return remarks


def _on_one_branch(rates: Rates, states: State) -> State:
    """Where branches cross, every stack of rows loses rank. That is no edge of the reach."""
    if not len(states.progress):
        return states
    values = rates.singular_values(states, rates.joints)[:, : rates.joints_rank]
    return states[values.min(axis=1, initial=np.inf) > rates.rank.thresholds.play]


def _by_name(ranges: list[Range]) -> dict[str, tuple[float, float]]:
    return {each.coordinate.name: (each.low, each.high) for each in ranges}
