from mbkin import Mechanism, ModelError


def build(crank: float = 1.0, rocker: float = 2.5) -> Mechanism:
    """A spatial crank-rocker whose coupler, between two ball joints, can spin idly."""
    if not min(crank, rocker) > 0:
        raise ModelError(f"crank and rocker must be positive lengths, not {crank} and {rocker}")
    m = Mechanism("RSSR")
    m.node("A", (0, 0, 0))
    m.node("B", (crank, 0, 0))
    m.node("C", (0.5, 3, rocker))
    m.node("D", (0.5, 3, 0))
    m.body("crank", ["A", "B"])
    m.body("coupler", ["B", "C"])
    m.body("rocker", ["C", "D"])
    m.revolute("ground", "crank", at="A", axis=(0, 0, 1), name="input")
    m.spherical("crank", "coupler", at="B")
    m.spherical("coupler", "rocker", at="C")
    m.revolute("ground", "rocker", at="D", axis=(1, 0, 0), name="output")
    return m
