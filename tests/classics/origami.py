"""Rigid origami and meshes of quadrilaterals, as hinged panels."""

import numpy as np
from scipy.spatial import Delaunay

from .constructions import X, Y, Z, apex, polar, turned, unit
from .records import Family
from .writing import panels

family = Family("origami")
CREASES = np.radians([0, 65, 170, 255])  # a developable vertex with no two creases in line
SLANT = np.radians(35)  # of the square twist's pleats, against the sides of its square


def fan(rim):
    """Triangles around one vertex at the origin."""
    n = len(rim)
    return panels([*rim, np.zeros(3)], [(n, k, (k + 1) % n) for k in range(n)])


def grid(points):
    """Quadrilaterals between the rows and columns of points."""
    rows, columns, _ = np.shape(points)
    starts = [i * columns + j for i in range(rows - 1) for j in range(columns - 1)]
    faces = [(k, k + columns, k + columns + 1, k + 1) for k in starts]
    return panels(np.reshape(points, (-1, 3)), faces)


def miura(n, fold):
    """Parallelograms between straight creases, whose pieces rise and fall at the angle `fold`."""
    offset = 0.4 / np.cos(fold)
    along, across = range(n + 1), np.sqrt(1.16 - offset**2)
    return grid(
        [
            [(i * np.cos(fold) + j % 2 * offset, j * across, i % 2 * np.sin(fold)) for j in along]
            for i in along
        ]
    )


def square_twist(fold):
    """A square with a parallelogram on each side and a square at each corner.

    A corner stays square if tan(angle / 2) changes from one side to the next by the factor
    mu = tan(SLANT) + 1 / cos(SLANT), or by -1 / mu. The sheet closes with two of each.
    """
    mu = np.tan(SLANT) + 1 / np.cos(SLANT)
    angles = 2 * np.arctan(fold * np.array([1, mu, mu**2, -mu]))
    bottom, right, top, left = (
        turned(np.cos(SLANT) * side + np.sin(SLANT) * np.cross(side, Z), side, angle)
        for side, angle in zip((X, Y, -X, -Y), angles, strict=True)
    )
    return grid([[x + y for y in (bottom, 0 * Y, Y, Y + top)] for x in (left, 0 * X, X, X + right)])


def triangulated_square(inner):
    points = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), *inner])
    return panels(np.pad(points, [(0, 0), (0, 1)]), Delaunay(points).simplices.tolist())


@family.cyclic()
def degree_4_vertex():
    """A folded vertex of four creases is a spherical four-bar."""
    a, b, c, d = (polar(1, t, 0) for t in CREASES)
    lifted = turned(c, b, 1.0)
    chords = [1, np.linalg.norm(d - a), np.linalg.norm(d - c)]
    return fan([a, b, lifted, apex([np.zeros(3), a, lifted], chords)])


@family.singular(2, (1, 1))
def degree_4_vertex_flat():
    """A flat vertex of four creases folds in two ways, each with one freedom."""
    return fan([polar(1, t, 0) for t in CREASES])


@family.mobile(5)
def waterbomb_base():
    """A folded vertex of n creases is a spherical loop with n - 3 freedoms; here n is 8."""
    # Creases 45 degrees apart, in mirror planes 45 degrees apart, at elevations `low` and `high`.
    low = -0.9
    p, q = np.cos(low) * np.sqrt(0.5), np.sin(low)
    high = np.arctan2(q, p) + np.arccos(np.sqrt(0.5) / np.hypot(p, q))
    rays = [(np.sqrt(2), high), (1, low)] * 4
    return fan([r * polar(np.cos(e), k * np.pi / 4, np.sin(e)) for k, (r, e) in enumerate(rays)])


@family.singular(6, widest=5)
def waterbomb_base_flat():
    """A flat vertex of 8 creases has 8 - 2 first-order freedoms, and a cone of 8 - 3 real ones."""
    return fan([polar(1 if k % 2 else np.sqrt(2), k * np.pi / 4, 0) for k in range(8)])


@family.cyclic()
def miura_3x3():
    """The Miura fold has one freedom, whatever its size."""
    return miura(3, 0.6)


@family.cyclic()
def miura_4x4():
    """The Miura fold has one freedom, whatever its size."""
    return miura(4, 0.7)


@family.singular(4, (1, 1, 1, 2))
def miura_3x3_flat():
    """The 2 straight creases fold freely; each of the 3 sets of zigzags folds with one freedom."""
    return miura(3, 0)


@family.singular(6, (1,) * 7 + (3,))
def miura_4x4_flat():
    """The 3 straight creases fold freely; each of the 7 sets of zigzags folds with one freedom."""
    return miura(4, 0)


@family.cyclic()
def voss_mesh():
    """A Kokotsakis mesh flexes if opposite angles are equal at each vertex: a Voss surface."""
    # The planes n . x = d of 5 x 5 faces. The normals form spherical parallelograms.
    planes = np.ones((5, 5, 4))
    planes[:, 0, :3] = [unit((x, -0.8, 1)) for x in (-1.0, -0.5, -0.1, 0.4, 0.9)]
    planes[0, :, :3] = [unit((-1.0, y, 1)) for y in (-0.8, -0.3, 0.3, 0.8, 1.5)]
    points = np.zeros((4, 4, 3))
    for i, j in np.ndindex(4, 4):
        known = planes[[i, i + 1, i], [j, j, j + 1]]
        points[i, j] = np.linalg.solve(known[:, :3], known[:, 3])
        normal = turned(known[0, :3], known[1, :3] + known[2, :3], np.pi)
        planes[i + 1, j + 1] = *normal, normal @ points[i, j]
    return grid(points)


@family.cyclic()
def eggbox():
    """One planar polygon moved along another, in perpendicular planes, flexes (Graf and Sauer)."""
    first = np.array([(0, 0, 0), (1, 0, 0.7), (1.9, 0, 0.2), (3, 0, 1.2)])
    second = np.array([(0, 0, 0), (0, 0.9, 0.8), (0, 2.1, 0.3), (0, 3, 0.9)])
    return grid(first[:, None] + second)


@family.rigid()
def general_quad_mesh():
    """A general 3 x 3 mesh of skew faces has 12 hinges, and 4 vertices of 3 conditions each."""
    jitter = np.random.default_rng(3).uniform(-0.45, 0.45, (4, 4, 3))
    return grid(jitter + [[(i, j, (i + j) % 2) for j in range(4)] for i in range(4)])


@family.cyclic()
def square_twist_folded():
    """The square twist folds rigidly if its vertices' factors on tan(angle / 2) multiply to 1."""
    return square_twist(0.3)


@family.singular(4, (1,) * 6)
def square_twist_flat():
    """The factors multiply to 1 if two of the four vertices take each mode: 6 ways."""
    return square_twist(0)


@family.singular(3, (1,) * 4)
def triangulated_square_2():
    """With n inner vertices it has 2^n branches of one freedom (Chen and Santangelo)."""
    return triangulated_square([(-0.35, -0.25), (0.4, 0.3)])


@family.singular(4, (1,) * 8)
def triangulated_square_3():
    """With n inner vertices it has 2^n branches of one freedom (Chen and Santangelo)."""
    return triangulated_square([(-0.45, -0.2), (0.35, -0.4), (0.15, 0.45)])


@family.singular(5, (1,) * 16)
def triangulated_square_4():
    """With n inner vertices it has 2^n branches of one freedom (Chen and Santangelo)."""
    return triangulated_square([(-0.5, -0.1), (0.1, -0.5), (0.55, 0.15), (-0.05, 0.4)])
