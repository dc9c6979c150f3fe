"""Independent poses as plain data and as text."""

from __future__ import annotations

from functools import partial

import numpy as np

from mbkin._diagnostics import Diagnostic, warning
from mbkin._errors import InputError
from mbkin._types import Bools
from mbkin._words import listed, when
from mbkin.motion._pose_set import states_of
from mbkin.motion.drives._drive import is_angle
from mbkin.motion.targets._solve import Poses, has_pose
from mbkin.output.document._blocks import Blocks, Line, paragraph, section, table
from mbkin.output.document._figures import amount, figure, names, reading, vector
from mbkin.output.document._text import WIDTH
from mbkin.output.files._csv import Rows
from mbkin.output.presenters._presenter import Forms, Listing, Presenter, Progress
from mbkin.output.presenters.common._jacobian import jacobian_text
from mbkin.output.presenters.common._sections import frames, more, more_in_file, remarks
from mbkin.output.presenters.common._selection import Cuts, Data, Limits, Selection, model_data
from mbkin.output.presenters.poses._pose_sets import (
    bodies_data,
    driven_poses_data,
    jacobians_data,
    pose_words,
    ranges_text,
    values_data,
)
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._scene import Scene
from mbkin.output.scene.readings._curves import drive_curves, pose_curves
from mbkin.output.scene.readings._driven import driven
from mbkin.output.scene.readings._numbers import Plot
from mbkin.solver.rank._ranked import rank_of

# So many cells become Python's numbers at a time, which bounds their memory.
_CHUNK_CELLS = 200_000


class PosesPresenter(Presenter[Poses]):
    MARK = b"target,reached,"

    def report(self, options: Listing) -> Forms:
        chosen = pose_selection(self.subject, options)
        return Forms(partial(poses_data, self.subject, chosen), poses_document)

    def rows(self, progress: Progress) -> Rows:
        """The columns are named as in curves.csv. A target that was not reached has empty cells."""
        poses = self.subject
        asked, found = list(drive_curves(poses)), list(pose_curves(poses))
        posed = has_pose(poses)
        if (posed != poses.reached).any():
            found.insert(0, Plot("nearest", "residual", "", poses.residual))
        yield ["target", "reached", *(curve.heading for curve in (*asked, *found))]
        size = 1 + _CHUNK_CELLS // (len(asked) + len(found))
        for start in range(0, len(poses), size):
            chunk = slice(start, start + size)
            reached = poses.reached[chunk]
            columns = [curve.values[chunk].tolist() for curve in asked]
            columns += [
                np.where(posed[chunk], c.values[chunk].astype(object), np.array(None)).tolist()
                for c in found
            ]
            yield from zip(range(len(poses))[chunk], reached.tolist(), *columns, strict=True)
            progress(min(1.0, (start + size) / len(poses)))

    def scene(self, choices: Choices) -> Scene:
        raise InputError(
            "no path joins independent poses, so they cannot be drawn as a motion; draw one with "
            "poses.at(i), or move through the targets with mbkin.move"
        )


def poses_data(poses: Poses, chosen: Selection, limits: Limits) -> Data:
    cuts, (asked, driven_poses) = Cuts(), driven(poses)
    values = values_data(poses, limits, cuts)
    named = dict.fromkeys([*asked, *values["coordinates"], *values["measures"]])

    jacobian, doubts = jacobians_data(poses, chosen.jacobian)
    if not values["coordinates"]:
        # Without a joint, as on cables alone, only the nodes can say which pose was found.
        limits = limits._replace(details=True)
    return {
        "kind": "poses",
        **model_data(poses),
        "targets": len(poses),
        "reached": poses.reached,
        "residual": poses.residual,
        "diagnostics": [*poses.diagnostics, *far_balls(poses), *doubts],
        "angles": [name for name in named if is_angle(poses.mechanism, name)],
        "drive": asked,
        "poses": driven_poses_data(driven_poses),
        **values,
        **bodies_data(poses, chosen, limits, cuts),
        "jacobian": jacobian,
        "cut": cuts,
    }


def pose_selection(poses: Poses, options: Listing) -> Selection:
    for option in ("pairs", "modes", "coordinates"):
        if getattr(options, option) is not None:
            raise InputError(
                f"{option} is not for independent poses; report on one of them, as poses.at(i)"
            )
    return Selection.of(poses, options.bodies, None, options.frames, options.jacobian)


