from mbkin import Mechanism, ModelError


def build(crank: float = 1.0) -> Mechanism:
    """The double butterfly: a planar eight-bar with no four-bar loop."""
    if not crank > 0:
        raise ModelError(f"crank must be a positive length, not {crank}")
    m = Mechanism("double butterfly", dim=2)
    points = {
        "A": (-4.5, 3 - crank),
        "B": (0, 0),
        "C": (4.5, 0.5),
        "D": (-1.2, 1.8),
        "E": (1.5, 1.5),
        "F": (-4.5, 3),
        "G": (-2, 4),
        "H": (0, 6.5),
        "I": (1.2, 4.2),
        "J": (4, 4.5),
    }
    for name, point in points.items():
        m.node(name, point)
    m.body("ground", ["A", "B", "C"])
    m.body("rocker", ["B", "D", "E"])
    m.body("left_wing", ["F", "G", "H"])
    m.body("right_wing", ["H", "I", "J"])
    m.body("crank", ["A", "F"])
    m.body("left_link", ["D", "G"])
    m.body("right_link", ["E", "I"])
    m.body("follower", ["C", "J"])
    m.revolute("ground", "crank", at="A", name="input")
    m.join_shared_nodes()
    return m
