"""Assemble a model whose joints have gaps as given, and say what that took."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._errors import AssemblyError, InputError
from mbkin._result import raise_warnings
from mbkin._words import listed, when
from mbkin.equations._closure import Closure
from mbkin.equations._coordinates import Coordinate, coordinates_named
from mbkin.equations._moved_mechanism import as_drawn, posed
from mbkin.equations._pose import Pose
from mbkin.equations._system import System
from mbkin.equations._tables import DEFAULT_TOLERANCE, Tables
from mbkin.geometry._rigid import norm, rotation_vector
from mbkin.model._items import is_plain
from mbkin.model._mechanism import Mechanism, add_diagnostics, store_of
from mbkin.solver.closure._assembly import Assembly
from mbkin.solver.closure._newton import largest
from mbkin.solver.rank._rank import NEAR, decide_rank
from mbkin.solver.snapping._folding import folded
from mbkin.solver.snapping._snap import snap_geometry

# A move beyond this turn, or this fraction of the size, is more than mending a drawing.
_FAR_TURN, _FAR_MOVE = math.radians(10), 0.1
_MOST_NAMED = 12


@dataclass(frozen=True)
class Closed:
    """`assembled` tells whether anything had to move, and `diagnostics` what that took."""

    mechanism: Mechanism
    assembled: bool
    diagnostics: Sequence[Diagnostic] = ()


def assemble(
    mechanism: Mechanism, *, hold: Sequence[str] = (), tolerance: float = DEFAULT_TOLERANCE
) -> Mechanism:
    """Move the bodies of an unassembled mechanism until all its joints and couplings are closed.

    The result is the nearest closed pose: the one in which the nodes and joint centres have moved
    least. It keeps to the limits if it can. If the gaps are due only to rounded numbers, the pose
    is kept, and the geometry is changed by those gaps.

    Parameters
    ----------
    mechanism : Mechanism
        It is not changed.
    hold : list of str
        Coordinates that keep the values with which they are drawn.
    tolerance : float
        The gap, as a fraction of the mechanism's size, that counts as closed.

    Returns
    -------
    Mechanism
        A closed copy. Its `notes` give the joint values that were chosen.

    Warns
    -----
    ModelWarning
        If the result lies far from the given pose or beyond a limit, or if a gap above the
        tolerance had to be taken for rounding.

    Raises
    ------
    AssemblyError
        If the model cannot be closed. It names the joint and its gap.

    Examples
    --------
    A pendulum that was drawn too short:

    >>> import numpy as np
    >>> import mbkin
    >>> m = mbkin.Mechanism("pendulum", dim=2)
    >>> rod = m.rod("ground", m.particle("bob", (0, -1.5)), at_a=(0, 0), length=2)
    >>> np.allclose(mbkin.assemble(m).nodes["bob"].point, (0, -2, 0))
    True
    """
    closure = Closure(System(mechanism))
    names = [hold] if isinstance(hold, str) else list(hold)
    _coordinates(closure.system, names)  # A wrong name is an error, even if nothing has to move.
    if not is_open(tables := closure.system.tables):
        return as_drawn(tables)
    closed = close(closure, tolerance, required=names)
    raise_warnings(mechanism.name, closed.diagnostics)
    return closed.mechanism


def is_open(tables: Tables) -> bool:
    offset = any(coupling.offset or not is_plain(coupling) for coupling in tables.couplings)
    return bool(tables.open.any() or offset or tables.reading.folds)


def printed_precision(tables: Tables) -> float:
    """The error, of the size, that the digits of the model's file leave; zero if it has none."""
    if tables.reading.digits is None:
        return 0.0
    reach = max(1.0, largest(tables.centre) / tables.size)
    return min(10.0 ** (1 - tables.reading.digits) * reach, NEAR)


