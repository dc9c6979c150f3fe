from math import cos, pi, sin, sqrt

from mbkin import Mechanism, ModelError


def build(
    crank: float = 1.0, rod: float = 3.0, offset: float = 0.0, angle: float = pi / 3
) -> Mechanism:
    """A planar slider-crank, whose slider runs along the line y = offset."""
    if not min(crank, rod) > 0:
        raise ModelError(f"crank and rod must be positive lengths, not {crank} and {rod}")
    x, y = crank * cos(angle), crank * sin(angle)
    if rod < abs(y - offset):
        raise ModelError(
            f"a rod of {rod:g} cannot reach the slider's line; make it at least {abs(y - offset):g}"
        )
    stroke = x + sqrt(rod**2 - (y - offset) ** 2)
    m = Mechanism("slider-crank", dim=2)
    m.node("A", (0, 0))
    m.node("B", (x, y))
    m.node("C", (stroke, offset))
    block = [
        m.node(f"block{k}", (stroke + 0.3 * crank * u, offset + 0.2 * crank * v))
        for k, (u, v) in enumerate([(-1, -1), (1, -1), (1, 1), (-1, 1)], 1)
    ]
    m.body("crank", ["A", "B"])
    m.body("rod", ["B", "C"])
    m.body("slider", ["C", *block])
    m.revolute("ground", "crank", at="A", name="input")
    m.revolute("crank", "rod", at="B")
    m.revolute("rod", "slider", at="C")
    m.prismatic("ground", "slider", at="C", axis=(1, 0), name="output")
    return m
