"""Small linkages whose behaviour is known from theory."""

import numpy as np

from mbkin import Mechanism

Z = (0, 0, 1)


def meet(p, from_p, q, from_q):
    """The point at given distances from p and q (complex numbers), to the left of p -> q."""
    distance = np.abs(q - p)
    along = (from_p**2 - from_q**2 + distance**2) / (2 * distance)
    return p + (q - p) / distance * (along + 1j * np.sqrt(from_p**2 - along**2))


def as_complex(points):
    return np.asarray(points)[..., 0] + 1j * np.asarray(points)[..., 1]


def pinned(points, bodies, hinges, dim=2):
    """A planar linkage. A hinge is (a, b, node) or (a, b, node, name); `dim=3` makes it spatial."""
    m = Mechanism("linkage", dim)
    for name, point in points.items():
        m.node(name, (point.real, point.imag, 0))
    for name, nodes in bodies.items():
        m.body(name, list(nodes))
    for a, b, node, *name in hinges:
        m.revolute(a, b, node, Z, name=name[0] if name else None)
    return m


def four_bar_at(a, b, c, d, dim=3):
    return pinned(
        {"A": a, "B": b, "C": c, "D": d},
        {"crank": "AB", "coupler": "BC", "rocker": "CD"},
        [
            ("ground", "crank", "A", "input"),
            ("crank", "coupler", "B", "B"),
            ("coupler", "rocker", "C", "C"),
            ("ground", "rocker", "D", "output"),
        ],
        dim,
    )


def four_bar(ground=4.0, crank=1.0, coupler=3.5, rocker=3.0, angle=0.0, dim=3):
    b = crank * np.exp(1j * angle)
    return four_bar_at(0, b, meet(b, coupler, ground, rocker), ground, dim)


def parallelogram(angle, dim=3):
    b = np.exp(1j * angle)
    return four_bar_at(0, b, b + 3, 3, dim)


def parallel_cranks(angle=1.0, dim=3):
    """Three equal cranks on one coupler."""
    feet = [0, 2 + 0.5j, 5]
    points = {f"A{k}": foot for k, foot in enumerate(feet)}
    points |= {f"B{k}": foot + np.exp(1j * angle) for k, foot in enumerate(feet)}
    bodies = {f"crank{k}": [f"A{k}", f"B{k}"] for k in range(3)} | {"coupler": ["B0", "B1", "B2"]}
    hinges = [("ground", f"crank{k}", f"A{k}", f"foot{k}") for k in range(3)]
    hinges += [(f"crank{k}", "coupler", f"B{k}") for k in range(3)]
    return pinned(points, bodies, hinges, dim)


def add_pendulum(m, at=(7, 0, 0)):
    m.body("pendulum", [m.node("pivot", at), m.node("bob", np.add(at, (0, -1, 0)))])
    m.revolute("ground", "pendulum", "pivot", Z, name="swing")
    return m


def add_flat_arch(m, carrier, start, end, name="arch"):
    """Two bars in line between two points of `carrier`: shaky, and blocked at second order."""
    crown = m.node(f"{name}_crown", np.add(start, end) / 2)
    for side, foot in (("left", start), ("right", end)):
        bar = m.body(f"{name}_{side}", [m.node(f"{name}_{side}", foot), crown])
        m.revolute(carrier, bar, foot, Z)
    m.revolute(f"{name}_left", f"{name}_right", crown, Z)
    return m


def door(offset=0.0):
    m = Mechanism("door")
    m.body("door", {"low": (0, 0, 0), "high": (0, 0, 2), "handle": (1, 0, 1)})
    m.revolute("ground", "door", "low", Z, name="lower")
    m.revolute("ground", "door", (offset, 0, 2), Z, name="upper")
    return m


def triad(dim=3):
    """A ternary link held by three binary links, one of them on a crank: it has no dyad."""
    points = {"O": 0, "A": 0.3, "B": 3, "C": 5 + 1j, "D": 3 + 3j, "E": 6 - 2j, "F": 6 + 6j}
    bodies = {"crank": "OA", "first": "AB", "plate": "BCD", "second": "CE", "third": "DF"}
    hinges = [
        ("ground", "crank", "O", "input"),
        ("crank", "first", "A"),
        ("first", "plate", "B"),
        ("plate", "second", "C"),
        ("plate", "third", "D"),
        ("ground", "second", "E"),
        ("ground", "third", "F"),
    ]
    return pinned(points, bodies, hinges, dim)


