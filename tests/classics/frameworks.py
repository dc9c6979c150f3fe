"""Tensegrities and bar frameworks. Cables and struts are all rods."""

from itertools import combinations, product

import numpy as np

from .constructions import polar
from .polyhedra import icosahedron_points, jessen_edges, jessen_faces
from .records import Family
from .writing import bars

family = Family("frameworks")


def prism_edges(n):
    """Two rings of n points, and the rungs between them."""
    return [e for k in range(n) for e in [(k, (k + 1) % n), (n + k, n + (k + 1) % n), (k, n + k)]]


def tensegrity_prism(n):
    around, twist = 2 * np.pi * np.arange(n) / n, np.pi / 2 - np.pi / n
    points = [polar(1, t, 0) for t in around] + [polar(0.8, t + twist, 1.4) for t in around]
    struts = [(k, n + (k + 1) % n) for k in range(n)]
    return bars(points, prism_edges(n) + struts, (0, 1, n + 1))


def frustum(n):
    points = [polar(radius, 2 * np.pi * k / n) for radius in (1, 2.2) for k in range(n)]
    return bars(points, prism_edges(n), (0, 1))


def desargues(second):
    """A triangle, joined by three bars to the one that `second` makes of it."""
    first = np.array([(-1.0, -0.6), (1.3, -0.4), (0.1, 1.1)])
    return bars([*first, *second(first)], prism_edges(3), (0, 1))


def bipartite(first, second):
    n = len(first)
    return bars([*first, *second], list(product(range(n), range(n, n + len(second)))), (0, n))


@family.shaky(1)
def tensegrity_prism_3():
    """Twisted by 30 degrees it is prestress stable; it is also Wunderlich's shaky octahedron."""
    return tensegrity_prism(3)


@family.shaky(3)
def tensegrity_prism_4():
    """Twisted by 45 degrees it is super stable: 18 freedoms, 16 bars and one self-stress."""
    return tensegrity_prism(4)


@family.shaky(1)
def expanded_octahedron():
    """Six struts, twice as long as parallel ones are apart: one flex, stiffened by one stress."""
    return bars(icosahedron_points(2), jessen_edges(), jessen_faces()[0])


@family.shaky(2)
def frustum_4():
    """Concentric regular n-gons with spokes have n - 2 flexes, which one stress stiffens."""
    return frustum(4)


@family.shaky(4)
def frustum_6():
    """Concentric regular n-gons with spokes have n - 2 flexes, which one stress stiffens."""
    return frustum(6)


@family.shaky(1)
def desargues_concurrent():
    """Three bars whose lines meet let a triangle turn about that point, to first order only."""
    return desargues(lambda p: p * [[2.0], [2.6], [1.8]])


@family.shaky(1)
def desargues_parallel_unequal():
    """Three parallel bars let a triangle slide to first order; unequal ones bend it unequally."""
    return desargues(lambda p: p + np.outer((2.2, 3.0, 4.4), polar(1, 1.3)))


@family.cyclic()
def desargues_parallel_equal():
    """Three equal parallel bars let a triangle translate on a circle."""
    return desargues(lambda p: p + polar(2.8, 1.3))


@family.rigid()
def desargues_general():
    """The triangular prism meets Laman's count, and its three bars have no common point."""
    return desargues(lambda p: 2.2 * p + [(0.9, -0.5), (0.3, 0.8), (-0.7, 0.2)])


@family.shaky(1)
def k33_on_a_conic():
    """K(3,3) flexes to first order on a conic (Bolker and Roth); only Dixon's two kinds move."""
    points = [polar(1, t) * (1.6, 1) for t in (0.2, 1.1, 2.3, 3.0, 4.3, 5.2)]
    return bipartite(points[::2], points[1::2])


@family.cyclic()
def dixon_1():
    """Dixon's first K(3,3) mechanism: its two parts lie on perpendicular lines."""
    return bipartite([(x, 0) for x in (-1.5, 0.8, 2.1)], [(0, y) for y in (-1.2, 0.7, 1.8)])


@family.cyclic()
def dixon_2():
    """Dixon's second: its parts are corners of two rectangles with the same axes of symmetry."""
    corners = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    return bipartite(corners[:3] * (2.0, 0.7), corners[1:] * (0.9, 1.5))


@family.shaky(1)
def flat_arch():
    """Two bars in line between fixed ends: their tension blocks the second order."""
    return bars([(0, 0), (1.2, 0), (3, 0)], [(0, 1), (1, 2)], (0, 2))


@family.cyclic()
def double_banana():
    """Two rigid bipyramids with the same tips meet Maxwell's count, yet turn about the tips."""
    ring = [polar(0.6, t, h) for t, h in [(0.3, 0.2), (2.2, -0.3), (4.4, 0.1)]]
    points = [(0, 0, 1.5), (0, 0, -1.5), *np.add(ring, (1.4, 0, 0)), *np.add(ring, (-1.2, 0.7, 0))]
    waists = [(2, 3, 4), (5, 6, 7)]
    edges = [e for w in waists for e in (*combinations(w, 2), *product((0, 1), w))]
    return bars(points, edges, (0, 2, 3))


@family.singular(2, widest=1)  # one curve, or two half-branches that leave the same way
def connelly_servatius_cusp():
    """A bar between two mirrored Watt linkages moves out of a cusp (Connelly and Servatius)."""
    # Two pivots, the ends of the coupler, its middle, and a point that braces it.
    watt = np.array([(-4.4, -0.9), (-0.4, 0.9), (-3.2, -0.9), (-1.6, 0.9), (-2.4, 0), (-3.3, 0.8)])
    half = np.array([(0, 2), (1, 3), (2, 4), (3, 4), (2, 5), (3, 5), (4, 5)])
    return bars([*watt, *watt * (-1, 1)], [*half, *half + 6, (4, 10)], (0, 1, 6, 7))
