"""The rigid motion that fits moving points best: to first order, or over a finite step."""

from __future__ import annotations

import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import GeometryError, ModelWarning
from mbkin._linalg import nearest_rotation, singular_values, svd
from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._arrays import common_shape, non_negative, norm, real, refuse, vectors
from mbkin.geometry._finite_screws import ROUND_OFF
from mbkin.geometry._rigid import apply, cross, dot, rotation_matrix, rotation_vector

# Markers nearer to a line than this share of their length leave a fit no digits for that turn.
_THINNEST = 1e-6
# Markers this slender lie on a line if their width is within so many residuals: it is noise.
_SLENDER, _NOISE_WIDTHS = 0.05, 3
# Displacements are a finite motion if that fits them this many times better than a twist does.
_BETTER_FIT = 100
# A twist that misses by less than this share of the displacements is as good as a finite motion.
_IMMATERIAL = 1e-6
_ADD_MARKER = "the turn about their line is unknown, so add a marker well off it"
_FINITE_CALLS = (
    "Screw.from_markers(points, points + displacements), or Screw.from_displacement(matrix)"
)


class Fit(NamedTuple):
    """The points' centroid `centre` moves by `shift`, as they turn by the vector `turn`.

    `size` is the length that makes the two comparable, and `residual` the root mean square misfit.
    `noise` is the speed, or of a finite motion the angle, that counts as zero. Of markers,
    `turn_error` is the covariance of the turn, and `shift_error` the shift's variance across it.
    """

    turn: Floats
    shift: Floats
    centre: Floats
    size: Floats
    noise: Floats
    residual: Floats
    turn_error: Floats = np.zeros((3, 3))
    shift_error: Floats = np.zeros(())


def fit_velocities(points: ArrayLike, displacements: ArrayLike, tolerance: float) -> Fit:
    places, moves, planar = _paired("points", points=points, displacements=displacements)
    centre, drift = places.mean(axis=-2), moves.mean(axis=-2)
    arms, relative = places - centre[..., None, :], moves - drift[..., None, :]
    size, largest = norm(arms).max(axis=-1), norm(moves).max(axis=-1)
    rounding = _rounding(places)
    refuse(size <= rounding, "the points coincide", "give points that lie apart")
    blur = non_negative(tolerance, "tolerance") + rounding / size
    arms /= size[..., None, None]
    spin = _planar_spin(arms, relative) if planar else _spatial_spin(arms, relative, blur)
    misses = norm(cross(spin[..., None, :], arms) - relative)
    misfit, residual = misses.max(axis=-1), _root_mean_square(misses)
    strained = misfit > blur * largest
    loose = strained | (misfit > (_IMMATERIAL + rounding / size) * largest)
    is_finite = bool(loose.any()) and _are_finite(
        places[loose], moves[loose], residual[loose], planar
    )
    if strained.any():
        fault = "the displacements are not those of a rigid body"
        cure = "Give first-order displacements (velocities), or raise tolerance=. For finite ones"
        if is_finite:
            fault, cure = f"{fault} to first order", "They do fit a finite motion, so"
        share = np.max(misfit[strained] / largest[strained])
        miss = f"the best fit misses by {share:.2g} of the largest one"
        refuse(strained, fault, f"{miss}. {cure} use {_FINITE_CALLS}")
    if is_finite:
        warnings.warn(
            "the displacements fit a finite motion far better than they fit velocities, so this "
            f"screw is only near to theirs; use {_FINITE_CALLS}",
            ModelWarning,
            stacklevel=3,
        )
    return Fit(spin / size[..., None], drift, centre, size, blur * largest, residual)


def _are_finite(places: Floats, moves: Floats, residual: Floats, planar: bool) -> bool:
    before, after = (each[..., : 3 - planar] for each in (places, places + moves))
    try:
        return bool((_BETTER_FIT * fit_markers(before, after).residual < residual).all())
    except GeometryError:
        return False


