"""The columns of a motion or of a set of poses, for the CSV files and for the page's plot."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._tilt import Tilt
from mbkin.model._kinds import AXES, labels
from mbkin.motion._drive import is_angle
from mbkin.motion._driven_poses import ORIGIN
from mbkin.motion._pose_set import PoseSet
from mbkin.motion._solve import Poses
from mbkin.output.files._csv import csv_bytes
from mbkin.output.scene._driven import TILT, driven, is_coordinate
from mbkin.output.scene._force_curves import effort_curves, reaction_curves
from mbkin.output.scene._motion_scene import MotionScene
from mbkin.output.scene._readings import Curve, quiet_readings

_DERIVATIVES = (("", ""), ("rate", "/s"), ("acceleration", "/s^2"))


def curves(scene: MotionScene) -> Iterator[Curve]:
    motion, skeleton = scene.motion, scene.skeleton
    if motion.time is not None:
        yield Curve("time", "time", "s", motion.time)
    yield from drive_curves(motion)
    if scene.forces is not None:
        yield from effort_curves(scene.forces)
        yield from reaction_curves(scene.forces)
    measures = skeleton.tables.measures
    angles = {name: is_angle(motion.mechanism, name) for name in (*measures, *motion.coordinates)}
    for order, (derivative, per_time) in enumerate(_DERIVATIVES[: 1 if skeleton.large else None]):
        for name, angle in angles.items():
            group, read = ("measure", motion.value) if name in measures else ("joint", motion.joint)
            with quiet_readings():
                values = read(name, order)
            yield Curve(derivative or group, name, "rad" + per_time if angle else "", values)
            is_ball = name.endswith(".phi") and name not in skeleton.tables.joint_index
            if not order and is_ball and group == "joint":
                ball = name.removesuffix(".phi")
                yield Curve(group, f"{ball}.chart", "", motion.joint_tilt(ball).chart)
    for name, path in zip(scene.traces.names, scene.traces.paths.swapaxes(0, 1), strict=True):
        yield from point_curves("node", f"{name}.", path, skeleton.dim)
    for body in np.flatnonzero(~skeleton.particle)[1:]:
        yield from tilt_curves(
            "tilt", skeleton.body_names[body], scene.tilts[:, body], skeleton.dim
        )


def drive_curves(result: PoseSet, steps: int | None = None) -> Iterator[Curve]:
    """They are named as the columns of a drive table are, so that a file reads back."""
    (coordinates, poses), mechanism = driven(result, steps), result.mechanism
    for name, values in coordinates.items():
        yield Curve("drive", name, "rad" if is_angle(mechanism, name) else "", values)
    for body, (origin, tilt) in poses.items():
        if origin is not None:
            yield from point_curves("drive", f"{body}.{ORIGIN}", origin, mechanism.dim)
        if tilt is None:
            continue
        own = labels("spherical", mechanism.dim)
        stem = TILT * any(is_coordinate(mechanism, f"{body}.{label}") for label in own) + body
        if np.all(tilt.chart == "north"):
            for label, values in zip(own, tilt.angles.T[-len(own) :], strict=True):
                yield Curve("drive", f"{stem}.{label}", "rad", values)
        else:
            yield from tilt_curves("drive", stem, tilt, mechanism.dim)


def pose_curves(poses: Poses) -> Iterator[Curve]:
    tables, mechanism = poses._tables, poses.mechanism
    for group, names in (("measure", tables.measures), ("joint", poses.coordinates)):
        for name in names:
            yield Curve(group, name, "rad" if is_angle(mechanism, name) else "", poses.value(name))
    for node in tables.nodes:
        if body := max(tables.carriers_of(node)):
            points = poses.position(poses.body_names[body], node)
            yield from point_curves("node", f"{node}.", points, tables.dim)
    for name in np.array(poses.body_names, object)[~tables.particle][1:]:
        yield from tilt_curves("tilt", name, poses.orientation(name), tables.dim)


def point_curves(group: str, stem: str, points: Floats, dim: int) -> Iterator[Curve]:
    for axis in range(dim):
        yield Curve(group, stem + AXES[axis], "", points[:, axis])


def tilt_curves(group: str, body: str, tilt: Tilt, dim: int) -> Iterator[Curve]:
    if dim == 2:
        yield Curve(group, f"{body}.angle", "rad", tilt.angles[:, 2])
        return
    yield Curve(group, f"{body}.chart", "", tilt.chart)
    for number, values in enumerate(tilt.angles.T, 1):
        yield Curve(group, f"{body}.angle{number}", "rad", values)


def curves_csv(scene: MotionScene) -> bytes:
    table = list(curves(scene))
    rows = zip(range(len(scene)), *(curve.values.tolist() for curve in table), strict=True)
    return csv_bytes([["step", *(curve.heading for curve in table)]]) + csv_bytes(rows)
