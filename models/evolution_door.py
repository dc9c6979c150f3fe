from math import cos, pi, sin, sqrt

import numpy as np

from mbkin import Mechanism, ModelError


def build(angle: float = 0.0) -> Mechanism:
    """Torggler's Evolution Door: four triangles that flip aside as `angle` goes from 0 to pi/2."""
    if not 0 <= angle <= pi / 2:
        raise ModelError(f"angle must lie between 0 (closed) and pi/2 (open), not {angle}")
    c, s = cos(angle), sin(angle)
    # The tip stays at unit distance from both ends of each diagonal. The wall is the plane y = 0.
    lean = pi / 4 - angle
    cos_fold = sqrt(2) / cos(lean) - 1 if 0 < angle < pi / 2 else 1.0
    m = Mechanism("Evolution Door")
    m.node("tip", ((c - s) / (c + s), sqrt(max(1 - cos_fold**2, 0) / 2), 0))
    for half, up in (("upper", 1), ("lower", -1)):
        heel, corner = np.array([-s, 0, up * (1 - c)]), np.array([c, 0, up * (1 - s)])
        pivot = m.node(f"{half}_pivot", (0, 0, up))
        diagonal = [m.node(f"{half}_heel", heel), m.node(f"{half}_corner", corner)]
        outer = m.body(f"{half}_outer", [pivot, *diagonal])
        inner = m.body(f"{half}_inner", [*diagonal, "tip"])
        m.revolute("ground", outer, pivot, (0, up, 0), name="input" if up > 0 else "lower_pivot")
        m.revolute(outer, inner, (heel + corner) / 2, up * (corner - heel), name=f"{half}_fold")
    m.spherical("upper_inner", "lower_inner", at="tip", name="tip")
    return m
