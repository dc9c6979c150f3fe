"""What the reports of a motion and of independent poses share."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from mbkin._diagnostics import Diagnostic
from mbkin._result import muted
from mbkin._types import Floats
from mbkin.model.joints._kinds import SPHERICAL
from mbkin.motion._motion import Motion
from mbkin.motion._pose_set import PoseSet, jacobian_of, route_of
from mbkin.motion.targets._solve import Poses
from mbkin.output.document._blocks import Blocks, table
from mbkin.output.document._figures import degrees, reading, vector
from mbkin.output.presenters.common._jacobian import jacobian_data
from mbkin.output.presenters.common._selection import Cuts, Data, Limits, Selection
from mbkin.output.scene.readings._driven import DrivenPose
from mbkin.solver.rank._ranked import tables_of

BALL = SPHERICAL.labels(3)


def values_data(result: Motion | Poses, limits: Limits, cuts: Cuts) -> Data:
    """The joints' `coordinates` and the `measures`, as many as there is room for."""
    room = _room(result, limits)
    joints, measures = (result.coordinates, tables_of(result).measures) if len(result) else ([], {})

    with muted():
        return {
            "coordinates": {
                name: result.value(name)
                for name in _listed(joints, min(room, 2 * limits.names), cuts)
            },
            "measures": {
                name: result.value(name)
                for name in cuts.first("measures", list(measures), min(room, limits.measures))
            },
        }


def _room(result: Motion | Poses, limits: Limits) -> int:
    return max(1, limits.numbers // max(len(result), 1))


def _listed(coordinates: list[str], most: int, cuts: Cuts) -> list[str]:
    """Where some must go, the angles of balls go first, and each ball as a whole."""
    ranked = sorted(coordinates, key=lambda name: name.rpartition(".")[2] in BALL)
    while 0 < most < len(ranked) and ranked[most].rpartition(".")[2] in BALL[1:]:
        most -= 1
    kept = set(cuts.first("coordinates", ranked, most))
    return [name for name in coordinates if name in kept]


def bodies_data(result: Motion | Poses, chosen: Selection, limits: Limits, cuts: Cuts) -> Data:
    """The `positions` of nodes, and the bodies' `frames`."""
    bodies, records = chosen.bodies or [], result.mechanism.bodies
    if not bodies and (limits.details or chosen.frames):
        most = min(_room(result, limits) // 10 + 1, limits.bodies)
        bodies = cuts.first("positions", result.body_names[1:], most)
    bodies = bodies if len(result) else []
    return {
        "positions": {
            body: {node: result.position(body, node) for node in records[body].nodes}
            for body in bodies
        },
        "frames": {body: frames_data(result, body) for body in bodies} if chosen.frames else None,
    }


def frames_data(result: Motion | Poses, body: str) -> Data:
    origins = result.displacement(body)[:, :3] @ np.append(result.mechanism.frame(body)[0], 1.0)
    tilt = result.orientation(body)
    charts = np.array(tilt.chart, object)
    charts[np.isnan(origins[:, 0])] = None  # A target that was not reached.
    return {"origin": origins, "chart": charts, "angles": tilt.angles}


def driven_poses_data(poses: Mapping[str, DrivenPose]) -> Data:
    return {
        body: {
            "origin": origin,
            "chart": None if tilt is None else tilt.chart,
            "angles": None if tilt is None else tilt.angles,
        }
        for body, (origin, tilt) in poses.items()
    }


def pose_words(pose: Data, index: int, data: Data) -> dict[str, str]:
    """The parts of a driven pose at one step, by their names."""
    words, dim = {}, data["dim"]
    if pose["origin"] is not None:
        words["origin"] = vector(pose["origin"][index, :dim], data["size"])
    if pose["angles"] is not None:
        angles = ", ".join(map(degrees, pose["angles"][index, 2 * (dim == 2) :]))
        chart = "" if pose["chart"][index] == "north" else f" {pose['chart'][index]}"
        words |= {"angle": angles} if dim == 2 else {"tilt angles": f"({angles}){chart}"}
    return words


def ranges_text(data: Data, what: str, curves: Mapping[str, Floats], *, last: bool) -> Blocks:
    rows = [[what, "least", "greatest", "last"][: 3 + last]]
    for name, values in curves.items():
        shown = np.nanmin(values), np.nanmax(values), values[-1]
        rows.append([name, *(reading(data, name, value) for value in shown[: 2 + last])])
    return table(rows)


def jacobians_data(
    result: PoseSet, place: tuple[str, str] | None
) -> tuple[Data | None, list[Diagnostic]]:
    """The record, and warnings of where it is not determined."""
    if place is None or not len(result):
        return None, []
    matrix, doubts = jacobian_of(result, *place)
    return jacobian_data(
        place, [each.name for each in route_of(result).drive.channels], matrix
    ), doubts
