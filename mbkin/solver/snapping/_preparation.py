"""From a model as it was given to the closed, exact one that is analysed and moved."""

from __future__ import annotations

import weakref
from collections.abc import Sequence
from dataclasses import dataclass, replace
from threading import get_ident
from typing import cast

from mbkin.equations._closure import Closure
from mbkin.equations._moved_mechanism import source
from mbkin.equations._pose import State
from mbkin.equations._system import System
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.model._mechanism import Mechanism, add_diagnostics, store_of
from mbkin.solver._thresholds import EXACT
from mbkin.solver.rank._node_spins import with_spins_held
from mbkin.solver.rank._rank import Rank, decide_rank
from mbkin.solver.snapping._centres import try_centres
from mbkin.solver.snapping._changes import snap_note
from mbkin.solver.snapping._closing import close, is_open, printed_precision
from mbkin.solver.snapping._snap import (
    Snap,
    has_few_stressed_unknowns,
    snap_geometry,
    stressed_blocks,
)

# A misfit is the least error that could free a mode, so its correction may need this much more.
_ROOM = 2.0
# A model with more coordinates stays prepared only while its analysis lives, to save memory.
_MOST_KEPT = 5000


@dataclass(frozen=True, eq=False)
class Prepared:
    """`rank` belongs to the mechanism to work with, and `given` to the closed one before any snap.

    `tolerance` is the error that snapping may correct, or zero. If that failed, the geometry is
    `loose`: it is taken as it is, and every threshold allows for the tolerance. After a
    `partial` snap, the geometry that was meant may have more motions.
    """

    rank: Rank
    given: Rank
    assembled: bool
    tolerance: float = 0.0
    distance: float = 0.0
    loose: bool = False
    partial: bool = False


def closed_system(
    mechanism: Mechanism, tolerance: float, driven: Sequence[str] = ()
) -> tuple[Closure, bool]:
    """The closure of a mechanism, assembled if need be, and whether that moved anything."""
    closure = Closure(System(mechanism))
    if not is_open(closure.system.tables):
        return closure, False
    closed = close(closure, tolerance, driven=driven)
    return Closure(System(closed.mechanism)), closed.assembled


def prepare(mechanism: Mechanism, tolerance: float, driven: Sequence[str] = ()) -> Prepared:
    """The latest result is used again until the model, or the question, changes."""
    if not isinstance(mechanism, Mechanism):
        return _prepared(mechanism, tolerance, driven)
    store = store_of(mechanism)
    store.ledger()  # Counts a change that was made through the graph.
    # Equations remember their latest pose, so threads do not share them.
    key = (
        id(mechanism),
        store.edits,
        mechanism.name,
        [*mechanism.notes],
        repr(tolerance),
        get_ident(),
    )
    known, held, latest = store.derived or (None, None, lambda: None)
    if known == key and held in (None, list(driven)) and (found := latest()):
        return cast(Prepared, found)
    store.derived = None
    found = _prepared(mechanism, tolerance, driven)
    asked = tolerance if found.rank is found.given else DEFAULT_TOLERANCE
    found = replace(found, rank=with_spins_held(found.rank, asked))
    try_centres(found.rank)
    # Only the assembly of an unassembled model depends on what is driven.
    held = None if found.given.system.tables.mechanism is mechanism else list(driven)
    is_small = found.rank.system.columns <= _MOST_KEPT
    store.derived = key, held, (lambda: found) if is_small else weakref.ref(found)
    return found


def _prepared(mechanism: Mechanism, tolerance: float, driven: Sequence[str]) -> Prepared:
    """A named tolerance snaps the geometry; so do a file's digits, if that frees a motion."""
    closure, assembled = closed_system(mechanism, tolerance, driven)
    given = decide_rank(closure, tolerance)
    if tolerance > DEFAULT_TOLERANCE:
        start = Prepared(given, given, assembled, tolerance, loose=True)
        # No snap changes a curve, and one that closes only this pose would leave gaps on the path.
        if any(closure.system.is_guided[f.layout.columns].any() for f in stressed_blocks(given)):
            return start
        return snapped(start, _snap(given, tolerance, _ROOM * tolerance)) or start
    start, precision = Prepared(given, given, assembled), printed_precision(closure.system.tables)
    if precision <= DEFAULT_TOLERANCE or not _may_be_rounded(given, precision):
        return start
    loose = decide_rank(closure, precision)
    snap = snap_geometry(
        loose, precision, _ROOM * precision, tentative=loose.mobility == given.mobility
    )
    if snap is None or not snap.moves or not snap.distance:
        return start
    return snapped(replace(start, given=loose, tolerance=precision), snap) or start


def _may_be_rounded(rank: Rank, precision: float) -> bool:
    near = any(each.misfit <= precision for each in rank.near)
    return near or has_few_stressed_unknowns(rank)


def _snap(rank: Rank, tolerance: float, reach: float) -> Snap | Rank | None:
    """A mechanism too large to snap needs none if it shows no error."""
    found = snap_geometry(rank, tolerance, reach)
    exact = (rank.dropped or 0.0) <= max(EXACT, 30 * rank.system.tables.rounding)
    return rank if found is None and exact else found


def snapped(start: Prepared, snap: Snap | Rank | None) -> Prepared | None:
    """The snapped mechanism at round-off; None unless it has all the modes that were meant."""
    if snap is None:
        return None
    if isinstance(snap, Rank) or not snap.distance:
        closure, distance, partial = start.rank.closure, start.distance, False
    else:
        before, mechanism = source(start.given.system.tables), snap.mechanism
        distance, partial = snap.distance, snap.partial
        mechanism.notes.clear()
        add_diagnostics(
            mechanism,
            [*start.given.system.tables.diagnostics, snap_note(before, mechanism, distance)],
        )
        closure = Closure(System(mechanism))
    rank = decide_rank(closure, DEFAULT_TOLERANCE)
    if rank.mobility < start.given.mobility:
        return None
    rank = replace(
        rank, thresholds=replace(rank.thresholds, snapped=distance, meant=start.tolerance)
    )
    return replace(start, rank=rank, distance=distance, loose=False, partial=partial)


def with_crossings(prepared: Prepared, poses: Sequence[State]) -> Prepared | None:
    """Snapped anew, so that branches which nearly meet in these poses do meet."""
    snap = snap_geometry(prepared.given, prepared.tolerance, _ROOM * prepared.tolerance, poses)
    return snapped(prepared, snap) if snap and snap.distance else None
