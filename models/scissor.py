from math import cos, pi, sin

from mbkin import Mechanism, ModelError


def build(n: int = 8, angle: float = pi / 4) -> Mechanism:
    """A scissor chain of n bars with spatial hinges, pinned at one end."""
    if not 2 <= n <= 1_000_000 or n % 2:
        raise ModelError(f"n must be an even number of bars from 2 to 1,000,000, not {n}")
    if not 0 < angle < pi / 2:
        raise ModelError(f"the bars' angle to the chain must lie in (0, pi/2), not {angle}")
    width, height, z = 2 * cos(angle), 2 * sin(angle), (0, 0, 1)
    m = Mechanism("scissor chain")
    m.node("L0", (0, 0, 0))
    m.node("U0", (0, height, 0))
    for k in range(1, int(n) // 2 + 1):
        m.node(f"M{k}", ((k - 0.5) * width, height / 2, 0))
        m.node(f"L{k}", (k * width, 0, 0))
        m.node(f"U{k}", (k * width, height, 0))
        m.body(f"up{k}", [f"L{k - 1}", f"M{k}", f"U{k}"])
        m.body(f"down{k}", [f"U{k - 1}", f"M{k}", f"L{k}"])
        m.revolute(f"up{k}", f"down{k}", at=f"M{k}", axis=z, name="input" if k == 1 else None)
        if k > 1:
            m.revolute(f"down{k - 1}", f"up{k}", at=f"L{k - 1}", axis=z)
            m.revolute(f"up{k - 1}", f"down{k}", at=f"U{k - 1}", axis=z)
    m.revolute("ground", "up1", at="L0", axis=z, name="pivot")
    return m
