"""Twists and rigid displacements for inner loops: any leading shape, no checks."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats

_NEXT = np.array([1, 2, 0])
_LAST = np.array([2, 0, 1])
_EYE = np.eye(3)
# From this many numbers on, fewer passes over the memory matter more than fewer calls.
_MANY, _MANY_POSES = 1500, 24
# _SKEW[i] is the cross-product matrix of the i-th unit vector.
_SKEW = np.cross(_EYE[:, None], _EYE[None, :]).transpose(0, 2, 1)
_SKEW_FLAT = _SKEW.reshape(3, 9)
_RODRIGUES = np.r_[(_SKEW[:, None] @ _SKEW).reshape(9, 9), _SKEW_FLAT, _EYE.reshape(1, 9)]
_SINE_AND_TRACE = _RODRIGUES[9:].T / 2
_HAT = np.zeros((6, 4, 4))
_HAT[:3, :3, :3] = _SKEW
_HAT[3:, :3, 3] = _EYE
_BRACKET = np.zeros((6, 6, 6))
_BRACKET[:3, :3, :3] = _BRACKET[:3, 3:, 3:] = _BRACKET[3:, 3:, :3] = _SKEW
_BRACKET_OF_PAIRS = _BRACKET.swapaxes(1, 2).reshape(36, 6)
_PAIRS = np.argwhere(_BRACKET.any(axis=1)).tolist()
_OF_PAIRS = _BRACKET_OF_PAIRS[_BRACKET_OF_PAIRS.any(axis=1)]


def cross(a: Floats, b: Floats) -> Floats:
    """The cross product, without the overhead of `numpy.cross`."""
    product: Floats
    if a.size < _MANY and b.size < _MANY:
        product = a.take(_NEXT, -1) * b.take(_LAST, -1) - a.take(_LAST, -1) * b.take(_NEXT, -1)
        return product
    product = np.empty(np.broadcast_shapes(a.shape, b.shape), np.result_type(a, b))
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        np.subtract(a[..., j] * b[..., k], a[..., k] * b[..., j], out=product[..., i])
    return product


def dot(a: Floats, b: Floats) -> Floats:
    """The scalar product along the last axis."""
    product: Floats = np.einsum("...i,...i->...", a, b)
    return product


def norm(a: Floats) -> Floats:
    """The length along the last axis."""
    return np.sqrt(dot(a, a))


def row_maxima(a: Floats) -> Floats:
    """The largest magnitude along the last axis, or zero. NumPy is slow along a short last axis."""
    if a.ndim != 2 or len(a) < 4 * a.shape[1]:
        # With no copy, since the array may be a large series.
        return np.asarray(np.maximum(a.max(-1, initial=0.0), 0.0 - a.min(-1, initial=0.0)))
    return np.asarray(np.abs(a.T, order="C").max(axis=0, initial=0.0))


def apply(matrix: Floats, vector: Floats) -> Floats:
    """Matrices times vectors."""
    product: Floats = np.einsum("...ij,...j->...i", matrix, vector)
    return product


def skew(vector: Floats) -> Floats:
    """The matrix K with K u = vector x u."""
    return (vector @ _SKEW_FLAT).reshape(*vector.shape[:-1], 3, 3)


def hat(twist: Floats) -> Floats:
    """The 4 x 4 matrix of a twist."""
    return (twist @ _HAT.reshape(6, 16)).reshape(*twist.shape[:-1], 4, 4)


def summed_brackets(twists: Floats, screws: Floats) -> Floats:
    """The rates of change of screws that twists carry along, summed over the first axis."""
    if twists[0].size > 6 * _MANY:
        return _many_brackets(
            *(each.reshape(len(each), -1, 6) for each in (twists, screws))
        ).reshape(twists.shape[1:])
    inner = range(1, twists.ndim - 1)
    pairs = twists.transpose(*inner, -1, 0) @ screws.transpose(*inner, 0, -1)
    return (pairs.reshape(-1, 36) @ _BRACKET_OF_PAIRS).reshape(twists.shape[1:])


def _many_brackets(twists: Floats, screws: Floats) -> Floats:
    """Component by component, in runs that fit the processor's cache."""
    sums = np.empty(twists.shape[1:])
    for start in range(0, len(sums), _MANY):
        run = slice(start, start + _MANY)
        a, b = (each[:, run].transpose(2, 0, 1).copy() for each in (twists, screws))
        products = [np.einsum("kn,kn->n", a[i], b[j]) for i, j in _PAIRS]
        np.matmul(np.transpose(products), _OF_PAIRS, out=sums[run])
    return sums


def perpendiculars(axis: Floats) -> tuple[Floats, Floats]:
    """Unit vectors u, v that make (u, v, axis) right-handed; x and y for the z axis."""
    seed = np.where(np.abs(axis[..., :1]) < 0.9, _EYE[0], _EYE[1])
    first = seed - dot(seed, axis)[..., None] * axis
    first /= norm(first)[..., None]
    return first, cross(axis, first)


def velocity_at(twist: Floats, point: Floats) -> Floats:
    """The velocity of the body point that is at `point`."""
    return twist[..., 3:] + cross(twist[..., :3], point)


def twist_about(twist: Floats, point: Floats) -> Floats:
    """The same twist, with its velocity taken at `point`."""
    velocity = velocity_at(twist, point)
    moved = np.empty((*velocity.shape[:-1], 6))
    moved[..., :3], moved[..., 3:] = twist[..., :3], velocity
    return moved