def fit_seen_markers(before: ArrayLike, after: ArrayLike) -> tuple[Fit, Bools]:
    """Leaves out markers that are NaN. Also says which samples have enough of the others."""
    given = real(before, "before"), real(after, "after")
    if not any(np.isnan(each).any() for each in given):
        fit = fit_markers(*given)
        return fit, np.ones(fit.residual.shape, bool)
    zeroed = [np.where(np.isnan(each), 0.0, each) for each in given]
    *shape, count, _ = _paired("markers", before=zeroed[0], after=zeroed[1])[0].shape
    start, end = (each.reshape(-1, *each.shape[-2:]) for each in np.broadcast_arrays(*given))
    seen = ~np.isnan(start + end).any(axis=-1)
    known = np.zeros(len(seen), bool)
    fields = [np.ones((len(seen), *tail)) for tail in (*[(3,)] * 3, (), (), (), (3, 3), ())]

    def fit_rows(rows: Ints, markers: Bools) -> None:
        """Those that are refused are found by halving."""
        with suppress(GeometryError):
            fit = fit_markers(start[rows][:, markers], end[rows][:, markers])
            for field, values in zip(fields, fit, strict=True):
                field[rows] = values
            known[rows] = True
        if not known[rows[0]] and len(rows) > 1:
            for half in np.array_split(rows, 2):
                fit_rows(half, markers)

    patterns, pattern = np.unique(seen, axis=0, return_inverse=True)
    for number in np.flatnonzero(patterns.sum(axis=1) >= start.shape[-1]):
        fit_rows(np.flatnonzero(pattern.ravel() == number), patterns[number])
    if not known.any():
        raise GeometryError(
            f"of the {count} markers, too few are seen both before and after; a screw needs "
            "three off one line that are not NaN, or two in the plane"
        )
    return Fit(*(f.reshape((*shape, *f.shape[1:])) for f in fields)), known.reshape(shape)


def inertia(arms: Floats) -> Floats:
    """(..., 3, 3), of unit masses at `arms` (..., n, 3). Its inverse is a turn's covariance."""
    scatter = arms.mT @ arms
    return np.asarray(np.trace(scatter, axis1=-2, axis2=-1)[..., None, None] * np.eye(3) - scatter)


def fit_markers(before: ArrayLike, after: ArrayLike) -> Fit:
    start, end, planar = _paired("markers", before=before, after=after)
    first, second = _Cloud.of(start, "before", planar), _Cloud.of(end, "after", planar)
    rotation = _best_rotation(first.shape, second.shape, planar)
    misses = first.arms @ rotation.mT - second.arms
    residual = _root_mean_square(norm(misses))
    for cloud in () if planar else (first, second):
        noisy = (cloud.width < _SLENDER * cloud.size) & (cloud.width < _NOISE_WIDTHS * residual)
        refuse(noisy, "the markers are collinear to within the fit's residual", _ADD_MARKER)
    turn, rounding = rotation_vector(rotation), np.maximum(_rounding(start), _rounding(end))
    # A turn is round-off if it moves no marker further than that.
    angle = norm(turn)
    lever = norm(cross(turn[..., None, :], first.arms)).max(axis=-1)
    lever = np.where(angle > 0, lever / np.where(angle > 0, angle, 1.0), first.size)
    shift = (end - start).mean(axis=-2)
    count = start.shape[-2]
    variance = count * residual**2 / (2 * count - 3 if planar else 3 * count - 6)
    turn_error = np.zeros((3, 3))
    if not planar:
        halfway = first.shape @ rotation_matrix(turn / 2).mT
        turn_error = np.linalg.inv(inertia(halfway)) * (variance / first.size**2)[..., None, None]
    errors = turn_error, (2 - planar) * variance / count
    return Fit(turn, shift, first.centre, lever, rounding / lever, residual, *errors)


class _Cloud(NamedTuple):
    """`arms` lead from the centroid to the markers; `width` is how far they lie off a line."""

    centre: Floats
    arms: Floats
    size: Floats
    width: Floats

    @classmethod
    def of(cls, markers: Floats, name: str, planar: bool) -> _Cloud:
        centre, rounding = markers.mean(axis=-2), _rounding(markers)
        arms = markers - centre[..., None, :]
        size = norm(arms).max(axis=-1)
        refuse(size <= rounding, f"the markers of {name} coincide", "give markers that lie apart")
        width = singular_values(arms)[..., 1] / np.sqrt(arms.shape[-2])
        thin = (width <= _THINNEST * size + rounding) & (not planar)
        refuse(thin, f"the markers of {name} are collinear", _ADD_MARKER)
        return cls(centre, arms, size, width)

    @property
    def shape(self) -> Floats:
        return self.arms / self.size[..., None, None]