def add_watt(m, name, middle, lean, side=1):
    """Watt's linkage with level arms. Its middle point runs upright, but for a drift.

    The drift is of third order in the travel, and of fifth order when `lean` is 0.
    """
    offsets = {"A": (-1 - lean, -0.5), "B": (-lean, -0.5), "C": (lean, 0.5), "D": (1 + lean, 0.5)}
    a, b, c, d = (m.node(name + k, np.add(middle, (side * x, y))) for k, (x, y) in offsets.items())
    coupler = m.body(name, [b, m.node(name, middle), c])
    for arm, pivot, tip in ((f"{name}_lower", a, b), (f"{name}_upper", d, c)):
        m.body(arm, [pivot, tip])
        m.revolute("ground", arm, pivot)
        m.revolute(arm, coupler, tip)
    return coupler


def watt_in_slot(lean):
    m = Mechanism("Watt in a slot", 2)
    m.point_on_line("ground", add_watt(m, "watt", (0, 0), lean), "watt", (0, 1))
    return m


def double_watt():
    """Connelly and Servatius's linkage. With travels p and q, (p - q)^2 ~ (p + q)^3: a cusp."""
    m = Mechanism("double Watt", 2)
    left, right = add_watt(m, "left", (-2, 0), 0.5), add_watt(m, "right", (2, 0), 0.5, side=-1)
    m.body("bar", [left, right])
    m.revolute(left, "bar", left)
    m.revolute("bar", right, right)
    return m


def held_trammel(angle, a=2.0, b=1.0):
    """A point that runs on an ellipse, tied by a rod to its centre of curvature.

    The circle and the ellipse part at third order, and at a vertex (angle 0) at fourth order.
    """
    c, s = np.cos(angle), np.sin(angle)
    m = Mechanism("held trammel", 2)
    m.body("bar", {"pen": (a * c, b * s), "X": ((a - b) * c, 0), "Y": (0, (b - a) * s)})
    m.point_on_line("ground", "bar", "X", (1, 0))
    m.point_on_line("ground", "bar", "Y", (0, 1))
    m.rod("ground", "bar", ((a * a - b * b) / a * c**3, (b * b - a * a) / b * s**3), "pen")
    return m


def squaring_chain(stages, held=True):
    """Sliders that each move by the square of the one before. Held, it stops at order 2^stages."""
    m = Mechanism("squaring chain", 2)
    at = np.zeros(2)
    for k in range(stages + 1):
        axis = np.eye(2)[k % 2]
        at = at + axis
        m.particle(f"p{k}", at)
        m.point_on_line("ground", f"p{k}", f"p{k}", axis, name=f"slot{k}")
        if k:
            m.rod(f"p{k - 1}", f"p{k}")
    if held:
        m.rod("ground", f"p{stages}", at + axis)
    return m


def open_chain(links, seed=0):
    rng = np.random.default_rng(seed)
    m, parent = Mechanism("chain"), "ground"
    m.node("n0", (0, 0, 0))
    for k in range(links):
        m.node(f"n{k + 1}", (k + 1, *rng.uniform(-0.3, 0.3, 2)))
        link = m.body(f"link{k}", [f"n{k}", f"n{k + 1}"])
        m.revolute(parent, link, f"n{k}", rng.normal(size=3), name=f"j{k}")
        parent = link
    return m


def framework(free, fixed, rods):
    """Particles and rods. A rod is two digits, which count the free and then the fixed points."""
    m, points = Mechanism("framework", len(free[0])), [*free, *fixed]
    for k, point in enumerate(free):
        m.particle(f"p{k}", point)
    for i, j in (map(int, rod) for rod in rods.split()):
        m.rod(f"p{i}", f"p{j}" if j < len(free) else "ground", at_b=points[j])
    return m


def flap_with_a_shaky_point():
    """It turns about the line of its supports. p1 lies on that line, where two spheres touch."""
    free = [(1, 1, 0), (2, 1, 1), (0, 0, 0), (1, 0, 1)]
    return framework(free, [(1, 1, 1), (0, 1, 1)], "04 15 34 14 23 12 01 03 05 35 02")


def tetrahelix(particles):
    """A mast of regular tetrahedra: rigid, with no rod to spare, at any length."""
    m = Mechanism("tetrahelix")
    turn, radius, rise = np.arccos(-2 / 3), 0.3 * np.sqrt(3), 1 / np.sqrt(10)
    for k in range(particles):
        m.particle(f"p{k}", (radius * np.cos(k * turn), radius * np.sin(k * turn), k * rise))
        if k < 3:
            m.fixed("ground", f"p{k}")
        else:
            for back in (1, 2, 3):
                m.rod(f"p{k - back}", f"p{k}")
    return m
