"""Find singular poses along a motion, between its steps too."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from mbkin._errors import InputError
from mbkin._linalg import singular_values
from mbkin._types import Bools, Floats, Ints
from mbkin._words import listed, when
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import linearize
from mbkin.equations._moved_mechanism import posed
from mbkin.equations._pose import Pose
from mbkin.model._mechanism import Mechanism
from mbkin.motion.routes._route import Route
from mbkin.motion.steps._steps import Steps
from mbkin.motion.steps._stops import drives_nodes
from mbkin.solver._thresholds import (
    STALLED,
    STALLED_ON_CHORD,
)
from mbkin.solver.closure._newton import settle
from mbkin.solver.snapping._snap import exactly_singular

MAX_PROBES = 200_000
_SPACING = 0.15
# The Jacobians of this many probes take a few megabytes.
_PROBES_AT_ONCE = 64
# A zero is located to about this, so an event this near to a step lies on it.
_ON_STEP = 1e-7
# A measure below this is at its zero already.
_LOCATED = 1e-9
# Dead points nearer than this along the path are one slow approach.
_SAME_DEAD_POINT = 1e-2


@dataclass(frozen=True, eq=False)
class Singularity:
    """A singular pose; `description` says it in words.

    - `kind`: "branch point", "dead point", "lock" or "coordinate singularity".
    - `step`: its place in the motion, which may lie between two steps.
    - `drive`: the driven coordinates' values there, in radians or lengths.
    - `body`, `direction`: for a lock, a load along `direction` (3,) does no work on `body`,
      though it does in ordinary poses.
    - `point`, `pitch`: that load is a force through `point` (3,), with a moment about its line of
      `pitch` (a length, mostly zero) times the force. Both are None if it is a pure moment.
    """

    kind: str
    step: float
    drive: dict[str, float]
    description: str
    _pose: Callable[[], Mechanism] = field(repr=False)
    body: str | None = None
    direction: Floats | None = None
    point: Floats | None = None
    pitch: float | None = None

    @cached_property
    def mechanism(self) -> Mechanism:
        """The mechanism in the singular pose."""
        return self._pose()


class Finding(NamedTuple):
    """A singularity without its place. `heading` is its name in the text, if not its kind."""

    kind: str
    words: str
    heading: str = ""
    body: str | None = None
    direction: Floats | None = None
    point: Floats | None = None
    pitch: float | None = None

    def placed(
        self, step: float, drive: dict[str, float], where: str, pose: Callable[[], Mechanism]
    ) -> Singularity:
        description = f"{self.heading or self.kind}{when(where, f' at {where}')}: {self.words}"
        load = self.body, self.direction, self.point, self.pitch
        return Singularity(self.kind, step, drive, description, pose, *load)


def _near_zero(places: Floats, probed: Floats) -> Bools:
    """Where a measure, at its steepest slope nearby, would reach zero within about one probe."""
    widths = np.pad(np.diff(places), 2)[:, None]
    slopes = np.pad(np.abs(np.diff(probed, axis=0)), ((2, 2), (0, 0))) / np.maximum(widths, 1e-12)
    steepest = np.max([slopes[shift : shift + len(places)] for shift in range(4)], axis=0)
    return np.asarray(probed <= steepest * np.maximum(widths[1:-2], widths[2:-1]))


class Scan:
    """Probes a motion's path for places where measures, which are never negative, fall to zero."""

    def __init__(self, steps: Steps) -> None:
        self.steps, self.route, self.rank = steps, steps.route, steps.route.rank
        track = self.route.track
        # Between the probes of a degenerate stretch, the pose is known only to about this.
        thresholds, searched = self.rank.thresholds, any(piece.is_chord for piece in track.pieces)
        self.zero = thresholds.searched_zero if searched else thresholds.closed

    @cached_property
    def places(self) -> Floats:
        track = self.route.track
        if track.bounds[-1] - track.bounds[0] > MAX_PROBES * _SPACING:
            raise InputError("this motion is too long to search for singular poses; shorten it")
        return track.grid(_SPACING, 4 if self.steps.equations.is_small else 1)

    def mechanism(self, place: float, branching: bool) -> Mechanism:
        rank = self.rank
        pose = settle(Equations(rank.closure), self.pose(place), slack=rank.thresholds.slack)[0]
        # The error with which a zero is located would pass for rounded geometry.
        if branching:
            pose = exactly_singular(rank, pose)
        return posed(pose, rank.thresholds.tolerance)

    def pose(self, place: float) -> Pose:
        track = self.route.track
        index, at = track.locate(np.array([place]))
        piece = track.pieces[int(index[0])]
        pose = piece.pose(float(at[0]))
        return (
            settle(piece.equations, pose, slack=self.rank.thresholds.slack)[0]
            if piece.is_chord
            else pose
        )

    def probed(self, measure: Callable[[Pose], Floats], places: Floats) -> Floats:
        """(places, measures). The poses of a small mechanism are measured together."""
        track = self.route.track
        if not self._are_small or any(piece.is_chord for piece in track.pieces):
            return np.array([measure(self.pose(place)) for place in places])
        chunks = np.split(places, range(_PROBES_AT_ONCE, len(places), _PROBES_AT_ONCE))
        return np.concatenate([measure(self.rank.closure.pose(track.states(at))) for at in chunks])

    @cached_property
    def _are_small(self) -> bool:
        return self.steps.equations.is_small and Equations(self.rank.closure).is_small

    def zeros(
        self, measure: Callable[[Pose], Floats], probed: Floats, limits: Floats
    ) -> Iterator[tuple[float, Ints]]:
        """Each place, with the measures that vanish there. `probed` is (places, measures)."""
        places, probed = self._refined(measure, probed, limits)
        padded = np.concatenate([probed[:1], probed, probed[-1:]])
        low = probed <= limits
        dips = (probed <= np.minimum(padded[:-2], padded[2:])) & _near_zero(places, probed)
        was_low = np.concatenate([np.zeros_like(low[:1]), low[:-1]])
        stays_low = low & np.concatenate([low[1:], low[-1:] & (len(low) == 1)])
        waiting = (dips & ~(low & was_low) & ~stays_low) | (stays_low & ~was_low)
        for index in np.flatnonzero(waiting.any(axis=1)).tolist():
            while waiting[index].any():
                which, place = int(waiting[index].argmax()), float(places[index])
                # A shallow zero keeps several probes low; a long run of them is no single zero.
                last = index + int(np.argmin(np.r_[stays_low[index:, which], False]))
                if places[last] - place <= _SPACING and probed[index, which] > _LOCATED:
                    ends = places[max(index - 1, 0)], places[min(last + 1, len(places) - 1)]
                    place = self._lowest(measure, which, place, ends)
                found = (measure(self.pose(place)) <= limits) & waiting[index]
                waiting[index, which] = False
                waiting[index] &= ~found
                if found.any():
                    yield place, np.flatnonzero(found)

    def _refined(
        self, measure: Callable[[Pose], Floats], probed: Floats, limits: Floats
    ) -> tuple[Floats, Floats]:
        """More probes wherever a measure could reach zero, to part zeros that lie close."""
        places = self.places
        for _ in range(4 if self.steps.equations.is_small else 1):
            suspect = np.asarray((_near_zero(places, probed) & (probed > limits)).any(axis=1))
            cells = np.flatnonzero(suspect[:-1] | suspect[1:])
            if len(cells):
                middles = (places[cells] + places[cells + 1]) / 2
                probed = np.insert(probed, cells + 1, self.probed(measure, middles), 0)
                places = np.insert(places, cells + 1, middles)
        return places, probed

    def _lowest(
        self, measure: Callable[[Pose], Floats], which: int, near: float, ends: tuple[float, float]
    ) -> float:
        from scipy.optimize import minimize_scalar

        def square(shift: float) -> float:
            return float(measure(self.pose(near + shift))[which]) ** 2

        span = ends[0] - near, ends[1] - near
        best = minimize_scalar(square, bounds=span, method="bounded", options={"xatol": 1e-10})
        return near + float(best.x)

    def events(self, place: float, finding: Finding) -> list[Singularity]:
        """One event for each time that the motion passes a place."""
        route, mechanism = (
            self.route,
            partial(self.mechanism, place, finding.kind == "branch point"),
        )
        values = route.values_at(np.array([place]))[0]
        offsets = route.places - place
        offsets[np.abs(offsets) < _ON_STEP] = 0
        passes = (
            np.flatnonzero((offsets == 0) & (np.r_[1, offsets[:-1]] != 0)).astype(float).tolist()
        )
        for step in np.flatnonzero(offsets[:-1] * offsets[1:] < 0).tolist():
            done, left = (np.linalg.norm(values - goal) for goal in route.goals[step : step + 2])
            if route.is_mode:
                done, left = np.abs(offsets[step : step + 2])
            passes.append(step + float(done / (done + left)))
        # What lies before the first step, or between the last one and a limit, goes to that step.
        if not passes and finding.kind in ("branch point", "dead point"):
            passes = [0.0 if abs(place) < abs(route.places[0]) else self.steps.count - 1.0]

        named, where = route.drive.named(values), route.drive.words(values)
        return [finding.placed(at, named, where, mechanism) for at in passes]


