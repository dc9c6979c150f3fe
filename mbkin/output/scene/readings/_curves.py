"""The columns of a motion or of a set of poses, for the CSV files and for the page's plot."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._tilt import Tilt
from mbkin.model.joints._freedom import AXES
from mbkin.model.joints._kinds import SPHERICAL
from mbkin.motion._pose_set import PoseSet
from mbkin.motion.drives._drive import is_angle
from mbkin.motion.drives._driven_poses import ORIGIN
from mbkin.motion.targets._solve import Poses
from mbkin.output.scene.readings._driven import TILT, driven, is_coordinate
from mbkin.output.scene.readings._numbers import Plot
from mbkin.solver.rank._ranked import tables_of


def drive_curves(result: PoseSet, steps: int | None = None) -> Iterator[Plot]:
    """They are named as the columns of a drive table are, so that a file reads back."""
    (coordinates, poses), mechanism = driven(result, steps), result.mechanism
    for name, values in coordinates.items():
        yield Plot("drive", name, "rad" if is_angle(mechanism, name) else "", values)
    for body, (origin, tilt) in poses.items():
        if origin is not None:
            yield from point_curves("drive", f"{body}.{ORIGIN}", origin, mechanism.dim)
        if tilt is None:
            continue
        own = SPHERICAL.labels(mechanism.dim)
        stem = TILT * any(is_coordinate(mechanism, f"{body}.{label}") for label in own) + body
        if np.all(tilt.chart == "north"):
            for label, values in zip(own, tilt.angles.T[-len(own) :], strict=True):
                yield Plot("drive", f"{stem}.{label}", "rad", values)
        else:
            yield from tilt_curves("drive", stem, tilt, mechanism.dim)


def pose_curves(poses: Poses) -> Iterator[Plot]:
    tables, mechanism = tables_of(poses), poses.mechanism
    for group, names in (("measure", tables.measures), ("joint", poses.coordinates)):
        for name in names:
            yield Plot(group, name, "rad" if is_angle(mechanism, name) else "", poses.value(name))
    for node in tables.nodes:
        if body := tables.carrier_of(node):
            points = poses.position(poses.body_names[body], node)
            yield from point_curves("node", f"{node}.", points, tables.dim)
    for name in np.array(poses.body_names, object)[~tables.particle][1:]:
        yield from tilt_curves("tilt", name, poses.orientation(name), tables.dim)


def point_curves(group: str, stem: str, points: Floats, dim: int) -> Iterator[Plot]:
    for axis in range(dim):
        yield Plot(group, stem + AXES[axis], "", points[:, axis])


def tilt_curves(group: str, body: str, tilt: Tilt, dim: int) -> Iterator[Plot]:
    if dim == 2:
        yield Plot(group, f"{body}.angle", "rad", tilt.angles[:, 2])
        return
    yield Plot(group, f"{body}.chart", "", tilt.chart)
    for number, values in enumerate(tilt.angles.T, 1):
        yield Plot(group, f"{body}.angle{number}", "rad", values)
