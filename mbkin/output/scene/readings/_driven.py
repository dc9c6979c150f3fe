"""What was driven, as a user gives it: coordinates, and the frames of bodies.

A result's own `drive` has a body's turns summed from step to step, which nobody can read.
"""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin._words import when
from mbkin.geometry._tilt import Tilt
from mbkin.model._mechanism import Mechanism
from mbkin.model.joints._freedom import AXES
from mbkin.motion._motion import Motion
from mbkin.motion._pose_set import PoseSet, route_of
from mbkin.motion.drives._drive import is_angle
from mbkin.motion.drives._driven_poses import ORIGIN, TURN
from mbkin.solver.rank._ranked import tables_of

# Before a name such as "crank.angle", this asks for the body, and not for a joint of its name.
TILT = "tilt:"
# Closer than this cosine to a quarter turn of tilt, the northern angles lose their digits.
_NORTHERN = 1e-4


class DrivenPose(NamedTuple):
    """The `origin` (steps, 3) and the `tilt` (steps,) of a body's frame; None if left free."""

    origin: Floats | None
    tilt: Tilt | None


class Driven(NamedTuple):
    coordinates: dict[str, Floats]
    poses: dict[str, DrivenPose]


def is_coordinate(mechanism: Mechanism, name: str) -> bool:
    """Whether a name is that of a joint or a measure, or of one of the model's coordinates."""
    if name in mechanism.joints or name in mechanism.measures:
        return True
    if name.rpartition(".")[2][:-1] in (ORIGIN, TURN):
        return False
    try:
        is_angle(mechanism, name)
    except InputError:
        return False
    return True


def driven(result: PoseSet, steps: int | None = None) -> Driven:
    """With `steps`, so many of those that were asked for, however many poses came of them."""
    coordinates, poses = dict(result.drive), {}
    drive = route_of(result).drive
    if steps is not None:
        coordinates = {c.name: drive.values[:steps, k] for k, c in enumerate(drive.channels)}
    # The parts of a pose are the only keys whose channels have an axis after an underscore.
    parts = {k: own for k, own in drive.keys.items() if drive.channels[own[0]].name[:-1] == f"{k}_"}
    for body in dict.fromkeys(key.rpartition(".")[0] for key in parts):
        origin = tilt = None
        if f"{body}.{ORIGIN[:-1]}" in parts:
            zeros = np.zeros(len(result) if steps is None else steps)
            origin = np.stack([coordinates.pop(f"{body}.{ORIGIN}{a}", zeros) for a in AXES], 1)
        if channels := parts.get(f"{body}.{TURN[:-1]}"):
            turns = [coordinates.pop(drive.channels[channel].name) for channel in channels]
            tilt = _tilt(result, body, turns[-1], drive.rotations.get(channels[0]))
        poses[body] = DrivenPose(origin, tilt)
    return Driven(coordinates, poses)


def time_words(time: Floats, step: int) -> str:
    """To six digits of the whole duration, even on a clock that began long before."""
    places = 5 - int(np.floor(np.log10(time[-1] - time[0] or abs(time[0]) or 1)))
    return f"{round(float(time[step]), places) + 0.0:.15g} s"


def _tilt(result: PoseSet, body: str, turn: Floats, rotations: Floats | None) -> Tilt:
    """From `rotations` in space, and from the `turn` about z in the plane."""
    frame, is_path = result.mechanism.frame(body)[1], isinstance(result, Motion)
    if rotations is None:
        spins = Tilt(frame.angles + np.outer(turn, (0, 0, 1)))
        return spins if is_path else Tilt.from_matrix(spins.as_matrix())
    matrices = rotations[: len(turn)] @ frame.as_matrix()
    chart = "north" if matrices[:, 2, 2].min(initial=1.0) > _NORTHERN else None
    read = Tilt.from_sequence if is_path and len(result) else Tilt.from_matrix
    return read(matrices, chart)


def drive_words(result: PoseSet, given: Driven, step: int, most: int | None = None) -> list[str]:
    """The driven values and poses at a step, as a caption has them."""
    dim, angles = (
        tables_of(result).dim,
        {c.name for c in route_of(result).drive.channels if c.is_angle},
    )
    words = [
        f"{name} = {np.degrees(value):.5g}°" if name in angles else f"{name} = {value:.5g}"
        for name, values in islice(given.coordinates.items(), most)
        for value in [values[step] + 0.0]
    ]
    for body, (origin, tilt) in given.poses.items():
        if origin is not None:
            words.append(f"{body} at {_figures(origin[step, :dim], result.size)}")
        if tilt is not None:
            turns = np.degrees(tilt.angles[step, 2 * (dim == 2) :])
            chart = when(tilt[step].chart != "north", f" {tilt[step].chart}")
            words.append(f"{body} turned to {_figures(turns, 1.0)}°{chart}")
    return words[:most]


def _figures(values: Floats, scale: float) -> str:
    """Five digits of each, with round-off as zero."""
    words = ", ".join(f"{value:.5g}" for value in np.round(values / scale, 9) * scale + 0.0)
    return f"({words})" if len(values) > 1 else words
