"""The coordinates of nodes that make a frame's modes as local as they can be.

A mode is zero at all inputs but its own. Inputs at random give many such modes, among which a local
one soon turns up. Those that move the fewest nodes are kept, and then get inputs of their own.
"""

from __future__ import annotations

import numpy as np

from mbkin._linalg import svd
from mbkin._types import Floats
from mbkin.equations._system import System
from mbkin.geometry._rigid import norm
from mbkin.model.joints._freedom import AXES
from mbkin.solver.closure._newton import largest
from mbkin.solver.rank._inputs import Inputs, pick_rows
from mbkin.solver.rank._node_spins import Shifts, is_affordable
from mbkin.solver.rank._rank import Rank

# A coordinate that moves by less than this share of the fastest is too faint to be an input.
_FAINT = 1e-2
# The tries are as many as this work pays for, in coordinates times modes squared, within bounds.
_WORK, _FEWEST_TRIES, _MOST_TRIES = 2e7, 3, 30
# Beyond so many modes, nobody reads them one by one.
_MOST_MODES = 300


def are_few(system: System, modes: int) -> bool:
    """Whether there are modes, and few enough to be worth better inputs."""
    return 0 < modes <= _MOST_MODES and is_affordable(system, modes)


def node_inputs(rank: Rank) -> list[str]:
    """Empty where nodes do not tell the modes apart, or these are too many."""
    system, count, tables = rank.system, rank.nullity, rank.system.tables
    if not are_few(system, count):
        return []
    random, shifts = np.random.default_rng(0), Shifts(system)
    sample = shifts.of(Inputs(rank, quick=True).sample(random, count))
    _, values, right = svd(sample[:, : len(shifts.nodes) * system.dim])
    if len(values) < count or values[-1] <= rank.thresholds.moving * norm(sample.ravel()):
        return []
    zero = max(rank.thresholds.moving, rank.thresholds.screw)
    picked = _inputs_for(_local_modes(right.T, system.dim, zero, random))
    nodes, axes = np.divmod(sorted(picked), system.dim)
    names = (tables.node_name(node) for node in shifts.nodes[nodes].tolist())
    return [f"{name}.{AXES[axis]}" for name, axis in zip(names, axes.tolist(), strict=True)]


def _local_modes(basis: Floats, dim: int, zero: float, random: np.random.Generator) -> Floats:
    """(modes, rows): of the span of orthonormal columns, a basis that moves few nodes, in order."""
    rows, count = basis.shape
    tries = int(np.clip(_WORK / (rows * count**2), _FEWEST_TRIES, _MOST_TRIES)) if count > 1 else 1
    picks = (pick_rows(basis, random.permutation(rows)) for _ in range(tries))
    mixes: Floats = np.concatenate(
        [np.linalg.inv(basis[picked]).T for picked in picks], dtype=float
    )
    mixes /= norm(mixes)[:, None]
    moved = [(np.abs(basis @ mix) > zero).reshape(-1, dim) for mix in mixes]
    order = np.lexsort(np.transpose([(own.argmax(), own.sum(), own.any(1).sum()) for own in moved]))
    modes = mixes[pick_rows(mixes, order)] @ basis.T
    return np.where(np.abs(modes) > zero, modes, 0.0)


def _inputs_for(modes: Floats) -> list[int]:
    """For each mode, a row at which the earlier ones rest, if there is one, and the later too."""
    is_moved, modes, picked = modes != 0, modes.copy(), []
    earlier, later = np.zeros(modes.shape[1]), is_moved.sum(axis=0)
    for index, mode in enumerate(modes):
        shares = (np.abs(mode) / largest(mode)).round(6)
        picked.append(row := int(np.lexsort((-shares, later, earlier, shares < _FAINT))[0]))
        modes[index + 1 :] -= np.outer(modes[index + 1 :, row] / mode[row], mode)
        earlier, later = earlier + is_moved[index], later - is_moved[index]
    return picked
