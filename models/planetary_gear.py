from math import cos, pi, sin

from mbkin import Mechanism, ModelError


def build(sun: float = 1.0, planet: float = 0.75) -> Mechanism:
    """A planetary gear with one planet and a free ring; `sun` and `planet` are pitch radii."""
    if not min(sun, planet) > 0:
        raise ModelError(f"sun and planet must be positive radii, not {sun} and {planet}")
    ring = sun + 2 * planet
    m = Mechanism("planetary gear", dim=2)
    m.node("O", (0, 0))
    m.node("P", (sun + planet, 0))
    for wheel, x, radius in (("ring", 0, ring), ("sun", 0, sun), ("planet", sun + planet, planet)):
        rim = [(x + radius * cos(k * pi / 12), radius * sin(k * pi / 12)) for k in range(24)]
        m.body(wheel, [m.node(f"{wheel}{k}", point) for k, point in enumerate(rim)])
    turns = [k * pi / 36 for k in range(73)]
    m.shape("ring", [(1.04 * ring * cos(turn), 1.04 * ring * sin(turn)) for turn in turns])
    m.body("carrier", ["O", "P"])
    m.revolute("ground", "sun", at="O", name="input")
    m.revolute("ground", "ring", at="O", name="ring")
    m.revolute("ground", "carrier", at="O", name="carrier")
    m.revolute("carrier", "planet", at="P", name="planet")
    # Seen from the carrier, meshing pitch circles roll through equal arcs.
    m.couple({"input": sun, "carrier": -sun, "planet": planet}, name="sun_mesh")
    m.couple({"ring": ring, "carrier": -ring, "planet": -planet}, name="ring_mesh")
    return m
