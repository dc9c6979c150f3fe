"""Seeded random mechanisms of every joint kind, in general and in special position."""

import numpy as np

from mbkin import Mechanism

KINDS = {
    2: ["revolute"] * 4
    + ["prismatic", "spherical", "point_on_line", "point_on_plane", "rod", "rod", "fixed"],
    3: ["revolute"] * 4
    + ["prismatic", "helical", "cylindrical", "universal", "spherical", "spherical"]
    + ["planar", "point_on_line", "point_on_plane", "rod", "rod", "fixed"],
}
GEOMETRIES = ("general", "lattice", "parallel", "concurrent")
COUPLED = {
    "revolute": [""],
    "prismatic": [""],
    "helical": [""],
    "cylindrical": [".angle", ".slide"],
    "universal": [".angle_a", ".angle_b"],
    "planar": [".angle"],
    "point_on_line": [".slide"],
}


class Builder:
    """Draws points and axes. A lattice makes them coincide, line up and cross at right angles."""

    def __init__(self, seed, dim, geometry):
        self.rng, self.dim, self.geometry = np.random.default_rng(seed), dim, geometry
        self.m = Mechanism(f"random {geometry} {seed}", dim)
        self.coordinates = []

    def pick(self, items):
        return items[self.rng.integers(len(items))]

    def point(self):
        if self.geometry == "lattice":
            return self.rng.integers(-1, 2, self.dim).astype(float)
        point = self.rng.uniform(-1, 1, self.dim)
        if self.geometry == "parallel" and self.rng.random() < 0.7:
            point[-1] = 0
        return point

    def axis(self, point):
        if self.geometry == "parallel" and self.rng.random() < 0.9:
            return np.eye(self.dim)[-1]
        if self.geometry == "concurrent" and self.rng.random() < 0.9:
            return point
        if self.geometry == "lattice":
            return np.eye(self.dim)[self.rng.integers(self.dim)] + self.pick([0, 0, 0, 1])
        return self.rng.normal(size=self.dim)

    def add_body(self, name, particle, floats):
        if particle:
            return self.m.particle(name, self.point())
        points = [self.point() for _ in range(self.pick([0, 0, 1, 3]))]
        if floats:  # some breadth, or it would be a matter of taste whether its spin is idle
            points += [np.zeros(self.dim), *np.eye(self.dim)]
        return self.m.body(name, [self.m.node(f"{name}n{k}", p) for k, p in enumerate(points)])

    def spot(self, body):
        if self.m.bodies[body].particle:
            return np.array(self.m.nodes[body].point[: self.dim])
        return self.point()

    def add_joint(self, a, b, kinds):
        m = self.m
        if m.bodies[a].particle or (self.rng.random() < 0.5 and not m.bodies[b].particle):
            a, b = b, a
        kind, at = self.pick(kinds), self.spot(b)
        if m.bodies[a].particle:
            kind = "rod"
        elif m.bodies[b].particle:
            kind = self.pick(["rod", "spherical", "point_on_line", "point_on_plane"])
        arguments = [at]
        if kind == "rod":
            arguments.insert(0, self.spot(a))
            if np.array_equal(*arguments):
                kind, arguments = "spherical", [at]
        elif kind not in ("spherical", "fixed") and (kind, self.dim) != ("revolute", 2):
            arguments.append(self.axis(at))
        if kind == "helical":
            arguments.append(self.pick([0.25, -0.5]))
        if kind == "universal":
            arguments.append(self.axis(at))
            while np.linalg.norm(np.cross(*arguments[1:])) < 0.1 * np.linalg.norm(arguments[1]):
                arguments[2] = self.rng.integers(-1, 2, 3).astype(float)
        name = getattr(m, kind)(a, b, *arguments)
        self.coordinates += [name + label for label in COUPLED.get(kind, [])]

    def add_coupling(self):
        if self.coordinates:
            chosen = [self.pick(self.coordinates) for _ in range(self.pick([1, 2, 2, 3]))]
            self.m.couple({name: self.pick([1, -1, 2, -0.5]) for name in chosen})


def random_mechanism(
    seed, dim=3, geometry="general", bodies=None, *, loops=None, floating=True, couplings=True
):
    """A random tree of bodies and particles, with further joints between near neighbours."""
    builder = Builder(seed, dim, geometry)
    rng, pick = builder.rng, builder.pick
    bodies = bodies or int(rng.integers(1, 9))
    particles = pick([0, 0, 0.3, 1.0])
    kinds = pick([KINDS[dim], KINDS[dim], ["revolute"], ["revolute", *rng.choice(KINDS[dim], 2)]])
    reach = pick([2, 4, 8, bodies])
    names = ["ground"]
    for k in range(bodies):
        floats = floating and rng.random() < 0.4 / bodies
        name = builder.add_body(f"b{k}", rng.random() < particles, floats)
        if not floats:
            builder.add_joint(pick(names[-reach:]), name, kinds)
        names.append(name)
    if loops is None:
        loops = int(rng.integers(0, 2 + bodies * (0.6 + 2 * particles)))
    for _ in range(loops):
        k = int(rng.integers(1, len(names)))
        builder.add_joint(pick(names[max(0, k - reach) : k]), names[k], kinds)
    for _ in range(pick([0, 0, 1, 2 + bodies // 10]) if couplings else 0):
        builder.add_coupling()
    return builder.m
