"""Single loops, most of them overconstrained."""

import numpy as np
from scipy.optimize import minimize

from .constructions import X, Y, Z, axes_of, bennett_rows, close, frames, polar, solve, turned
from .records import Family
from .writing import closed_chain, loop

family = Family("loops")
RIGHT = np.pi / 2
SKEW = np.array(
    [
        [(1.3, 0.2, 0.1), (0.2, 0.5, 1.0)],
        [(0.7, 1.1, 0.6), (1.0, -0.3, 0.4)],
        [(-0.5, 1.3, -0.4), (0.3, 1.0, 0.6)],
        [(-1.2, 0.3, 0.5), (0.7, -0.2, -1.0)],
        [(-0.9, -0.9, -0.3), (-0.6, 1.0, -0.1)],
        [(0.2, -1.4, 0.4), (1.0, 0.6, 0.3)],
        [(1.1, -0.8, -0.6), (-0.4, -0.7, 0.9)],
    ]
)  # lines (point, direction) in general position


def myard_rows():
    twist = 0.7
    short, long = np.sin(twist), (1, RIGHT, 0)
    links = [(short, twist, 0), long, (0, np.pi - 2 * twist, 0), long, (short, np.pi - twist, 0)]
    return close(links, (1.3, 1.5, 1.5, -1.8, -1.5))


def schatz_rows():
    cross, link = (0, RIGHT, 0), (1, RIGHT, 0)
    links = [(0, RIGHT, 0.8), link, link, link, cross, (np.sqrt(3), 0, -0.8)]
    return close(links, (0.7, -2.3, -1.7, 1.4, 2.4, -0.5))


def threefold_rows(twist, theta):
    """Bricard's loop of six equal links with the twists +twist and -twist in turn."""
    c, s = np.cos(twist), np.sin(twist)
    # The closure equation is p cos(phi) + q sin(phi) + r = 0.
    p, q = s**2 + (1 + c**2) * np.cos(theta), -2 * c * np.sin(theta)
    r = c**2 + s**2 * np.cos(theta)
    phi = np.arctan2(q, p) + np.arccos(-r / np.hypot(p, q))
    return np.array([(1, twist, 0, theta), (1, -twist, 0, phi)] * 3)


def moebius_axes(n):
    """The ring of n equal links, closed with its first axis reversed, whose twist is least.

    The axes b have b[k] . b[k + 1] = c, and the links b[k] x b[k + 1] add up to zero. The greatest
    c is found roughly, and then to round-off from Lagrange's conditions.
    """

    def parts(x):
        b = x[: 3 * n].reshape(n, 3)
        return b, np.vstack([b[1:], -b[:1]]), np.vstack([-b[-1:], b[:-1]]), x[3 * n]

    def closure(x):
        b, after, _, c = parts(x)
        return np.r_[(b * b).sum(1) - 1, (b * after).sum(1) - c, np.cross(b, after).sum(0)]

    def stationary(x):
        b, after, before, _ = parts(x)
        radial, twist, force = np.split(x[3 * n + 1 :], [n, 2 * n])
        gradient = radial[:, None] * b + np.cross(after - before, force)
        gradient += twist[:, None] * after + np.roll(twist, 1)[:, None] * before
        return np.r_[closure(x), gradient.ravel(), twist.sum() - 1]

    # A band with three half twists.
    around = 2 * np.pi * np.arange(n) / n + 0.3
    start = [polar(np.cos(1.5 * t), t, np.sin(1.5 * t)) for t in around]
    constraint = {"type": "eq", "fun": closure}
    x = minimize(lambda x: -x[-1], np.append(start, 0.3), constraints=constraint, tol=1e-10).x
    b, after, _, _ = parts(solve(stationary, np.r_[x, np.zeros(2 * n + 3)]))
    links = np.cross(b, after)
    return list(zip(np.cumsum(links, axis=0) - links, b, strict=True))


@family.cyclic()
def planar_four_bar_in_space():
    """Four parallel hinges stay in the planar group, of dimension 3."""
    return loop([(p, Z) for p in [(0, 0, 0), (0.4, 0.9, 0.3), (2.9, 2.2, -0.2), (3.3, 0, 0.5)]])


