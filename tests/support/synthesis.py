"""A four-bar by its five points, as a model and in closed form. Points are complex numbers."""

import numpy as np

import mbkin

DRAWN = (0, 1j, 3 + 2.5j, 4, 1 + 3j)


def four_bar(points=DRAWN, **coupler):
    m = mbkin.Mechanism("four-bar", dim=2)
    for name, point in zip("ABCDP", points, strict=False):
        m.node(name, (point.real, point.imag))
    m.body("crank", ["A", "B"])
    m.body("coupler", ["B", "C", "P"][: len(points) - 2], **coupler)
    m.body("rocker", ["C", "D"])
    m.revolute("ground", "crank", at="A", name="input")
    m.revolute("crank", "coupler", at="B")
    m.revolute("coupler", "rocker", at="C")
    m.revolute("ground", "rocker", at="D", name="output")
    return m


def points_of(m):
    return np.array([complex(*node.point[:2]) for node in m.nodes.values()])


def pins(points, turns):
    """B and C after turns of the crank, in the drawn assembly; NaN where the loop cannot close."""
    a, b, c, d = points[:4]
    moved = a + (b - a) * np.exp(1j * np.asarray(turns))
    coupler, rocker, span = abs(c - b), abs(c - d), abs(d - moved)
    along = (coupler**2 - rocker**2 + span**2) / (2 * span)
    across = np.sign(((c - b) / (d - b)).imag) * np.sqrt(coupler**2 - along**2)
    return moved, moved + (d - moved) / span * (along + 1j * across)


def carried(points, turns, point):
    """Where the coupler takes a point, and by how much it turns."""
    b, c = pins(points, turns)
    turn = (c - b) / (points[2] - points[1])
    return b + turn * (point - points[1]), np.angle(turn)


def rocker_turns(points, turns):
    return np.angle((pins(points, turns)[1] - points[3]) / (points[2] - points[3]))


def path(points):
    return {"P.x": points.real, "P.y": points.imag}


def frames(origins, angles):
    return {"coupler": (np.c_[origins.real, origins.imag], angles)}
