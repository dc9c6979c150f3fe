"""Read from the gaps around a pose how its modes are blocked, where no series shows it."""

from __future__ import annotations

import numpy as np

from mbkin.solver._thresholds import EXACT
from mbkin.solver.branching._block import Block
from mbkin.solver.branching._second_order import MOST_COVERED
from mbkin.solver.closure._sphere_search import least_error_at, trial_directions

# Four printed digits leave a gap of about this.
_FAINT = 1e-4
# The distances at which the gap is read, and how near to a whole number its power must come.
_RADII, _CLEAR_POWER = (0.4, 0.2, 0.1, 0.05, 0.025), 0.4


def order_of_least_gap(block: Block) -> int | None:
    """The power of the distance with which the least gap grows, if it clearly follows one."""
    count = block.modes
    if count >= MOST_COVERED or not block.equations.is_small:
        return None
    gaps = []
    for radius in _RADII:
        directions = trial_directions(block.null, 16 * max(count - 1, 1) ** 2)
        ends = (least_error_at(block.equations, block.pose, radius * d)[0] for d in directions)
        gap = min(float(np.linalg.norm(block.equations.residual(end))) for end in ends)
        if gap < 10 * block.thresholds.tight:
            break
        gaps.append(gap)
    if len(gaps) < 3:
        return None
    powers = -np.diff(np.log2(gaps))[-2:]
    order = round(float(powers[-1]))
    # A gap that falls below the noise must do so as that power says.
    faded = len(gaps) == len(_RADII) or gaps[-1] / 2**order < 100 * block.thresholds.tight
    return order if faded and order >= 2 and np.abs(powers - order).max() < _CLEAR_POWER else None


def is_faintly_blocked(block: Block) -> bool:
    """Whether the gap along a block's one mode is as small, and grows as slowly, as rounding's."""
    if not block.equations.is_small or block.modes != 1:
        return False
    for direction in trial_directions(block.null, 2):
        near, far = (
            least_error_at(block.equations, block.pose, r * direction)[1] for r in (0.2, 0.4)
        )
        if EXACT < far < min(_FAINT, 5 * near):
            return True
    return False