def close(
    closure: Closure, tolerance: float, *, required: Sequence[str] = (), driven: Sequence[str] = ()
) -> Closed:
    """Hold what is `required`; and what is `driven` or was set on reading, if the loops can."""
    tables = closure.system.tables
    if tables.reading.folds:
        return Closed(folded(closure, [*required, *tables.reading.held], tolerance), True)
    driven = [name for name in driven if _is_joint(closure.system, name)]
    kept_if_possible = list(dict.fromkeys([*driven, *tables.reading.held]))
    choices = dict.fromkeys(map(tuple, (kept_if_possible, driven, tables.reading.held)))
    for kept in filter(None, choices):
        try:
            return _closed(closure, tolerance, [*required, *kept], kept_if_possible)
        except AssemblyError:
            continue
    return _closed(closure, tolerance, list(required), kept_if_possible)


def _is_joint(system: System, name: str) -> bool:
    """Other coordinates are absolute, and a wrong name gets its error from the drive."""
    try:
        return coordinates_named(system, name)[0].column is not None
    except InputError:
        return False


def _coordinates(system: System, names: Sequence[str]) -> list[Coordinate]:
    return [each for name in names for each in coordinates_named(system, name)]


def _columns(system: System, names: Sequence[str]) -> list[int]:
    return [column for name in names for column in system.columns_named(name)]


def _closed(
    closure: Closure, tolerance: float, held: list[str], kept_if_possible: list[str]
) -> Closed:
    tables = closure.system.tables
    allowed = max(tables.tolerance(tolerance), printed_precision(tables))
    coordinates = list({each.name: each for each in _coordinates(closure.system, held)}.values())
    assembly, start = Assembly(closure, coordinates, allowed), closure.rest
    if max(assembly.gap(start), assembly.moved(start), _turned(start)) <= 8 * tables.rounding:
        return Closed(posed(closure.reference, tables.tolerance(tolerance)), False)
    try:
        pose = _pose(assembly)
    except AssemblyError as error:
        if known := _fault_in_file(tables):
            raise known from None
        from mbkin.solver.assemblies._rescue import rescued  # Most models never need its imports.

        pose = rescued(assembly, coordinates, error)
    gap, least = assembly.gap(pose), tables.tolerance(tolerance)
    result = posed(pose, max(least, gap / 10))
    moved, turned = assembly.moved(pose), _turned(pose)
    assembled = max(moved, turned, gap) > min(least, DEFAULT_TOLERANCE)
    found = _assembly_notes(result, pose, moved, turned) if assembled else []
    if gap > DEFAULT_TOLERANCE:
        found.append(_gap_note(gap, least, allowed))
    if assembled and (passed := np.flatnonzero(assembly.limits.excess(pose)).tolist()):
        found.append(_limits_warning([assembly.limits.ranges[i].coordinate.name for i in passed]))
    changes = {
        name: largest(pose.state.coordinates[_columns(pose.system, [name])])
        for name in kept_if_possible
    }
    if let_go := [name for name in kept_if_possible if name not in held and changes[name] > least]:
        words = (
            f"The loops do not close with {listed(let_go)} as given, so they moved, and count "
            "from the assembled pose."
        )
        found.append(warning("values_not_kept", words, let_go))
    add_diagnostics(result, found)
    return Closed(result, assembled, found)


def _turned(pose: Pose) -> float:
    """A body may have turned without moving a point, if all of its points lie on the axis."""
    return largest(norm(rotation_vector(pose.bodies[:, :3, :3])))


def _fault_in_file(tables: Tables) -> AssemblyError | None:
    """A reader that has found why the loops do not close says so in the terms of its file."""
    faults = [each for each in tables.diagnostics if each.code == "joint_off"]
    if not faults or any(each.items[0] not in tables.joint_index for each in faults):
        return None
    words = f"{tables.name!r} cannot be assembled. {' '.join(each.problem for each in faults)}"
    first = faults[0]
    return AssemblyError(words[:-1], first.items[0], first.fields["gap"], first.fields["angle"])


