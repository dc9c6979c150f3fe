"""Loaded models whose forces are known by hand."""

import numpy as np

import mbkin


def lever(dim=2, mass=0.0, name="pivot"):
    """A load of 10 hangs at 2, where any mass is too. Turned by a, it takes 20 cos(a) to hold."""
    m = mbkin.Mechanism("lever", dim=dim)
    m.body("arm", {"tip": (2, 0, 0)[:dim]}, mass=mass)
    m.revolute("ground", "arm", (0, 0, 0)[:dim], (0, 0, 1), name=name)
    m.force("arm", (0, -10, 0)[:dim], at="tip", name="load")
    return m


def ramp():
    """Pinned at both ends, so the force along it is open. Across it, the pins carry 6 and 2."""
    m = mbkin.Mechanism("ramp", dim=2)
    m.body("beam", {"A": (0, 0), "P": (1, 0.75), "B": (4, 3)})
    m.revolute("ground", "beam", "A", name="foot")
    m.revolute("beam", "ground", "B", name="head")
    m.force("beam", (0, -10), at="P")
    return m


ACROSS_RAMP = np.array([-0.6, 0.8, 0])


def bracket(braced=False):
    """A 3-4-5 bracket under 12: the tie pulls with 20, the strut pushes with 16."""
    m = mbkin.Mechanism("bracket", dim=2)
    m.particle("tip", (4, 0))
    m.rod("ground", "tip", at_a=(0, 3), name="tie")
    m.rod("ground", "tip", at_a=(0, 0), name="strut")
    if braced:
        m.rod("ground", "tip", at_a=(8, 0), name="brace")
    m.force("tip", (0, -12))
    return m


def beam():
    """A span of 6 with a weld at 2, where a unit load makes the shear jump from 1/3 to -2/3."""
    m = mbkin.Mechanism("beam", dim=2)
    m.body("left", {"A": (0, 0), "S": (2, 0)})
    m.body("right", ["S", m.node("P", (3, 0)), m.node("B", (6, 0))])
    m.revolute("ground", "left", "A", name="pin")
    m.fixed("left", "right", at="S", name="cut")
    m.point_on_line("ground", "right", "B", (1, 0), name="roller")
    m.distance("stay", ("ground", (3, 4)), ("right", "P"))
    return m
