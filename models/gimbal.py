from math import cos, pi, sin

import numpy as np

from mbkin import Mechanism


def build(angle: float = pi / 3, gimbal_inertia: float = 0.1) -> Mechanism:
    """A Cardan suspension; `angle` lies between its outer and inner axes, and at 0 it locks."""
    x, y, z = np.eye(3)
    spin = cos(angle) * z - sin(angle) * y
    m = Mechanism("gimbal")
    # Each part is a disc, given by its radius and two directions in its plane.
    parts = {
        "outer_gimbal": (1.0, z, x, gimbal_inertia),
        "inner_gimbal": (0.8, x, spin, gimbal_inertia),
        "platform": (0.6, x, np.cross(spin, x), 1.0),
    }
    for name, (radius, u, v, inertia) in parts.items():
        rim = [radius * (cos(k * pi / 8) * u + sin(k * pi / 8) * v) for k in range(16)]
        nodes = [m.node(f"{name}{k}", point) for k, point in enumerate(rim)]
        m.body(name, nodes, origin=(0, 0, 0), inertia=inertia)
        if name == "platform":
            m.shape(name, polygon=nodes)
            m.shape(name, [-0.8 * spin, 0.8 * spin])
        else:
            m.shape(name, [*nodes, nodes[0]])
    m.revolute("ground", "outer_gimbal", at=z, axis=z, name="outer")
    m.revolute("outer_gimbal", "inner_gimbal", at=0.9 * x, axis=x, name="middle")
    m.revolute("inner_gimbal", "platform", at=0.7 * spin, axis=spin, name="inner")
    return m
