from math import cos, pi, sin, sqrt

import numpy as np

from mbkin import Mechanism, ModelError


def build(
    base: float = 1.0, platform: float = 0.4, arm: float = 1.0, rod: float = 2.5
) -> Mechanism:
    """A delta robot: three parallelograms of ball-ended rods keep the platform level."""
    if not min(base, platform, arm) > 0:
        raise ModelError("the radii base and platform, and the arm, must be positive lengths")
    reach = abs(base + arm - platform)
    if not rod > reach:
        raise ModelError(f"rods of {rod:g} cannot reach the platform; make rod more than {reach:g}")
    drop = np.array([0, 0, -sqrt(rod**2 - reach**2)])
    m = Mechanism("delta robot")
    sides = {"a": -platform / 2, "b": platform / 2}
    axes = {}
    for k in (1, 2, 3):
        out = np.array([cos(2 * pi * (k - 1) / 3), sin(2 * pi * (k - 1) / 3), 0])
        axes[k] = np.cross((0, 0, 1), out)
        m.node(f"shoulder{k}", base * out)
        for side, shift in sides.items():
            m.node(f"elbow{k}{side}", (base + arm) * out + shift * axes[k])
            m.node(f"wrist{k}{side}", platform * out + shift * axes[k] + drop)
    m.node("tool", drop)
    m.body("ground", [f"shoulder{k}" for k in axes])
    m.body("platform", ["tool", *(f"wrist{k}{side}" for k in axes for side in sides)])
    for k, axis in axes.items():
        m.body(f"arm{k}", [f"shoulder{k}", f"elbow{k}a", f"elbow{k}b"])
        m.revolute("ground", f"arm{k}", at=f"shoulder{k}", axis=axis, name=f"motor{k}")
        for side in sides:
            link = m.body(f"rod{k}{side}", [f"elbow{k}{side}", f"wrist{k}{side}"])
            m.spherical(f"arm{k}", link, at=f"elbow{k}{side}")
            m.spherical(link, "platform", at=f"wrist{k}{side}")
    return m
