from math import cos, pi, sin

import numpy as np

from mbkin import Mechanism, ModelError


def build(n: int = 8, angle: float = pi / 4) -> Mechanism:
    """A scissor chain of n bars with spatial hinges, pinned at one end."""
    if not 2 <= n <= 1_000_000 or n % 2:
        raise ModelError(f"n must be an even number of bars from 2 to 1,000,000, not {n}")
    if not 0 < angle < pi / 2:
        raise ModelError(f"the bars' angle to the chain must lie in (0, pi/2), not {angle}")
    width, height, z = 2 * cos(angle), 2 * sin(angle), (0, 0, 1)
    k = np.arange(int(n) // 2 + 1)
    m = Mechanism("scissor chain")

    def row(stem: str, x: np.ndarray, y: float, first: int) -> list[str]:
        names = [f"{stem}{number}" for number in range(first, len(k))]
        return m.add_nodes(names, np.column_stack([x, y + 0 * x, 0 * x]))

    low, high = row("L", k * width, 0, 0), row("U", k * width, height, 0)
    middle = row("M", (k[1:] - 0.5) * width, height / 2, 1)
    up = m.add_bodies([f"up{i}" for i in k[1:]], zip(low, middle, high[1:], strict=False))
    down = m.add_bodies([f"down{i}" for i in k[1:]], zip(high, middle, low[1:], strict=False))
    m.add_joints("revolute", up, down, middle, z, names=["input"] + [None] * (len(up) - 1))
    m.add_joints("revolute", down[:-1], up[1:], low[1:-1], z)
    m.add_joints("revolute", up[:-1], down[1:], high[1:-1], z)
    m.revolute("ground", "up1", at="L0", axis=z, name="pivot")
    return m