def _best_rotation(first: Floats, second: Floats, planar: bool) -> Floats:
    """The proper rotation that takes centred points nearest to others (Kabsch)."""
    if planar:
        sine, cosine = cross(first, second)[..., 2].sum(axis=-1), dot(first, second).sum(axis=-1)
        _refuse_ties(np.hypot(sine, cosine), first)
        return rotation_matrix(np.multiply.outer(np.arctan2(sine, cosine), (0, 0, 1)))
    rotation, values = nearest_rotation(second.mT @ first)
    _refuse_ties(values[..., 1] + values[..., 2], first)
    # The product above squares a slender set's width. Two linear fits win its digits back.
    for _ in range(2):
        moved = first @ rotation.mT
        rotation = rotation_matrix(_spatial_spin(moved, second - moved, np.zeros(()))) @ rotation
    return rotation


def _refuse_ties(stiffness: Floats, shape: Floats) -> None:
    refuse(
        stiffness <= ROUND_OFF * shape.shape[-2],
        "no one rotation fits the markers best",
        "list them in the same order, and in frames of the same hand, before and after",
    )


def _paired(noun: str, **given: ArrayLike) -> tuple[Floats, Floats, bool]:
    """Two sets as finite arrays of one shape (..., n, 3), and whether they were planar."""
    arrays = {name: real(value, name) for name, value in given.items()}
    first, second = arrays.values()
    planar = first.shape[-1:] == (2,)
    if first.ndim < 2 or first.shape[-2:] != second.shape[-2:]:
        raise GeometryError(
            f"{' and '.join(given)} must both have shape (..., n, 3) or (..., n, 2), "
            f"not {first.shape} and {second.shape}"
        )
    if first.shape[-2] < 3 - planar:
        raise GeometryError(f"a screw needs {3 - planar} or more {noun}, not {first.shape[-2]}")
    common_shape(**{name: array.shape[:-2] for name, array in arrays.items()})
    first, second = np.broadcast_arrays(*(vectors(array, name) for name, array in arrays.items()))
    return first, second, planar


def _rounding(places: Floats) -> Floats:
    """Far from the origin, the rounding of the coordinates blurs the shape."""
    return np.asarray(ROUND_OFF * norm(places).max(axis=-1))


def _root_mean_square(lengths: Floats) -> Floats:
    return np.asarray(np.hypot.reduce(lengths, axis=-1) / np.sqrt(lengths.shape[-1]))


def _planar_spin(arms: Floats, moves: Floats) -> Floats:
    """The least-squares rotation about z for centred points and displacements."""
    return np.asarray(cross(arms, moves).sum(axis=-2) / dot(arms, arms).sum(axis=-1)[..., None])


def _spatial_spin(arms: Floats, moves: Floats, blur: Floats) -> Floats:
    """The least-squares rotation for centred points and displacements."""
    _, spread, axes = svd(arms)
    refuse(
        spread[..., 1] <= blur * spread[..., 0],
        "the points are collinear",
        "the turn about their line is unknown, so add a point off it",
    )
    # The normal equations are diagonal in principal axes, so a slender set loses no digits.
    axes[..., 2, :] = cross(axes[..., 0, :], axes[..., 1, :])
    moments = spread[..., [1, 2, 0]] ** 2 + spread[..., [2, 0, 1]] ** 2
    spin: Floats = np.zeros_like(moments)
    # The second pass removes the coupling that rounding leaves between the principal axes.
    for _ in range(2):
        left = moves - cross(spin[..., None, :], arms)
        moment = cross(arms @ axes.mT, left @ axes.mT).sum(axis=-2)
        spin += apply(axes.mT, moment / moments)
    return spin
