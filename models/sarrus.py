from math import sqrt

import numpy as np

from mbkin import Mechanism, ModelError


def build(link: float = 1.0, height: float = 1.4) -> Mechanism:
    """Sarrus's linkage: two hinged legs guide a platform along a straight line."""
    if not 0 < height <= 2 * link:
        raise ModelError(
            f"links of {link:g} cannot span a height of {height:g}; keep 0 < height <= 2 link"
        )
    m = Mechanism("Sarrus")
    square = {"1": (0.5, -0.5), "2": (0.5, 0.5), "3": (-0.5, 0.5), "4": (-0.5, -0.5)}
    m.body("ground", [m.node(f"base{k}", (*xy, 0)) for k, xy in square.items()])
    m.body("platform", [m.node(f"top{k}", (*xy, height)) for k, xy in square.items()])
    bulge = sqrt(link**2 - height**2 / 4)
    for leg, edge, out, axis in (("x", "12", (1, 0), (0, 1, 0)), ("y", "23", (0, 1), (-1, 0, 0))):
        knees = [
            m.node(f"knee_{leg}{k}", (*(square[k] + bulge * np.array(out)), height / 2))
            for k in edge
        ]
        lower = m.body(f"lower_{leg}", [*(f"base{k}" for k in edge), *knees[::-1]])
        upper = m.body(f"upper_{leg}", [*(f"top{k}" for k in edge), *knees[::-1]])
        foot, knee, head = (
            (*(reach * np.array(out)), z)
            for reach, z in ((0.5, 0), (0.5 + bulge, height / 2), (0.5, height))
        )
        m.revolute("ground", lower, foot, axis, name="input" if leg == "x" else None)
        m.revolute(lower, upper, knee, axis)
        m.revolute(upper, "platform", head, axis)
    return m
