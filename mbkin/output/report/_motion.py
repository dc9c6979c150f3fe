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
from mbkin.model._kinds import AXES
from mbkin.motion._drive import is_angle
from mbkin.motion._driven_poses import ORIGIN, TURN
from mbkin.motion._motion import Motion, MotionError
from mbkin.output.report._analysis_text import (
    frames,
    more,
    pair_name,
    remarks,
    screw_table,
    wrapped,
)
from mbkin.output.report._jacobian import jacobian_data, jacobian_text
from mbkin.output.report._pose_sets import (
    BALL,
    bodies_data,
    driven_poses_data,
    pose_words,
    ranges_text,
    values_data,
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
    reading,
    section,
)
from mbkin.output.scene._driven import driven, time_words


def motion_data(
    motion: Motion,
    stop: MotionError | None,
    chosen: Selection,
    search: bool,
    watched: Sequence[str] | None,
    limits: Limits,
) -> Data:
    cuts, steps, mechanism = Cuts(), len(motion), motion.mechanism
    values = values_data(motion, limits, cuts)
    curves = values["coordinates"]
    limit = None if stop is None else stop.limit
    named = dict.fromkeys([*motion.drive, *(limit or ()), *curves, *values["measures"]])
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
        "time": motion.time,
        "drive": motion.drive,
        "poses": driven_poses_data(driven(motion).poses),
        **values,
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
    data["jacobian"], doubts = jacobian_data(motion, chosen.jacobian if steps else None)
    data["warnings"] += doubts
    return data | bodies_data(motion, chosen, limits, cuts) | {"cut": cuts}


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


def motion_text(data: Data, limits: Limits) -> str:
    value = partial(reading, data)
    steps = amount(data["steps"], "step")
    if data["complete"]:
        outcome = f"moved through {steps}" + ", back to its start" * data["closed"]
    elif data["poses"]:
        outcome = f"stopped after {steps}"
    else:
        limit = ", ".join(f"{name} = {value(name, v)}" for name, v in data["limit"].items())
        outcome = f"stopped after {steps}" + f", at {limit}" * bool(limit)
    lines = [one_line(f"{data['name']}: {outcome}"), *paragraph(data["reason"] or "", hanging=0)]
    if data["steps"]:
        lines += drives_text(data)
        lines.append(f"  every joint stays closed, to {data['gap']:.1g} of the mechanism's size")
    last_frames = {
        body: {key: values[-1] for key, values in frame.items()}
        for body, frame in (data["frames"] or {}).items()
    }
    last_screws = [(pair_name(pair), pair["screws"][-1]) for pair in data["relative"]]
    measures = ranges_text(data, "measure", data["measures"], last=True)
    lines += [
        *remarks(data),
        *section("Singularities", _singularities(data)),
        *section("Joints, counted from the pose of the model", _joints(data)),
        *section("Measures", measures + more(data, "measures", "measure")),
        *section("Relative screws at the last step", screw_table(last_screws, data, {})),
    ]
    if last_frames:
        table_lines = frames(last_frames, data) + more(data, "positions", "frame")
        lines += section("Frames at the last step", table_lines)
    return "\n".join(lines + jacobian_text(data, limits.measures, -1, " at the last step"))


def drives_text(data: Data) -> list[str]:
    if not data["drive"]:
        return ["  nothing was driven: it followed one of its own motions"]
    parts = {f"{body}.{part}{a}" for body in data["poses"] for part in (ORIGIN, TURN) for a in AXES}
    sentences = [
        f"driven: {name} from {reading(data, name, each[0])} to {reading(data, name, each[-1])}"
        for name, each in data["drive"].items()
        if name not in parts
    ]
    for body, pose in data["poses"].items():
        first, last = (pose_words(pose, step, data) for step in (0, -1))
        sentences += [f"driven: the {p} of {body} from {first[p]} to {last[p]}" for p in first]
    if (time := data["time"]) is not None:
        sentences.append(f"time: from {time_words(time, 0)} to {time_words(time, -1)}")
    return wrapped(sentences)


def _joints(data: Data) -> list[str]:
    # Angles from different charts have no common range.
    far = [ball for ball, charts in data["charts"].items() if (charts != "north").any()]
    unranged = {f"{ball}.{label}" for ball in far for label in BALL}
    ranged = {name: values for name, values in data["coordinates"].items() if name not in unranged}
    lines = ranges_text(data, "coordinate", ranged, last=True)
    if len(far) < len(data["charts"]):
        lines.append("  A ball joint tilts by psi1 about x and by psi2 about y, and spins by phi.")
    for ball in far:
        angles = np.transpose([data["coordinates"][f"{ball}.{label}"] for label in BALL])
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
