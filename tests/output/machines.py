"""Models with measures, limits and laws, whose motions have closed forms."""

import numpy as np
from numpy.polynomial import Polynomial

import mbkin


def boom(dim=2, drop=3):
    """Raised by an angle, its cylinder has the length sqrt(16 + drop^2 + 8 drop sin(angle))."""

    def at(x, y):
        return (x, y, 0)[:dim]

    m = mbkin.Mechanism("boom", dim=dim)
    m.body("boom", {"eye": at(4, 0), "tip": at(6, 0)}, origin=at(0, 0))
    m.revolute("ground", "boom", at(0, 0), (0, 0, 1), name="pivot")
    m.distance("cylinder", ("ground", at(0, -drop)), ("boom", "eye"))
    about = {"about": ("ground", (0, 0, 1))} if dim == 3 else {}
    m.angle("slope", ("ground", at(1, -1)), ("boom", at(1, 0)), **about)  # 45 degrees more.
    m.limit("cylinder", 4, 6)
    return m


def cylinder(angle):
    return np.sqrt(25 + 24 * np.sin(angle))


def raised(length):
    return np.arcsin((np.square(length) - 25) / 24)


def arm(wrist="wrist"):
    """A planar arm with two links of sqrt(2), and a hand whose frame is turned by 0.3."""
    m = mbkin.Mechanism("arm", dim=2)
    m.body("upper", {"A": (0, 0), "B": (1, 1)})
    m.body("fore", ["B", m.node("C", (2, 0))])
    m.body("hand", ["C", m.node("D", (2.5, 0))], origin=(2, 0), tilt=0.3)
    m.revolute("ground", "upper", "A", name="shoulder")
    m.revolute("upper", "fore", "B", name="elbow")
    m.revolute("fore", "hand", "C", name=wrist)
    return m


def top():
    m = mbkin.Mechanism("top")
    m.body("top", {"tip": (0, 0, 1), "rim": (1, 0, 0)}, origin=(0, 0, 0))
    m.spherical("ground", "top", (0, 0, 0), name="ball")
    return m


def cam(dim=2):
    """The follower rises by a + a^2 / 2. That is said three times, so two are redundant."""

    def at(x, y):
        return (x, y, 0)[:dim]

    m, law = mbkin.Mechanism("cam", dim=dim), Polynomial([0, 1, 0.5])
    m.body("cam", {"nose": at(1, 0)})
    m.body("follower", {"roller": at(0, 1), "stem": at(0, 3)})
    m.revolute("ground", "cam", at(0, 0), (0, 0, 1), name="shaft")
    m.prismatic("ground", "follower", at(0, 2), at(0, 1), name="lift")
    m.distance("spring", ("ground", at(0, 9)), ("follower", "stem"))
    about = {"about": ("ground", (0, 0, 1))} if dim == 3 else {}
    m.angle("phase", ("ground", at(1, 0)), ("cam", at(1, 0)), **about)
    m.couple("shaft", "lift", law=law, name="profile")
    m.couple("phase", "stem.y", law=law + 3, name="again")
    m.couple({"spring": 1, "roller.y": 1}, offset=7, name="stack")
    return m


def loose_four_bar(dim=2, crank=1):
    """Drawn open, with a base of 4, and a coupler and a rocker of 3. Up to 2, the crank turns."""

    def at(x, y):
        return (x, y, 0)[:dim]

    m, z = mbkin.Mechanism("loose", dim=dim), (0, 0, 1)
    m.body("crank", {"A": at(0, 0), "B": at(crank, 0)})
    m.body("coupler", {"left": at(0, 2), "right": at(3, 2)})
    m.body("rocker", {"C": at(4, 3), "D": at(4, 0)})
    m.revolute("ground", "crank", "A", z, name="input")
    m.revolute("crank", "coupler", "B", z, at_b="left")
    m.revolute("coupler", "rocker", "right", z, at_b="C")
    m.revolute("ground", "rocker", "D", z, name="output")
    m.limit("output", -1, 1)
    return m


def knees(angle, crank=1):
    """(2, 2): the places of its node C, first the upper one."""
    pin = crank * np.exp(1j * angle)
    half = (4 - pin) / 2
    places = pin + half + np.array([1j, -1j]) * half / abs(half) * np.sqrt(9 - abs(half) ** 2)
    return np.column_stack([places.real, places.imag])


def stacked_arm():
    """One hinge, and several welded bodies that share its axis."""
    m = mbkin.Mechanism("arm")
    m.revolute("ground", m.body("hub", {"foot": (0, 0, 0), "top": (1, 0, 1)}), "foot", (0, 0, 1))
    for name in ("flange", "tool", "tool_frame"):
        m.fixed("hub", m.body(name, [m.node(name, (1, 0, 1))]))
    return m


def portal(ridge=0.0, order="ACG", dim=2):
    """Two knees and a crown hinge G, on a pin at A and a roller at B."""
    m = mbkin.Mechanism("portal", dim=dim)
    points = {"A": (0, 0), "C": (0, 4), "G": (3, 4 + ridge), "D": (6, 4), "B": (6, 0)}
    for name, (x, y) in points.items():
        m.node(name, (x, y) if dim == 2 else (x, 0, y))
    m.body("left", list(order))
    m.body("right", ["G", "D", "B"])
    across = (0, 0, 1) if dim == 2 else (0, 1, 0)
    m.revolute("ground", "left", "A", across, name="A")
    m.revolute("left", "right", "G", across, name="G")
    m.point_on_line("ground", "right", "B", (1, 0, 0), name="B")
    return m
