"""The markers of one body: their rigid shape, its pose at each step, and the markers at fault."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._linalg import nearest_rotation
from mbkin._types import Bools, Floats, Ints
from mbkin._words import counted, first_of, listed
from mbkin.geometry._point_fits import inertia
from mbkin.geometry._rigid import apply, norm

# The shape is found from so many steps, in so many rounds.
_SHAPE_STEPS, _ROUNDS = 200, 4
# A fit is at fault if it misses by so many times the usual, and by this share of the radius.
_UNUSUAL, _LEAST_FAULT = 10.0, 0.05
# Markers lie on a line if their width is within this share of their length; or within the second
# share, and within so many times the noise.
_THINNEST, _SLENDER, _NOISE_WIDTHS = 1e-3, 0.1, 3.0
# Markers that usually miss their shape by this share of its radius are on no rigid body.
_NOT_RIGID = 0.1
# Between two steps, a turn with a cosine below the first is a swap if that gives the second.
_FLIPPED, _STEADY = -0.8, 0.9
# The fits of exact markers differ by less than this share of the radius.
_ROUND_OFF = 1e-9


class FittedPoses(NamedTuple):
    """The shape's point p lies at `rotation` p + `centre`. `misses` are in the shape's frame."""

    rotation: Floats
    centre: Floats
    misses: Floats
    seen: Bools

    @property
    def residual(self) -> Floats:
        """The standard deviation of one coordinate that each step's misses suggest."""
        freedoms = np.maximum(3 * self.seen.sum(axis=1) - 6, 1)
        return np.asarray(np.sqrt((self.misses**2).sum(axis=(1, 2)) / freedoms))


