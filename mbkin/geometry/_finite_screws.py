"""The one turn about, and slide along, an axis that makes a finite displacement (Chasles)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import GeometryError
from mbkin._types import Floats
from mbkin.geometry._arrays import EPSILON, finite, norm, real, refuse
from mbkin.geometry._rigid import cross, dot

# What a few products of rotations leave in an angle, or in a length as a share of the size.
ROUND_OFF = 16 * EPSILON
# A part of a motion below this share of the whole is a solver's error, as in `from_twist`.
NEGLIGIBLE = 1e-9
# Within this error of the entries, `_POLAR_STEPS` steps reach the nearest rotation.
_MOST_TOLERANCE, _POLAR_STEPS = 0.1, 8


def rigid_parts(value: ArrayLike, tolerance: Floats) -> tuple[Floats, Floats]:
    """The nearest rotations (..., 3, 3) and the translations (..., 3) of checked matrices."""
    if real(value, "matrix").shape[-2:] == (3, 3):
        raise GeometryError(
            "matrix must have shape (..., 4, 4); put a rotation R and a translation t "
            "into [[R, t], [0, 0, 0, 1]]"
        )
    matrix = finite(value, "matrix", 4, 4)
    refuse(tolerance > _MOST_TOLERANCE, f"tolerance is above {_MOST_TOLERANCE}", "lower it")
    # Printing does not round this row, and a small translation must not hide in it.
    refuse(
        np.abs(matrix[..., 3, :] - (0, 0, 0, 1)).max(axis=-1) > NEGLIGIBLE,
        "the last row of matrix is not 0 0 0 1",
        "if it holds the translation, transpose the matrix",
    )
    # No rotation has entries near 2, and the clip keeps their squares finite.
    rotation = matrix[..., :3, :3].clip(-2, 2)
    strain = _strain(rotation)
    error = np.abs(strain).max(axis=(-2, -1))
    refuse(
        error > tolerance + ROUND_OFF,
        "matrix is not rigid",
        f"it stretches or shears by {error.max(initial=0):.2g} or more. Take out any scale or, "
        "if the entries are rounded, raise tolerance=",
    )
    volume = dot(cross(rotation[..., 0], rotation[..., 1]), rotation[..., 2])
    refuse(volume < 0, "matrix mirrors", "no motion does, so make both frames right-handed")
    # Unlike an SVD, this iteration keeps the relative accuracy of a tiny turn.
    for _ in range(_POLAR_STEPS):
        if np.abs(strain).max(initial=0) <= 2 * EPSILON:
            break
        rotation = rotation - rotation @ strain
        strain = _strain(rotation)
    return rotation, matrix[..., :3, 3]


def _strain(rotation: Floats) -> Floats:
    return np.asarray(rotation.mT @ rotation - np.eye(3)) / 2


def finite_axes(
    turn: Floats, shift: Floats, origin: Floats, near: Floats, size: Floats, blur: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Direction, point, pitch and magnitude.

    The body turns by the rotation vector `turn`, and its point at `origin` moves by `shift`.
    `blur` is the round-off of the angle, and `blur` times `size` that of the shift.
    """
    angle, length = norm(turn), norm(shift)
    faint = (angle <= NEGLIGIBLE) & (angle * size <= NEGLIGIBLE * length)
    turns = (angle > blur) & ~faint
    slides = ~turns & (length > blur * size)
    angle = np.where(turns, angle, 1.0)
    axis = turn / angle[..., None]
    half = np.pi - angle <= blur
    axis = np.where(half[..., None], _leading_positive(axis), axis)
    angle = np.where(half, np.pi, angle)

    slide = dot(axis, shift)
    across = shift - slide[..., None] * axis
    # The axis sees the chord `across` under the angle of the turn.
    point = origin + (across + cross(axis, shift) / np.tan(angle / 2)[..., None]) / 2
    point = point + axis * dot(axis, near - origin)[..., None]
    pitch = np.where(np.abs(slide) <= NEGLIGIBLE * length + blur * size, 0.0, slide / angle)
    heading = shift / np.where(slides, length, np.inf)[..., None]
    return (
        np.where(turns[..., None], axis, heading) + 0.0,
        np.where(turns[..., None], point, np.nan),
        np.where(turns, pitch, np.where(slides, np.inf, 0.0)),
        np.where(turns, angle, length * slides),
    )


def _leading_positive(axis: Floats) -> Floats:
    first = (np.abs(axis) > NEGLIGIBLE).argmax(axis=-1)[..., None]
    return np.asarray(axis * np.sign(np.take_along_axis(axis, first, -1)))
