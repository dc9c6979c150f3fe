"""Mechanisms whose numbers of assemblies are known, with dimensions at random."""

import numpy as np
from scipy.spatial.transform import Rotation
from support import arms

import mbkin


def four_bar(rng):
    m, (a, b, c, d) = mbkin.Mechanism("four-bar", dim=2), rng.uniform(-1, 1, (4, 2))
    bodies = ["ground", *map(m.body, ["crank", "coupler", "rocker"]), "ground"]
    for k, point in enumerate((a, b, c, d)):
        m.revolute(bodies[k], bodies[k + 1], point, name="ABCD"[k])
    return m, {"A": 0}, None


def planar_platform(rng):
    """The 3-RPR."""
    m, feet, heads = mbkin.Mechanism("3-RPR", dim=2), *rng.uniform(-1, 1, (2, 3, 2))
    m.body("top")
    for k, (foot, head) in enumerate(zip(feet, heads, strict=True)):
        m.revolute("ground", m.body(f"tube{k}"), foot)
        m.prismatic(f"tube{k}", m.body(f"rod{k}"), foot, head - foot, name=f"leg{k}")
        m.revolute(f"rod{k}", "top", head)
    return m, {f"leg{k}": 0 for k in range(3)}, None


def serial_arm(points, axes):
    m, parent = mbkin.Mechanism("6R"), "ground"
    for k, (point, axis) in enumerate(zip(points, axes, strict=True)):
        body = m.body("tool", {"tip": point + 0.1}) if k == 5 else m.body(f"link{k}")
        m.revolute(parent, body, point, axis, name=f"q{k}")
        parent = body
    return m


def general_arm(rng):
    return serial_arm(*rng.uniform(-1, 1, (2, 6, 3))), None, {"tool": np.eye(4)}


def ur5(rng):
    """Its shape: three parallel axes, and a wrist whose axes meet in pairs."""
    turn, shift = Rotation.random(rng=rng).as_matrix(), rng.normal(size=3)
    placed = np.r_[np.c_[turn, shift], [(0, 0, 0, 1)]]
    moved = placed @ arms.forward(rng.uniform(-3, 3, (1, 6)))[0] @ np.linalg.inv(placed)
    return serial_arm(arms.POINTS @ turn.T + shift, arms.AXES @ turn.T), None, {"tool": moved}


def framework(rng, rods):
    """Points 0 and 1 are on the ground, which stands for the rod between them."""
    m, points = mbkin.Mechanism("framework", dim=2), rng.uniform(-1, 1, (6, 2))
    names = ["ground", "ground", *(m.particle(f"p{k}", points[k]) for k in range(2, 6))]
    for i, j in (map(int, rod) for rod in rods.split()):
        m.rod(names[i], names[j], points[i], points[j])
    return m, None, None


def prism(rng):
    return framework(rng, "12 02 34 45 35 03 14 25")


def k33(rng):
    return framework(rng, "03 05 12 14 23 25 34 45")


def platform_on_rods(feet, heads, lengths=(None,) * 6):
    m = mbkin.Mechanism("platform")
    m.body("top", {f"B{k}": head for k, head in enumerate(heads)})
    for k, (foot, length) in enumerate(zip(feet, lengths, strict=True)):
        m.rod("ground", "top", foot, f"B{k}", length=length)
    return m


def general_platform(rng):
    return platform_on_rods(*rng.uniform(-1, 1, (2, 6, 3))), None, None


def dietmaier(rng):
    """The catalogue's, in another place and another unit, with its platform drawn anywhere."""
    m, scale = mbkin.load("dietmaier"), 10 ** rng.uniform(-3, 3)
    rods = list(m.joints.values())
    ends = np.array([(rod.point, rod.point_b) for rod in rods]).swapaxes(0, 1)
    feet, heads = (scale * (Rotation.random(rng=rng).apply(e) + rng.normal(size=3)) for e in ends)
    return platform_on_rods(feet, heads, [scale * rod.length for rod in rods]), None, None


# Each with its number of complex assemblies.
KNOWN = {
    four_bar: 2,
    planar_platform: 6,
    general_arm: 16,
    ur5: 8,
    prism: 24,
    k33: 16,
    general_platform: 40,
    dietmaier: 40,
}
