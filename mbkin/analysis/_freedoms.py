"""How many translations and rotations each body has."""

from __future__ import annotations

import numpy as np

from mbkin._linalg import svd
from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import norm, twist_about
from mbkin.solver.rank._inputs import Inputs
from mbkin.solver.rank._rank import Rank
from mbkin.solver.rank._shaking import twist_changes

# A body's twists in this many motions at random span all that it can do.
_MOTIONS = 10
# Few modes need fewer: one, and this many for each further mode, so that none is faint by chance.
_SPARE = 4
# A coarse tolerance could explain away any motion, so no change counts beyond this share of the
# fastest body's speed.
_MOST_SHAKEN = 0.02


def body_freedoms(rank: Rank, inputs: Inputs) -> Ints:
    """(bodies, 2): translations and rotations."""
    system, random = rank.system, np.random.default_rng(0)
    if not rank.mobility:
        return np.zeros((len(system.tables.bodies), 2), np.intp)
    motions = min(_MOTIONS, 1 + _SPARE * (rank.mobility - 1))
    rates = inputs.sample(random, motions)
    if rank.spins:
        rates += [rank.spin_rates(each) for each in random.standard_normal((motions, rank.spins))]
    middles = system.tables.middles(np.arange(len(system.tables.bodies)))
    twists = system.body_twists(system.screws * rates[..., None])
    shaken = capped_changes(rank, rates, float(np.abs(twists).max()))
    own, *changes = (twist_about(each, middles).swapaxes(0, 1) for each in (twists, *shaken))
    floor = rank.thresholds.noise * float(np.abs(twists).max())
    turns = clear_rank(own[..., :3], [change[..., :3] for change in changes], floor)
    total = np.maximum(clear_rank(own, changes, floor), turns)
    return np.stack([total - turns, turns], 1)


def capped_changes(rank: Rank, rates: Floats, fastest: float) -> list[Floats]:
    """What errors in the geometry could change in the bodies' twists."""
    shaken = list(twist_changes(rank, rates))
    excess = max(float(np.abs(each).max()) for each in shaken) / (_MOST_SHAKEN * fastest or 1.0)
    return [each / excess for each in shaken] if excess > 1 else shaken


def clear_rank(matrices: Floats, changes: list[Floats], floor: float) -> Ints:
    """The number of singular values that none of the changes could have made out of zero."""
    if matrices.shape[1] == 1:
        doubt = 2 * np.max([norm(change[:, 0]) for change in changes], axis=0)
        return np.asarray(norm(matrices[:, 0]) > np.maximum(doubt, floor), np.intp)
    left, values, right = svd(matrices, full=True)
    count = values.shape[1]
    clear = values > floor
    for change in changes:
        squares = (left.swapaxes(1, 2) @ change @ right.swapaxes(1, 2)) ** 2
        tails = np.stack([squares[:, k:, k:].sum(axis=(1, 2)) for k in range(count)], 1)
        clear &= values > 2 * np.sqrt(tails)
    return np.asarray((clear * np.arange(1, count + 1)).max(axis=1))
