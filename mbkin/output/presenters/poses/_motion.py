"""A motion as plain data and as text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mbkin._diagnostics import WARNING, Diagnostic
from mbkin._errors import InputError
from mbkin._words import when
from mbkin.analysis._analysis import analyze
from mbkin.analysis._singularities import singularities
from mbkin.geometry._rigid import norm, rotation_vector
from mbkin.geometry._tilt import Tilt
from mbkin.model.joints._freedom import AXES
from mbkin.motion._motion import Motion, MotionError
from mbkin.motion.drives._drive import is_angle
from mbkin.motion.drives._driven_poses import ORIGIN, TURN
from mbkin.output.document._blocks import Blocks, Line, paragraph, paragraphs, section
from mbkin.output.document._figures import amount, degrees, number, reading
from mbkin.output.presenters._presenter import Forms, Listing, Page, Presenter
from mbkin.output.presenters.common._contacts import contacts_data, contacts_text
from mbkin.output.presenters.common._jacobian import jacobian_text
from mbkin.output.presenters.common._sections import frames, more, pair_name, remarks, screw_table
from mbkin.output.presenters.common._selection import (
    Cuts,
    Data,
    Limits,
    Selection,
    model_data,
    screw_data,
    singularity_data,
)
from mbkin.output.presenters.common._summaries import MOST_ROWS, ranges_summary
from mbkin.output.presenters.poses._pose_sets import (
    BALL,
    bodies_data,
    driven_poses_data,
    jacobians_data,
    pose_words,
    ranges_text,
    values_data,
)
from mbkin.output.scene.readings._driven import driven, time_words
from mbkin.solver.rank._ranked import tables_of

if TYPE_CHECKING:
    from mbkin.output.scene._choices import Choices
    from mbkin.output.scene._scene import Scene


class MotionPresenter(Presenter[Motion]):
    def report(self, options: Listing) -> Forms:
        if options.modes is not None:
            raise InputError("a motion has no modes; report on the analysis of one of its steps")
        chosen = Selection.of(
            self.subject, options.bodies, options.pairs, options.frames, options.jacobian
        )
        search = options.singularities, options.coordinates
        return Forms(
            partial(motion_data, self.subject, options.stop, chosen, *search), motion_document
        )

    def scene(self, choices: Choices) -> Scene:
        from mbkin.output.scene.kinds._motion_scene import MotionScene

        return MotionScene(self.subject, choices.without_modes())

    def page(self, choices: Choices, *, play: bool) -> Page:
        from mbkin.output.presenters.analysis._pictures import modes_page

        result = analyze(self.subject.mechanism, tolerance=self.subject.tolerance)
        return modes_page(result, choices, self.subject, play=play)

    def headline(self) -> str:
        return when(len(self.subject), f"{len(self.subject):,} steps")

    def summary(self) -> Blocks:
        names = list(dict.fromkeys([*tables_of(self.subject).measures, *self.subject.coordinates]))
        columns = {name: self.subject.value(name) for name in names[:MOST_ROWS]}
        return ranges_summary("Coordinates, in radians and lengths", columns, len(names))


class StopPresenter(Presenter[MotionError]):
    def report(self, options: Listing) -> Forms:
        return MotionPresenter(self.subject.motion).report(replace(options, stop=self.subject))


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

    data: Data = {
        "kind": "motion",
        **model_data(motion),
        "steps": steps,
        "complete": stop is None,
        "reason": None if stop is None else stop.diagnostic,
        "limit": limit,
        "closed": motion.closed,
        "gap": motion.gap,
        "diagnostics": motion.diagnostics,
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
        "contacts": contacts_data(motion),
        "relative": [
            {"body": body, "relative_to": other, "screws": screw_data(motion.screw(body, other))}
            for body, other in (chosen.pairs if steps else ())
        ],
    }
    if search:
        data["singularities"], refusals = _search(motion, chosen.bodies, watched, limits, cuts)
        data["diagnostics"] += refusals
    data["jacobian"], doubts = jacobians_data(motion, chosen.jacobian)
    data["diagnostics"] += doubts
    return data | bodies_data(motion, chosen, limits, cuts) | {"cut": cuts}


def _search(
    motion: Motion,
    bodies: list[str] | None,
    watched: Sequence[str] | None,
    limits: Limits,
    cuts: Cuts,
) -> tuple[list[Data] | None, list[Diagnostic]]:
    """The singularities, or else why they could not be searched for."""
    try:
        found = singularities(motion, coordinates=watched, bodies=bodies)
    except InputError as refusal:
        if watched is not None:
            raise
        # The motion itself is still good.
        return None, [replace(refusal.diagnostic, severity=WARNING)]
    # Where there are many locks, they must not crowd out the rarer kinds.
    kept = cuts.first(
        "singularities", sorted(found, key=lambda s: s.kind == "lock"), limits.findings
    )
    return singularity_data(sorted(kept, key=lambda s: s.step)), []


def motion_document(data: Data, limits: Limits) -> Blocks:
    value = partial(reading, data)
    steps = amount(data["steps"], "step")
    if data["complete"]:
        outcome = f"moved through {steps}" + when(data["closed"], ", back to its start")
    elif data["poses"]:
        outcome = f"stopped after {steps}"
    else:
        limit = ", ".join(f"{name} = {value(name, v)}" for name, v in data["limit"].items())
        outcome = f"stopped after {steps}" + when(limit, f", at {limit}")
    lines: Blocks = [
        Line(f"{data['name']}: {outcome}"),
        *paragraph(data["reason"] or "", hanging=0),
    ]
    if data["steps"]:
        lines += drives_text(data)
        lines.append(
            Line(f"  every joint stays closed, to {data['gap']:.1g} of the mechanism's size")
        )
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
        *contacts_text(data),
        *section("Relative screws at the last step", screw_table(last_screws, data, {})),
    ]
    if last_frames:
        table_lines = frames(last_frames, data) + more(data, "positions", "frame")
        lines += section("Frames at the last step", table_lines)
    return lines + jacobian_text(data, limits.measures, -1, " at the last step")


def drives_text(data: Data) -> Blocks:
    if not data["drive"]:
        return [Line("  nothing was driven: it followed one of its own motions")]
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
    return paragraphs(sentences)


def _joints(data: Data) -> Blocks:
    # Angles from different charts have no common range.
    far = [ball for ball, charts in data["charts"].items() if (charts != "north").any()]
    unranged = {f"{ball}.{label}" for ball in far for label in BALL}
    ranged = {name: values for name, values in data["coordinates"].items() if name not in unranged}
    lines = ranges_text(data, "coordinate", ranged, last=True)
    if len(far) < len(data["charts"]):
        lines.append(
            Line("  A ball joint tilts by psi1 about x and by psi2 about y, and spins by phi.")
        )
    for ball in far:
        angles = np.transpose([data["coordinates"][f"{ball}.{label}"] for label in BALL])
        turn = norm(rotation_vector(Tilt(angles, data["charts"][ball]).as_matrix())).max()
        lines += paragraph(
            f"ball joint {ball!r} turns by up to {degrees(turn)}; --json has its angles"
        )
    return lines + more(data, "coordinates", "coordinate")


def _singularities(data: Data) -> Blocks:
    if data["singularities"] is None or not data["steps"]:
        return []
    found = [f"step {number(s['step'], 100)}: {s['description']}" for s in data["singularities"]]
    rest = more(data, "singularities", "singularity", "singularities")
    return paragraphs(found or ["none on the way"]) + rest
