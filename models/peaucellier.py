from math import sqrt

from mbkin import Mechanism, ModelError


def build(crank: float = 1.0, arm: float = 3.0, side: float = 1.5) -> Mechanism:
    """The Peaucellier-Lipkin inversor, whose point P runs on an exact straight line."""
    if not (min(crank, side) > 0 and 0 < arm - side < 2 * crank < arm + side):
        raise ModelError(
            "the rhombus cannot close; choose positive lengths with "
            "0 < arm - side < 2 crank < arm + side"
        )
    near = 2 * crank
    far = (arm**2 - side**2) / near  # P is the inverse of B in a circle about O
    half_width = sqrt(side**2 - (far - near) ** 2 / 4)
    m = Mechanism("Peaucellier", dim=2)
    m.node("O", (0, 0))
    m.node("Q", (crank, 0))
    m.node("B", (near, 0))
    m.node("P", (far, 0))
    m.node("A", ((near + far) / 2, half_width))
    m.node("C", ((near + far) / 2, -half_width))
    m.body("ground", ["O", "Q"])
    m.body("crank", ["Q", "B"])
    for bar in ("OA", "OC", "AB", "BC", "AP", "CP"):
        m.body(bar, list(bar))
    m.revolute("ground", "crank", at="Q", name="input")
    m.join_shared_nodes()
    return m