def far_balls(poses: Poses) -> list[Diagnostic]:
    """`Poses.value` has the northern angles alone."""
    system = rank_of(poses).system
    tilted = (states_of(poses).rotations[has_pose(poses)][..., 2, 2] <= 0).any(axis=0)
    columns = [ball[0] for ball in system.balls[tilted].tolist()]
    balls = [system.column_name(c).rpartition(".")[0] for c in columns if not system.is_free[c]]
    words = (
        f"In some poses the ball at {listed(balls)} tilts by a quarter turn or more. Its psi1, "
        "psi2 and phi are no tilt angles there; read the bodies' frames instead."
    )
    return [warning("chart_changes", words, balls)] if balls else []


def poses_document(data: Data, limits: Limits) -> Blocks:
    reached, count = data["reached"], data["targets"]
    outcome = f"reached {reached.sum():,} of {amount(count, 'target')}"
    lines: Blocks = [Line(f"{data['name']}: {outcome}")]
    posed = np.isfinite(data["residual"])
    if (posed != reached).any():
        nearest = _runs(posed != reached, limits.names)
        lines += paragraph(f"The nearest pose is given for {nearest}, counted from 0.", hanging=0)
    if not posed.all():
        missed = _runs(~posed, limits.names)
        lines += paragraph(f"No pose was found for {missed}, counted from 0.", hanging=0)
        lines += paragraph(
            "Such a target is out of reach or past a limit, unless the search missed its pose."
        )
    shown = min(count, limits.findings)
    listing = _targets(data, shown) + more_in_file(count - shown, "target")
    listing += more(data, "coordinates", "coordinate") + more(data, "measures", "measure")
    listing += [] if data["frames"] else more(data, "positions", "body", "bodies")
    lines += [
        *remarks(data),
        *section("Poses, with joints counted from that of the model", listing),
    ]
    if shown < count and posed.any():
        which = "were reached" if (posed == reached).all() else "have a pose"
        ranges = ranges_text(data, "coordinate", data["coordinates"] | data["measures"], last=False)
        lines += section(f"Ranges over the targets that {which}", ranges)
    for target in np.flatnonzero(posed[:shown]).tolist():
        own = {
            body: {key: values[target] for key, values in frame.items()}
            for body, frame in (data["frames"] or {}).items()
        }
        cut = more(data, "positions", "frame") if own else []
        lines += section(f"Frames at target {target}", frames(own, data) + cut)
        lines += jacobian_text(data, limits.measures, target, f" at target {target}")
    return lines


def _runs(marked: Bools, most: int) -> str:
    """Such as "targets 0, 4 to 9"."""
    starts, ends = np.flatnonzero(np.diff(np.r_[0, marked, 0])).reshape(-1, 2)[:most].T
    runs = [f"{a}" if b == a + 1 else f"{a} to {b - 1}" for a, b in zip(starts, ends, strict=True)]
    others = int(marked.sum() - (ends - starts).sum())
    return f"target{when(marked.sum() > 1, 's')} {names(runs, len(runs) + others)}"


def _targets(data: Data, count: int) -> Blocks:
    """A column for each target, in as many blocks as the width needs."""
    cells = [_target(data, target) for target in range(count)]
    labels = [label for label, _ in cells[0]]
    room = WIDTH - 2 - max(map(len, labels))
    across = max(1, room // (2 + max(len(words) for column in cells for _, words in column)))
    lines = []
    for first in range(0, count, across):
        columns = [[words for _, words in column] for column in cells[first : first + across]]
        lines += [*([Line()] if first else []), *table(list(zip(labels, *columns, strict=True)))]
    return lines


def _target(data: Data, target: int) -> list[tuple[str, str]]:
    cells = [("target", str(target))]
    cells += [(name, reading(data, name, asked[target])) for name, asked in data["drive"].items()]
    for body, pose in data["poses"].items():
        cells += [(f"{body} {part}", said) for part, said in pose_words(pose, target, data).items()]
    is_nearest = bool((data["residual"] > 0).any())
    found = [("residual", figure(data["residual"][target]))] * is_nearest
    found += [
        (name, reading(data, name, values[target]))
        for name, values in (data["coordinates"] | data["measures"]).items()
        if name not in data["drive"] or is_nearest
    ]
    found += [
        (f"{node} on {body}", vector(points[target, : data["dim"]], data["size"]))
        for body, nodes in data["positions"].items()
        for node, points in nodes.items()
    ]
    if np.isfinite(data["residual"][target]):
        return [*cells, ("reached", "yes" if data["reached"][target] else "no"), *found]
    return [*cells, ("reached", "no"), *((label, "-") for label, _ in found)]
