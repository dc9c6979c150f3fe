from mbkin import Curve, Mechanism, ModelError


def build(panels: int = 4, height: float = 2.1, radius: float = 0.38) -> Mechanism:
    """A sectional door whose hinged panels run up a track and along the ceiling, in metres."""
    if not (isinstance(panels, int) and panels >= 1):
        raise ModelError(f"panels must be a whole number of at least 1, not {panels!r}")
    m = Mechanism("garage door", dim=2)
    ceiling = height + radius
    track = Curve.polyline([(0, 0), (0, ceiling), (height + 2 * radius, ceiling)], radius)
    rollers = [m.node(f"R{k}", (0, height * k / panels)) for k in range(panels + 1)]
    for k in range(1, panels + 1):
        panel = m.body(f"panel {k}", rollers[k - 1 : k + 1], mass=60 / panels)
        if k == 1:
            m.point_on_curve("ground", panel, rollers[0], track, name="roller 0")
        else:
            m.revolute(f"panel {k - 1}", panel, rollers[k - 1], name=f"hinge {k - 1}")
        m.point_on_curve("ground", panel, rollers[k], track, name=f"roller {k}")
    m.gravity((0, -9.81))
    return m
