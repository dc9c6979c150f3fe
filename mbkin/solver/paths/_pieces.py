"""A path of poses, as polynomial pieces laid end to end."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import Linear
from mbkin.equations._pose import Pose, State
from mbkin.geometry._rigid import orthogonalized_rotation
from mbkin.solver.paths._deflation import DeflatedSeries
from mbkin.solver.paths._series import Series
from mbkin.sparse._groups import renumbered, split_by

_FRACTIONS = np.linspace(0, 1, 33)
# A slope below this may be the error of the series, and has no sign.
_CLEAR_SLOPE = 1e-10


def powers(at: Floats | float, count: int) -> Floats:
    """1, at, at^2 and so on, along a new last axis."""
    terms = np.empty((*np.shape(at), count))
    terms[..., 0], terms[..., 1:] = 1, np.asarray(at)[..., None]
    return np.multiply.accumulate(terms, -1, out=terms)


@dataclass(frozen=True)
class Piece:
    """The poses for parameters from `start` to `end`; parameter 0 is `anchor`.

    `rates` and `rotations` are Taylor coefficients. A chord has one rate and no rotations: it only
    joins two closed poses, and what lies between needs closing.
    """

    equations: Equations
    anchor: Pose
    rates: Floats
    rotations: Floats | None
    start: float
    end: float
    # A progress this near to the last one means the end itself.
    snap: float = 0.0
    # The least singular value at the anchor.
    weakest: float = 1.0
    # For a jump over a singular pose: the geometric error that it may have bridged.
    bridged: float = 0.0
    # Whether shaky modes persist, so that the Jacobian alone does not give the rates.
    deflated: bool = False
    # If it ends just past a break in a law: the way in which that law's leader has crossed it.
    crossing: Floats | None = None

    @classmethod
    def from_series(cls, equations: Equations, series: Series, end: float) -> Piece:
        pose, rotations = series.jet.pose, series.jet.ball_rotations()
        return cls(
            equations,
            pose,
            series.rates,
            rotations,
            0.0,
            end,
            weakest=series.linear.weakest,
            deflated=isinstance(series, DeflatedSeries),
        )

    @classmethod
    def chord(cls, equations: Equations, start: Pose, end: Pose) -> Piece:
        change = equations.difference(end, start)
        length = float(np.linalg.norm(change))
        return cls(equations, start, change[None] / length, None, 0.0, length)

    @property
    def is_chord(self) -> bool:
        return self.rotations is None

    def until(self, end: float) -> Piece:
        return replace(self, end=end, crossing=self.crossing if end == self.end else None)

    def change(self, at: Floats | float) -> Floats:
        """The unknowns' change from the anchor."""
        count = len(self.rates)
        return (powers(at, count + 1)[..., 1:] / np.arange(1, count + 1)) @ self.rates

    def derivative(self, at: Floats | float, order: int = 1) -> Floats:
        rates = np.polynomial.polynomial.polyder(self.rates, order - 1) if order > 1 else self.rates
        return powers(at, len(rates)) @ rates

    def derivative_error(self, at: Floats, order: int) -> Floats:
        """The size of the last terms of a derivative, which estimates its error."""
        last = np.abs(self.rates).max(axis=1) * (np.arange(len(self.rates)) >= len(self.rates) - 2)
        terms = np.polynomial.polynomial.polyder(last, order - 1)
        return powers(np.abs(at), len(terms)) @ terms + (len(self.rates) <= order)

    def progress(self, at: Floats | float) -> Floats:
        return self.anchor.state.progress + self.change(at)[..., -1]

    def goals(self, at: Floats) -> Floats:
        """(n, driven rows): what the drive asks for."""
        return self.equations.goal(self.progress(at))

    def directions(self, at: Floats) -> Floats:
        """(n, driven rows): the way in which the drive goes."""
        return np.broadcast_to(self.equations.direction, (len(at), len(self.equations.direction)))

    def cheap_near(self, at: Floats) -> Floats:
        """Parameters about as far apart as these, at which poses cost least."""
        return at

    @property
    def probes(self) -> Floats:
        """Parameters that between them show how fast anything moves."""
        return np.linspace(self.start, self.end, 3)

    def pose(self, at: Floats | float) -> Pose:
        pose = self.equations.advanced(self.anchor, self.change(at))
        if self.rotations is None or not self.rotations.size:
            return pose
        rough = np.tensordot(powers(at, len(self.rotations)), self.rotations, 1)
        rotations = orthogonalized_rotation(rough)
        return Pose(pose.kinematics, replace(pose.state, rotations=rotations))

    @cached_property
    def end_pose(self) -> Pose:
        return self.pose(self.end)

    @property
    def _grid(self) -> Floats:
        return self.start + (self.end - self.start) * _FRACTIONS

    def turning_points(self) -> list[float]:
        """The parameters at which the progress turns round."""
        slope = self.rates[:, -1]
        grid = self._grid
        values = powers(grid, len(slope)) @ slope
        if values.min() > 0:
            return []
        clear = np.flatnonzero(np.abs(values) > _CLEAR_SLOPE)
        found = []
        for cell in np.flatnonzero(np.diff(values[clear] > 0)).tolist():
            (low, high), sign = grid[clear[cell : cell + 2]], values[clear[cell]]
            for _ in range(11):
                finer = np.linspace(low, high, 33)
                beyond = sign * np.r_[powers(finer[1:-1], len(slope)) @ slope, -sign] < 0
                low, high = finer[beyond.argmax() :][:2]
            found.append(float(low))
        return found

    def where(self, progress: Floats) -> Floats:
        """The parameters at which the progress, which must rise here, has these values."""
        count = len(self.rates)
        slope = self.rates[:, -1]
        value = np.r_[self.anchor.state.progress, slope / np.arange(1, count + 1)]
        grid = self._grid
        known = np.maximum.accumulate(powers(grid, count + 1) @ value)
        progress = np.where(progress >= known[-1] - self.snap, np.inf, progress)
        at = np.interp(progress, known, grid)
        inside = (progress > known[0]) & (progress < known[-1])
        cell = np.clip(np.searchsorted(known, progress), 1, len(grid) - 1)
        low, high = grid[cell - 1], grid[cell]
        for _ in range(60):
            terms = powers(at, count + 1)
            miss = np.where(inside, terms @ value - progress, 0)
            if np.abs(miss).max(initial=0.0) <= 4e-15 * max(1.0, abs(known[-1])):
                break
            at = np.clip(at - miss / np.maximum(terms[:, :-1] @ slope, 1e-12), low, high)
        return at


