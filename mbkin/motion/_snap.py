"""`snap`: the exact mechanism that rounded numbers stand for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from mbkin._diagnostics import note
from mbkin._errors import ModelError
from mbkin.equations._moved_mechanism import as_drawn, source
from mbkin.model._mechanism import Mechanism, add_diagnostics
from mbkin.motion.routes._crossings import exact_route
from mbkin.motion.routes._mode_route import follow_first_real
from mbkin.solver.rank._rank import NEAR, decide_rank
from mbkin.solver.snapping._advice import Advice
from mbkin.solver.snapping._preparation import Prepared, closed_system, snapped
from mbkin.solver.snapping._snap import MOST_UNKNOWNS, snap_geometry, stressed_blocks, unknowns_in
from mbkin.solver.snapping._trial import MOST_DENSE


@dataclass(frozen=True)
class Snapped:
    """The closed mechanism `before` and `after`, which differ by `distance` of their `size`."""

    before: Mechanism
    after: Mechanism
    tolerance: float
    distance: float
    size: float


def snap(mechanism: Mechanism, tolerance: float | None = None) -> Mechanism:
    """Correct rounded numbers, so that a mechanism which nearly moves does move exactly.

    An overconstrained mechanism moves only if its dimensions meet some conditions, and rounding
    breaks those. Snapping changes the points, axes, pitches and coupling ratios as little as it
    can, until the near modes and the finite motions that they begin are exact. Keep all the digits
    of the result. Curves and laws are not changed.

    Parameters
    ----------
    mechanism : Mechanism
        It is not changed. If it is unassembled, it is assembled first.
    tolerance : float, optional
        The largest correction, as a fraction of the mechanism's size; by default 1e-3.

    Returns
    -------
    Mechanism
        The nearest exact mechanism. Its `notes` say what moved and how far.

    Raises
    ------
    ModelError
        If no such mechanism lies within the tolerance.

    Examples
    --------
    A door whose upper hinge is a little off the line of the lower one:

    >>> import mbkin
    >>> m = mbkin.Mechanism("door")
    >>> leaf = m.body("leaf", {"low": (0, 0, 0), "high": (0.0003, 0, 2), "handle": (1, 0, 1)})
    >>> hinges = [m.revolute("ground", leaf, node, (0, 0, 1)) for node in ("low", "high")]
    >>> mbkin.analyze(m).verdict, mbkin.analyze(mbkin.snap(m)).verdict
    ('rigid', 'mobile')
    """
    return snap_in_full(mechanism, tolerance).after


def snap_in_full(mechanism: Mechanism, tolerance: float | None) -> Snapped:
    tolerance = NEAR if tolerance is None else tolerance
    closure, assembled = closed_system(mechanism, tolerance)
    given = decide_rank(closure, tolerance)
    tolerance, tables = given.thresholds.tolerance, closure.system.tables
    start = Prepared(given, given, assembled, tolerance, loose=True)
    found = snapped(start, snap_geometry(given, tolerance, tolerance))
    if found is None or _is_still_stuck(found):
        raise ModelError(_refusal(start))
    if 0 < found.rank.system.columns <= MOST_DENSE and found.rank.nullity:
        cycle = partial(follow_first_real, mode=None, steps=2, preferred=None)
        crossed = exact_route(found, cycle)[0]
        found = crossed if crossed.distance <= tolerance else found
    after = as_drawn(found.rank.system.tables)
    if not found.distance:
        add_diagnostics(
            after, [note("exact", "The geometry is exact as it is, so snapping moved nothing.")]
        )
    return Snapped(source(tables), after, tolerance, found.distance, tables.size)


def _is_still_stuck(found: Prepared) -> bool:
    """Whether nothing was gained in a mechanism that needs exact geometry to move."""
    rank = found.rank
    locked = not rank.mobility and rank.closure.constraints > rank.system.unknowns
    return not found.distance and bool(rank.near or locked or Advice(rank).for_motions)


def _refusal(start: Prepared) -> str:
    given, name = start.given, start.given.system.tables.name
    if unknowns_in(stressed_blocks(given)) > MOST_UNKNOWNS:
        return (
            f"{name!r} is too large to snap: its overconstrained parts have over "
            f"{MOST_UNKNOWNS:,} coordinates. Snap a piece of it, or name a tolerance to analyze"
        )
    exact = decide_rank(given.closure, 0.0)
    needed = Advice(exact).for_near_modes if exact.near else Advice(exact).for_motions
    cure = "check its dimensions, since the error is more than rounding"
    if needed and needed > start.tolerance:
        cure = f"a tolerance of {needed:g} finds one"
    return f"no mechanism that moves exactly lies within {start.tolerance:g} of {name!r}; {cure}"
