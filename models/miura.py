from itertools import product
from math import cos, hypot, pi, sin, sqrt, tan

from mbkin import Mechanism, ModelError


def build(n: int = 4, fold: float = 0.6, sector: float = pi / 3) -> Mechanism:
    """A Miura fold of n x n rigid panels, one of them fixed; it is flat when `fold` is 0."""
    if not 2 <= n <= 1000 or n % 1:
        raise ModelError(f"n must be a whole number from 2 to 1000, not {n}")
    if not (abs(fold) < pi / 2 and 0 < sector < pi / 2):
        raise ModelError("fold and sector must be less than a quarter turn, and sector positive")
    n = int(n)
    # Each panel is a rhombus of unit sides and angle `sector`, at the angle `fold` to the xy plane.
    height = sin(fold) * sin(sector)
    length = sqrt(1 - height**2)
    shift = 1 / hypot(1, cos(fold) * tan(sector))
    width = shift * cos(fold) * tan(sector)
    m = Mechanism("Miura fold")
    point = {}
    for i, j in product(range(n + 1), repeat=2):
        point[i, j] = (i * width, j * length + i % 2 * shift, j % 2 * height)
        m.node(f"v{i}_{j}", point[i, j])

    def panel(i: int, j: int) -> str:
        return f"panel{i}_{j}" if i or j else "ground"

    def crease(
        a: str, b: str, start: tuple[int, int], end: tuple[int, int], name: str | None = None
    ) -> None:
        ends = list(zip(point[start], point[end], strict=True))
        m.revolute(a, b, [(p + q) / 2 for p, q in ends], [q - p for p, q in ends], name=name)

    for i, j in product(range(n), repeat=2):
        m.body(panel(i, j), [f"v{i}_{j}", f"v{i + 1}_{j}", f"v{i + 1}_{j + 1}", f"v{i}_{j + 1}"])
        if j:
            name = "input" if (i, j) == (0, 1) else None
            crease(panel(i, j - 1), panel(i, j), (i, j), (i + 1, j), name)
        if i:
            crease(panel(i - 1, j), panel(i, j), (i, j), (i, j + 1))
    return m
