from math import atan2, cos, pi, sin

import numpy as np

from mbkin import Mechanism, ModelError


def build(
    length: float = 1.0, alpha: float = pi / 4, beta: float = pi / 2, angle: float = 2.0
) -> Mechanism:
    """Bennett's linkage: four skew hinges that move although counting gives -2."""
    if not (length > 0 and 0 < alpha < pi and 0 < beta < pi and alpha != beta):
        raise ModelError("give a positive length, and unequal twists alpha and beta in (0, pi)")
    # Opposite links are alike, and the two lengths are as the sines of the two twists.
    other = length * sin(beta) / sin(alpha)
    follower = 2 * atan2(
        sin((beta + alpha) / 2) * cos(angle / 2), sin((beta - alpha) / 2) * sin(angle / 2)
    )
    m = Mechanism("Bennett")
    point, (x, y, z), axes = np.zeros(3), np.eye(3), {}
    links = [(angle, length, alpha), (follower, other, beta), (-angle, length, alpha), (0, 0, 0)]
    for node, (turn, distance, twist) in zip("ABCD", links, strict=True):
        axes[m.node(node, point)] = z
        x, y = cos(turn) * x + sin(turn) * y, cos(turn) * y - sin(turn) * x
        y, z = cos(twist) * y + sin(twist) * z, cos(twist) * z - sin(twist) * y
        point = point + distance * x
    m.body("ground", ["D", "A"])
    m.body("crank", ["A", "B"])
    m.body("coupler", ["B", "C"])
    m.body("rocker", ["C", "D"])
    m.revolute("ground", "crank", at="A", axis=axes["A"], name="input")
    m.revolute("crank", "coupler", at="B", axis=axes["B"])
    m.revolute("coupler", "rocker", at="C", axis=axes["C"])
    m.revolute("ground", "rocker", at="D", axis=axes["D"])
    return m
