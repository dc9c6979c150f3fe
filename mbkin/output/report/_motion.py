"""A motion as plain data and as text."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from mbkin._errors import InputError, split_cautions
from mbkin.analysis._singularities import singularities
from mbkin.analysis._warnings import model_warnings
from mbkin.geometry._rigid import norm, rotation_vector
from mbkin.geometry._tilt import Tilt
from mbkin.model._kinds import labels
from mbkin.motion._drive import is_angle
from mbkin.motion._motion import Motion, MotionError
from mbkin.output.report._analysis_text import (
    frames,
    more,
    pair_name,
    remarks,
    screw_table,
    wrapped,
)
from mbkin.output.report._selection import (
    Cuts,
    Data,
    Limits,
    Selection,
    model_data,
    screw_data,
    singularity_data,
)
from mbkin.output.report._typesetting import (
    amount,
    degrees,
    number,
    one_line,
    paragraph,
    section,
    table,
)
from mbkin.output.scene._scene import quiet_readings

_BALL = labels("spherical", 3)


def motion_data(
    motion: Motion,
    stop: MotionError | None,
    chosen: Selection,
    search: bool,
    watched: Sequence[str] | None,
    limits: Limits,
) -> Data:
    cuts, steps, mechanism = Cuts(), len(motion), motion.mechanism
    room = max(1, limits.numbers // max(steps, 1))
    listed = _listed(motion.coordinates if steps else [], min(room, 2 * limits.names), cuts)
    with quiet_readings():
        curves = {name: motion.joint(name) for name in listed}
    limit = None if stop is None else stop.limit
    named = dict.fromkeys([*motion.drive, *(limit or ()), *curves])
    cautions, notes = split_cautions(motion.notes)
    data: Data = {
        "kind": "motion",
        **model_data(motion),
        "steps": steps,
        "complete": stop is None,
        "reason": None if stop is None else str(stop),
        "limit": limit,
        "closed": motion.closed,
        "gap": motion.gap,
        "warnings": model_warnings(motion._tables) + cautions,
        "notes": notes,
        "singularities": None,
        "angles": [name for name in named if is_angle(mechanism, name)],
        "drive": motion.drive,
        "coordinates": curves,
        "charts": {
            name: motion.joint_tilt(name).chart
            for name, _, label in (coordinate.rpartition(".") for coordinate in curves)
            if label == "psi1" and name in mechanism.joints
        },
        "relative": [
            {"body": body, "relative_to": other, "screws": screw_data(motion.screw(body, other))}
            for body, other in (chosen.pairs if steps else ())
        ],
    }
    if search:
        data["singularities"], refusals = _search(motion, chosen.bodies, watched, limits, cuts)
        data["warnings"] += refusals
    bodies = chosen.bodies or []
    if not bodies and (limits.details or chosen.frames):
        bodies = cuts.first("positions", motion.body_names[1:], min(room // 10 + 1, limits.bodies))
    bodies = bodies if steps else []
    data["positions"] = {
        body: {node: motion.position(body, node) for node in mechanism.bodies[body].nodes}
        for body in bodies
    }
    data["frames"] = {body: _frames(motion, body) for body in bodies} if chosen.frames else None
    return data | {"cut": cuts}


def _listed(coordinates: list[str], most: int, cuts: Cuts) -> list[str]:
    """Where some must go, the angles of balls go first, and each ball as a whole."""
    ranked = sorted(coordinates, key=lambda name: name.rpartition(".")[2] in _BALL)
    while 0 < most < len(ranked) and ranked[most].rpartition(".")[2] in _BALL[1:]:
        most -= 1
    kept = set(cuts.first("coordinates", ranked, most))
    return [name for name in coordinates if name in kept]


def _search(
    motion: Motion,
    bodies: list[str] | None,
    watched: Sequence[str] | None,
    limits: Limits,
    cuts: Cuts,
) -> tuple[list[Data] | None, list[str]]:
    """The singularities, or else why they could not be searched for."""
    try:
        found = singularities(motion, coordinates=watched, bodies=bodies)
    except InputError as refusal:
        if watched is not None:
            raise
        # The motion itself is still good.
        return None, [str(refusal)]
    # Where there are many locks, they must not crowd out the rarer kinds.
    kept = cuts.first(
        "singularities", sorted(found, key=lambda s: s.kind == "lock"), limits.findings
    )
    return singularity_data(sorted(kept, key=lambda s: s.step)), []


def _frames(motion: Motion, body: str) -> Data:
    origins = motion.displacement(body)[:, :3] @ np.append(motion.mechanism.frame(body)[0], 1.0)
    tilt = motion.orientation(body)
    return {"origin": origins, "chart": tilt.chart, "angles": tilt.angles}


def motion_text(data: Data, limits: Limits) -> str:
    value = partial(_value, data)
    steps = amount(data["steps"], "step")
    if data["complete"]:
        outcome = f"moved through {steps}" + ", back to its start" * data["closed"]
    else:
        limit = ", ".join(f"{name} = {value(name, v)}" for name, v in data["limit"].items())
        outcome = f"stopped after {steps}" + f", at {limit}" * bool(limit)
    lines = [one_line(f"{data['name']}: {outcome}"), *paragraph(data["reason"] or "", hanging=0)]
    if data["steps"]:
        for name, values in data["drive"].items():
            span = f"from {value(name, values[0])} to {value(name, values[-1])}"
            lines += paragraph(f"driven: {name} {span}")
        if not data["drive"]:
            lines.append("  nothing was driven: it followed one of its own motions")
        lines.append(f"  every joint stays closed, to {data['gap']:.1g} of the mechanism's size")
    last_frames = {
        body: {key: values[-1] for key, values in frame.items()}
        for body, frame in (data["frames"] or {}).items()
    }
    last_screws = [(pair_name(pair), pair["screws"][-1]) for pair in data["relative"]]
    lines += [
        *remarks(data),
        *section("Singularities", _singularities(data)),
        *section("Joints, counted from the pose of the model", _joints(data)),
        *section("Relative screws at the last step", screw_table(last_screws, data, {})),
    ]
    if last_frames:
        table_lines = frames(last_frames, data) + more(data, "positions", "frame")
        lines += section("Frames at the last step", table_lines)
    return "\n".join(lines)


def _value(data: Data, name: str, value: float) -> str:
    return degrees(value) if name in data["angles"] else number(value, data["size"])


def _joints(data: Data) -> list[str]:
    # Angles from different charts have no common range.
    far = [ball for ball, charts in data["charts"].items() if (charts != "north").any()]
    unranged = {f"{ball}.{label}" for ball in far for label in _BALL}
    lines = table(
        [["coordinate", "least", "greatest", "last"]]
        + [
            [name, *(_value(data, name, v) for v in (values.min(), values.max(), values[-1]))]
            for name, values in data["coordinates"].items()
            if name not in unranged
        ]
    )
    if len(far) < len(data["charts"]):
        lines.append("  A ball joint tilts by psi1 about x and by psi2 about y, and spins by phi.")
    for ball in far:
        angles = np.transpose([data["coordinates"][f"{ball}.{label}"] for label in _BALL])
        turn = norm(rotation_vector(Tilt(angles, data["charts"][ball]).as_matrix())).max()
        lines += paragraph(
            f"ball joint {ball!r} turns by up to {degrees(turn)}; --json has its angles"
        )
    return lines + more(data, "coordinates", "coordinate")


def _singularities(data: Data) -> list[str]:
    if data["singularities"] is None or not data["steps"]:
        return []
    found = [f"step {number(s['step'], 100)}: {s['description']}" for s in data["singularities"]]
    rest = more(data, "singularities", "singularity", "singularities")
    return wrapped(found or ["none on the way"]) + rest
