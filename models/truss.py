from mbkin import Mechanism, ModelError


def build(bays: int = 3, height: float = 1.0, moved: bool = False) -> Mechanism:
    """A planar truss of particles and rods; `moved` puts the second bay's diagonal in the first."""
    if not 2 <= bays <= 250_000 or bays % 1:
        raise ModelError(f"bays must be a whole number from 2 to 250,000, not {bays}")
    if not height > 0:
        raise ModelError(f"height must be a positive length, not {height}")
    bays = int(bays)
    m = Mechanism("truss", dim=2)
    for i in range(bays + 1):
        m.particle(f"L{i}", (i, 0))
        m.particle(f"U{i}", (i, height))
        m.rod(f"L{i}", f"U{i}")
    for i in range(bays):
        m.rod(f"L{i}", f"L{i + 1}")
        m.rod(f"U{i}", f"U{i + 1}")
        if moved and i == 1:
            m.rod("U0", "L1")
        else:
            m.rod(f"L{i}", f"U{i + 1}")
    m.spherical("ground", "L0", at="L0", name="pin")
    m.point_on_line("ground", f"L{bays}", at=f"L{bays}", axis=(1, 0), name="roller")
    return m
