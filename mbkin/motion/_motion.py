"""`Motion`: the poses along a path, with their rates and screws."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import factorial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbkin._diagnostics import Diagnostic, warning
from mbkin._display import Displayable
from mbkin._errors import InputError, MbkinError
from mbkin._result import raise_warnings
from mbkin._types import Floats, Ints
from mbkin._words import when
from mbkin.equations._coordinates import coordinates_named
from mbkin.equations._jet import next_coefficient
from mbkin.equations._world_screws import body_pairs, world_screws
from mbkin.geometry._pair_frame import PairFrame, pair_frame
from mbkin.geometry._rigid import hat, invert, move_point, move_twist, norm
from mbkin.geometry._screws import Screw
from mbkin.geometry._tilt import Tilt
from mbkin.model._items import GROUND
from mbkin.motion._pose_set import PoseSet
from mbkin.motion.steps._events import Singularity, path_events
from mbkin.motion.steps._ratios import path_ratio
from mbkin.motion.steps._samples import Samples
from mbkin.motion.steps._steps import ORDERS, Steps
from mbkin.motion.steps._tilt_angles import tilt_derivative, tilt_sequence
from mbkin.motion.steps._timing import Timing


class Axodes(NamedTuple):
    """A pair's screw at each step: two batches of shape (steps,).

    `fixed` is in the reference pose of the other body, and `moving` in that of the body.
    """

    fixed: Screw
    moving: Screw


class MotionError(MbkinError):
    """The drive cannot go on.

    `motion` has the steps so far, and `limit` the last reachable value of each driven coordinate,
    in radians or lengths. A crank of 1 and a rod of 3 cannot push their slider beyond 4:

    >>> import mbkin
    >>> try:
    ...     mbkin.move(mbkin.load("slider_crank", crank=1, rod=3), {"C.x": [3.5, 4.5]})
    ... except mbkin.MotionError as error:
    ...     print(len(error.motion), round(error.limit["C.x"], 4))
    1 4.0
    """

    def __init__(self, message: str | Diagnostic, motion: Motion, limit: dict[str, float]) -> None:
        super().__init__(message)
        self.motion, self.limit = motion, limit

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.diagnostic, self.motion, self.limit)


class Motion(PoseSet, Displayable):
    """What `move` found. Every array has the steps as its first axis, and `len` counts them.

    Vectors are in world components, lengths in the model's unit and angles in radians. The unit of
    time is that of `time` or of the drive's `rates`; by default the drive has the speed one.

    - `drive`: each driven coordinate's values (steps,); empty if a mode was followed.
    - `time`: the steps' times (steps,), or None if none were given.
    - `size`: about the mechanism's diameter.
    - `gap`: the largest gap in a loop, as a fraction of `size`.
    - `tolerance`: the geometric error, as a fraction of `size`, that counted as zero.
    - `warnings`, `notes`, `diagnostics`: what is doubtful or assumed. `notes` has warnings too.

    A slider's stroke is twice its crank:

    >>> import numpy as np
    >>> import mbkin
    >>> m = mbkin.load("slider_crank", crank=1, rod=3, angle=0)
    >>> motion = mbkin.move(m, {"input": [0, np.pi, 2 * np.pi]})
    >>> motion.position("slider", "C")[:, 0].round(6), motion.closed
    (array([4., 2., 4.]), True)
    """

    def __init__(self, steps: Steps, tolerance: float, timing: Timing) -> None:
        super().__init__(steps.route, steps, tolerance)
        self._steps, self._timing = steps, timing
        self.gap = float(steps.errors.max(initial=0.0))
        self.time = None if timing.time is None else timing.time[: steps.count]

    def __repr__(self) -> str:
        return f"<Motion of {self._tables.name!r}: {len(self)} steps>"

    @cached_property
    def closed(self) -> bool:
        """Whether the last pose is the first one again."""
        route = self._steps.route
        if route.is_mode or len(self) < 2 or not np.ptp(route.places):
            return route.closed
        owners, points = self._tables.points_of(np.arange(len(self.body_names)))
        bodies = self._steps.closure.pose(self._steps.states_of(np.array([0, -1]))).bodies
        first, last = move_point(bodies[:, owners], points)
        moved = norm(last - first).max(initial=0.0)
        # A body with all its points on one axis shows its turn in none of them.
        spins = bodies[-1, :, :3, :3] - bodies[0, :, :3, :3]
        idle = route.rank.idle
        turned = np.abs(spins[~np.isin(idle.of_body, idle.cluster)]).max(initial=0.0)
        return bool(max(moved, turned) <= route.rank.thresholds.same_step)

    @cached_property
    def events(self) -> list[Singularity]:
        """The branch points and the dead points on the way, each as a `Singularity`."""
        return path_events(self._steps)

    def orientation(self, body: str) -> Tilt:
        """The orientations (steps,) of the body's frame, with whole turns of spin counted.

        >>> import mbkin
        >>> motion = mbkin.move(mbkin.load("slider_crank"), {"input": [1, 10]})
        >>> motion.orientation("crank").angles[:, 2].round(6)
        array([ 1., 10.])
        """
        return self._orientations(np.array([self._tables.body(body)]))[:, 0]

    def orientations(self) -> Tilt:
        """(steps, bodies): each body's `orientation`, in the order of `body_names`."""
        return self._orientations(np.arange(len(self.body_names)))

    def _orientations(self, bodies: Ints) -> Tilt:
        records = [self._tables.bodies[body] for body in bodies.tolist()]
        frames = np.array([body.rotation or np.eye(3) for body in records])
        return tilt_sequence(self._steps, lambda _, moved: moved[:, bodies, :3, :3] @ frames)

    def value(self, name: str, order: int = 0) -> Floats:
        """Any coordinate (steps,): a joint's, a node's or a measure. `order` takes a derivative.

        It is in radians or lengths. A joint that has n coordinates gives (steps, n). An angle goes
        on through whole turns.

        >>> import numpy as np
        >>> import mbkin
        >>> m = mbkin.load("slider_crank", crank=2, angle=0)
        >>> motion = mbkin.move(m, {"input": [np.pi / 2]}, rates={"input": 3})
        >>> motion.value("B.y").round(6), motion.value("B.y", order=2).round(6)
        (array([2.]), array([-18.]))
        """
        coordinate = coordinates_named(self._system, name)[0]
        if coordinate.column is not None:
            return self.joint(name, order)
        if self._order(order, 0):
            rates = self._series(order)[0][:order]
            parts = [coordinate.coefficient(pose, rates[:, at]) for at, pose in self._steps.poses()]
            return np.concatenate(parts) * factorial(order)
        if coordinate.rows.periodic and len(self):
            return self._samples.values(coordinate)[self._samples.of_step]
        return self._values(coordinate)

    def ratio(self, name: str, by: str) -> Floats:
        """(steps,): one coordinate's derivative by another along the path, whatever the speed.

        That is a motion ratio, a leverage or a moment arm. Where `by` stands still it is NaN, with
        a warning. With the crank upright, a slider moves by the crank's length for each radian:

        >>> import numpy as np
        >>> import mbkin
        >>> m = mbkin.load("slider_crank", crank=2, angle=0)
        >>> mbkin.move(m, {"input": [np.pi / 2]}).ratio("C.x", "input").round(6)
        array([-2.])
        """
        found, doubts = path_ratio(self._steps, name, by)
        raise_warnings(self._tables.name, doubts)
        return found

    @cached_property
    def _samples(self) -> Samples:
        return Samples(self._steps)

    def table(self) -> dict[str, NDArray[Any]]:
        """Columns (steps,) by name, which `pandas.DataFrame` takes.

        They are "time" if it was given, the drive, the joints' coordinates, the measures, and the
        coordinates of the nodes that move, in radians and lengths.
        """
        return ({} if self.time is None else {"time": self.time}) | super().table()

    def joint(self, name: str, order: int = 0) -> Floats:
        """A coordinate (steps,), or those of a joint (steps, n); `order` takes a time derivative.

        A ball's coordinates are northern tilt angles; beyond that chart, see `joint_tilt`.

        At dead centre, a slider accelerates by -r w^2 (1 + r / l):

        >>> import mbkin
        >>> m = mbkin.load("slider_crank", crank=1, rod=4, angle=0)
        >>> mbkin.move(m, {"input": [0]}, rates={"input": 2}).joint("output", order=2).round(6)
        array([-5.])
        """
        system, columns = self._system, np.array(self._system.columns_named(name))
        if self._order(order, 0):
            values = self._series(order)[0][order - 1][:, columns] * factorial(order - 1)
        else:
            values = np.concatenate(
                [p.state.coordinates[:, columns] for _, p in self._steps.poses()]
            )
        values = values * system.world_unit[columns]
        tilted = system.ball[columns] & (system.dim == 3)
        if tilted.any():
            ball = int(np.searchsorted(system.balls[:, 2], columns[-1]))
            angles = self._ball_angles(ball, order)
            values[:, tilted] = angles[:, columns[tilted] - system.balls[ball, 0]]
        return np.asarray(values[:, 0] if len(columns) == 1 else values)

    def joint_tilt(self, name: str) -> Tilt:
        """The turns (steps,) of a ball joint's body b against its body a.

        >>> import numpy as np
        >>> import mbkin
        >>> m = mbkin.Mechanism("top")
        >>> ball = m.spherical("ground", m.body("top", {"tip": (0, 0, 1)}), (0, 0, 0), name="ball")
        >>> motion = mbkin.move(m, {"ball.psi1": [0.3], "ball.psi2": [0], "ball.phi": [2]})
        >>> np.allclose(motion.joint_tilt(ball).angles, [(0.3, 0, 2)])
        True
        """
        system, last = self._system, self._system.columns_named(name)[-1]
        if system.dim == 2 or not system.ball[last]:
            raise InputError(f"joint {name!r} is no spatial ball; read its angle with joint()")
        return self._ball_tilt(int(np.searchsorted(system.balls[:, 2], last)))

    def _ball_tilt(self, ball: int) -> Tilt:
        return tilt_sequence(self._steps, lambda state, _: state.rotations[:, ball], north=True)

    def _ball_angles(self, ball: int, order: int) -> Floats:
        tilt = self._ball_tilt(ball)
        if np.any(tilt.chart != "north"):
            name = self._system.column_name(self._system.balls[ball, 0]).rpartition(".")[0]
            words = (
                f"ball {name!r} tilts by a quarter turn or more, so its angles change chart; "
                "joint_tilt() gives them with their charts"
            )
            raise_warnings(self._tables.name, [warning("chart_changes", words, [name])], 2)
        if not order:
            return tilt.angles
        spins = self._series(order)[0][..., self._system.balls[ball]]
        return tilt_derivative(tilt, spins, order)

    def velocity(self, body: str, node: str) -> Floats:
        """(steps, 3): the first time derivative of `position`."""
        return self._point(self._tables.body(body), self._tables.node(node), 1)

    def acceleration(self, body: str, node: str) -> Floats:
        """(steps, 3): the second time derivative of `position`."""
        return self._point(self._tables.body(body), self._tables.node(node), 2)

    def jerk(self, body: str, node: str) -> Floats:
        """(steps, 3): the third time derivative of `position`."""
        return self._point(self._tables.body(body), self._tables.node(node), 3)

    def _point(self, body: int, point: Floats, order: int) -> Floats:
        places = move_point(self._steps.body(body), point)
        if not order:
            return self._tables.world(places)
        series = np.zeros((order + 1, len(self), 4))
        series[0, :, :3], series[0, :, 3] = places, 1
        generators = hat(self._series(order)[1][:, :, body])
        for power in range(1, order + 1):
            series[power] = next_coefficient(generators, series, power)
        return np.asarray(series[order, :, :3] * factorial(order) * self.size)

    def twist(self, body: str, order: int = 1) -> Floats:
        """(steps, 6): the body's twist, or with `order` 2 or 3 its first or second derivative.

        A twist is (wx, wy, wz, vx, vy, vz), with v the velocity of the body's point at the origin.

        >>> import numpy as np
        >>> import mbkin
        >>> motion = mbkin.move(mbkin.load("slider_crank"), {"input": [1]}, rates={"input": 3})
        >>> np.allclose(motion.twist("crank"), [(0, 0, 3, 0, 0, 0)])
        True
        """
        twists = self._series(self._order(order, 1))[1][order - 1, :, self._tables.body(body)]
        return self._system.world_twists(twists * factorial(order - 1))

    def twists(self) -> Floats:
        """(steps, bodies, 6): each body's `twist`, in the order of `body_names`."""
        return self._system.world_twists(self._series(1)[1][0])

    def path_twists(self) -> Floats:
        """(steps, bodies, 6): the twists along the path, with the fastest body at unit speed.

        Unlike `twists`, they are finite at dead points too.
        """
        twists = self._steps.screw_twists
        speed = np.maximum(norm(twists).max(axis=1), 1e-300)
        return self._system.world_twists(twists / speed[:, None, None])

    @staticmethod
    def _order(order: int, least: int) -> int:
        if order not in range(least, ORDERS + 1):
            raise InputError(f"order must be from {least} to {ORDERS}, not {order!r}")
        return order

    def _series(self, order: int) -> tuple[Floats, Floats]:
        """The rates and twists, with a warning if this derivative is NaN anywhere."""
        undefined = self._undefined[order - 1]
        if len(undefined):
            words = (
                f"rates are NaN at steps {undefined[:8].tolist()}"
                f"{when(len(undefined) > 8, ' and others')}: the pose is at or too near a dead "
                "point or another singularity for the drive's rates to determine them"
            )
            raise_warnings(self._tables.name, [warning("rates_undefined", words)], 2)
        return self._steps.rates

    @cached_property
    def _undefined(self) -> list[Ints]:
        return [np.flatnonzero(np.isnan(rates).any(axis=-1)) for rates in self._steps.rates[0]]

    def screw(self, body: str, relative_to: str = GROUND) -> Screw:
        """The screws (steps,) of `body` as seen from another, in world coordinates.

        >>> import numpy as np
        >>> import mbkin
        >>> m = mbkin.load("slider_crank", angle=0)
        >>> mbkin.move(m, {"input": [0, np.pi / 2]}).screw("rod").kind.tolist()
        ['rotation', 'translation']
        """
        first, second = body_pairs(self._tables, [body], relative_to)
        return self._screws(slice(None), first, second)[:, 0]

    def screws(
        self,
        step: int,
        bodies: Sequence[str] | None = None,
        relative_to: str | Sequence[str] = GROUND,
    ) -> Screw:
        """The screws (bodies,) of many bodies at one step, as `Mode.screws` gives them."""
        step = self._step(step) % len(self)
        return self._screws(slice(step, step + 1), *body_pairs(self._tables, bodies, relative_to))[
            0
        ]

    def axodes(self, body: str, relative_to: str = GROUND) -> Axodes:
        """The surfaces that the pair's axis sweeps; in the plane, their points are centrodes.

        A rod as long as its crank rolls within a circle of twice that radius (Cardan's circles):

        >>> import numpy as np
        >>> import mbkin
        >>> m = mbkin.load("slider_crank", crank=1, rod=1, angle=0.2)
        >>> fixed, moving = mbkin.move(m, {"input": [0, 0.5, 1]}).axodes("rod")
        >>> np.linalg.norm(fixed.point, axis=1).round(6)
        array([2., 2., 2.])
        """
        pair = body_pairs(self._tables, [body], relative_to)
        return Axodes(*(self._screws(slice(None), *pair, seen)[:, 0] for seen in pair[::-1]))

    def _screws(self, steps: slice, first: Ints, second: Ints, seen: Ints | None = None) -> Screw:
        all_twists, bodies = self._steps.screw_twists[steps], self._steps.bodies[steps]
        twists = all_twists[:, first] - all_twists[:, second]
        near = move_point(bodies[:, first], self._middles[first])
        if seen is not None:
            back = invert(bodies[:, seen])
            twists, near = move_twist(back, twists), move_point(back, near)
        rank = self._steps.route.rank
        error = 10 * (rank.thresholds.slack + self._steps.twist_errors[steps])
        noise = (error * np.abs(all_twists).max(axis=(1, 2), initial=0.0))[:, None]
        return world_screws(self._tables, twists, near, noise, rank.thresholds.screw)

    @cached_property
    def _middles(self) -> Floats:
        return self._tables.middles(np.arange(len(self.body_names)))

    def pair_frame(self, first: str | tuple[str, str], second: str | tuple[str, str]) -> PairFrame:
        """The frames (steps,) of the line from one point to another.

        Each is a body (the origin of its frame), a node, or a pair (body, node).

        >>> import numpy as np
        >>> import mbkin
        >>> motion = mbkin.move(mbkin.load("slider_crank"), {"input": [1]}, rates={"input": 3})
        >>> np.allclose(motion.pair_frame("A", "B").omega, [(0, 0, 3)])
        True
        """
        start, end = self._named_point(first), self._named_point(second)
        return pair_frame(*(self._point(*end, k) - self._point(*start, k) for k in range(4)))

    def _named_point(self, name: str | tuple[str, str]) -> tuple[int, Floats]:
        tables = self._tables
        if isinstance(name, tuple | list) and len(name) == 2:
            return tables.body(name[0]), tables.node(name[1])
        if name in tables.nodes and name not in tables.body_index:
            return tables.carrier_of(name), tables.node(name)
        return tables.body(name), tables.scaled(self.mechanism.frame(name)[0])


def steps_of(motion: Motion) -> Steps:
    return motion._steps  # noqa: SLF001


def is_timed(motion: Motion) -> bool:
    """Whether its rates are those of a motion in time."""
    return motion._timing.is_real  # noqa: SLF001
