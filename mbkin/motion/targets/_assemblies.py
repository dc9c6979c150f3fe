"""`assemblies`: every pose that a mechanism can be put together in, for given values."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbkin._diagnostics import warning
from mbkin._display import Displayable
from mbkin._errors import InputError
from mbkin._remedies import do
from mbkin._result import diagnose, raise_warnings
from mbkin._types import Bools, Ints
from mbkin.equations._closure import Closure
from mbkin.equations._coordinates import coordinates_named
from mbkin.equations._equations import MOST_BATCHED
from mbkin.equations._system import System
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.geometry._tilt import Tilt
from mbkin.model._mechanism import Mechanism
from mbkin.motion._move import driven_names
from mbkin.motion.drives._drive import Drive
from mbkin.motion.drives._winding import Winding
from mbkin.motion.routes._route import Route
from mbkin.motion.targets._assembly_notes import assembly_notes, freedom_left
from mbkin.motion.targets._circuits import Circuits, circuits_of
from mbkin.motion.targets._solve import Poses, checked_of_poses, extrapolated_laws
from mbkin.solver.assemblies._assemblies import Isolated, find_assemblies
from mbkin.solver.branching._survey import checked_budget
from mbkin.solver.closure._assembly import Assembly
from mbkin.solver.closure._signature import Signature
from mbkin.solver.rank._rank import Rank, decide_rank
from mbkin.solver.snapping._closing import is_open, printed_precision
from mbkin.solver.snapping._preparation import prepare

# A budget of one follows this many paths: some tens of seconds' work.
PATHS = 40_000


class Assemblies(Poses, Displayable):
    """The poses in which a mechanism can be assembled, as `assemblies` returns them.

    It has all the members of `Poses`, and every pose is `reached`. The pose nearest to the
    reference pose comes first, and `len` gives the number of poses.

    Attributes
    ----------
    complete : bool
        Whether there is evidence, computed in floating point, that no real isolated pose is
        missing. If not, a warning gives the reason.
    complex_count : int or None
        The number of isolated solutions, real or complex, with a double one counted twice. Those
        that lie too far out for floating point are left out. It is None if the poses were found
        only by a search.
    singular : array of bool (poses,)
        Whether each pose is a multiple root, in which assemblies meet. It is listed once.
    within_limits : array of bool (poses,)
        Whether each pose is within the model's limits. Those outside them are listed too.

    Examples
    --------
    >>> import mbkin
    >>> found = mbkin.assemblies(mbkin.load("slider_crank", crank=1, rod=3, angle=0), {"input": 0})
    >>> found.value("C.x").round(6), found.complete, found.circuits
    (array([ 4., -2.]), True, array([0, 1]))
    """

    def __init__(self, route: Route, found: Isolated, tolerance: float) -> None:
        """The route's drive has the one step that was asked for."""
        count, closure = len(found.singular), route.rank.closure
        winding = Winding(closure, route.drive.channels, np.arange(closure.system.columns))
        states = winding.unwound(found.states, route.drive.goals)
        super().__init__(route, states, np.ones(count, bool), tolerance)
        asked = zip(route.drive.channels, route.drive.values[0], strict=True)
        self.drive = {channel.name: np.full(count, value) for channel, value in asked}
        self._search = found
        self.complete = not found.doubts
        self.complex_count = (
            None if found.complex_count is None else max(found.complex_count, count)
        )
        self.singular: Bools = found.singular
        self.within_limits: Bools = winding.within_limits(states, route.drive.goals)

    def __repr__(self) -> str:
        whole = "complete" if self.complete else "perhaps not all"
        return f"<Assemblies of {self._tables.name!r}: {len(self)}, {whole}>"

    @property
    def circuits(self) -> Ints | None:
        """(poses,): the circuit of each pose, numbered from zero.

        Poses on one circuit can be moved into each other without taking the mechanism apart. The
        limits are ignored. It is None unless exactly one coordinate was given, and is computed
        when it is first read.
        """
        return None if self._circuits is None else self._circuits.labels.copy()

    @cached_property
    def _circuits(self) -> Circuits | None:
        if len(self._route.drive.channels) != 1:
            return None
        found = circuits_of(self._route, self._states, Signature(self._system, self._search.spun))
        if not found.sure:
            words = (
                "Some paths neither close nor end, so circuits that are given as different may "
                "join further out."
            )
            self._diagnose(unsure := [warning("circuits_unsure", words)])
            raise_warnings(self._tables.name, unsure, 3)
        return found

    def table(self) -> dict[str, NDArray[Any]]:
        """Return columns (poses,) by name, as `pandas.DataFrame` takes them.

        They are "within_limits", "singular", the values given, the joints' coordinates, the
        measures, and the coordinates of the nodes that move, in radians and lengths.
        """
        columns = super().table()
        del columns["reached"]
        return {"within_limits": self.within_limits, "singular": self.singular} | columns