class Cluster:
    """Fits `markers` (steps, n, 3). `steps` are those that fix a pose, and `poses` has these.

    `shape` (n, 3) is centred, and NaN for a marker that is never seen with three others. Each of
    the steps has its `pattern` of seen markers, whose turn has the `turn_covariance[pattern]` for a
    noise of 1.
    """

    def __init__(self, body: str, names: Sequence[str], markers: Floats) -> None:
        self._body, self._names, self._count = body, list(names), len(markers)
        self.found: list[Diagnostic] = []
        seen = np.asarray(np.isfinite(markers).all(axis=2))
        self.steps: Ints = np.flatnonzero(seen.sum(axis=1) >= 3)
        self._markers = np.where(seen[self.steps, :, None], markers[self.steps], np.nan)
        self.shape = np.full(markers.shape[1:], np.nan)
        if len(self.steps):
            self.shape = _shape(self._markers)
            self.radius = float(np.sqrt(np.nanmean(norm(self.shape) ** 2)))
            self.poses = _fit(self.shape, self._markers)
            scores = _score(self.poses)
            self._usual = float(np.quantile(scores[np.isfinite(scores)], 0.25))
            self._limit = max(_UNUSUAL * self._usual, _LEAST_FAULT * self.radius)
            self._mend_misfits()
            self._mend_flips()
            self._keep(self.poses.seen.sum(axis=1) >= 3)
            self._drop_lines()
            self._doubt_shape(seen)
        self._tell_of_gaps(seen)

    def _mend_misfits(self) -> None:
        """Swap two markers back if that cures a step, or else leave out one, or else the step."""
        rows = np.flatnonzero(self.poses.residual > self._limit)
        if not len(rows):
            return
        count, faulty = len(self._names), self._markers[rows]
        pairs = list(combinations(range(count), 2))
        sound = np.flatnonzero(_score(self.poses) <= self._limit)
        beside = self.poses.rotation[sound[np.searchsorted(sound[:-1], rows)]]
        fits = (_fit(self.shape, _swapped(faulty, pair)) for pair in pairs)
        tried = [(_score(each), _cosines(each.rotation, beside)) for each in fits]
        scores, cosines = np.swapaxes(tried, 0, 1)
        cured = scores.min(axis=0) <= self._limit
        # In a nearly symmetric shape several swaps fit alike, and the wrong ones turn it over.
        alike = (
            scores <= scores.min(axis=0) + _NOISE_WIDTHS * self._usual + _ROUND_OFF * self.radius
        )
        best = np.where(alike, cosines, -np.inf).argmax(axis=0)
        for number in np.unique(best[cured]):
            self._swap(rows[cured & (best == number)], pairs[number])
        rows, faulty = rows[~cured], faulty[~cured]
        without = np.where(np.eye(count, dtype=bool), np.nan, 0.0)[..., None]
        scores = np.array([_score(_fit(self.shape, faulty + blank)) for blank in without])
        culprit = np.where(scores.min(axis=0) <= self._limit, scores.argmin(axis=0), -1)
        for marker in np.unique(culprit).tolist():
            own, names = rows[culprit == marker], self._names
            if marker < 0:
                self._markers[own], outcome = np.nan, "so these steps are left out"
            else:
                self._markers[own, marker], names = np.nan, [names[marker]]
                outcome = "and is left out there"
            words = (
                f"{'One of the markers' if marker < 0 else 'Marker'} {listed(names)} of "
                f"{self._body!r} is out of place at {_spans(self.steps[own])}, {outcome}. "
                "It may be swapped with another body's, or loose."
            )
            self.found.append(warning("stray_marker", words, [self._body, *names]))
        self.poses = _fit(self.shape, self._markers)

    def _mend_flips(self) -> None:
        """A swap in a symmetric shape fits as well as the truth, but turns it over in one step."""
        rows = np.flatnonzero(self.poses.seen.sum(axis=1) >= 3)
        turns = self.poses.rotation[rows]
        jumps = 1 + np.flatnonzero(_cosines(turns[:-1], turns[1:]) < _FLIPPED)
        if not len(jumps):
            return
        pairs = list(combinations(range(len(self._names)), 2))
        for run, start in zip(np.split(rows, jumps)[1:], jumps, strict=True):
            last, first = self._markers[rows[[start - 1, start]], None]
            tried = _fit(self.shape, np.concatenate([last, *(_swapped(first, p) for p in pairs)]))
            steady = _cosines(tried.rotation[0], tried.rotation[1:]) > _STEADY
            if (cures := steady & (tried.residual[1:] <= self._limit)).any():
                self._swap(run, pairs[int(cures.argmax())])
        self.poses = _fit(self.shape, self._markers)

    def _swap(self, rows: Ints, pair: tuple[int, int]) -> None:
        self._markers[rows] = _swapped(self._markers[rows], pair)
        first, second = (self._names[k] for k in pair)
        words = (
            f"Markers {first!r} and {second!r} of {self._body!r} are swapped at "
            f"{_spans(self.steps[rows])}, and were swapped back."
        )
        self.found.append(warning("swapped_markers", words, [self._body, first, second]))

    def _drop_lines(self) -> None:
        packed = np.packbits(self.poses.seen, axis=1)
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, first, self.pattern = np.unique(keys, return_index=True, return_inverse=True)
        self.turn_covariance = np.zeros((len(first), 3, 3))
        for number, seen in enumerate(self.poses.seen[first]):
            arms = self.shape[seen] - self.shape[seen].mean(axis=0)
            width, _, length = np.sqrt(np.abs(np.linalg.eigvalsh(inertia(arms))) / len(arms))
            # The lower quartile of the residuals is about two thirds of the noise.
            noisy = min(_SLENDER * length, 1.5 * _NOISE_WIDTHS * self._usual)
            if width > max(_THINNEST * length, noisy):
                self.turn_covariance[number] = np.linalg.inv(inertia(arms))
                continue
            names = [self._names[k] for k in np.flatnonzero(seen)]
            words = (
                f"The markers {listed(names)} of {self._body!r} are collinear, so its turn about "
                f"their line is unknown at {_spans(self.steps[self.pattern == number])}. "
                "Add a marker well off that line."
            )
            self.found.append(warning("collinear_markers", words, [self._body, *names]))
        kept = (self.turn_covariance[:, 0, 0] > 0)[self.pattern]
        self.pattern = self.pattern[kept]
        self._keep(kept)

    def _doubt_shape(self, seen: Bools) -> None:
        miss = float(np.sqrt(np.mean(self.poses.residual**2))) if len(self.steps) else 0.0
        if miss > _NOT_RIGID * self.radius:
            words = (
                f"The markers {listed(self._names)} of {self._body!r} do not keep their distances: "
                f"they miss a rigid shape by {miss:.3g}. Check that all are on this body."
            )
            self.found.append(warning("not_rigid", words, [self._body, *self._names]))
        unplaced = np.isnan(self.shape[:, 0]) & seen.any(axis=0)
        if names := [self._names[k] for k in np.flatnonzero(unplaced)]:
            words = (
                f"No step shows {listed(names)} with three other markers of {self._body!r}, so "
                "its place among them is unknown, and it is left out."
            )
            self.found.append(warning("unplaced_marker", words, [self._body, *names]))

    def _keep(self, kept: Bools) -> None:
        if not kept.all():
            self.steps, self.poses = (
                self.steps[kept],
                FittedPoses._make(each[kept] for each in self.poses),
            )

    def _tell_of_gaps(self, seen: Bools) -> None:
        gappy = [name for name, own in zip(self._names, seen.T, strict=True) if not own.all()]
        if len(lost := np.flatnonzero(seen.sum(axis=1) < 3)):
            words = (
                f"Fewer than three markers of {self._body!r} are seen at {_spans(lost)}, so its "
                f"motion is NaN there. There are gaps in {listed(gappy)}."
            )
            self.found.append(warning("too_few_markers", words, [self._body, *gappy]))
        elif gappy:
            words = (
                f"There are gaps in {listed(gappy)}, where the other markers fix {self._body!r}."
            )
            self.found.append(note("marker_gaps", words, [self._body, *gappy]))


