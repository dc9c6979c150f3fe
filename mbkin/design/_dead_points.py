"""How a step of a design takes its poses towards a dead point, so that it can pass beside one.

Steps that were merely turned down there would leave most starts stuck.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mbkin._linalg import svd
from mbkin._types import Floats
from mbkin.design._checkpoints import Checkpoints
from mbkin.design._problem import Problem, Trial
from mbkin.geometry._rigid import apply
from mbkin.solver._thresholds import EXACT

# So many checkpoints of each design are watched: those with the least determinants.
_WATCHED = 3
_DIFFERENCE = 1e-6


def nearness(problem: Problem, checkpoints: Checkpoints, now: Trial) -> tuple[Floats, Floats]:
    """Least singular values (designs, watched), as shares of that in the most regular pose, and
    the slopes of their logarithms by the design.

    Second derivatives are symmetric, so one difference along the singular vector gives all slopes.
    They err by about the value itself, which is enough to steer a step.
    """
    order = np.argsort(now.volumes, axis=1)
    picked = np.c_[order[:, :_WATCHED], order[:, -1]]
    own: Any = np.arange(len(picked))[:, None], picked
    here = now.states[own]
    jacobians = problem.linearized(here)[1]
    left, values, right = svd(problem.by_pose(jacobians))
    values = np.maximum(values, EXACT)  # The drawing itself may lie at a dead point.
    ahead = problem.linearized(problem.advanced(here, _DIFFERENCE * right[..., -1, :]))[1]
    change = (ahead - jacobians)[:, :, problem.solved] / _DIFFERENCE
    gradients = apply(change.mT, left[..., -1]) / values[..., -1:]
    count = problem.dimensions
    slopes = apply(now.follows[own].mT, gradients[..., problem.moving])
    slopes[..., :count] += gradients[..., problem.twin.seated] @ problem.twin.slopes(
        now.designs[:, :count]
    )
    slopes = problem.by_design(slopes[:, :, None], checkpoints.shares[picked])[:, :, 0]
    return values[:, :-1, -1] / values[:, -1:, -1], (slopes[:, :-1] - slopes[:, -1:])
