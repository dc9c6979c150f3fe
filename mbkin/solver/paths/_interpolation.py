"""Polynomial interpolation between every so-manyth row of a smooth sequence."""

from __future__ import annotations

from functools import cache

import numpy as np

from mbkin._types import Floats
from mbkin.equations._pose import State
from mbkin.geometry._rigid import orthogonalized_rotation

# The rows from which each new one is taken: the polynomial has the degree 11.
STENCIL = 12


@cache
def _weights(stride: int) -> Floats:
    """(cells of a stencil, stride, its rows): Lagrange's weights."""
    nodes = np.arange(STENCIL)
    at = nodes[:-1, None] + np.arange(stride) / stride
    others = ~np.eye(STENCIL, dtype=bool)
    factors = (at[..., None, None] - nodes) / np.where(others, nodes[:, None] - nodes, 1)
    return np.asarray(np.where(others, factors, 1).prod(axis=-1))


def interpolated(rows: Floats, stride: int) -> Floats:
    """The rows, with `stride - 1` more between each two. There are at least `STENCIL` of them."""
    cells, flat = np.arange(len(rows) - 1), rows.reshape(len(rows), -1)
    first = (cells - STENCIL // 2 + 1).clip(0, len(rows) - STENCIL)
    stencils = flat[first[:, None] + np.arange(STENCIL)]
    # Differences from a cell's own row keep many whole turns from adding round-off.
    stencils -= flat[:-1, None]
    found = np.empty((len(cells) * stride + 1, flat.shape[1]))
    between = found[:-1].reshape(len(cells), stride, flat.shape[1])
    np.matmul(_weights(stride)[cells - first], stencils, out=between)
    between += flat[:-1, None]
    found[-1] = flat[-1]
    return found.reshape(len(found), *rows.shape[1:])


def interpolated_states(states: State, stride: int) -> State:
    coordinates = interpolated(states.coordinates, stride)
    rotations = orthogonalized_rotation(interpolated(states.rotations, stride))
    return State(coordinates, rotations, np.zeros(len(coordinates)))
