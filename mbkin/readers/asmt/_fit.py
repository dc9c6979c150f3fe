"""How far pairs are from closed, for many at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.geometry._rigid import apply, norm, rotation_matrix, rotation_vector, smallest_rotation
from mbkin.model.joints._general import FREEDOMS
from mbkin.readers.asmt._joints import Pair
from mbkin.readers.parsing._transforms import AXES


class Fit(NamedTuple):
    """A pair is closed where its frame b lies at `seat` @ `rest` (n, 4, 4) in its frame a.

    The seat holds the slides, and the first of two turns. `turns` (n, 2) are the angles, and
    `errors` (n, 6) the shift and the turn that remain, in the axes of the seat.
    """

    seat: Floats
    rest: Floats
    turns: Floats
    errors: Floats


def freedoms(pairs: Sequence[Pair]) -> Bools:
    return np.array([[label in pair.free for label in FREEDOMS[3]] for pair in pairs])


def fit(relative: Floats, free: Bools, lengths: Floats) -> Fit:
    """The closed poses that are nearest to `relative`. A rod's seat has x along the rod."""
    rotation, shift, count = relative[:, :3, :3], relative[:, :3, 3], free[:, 3:].sum(axis=1)
    seat, rest = np.tile(np.eye(4), (2, len(free), 1, 1))
    seat[:, :3, 3] = shift * free[:, :3]
    first = np.arctan2(rotation[:, 2, 1], rotation[:, 1, 1]) * (count == 2)
    seat[:, :3, :3] = rotation_matrix(first[:, None] * AXES["x"])
    for k in np.flatnonzero(lengths):
        along = shift[k] / norm(shift[k]) if norm(shift[k]) else AXES["x"]
        seat[k, :3, :3], seat[k, :3, 3] = smallest_rotation(AXES["x"], along), lengths[k] * along
    back = seat[:, :3, :3].swapaxes(1, 2)
    left = back @ rotation
    spin = np.arctan2(left[:, 1, 0] - left[:, 0, 1], left[:, 0, 0] + left[:, 1, 1]) * (count == 1)
    second = np.arctan2(left[:, 0, 2] - left[:, 2, 0], left[:, 0, 0] + left[:, 2, 2]) * (count == 2)
    rest[:, :3, :3] = rotation_matrix(np.stack([0 * spin, second, spin], -1))
    rest[count == 3, :3, :3] = left[count == 3]
    turned = rotation_vector(left @ rest[:, :3, :3].swapaxes(1, 2))
    errors = np.hstack([apply(back, shift - seat[:, :3, 3]), turned])
    return Fit(seat, rest, np.stack([first + spin, second], -1), errors)


def fit_as_saved(pairs: Sequence[Pair]) -> Fit:
    lengths = np.array([pair.length for pair in pairs])
    return fit(np.array([pair.relative for pair in pairs]), freedoms(pairs), lengths)