class Trajectory:
    """Pieces from the reference pose, `ahead` to positive places and `behind` to negative ones.

    A place is a length along the path, measured in the pieces' own parameters.
    """

    def __init__(self, ahead: list[Piece], behind: list[Piece]) -> None:
        self.pieces = [*behind[::-1], *ahead]
        self._behind = len(behind)
        lengths = np.array([piece.end - piece.start for piece in self.pieces])
        self.bounds = np.concatenate([[0.0], lengths.cumsum()])
        self.bounds -= self.bounds[self._behind]

    def place(self, index: int, at: Floats) -> Floats:
        """The places of parameters of one piece."""
        run = at - self.pieces[index].start
        back = index < self._behind
        place: Floats = self.bounds[index + 1] - run if back else self.bounds[index] + run
        return place

    @cached_property
    def _starts(self) -> Floats:
        return np.array([piece.start for piece in self.pieces])

    def locate(self, places: Floats) -> tuple[Ints, Floats]:
        """The piece and the parameter of each place. A joint between two belongs to the first."""
        index = np.where(
            places < 0,
            np.searchsorted(self.bounds, places, "right") - 1,
            np.maximum(np.searchsorted(self.bounds, places) - 1, self._behind),
        ).clip(0, len(self.pieces) - 1)
        back = index < self._behind
        run = np.where(back, self.bounds[index + 1] - places, places - self.bounds[index])
        return index, self._starts[index] + run

    def by_piece(self, places: Floats) -> Iterator[tuple[Piece, Ints, Floats]]:
        """Each piece that holds some of the places, with their indices and their parameters."""
        if len(self.pieces) == 1 and not self._behind and len(places):
            yield self.pieces[0], np.arange(len(places)), self.pieces[0].start + places
            return
        index, at = self.locate(places)
        used, label = renumbered(index, len(self.pieces))
        for number, own in zip(used.tolist(), split_by(label, len(used)), strict=True):
            yield self.pieces[number], own, at[own]

    def states(self, places: Floats) -> State:
        groups, parts = [], []
        for piece, own, at in self.by_piece(places):
            groups.append(own)
            parts.append(piece.pose(at).state)
        if len(parts) == 1:
            return parts[0]
        return State.joined(parts)[np.argsort(np.concatenate(groups), kind="stable")]

    def between(self, low: float, high: float) -> Trajectory:
        """The part between a place that is not positive and one that is not negative."""
        (first, last), ends = self.locate(np.array([low, high]))
        behind, ahead = self.pieces[first : self._behind], self.pieces[self._behind : last + 1]
        if behind:
            behind[0] = behind[0].until(float(ends[0]))
        if ahead:
            ahead[-1] = ahead[-1].until(float(ends[1]))
        return Trajectory(ahead, behind[::-1]) if ahead or behind else self

    def grid(self, spacing: float, least: int) -> Floats:
        """Places between which no unknown changes by more than about `spacing`."""
        places = [self.bounds[-1:]]
        for index, piece in enumerate(self.pieces):
            low, high = self.bounds[index : index + 2]
            travel = (high - low) * np.abs(piece.derivative((piece.start + piece.end) / 2)).max()
            count = max(1 if piece.is_chord else least, int(np.ceil(travel / spacing)))
            at = piece.cheap_near(np.linspace(piece.start, piece.end, count, endpoint=False))
            places += [self.bounds[index : index + 1], self.place(index, at[1:])]
        return np.unique(np.concatenate(places))


@dataclass(frozen=True)
class Knot:
    """A closed pose with its factorised Jacobian and the unit tangent there."""

    pose: Pose
    error: float
    linear: Linear
    tangent: Floats
