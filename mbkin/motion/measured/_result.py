"""`Track`: a measured motion, with the members of a `Motion`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mbkin._diagnostics import unknown_name
from mbkin._display import Displayable
from mbkin._errors import InputError
from mbkin._result import Result
from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import cross, invert, move_point, norm
from mbkin.geometry._screws import Screw, stacked
from mbkin.geometry._tilt import Tilt, blanked
from mbkin.model._items import GROUND
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Axodes
from mbkin.motion.measured._axes import Pair
from mbkin.motion.measured._body import Body

# The share of a coordinate that round-off leaves in it, after fitting and smoothing.
_ROUND_OFF = 1e-12


class Track(Result, Displayable):
    """What `track` found. Every array has the steps as its first axis, and `len` counts them.

    It reads as a `Motion` does, and has NaN at the steps where a body is not `known`. The nodes are
    the markers. Each body's frame has the world's axes in the reference pose.

    - `time`: the steps' times (steps,).
    - `reference`: the step of the reference pose: the first at which most bodies are known.
    - `markers`: the names of each body's markers.
    - `cutoff`: by body, the frequency of which smoothing passes one half.
    - `noise`: by body, the standard deviation of a marker's coordinate from the rigid shape.
    - `unit`: the file's unit of length, or "" if none was given.
    - `size`: about the diameter of the markers in the reference pose.
    - `warnings`, `notes`, `diagnostics`: what is doubtful or assumed. `notes` has warnings too.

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
        bodies: Mapping[str, Body],
        markers: Mapping[str, Sequence[str]],
        unit: str,
    ) -> None:
        self.name, self.time, self.unit, self._steps = name, time, unit, np.arange(len(time))
        self.markers = {body: tuple(names) for body, names in markers.items()}
        self.cutoff = {name: float(body.cutoff) for name, body in bodies.items()}
        self.noise = {name: float(body.noise) for name, body in bodies.items()}
        self.body_names = (GROUND, *sorted(bodies))
        self.reference = int(np.sum([body.known for body in bodies.values()], axis=0).argmax())
        self._bodies = {GROUND: Body(len(time), known=True), **bodies}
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
        """Free bodies that carry their markers as nodes, in the reference pose."""
        return mechanism_of(self, list(self.markers))

    def at(self, step: int) -> Mechanism:
        """The bodies that are known at this step, with their markers as nodes."""
        return mechanism_of(self, list(self.markers), self._checked(step).reshape(1))

    def known(self, body: str) -> Bools:
        """(steps,): where three or more markers off one line fix the body."""
        return self._body(body).known.copy()

    def displacement(self, body: str) -> Floats:
        """(steps, 4, 4), taking the body's reference points to moved ones."""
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
        """(steps, 3): where the body takes its point that lies at a marker, smoothed.

        With `relative_to`, it is the path that this body sees, in its reference pose.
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
        series, twists = [self.position(body, node)], []
        for n in range(order):
            twists.append(self.twist(body, n + 1))
            swept = sum(comb(n, k) * cross(twists[k][:, :3], series[n - k]) for k in range(n + 1))
            series.append(twists[n][:, 3:] + swept)
        return series[order]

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

        Each has its `uncertainty`, which is great where the body hardly turns.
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
        """The screws that take the body from the steps `start` to the steps `stop`.

        Each is a step or a list of steps: by default the reference step, and all steps. The
        screws are in world coordinates, with the other body held where it is at `start`.
        """
        first = self._checked(self.reference if start is None else start, many=True)
        last = self._checked(self._steps if stop is None else stop, many=True)
        if first.ndim and last.ndim and len(first) != len(last):
            raise InputError(f"start has {len(first)} steps and stop {len(last)}; give as many")
        first, last = np.broadcast_arrays(first, last)
        screws = self._pair(body, relative_to).finite(first.ravel(), last.ravel())
        return screws if first.ndim else screws[0]

    def axodes(self, body: str, relative_to: str = GROUND) -> Axodes:
        """The pair's screws in the reference pose of the other body, and in that of the body."""
        pair = self._pair(body, relative_to)
        return Axodes(*(pair.screws(self._steps, self._body(b)) for b in (relative_to, body)))

    def mean_axis(self, body: str, relative_to: str = GROUND) -> Screw:
        """The one screw that fits the fixed axode best, in the reference pose of the other body.

        Each axis that is certain to 10 degrees counts with the square of its rate. The mean has
        the sense of the first of them, and their root mean square rate. Without any, it is of the
        kind "unknown".
        """
        return self._pair(body, relative_to).mean(self._reference_of(self._body(relative_to)))

    def table(self) -> dict[str, NDArray[Any]]:
        """Columns (steps,) by name, which `pandas.DataFrame` takes: time, and smoothed markers."""
        columns = {"time": self.time}
        for body, nodes in self.markers.items():
            for node in nodes:
                for axis, values in zip("xyz", self.position(body, node).T, strict=True):
                    columns.setdefault(f"{node}.{axis}", values)
        return columns

    def _reference_of(self, body: Body) -> int:
        return self.reference if body.known[self.reference] else int(body.known.argmax())

    def _body(self, name: str) -> Body:
        if not isinstance(name, str) or name not in self._bodies:
            raise InputError(unknown_name("body", name, self._bodies))
        return self._bodies[name]

    def _pair(self, body: str, other: str) -> Pair:
        return Pair(self._body(body), self._body(other), self.time, self.size, self._round_off)

    def _checked(self, step: ArrayLike, *, many: bool = False) -> Ints:
        steps, count = np.asarray(step), len(self)
        if steps.dtype.kind not in "iu" or steps.ndim > many:
            raise InputError(f"there is no step {step!r}: there are {count}")
        if (outside := (steps < -count) | (steps >= count)).any():
            raise InputError(f"there is no step {steps[outside][0]}: there are {count}")
        return np.asarray(steps.astype(np.intp) % count)


def body_of(track: Track, name: str) -> Body:
    return track._body(name)  # noqa: SLF001


def pair_of(track: Track, body: str, other: str) -> Pair:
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
