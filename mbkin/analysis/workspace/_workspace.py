"""`workspace`: sample a node's reach, and find the singular poses in it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mbkin._diagnostics import Diagnostic, warning
from mbkin._errors import InputError, as_input_error
from mbkin._remedies import do
from mbkin._result import diagnose, raise_warnings
from mbkin._words import when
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
from mbkin.equations._ranges import Range
from mbkin.equations._system import System
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.model._checks import whole_number
from mbkin.model._mechanism import Mechanism
from mbkin.model.joints._freedom import AXES
from mbkin.motion._move import MAX_POSES, moved_to
from mbkin.motion.drives._driven_poses import MAX_STEPS
from mbkin.motion.steps._breaches import PAST_A_LIMIT
from mbkin.solver.rank._ranked import rank_of, tables_of

DEFAULT_SAMPLES = 2000
# The share of a usual run that is over after sampling, the Jacobians, and each search.
_STAGES = (0.0, 0.6, 0.75, 0.87, 0.95, 1.0)


def workspace(
    mechanism: Mechanism,
    node: str | None = None,
    *,
    inputs: Sequence[str] | None = None,
    limit: Mapping[str, tuple[float | None, float | None]] | None = None,
    hold: Mapping[str, float | None] | Sequence[str] | None = None,
    orientation: str | tuple[str, Any] | Mapping[str, Any] | None = None,
    at: Mapping[str, float] | None = None,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Callable[[float], None] | None = None,
) -> Workspace:
    """Sample where the actuators can take a node, within the limits and in one assembly.

    Parameters
    ----------
    mechanism : Mechanism
        It is not changed.
    node : str, optional
        A node, or a body for the origin of its frame. By default, a node with a usual name such
        as "tool" or "tip", the only node that is at no joint, or a parallel robot's platform.
    inputs : list of str, optional
        The actuators. By default the limited coordinates, or else the inputs of the analysis.
    limit : dict, optional
        (low, high) by coordinate, in place of the model's own limits on those.
    hold : dict or list of str, optional
        Coordinates that keep a value. None, or a name alone, keeps that of the reference pose.
    orientation : str or (str, angles), optional
        The node's body, to keep its orientation; or that body and the tilt angles to keep (in the
        plane, one angle).
    at : dict, optional
        Values of coordinates to move to first. That pose is then the reference pose.
    samples, seed : int
        How many samples to take, and the seed of their sequence.
    tolerance, progress
        As for `move`.

    Returns
    -------
    Workspace

    Examples
    --------
    A slider's stroke is twice its crank:

    >>> import mbkin
    >>> m = mbkin.load("slider_crank", crank=1, rod=3)
    >>> mbkin.workspace(m, node="C", samples=50).bounds[:, 0].round(6)
    array([2., 4.])
    """

    def stage(number: int) -> Callable[[float], None]:
        start, end = _STAGES[number : number + 2]
        return lambda share: progress(start + (end - start) * share) if progress else None

    system = System(mechanism)
    _require_modest(system, samples, seed)
    if at:
        typed = ", ".join(f"{name}={value}" for name, value in _by_coordinate(at, "at").items())
        system = System(moved_to(mechanism, at, typed, tolerance=tolerance))
    copy, node, notes = with_node(system.tables, node)
    for name, ends in _by_coordinate(limit, "limit").items():
        if not isinstance(ends, tuple | list | np.ndarray) or len(ends) != 2:
            raise InputError(f"the limit of {name!r} is a pair (low, high), not {ends!r}")
        with as_input_error():
            copy.limit(name, *ends)
    inputs = [inputs] if isinstance(inputs, str) else inputs
    hold = [hold] if isinstance(hold, str) else hold
    held = dict.fromkeys(hold) if isinstance(hold, list | tuple) else _by_coordinate(hold, "hold")
    result = _regular_analysis(copy, tolerance)
    system, tables, rest = rank_of(result).system, tables_of(result), rank_of(result).closure.rest
    values, poses = held_values(held, rest), held_poses(orientation, rest, node)
    body = next(iter(poses), tables.body_names[tables.carrier_of(node)])
    point = [
        placed(system, f"{node}.{label}", tables.body(body), tables.node(node), axis)
        for axis, label in enumerate(AXES[: tables.dim])
    ]
    actuators, chosen = choose_actuators(result, inputs, list(values))
    ranges, assumed = ranges_of(actuators, rest, values)
    plan = Plan.of(rank_of(result), actuators, ranges, point, values, poses, seed)
    found = plan.sample(samples, seed, stage(0))
    rates, states = plan.rates, reached_states(found)
    descent = Descent(rates, plan.held_goals, states[:USUAL_POSES])
    mobile = rates.rank_of(rates.mobility, states[:USUAL_POSES])
    if mobile == descent.kept_rank:
        raise InputError(
            f"{node!r} does not move{when(rates.held, ' with these holds')}; name a node that does"
        )
    ratios = np.full(len(found), np.nan)
    ratios[found.reached] = conditioning(rates, states, body, node, bool(poses), stage(1))
    lost = states[:0]
    if not plan.is_serial:
        lost = singular_poses(rates, descent, states, rates.control, rates.control_rank, stage(2))
    edges = singular_poses(rates, descent, states, rates.mobility, mobile, stage(3))
    edges = _on_one_branch(rates, edges)
    extremes = poses_of(rates, extreme_poses(rates, descent, states, State.joined([lost, edges])))
    tilt = extremes.orientation(body)[0]
    space = Workspace(
        node=node,
        body=body,
        inputs=_by_name(ranges),
        sampled=_by_name(plan.ranges),
        held=values,
        orientation={"angles": tilt.angles, "chart": str(tilt.chart)} if poses else None,
        poses=found,
        sample_conditioning=ratios,
        directions=mobile - descent.kept_rank,
        edge_poses=poses_of(rates, plan.unwound(edges)),
        uncontrolled_poses=poses_of(rates, plan.unwound(lost)),
        extremes=extremes,
    )
    diagnose(space, [*_remarks(result), *notes, *chosen, *assumed, *plan.remarks(space)])
    raise_warnings(mechanism.name, space.diagnostics)
    stage(4)(1.0)
    return space


def _require_modest(system: System, samples: int, seed: int) -> None:
    whole_number(seed, "seed", 0)
    whole_number(samples, "samples", 1)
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
        cure = do("free_motion", tolerance=near[0].tolerance, effect="it") if near else None
        words = f"{mechanism.name!r} does not move, so it has no workspace"
        raise InputError(words, code="does_not_move", remedy=cure)
    if result.finite_mobility != result.mobility:
        raise InputError(
            f"{mechanism.name!r} is drawn in a singular pose, which belongs to no one assembly",
            code="singular_pose",
            remedy=do("other_pose"),
        )
    return result


def _remarks(result: Analysis) -> Iterator[Diagnostic]:
    yield from (each for each in result.diagnostics if each.code not in PAST_A_LIMIT)
    for near in result.near_modes[:1]:
        effect = "another motion, which this workspace leaves out"
        cure = do("free_motion", tolerance=near.tolerance, effect=effect)
        yield warning("near_mode", "The geometry may be rounded", remedy=cure, misfit=near.misfit)


def _by_coordinate(given: Any, what: str) -> dict[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{what} takes a dict whose keys are coordinates, not {given!r}")
    return dict(given or {})


def _on_one_branch(rates: Rates, states: State) -> State:
    """Where branches cross, every stack of rows loses rank. That is no serial singularity."""
    if not len(states.progress):
        return states
    values = rates.singular_values(states, rates.joints)[:, : rates.joints_rank]
    return states[values.min(axis=1, initial=np.inf) > rates.rank.thresholds.play]


def _by_name(ranges: list[Range]) -> dict[str, tuple[float, float]]:
    return {each.coordinate.name: (each.low, each.high) for each in ranges}
