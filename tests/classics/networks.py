"""Linkages of several loops."""

from itertools import combinations

import numpy as np

from .constructions import polar, unit
from .loops import SKEW
from .records import Family
from .writing import Drawing, pinned

family = Family("networks")


def dual_quaternion(scalar, vector, moment):
    """The 8 x 8 matrix that multiplies by a dual quaternion; its first column holds the numbers."""

    def left(w, x, y, z):
        return np.array([[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]])

    real = left(scalar, *vector)
    return np.block([[real, 0 * real], [left(0, *moment), real]])


def bennett_flip(h, g):
    """The factor that follows g in the Bennett loop (t - g)(t - flip) = (t - h)(t - other)."""
    return np.linalg.solve(h - g, h @ (h - g))


def cranks(pivots, crank):
    """Equal parallel cranks between the ground and one coupler."""
    n = len(pivots)
    bodies = {"ground": range(n), "coupler": range(n, 2 * n)}
    bodies |= {f"crank{k}": (k, n + k) for k in range(n)}
    return pinned([*pivots, *np.add(pivots, crank)], bodies)


@family.cyclic()
def bennett_cube():
    """The factorisations of a cubic motion join 8 links in 6 Bennett loops (Hegedues, Schicho and
    Schroecker)."""
    rotations = {}  # by the corner of the cube at which an edge starts, and its direction
    for k, (scalar, rate) in enumerate([(0.0, 1.0), (1.1, 0.7), (-0.9, 1.5)]):
        p, w = SKEW[2 * k]
        rotations[(), k] = dual_quaternion(scalar, rate * unit(w), rate * np.cross(p, unit(w)))
    for corner in [*combinations(range(3), 1), *combinations(range(3), 2)]:
        *before, last = corner
        for k in sorted({0, 1, 2} - set(corner)):
            rotations[corner, k] = bennett_flip(*(rotations[tuple(before), i] for i in (k, last)))
    d = Drawing()
    for (corner, k), h in rotations.items():
        w, moment = h[1:4, 0], h[5:, 0]
        ends = [
            "link" + "".join(map(str, sorted(c))) if c else "ground" for c in (corner, (*corner, k))
        ]
        d.join("revolute", *ends, np.cross(w, moment) / (w @ w), w)
    return d


@family.cyclic()
def three_parallel_cranks():
    """The coupler translates on a circle, so a third equal crank is redundant."""
    return cranks([(0, 0), (3, 0), (1.2, 1.7)], polar(1, 1.1))


@family.cyclic()
def coupled_wheels():
    """Three parallel cranks in a row: the third carries the others through the flat pose."""
    return cranks([(0, 0), (1.7, 0), (4, 0)], polar(1, 1.1))


@family.cyclic()
def hoberman_ring():
    """Hoberman's angulated scissors subtend a constant angle, so a ring of them expands."""
    n, inner, outer = 6, 1.0, 1.7
    half, points, bodies = np.pi / n, {}, {}
    for k in range(n):
        points["inner", k], points["outer", k] = (polar(r, 2 * k * half) for r in (inner, outer))
        points["kink", k] = polar((inner + outer) / (2 * np.cos(half)), (2 * k + 1) * half)
        bodies[f"left{k}" if k else "ground"] = ("inner", k), ("kink", k), ("outer", (k + 1) % n)
        bodies[f"right{k}"] = ("outer", k), ("kink", k), ("inner", (k + 1) % n)
    return pinned(points, bodies)


@family.cyclic()
def lazy_tongs():
    """A row of scissors is a row of rhombi, each of which passes its angle to the next."""
    points = {(i, j): (0.8 * i, 0.6 * j) for i in range(7) for j in (-1, 0, 1)}
    bodies = {}
    for i in (1, 3, 5):
        bodies[f"up{i}" if i > 1 else "ground"] = [(i + j, j) for j in (-1, 0, 1)]
        bodies[f"down{i}"] = [(i + j, -j) for j in (-1, 0, 1)]
    return pinned(points, bodies)


@family.cyclic()
def hart_inversor():
    """Hart's antiparallelogram with a crank draws a straight line: 6 links, 7 pins, 1 freedom."""
    a, b, c, d = np.array([(-2, 0), (-1, 2), (2, 0), (1, 2)], float)
    # The sides are ab, bc, cd and da. The points at one height on three of them are inverse.
    fixed, driven = a + 0.4 * (b - a), a + 0.4 * (d - a)
    pivot = (fixed + driven) / 2 + (0, -0.9)
    points = dict(zip("abcdfgp", (a, b, c, d, fixed, driven, pivot), strict=True))
    return pinned(
        points, {"ground": "fp", "ab": "afb", "bc": "bc", "cd": "cd", "da": "dga", "crank": "pg"}
    )
