from math import pi

import numpy as np
from scipy.interpolate import BPoly

from mbkin import Curve, Mechanism, cam_profile


def build(base: float = 30.0, lift: float = 15.0, roller: float = 8.0) -> Mechanism:
    """A disc cam that lifts a roller follower against its spring, in millimetres and newtons."""
    m = Mechanism("disc cam", dim=2)
    m.body("cam", {"O": (0, 0)})
    m.body("follower", {"P": (0, base + roller), "guide": (0, base + roller + lift + 25)})
    m.revolute("ground", "cam", at="O", name="input")
    m.prismatic("ground", "follower", at="guide", axis=(0, 1), name="lift")
    m.spring("lift", 2.0, rest=-10.0, name="spring")
    outline = Curve.circle((0, base + roller), roller)
    # Rise, dwell, return and dwell, with no speed or acceleration at the ends of a stroke.
    heights = [(height, 0, 0) for height in (0, lift, lift, 0, 0)]
    law = BPoly.from_derivatives(
        pi / 3 * np.array([0, 2, 3, 5, 6]), heights, extrapolate="periodic"
    )
    wanted = Mechanism(dim=2)
    wanted.add(m, prefix="")
    profile = cam_profile(wanted, wanted.couple("input", "lift", law=law), outline)
    m.contact("cam", "follower", profile, outline, name="touch")
    return m
