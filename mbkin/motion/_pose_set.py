"""What a motion and a set of independent poses have in common."""

from __future__ import annotations

import operator
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mbkin._diagnostics import Diagnostic, warning
from mbkin._errors import InputError
from mbkin._result import Result, raise_warnings
from mbkin._types import Floats
from mbkin._words import counted, listed
from mbkin.equations._contacts import touching_edge, touching_edges
from mbkin.equations._coordinates import Coordinate, coordinates_named, measured
from mbkin.equations._gears import require_kept_centres
from mbkin.equations._measures import SignedAngleRows
from mbkin.equations._model_warnings import model_warnings
from mbkin.equations._moved_mechanism import posed, source, world_displacements
from mbkin.equations._pose import State
from mbkin.geometry._rigid import invert, move_point
from mbkin.model._items import GROUND
from mbkin.model._mechanism import Mechanism
from mbkin.model.joints._freedom import AXES
from mbkin.motion.drives._drive import Drive
from mbkin.motion.routes._route import Route
from mbkin.motion.steps._jacobians import jacobians, reference_point
from mbkin.motion.steps._pose_store import PoseStore
from mbkin.motion.steps._pressure_angles import ContactPath, contact_path
from mbkin.solver.rank._ranked import Ranked


class PoseSet(Ranked, Result):
    """Every array has the poses as its first axis."""

    _NOTES_HOLD_WARNINGS = True

    def __init__(self, route: Route, poses: PoseStore, tolerance: float) -> None:
        super().__init__(route.rank)
        self._route, self._poses = route, poses
        self.tolerance, self.size = float(tolerance), self._tables.size
        self._diagnose(self._tables.diagnostics)
        if (gears := route.rank.closure.gears).count:
            for _, pose in poses.poses():
                require_kept_centres(gears, pose)
        self.drive: dict[str, Floats] = {}
        if not route.is_mode:
            values = route.drive.values[: poses.count]
            self.drive = {c.name: values[:, i] for i, c in enumerate(route.drive.channels)}

    @property
    def _states(self) -> State:
        return self._poses.states

    def __len__(self) -> int:
        return self._poses.count

    @cached_property
    def warnings(self) -> list[str]:
        """Sentences on what can change the answer."""
        return self._sentences(model_warnings(self._tables))

    @property
    def mechanism(self) -> Mechanism:
        """The closed mechanism in its reference pose, as it was when it was moved."""
        return source(self._tables)

    @cached_property
    def body_names(self) -> tuple[str, ...]:
        """The order of the bodies in every array: the ground, then the others by name."""
        return self._tables.body_names

    @cached_property
    def coordinates(self) -> list[str]:
        """The names of all joint coordinates."""
        return [self._system.column_name(c) for c in np.flatnonzero(~self._system.is_free).tolist()]

    def displacement(self, body: str) -> Floats:
        """(steps, 4, 4), taking the body's reference points to moved ones.

        >>> import numpy as np
        >>> import mbkin
        >>> motion = mbkin.move(mbkin.load("slider_crank"), {"input": [np.pi / 2]})
        >>> np.allclose(motion.displacement("crank")[0] @ (1, 0, 0, 1), (0, 1, 0, 1))
        True
        """
        return world_displacements(self._tables, self._poses.body(self._tables.body(body)))

    def displacements(self) -> Floats:
        """(steps, bodies, 4, 4): each body's `displacement`, in the order of `body_names`."""
        return world_displacements(self._tables, self._poses.bodies)

    def at(self, step: int) -> Mechanism:
        """The mechanism with this step as its reference pose.

        >>> import numpy as np
        >>> import mbkin
        >>> motion = mbkin.move(mbkin.load("slider_crank", angle=0), {"input": [0, np.pi / 2]})
        >>> np.allclose(motion.at(-1).nodes["B"].point, (0, 1, 0))
        True
        """
        rank, state = self._route.rank, self._poses.states_of(np.array([self._step(step)]))[0]
        if np.isnan(state.coordinates).any():
            raise InputError(f"pose {step} was not reached; choose one where reached is true")
        # The pose itself has the whole turns of the other angles, and `value` reads every step.
        measures = (
            measured(self._system, each)
            for each in self._tables.measures.values()
            if each.kind == "angle"
        )
        angles = {
            each.name: float(self.value(each.name)[step])
            for each in measures
            if isinstance(each.rows, SignedAngleRows) and not each.rows.counts_turns
        }
        return posed(rank.closure.pose(state), rank.thresholds.tolerance, angles)

    def _step(self, step: int) -> int:
        if not isinstance(step, int | np.integer) or not -len(self) <= step < len(self):
            raise InputError(f"there is no step {step!r}: there are {len(self)}")
        return operator.index(step)

    def position(self, body: str, node: str, relative_to: str = GROUND) -> Floats:
        """(steps, 3): where the body takes its point that lies at the node.

        Relative to another body, it is the path on that body as drawn, such as a pitch curve.
        """
        tables = self._tables
        places = move_point(self._poses.body(tables.body(body)), tables.node(node))
        if observer := tables.body(relative_to):
            places = move_point(invert(self._poses.body(observer)), places)
        return tables.world(places)

    def contact(self, name: str) -> ContactPath:
        """The point, the normal and the pressure angle of a planar `contact` or `point_on_curve`.

        A contact's normal points from a into b; a point's to the left of its curve.

        >>> import numpy as np
        >>> import mbkin
        >>> m = mbkin.Mechanism("wedge", dim=2)
        >>> push = m.prismatic("ground", m.body("wedge"), (0, 0), (1, 0))
        >>> lift = m.prismatic("ground", m.body("follower"), (0, 1), (0, 1))
        >>> pin = m.point_on_curve("wedge", "follower", (0, 1), mbkin.Curve.line((0, 1), (1, 1)))
        >>> np.degrees(mbkin.move(m, {push: [1]}).contact(pin).pressure_angle).round(6)
        array([45.])
        """
        return contact_path(self._route, self._states, touching_edge(self._system, name))

    @abstractmethod
    def value(self, name: str) -> Floats: ...

    def _values(self, coordinate: Coordinate) -> Floats:
        return np.concatenate([coordinate.values(pose) for _, pose in self._poses.poses()])

    def table(self) -> dict[str, NDArray[Any]]:
        """Columns (steps,) by name, which `pandas.DataFrame` takes.

        They are the drive, the joints' coordinates, the measures, the coordinates of the nodes
        that move, and any pressure angles, in radians and lengths.

        >>> import mbkin
        >>> table = mbkin.move(mbkin.load("slider_crank", angle=0), {"input": [0, 1]}).table()
        >>> list(table)[0], table["C.x"].shape
        ('input', (2,))
        """
        tables, columns = self._tables, dict[str, NDArray[Any]](self.drive)
        for name in (*self.coordinates, *tables.measures):
            columns.setdefault(name, self.value(name))
        for node in tables.nodes:
            if body := tables.carrier_of(node):
                points = tables.world(move_point(self._poses.bodies[:, body], tables.node(node)))
                for axis, values in zip(AXES[: tables.dim], points.T, strict=False):
                    columns.setdefault(f"{node}.{axis}", values)
        for name in touching_edges(self._system):
            columns.setdefault(f"{name}.pressure_angle", self.contact(name).pressure_angle)
        return columns

    def jacobian(
        self, body: str, at: str | ArrayLike, inputs: Sequence[str] | None = None
    ) -> Floats:
        """(steps, 6, inputs): the body's angular velocity, then the velocity of its point `at`.

        `at` is a node, or a point in the reference pose. Column k is for a unit rate of input k,
        with the others at rest; by default the inputs are the driven coordinates. What they do not
        determine, as at a dead point, is NaN, with a warning.

        With its crank upright, a slider-crank's slider is as fast as the crank pin:

        >>> import numpy as np
        >>> import mbkin
        >>> m = mbkin.load("slider_crank", crank=2, angle=0)
        >>> motion = mbkin.move(m, {"input": [np.pi / 2]})
        >>> np.allclose(motion.jacobian("slider", "C")[0, :, 0], (0, 0, 0, -2, 0, 0))
        True
        """
        found, doubts = self._jacobian(body, at, inputs)
        raise_warnings(self._tables.name, doubts)
        return found

    def _jacobian(
        self, body: str, at: str | ArrayLike, inputs: Sequence[str] | None
    ) -> tuple[Floats, list[Diagnostic]]:
        tables, drive = self._tables, self._route.drive
        index, point = tables.body(body), reference_point(tables, at)
        if inputs is not None:
            drive = Drive(self._system)
            for name in [inputs] if isinstance(inputs, str) else inputs:
                drive.add(name, coordinates_named(self._system, name))
        if not drive.channels or not all(len(rows.column) for rows in drive.rows):
            raise InputError(f"the inputs {list(drive.keys)} must all be coordinates that move")
        route = Route.at_rest(self._route.rank, drive) if inputs is not None else self._route
        reached = np.flatnonzero(np.isfinite(self._states.coordinates).all(axis=1))
        result = jacobians(route, self._states, index, point)
        if not (count := int(np.isnan(result[reached]).any(axis=(1, 2)).sum())):
            return result, []
        words = (
            f"the Jacobian of {body!r} holds NaN in {counted(count, 'pose')}, "
            f"where {listed(list(drive.keys))} are too few, too many or at a dead point"
        )
        return result, [warning("jacobian_undetermined", words, [body, *drive.keys])]


def route_of(poses: PoseSet) -> Route:
    return poses._route  # noqa: SLF001


def states_of(poses: PoseSet) -> State:
    return poses._states  # noqa: SLF001


def jacobian_of(poses: PoseSet, body: str, at: str) -> tuple[Floats, list[Diagnostic]]:
    """`PoseSet.jacobian`, with its warning as a record."""
    return poses._jacobian(body, at, None)  # noqa: SLF001
