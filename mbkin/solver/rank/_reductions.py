"""High gear ratios: a motion that fades before it meets a constraint looks free, and is not.

Where peeling locks such a motion, the block is factorised again without the entries that multiply
the ratios up. That changes neither its modes nor its self-stresses.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mbkin._diagnostics import Diagnostic, warning
from mbkin._types import Bools, Floats
from mbkin.equations._equations import Equations
from mbkin.equations._rows import LinearRows
from mbkin.equations._system import System
from mbkin.solver._thresholds import Thresholds
from mbkin.solver.rank._misfit import is_coupling
from mbkin.solver.rank._peeling import Groups, Peeling
from mbkin.sparse._dissection import LEAF
from mbkin.sparse._factor import Factor
from mbkin.sparse._groups import group_maxima

# Beyond this reduction, what a constraint leaves of a motion is lost in the pivots' noise.
_HIGH_RATIO = 1e9
# A greater fall from one rate to the next is the fall to the round-off of a part at rest.
_STAGE = 1e6
# A small block has less round-off, and costs little to look at in vain.
_STAGE_IF_SMALL = 1e10
# A motion has faded once it is down to this many times its residual.
_FADED = 100.0
# An error that is this large a part of a load no longer leaves room to tell the load from none.
_MOST_CANCELLED = 0.03
# Up to this many modes are made orthonormal, so that none hides behind another.
_FEW_MODES = 16
_SAMPLES = 3


def mode_sizes(factor: Factor) -> Floats:
    """How much each column moves in a block's modes, where the fastest moves by one."""
    if factor.nullity <= _FEW_MODES:
        vectors = factor.null_basis()
    else:
        count = min(factor.nullity, _SAMPLES)
        weights = np.random.default_rng(0).standard_normal((factor.nullity, count))
        vectors = factor.null_vectors(weights)
    sizes = np.abs(vectors).max(axis=1)
    return np.asarray(sizes / sizes.max())


def _depth(sizes: Floats, stage: float) -> float:
    """The least size, of the largest, that is reached by falls of no more than `stage`."""
    falling = np.sort(sizes)[::-1]
    ends = np.append(falling[1:] * stage < falling[:-1], True)
    return float(falling[ends.argmax()] / falling[0])


def fades(sizes: Floats, residual: float) -> bool:
    """Whether a motion falls by degrees to about its residual, and not at once to rest."""
    return _depth(sizes, _STAGE if len(sizes) > LEAF else _STAGE_IF_SMALL) <= _FADED * residual


def geared_rows(equations: Equations, factor: Factor) -> Bools:
    return is_coupling(equations, equations.row_group[factor.layout.rows])


def has_extreme_ratio(equations: Equations, factor: Factor) -> bool:
    """Whether one coupling alone makes a fall that looks like a fall to rest."""
    if not equations.closure.couplings.count:
        return False
    factors = np.abs(factor.entries[geared_rows(equations, factor)[factor.layout.row]])
    return bool(((factors > 0) & (factors * _STAGE <= 1)).any())


@dataclass(frozen=True)
class Unlinked:
    """A block's `factor` without some of its pairs, and with its rows times `scale`."""

    factor: Factor
    scale: Floats


def unlinked(peeling: Peeling, dropped: Bools, noise: float) -> Unlinked:
    """Factorise without the `dropped` pairs, with couplings and locked columns at full size."""
    groups, layout = peeling.groups, peeling.groups.factor.layout
    rows, columns = groups.factor.shape
    entries = groups.factor.entries * ~dropped[groups.pair_of_entry]
    largest = group_maxima(layout.row, np.abs(entries), rows)
    scale = 1 / np.where(groups.geared[groups.of_row] & (largest > 0), largest, 1)
    entries *= scale[layout.row]
    largest = group_maxima(layout.column, np.abs(entries), columns)
    entries /= np.where(peeling.locked, largest, 1)[layout.column]
    return Unlinked(Factor(replace(layout, entries=np.arange(len(entries))), entries, noise), scale)


def _stress_sample(factor: Factor) -> Floats:
    sides = np.random.default_rng(0).standard_normal((factor.shape[0], _SAMPLES))
    return factor.unreachable(sides)


def _cancelled(thresholds: Thresholds) -> float:
    return min(thresholds.closed, _MOST_CANCELLED)


def stressed_pairs(peeling: Peeling, bare: Unlinked, thresholds: Thresholds) -> Bools:
    """Those of the pairs that `bare` is without, through which a self-stress runs."""
    sample, share, group = (
        _stress_sample(bare.factor),
        _cancelled(thresholds),
        peeling.groups.of_row,
    )
    carrying = np.sqrt(np.bincount(group, (sample**2).sum(axis=1))) > share
    return peeling.stressed(sample * (bare.scale * carrying[group])[:, None], share)


def locking_rows(system: System, peelings: list[Peeling]) -> LinearRows:
    """Rows that hold the locked columns, and what is left of the couplings that they are in."""
    count, parts = 0, [(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))]
    for peeling in peelings:
        groups, factor, layout = peeling.groups, peeling.groups.factor, peeling.groups.factor.layout
        held = layout.columns[peeling.locked]
        parts.append((count + np.arange(len(held)), held, np.ones(len(held))))
        count += len(held)
        on_locked = peeling.locked[layout.column]
        geared = groups.geared[groups.of_row] & (np.bincount(layout.row, on_locked) > 0)
        left = geared[layout.row] & ~on_locked & (factor.entries != 0)
        rows, row = np.unique(layout.row[left], return_inverse=True)
        largest = group_maxima(row, np.abs(factor.entries[left]), len(rows))
        columns = layout.columns[layout.column[left]]
        parts.append((count + row, columns, factor.entries[left] / largest[row]))
        count += len(rows)
    group, column, entries = (np.concatenate(part) for part in zip(*parts, strict=True))
    return LinearRows(group, column, entries / system.unit[column], np.zeros(count))


def doubt(
    equations: Equations, factor: Factor, locked: Bools, thresholds: Thresholds
) -> Diagnostic | None:
    """A caution if a mode fades into a self-stress, which may be what holds it.

    A self-stress within one loop loads no column, and so holds nothing.
    """
    sizes = mode_sizes(factor)
    # Errors in the geometry let a part at rest move a little, and the next one by their square.
    geared = geared_rows(equations, factor).any()
    stage = _STAGE if geared else min(_STAGE, 1 / thresholds.screw)
    if _depth(sizes, stage) > 1 / _HIGH_RATIO and not has_extreme_ratio(equations, factor):
        return None
    groups = Groups(equations, factor)
    slow = (sizes <= 1 / _HIGH_RATIO) & ~locked
    loads = groups.loads(_stress_sample(factor), _cancelled(thresholds)) * slow[groups.pair_column]
    if not loads.any():
        return None
    ends = factor.layout.columns[[sizes.argmax(), groups.pair_column[loads.argmax()]]]
    fast, held = map(equations.system.column_name, ends.tolist())
    words = (
        f"A motion of {fast!r} is reduced by more than {_HIGH_RATIO:.0e} on its way to {held!r}, "
        "where constraints are redundant. It counts as free, but they may hold it, so the mobility "
        "may be too high; analyse the slow stages by themselves."
    )
    return warning("high_gear_ratio", words, [fast, held])
