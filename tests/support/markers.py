"""A made-up leg whose motion is known in closed form, in millimetres and seconds."""

import numpy as np
from scipy.spatial.transform import Rotation

KNEE = np.array([30.0, -10.0, 450.0])
SHANK = np.array([(40, -50, -110), (-45, -30, -170), (25, 55, -240), (-20, 10, -300.0)])
THIGH = SHANK[::-1] * (1, -1, -1)
HINGE = np.array([0.0, 1.0, 0.0])


def flexion(time):
    return np.radians(46) * (1 - np.cos(2 * np.pi * time))


def turns(time, walks=True, wobble=0.0):
    """Those of the thigh and the shank; both are none at time zero."""
    swing = np.sin(np.outer(time, (5, 2 * np.pi, 3))) * (0.1, -0.4, 0.1) * walks
    bend = np.outer(flexion(time), HINGE) + wobble * np.outer(np.sin(7 * time), (1, 0, 0))
    thigh = Rotation.from_rotvec(swing)
    return {"thigh": thigh, "shank": thigh * Rotation.from_rotvec(bend)}


def leg(time, noise=0.0, seed=0, walks=True, wobble=0.0):
    knee = KNEE + walks * np.column_stack([1200 * time, 0 * time, 20 * np.sin(12 * time)])
    random, turned = np.random.default_rng(seed), turns(time, walks, wobble)
    return {
        body: knee[:, None]
        + arms @ turned[body].as_matrix().mT
        + random.normal(0, noise, (len(time), 4, 3))
        for body, arms in (("thigh", THIGH), ("shank", SHANK))
    }


def spin(time, body, **options):
    """The angular velocity, by central differences."""
    ahead, behind = (turns(time + step, **options)[body] for step in (1e-6, -1e-6))
    return (ahead * behind.inv()).as_rotvec() / 2e-6


def angle(first, second):
    """Between lines."""
    across = np.linalg.norm(np.cross(first, second), axis=-1)
    return np.arctan2(across, np.abs((first * second).sum(axis=-1)))


NAMES = {"thigh": ["T1", "T2", "T3", "T4"], "shank": ["S1", "S2", "S3", "S4"]}


def trc_text(time, bodies, rate=100):
    names = [name for body in bodies for name in NAMES[body]]
    values = np.concatenate(list(bodies.values()), axis=1).reshape(len(time), -1)
    lines = [
        "PathFileType\t4\t(X/Y/Z)\tleg.trc",
        "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits",
        f"{rate}\t{rate}\t{len(time)}\t{len(names)}\tmm",
        "Frame#\tTime\t" + "\t\t\t".join(names),
        "\t\t" + "\t".join(f"{axis}{k + 1}" for k in range(len(names)) for axis in "XYZ"),
        "",
    ]
    for frame, (when, row) in enumerate(zip(time, values, strict=True), 1):
        cells = ("" if np.isnan(value) else f"{value:.4f}" for value in row)
        lines.append("\t".join([str(frame), f"{when:.3f}", *cells]))
    return "\n".join(lines) + "\n"
