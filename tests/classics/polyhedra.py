"""Flexible, shaky and rigid polyhedra, as bars or as hinged panels."""

from itertools import combinations, product

import numpy as np
from scipy.spatial import ConvexHull

from .constructions import apex, polar, solve, unit
from .records import Family
from .writing import bars, panels

family = Family("polyhedra")

# The vertices k and k + 3 of an octahedron are opposite.
EDGES = [(i, j) for i, j in combinations(range(6), 2) if j - i != 3]
FACES = list(product((0, 3), (1, 4), (2, 5)))


def octahedron(points):
    return bars(points, EDGES, FACES[0])


def line_symmetric_points():
    half = np.array([(1.4, 0.1, 0.9), (0.3, 1.2, -0.7), (-0.8, 0.9, 0.3)])
    return np.vstack([half, half * (-1, -1, 1)])


def flat_type_3_points():
    """The tangents from two opposite vertices to two concentric circles meet in the others."""
    ends = [(2.0, 0.0), (2.3, 1.0)]  # in polar coordinates

    def meet(radius, side):
        normals = [polar(1, angle + side * np.arccos(radius / r)) for r, angle in ends]
        return [*np.linalg.solve(normals, [radius, radius]), 0]

    halves = zip(ends, (1, -1), strict=True)
    return np.array([p for e, s in halves for p in (polar(*e, 0), meet(0.3, s), meet(1.4, s))])


def icosahedron_points(long):
    return np.array(
        [np.roll((x, y, 0), k) for k in range(3) for x in (long, -long) for y in (1, -1)]
    )


def jessen_edges():
    """The 24 short edges of Jessen's icosahedron, and the 6 long ones."""
    p = icosahedron_points(2)
    return [(i, j) for i, j in combinations(range(12), 2) if sum((p[i] - p[j]) ** 2) in (6, 16)]


def jessen_faces():
    edges = set(jessen_edges())
    return [f for f in combinations(range(12), 3) if edges.issuperset(combinations(f, 2))]


def steffen_mesh():
    """Two faces of a tetrahedron, and two of Bricard's octahedra that each lack two faces."""
    height, tip = np.sqrt(166) / 2, np.sqrt(279) / 2
    p = [(-5.5, 0, 0), (5.5, 0, 0), (0, -8.5, height), (0, 8.5, height)]
    p = list(np.array([*p, (0, tip * np.sin(0.08), -tip * np.cos(0.08))]))
    faces = [(2, 3, 0), (2, 3, 1)]
    for top, left, right in [(2, 0, 1), (3, 1, 0)]:
        x, y = len(p), len(p) + 1
        p += [apex([p[top], p[4], p[foot]], (10, 12, 5)) for foot in (left, right)]
        assert abs(np.linalg.norm(p[x] - p[y]) - 11) < 1e-13
        faces += [(end, *pair) for end in (top, 4) for pair in [(left, x), (x, y), (y, right)]]
    return p, faces


def edges_of(faces):
    return sorted({edge for face in faces for edge in combinations(sorted(face), 2)})


@family.cyclic()
def bricard_octahedron_1():
    """Bricard's first type: a half turn swaps all opposite vertices."""
    return octahedron(line_symmetric_points())


@family.cyclic()
def bricard_octahedron_1_panels():
    """Bricard's first type: hinged triangles move as their edges do."""
    return panels(line_symmetric_points(), FACES)


@family.cyclic()
def bricard_octahedron_2():
    """Bricard's second type: a mirror swaps two pairs of opposite vertices and holds the third."""
    half = np.array([(1.0, 0.8, 0.2), (-0.7, 1.3, -0.3)])
    return octahedron([*half, (0.2, 0, 1.4), *half * (1, -1, 1), (0.5, 0, -1.1)])


@family.cyclic()
def bricard_octahedron_3():
    """Bricard's third type, which has two flat poses and no symmetry, between them."""
    flat = flat_type_3_points()
    i, j = np.transpose(EDGES)

    def stretch(x):
        p = np.vstack([flat[:3], x.reshape(3, 3)])
        squares = [((q[i] - q[j]) ** 2).sum(axis=1) for q in (p, flat)]
        return np.append(squares[0] / squares[1] - 1, p[3, 2] - 0.65)

    rough = [(1.1, 2.0, 0.6), (0.2, -0.3, 0.3), (1.5, -0.4, 0.4)]
    return octahedron([*flat[:3], *solve(stretch, rough).reshape(3, 3)])


@family.cyclic(mobility=3)
def bricard_octahedron_3_flat():
    """Flat, each free vertex can leave the plane to first order; only Bricard's flex is real."""
    return octahedron(flat_type_3_points())


@family.cyclic()
def steffen():
    """Steffen's flexible polyhedron of 9 vertices, with the edges 5, 10, 11, 12 and 17."""
    points, faces = steffen_mesh()
    return bars(points, edges_of(faces), faces[0])


@family.cyclic()
def steffen_panels():
    """Steffen's flexible polyhedron, as 14 hinged triangles."""
    return panels(*steffen_mesh())


@family.shaky(1)
def jessen_icosahedron():
    """Jessen's orthogonal icosahedron is rigid, with one infinitesimal flex."""
    return panels(icosahedron_points(2), jessen_faces())


@family.shaky(1)
def blaschke_octahedron():
    """An octahedron is shaky if the planes of four alternate faces share a point (Blaschke)."""
    normals = np.array([(1, 0.9, 1.2), (1.1, -1, -0.8), (-0.9, 1.2, -1), (-1, -0.8, 1.1)])
    pairs = [(0, 1), (0, 2), (0, 3), (2, 3), (1, 3), (1, 2)]
    reach = (1.0, 1.5, 0.8, 1.3, -1.1, 1.7)
    return octahedron(
        [r * unit(np.cross(*normals[[*k]])) for r, k in zip(reach, pairs, strict=True)]
    )


@family.rigid()
def convex_octahedron():
    """A strictly convex polyhedron is infinitesimally rigid (Dehn)."""
    points = [(1.2, 0.1, 0), (0, 1, 0.2), (0.1, 0, 1.4), (-1, 0.2, 0), (0, -1.3, 0), (0.2, 0, -0.9)]
    return panels(points, FACES)


@family.rigid()
def regular_icosahedron():
    """A strictly convex polyhedron of triangles is infinitesimally rigid as bars (Dehn)."""
    points = icosahedron_points((1 + np.sqrt(5)) / 2)
    faces = ConvexHull(points).simplices.tolist()
    return bars(points, edges_of(faces), faces[0])
