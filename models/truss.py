from mbkin import Mechanism, ModelError


def build(bays: int = 3, height: float = 1.0, moved: bool = False) -> Mechanism:
    """A planar truss of particles and rods; `moved` puts the second bay's diagonal in the first."""
    if not 2 <= bays <= 250_000 or bays % 1:
        raise ModelError(f"bays must be a whole number from 2 to 250,000, not {bays}")
    if not height > 0:
        raise ModelError(f"height must be a positive length, not {height}")
    bays = int(bays)
    m = Mechanism("truss", dim=2)
    places = range(bays + 1)
    low = m.add_particles([f"L{i}" for i in places], [(i, 0) for i in places])
    high = m.add_particles([f"U{i}" for i in places], [(i, height) for i in places])
    starts, ends = low[:-1], high[1:]
    if moved:
        starts[1], ends[1] = "U0", "L1"
    for a, b in ((low, high), (low[:-1], low[1:]), (high[:-1], high[1:]), (starts, ends)):
        m.add_joints("rod", a, b)
    m.spherical("ground", "L0", at="L0", name="pin")
    m.point_on_line("ground", f"L{bays}", at=f"L{bays}", axis=(1, 0), name="roller")
    return m
