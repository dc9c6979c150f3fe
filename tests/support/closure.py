"""Finite joint conditions, written by hand for each kind, to check motions against."""

import numpy as np


def carried(displacement, point):
    return displacement[..., :3, :3] @ np.asarray(point, dtype=float) + displacement[..., :3, 3]


def turn_about(rotation, axis):
    """The angle of rotations that keep `axis` in place."""
    spin = rotation - np.swapaxes(rotation, -1, -2)
    sine = spin[..., [2, 0, 1], [1, 2, 0]] @ axis / 2
    return np.arctan2(sine, (np.trace(rotation, axis1=-2, axis2=-1) - 1) / 2)


def joint_error(joint, relative, size):
    """How far b's displacements against a, (steps, 4, 4), break a joint that was drawn closed."""
    rotation = relative[:, :3, :3]
    if joint.kind == "rod":
        span = np.linalg.norm(carried(relative, joint.point_b) - joint.point, axis=1)
        return np.abs(span - np.linalg.norm(np.subtract(joint.point_b, joint.point))).max() / size
    gap = (carried(relative, joint.point) - joint.point) / size
    axis = np.array(joint.axes[0] if joint.axes else (0.0, 0.0, 1.0))
    along = gap @ axis
    aside = gap - along[:, None] * axis
    tilt, turn = rotation @ axis - axis, rotation - np.eye(3)
    if joint.kind == "universal":
        errors = [gap, (rotation @ joint.axes[1] - joint.axes[1]) @ axis]
    elif joint.kind == "helical" and joint.pitch:
        lag = along * size / joint.pitch - turn_about(rotation, axis)
        errors = [aside, tilt, np.sin(lag / 2) * joint.pitch / size]
    else:
        errors = {
            "revolute": [gap, tilt],
            "helical": [gap, tilt],
            "prismatic": [aside, turn],
            "cylindrical": [aside, tilt],
            "spherical": [gap],
            "planar": [along, tilt],
            "point_on_line": [aside],
            "point_on_plane": [along],
            "fixed": [gap, turn],
        }[joint.kind]
    return max(np.abs(error).max() for error in errors)


def closure_error(motion):
    """The largest fault of any joint or body at any step, relative to the size."""
    m = motion.mechanism
    moved = dict(zip(motion.body_names, np.swapaxes(motion.displacements(), 0, 1), strict=True))
    rotations = motion.displacements()[..., :3, :3]
    errors = [np.abs(rotations @ np.swapaxes(rotations, -1, -2) - np.eye(3)).max()]
    errors.append(np.abs(moved["ground"] - np.eye(4)).max())
    for joint in m.joints.values():
        relative = np.linalg.inv(moved[joint.a]) @ moved[joint.b]
        errors.append(joint_error(joint, relative, motion.size))
    return max(errors)
