from math import sqrt

from mbkin import Mechanism, ModelError


def build(base: float = 2.0, crank: float = 1.0, arm: float = 2.5) -> Mechanism:
    """A planar five-bar: two cranks place the point P."""
    if not min(base, crank) > 0:
        raise ModelError(f"base and crank must be positive lengths, not {base} and {crank}")
    elbow_x, elbow_y = base / 2 + 0.6 * crank, 0.8 * crank
    if not arm > elbow_x:
        raise ModelError(f"arms of {arm:g} cannot meet; make arm longer than {elbow_x:g}")
    m = Mechanism("five-bar", dim=2)
    m.node("P", (0, elbow_y + sqrt(arm**2 - elbow_x**2)))
    for side, sign in (("left", -1), ("right", 1)):
        pivot = m.node(f"{side}_pivot", (sign * base / 2, 0))
        elbow = m.node(f"{side}_elbow", (sign * elbow_x, elbow_y))
        m.body(f"{side}_crank", [pivot, elbow])
        m.body(f"{side}_arm", [elbow, "P"])
        m.revolute("ground", f"{side}_crank", at=pivot, name=side)
        m.revolute(f"{side}_crank", f"{side}_arm", at=elbow)
    m.revolute("left_arm", "right_arm", at="P")
    return m