@family.cyclic()
def spherical_four_bar():
    """Four hinges through one point stay in the group of rotations, of dimension 3."""
    axes = [(0, 0, 1), (0.2, 0.5, 1), (1, 0.9, 0.4), (1, -0.2, 0.3)]
    return loop([(w, w) for w in np.array(axes)])


@family.cyclic()
def bennett():
    """Bennett's 4R: opposite links equal, no offsets, lengths as the sines of the twists."""
    return loop(axes_of(bennett_rows(0.6, 1.4, 1.9)))


@family.cyclic()
def myard():
    """Myard's plane-symmetric 5R: two mirrored Bennett loops with a right twist."""
    return loop(axes_of(myard_rows()))


@family.cyclic()
def goldberg_5r():
    """Goldberg's 5R: two Bennett loops lose their common link, and one hinge of it is locked."""
    a, b = axes_of(bennett_rows(0.8, 1.4, 1.6)), axes_of(bennett_rows(0.5, 1.4, -1.9))
    return loop([a[1], a[2], a[3], b[2], b[1]])


@family.cyclic()
def goldberg_6r():
    """Goldberg's 6R: three Bennett loops in a row lose their common links."""
    middle = bennett_rows(0.8, 1.4, 1.6)
    a, b = axes_of(bennett_rows(0.5, 1.4, -1.9)), axes_of(middle)
    c = axes_of(bennett_rows(0.65, 1.4, -1.2), frames(middle)[2])
    return loop([a[1], a[2], b[3], b[2], c[1], c[2]])


@family.cyclic()
def waldron_hybrid():
    """Waldron's hybrid 6R: two Bennett loops on a common axis, whose hinge is taken away."""
    a = axes_of(bennett_rows(0.6, 1.4, 1.9))
    b = axes_of(bennett_rows(1.0, 1.9, 1.4) * (1.3, 1, 1, 1), frames([(0, 0, 0.7, 2.6)])[1])
    return loop([*a[1:], *b[:0:-1]])


@family.cyclic()
def bricard_line_symmetric():
    """Bricard's line-symmetric 6R: any three hinges, and their images in a half turn."""
    return loop([*SKEW[:3], *SKEW[:3] * (-1, -1, 1)])


@family.cyclic()
def bricard_plane_symmetric():
    """Bricard's plane-symmetric 6R: two opposite hinges lie in the mirror of the other four."""
    first, last = SKEW[[0, 3]] * (1, 0, 1)
    return loop([first, *SKEW[1:3], last, *SKEW[2:0:-1] * (1, -1, 1)])


def orthogonal(five, signs, angles):
    """Right twists and no offsets. The sixth length makes the alternate squares add up alike."""
    lengths = [*five, np.sqrt(np.square(five) @ (1, -1, 1, -1, 1))]
    links = [(a, sign * RIGHT, 0) for a, sign in zip(lengths, signs, strict=True)]
    return loop(axes_of(close(links, angles)))


@family.cyclic()
def bricard_trihedral():
    """Bricard's trihedral 6R: right twists, no offsets, equal sums of alternate squared lengths."""
    return orthogonal((1.0, 1.3, 1.2, 0.8, 0.9), (1, -1) * 3, (1.0, 2.2, 1.2, 2.0, 0.9, 1.6))


@family.cyclic()
def bricard_orthogonal():
    """Bricard's condition on the squared lengths again, with all six right twists of one hand."""
    return orthogonal((1.8, 1.0, 1.7, 1.9, 0.7), (1,) * 6, (1.4, 2.4, -1.5, -1.8, -2.4, 1.7))


@family.cyclic()
def bricard_threefold():
    """The threefold-symmetric Bricard 6R is plane-symmetric; this twist has no bifurcation."""
    return loop(axes_of(threefold_rows(np.radians(105), 0.6)))


@family.cyclic()
def bricard_threefold_120():
    """With a twist of 120 degrees its cycle crosses itself (Chen, You and Tarnai)."""
    return loop(axes_of(threefold_rows(np.radians(120), 0.6)))


@family.singular(2, (1, 1))
def bricard_threefold_bifurcation():
    """Folded into a bundle, it is at the node of its closure curve (Chen, You and Tarnai)."""
    return loop(axes_of([(1, sign * 2 * np.pi / 3, 0, np.pi) for sign in (1, -1) * 3]))


