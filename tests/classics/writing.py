"""Exact geometry, and how it is written down as a user would: placed, rounded and named."""

from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

import mbkin


class Towards(NamedTuple):
    """An axis that is not typed, but runs from the joint's point to this one."""

    point: np.ndarray


def rounded(numbers, digits):
    numbers = np.asarray(numbers, float)
    if digits is None:
        return numbers
    return np.reshape([float(f"{x:.{digits}g}") for x in numbers.flat], numbers.shape)


class Drawing:
    """Joints between named bodies. A body's nodes are its joints' points and its `corners`."""

    def __init__(self, dim=3):
        self.dim, self.joints, self.corners, self.particles = dim, [], {}, set()

    def join(self, kind, a, b, at, *axes):
        self.joints.append((kind, a, b, [at], axes))
        self.mark(a, at)
        self.mark(b, at)

    def rod(self, a, b, at_a, at_b):
        self.joints.append(("rod", a, b, [at_a, at_b], ()))
        self.mark(a, at_a)
        self.mark(b, at_b)

    def chain(self, a, b, joints):
        """Joints (kind, point, axes...) in series from a to b, with new bodies between them."""
        links = [f"link{len(self.joints) + k}" for k in range(1, len(joints))]
        for first, second, (kind, *place) in zip([a, *links], [*links, b], joints, strict=True):
            self.join(kind, first, second, *place)

    def mark(self, body, point):
        corners = self.corners.setdefault(body, [])
        if tuple(point) not in corners:
            corners.append(tuple(point))

    def write(self, name, digits, seed, rename):
        turn, shift = self._placement(np.random.default_rng(seed))
        shuffle = np.random.default_rng([seed, 1])

        def point(p):
            return rounded(turn @ np.array(p, float) + shift, digits)

        def axis(w, at):
            if isinstance(w, Towards):
                return point(w.point) - point(at)
            return rounded(turn @ w / np.linalg.norm(w), digits)

        def order(items):
            items = list(items)
            return [items[k] for k in shuffle.permutation(len(items))] if rename else items

        total = len(self.joints) + sum(1 + len(c) for c in self.corners.values())
        numbers = iter(shuffle.permutation(total))

        def label(plain):
            return f"x{next(numbers)}" if rename and plain != "ground" else plain

        m, names, serial = mbkin.Mechanism(name, dim=self.dim), {}, count()
        for body, corners in order(self.corners.items()):
            names[body] = label(body)
            if body in self.particles:
                m.particle(names[body], point(corners[0]))
            else:
                m.body(names[body], {label(f"n{next(serial)}"): point(p) for p in order(corners)})
        for k, (kind, a, b, places, axes) in order(enumerate(self.joints)):
            at = [
                None if body in self.particles else point(p)
                for body, p in zip((a, b), places, strict=False)
            ]
            directions = [axis(w, places[0]) for w in axes]
            getattr(m, kind)(names[a], names[b], *at, *directions, name=label(f"j{k}"))
        return m

    def _placement(self, rng):
        """A general turn, and the shift that then puts the centre one radius from the origin."""
        points = np.array([p for corners in self.corners.values() for p in corners], float)
        centre = points.mean(axis=0)
        radius = np.linalg.norm(points - centre, axis=1).max()
        if self.dim == 3:
            turn = Rotation.from_quat(rng.normal(size=4)).as_matrix()
        else:
            turn = Rotation.from_rotvec([0, 0, rng.uniform(0, 2 * np.pi)]).as_matrix()[:2, :2]
        away = rng.normal(size=self.dim)
        return turn, radius * away / np.linalg.norm(away) - turn @ centre


class Table(NamedTuple):
    """A loop as Denavit-Hartenberg rows (a, alpha, d, theta), which rounding leaves open.

    A table has neither a place nor names, so `seed` chooses the row that comes first, and `rename`
    starts one row later.
    """

    rows: np.ndarray

    def write(self, name, digits, seed, rename):
        rows = np.roll(self.rows, -seed - rename, axis=0)
        return mbkin.Mechanism.from_denavit_hartenberg(rounded(rows, digits), name=name)


def hinges(axes):
    """The joints of a chain, from (point, direction)."""
    return [("revolute", *axis) for axis in axes]


def loop(axes):
    """One loop of hinges, from (point, direction)."""
    return closed_chain(hinges(axes))


def closed_chain(joints, dim=3):
    d = Drawing(dim)
    d.chain("ground", "ground", joints)
    return d


def pinned(points, bodies):
    """A planar linkage: each body lists its points, and bodies are pinned where they share one."""
    d, first = Drawing(2), {}
    for body, keys in bodies.items():
        for key in keys:
            d.mark(body, points[key])
            if first.setdefault(key, body) != body:
                d.join("revolute", first[key], body, points[key])
    return d


def bars(points, edges, fixed):
    """Particles and rods. The points numbered in `fixed` are on the ground."""
    d = Drawing(len(points[0]))
    names = ["ground" if k in fixed else f"p{k}" for k in range(len(points))]
    d.particles = set(names) - {"ground"}
    for i, j in edges:
        if names[i] != names[j]:
            d.rod(names[i], names[j], points[i], points[j])
    return d


def panels(points, faces):
    """Rigid faces, hinged along the edges that they share. The first is the ground."""
    d, first = Drawing(), {}
    for k, face in enumerate(faces):
        body = f"face{k}" if k else "ground"
        for i, j in zip(face, np.roll(face, -1), strict=True):
            d.mark(body, points[i])
            other = first.setdefault(frozenset((i, j)), body)
            if other != body:
                d.join("revolute", other, body, points[i], Towards(points[j]))
    return d