def _assembly_notes(result: Mechanism, pose: Pose, moved: float, turned: float) -> list[Diagnostic]:
    distance = moved * pose.system.tables.size
    moves = (
        f"points moved by up to {distance:.3g}, and bodies turned by up to "
        f"{math.degrees(turned):.3g} degrees"
    )
    words = f"The model was unassembled as given, and has been assembled: {moves}."
    found = [note("assembled", words, distance=distance, angle=turned), *_note_values(result, pose)]
    if turned > _FAR_TURN or moved > _FAR_MOVE:
        words = (
            f"Assembly went far from the pose that was given: {moves}. Check that this is "
            "the assembly that you meant, or give joint values nearer to it."
        )
        found.append(warning("assembled_far", words, distance=distance, angle=turned))
    return found


def _limits_warning(names: list[str]) -> Diagnostic:
    words = (
        "Assembly found no closed pose within the limits, and has passed those of "
        f"{listed(names, _MOST_NAMED)}. Check the limits, and the joint values that are held."
    )
    return warning("limits_not_kept", words, names)


def _pose(assembly: Assembly) -> Pose:
    """The nearest closed pose, unless the drawn one has gaps only because numbers were rounded."""
    drawn = assembly.near_drawing()
    if drawn is None or assembly.gap(drawn) <= DEFAULT_TOLERANCE:
        return assembly.nearest()
    if assembly.gap(drawn) <= assembly.tolerance:
        return drawn
    shut = posed(drawn, assembly.gap(drawn))
    closure = Closure(System(shut))
    try:
        elsewhere = assembly.nearest()
    except AssemblyError:
        # Rounding is the likely cause only if the exact geometry nearby is a mechanism.
        snapped = snap_geometry(decide_rank(closure, NEAR), NEAR, NEAR)
        if snapped is None or not snapped.moves:
            raise
        return drawn
    rank = decide_rank(closure, DEFAULT_TOLERANCE)
    overconstrained = rank.near or any(rank.stresses(factor) for factor in rank.factors)
    return drawn if overconstrained else elsewhere


def _gap_note(gap: float, asked: float, allowed: float) -> Diagnostic:
    words = f"The loops close only to {gap:.1e} of the size"
    if gap <= allowed:
        within = "the tolerance" if gap <= asked else "the digits that the file prints"
        words += f", which is within {within}; the pose was kept, and the gap taken up."
        return note("gap_within_tolerance", words, gap=gap)
    words += (
        ", as if the numbers were rounded. The pose was kept and the gap taken up in the "
        "geometry; if the gap is real, the parts do not fit."
    )
    return warning("gap_taken_up", words, gap=gap)


def _note_values(result: Mechanism, pose: Pose) -> Iterator[Diagnostic]:
    """Record the joints' values, and name those that changed most."""
    system, reading = pose.system, pose.system.tables.reading
    changes = np.abs(pose.state.coordinates) * ~system.is_free * ~(system.ball & (system.dim == 3))
    columns = np.flatnonzero(changes > DEFAULT_TOLERANCE)
    columns = columns[np.argsort(-np.round(changes[columns], 9), kind="stable")].tolist()
    values = (pose.state.coordinates * system.world_unit)[columns].tolist()
    chosen = {
        name: value + reading.values.get(name, 0.0)
        for name, value in zip(map(system.column_name, columns), values, strict=True)
    }
    store_of(result).reading = replace(store_of(result).reading, chosen=chosen)
    words = [
        f"{name} = {math.degrees(value):.4g} deg"
        if system.is_angle[column]
        else f"{name} = {value:.4g}"
        for column, (name, value) in zip(columns[:_MOST_NAMED], chosen.items(), strict=False)
    ]
    if words:
        more = when(len(chosen) > len(words), f" and {len(chosen) - len(words):,} more")
        origin = "the file's own values" if reading.values else "counted from the pose given"
        yield note("values_chosen", f"Assembly chose {', '.join(words)}{more} ({origin}).", chosen)
