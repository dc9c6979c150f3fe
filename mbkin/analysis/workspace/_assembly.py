"""The poses for many targets, all in the assembly of the reference pose.

`solve` prefers that assembly, but takes any other where it fails. A workspace must not: a delta
robot's platform would be tilted in a third of its poses. So each target is walked to from a pose
that is known to be good.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mbkin._linalg import pseudoinverse
from mbkin._types import Bools, Floats
from mbkin.analysis.workspace._rates import Rates
from mbkin.analysis.workspace._walker import LONGEST_STEP, Tangents, Walker
from mbkin.equations._coordinates import wrapped
from mbkin.equations._pose import State
from mbkin.geometry._rigid import apply
from mbkin.motion.drives._drive import Drive
from mbkin.motion.drives._winding import is_signed
from mbkin.solver.closure._many_targets import reach_targets
from mbkin.solver.iteration._batch import CONVERGED
from mbkin.solver.iteration._predictor_corrector import Attempt, StepControl, predictor_corrector

_FIRST_BATCH, _MOST_ROUNDS = 24, 12
# A blocked walk gives up if the target lies more than this many of its steps away.
_BEYOND = 2.0
# The next step is this share of what the last one's error would allow, and at most twice as long.
_AIM = 0.8
_STEPS = StepControl(LONGEST_STEP, shortest=1e-4, longest=LONGEST_STEP, most_steps=200)


def poses_in_assembly(
    rates: Rates, drive: Drive, cyclic: Bools, report: Callable[[float], None]
) -> tuple[State, Bools]:
    """The poses, which may break limits, and which targets have one.

    `cyclic` marks the drive's channels in which a whole turn changes nothing.
    """
    driven, own = rates.rows(drive.channels), rates.stack(drive.channels)
    guards = [own] if set(own) == set(rates.control) else [own, rates.control]
    walker = Walker(rates, rates.joints, rates.joints_rank, drive.channels, guards)
    equations = walker.equations

    def attempt(allowed: Floats, here: Tangents, targets: Floats) -> Attempt:
        pose = equations.closure.pose(here.states)
        ahead = -equations.aimed(targets).residual(pose)[:, -targets.shape[1] :]
        for index in (i for i, each in enumerate(drive.channels) if is_signed(each)):
            # The residual takes the short way round, which may lie beyond a limit.
            ahead[:, index] = targets[:, index] - drive.channels[index].values(pose)
        turns = np.where(cyclic, ahead - wrapped(ahead), 0.0)
        goals, ahead = targets - turns, ahead - turns
        slopes = here.rates[:, driven] @ here.tangents
        changes = apply(here.tangents, apply(pseudoinverse(slopes), ahead))
        left = np.abs(changes).max(axis=1)
        share = (allowed / np.maximum(left, allowed))[:, None]
        stride = walker.step(
            here, share * changes, equations.moved_goal(goals, (share - 1) * ahead)
        )
        length = share[:, 0] * left
        fitting = _AIM / np.sqrt(np.maximum(stride.error, (_AIM / 2) ** 2))
        length *= np.where(stride.blocked, 0.5 * (left <= _BEYOND * length), fitting)
        return Attempt((stride.end, targets), stride.taken, length, left <= allowed)

    def walk(states: State, goals: Floats) -> tuple[State, Bools]:
        """Straight to the goals, until a singular pose is in the way."""
        found = predictor_corrector((walker.stand(states), goals), attempt, _STEPS, len(goals))
        return found.parts[0].states, found.status == CONVERGED

    # The reference pose is the last row, and the first start.
    count, goals = len(drive.values), np.vstack([drive.goals, drive.rest])
    states, reached = rates.rest[np.zeros(count + 1, np.intp)], np.arange(count + 1) == count
    sizes = _FIRST_BATCH, rates.batch
    reach_targets(
        states, reached, goals, cyclic, walk, rounds=_MOST_ROUNDS, batches=sizes, report=report
    )
    return states[:count], reached[:count]
