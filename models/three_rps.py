from math import cos, pi, sin

import numpy as np

from mbkin import Mechanism, ModelError


def build(base: float = 1.6, platform: float = 1.0, height: float = 1.6) -> Mechanism:
    """A 3-RPS platform: three hinged, telescopic legs let it rise, and tilt two ways."""
    if not min(base, platform, height) > 0:
        raise ModelError("the radii base and platform, and the height, must be positive lengths")
    m = Mechanism("3-RPS")
    outward = np.array([(cos(t), sin(t), 0) for t in (0, 2 * pi / 3, 4 * pi / 3)])
    below, above = base * outward, platform * outward + (0, 0, height)
    m.body("ground", [m.node(f"foot{k}", point) for k, point in enumerate(below, 1)])
    m.body("platform", [m.node(f"head{k}", point) for k, point in enumerate(above, 1)])
    for k, (foot, head) in enumerate(zip(below, above, strict=True), 1):
        mouth = m.node(f"mouth{k}", foot + 0.6 * (head - foot))
        plunger = m.node(f"plunger{k}", foot + 0.4 * (head - foot))
        cylinder = m.body(f"cylinder{k}", [f"foot{k}", mouth])
        piston = m.body(f"piston{k}", [plunger, f"head{k}"])
        m.revolute("ground", cylinder, f"foot{k}", np.cross((0, 0, 1), foot), name=f"hinge{k}")
        m.prismatic(cylinder, piston, at=mouth, axis=head - foot, name=f"leg{k}")
        m.spherical(piston, "platform", at=f"head{k}")
    return m
