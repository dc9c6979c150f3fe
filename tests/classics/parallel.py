"""Parallel mechanisms. Rods stand for legs whose actuators are locked."""

import numpy as np

from .constructions import X, Y, Z, polar, turned, unit
from .records import Family
from .writing import Drawing, hinges

family = Family("parallel")
THIRDS = 2 * np.pi * np.arange(3) / 3
BASE = [polar(2, t + side * 0.3, 0) for t in THIRDS for side in (-1, 1)]
TOP = np.array([polar(1.2, t + side * 0.8, 0) for t in THIRDS for side in (-1, 1)])


def platform(legs):
    d = Drawing()
    for leg in legs:
        d.chain("ground", "platform", leg)
    return d


def locked(base, top):
    d = Drawing()
    for a, b in zip(base, top, strict=True):
        d.rod("ground", "platform", a, b)
    return d


def posed(points):
    return turned(points, (0.3, -0.4, 1), 0.5) + np.array([0.3, -0.2, 1.8])


def upu(outer, shift):
    """Three UPU legs, whose outer axes lie level at the angle `outer` to the radius."""
    legs = []
    for t in THIRDS:
        a, b, axis = polar(2, t, 0), polar(0.9, t, 0) + shift, polar(1, t + outer, 0)
        inner = np.cross(axis, b - a)
        slide = ("prismatic", (a + b) / 2, b - a)
        legs.append([("universal", a, axis, inner), slide, ("universal", b, inner, axis)])
    return platform(legs)


def delta(forearm):
    """Three arms. `forearm` joins each to the platform, given its ends and the arm's axis."""
    d = Drawing()
    for k, (t, lift) in enumerate(zip(THIRDS, (0.3, 0.6, 0.1), strict=True)):
        shoulder, axis = polar(1, t, 0), polar(1, t + np.pi / 2, 0)
        elbow = shoulder + polar(np.cos(lift), t, -np.sin(lift))
        d.join("revolute", "ground", f"arm{k}", shoulder, axis)
        forearm(d, f"arm{k}", elbow, polar(0.5, t, -2.2) + np.array([0.3, 0.2, 0]), axis)
    return d


@family.singular(5, widest=3)
def snu_3upu_home():
    """At home the legs exert one couple between them, but every operation mode has 3 freedoms
    (Walter, Husty and Pfurner)."""
    return upu(0, 2 * Z)


@family.mobile(3)
def tsai_3upu():
    """Tsai's 3-UPU translates: each leg exerts a couple, and the three are independent."""
    return upu(np.pi / 2, np.array([0.2, -0.15, 1.5]))


@family.mobile(3)
def hunt_3rps():
    """Hunt's 3-RPS: each leg keeps one ball in a plane, which leaves 3 freedoms."""
    legs = []
    for t, radius, height in zip(THIRDS, (1.0, 0.9, 1.2), (1.6, 2.1, 1.8), strict=True):
        a, b = polar(2, t, 0), polar(radius, t, height)
        hinge = ("revolute", a, polar(1, t + np.pi / 2, 0))
        legs.append([hinge, ("prismatic", (a + b) / 2, b - a), ("spherical", b)])
    return platform(legs)


@family.mobile(3)
def agile_eye():
    """Gosselin's Agile Eye: nine hinges through one point leave the three rotations."""
    legs = []
    for base, top in [(X, Y), (Y, Z), (Z, X)]:
        last = turned(-top, (0.5, 0.2, 0.8), 0.4)
        legs.append(hinges((w, w) for w in (base, unit(np.cross(base, last)), last)))
    return platform(legs)


@family.mobile(3)
def tripteron():
    """Kong and Gosselin's Tripteron: three PRRR legs along perpendicular axes translate."""
    points = np.array([(0.2, -2, -1.5), (0.3, -1.9, 0.1), (0.3, -0.4, -0.1)])
    legs = []
    for k, axis in enumerate((X, Y, Z)):
        p = np.roll(points, k, axis=1)
        legs.append([("prismatic", p[0] - 0.5 * axis, axis), *hinges((q, axis) for q in p)])
    return platform(legs)


@family.mobile(3)
def delta_with_hinges():
    """The Delta with parallelograms of hinges (Tsai and Stamper) has the three translations."""

    def forearm(d, arm, elbow, wrist, axis):
        upper, lower, normal = f"{arm}_upper", f"{arm}_lower", np.cross(axis, wrist - elbow)
        d.join("revolute", arm, upper, elbow, axis)
        d.join("revolute", lower, "platform", wrist, axis)
        for side in (0.3 * axis, -0.3 * axis):
            d.chain(upper, lower, hinges([(elbow + side, normal), (wrist + side, normal)]))

    return delta(forearm)


@family.mobile(3, idle=6)
def delta_with_balls():
    """Clavel's Delta has three translations, and an idle spin in each of its six forearms."""

    def forearm(d, arm, elbow, wrist, axis):
        for side in (0.3 * axis, -0.3 * axis):
            d.chain(arm, "platform", [("spherical", elbow + side), ("spherical", wrist + side)])

    return delta(forearm)


@family.mobile(6, idle=6)
def stewart():
    """Six SPS legs leave the platform its six freedoms, and each has an idle spin."""
    return platform(
        [("spherical", a), ("prismatic", (a + b) / 2, b - a), ("spherical", b)]
        for a, b in zip(BASE, posed(TOP), strict=True)
    )


@family.rigid()
def stewart_locked():
    """Away from a singularity the six legs are independent lines."""
    return locked(BASE, posed(TOP))


@family.shaky(1)
def stewart_fichter_singularity():
    """Level and turned by a right angle, its legs lie in a linear complex (Fichter). Their
    self-stress blocks the second order."""
    return locked(BASE, turned(TOP, Z, np.pi / 2) + 1.8 * Z)


@family.cyclic()
def stewart_architecturally_singular():
    """With similar planar hexagons on a conic, one leg's length follows from the other five."""
    base = np.array([polar(2, t, 0) for t in (0, 0.9, 2.1, 3.0, 4.2, 5.3)])
    return locked(base, turned(0.55 * base, (0.6, -0.4, 1), 1.0) + np.array([0.3, -0.2, 1.8]))
