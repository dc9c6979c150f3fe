"""Independent poses as plain data and as text."""

from __future__ import annotations

import numpy as np

from mbkin._errors import InputError, split_cautions
from mbkin._types import Bools
from mbkin._words import listed
from mbkin.analysis._warnings import model_warnings
from mbkin.motion._drive import is_angle
from mbkin.motion._solve import Poses
from mbkin.output.report._analysis_text import frames, more, remarks
from mbkin.output.report._jacobian import jacobian_data, jacobian_text
from mbkin.output.report._pose_sets import (
    bodies_data,
    driven_poses_data,
    pose_words,
    ranges_text,
    values_data,
)
from mbkin.output.report._selection import Cuts, Data, Limits, Selection, model_data
from mbkin.output.report._typesetting import (
    WIDTH,
    amount,
    names,
    one_line,
    paragraph,
    reading,
    section,
    table,
    vector,
)
from mbkin.output.scene._driven import driven


def poses_data(poses: Poses, chosen: Selection, limits: Limits) -> Data:
    cuts, (asked, driven_poses) = Cuts(), driven(poses)
    values = values_data(poses, limits, cuts)
    named = dict.fromkeys([*asked, *values["coordinates"], *values["measures"]])
    cautions, notes = split_cautions(poses.notes)
    jacobian, doubts = jacobian_data(poses, chosen.jacobian)
    if not values["coordinates"]:
        # Without a joint, as on cables alone, only the nodes can say which pose was found.
        limits = limits._replace(details=True)
    return {
        "kind": "poses",
        **model_data(poses),
        "targets": len(poses),
        "reached": poses.reached,
        "warnings": [*model_warnings(poses._tables), *cautions, *far_balls(poses), *doubts],
        "notes": notes,
        "angles": [name for name in named if is_angle(poses.mechanism, name)],
        "drive": asked,
        "poses": driven_poses_data(driven_poses),
        **values,
        **bodies_data(poses, chosen, limits, cuts),
        "jacobian": jacobian,
        "cut": cuts,
    }


def require_no_path(pairs: object, modes: object, coordinates: object) -> None:
    for option, given in (("pairs", pairs), ("modes", modes), ("coordinates", coordinates)):
        if given is not None:
            raise InputError(
                f"{option} is not for independent poses; report on one of them, as poses.at(i)"
            )


def far_balls(poses: Poses) -> list[str]:
    """`Poses.value` has the northern angles alone."""
    system = poses._system
    tilted = (poses._states.rotations[poses.reached][..., 2, 2] <= 0).any(axis=0)
    columns = [ball[0] for ball in system.balls[tilted].tolist()]
    balls = [system.column_name(c).rpartition(".")[0] for c in columns if not system.is_free[c]]
    words = (
        f"In some poses the ball at {listed(balls)} tilts by a quarter turn or more. Its psi1, "
        "psi2 and phi are no tilt angles there; read the bodies' frames instead."
    )
    return [words] if balls else []


def poses_text(data: Data, limits: Limits) -> str:
    reached, count = data["reached"], data["targets"]
    outcome = f"reached {reached.sum():,} of {amount(count, 'target')}"
    lines = [one_line(f"{data['name']}: {outcome}")]
    if not reached.all():
        missed = _runs(~reached, limits.names)
        lines += paragraph(f"No pose was found for {missed}, counted from 0.", hanging=0)
        lines += paragraph(
            "Such a target is out of reach or past a limit, unless the search missed its pose."
        )
    shown = min(count, limits.findings)
    listing = _targets(data, shown)
    if shown < count:
        rest = amount(count - shown, "more target")
        listing.append(f"  ... and {rest}; --full lists all, and -o writes them to a file.")
    listing += more(data, "coordinates", "coordinate") + more(data, "measures", "measure")
    listing += [] if data["frames"] else more(data, "positions", "body", "bodies")
    lines += [
        *remarks(data),
        *section("Poses, with joints counted from that of the model", listing),
    ]
    if shown < count and reached.any():
        ranges = ranges_text(data, "coordinate", data["coordinates"] | data["measures"], last=False)
        lines += section("Ranges over the targets that were reached", ranges)
    for target in np.flatnonzero(reached[:shown]).tolist():
        own = {
            body: {key: values[target] for key, values in frame.items()}
            for body, frame in (data["frames"] or {}).items()
        }
        cut = more(data, "positions", "frame") if own else []
        lines += section(f"Frames at target {target}", frames(own, data) + cut)
        lines += jacobian_text(data, limits.measures, target, f" at target {target}")
    return "\n".join(lines)


def _runs(marked: Bools, most: int) -> str:
    """Such as "targets 0, 4 to 9"."""
    starts, ends = np.flatnonzero(np.diff(np.r_[0, marked, 0])).reshape(-1, 2)[:most].T
    runs = [f"{a}" if b == a + 1 else f"{a} to {b - 1}" for a, b in zip(starts, ends, strict=True)]
    others = int(marked.sum() - (ends - starts).sum())
    return f"target{'s' * int(marked.sum() > 1)} {names(runs, len(runs) + others)}"


def _targets(data: Data, count: int) -> list[str]:
    """A column for each target, in as many blocks as the width needs."""
    cells = [_target(data, target) for target in range(count)]
    labels = [label for label, _ in cells[0]]
    room = WIDTH - 2 - max(map(len, labels))
    across = max(1, room // (2 + max(len(words) for column in cells for _, words in column)))
    lines = []
    for first in range(0, count, across):
        columns = [[words for _, words in column] for column in cells[first : first + across]]
        lines += [*[""] * bool(first), *table(list(zip(labels, *columns, strict=True)))]
    return lines


def _target(data: Data, target: int) -> list[tuple[str, str]]:
    cells = [("target", str(target))]
    cells += [(name, reading(data, name, asked[target])) for name, asked in data["drive"].items()]
    for body, pose in data["poses"].items():
        cells += [(f"{body} {part}", said) for part, said in pose_words(pose, target, data).items()]
    found = [
        (name, reading(data, name, values[target]))
        for name, values in (data["coordinates"] | data["measures"]).items()
        if name not in data["drive"]
    ]
    found += [
        (f"{node} on {body}", vector(points[target, : data["dim"]], data["size"]))
        for body, nodes in data["positions"].items()
        for node, points in nodes.items()
    ]
    if data["reached"][target]:
        return [*cells, ("reached", "yes"), *found]
    return [*cells, ("reached", "no"), *((label, "-") for label, _ in found)]
