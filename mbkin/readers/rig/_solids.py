"""Primitive solids: a few points that outline one, and its inertia.

`half` holds the half sizes along x, y and z. A capsule's leaves out its caps.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._point_fits import inertia
from mbkin.geometry._rigid import move_point, norm
from mbkin.geometry._solids import circle

# The names that URDF and SDF give to the arguments of `tensor`.
MOMENTS = ("ixx", "iyy", "izz", "ixy", "ixz", "iyz")
_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))
_ENDS = np.array([[0.0, 0.0, -1.0], [0.0, 0.0, 1.0]])
_RIM = circle(8)


def outline(kind: str, half: Floats, frame: Floats) -> Floats:
    """A box's corners, a rod's ends, a wheel's rim or a ball's centre."""
    if kind == "box":
        points = _CORNERS
    elif kind == "cylinder" and half[0] > half[2]:
        points = _RIM
    else:
        points = _ENDS if kind in ("cylinder", "capsule") else np.zeros((1, 3))
    return move_point(frame, points * half)


def bounding_sphere(points: Floats) -> tuple[Floats, float]:
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    return middle, float(norm(points - middle).max())


def volume_and_moments(kind: str, half: Floats) -> tuple[float, Floats]:
    """The volume, and the principal moments of a unit mass."""
    x, y, z = half.tolist()
    if kind == "box":
        volume, spread = 8 * x * y * z, half**2 / 3
    elif kind in ("sphere", "ellipsoid"):
        volume, spread = 4 / 3 * math.pi * x * y * z, half**2 / 5
    else:
        volume, spread = 2 * math.pi * x * x * z, half**2 / (4, 4, 3)
        caps = 4 / 3 * math.pi * x**3
        if kind == "capsule" and caps > 0:
            of_caps = x * x / 5 + np.array([0, 0, z * z + 0.75 * x * z])
            volume, spread = volume + caps, (volume * spread + caps * of_caps) / (volume + caps)
    return volume, spread.sum() - spread


def tensor(xx: float, yy: float, zz: float, xy: float, xz: float, yz: float) -> Floats:
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def combined(parts: Sequence[tuple[float, Floats, Floats]]) -> tuple[float, Floats, Floats]:
    """Mass, centre and inertia of parts, each given by its mass, frame and own tensor."""
    mass = sum(part[0] for part in parts)
    centre = np.mean([frame[:3, 3] for _, frame, _ in parts], axis=0)
    if mass > 0:
        centre = np.sum([m / mass * frame[:3, 3] for m, frame, _ in parts], axis=0)
    whole = np.zeros((3, 3))
    for m, frame, own in parts:
        whole += frame[:3, :3] @ own @ frame[:3, :3].T + m * inertia((frame[:3, 3] - centre)[None])
    return mass, centre, whole


def in_halves(kind: str) -> tuple[int, int, int]:
    """How many of its half sizes each of a `Shape`'s sizes is."""
    return {"box": (2, 2, 2), "sphere": (1, 1, 1)}.get(kind, (1, 1, 2))


def cone_corners(half: Floats) -> Floats:
    """Points round its base, then its tip on z."""
    return np.asarray(np.vstack([circle(24) - _ENDS[1], _ENDS[1]]) * half)


def weight_of(kind: str, half: Floats) -> tuple[float, Floats, Floats]:
    """The volume, the centre of mass, and the principal moments of a unit mass; of a cone too."""
    if kind != "cone":
        volume, moments = volume_and_moments(kind, half)
        return volume, np.zeros(3), moments
    radius, _, length = half.tolist()
    moments = 0.15 * np.array([radius**2 + length**2] * 2 + [2 * radius**2])
    return 2 / 3 * math.pi * radius**2 * length, np.array([0, 0, -length / 2]), moments
