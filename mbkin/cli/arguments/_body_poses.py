"""Names such as tool.origin_x and tool.phi, which drive the frame of a body."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._errors import InputError
from mbkin._public import Tilt
from mbkin._words import listed
from mbkin.model._mechanism import Mechanism
from mbkin.model.joints._freedom import AXES
from mbkin.model.joints._kinds import SPHERICAL
from mbkin.motion.drives._driven_poses import ORIGIN
from mbkin.output.scene.readings._driven import TILT, is_coordinate

Columns: TypeAlias = Mapping[str, NDArray[Any]]
# Says where the value of a name, at an index, was written.
Source: TypeAlias = Callable[[str, int], str]

CHART = "chart"
_CHARTS = "north", "polar", "south"
_ANY_CHART = [CHART, "angle1", "angle2", "angle3"]


def _groups(dim: int) -> list[list[str]]:
    """The labels that go together: those of the origin, then each way to give the orientation."""
    origin = [ORIGIN + axis for axis in AXES[:dim]]
    return [origin, SPHERICAL.labels(dim), *([_ANY_CHART] if dim == 3 else [])]


def pose_part(mechanism: Mechanism, name: str) -> tuple[str, str] | None:
    """The body and the label. A coordinate of the same name goes first, unless after "tilt:"."""
    for each in (name, name.removeprefix(TILT)):
        body, _, label = each.rpartition(".")
        if body in mechanism.bodies and any(label in own for own in _groups(mechanism.dim)):
            return None if is_coordinate(mechanism, name) else (body, label)
    return None


def pose_advice(mechanism: Mechanism, name: str) -> str:
    """For a name that is unknown but begins with that of a body."""
    body = name if name in mechanism.bodies else name.rpartition(".")[0]
    if body not in mechanism.bodies or body in mechanism.joints:
        return ""
    origin, turns = _groups(mechanism.dim)[:2]
    return f"{body!r} is a body; its pose has {', '.join(f'{body}.{x}' for x in origin + turns)}"


def part_at_rest(mechanism: Mechanism, body: str, label: str) -> float:
    (origin, tilt), (places, turns) = mechanism.frame(body), _groups(mechanism.dim)[:2]
    if label in places:
        return float(origin[places.index(label)])
    if label not in turns or tilt.chart != "north":
        raise InputError(f"{body}.{label} has no value in the model's pose; give START:STOP")
    return float(tilt.angles[turns.index(label) - len(turns)])


def split_poses(
    mechanism: Mechanism, columns: Columns, source: Source
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The columns of coordinates, and the others as the `poses` of `move` and `solve`."""
    values, names = {}, dict[str, dict[str, str]]()
    for name, column in columns.items():
        if (part := pose_part(mechanism, name)) is None:
            values[name] = column
        elif names.setdefault(part[0], {}).setdefault(part[1], name) != name:
            raise InputError(f"{'.'.join(part)!r} is given twice; give it once")
    poses = {}
    for body, own in names.items():
        origin, *turns = (_whole(body, group, own, source) for group in _groups(mechanism.dim))
        if all(turns) and len(turns) > 1:
            raise InputError(f"the orientation of {body!r} is given twice, as {turns}; keep one")
        origins = np.column_stack([columns[name] for name in origin]) if origin else None
        poses[body] = origins, _orientations(max(turns, key=len), columns, source)
    return values, poses


def _whole(body: str, group: list[str], given: Mapping[str, str], source: Source) -> list[str]:
    """The names of all the labels of a group, or of none."""
    names = [given[label] for label in group if label in given]
    if names and (missing := [f"{body}.{label}" for label in group if label not in given]):
        alone = "a node's coordinate" if group[0].startswith(ORIGIN) else "a measure"
        raise InputError(
            f"{source(names[0], -1)}: {names[0]!r} goes with {listed(missing)}; give them all, "
            f"or drive {alone} instead"
        )
    return names


def _orientations(names: list[str], columns: Columns, source: Source) -> Any:
    if len(names) < 3:
        return columns[names[0]] if names else None
    angles = np.column_stack([columns[name] for name in names[-3:]])
    charts = columns[names[0]] if len(names) > 3 else np.full(len(angles), "north")
    if (unknown := ~np.isin(charts, _CHARTS)).any():
        raise InputError(
            f"{source(names[0], int(unknown.argmax()))}: a chart is one of {listed(_CHARTS)}"
        )
    if (far := (np.abs(angles[:, :2]) >= np.pi / 2) & (charts != "polar")[:, None]).any():
        index, angle = np.argwhere(far)[0].tolist()
        raise InputError(
            f"{source(names[angle - 3], index)}: this tilt must stay within a quarter turn; for "
            f"more, give the body's {', '.join(_ANY_CHART)} in a table, with another chart"
        )
    return Tilt(angles, charts)


def long_turns(mechanism: Mechanism, columns: Columns, source: Source) -> Iterator[Diagnostic]:
    """A pose does not count turns, so a motion can go round the other way than was written."""
    for name, column in columns.items():
        part = pose_part(mechanism, name)
        is_spin = part is not None and part[1] == SPHERICAL.labels(mechanism.dim)[-1]
        if is_spin and (long := np.abs(np.diff(column)) >= np.pi).any():
            words = (
                f"{source(name, int(long.argmax()) + 1)}: this is half a turn or more from "
                "the step before, and a body takes the shortest turn. For the long way round, "
                "add steps between."
            )
            yield warning("shortest_turn", words, [name])


def two_meanings(mechanism: Mechanism, columns: Columns) -> list[Diagnostic]:
    """A note on the names that would be a body's angles, were they not coordinates."""
    turns = SPHERICAL.labels(mechanism.dim)
    names = [
        name
        for name in columns
        for body, _, label in [name.rpartition(".")]
        if body in mechanism.bodies and label in turns and is_coordinate(mechanism, name)
    ]
    if not names:
        return []
    words = (
        f"{listed(names)}: read as the coordinate of that name. For the angle of the body's frame, "
        f"write {TILT}{names[0]}."
    )
    return [note("two_meanings", words, names)]
