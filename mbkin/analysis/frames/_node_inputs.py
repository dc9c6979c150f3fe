"""The coordinates of nodes that make a frame's modes as local as they can be.

A mode is zero at all inputs but its own. So each input is taken from the most coordinates that move
only together, which leaves the modes that move none of them.
"""

from __future__ import annotations

import numpy as np

from mbkin._linalg import svd
from mbkin._types import Floats
from mbkin.geometry._rigid import norm
from mbkin.model.joints._freedom import AXES
from mbkin.solver.rank._inputs import Inputs
from mbkin.solver.rank._node_spins import Shifts, is_affordable
from mbkin.solver.rank._rank import Rank

# A coordinate that moves by less than this share of the fastest is too faint to be an input.
_FAINT = 1e-3
# Coordinates move together if their ratios in two motions at random agree to so many digits.
_DIGITS = 6
# Beyond so many modes, nobody reads them one by one.
_MOST_MODES = 300


def node_inputs(rank: Rank) -> list[str]:
    """Empty where nodes do not tell the modes apart, or these are too many."""
    system, count, tables = rank.system, rank.nullity, rank.system.tables
    if not (0 < count <= _MOST_MODES and is_affordable(system, count)):
        return []
    random, shifts = np.random.default_rng(0), Shifts(system)
    sample = shifts.of(Inputs(rank, quick=True).sample(random, count))
    _, values, right = svd(sample[:, : len(shifts.nodes) * system.dim])
    if len(values) < count or values[-1] <= rank.thresholds.moving * norm(sample.ravel()):
        return []
    picked = _local_rows(right.T, random)
    nodes, axes = np.divmod(sorted(picked), system.dim)
    names = (tables.node_name(node) for node in shifts.nodes[nodes].tolist())
    return [f"{name}.{AXES[axis]}" for name, axis in zip(names, axes.tolist(), strict=True)]


def _local_rows(basis: Floats, random: np.random.Generator) -> list[int]:
    """As many independent rows as the orthonormal basis has columns."""
    rest, whole, picked = basis.copy(), norm(basis), []
    probes = random.standard_normal((basis.shape[1], 2))
    for _ in range(basis.shape[1]):
        sizes = norm(rest)
        rows = np.flatnonzero(sizes > _FAINT * sizes.max())
        x, y = (rest[rows] @ probes).T
        slopes = np.round(np.arctan2(y, x) % np.pi, _DIGITS)
        _, group, counts = np.unique(slopes, return_inverse=True, return_counts=True)
        # The rows of a wide motion have the least leverage.
        leverage = np.bincount(group, whole[rows]) / counts
        own = rows[group == np.lexsort((leverage, -counts))[0]]
        # Of those, one that has least part in the modes before it, and moves most.
        shares = np.round(sizes[own] / whole[own], _DIGITS)
        row = own[np.lexsort((-np.round(sizes[own] / sizes.max(), _DIGITS), -shares))[0]]
        picked.append(int(row))
        rest -= np.outer(rest @ rest[row], rest[row] / sizes[row] ** 2)
    return picked
