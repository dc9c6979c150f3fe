from math import cos, radians, sin

import numpy as np

from mbkin import Mechanism, ModelError


def build(base: float = 2.0, platform: float = 1.2, height: float = 2.0) -> Mechanism:
    """A Gough-Stewart platform on six telescopic legs, each of which can spin idly."""
    if not min(base, platform, height) > 0:
        raise ModelError("the radii base and platform, and the height, must be positive lengths")
    m = Mechanism("Stewart platform")
    feet = [radians(degrees) for degrees in (-10, 10, 110, 130, 230, 250)]
    heads = [radians(degrees) for degrees in (-50, 50, 70, 170, 190, 290)]
    below = np.array([(base * cos(t), base * sin(t), 0) for t in feet])
    above = np.array([(platform * cos(t), platform * sin(t), height) for t in heads])
    m.body("ground", [m.node(f"foot{k}", point) for k, point in enumerate(below, 1)])
    m.body("platform", [m.node(f"head{k}", point) for k, point in enumerate(above, 1)])
    for k, (foot, head) in enumerate(zip(below, above, strict=True), 1):
        mouth = m.node(f"mouth{k}", foot + 0.6 * (head - foot))
        plunger = m.node(f"plunger{k}", foot + 0.4 * (head - foot))
        cylinder = m.body(f"cylinder{k}", [f"foot{k}", mouth])
        piston = m.body(f"piston{k}", [plunger, f"head{k}"])
        m.spherical("ground", cylinder, at=f"foot{k}")
        m.prismatic(cylinder, piston, at=mouth, axis=head - foot, name=f"leg{k}")
        m.spherical(piston, "platform", at=f"head{k}")
    return m
