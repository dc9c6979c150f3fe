"""`solve`: many independent poses, with no path between them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbkin._diagnostics import Diagnostic, warning
from mbkin._errors import InputError
from mbkin._result import diagnose, raise_warnings
from mbkin._types import Bools, Floats
from mbkin._words import counted
from mbkin.equations._coordinates import coordinates_named
from mbkin.equations._pose import State
from mbkin.equations._ranges import law_ranges
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.geometry._rigid import norm
from mbkin.geometry._tilt import Tilt, blanked
from mbkin.model._mechanism import Mechanism
from mbkin.motion._move import checked_steps, driven_names
from mbkin.motion._notes import drift_warning, indices_of
from mbkin.motion._pose_set import PoseSet
from mbkin.motion.drives._drive import Drive
from mbkin.motion.drives._winding import Winding, is_signed
from mbkin.motion.routes._determinacy import drives_repeat
from mbkin.motion.routes._route import Route
from mbkin.motion.steps._pose_store import PoseStore
from mbkin.motion.targets._search import Targets
from mbkin.solver.rank._ranked import rank_of
from mbkin.solver.snapping._preparation import prepare


class Poses(PoseSet):
    """What `solve` found. Every array has the poses as its first axis, and `len` counts them.

    Where a pose was not reached, its numbers are NaN, or with `nearest` those of the least-squares
    pose. Lengths are in the model's unit, and angles in radians.

    - `reached`: (poses,), whether each was found within the limits.
    - `residual`: (poses,), the root of the sum of the squared misses; 0 where it was reached.
      Among lengths, an angle counts as an arc whose radius is `size`.
    - `drive`: the values (poses,) that were asked for, by coordinate.
    - `size`, `tolerance`, `warnings`, `notes`, `diagnostics`: as on a `Motion`.

    >>> import mbkin
    >>> poses = mbkin.solve(mbkin.load("slider_crank", crank=1, rod=3), {"C.x": [2.5, 9]})
    >>> poses.reached.tolist(), poses.position("slider", "C")[:, 0].round(6)
    ([True, False], array([2.5, nan]))
    """

    def __init__(
        self,
        route: Route,
        states: State,
        reached: Bools,
        tolerance: float,
        residual: Floats | None = None,
    ) -> None:
        super().__init__(route, PoseStore(route.rank.closure, len(reached), states), tolerance)
        self.reached = reached
        self.residual: Floats = np.where(reached, 0.0, np.nan) if residual is None else residual
        if not (found := has_pose(self)).all():
            self._poses.bodies[~found] = np.nan

    def __repr__(self) -> str:
        return f"<Poses of {self._tables.name!r}: {self.reached.sum()} of {len(self)} reached>"

    def value(self, name: str) -> Floats:
        """Any coordinate (poses,): a joint's, a node's or a measure, in radians or lengths.

        A joint that has n coordinates gives (poses, n). A hinge that is not driven has the value
        nearest to zero that its limits allow.
        """
        own, drive = coordinates_named(self._system, name), self._route.drive
        values = [self._values(each) for each in own]
        if is_signed(own[0]):
            winding = Winding(self._rank.closure, drive.channels, drive.columns)
            values = [winding.values(own[0], values[0], drive.goals)]
        return values[0] if len(values) == 1 else np.stack(values, 1)

    def orientation(self, body: str) -> Tilt:
        """The orientations (poses,) of the body's frame, each in the chart that suits it."""
        index = self._tables.body(body)
        frame = np.array(self._tables.bodies[index].rotation or np.eye(3))
        found = has_pose(self)
        turns = np.where(found[:, None, None], self._poses.body(index)[:, :3, :3], np.eye(3))
        return blanked(Tilt.from_matrix(turns @ frame), ~found)

    def table(self) -> dict[str, NDArray[Any]]:
        """Columns (poses,) by name, which `pandas.DataFrame` takes.

        They are "reached", the values asked for, the joints' coordinates, the measures, and the
        coordinates of the nodes that move, in radians and lengths. If some poses are only the
        nearest, "residual" follows "reached".
        """
        own = {"residual": self.residual} if (has_pose(self) != self.reached).any() else {}
        return {"reached": self.reached} | own | super().table()


def has_pose(poses: Poses) -> Bools:
    """Whether each target was reached, or has its nearest pose."""
    return np.asarray(np.isfinite(poses.residual))


def checked_of_poses(drive: Drive, call: str) -> None:
    if not drive.is_of_poses:
        raise InputError(
            f"{call} takes a ball's turn as northern tilt angles; beyond them, give the body's pose"
        )


def solve(
    mechanism: Mechanism,
    values: Mapping[str, Any] | None = None,
    *,
    poses: Mapping[str, Any] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Callable[[float], None] | None = None,
    nearest: bool = False,
) -> Poses:
    """A pose for each target: inverse or forward kinematics, with no path between the poses.

    The search prefers the assembly of the reference pose, and keeps to the limits.

    Parameters
    ----------
    mechanism : Mechanism
    values, poses : dict, optional
        As `drive` and `poses` of `move`, with a row for each target.
    tolerance, progress
        As for `move`.
    nearest : bool
        Where targets disagree or are out of reach, give the least-squares pose, with its
        `residual`. The joints stay closed, and the limits hold.

    Returns
    -------
    Poses
        A target for which no pose is found is marked, and raises no error.

    Examples
    --------
    >>> import numpy as np
    >>> import mbkin
    >>> m = mbkin.load("slider_crank", crank=3, rod=5, angle=1)
    >>> np.allclose(mbkin.solve(m, {"C.x": [4]}).value("input") + 1, np.pi / 2)
    True
    """
    rank = prepare(mechanism, tolerance, driven_names(values)).rank
    drive = Drive(rank.system).read(values, poses)
    checked_steps(len(drive.values), rank)
    checked_of_poses(drive, "solve")
    route = Route.at_rest(rank, drive)
    route = replace(route, repeats=drives_repeat(route))
    found = (search := Targets(route)).solve(progress or (lambda _: None))
    states, reached = found.states, found.reached
    unit = 1.0 if all(each.is_angle for each in drive.channels) else rank.system.tables.size
    residual = unit * norm(search.nearest(found)) if nearest else None
    result = Poses(route, states, reached, tolerance, residual)
    posed = PoseStore(rank.closure, int(has_pose(result).sum()), states[has_pose(result)])
    own = [*rank.doubts, *drift_warning(route, posed, "values")]
    if others := int(np.count_nonzero(found.elsewhere)):
        words = (
            f"For {counted(others, 'target')} no way from the reference pose was found, so the "
            f"pose may be of another assembly (index {indices_of(found.elsewhere)}). Limits can "
            "rule such poses out."
        )
        own.append(warning("other_assembly", words, poses=np.flatnonzero(found.elsewhere).tolist()))
    own += extrapolated_laws(result)
    diagnose(result, own)
    raise_warnings(mechanism.name, [*rank.system.tables.diagnostics, *own])
    return result


def extrapolated_laws(poses: Poses) -> list[Diagnostic]:
    found = []
    for each in law_ranges(rank_of(poses).system):
        name = each.coordinate.name
        if not each.holds(poses.value(name)[has_pose(poses)]).all():
            words = (
                f"In some poses {name!r} is past the end of the law of {each.coupling!r}, which "
                "is extrapolated there."
            )
            found.append(warning("law_extrapolated", words, [name, each.coupling]))
    return found