def _spans(steps: Ints) -> str:
    """Such as "steps 3 to 9, 12"."""
    runs = np.split(steps, 1 + np.flatnonzero(np.diff(steps) > 1))
    words = [f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
    if len(runs) > 4:
        return f"{counted(len(steps), 'step')} ({first_of(words, 4)})"
    return f"step{'s' * (len(steps) > 1)} {', '.join(words)}"


def _score(poses: FittedPoses) -> Floats:
    return np.where(poses.seen.sum(axis=1) >= 3, poses.residual, np.inf)


def _swapped(markers: Floats, pair: tuple[int, int]) -> Floats:
    order = np.arange(markers.shape[1])
    order[list(pair)] = pair[::-1]
    return markers[:, order]


def _cosines(first: Floats, second: Floats) -> Floats:
    """Of the angles between rotations."""
    return np.asarray(((first * second).sum(axis=(-2, -1)) - 1) / 2)


def _fit(shape: Floats, markers: Floats) -> FittedPoses:
    """Least squares on the markers that each step has (Kabsch)."""
    seen = ~np.isnan(markers[..., 0] + shape[:, 0])
    mask, count = seen[..., None], np.maximum(seen.sum(axis=1), 1)[:, None]
    shape, places = np.nan_to_num(shape), np.where(mask, markers, 0.0)
    own, middle = seen @ shape / count, places.sum(axis=1) / count
    places = (places - middle[:, None]) * mask
    rotation = nearest_rotation(places.mT @ shape)[0]
    misses = (places @ rotation - shape + own[:, None]) * mask
    return FittedPoses(rotation, middle - apply(rotation, own), misses, seen)


def _shape(markers: Floats) -> Floats:
    """The mean shape (generalised Procrustes analysis), from the most typical step on."""
    seen = ~np.isnan(markers[..., 0])
    counts = seen.sum(axis=1)
    groups = [np.flatnonzero(own) for own in (counts > 0, counts == counts.max(), *seen.T)]
    picks = [rows[:: 1 + len(rows) * len(groups) // (2 * _SHAPE_STEPS)] for rows in groups]
    sample = markers[np.unique(np.concatenate(picks))]
    distances = np.ma.masked_invalid(norm(sample[:, :, None] - sample[:, None]))
    usual = np.ma.median(distances, axis=0)  # type: ignore[no-untyped-call]
    oddness = np.abs(distances - usual).sum(axis=(1, 2))
    shape = sample[np.lexsort([oddness.data, -distances.count(axis=(1, 2))])[0]]
    for _ in range(_ROUNDS):
        poses = _fit(shape - np.nanmean(shape, axis=0), sample)
        good = poses.seen.sum(axis=1) >= 3
        good &= poses.residual <= _UNUSUAL * np.quantile(poses.residual[good], 0.25)
        local = ((sample - poses.centre[:, None]) @ poses.rotation)[good]
        shape = np.ma.masked_invalid(local).mean(axis=0).filled(np.nan)
    return np.asarray(shape - np.nanmean(shape, axis=0))