def search_of(found: Assemblies) -> Isolated:
    return found._search  # noqa: SLF001


def has_followed_circuits(found: Assemblies) -> bool:
    return "_circuits" in vars(found)


def assemblies(
    mechanism: Mechanism,
    values: Mapping[str, Any] | None = None,
    *,
    poses: Mapping[str, Any] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    budget: float = 1.0,
    progress: Callable[[float], None] | None = None,
) -> Assemblies:
    """Find every real isolated pose that a mechanism can be assembled in, for given values.

    This solves the forward kinematics of a parallel mechanism, or the inverse kinematics of an
    arm, with all solutions. It uses homotopy continuation, and says whether the list is complete.

    Parameters
    ----------
    mechanism : Mechanism
        It may be unassembled. Its joint coordinates then count from the pose that is drawn.
    values, poses : dict, optional
        One value for each of some coordinates, or one pose for each of some bodies. They are as
        for `move`, but have no axis of steps. A structure needs neither.
    tolerance, progress
        As for `move`.
    budget : float
        A factor on the 40,000 solution paths that may be followed, and on the number of poses
        that are kept.

    Returns
    -------
    Assemblies

    Raises
    ------
    InputError
        If the values leave a real degree of freedom. It names the coordinates to add.

    Examples
    --------
    >>> import mbkin
    >>> len(mbkin.assemblies(mbkin.load("jansen"), {"input": 0.5}))
    8
    """
    paths = max(int(checked_budget(budget) * PATHS), 1)
    rank, error = _as_given(mechanism, tolerance, driven_names(values))
    route = Route.at_rest(rank, drive := _one_step(rank.system, values, poses))
    report = progress or (lambda _: None)
    found = find_assemblies(rank, drive.channels, drive.goals[0], error, paths, report)
    if found.free and (not len(found.singular) or _is_drawn(found, rank)):
        words, names, what = freedom_left(rank.system, found, drive)
        cure = do("give_values", what=what)
        raise InputError(
            f"{mechanism.name!r} {words}", code="not_isolated", items=names, remedy=cure
        )
    result = Assemblies(route, found, tolerance)
    own = [*assembly_notes(rank.system, found, drive, result.within_limits)]
    own += extrapolated_laws(result)
    diagnose(result, own)
    raise_warnings(mechanism.name, [*rank.system.tables.diagnostics, *own])
    report(1.0)
    return result


def _as_given(mechanism: Mechanism, tolerance: float, driven: list[str]) -> tuple[Rank, float]:
    """The model to solve, and the error in it. Only one that is all but closed is made exact."""
    closure = Closure(System(mechanism))
    tables = closure.system.tables
    if closure.system.columns > MOST_BATCHED:
        raise InputError(
            f"{tables.name!r} has {closure.system.columns:,} coordinates, and assemblies takes up "
            f"to {MOST_BATCHED}; use assemble for the nearest pose"
        )
    error = max(tables.tolerance(tolerance), printed_precision(tables))
    gap = Assembly(closure, [], error).gap(closure.rest) if is_open(tables) else 0.0
    if gap > error and not tables.reading.folds:
        return decide_rank(closure, DEFAULT_TOLERANCE), error
    prepared = prepare(mechanism, tolerance, driven)
    return prepared.rank, max(tables.tolerance(tolerance), prepared.tolerance * prepared.loose)


def _one_step(
    system: System, values: Mapping[str, Any] | None, poses: Mapping[str, Any] | None
) -> Drive:
    drive = Drive(system)
    if all(each is None or (isinstance(each, Mapping) and not each) for each in (values, poses)):
        drive.values = np.zeros((1, 0))
        return drive
    if isinstance(values, Mapping):
        values = {key: _as_step(system, key, value) for key, value in values.items()}
    checked_of_poses(drive.read(values, poses), "assemblies")
    if len(drive.values) != 1:
        raise InputError(
            f"assemblies takes one value of each coordinate, not {len(drive.values)}; call it for "
            "each, or use solve for one pose at each"
        )
    return drive


def _as_step(system: System, key: str, value: Any) -> Any:
    """The values of a joint that has several coordinates get their steps' axis."""
    if isinstance(value, Tilt):
        return value if value.shape else Tilt(value.angles[None], value.chart)
    several = len(coordinates_named(system, key)) > 1
    return [value] if several and np.ndim(np.array(value, object)) == 1 else value


def _is_drawn(found: Isolated, rank: Rank) -> bool:
    """Whether the assembly with a freedom is nearer to the drawing than any that has none."""
    assert found.moving is not None
    owners, points = rank.system.tables.points_of(np.arange(len(rank.system.tables.bodies)))
    isolated = rank.closure.pose(found.states[0])
    moves = [
        np.linalg.norm(each.carry(owners, points) - points) for each in (found.moving, isolated)
    ]
    return bool(moves[0] < moves[1])
