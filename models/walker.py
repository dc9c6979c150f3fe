from math import pi

from mbkin import Mechanism, ModelError, Tilt, load

MOST_PAIRS = 100
# A leg is drawn with y up, and the walker has z up.
UPRIGHT = Tilt((0, pi / 2, 0), "polar")


def build(pairs: int = 3, spacing: float = 60.0, angle: float = pi / 2) -> Mechanism:
    """A Strandbeest: pairs of Jansen legs, back to back, on one crankshaft."""
    if not (isinstance(pairs, int) and 1 <= pairs <= MOST_PAIRS):
        raise ModelError(f"pairs must be a whole number from 1 to {MOST_PAIRS}, not {pairs}")
    if not spacing > 0:
        raise ModelError(f"spacing must be a positive length, not {spacing}")
    m = Mechanism("Jansen walker")
    m.body("shaft", {"near": (0, -spacing / 2, 0), "far": (0, (pairs - 0.5) * spacing, 0)})
    m.revolute("ground", "shaft", at="near", axis=(0, -1, 0), name="input")
    # The two legs of a pair share a crank pin, which the mirrored one sees from behind.
    pins = [angle + 2 * pi * pair / pairs for pair in range(pairs)]
    legs = [load("jansen", angle=own) for pin in pins for own in (pin, pi - pin)]
    for k, leg in enumerate(legs):
        m.add(leg, f"leg{k}_", (0, k // 2 * spacing, 0), UPRIGHT, (1, 0) if k % 2 else None)
        m.fixed("shaft", f"leg{k}_crank")
    return m
