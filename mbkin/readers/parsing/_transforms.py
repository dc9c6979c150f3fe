"""4 x 4 poses, from the ways in which files write them."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import skew

IDENTITY = np.eye(4)
IDENTITY.flags.writeable = False
AXES = dict(zip("xyz", IDENTITY[:3, :3], strict=True))


def pose(position: Floats | None = None, rotation: Floats | None = None) -> Floats:
    matrix = IDENTITY.copy()
    if position is not None:
        matrix[:3, 3] = position
    if rotation is not None:
        matrix[:3, :3] = rotation
    return matrix


def unit(vector: Floats) -> Floats:
    scaled: Floats = vector / np.abs(vector).max()
    return scaled / math.hypot(*scaled)


def turn(axis: Floats, angle: float) -> Floats:
    """The rotation about a unit axis."""
    cross = skew(axis)
    return IDENTITY[:3, :3] + math.sin(angle) * cross + (1 - math.cos(angle)) * (cross @ cross)


def turn_about(axis: Floats, rotation: Floats) -> float:
    """The angle of the turn about `axis` that comes nearest to `rotation`."""
    sine = float(np.vdot(skew(axis), rotation))
    return math.atan2(sine, float(rotation.trace() - axis @ rotation @ axis))


def from_quaternion(wxyz: Floats) -> Floats:
    """The rotation of a unit quaternion."""
    cross = skew(wxyz[1:])
    rotation: Floats = IDENTITY[:3, :3] + 2 * (wxyz[0] * cross + cross @ cross)
    return rotation


def from_euler(angles: Iterable[float], sequence: str = "XYZ") -> Floats:
    """Upper-case axes stay fixed and lower-case ones turn along. "XYZ" is roll, pitch, yaw."""
    rotation = np.eye(3)
    for letter, angle in zip(sequence, angles, strict=True):
        if angle:
            step = turn(AXES[letter.lower()], angle)
            rotation = step @ rotation if letter.isupper() else rotation @ step
    return rotation
