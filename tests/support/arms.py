"""A six-joint arm from a table, with its own forward kinematics."""

import numpy as np
from scipy.spatial.transform import Rotation

import mbkin

# Points and axes in a home pose that is singular at the elbow and at the wrist.
POINTS = np.array(
    [(0, 0, 0), (0, 0.1, 0.1), (0.4, 0.1, 0.1), (0.8, 0.1, 0.1), (0.8, 0.2, 0.1), (0.8, 0.2, 0)]
)
AXES = np.array([(0, 0, 1), (0, 1, 0), (0, 1, 0), (0, 1, 0), (0, 0, -1), (0, 1, 0)], float)
TIP = np.array([0.8, 0.3, 0.0])
JOINTS = [f"q{k}" for k in range(6)]


def arm():
    m, parent = mbkin.Mechanism("arm"), "ground"
    for k, name in enumerate(JOINTS):
        body = m.body("tool", {"tip": (0, 0, 0)}, origin=TIP) if k == 5 else m.body(f"link{k}")
        m.revolute(parent, body, POINTS[k], AXES[k], name=name)
        parent = body
    return m


def forward(angles):
    """The tool's displacements (n, 4, 4) for angles (n, 6)."""
    result = np.tile(np.eye(4), (len(angles), 1, 1))
    for point, axis, angle in zip(POINTS, AXES, np.transpose(angles), strict=True):
        step = np.tile(np.eye(4), (len(angles), 1, 1))
        step[:, :3, :3] = Rotation.from_rotvec(angle[:, None] * axis).as_matrix()
        step[:, :3, 3] = point - step[:, :3, :3] @ point
        result = result @ step
    return result


def bent(angles):
    """The arm with these angles as its reference pose."""
    return mbkin.move(arm(), {name: [q] for name, q in zip(JOINTS, angles, strict=True)}).at(0)


def platform():
    """A platform that floats over its base, with six legs as measures."""
    m = mbkin.Mechanism("platform")
    m.body("top", {"centre": (0, 0, 0)} | {f"B{k}": HEADS[k] for k in range(6)}, origin=HOME)
    for k in range(6):
        m.distance(f"leg{k}", ("ground", FEET[k]), ("top", f"B{k}"))
    return m


def ring(radius, degrees):
    angles = np.radians(degrees)
    return radius * np.c_[np.cos(angles), np.sin(angles), np.zeros(6)]


FEET, HEADS = ring(1.0, [-10, 10, 110, 130, 230, 250]), ring(0.6, [-50, 50, 70, 170, 190, 290])
HOME = np.array([0, 0, 1.2])


def leg_lengths(origins, rotations):
    heads = origins[:, None] + HEADS @ np.swapaxes(rotations, 1, 2)
    return np.linalg.norm(heads - FEET, axis=-1)