@family.cyclic()
def schatz():
    """Schatz's 6R of the Turbula mixer: half an invertible cube between parallel shafts."""
    return loop(axes_of(schatz_rows()))


@family.cyclic()
def altmann():
    """Altmann's 6R, a special line-symmetric Bricard loop."""
    links = [(1, RIGHT, 0), (0, RIGHT, 0), (1.5, -RIGHT, 0)] * 2
    return loop(axes_of(close(links, (0.8, 0.4, -2.6) * 2)))


@family.cyclic()
def sarrus():
    """Sarrus's 6R: two planar groups have one translation in common."""
    other = polar(1, 1.2, 0)
    up = [(p, Y) for p in [(1, 0, 0), (1.8, 0, 0.6), (1, 0, 1.6)]]
    down = [(0.8, 1.7), (2.2, 1.1), (1.2, 0.1)]
    return loop(up + [(np.cross(Z, other) * r + h * Z, other) for r, h in down])


@family.cyclic()
def double_hooke():
    """Two Hooke joints in series: two spherical groups have one rotation in common."""
    far, shaft_in, shaft_out = 2 * X, np.array([1, 0.5, 0.1]), np.array([1, -0.2, 0.6])
    fork_in, fork_out = Y, turned(Y, X, 0.8)
    near_axes = [shaft_in, np.cross(shaft_in, fork_in), fork_in]
    far_axes = [fork_out, np.cross(shaft_out, fork_out), shaft_out]
    return loop([(-0.5 * w, w) for w in near_axes] + [(far + 0.5 * w, w) for w in far_axes])


@family.cyclic()
def rccc():
    """The RCCC loop has 7 - 6 freedoms. Its spherical image is a crank-rocker, so the slides stay
    finite."""
    axes = [(0, 0, 1), (0.1, 0.45, 1), (1, 1.1, 0.2), (1, -0.4, 0.3)]
    kinds = ["revolute", *["cylindrical"] * 3]
    return closed_chain(list(zip(kinds, SKEW[:4, 0], axes, strict=True)))


@family.mobile(1)
def rprp():
    """Delassus's RPRP: parallel hinges, and slides mirrored in their plane. It slides for ever."""
    return closed_chain(
        [
            ("revolute", (0, 0, 0), Z),
            ("prismatic", (1, 0.8, 0.3), (0.5, 0.8, 0.6)),
            ("revolute", (2, 0, 0.4), Z),
            ("prismatic", (1, -0.7, 0.1), (0.5, -0.8, 0.6)),
        ]
    )


@family.cyclic()
def kaleidocycle_6():
    """The ring of six tetrahedra is a trihedral Bricard loop, and everts for ever."""
    return loop(axes_of(threefold_rows(RIGHT, 0.9)))


@family.singular(3, (2, 2))
def kaleidocycle_8():
    """All eight hinges meet the axis of symmetry, so the whole eversion is singular: two sheets of
    8 - 6 freedoms cross along it."""
    # Fourfold symmetry needs (1 + cos(theta)) (1 + cos(phi)) = 2.
    theta = 1.1
    phi = np.arccos(2 / (1 + np.cos(theta)) - 1)
    return loop(axes_of([(1, RIGHT, 0, theta), (1, -RIGHT, 0, phi)] * 4))


@family.cyclic(mobility=2)
def moebius_kaleidocycle_7():
    """At the least twist that closes, a self-stress leaves one freedom (Schoenke and Fried)."""
    return loop(moebius_axes(7))


@family.cyclic(mobility=4)
def moebius_kaleidocycle_9():
    """One freedom, where the count gives three (Schoenke and Fried)."""
    return loop(moebius_axes(9))


@family.cyclic()
def general_7r():
    """Seven hinges in general position: 7 - 6 freedoms."""
    return loop(SKEW)


@family.rigid()
def general_6r():
    """Six lines in general position are independent."""
    return loop(SKEW[:6])


@family.shaky(1)
def six_hinges_across_a_line():
    """Six lines that meet one line are dependent; a force along it blocks the second order."""
    heights = (-1.0, 0.9, -0.3, 1.4, 0.2, -1.5)
    return loop([(p, p - h * Z) for p, h in zip(SKEW[:6, 0], heights, strict=True)])
