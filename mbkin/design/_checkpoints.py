"""The poses in which a design is tried: the reference pose, the targets, and some between them."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import dot, norm

# Steps of the inputs whose directions have at least this cosine lie on one smooth curve.
_SMOOTH = 0.9
# A shorter step of the inputs has no direction.
_NO_STEP = 1e-7
# A parabola that bends less than this has its vertex beyond the checkpoints.
_STRAIGHT = 1e-12


class Checkpoints:
    """The first is the reference pose, and `targets` are those of the targets.

    Their inputs are `shares` (checkpoints, 1 + targets) of those in the reference pose and at the
    targets, since `move` goes straight from one to the next.
    """

    def __init__(self, counts: Ints) -> None:
        self.targets: Ints = counts.cumsum()
        self.count = 1 + int(self.targets[-1])
        places = np.interp(
            np.arange(self.count), np.r_[0, self.targets], np.arange(len(counts) + 1)
        )
        self.shares: Floats = np.maximum(
            1 - np.abs(places[:, None] - np.arange(len(counts) + 1)), 0
        )


def peak_weights(values: Floats, steps: Floats) -> Floats:
    """(3, designs, checkpoints - 2, n): the shares of three neighbours in the peak between them.

    That is the peak of the parabola through `values` (designs, checkpoints, n), where the inputs'
    `steps` (designs, checkpoints - 1, inputs) run on smoothly; elsewhere it is the middle value.
    """
    lengths = np.maximum(norm(steps), _NO_STEP)[..., None]
    back, ahead = lengths[:, :-1], lengths[:, 1:]
    smooth = dot(steps[:, :-1], steps[:, 1:])[..., None] > _SMOOTH * back * ahead
    rises = np.diff(values, axis=1) / lengths
    bend = np.diff(rises, axis=1) / (back + ahead)
    slope = rises[:, :-1] + bend * back
    vertex = np.clip(slope / np.maximum(-2 * bend, _STRAIGHT), -back, ahead)
    at = smooth * np.where(bend < 0, vertex, np.where(values[:, 2:] > values[:, :-2], ahead, -back))
    first, last = at * (at - ahead) / back, at * (at + back) / ahead
    first, last = first / (back + ahead), last / (back + ahead)
    return np.stack([first, 1 - first - last, last])


def at_peaks(weights: Floats, values: Floats) -> Floats:
    """Values (designs, checkpoints, n, ...) at the peaks, and at the first and last checkpoint."""
    first, middle, last = weights.reshape(*weights.shape, *[1] * (values.ndim - 3))
    inner = first * values[:, :-2] + middle * values[:, 1:-1] + last * values[:, 2:]
    return np.concatenate([values[:, :1], inner, values[:, -1:]], 1)
