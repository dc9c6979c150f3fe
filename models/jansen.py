from cmath import rect
from math import pi, sqrt

from mbkin import Mechanism, ModelError


def meet(p: complex, from_p: float, q: complex, from_q: float) -> complex:
    """The point at the given distances from p and q, to the left of the line from p to q."""
    distance = abs(q - p)
    if not abs(from_p - from_q) < distance < from_p + from_q:
        raise ModelError(f"links of {from_p} and {from_q} cannot meet; keep crank near 15")
    along = (from_p**2 - from_q**2 + distance**2) / (2 * distance)
    return p + (q - p) / distance * complex(along, sqrt(from_p**2 - along**2))


def build(crank: float = 15.0, angle: float = pi / 2) -> Mechanism:
    """One leg of Theo Jansen's Strandbeest, with his link lengths."""
    if not crank > 0:
        raise ModelError(f"crank must be a positive length, not {crank}")
    at = {"O": 0j, "P": -38 - 7.8j, "A": rect(crank, angle)}
    at["B"] = meet(at["P"], 41.5, at["A"], 50.0)
    at["C"] = meet(at["A"], 61.9, at["P"], 39.3)
    at["D"] = meet(at["P"], 40.1, at["B"], 55.8)
    at["E"] = meet(at["C"], 36.7, at["D"], 39.4)
    at["foot"] = meet(at["C"], 49.0, at["E"], 65.7)
    m = Mechanism("Jansen leg", dim=2)
    for name, point in at.items():
        m.node(name, (point.real, point.imag))
    m.body("ground", ["O", "P"])
    m.body("crank", ["O", "A"])
    m.body("upper_rod", ["A", "B"])
    m.body("lower_rod", ["A", "C"])
    m.body("hip", ["P", "B", "D"])
    m.body("inner_link", ["P", "C"])
    m.body("outer_link", ["D", "E"])
    m.body("leg", ["C", "E", "foot"])
    m.revolute("ground", "crank", at="O", name="input")
    m.join_shared_nodes()
    return m