def wrench_about(wrench: Floats, point: Floats) -> Floats:
    """The same (moment, force), with its moment taken about `point`."""
    moment = wrench[..., :3] - cross(point, wrench[..., 3:])
    return np.concatenate([moment, np.broadcast_to(wrench[..., 3:], moment.shape)], -1)


def exp(twist: Floats) -> Floats:
    """The 4 x 4 displacement that a constant twist makes in unit time."""
    angle = norm(twist[..., :3])[..., None, None]
    # Below this angle the closed forms cancel, and their limits are exact to round-off.
    small = angle < 1e-5
    safe = np.where(small, 1.0, angle)
    second = np.where(small, 0.5, 2 * (np.sin(safe / 2) / safe) ** 2)
    third = np.where(small, 1 / 6, (safe - np.sin(safe)) / safe**3)
    matrix = hat(twist)
    square = matrix @ matrix
    result: Floats = np.eye(4) + matrix + second * square + third * (square @ matrix)
    return result


def rotation_matrix(vector: Floats) -> Floats:
    """The rotation whose axis times angle this is."""
    # With the components first, each operation runs along all the vectors.
    parts = np.ascontiguousarray(vector.reshape(-1, 3).T)
    half = np.maximum(np.sqrt(np.einsum("in,in->n", parts, parts)) / 2, 1e-300)
    shrink = np.sin(half) / half
    # Rodrigues' formula is linear in these thirteen numbers.
    terms = np.ones((13, len(half)))
    np.multiply(parts, shrink * np.cos(half), out=terms[9:12])
    np.multiply(parts[:, None], parts * (shrink**2 / 2), out=terms[:9].reshape(3, 3, -1))
    rotation: Floats = (terms.T @ _RODRIGUES).reshape(*vector.shape, 3)
    return rotation


def orthogonalized_rotation(rough: Floats) -> Floats:
    """One Newton-Schulz step, which squares the error of a matrix that is nearly a rotation."""
    return rough @ (1.5 * _EYE - (0.5 * rough.swapaxes(-1, -2)).copy() @ rough)


def rotation_vector(rotation: Floats) -> Floats:
    """The axis times the angle of rotation matrices, half turns included."""
    parts = (rotation.reshape(-1, 9) @ _SINE_AND_TRACE).reshape(*rotation.shape[:-2], 4)
    sine_axis = parts[..., :3]
    sine = norm(sine_axis)
    cosine = parts[..., 3] - 0.5
    angle = np.arctan2(sine, cosine)
    vector: Floats = sine_axis * (angle / np.maximum(sine, 1e-300))[..., None]
    wide = cosine < -0.5
    if wide.any():
        # The sine vanishes at a half turn, so read the axis from the symmetric part.
        picked = rotation[wide]
        outer = (picked + picked.swapaxes(-1, -2)) / 2 - cosine[wide][:, None, None] * _EYE
        axis = outer[np.arange(len(outer)), norm(outer).argmax(-1)]
        axis *= np.copysign(angle[wide] / norm(axis), dot(axis, sine_axis[wide]))[:, None]
        vector[wide] = axis
    return vector


def invert(displacement: Floats) -> Floats:
    """The inverse of 4 x 4 displacements."""
    inverse = np.zeros_like(displacement)
    inverse[..., :3, :3] = displacement[..., :3, :3].swapaxes(-1, -2)
    inverse[..., :3, 3] = -apply(inverse[..., :3, :3], displacement[..., :3, 3])
    inverse[..., 3, 3] = 1
    return inverse


def move_point(displacement: Floats, point: Floats) -> Floats:
    """Where displacements take points."""
    if (
        displacement.shape[1:] != (len(point), 4, 4)
        or point.ndim != 2
        or len(displacement) < _MANY_POSES
    ):
        return apply(displacement[..., :3, :3], point) + displacement[..., :3, 3]
    # Each point takes one product for all the poses.
    picks = np.zeros((len(point), 4, 4, 3))
    picks[:, :3, :3], picks[:, :3, 3] = point[:, None, :, None] * _EYE[:, None], _EYE
    moved = np.empty((*displacement.shape[:2], 3))
    flat = displacement.reshape(*displacement.shape[:2], 16).swapaxes(0, 1)
    np.matmul(flat, picks.reshape(-1, 16, 3), out=moved.swapaxes(0, 1))
    return moved


def move_twist(displacement: Floats, twist: Floats) -> Floats:
    """Twists after the displacement has carried their axes along."""
    halves = twist.reshape(*twist.shape[:-1], 2, 3).swapaxes(-1, -2)
    moved = (displacement[..., :3, :3] @ np.ascontiguousarray(halves)).swapaxes(-1, -2).copy()
    moved[..., 1, :] += cross(displacement[..., :3, 3], moved[..., 0, :])
    return moved.reshape(*moved.shape[:-2], 6)


def smallest_rotation(start: Floats, end: Floats) -> Floats:
    """The rotation matrix that takes one unit vector to another by the shortest way."""
    axis = cross(start, end)
    sine = float(norm(axis))
    angle = np.arctan2(sine, float(start @ end))
    axis = axis - (axis @ start) * start
    axis = axis / norm(axis) if sine > 1e-15 else perpendiculars(start)[0]
    return exp(np.concatenate([angle * axis, np.zeros(3)]))[:3, :3]
