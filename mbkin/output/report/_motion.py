"""A motion as plain data and as text."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mbkin._errors import InputError
from mbkin.analysis._singularities import singularities
from mbkin.analysis._warnings import model_warnings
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
    listed = cuts.first(
        "coordinates", motion.coordinates if steps else [], min(room, 2 * limits.names)
    )
    with quiet_readings():
        curves = {name: motion.joint(name) for name in listed}
    limit = None if stop is None else stop.limit
    named = dict.fromkeys([*motion.drive, *(limit or ()), *curves])
    data = {
        "kind": "motion",
        **model_data(motion),
        "steps": steps,
        "complete": stop is None,
        "reason": None if stop is None else str(stop),
        "limit": limit,
        "closed": motion.closed,
        "gap": motion.gap,
        "warnings": model_warnings(motion._tables),
        "notes": motion.notes,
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
        data |= _search(motion, chosen.bodies, watched, limits.findings, cuts)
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


def _search(
    motion: Motion, bodies: list[str] | None, watched: Sequence[str] | None, most: int, cuts: Cuts
) -> Data:
    try:
        found = singularities(motion, coordinates=watched, bodies=bodies)
    except InputError as refusal:
        if watched is not None:
            raise
        # The motion itself is still good.
        return {"warnings": [*model_warnings(motion._tables), str(refusal)]}
    # Where there are many locks, they must not crowd out the rarer kinds.
    kept = cuts.first("singularities", sorted(found, key=lambda s: s.kind == "lock"), most)
    return {"singularities": singularity_data(sorted(kept, key=lambda s: s.step))}


def _frames(motion: Motion, body: str) -> Data:
    origins = motion.displacement(body)[:, :3] @ np.append(motion.mechanism.frame(body)[0], 1.0)
    tilt = motion.orientation(body)
    return {"origin": origins, "chart": tilt.chart, "angles": tilt.angles}


def motion_text(data: Data, limits: Limits) -> str:
    def value(name: str, values: float) -> str:
        return degrees(values) if name in data["angles"] else number(values, data["size"])

    steps = amount(data["steps"], "step")
    if data["complete"]:
        outcome = f"moved through {steps}" + ", back to its start" * data["closed"]
    else:
        limit = ", ".join(f"{name} = {value(name, v)}" for name, v in data["limit"].items())
        outcome = f"stopped after {steps}" + f", at {limit}" * bool(limit)
    lines = [one_line(f"{data['name']}: {outcome}"), *paragraph(data["reason"] or "", hanging=0)]
    if data["steps"]:
        for name, values in data["drive"].items():
            lines += paragraph(f"{name} from {value(name, values[0])} to {value(name, values[-1])}")
        lines.append(f"  the largest gap in a loop is {data['gap']:.1g} of the size")
    # Angles from different charts have no common range.
    far = [ball for ball, charts in data["charts"].items() if (charts != "north").any()]
    unranged = {f"{ball}.{label}" for ball in far for label in labels("spherical", 3)}
    ranges = [["coordinate", "least", "greatest", "last"]] + [
        [name, *(value(name, v) for v in (values.min(), values.max(), values[-1]))]
        for name, values in data["coordinates"].items()
        if name not in unranged
    ]
    overturned = [f"{ball} tilts beyond its northern chart; --json has its angles" for ball in far]
    last_frames = {
        body: {key: values[-1] for key, values in frame.items()}
        for body, frame in (data["frames"] or {}).items()
    }
    last_screws = [(pair_name(pair), pair["screws"][-1]) for pair in data["relative"]]
    lines += [
        *remarks(data),
        *section("Singularities", _singularities(data)),
        *section(
            "Joints", table(ranges) + wrapped(overturned) + more(data, "coordinates", "coordinate")
        ),
        *section("Relative screws at the last step", screw_table(last_screws, data, {})),
    ]
    if last_frames:
        table_lines = frames(last_frames, data) + more(data, "positions", "frame")
        lines += section("Frames at the last step", table_lines)
    return "\n".join(lines)


def _singularities(data: Data) -> list[str]:
    if data["singularities"] is None or not data["steps"]:
        return []
    found = [f"step {number(s['step'], 100)}: {s['description']}" for s in data["singularities"]]
    rest = more(data, "singularities", "singularity", "singularities")
    return wrapped(found or ["none on the way"]) + rest
