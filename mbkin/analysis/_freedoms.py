"""How many translations and rotations each body has."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from mbkin._linalg import svd
from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import norm, twist_about
from mbkin.solver.closure._newton import largest
from mbkin.solver.rank._inputs import Inputs
from mbkin.solver.rank._rank import Rank
from mbkin.solver.rank._shaking import MARGIN, beyond_doubt, twist_changes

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
    rates = inputs.sample_with_spins(random, motions)
    middles = system.tables.middles(np.arange(len(system.tables.bodies)))
    twists = system.body_twists(system.screws * rates[..., None])
    fastest = float(np.abs(twists).max())
    own, floor = twist_about(twists, middles).swapaxes(0, 1), rank.thresholds.noise * fastest

    def freedoms(shakes: int, margin: float) -> Ints:
        shaken = capped_changes(twist_changes(rank, rates, shakes), fastest) if shakes else []
        changes = [twist_about(each, middles).swapaxes(0, 1) for each in shaken]
        turns = clear_rank(own[..., :3], [change[..., :3] for change in changes], floor, margin)
        total = np.maximum(clear_rank(own, changes, floor, margin), turns)
        return np.stack([total - turns, turns], 1)

    return beyond_doubt(rank, freedoms)


def capped_changes(changes: Iterable[Floats], fastest: float) -> list[Floats]:
    """Changes of the bodies' twists, scaled down to those that may count."""
    shaken = list(changes)
    excess = max(map(largest, shaken)) / (_MOST_SHAKEN * fastest or 1.0)
    return [each / excess for each in shaken] if excess > 1 else shaken


def clear_rank(
    matrices: Floats, changes: list[Floats], floor: float, margin: float = MARGIN
) -> Ints:
    """The number of singular values that none of the changes could have made out of zero."""
    if matrices.shape[1] == 1:
        doubt = margin * np.max([norm(change[:, 0]) for change in changes], axis=0, initial=0.0)
        return np.asarray(norm(matrices[:, 0]) > np.maximum(doubt, floor), np.intp)
    left, values, right = svd(matrices, full=True)
    count = values.shape[1]
    clear = values > floor
    for change in changes:
        squares = (left.swapaxes(1, 2) @ change @ right.swapaxes(1, 2)) ** 2
        tails = np.stack([squares[:, k:, k:].sum(axis=(1, 2)) for k in range(count)], 1)
        clear &= values > margin * np.sqrt(tails)
    return np.asarray((clear * np.arange(1, count + 1)).max(axis=1))
