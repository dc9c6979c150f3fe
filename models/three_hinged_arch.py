from mbkin import Mechanism, ModelError


def build(rise: float = 1.0, span: float = 4.0) -> Mechanism:
    """A three-hinged arch: rigid, but shaky when its rise is 0."""
    if not span > 0:
        raise ModelError(f"span must be a positive length, not {span}")
    m = Mechanism("three-hinged arch", dim=2)
    m.node("A", (0, 0))
    m.node("B", (span / 2, rise))
    m.node("C", (span, 0))
    m.body("left", ["A", "B"])
    m.body("right", ["B", "C"])
    m.revolute("ground", "left", at="A", name="left_foot")
    m.revolute("left", "right", at="B", name="crown")
    m.revolute("ground", "right", at="C", name="right_foot")
    return m
