"""The axis, pitch and magnitude of many twists, on arrays that are already checked."""

from __future__ import annotations

import math

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._arrays import norm

# Blocks of this many twists, stored by component, stay in the cache: about three times as fast.
_BLOCK = 8192


def twist_axes(
    twists: Floats, size: Floats, near: Floats, origin: Floats, noise: Floats, tolerance: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Direction, point, pitch and magnitude; the other arguments broadcast against `twists`."""
    shape = twists.shape[:-1]
    count = math.prod(shape)
    scalars = [value[..., None] for value in (size, noise, tolerance)]
    inputs = [_by_component(array, shape) for array in (twists, near - origin, origin, *scalars)]
    result = np.empty((8, count))
    for start in range(0, count, _BLOCK):
        block = slice(start, start + _BLOCK)
        _fill(result[:, block], *(x if x.shape[1] == 1 else x[:, block] for x in inputs))
    direction, point = result[:3].T.reshape(*shape, 3), result[3:6].T.reshape(*shape, 3)
    return direction, point, result[6].reshape(shape), result[7].reshape(shape)


def _by_component(array: Floats, shape: tuple[int, ...]) -> Floats:
    """(..., k) as (k, count), or as (k, 1) if one value serves all."""
    if array.ndim > 1:
        array = np.broadcast_to(array, (*shape, array.shape[-1]))
    return array.reshape(-1, array.shape[-1]).T


def _fill(
    result: Floats,
    twists: Floats,
    near: Floats,
    origin: Floats,
    size: Floats,
    noise: Floats,
    tolerance: Floats,
) -> None:
    direction, point, pitch, magnitude = result[:3], result[3:6], result[6], result[7]
    twists = np.add(twists, 0.0, order="C")  # a copy by component, with no -0.0
    w, v = twists[:3], twists[3:]
    rate, speed = norm(w.T), norm(v.T)
    sweep = rate * size[0]
    no_axis = sweep <= np.maximum(noise[0], tolerance[0] * speed)
    magnitude[:] = rate
    rate[no_axis] = np.inf
    np.divide(w, rate, out=direction)

    axial = np.einsum("in,in->n", direction, v)
    np.divide(axial, rate, out=pitch)
    pitch[np.abs(axial) <= np.maximum(noise[0], tolerance[0] * sweep)] = 0.0
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        np.subtract(direction[j] * v[k], direction[k] * v[j], out=point[i])
    point /= rate
    if near.any():
        point += direction * (direction * near).sum(axis=0)
    point += origin

    if no_axis.any():
        slides = no_axis & (speed > noise[0])
        np.copyto(direction, v / np.where(slides, speed, np.inf) + 0.0, where=no_axis)
        np.copyto(point, np.nan, where=no_axis)
        np.copyto(pitch, np.where(slides, np.inf, 0.0), where=no_axis)
        np.copyto(magnitude, speed * slides, where=no_axis)
