from math import cos, pi, sin

import numpy as np

from mbkin import Mechanism, ModelError


def build(angle: float = pi / 6) -> Mechanism:
    """A Cardan joint between shafts at an angle: a spherical four-bar."""
    if not abs(angle) < pi / 2:
        raise ModelError(f"angle must be less than a quarter turn, in radians, not {angle}")
    m = Mechanism("Cardan shaft")
    # For each shaft: its axis, the side on which it lies, and the arm of the cross that it holds.
    shafts = {
        "input": (np.array([1.0, 0, 0]), -1, np.array([0, 0, 1.0])),
        "output": (
            np.array([cos(angle), sin(angle), 0]),
            1,
            np.array([-sin(angle), cos(angle), 0]),
        ),
    }
    for name, (axis, side, arm) in shafts.items():
        m.node(f"{name}_bearing", 2 * side * axis)
        m.node(f"{name}_pin1", 0.5 * arm)
        m.node(f"{name}_pin2", -0.5 * arm)
    m.body("cross", ["input_pin1", "output_pin1", "input_pin2", "output_pin2"])
    for name, (axis, _, arm) in shafts.items():
        shaft = m.body(f"{name}_shaft", [f"{name}_bearing", f"{name}_pin1", f"{name}_pin2"])
        m.revolute("ground", shaft, at=f"{name}_bearing", axis=axis, name=name)
        m.revolute(shaft, "cross", at=f"{name}_pin1", axis=arm)
    return m
