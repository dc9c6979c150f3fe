"""`Track`: a measured motion, with the members of a `Motion`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import factorial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mbkin._diagnostics import unknown_name
from mbkin._display import Displayable
from mbkin._errors import InputError
from mbkin._result import Result
from mbkin._types import Bools, Floats, Ints
from mbkin.equations._jet import next_coefficient
from mbkin.geometry._rigid import hat, invert, move_point, norm
from mbkin.geometry._screws import Screw, stacked
from mbkin.geometry._tilt import Tilt, blanked
from mbkin.model._items import GROUND
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Axodes
from mbkin.motion.measured._axes import BodyPair
from mbkin.motion.measured._body import MeasuredBody

# The share of a coordinate that round-off leaves in it, after fitting and smoothing.
_ROUND_OFF = 1e-12


class Track(Result, Displayable):
    """The measured motion of rigid bodies, as `track` returns it.

    It has the methods of a `Motion` that need no joints, and the markers are its nodes. Every array
    has the steps as its first axis, and `len` gives their number. Numbers are NaN at the steps at
    which a body is not `known`. In the reference pose, each body's frame has the world's axes.

    Attributes
    ----------
    name : str
        The file's name without its ending, or "markers" for arrays.
    time : array (steps,)
        The time of each step.
    reference : int
        The step of the reference pose: the first at which the greatest number of bodies is known.
    body_names : tuple of str
        "ground", and then the measured bodies in alphabetical order.
    markers : dict
        The names of each body's markers.
    cutoff : dict
        For each body, the cut-off frequency of the smoothing, at which its gain is one half.
    noise : dict
        For each body, the standard deviation of a marker's coordinate from the rigid shape.
    unit : str
        The file's unit of length, or "" if none was given.
    size : float
        About the diameter of all markers in the reference pose.
    closed : bool
        Always false: a measured motion is not taken to return to its first pose.
    warnings, notes, diagnostics
        As on every result. `notes` also has the warnings.

    Examples
    --------
    >>> import numpy as np
    >>> import mbkin
    >>> time = np.linspace(0, 1, 5)
    >>> sled = np.eye(3) + time[:, None, None] * (2, 0, 0)
    >>> track = mbkin.track({"sled": sled}, time=time)
    >>> len(track), track.screw("sled")[2].kind, track.velocity("sled", "sled[0]")[2, 0].round(6)
    (5, 'translation', np.float64(2.0))
    """

    _NOTES_HOLD_WARNINGS = True
    closed = False

    def __init__(
        self,
        name: str,
        time: Floats,
        bodies: Mapping[str, MeasuredBody],
        markers: Mapping[str, Sequence[str]],
        unit: str,
    ) -> None:
        self.name, self.time, self.unit, self._steps = name, time, unit, np.arange(len(time))
        self.markers = {body: tuple(names) for body, names in markers.items()}
        self.cutoff = {name: float(body.cutoff) for name, body in bodies.items()}
        self.noise = {name: float(body.noise) for name, body in bodies.items()}
        self.body_names = (GROUND, *sorted(bodies))
        self.reference = int(np.sum([body.known for body in bodies.values()], axis=0).argmax())
        self._bodies = {GROUND: MeasuredBody(len(time), known=True), **bodies}
        self._nodes: dict[str, Floats] = {}
        for name, body in bodies.items():
            body.refer_to(self._reference_of(body))
            for node, point in zip(markers[name], body.points, strict=True):
                if np.isnan(self._nodes.get(node, np.nan)).all():
                    self._nodes[node] = point
        points = np.reshape([p for p in self._nodes.values() if not np.isnan(p[0])], (-1, 3))
        self.size = float(norm(np.ptp(points, axis=0))) if len(points) else 1.0
        reach = self.size + np.abs(points).max(initial=0.0)
        self._round_off = float(_ROUND_OFF * reach / np.median(np.diff(time)))

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        return f"<Track of {self.name!r}: {len(self)} steps>"

    @cached_property
    def mechanism(self) -> Mechanism:
        """The reference pose, as free bodies that carry their markers as nodes."""
        return mechanism_of(self, list(self.markers))

    def at(self, step: int) -> Mechanism:
        """Return the bodies that are known at this step, with their markers as nodes."""
        return mechanism_of(self, list(self.markers), self._checked(step).reshape(1))

    def known(self, body: str) -> Bools:
        """(steps,): whether three or more markers that are not collinear determine the pose."""
        return self._body(body).known.copy()

    def displacement(self, body: str) -> Floats:
        """(steps, 4, 4): the matrices that take the body from the reference pose to each step."""
        return self._body(body).displacement(self._steps)

    def displacements(self) -> Floats:
        """(steps, bodies, 4, 4): each body's `displacement`, in the order of `body_names`."""
        return np.stack([self.displacement(body) for body in self.body_names], axis=1)

    def orientation(self, body: str) -> Tilt:
        """The orientations (steps,) of the body's frame, with whole turns of spin counted."""
        return self._orientations([body])[:, 0]

    def orientations(self) -> Tilt:
        """(steps, bodies): each body's `orientation`, in the order of `body_names`."""
        return self._orientations(self.body_names)

    def _orientations(self, names: Sequence[str]) -> Tilt:
        bodies, turns = [self._body(name) for name in names], []
        for body in bodies:
            latest = np.maximum.accumulate(np.where(body.known, self._steps, body.known.argmax()))
            turns.append(body.displacement(latest)[:, :3, :3])
        matrices = np.stack(turns, axis=1)
        tilts = Tilt.from_sequence(np.where(np.isnan(matrices), np.eye(3), matrices))
        return blanked(tilts, ~np.transpose([body.known for body in bodies]))

    def position(self, body: str, node: str, relative_to: str = GROUND) -> Floats:
        """(steps, 3): the smoothed path of the body's point that lies at a marker.

        With `relative_to`, it is the path as that body sees it, drawn in its reference pose.
        """
        points, own = self._body(body).points, self.markers.get(body, ())
        if not isinstance(node, str) or node not in self._nodes:
            raise InputError(unknown_name("marker", node, self._nodes))
        point = points[own.index(node)] if node in own else self._nodes[node]
        path = move_point(self.displacement(body), point)
        return move_point(invert(self.displacement(relative_to)), path)

    def velocity(self, body: str, node: str) -> Floats:
        """(steps, 3): the first time derivative of `position`."""
        return self._derivative(body, node, 1)

    def acceleration(self, body: str, node: str) -> Floats:
        """(steps, 3): the second time derivative of `position`."""
        return self._derivative(body, node, 2)

    def jerk(self, body: str, node: str) -> Floats:
        """(steps, 3): the third time derivative of `position`."""
        return self._derivative(body, node, 3)

    def _derivative(self, body: str, node: str, order: int) -> Floats:
        series = np.zeros((order + 1, len(self), 4))
        series[0, :, :3], series[0, :, 3] = self.position(body, node), 1
        generators = hat(np.array([self.twist(body, k + 1) / factorial(k) for k in range(order)]))
        for power in range(1, order + 1):
            series[power] = next_coefficient(generators, series, power)
        return np.asarray(series[order, :, :3] * factorial(order))

    def twist(self, body: str, order: int = 1) -> Floats:
        """(steps, 6): the body's twist, or with `order` 2 or 3 its first or second derivative.

        A twist is (wx, wy, wz, vx, vy, vz), with v the velocity of the body's point at the origin.
        """
        if order not in (1, 2, 3):
            raise InputError(f"order must be from 1 to 3, not {order!r}")
        return self._body(body).twist(self._steps, int(order))

    def twists(self) -> Floats:
        """(steps, bodies, 6): each body's `twist`, in the order of `body_names`."""
        return np.stack([self.twist(body) for body in self.body_names], axis=1)

    def screw(self, body: str, relative_to: str = GROUND) -> Screw:
        """The instantaneous screws (steps,) of `body` as seen from another, in world coordinates.

        Each has an `uncertainty`, which is large where the body hardly turns.
        """
        return self._pair(body, relative_to).screws(self._steps)

    def screws(
        self,
        step: int,
        bodies: Sequence[str] | None = None,
        relative_to: str | Sequence[str] = GROUND,
    ) -> Screw:
        """The screws (bodies,) of many bodies at one step, as `Motion.screws` gives them."""
        names = (
            self.body_names if bodies is None else [bodies] if isinstance(bodies, str) else bodies
        )
        others = [relative_to] * len(names) if isinstance(relative_to, str) else relative_to
        if len(others) != len(names):
            raise InputError(
                f"relative_to needs one name, or {len(names)} names: one for each body"
            )
        steps = self._checked(step).reshape(1)
        return stacked(
            [self._pair(*pair).screws(steps)[0] for pair in zip(names, others, strict=True)]
        )

    def finite_screw(
        self,
        body: str,
        relative_to: str = GROUND,
        *,
        start: ArrayLike | None = None,
        stop: ArrayLike | None = None,
    ) -> Screw:
        """The finite screws that take the body from the steps `start` to the steps `stop`.

        Each argument is a step or a list of steps. By default, `start` is the reference step and
        `stop` is every step. The screws are in world coordinates, with the body `relative_to` held
        where it is at `start`.
        """
        first = self._checked(self.reference if start is None else start, many=True)
        last = self._checked(self._steps if stop is None else stop, many=True)
        if first.ndim and last.ndim and len(first) != len(last):
            raise InputError(f"start has {len(first)} steps and stop {len(last)}; give as many")
        first, last = np.broadcast_arrays(first, last)
        screws = self._pair(body, relative_to).finite(first.ravel(), last.ravel())
        return screws if first.ndim else screws[0]

    def axodes(self, body: str, relative_to: str = GROUND) -> Axodes:
        """The fixed and the moving axode: the instantaneous screws in the reference pose of
        `relative_to`, and in that of `body`. Each screw has an `uncertainty`.
        """
        pair = self._pair(body, relative_to)
        return Axodes(*(pair.screws(self._steps, self._body(b)) for b in (relative_to, body)))

    def mean_axis(self, body: str, relative_to: str = GROUND) -> Screw:
        """The one screw that fits the fixed axode best, in the reference pose of the other body.

        Each axis that is certain to within 10 degrees is weighted by the square of its angular
        speed. The mean has the sense of the first of these axes, and their root mean square
        speed. If there is none, its kind is "unknown".
        """
        return self._pair(body, relative_to).mean(self._reference_of(self._body(relative_to)))

    def table(self) -> dict[str, NDArray[Any]]:
        """Return columns (steps,) by name, as `pandas.DataFrame` takes them.

        They are "time", and the smoothed coordinates of each marker, such as "A.x".
        """
        columns = {"time": self.time}
        for body, nodes in self.markers.items():
            for node in nodes:
                for axis, values in zip("xyz", self.position(body, node).T, strict=True):
                    columns.setdefault(f"{node}.{axis}", values)
        return columns

    def _reference_of(self, body: MeasuredBody) -> int:
        return self.reference if body.known[self.reference] else int(body.known.argmax())

    def _body(self, name: str) -> MeasuredBody:
        if not isinstance(name, str) or name not in self._bodies:
            raise InputError(unknown_name("body", name, self._bodies))
        return self._bodies[name]

    def _pair(self, body: str, other: str) -> BodyPair:
        return BodyPair(self._body(body), self._body(other), self.time, self.size, self._round_off)

    def _checked(self, step: ArrayLike, *, many: bool = False) -> Ints:
        steps, count = np.asarray(step), len(self)
        if steps.dtype.kind not in "iu" or steps.ndim > many:
            raise InputError(f"there is no step {step!r}: there are {count}")
        if (outside := (steps < -count) | (steps >= count)).any():
            raise InputError(f"there is no step {steps[outside][0]}: there are {count}")
        return np.asarray(steps.astype(np.intp) % count)


def body_of(track: Track, name: str) -> MeasuredBody:
    return track._body(name)  # noqa: SLF001


def pair_of(track: Track, body: str, other: str) -> BodyPair:
    return track._pair(body, other)  # noqa: SLF001


def mechanism_of(track: Track, names: Sequence[str], step: Ints | None = None) -> Mechanism:
    """Some of the bodies, in the reference pose or at a step (1,)."""
    mechanism = Mechanism(track.name)
    for name in names:
        body = body_of(track, name)
        points = body.points if step is None else move_point(body.displacement(step), body.points)
        own = {n: p for n, p in zip(track.markers[name], points, strict=True) if not np.isnan(p[0])}
        for node in own:
            if node not in mechanism.nodes:
                mechanism.node(node, own[node])
        if own:
            mechanism.body(name, list(own))
    return mechanism