def path_events(steps: Steps) -> list[Singularity]:
    """The branch points, and the dead points of the drive."""
    scan = Scan(steps)
    if not steps.count:
        return []
    found: list[Singularity] = []
    for place in _branch_places(scan):
        words = "the mechanism gains a degree of freedom here, and other motions may branch off"
        found += scan.events(place, Finding("branch point", words))
    for place in _dead_places(scan):
        found += scan.events(place, Finding("dead point", _dead_point_words(steps.route)))
    return sorted(found, key=lambda event: event.step)


def _dead_point_words(route: Route) -> str:
    names = [channel.name for channel in route.drive.channels]
    stand, them = ("stands", "it") if len(names) == 1 else ("stand", "them")
    words = f"the mechanism can move while {listed(names)} {stand} still"
    if drives_nodes(route):
        return f"{words}, as at a serial singularity on the boundary of a workspace"
    return f"{words}, so driving {them} neither moves nor holds the mechanism here"


def _branch_places(scan: Scan) -> list[float]:
    equations = Equations(scan.rank.closure, near=scan.steps.equations.columns)
    if not equations.shape[0]:
        return []

    def spectrum(pose: Pose, nullity: int | None = None) -> Floats:
        """(..., 5): the nullity, and the next few singular values after it or the given one."""
        if not equations.is_small:
            linear = linearize(equations, pose, scan.zero)
            first = linear.nullity if nullity is None else nullity
            return np.array([first, *(linear.value(first + k) for k in range(4))])
        jacobians, count = equations.dense(equations.jacobian(pose)), equations.shape[1]
        used = jacobians.any(axis=-1).reshape(-1, equations.shape[0]).any(axis=0)
        values = singular_values(jacobians[..., used, :])
        rising = np.concatenate(
            [np.zeros((*pose.shape, count - values.shape[-1])), values[..., ::-1]], -1
        )
        own = (rising <= scan.zero).sum(axis=-1, keepdims=True)
        firsts = own if nullity is None else np.full_like(own, nullity)
        padded = np.concatenate([rising, np.ones((*pose.shape, 4))], -1)
        return np.concatenate([firsts, np.take_along_axis(padded, firsts + np.arange(4), -1)], -1)

    spectra = [(int(row[0]), row[1:]) for row in scan.probed(spectrum, scan.places)]
    # Rounded geometry may lift a zero over the threshold here and there, so take the commonest.
    usual = int(np.bincount([nullity for nullity, _ in spectra]).argmax())
    probed = np.array([[(n <= usual) * values[np.clip(usual - n, 0, 3)]] for n, values in spectra])
    limit = np.array([scan.rank.thresholds.branch_point(float(probed.max()))])
    zeros = scan.zeros(lambda pose: spectrum(pose, usual)[..., 1:2], probed, limit)
    return [place for place, _ in zeros]


def _dead_places(scan: Scan) -> list[float]:
    """Where the progress stands still along the path."""
    track, found = scan.route.track, []
    for index, piece in enumerate(track.pieces):
        ends = np.array([piece.start, piece.end])
        slow = np.abs(piece.derivative(ends)[:, -1]) <= (
            STALLED_ON_CHORD if piece.is_chord else 10 * STALLED
        )
        if piece.rates.any():
            found += track.place(index, np.r_[ends[slow], piece.turning_points()]).tolist()
    found.sort()
    # A slow approach in many short pieces is one dead point, at its far end.
    groups = np.split(found, np.flatnonzero(np.diff(found) > _SAME_DEAD_POINT) + 1) if found else []
    return [float(group[0] if abs(group[0]) < 1e-9 else max(group, key=abs)) for group in groups]
