from mbkin import Mechanism, ModelError


def build(crank: float = 1.0) -> Mechanism:
    """A planar crank-rocker."""
    if not crank > 0:
        raise ModelError(f"crank must be a positive length, not {crank}")
    m = Mechanism("four-bar", dim=2)
    m.node("A", (0, 0))
    m.node("B", (0, crank))
    m.node("C", (3, 2.5))
    m.node("D", (4, 0))
    m.body("crank", ["A", "B"])
    m.body("coupler", ["B", "C"])
    m.body("rocker", ["C", "D"])
    m.revolute("ground", "crank", at="A", name="input")
    m.revolute("crank", "coupler", at="B")
    m.revolute("coupler", "rocker", at="C")
    m.revolute("ground", "rocker", at="D")
    return m
