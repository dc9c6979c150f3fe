from math import cos, pi, sin, sqrt

import numpy as np

from mbkin import Mechanism, ModelError


def build(edge: float = 1.0, phase: float = 0.5) -> Mechanism:
    """A ring of six tetrahedra (a Bricard 6R linkage) that turns through itself without end."""
    if not edge > 0:
        raise ModelError(f"edge must be a positive length, not {edge}")
    # A tetrahedron has two hinges at right angles, a unit apart, in mirror planes 60 degrees apart.
    first = np.array([cos(phase), 0, sin(phase)])
    second = np.array([-sin(phase), -sqrt(3) * sin(phase), cos(phase)])
    second /= np.linalg.norm(second)
    across = np.cross(second, first)
    middle = np.array([across[1] / sqrt(3) - across[0], 0, -across[2] / 2])
    m = Mechanism("kaleidocycle")
    axes = []
    for k in range(6):
        c, s = cos(k // 2 * 2 * pi / 3), sin(k // 2 * 2 * pi / 3)
        turn = np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])
        centre, axis = (middle + across, second) if k % 2 else (middle, first)
        m.node(f"A{k}", turn @ (centre - edge / 2 * axis))
        m.node(f"B{k}", turn @ (centre + edge / 2 * axis))
        axes.append((turn @ centre, turn @ axis))
    names = [f"link{k}" for k in range(1, 6)] + ["ground"]
    for k, name in enumerate(names):
        m.body(name, [f"A{k}", f"B{k}", f"A{(k + 1) % 6}", f"B{(k + 1) % 6}"])
    for k, (centre, axis) in enumerate(axes):
        m.revolute(names[k - 1], names[k], centre, axis, name=None if k else "input")
    return m
