"""The curves of a motion, for the CSV file and for the page's plot."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbkin.motion._drive import is_angle
from mbkin.output.files._csv import csv_bytes
from mbkin.output.scene._scene import MotionScene, quiet_readings

_DERIVATIVES = (("joint", ""), ("rate", "/s"), ("acceleration", "/s^2"))


class Curve(NamedTuple):
    """`unit` is empty for lengths, which are in the model's own unit."""

    group: str
    name: str
    unit: str
    values: NDArray[Any]


def curves(scene: MotionScene) -> Iterator[Curve]:
    motion, skeleton = scene.motion, scene.skeleton
    for name, values in motion.drive.items():
        yield Curve("drive", name, "rad" if is_angle(motion.mechanism, name) else "", values)
    angles = [is_angle(motion.mechanism, name) for name in motion.coordinates]
    for order, (group, per_time) in enumerate(_DERIVATIVES[: 1 if skeleton.large else None]):
        for name, angle in zip(motion.coordinates, angles, strict=True):
            with quiet_readings():
                values = motion.joint(name, order)
            yield Curve(group, name, "rad" + per_time if angle else "", values)
            if not order and name.endswith(".phi") and name not in skeleton.tables.joint_index:
                ball = name.removesuffix(".phi")
                yield Curve(group, f"{ball}.chart", "", motion.joint_tilt(ball).chart)
    for name, path in zip(scene.traces.names, scene.traces.paths.swapaxes(0, 1), strict=True):
        for axis in range(skeleton.dim):
            yield Curve("node", f"{name}.{'xyz'[axis]}", "", path[:, axis])
    charts, tilts = scene.tilts.chart, scene.tilts.angles
    for body in np.flatnonzero(~skeleton.particle)[1:]:
        name = skeleton.body_names[body]
        if skeleton.planar:
            yield Curve("tilt", f"{name}.angle", "rad", tilts[:, body, 2])
            continue
        yield Curve("tilt", f"{name}.chart", "", charts[:, body])
        for number in range(3):
            yield Curve("tilt", f"{name}.angle{number + 1}", "rad", tilts[:, body, number])


def curves_csv(scene: MotionScene) -> bytes:
    table = list(curves(scene))
    header = [f"{c.group}:{c.name}" + (f" [{c.unit}]" if c.unit else "") for c in table]
    rows = zip(range(len(scene)), *(curve.values.tolist() for curve in table), strict=True)
    return csv_bytes([["step", *header]]) + csv_bytes(rows)
