from math import pi

import numpy as np
from scipy.interpolate import BPoly

from mbkin import Mechanism, ModelError


def build(base: float = 2.0, lift: float = 1.0, dwell: float = pi / 3) -> Mechanism:
    """A disc cam whose pointed follower rises, dwells, returns and dwells again."""
    if not min(base, lift) > 0:
        raise ModelError(f"base and lift must be positive lengths, not {base} and {lift}")
    if not 0 < dwell < pi:
        raise ModelError(f"dwell is an angle in radians, between 0 and pi, not {dwell}")
    # It is drawn half way up. With no speed or acceleration at its ends, a stroke is a 3-4-5 curve.
    rise, middle = pi - dwell, base + lift / 2
    angles = np.cumsum([-rise / 2, rise, dwell, rise, dwell])
    heights = [(side * lift / 2, 0, 0) for side in (-1, 1, 1, -1, -1)]
    law = BPoly.from_derivatives(angles, heights, extrapolate="periodic")
    m = Mechanism("cam", dim=2)
    turns = np.radians(np.arange(0, 360, 10))
    rim = (middle + law(turns))[:, None] * np.column_stack([np.sin(turns), np.cos(turns)])
    m.body("cam", {"O": (0, 0)} | {f"rim{k}": point for k, point in enumerate(rim)})
    stem = {"left": (-0.15 * base, middle + base), "right": (0.15 * base, middle + base)}
    m.body("follower", {"tip": (0, middle), "guide": (0, middle + 0.7 * base), **stem})
    m.shape("follower", ["tip", (0, middle + 1.4 * base)])
    m.revolute("ground", "cam", at="O", name="input")
    m.prismatic("ground", "follower", at="guide", axis=(0, 1), name="output")
    m.couple("input", "output", law=law, name="profile")
    return m
