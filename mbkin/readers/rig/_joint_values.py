"""The joint values that a user chooses, and those that follow from them."""

from __future__ import annotations

import math
import re
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from mbkin._diagnostics import near_name, unknown_name
from mbkin._errors import ModelError, file_fault
from mbkin.model._checks import checked_number, checked_rotation
from mbkin.model.joints._kinds import ROD
from mbkin.readers.parsing._size_limits import LARGEST
from mbkin.readers.parsing._transforms import pose
from mbkin.readers.rig._rig import Connection, Coordinate, Relation, Rig, Sum, coordinate_labels


def joint_values(joints: object) -> dict[str, Any]:
    """From a mapping, or from text such as "hip=0.5, knee=30deg"."""
    if joints is None:
        return {}
    if isinstance(joints, Mapping):
        return {str(name): value for name, value in joints.items()}
    if isinstance(joints, str):
        pairs = [part.rpartition("=") for part in re.split("[,;]", joints) if part.strip()]
        if all(name.strip() for name, _, _ in pairs):
            return {name.strip(): value for name, _, value in pairs}
    raise ModelError(
        f"joints must be {{name: value, ...}} or text such as 'a=0.5,b=30deg', not {joints!r}"
    )


def choose(rig: Rig, given: Mapping[str, Any], options: Sequence[str]) -> list[Coordinate]:
    """Put the user's values into the rig, and return the coordinates that they set."""
    found = zip(find_joints(rig, given, options), given.values(), strict=True)
    return [key for (joint, label), value in found for key in _set(rig, joint, label, value)]


def find_joints(
    rig: Rig, names: Iterable[str], options: Sequence[str]
) -> list[tuple[Connection, str]]:
    """The joint and the label, if any, of each name. A wrong name may have meant an option."""
    joints = {joint.name: joint for joint in reversed(rig.connections) if joint.name}
    known = {alias: joints[name] for alias, name in rig.aliases.items() if name in joints} | joints
    found = []
    for name in names:
        owner, _, label = (name, "", "") if name in known else name.rpartition(".")
        if owner not in known:
            movable = [j.name for j in joints.values() if j.kind != "fixed" and not j.closes]
            message = unknown_name("option or joint", name, [*options, *movable])
            stop = "" if near_name(message) else "."
            raise ModelError(f"{message}{stop} The options are {', '.join(options)}")
        found.append((known[owner], label))
    return found


def _set(rig: Rig, joint: Connection, label: str, value: Any) -> list[Coordinate]:
    what = f"the value of joint {joint.name!r}"
    known = coordinate_labels(joint)
    if joint.closes:
        raise ModelError(f"joint {joint.name!r} closes a loop; give values to the loop's others")
    parts = value.split() if isinstance(value, str) and len(known) != 1 else value
    if joint.kind == "spherical" and not label:
        angles = [_number(part, what) for part in parts] if isinstance(value, str) else value
        rig.motions[joint] = pose(None, checked_rotation(angles, 3, what))
        return [(joint, index) for index in range(3)]
    if not known:
        cure = "give its three tilt angles together" if label else "it takes no value"
        raise ModelError(f"joint {joint.name!r} is {joint.kind}; {cure}")
    if label and label not in known:
        raise ModelError(unknown_name("coordinate", label, known, f"joint {joint.name!r}"))
    indices = [known.index(label)] if label else range(len(known))
    numbers = list(parts) if isinstance(parts, list | tuple) or np.ndim(parts) else [parts]
    if len(numbers) != len(indices):
        raise ModelError(f"{what} needs one number for each of {', '.join(known)}")
    for index, number in zip(indices, numbers, strict=True):
        rig.values[joint, index] = _number(number, what) - joint.zero_of(index)
    return [(joint, index) for index in indices]


def _number(value: Any, what: str) -> float:
    if not isinstance(value, str):
        return checked_number(value, what)
    text = value.strip()
    try:
        number = math.radians(float(text[:-3])) if text.endswith("deg") else float(text)
    except ValueError:
        raise ModelError(f"{what} must be a number such as 0.5 or 30deg, not {value!r}") from None
    return checked_number(number, what)


def follow(rig: Rig, chosen: Iterable[Coordinate]) -> None:
    """Move the joints that relations tie to the chosen ones, then those that mimic any other."""
    users = defaultdict(list)
    # A distance follows from the whole pose, so assembly must meet the relations that have one.
    relations = [
        r for r in rig.relations if all(j.kind != ROD.name for j, _ in (*r.left, *r.right))
    ]
    for relation in relations:
        for coordinate in (*relation.left, *relation.right):
            users[coordinate].append(relation)
    following = [relation for relation in relations if relation.follows]
    followers = {coordinate for relation in following for coordinate in relation.left}
    leaders = [c for relation in following for c in relation.right if c not in followers]
    locked = [coordinate for coordinate in users if coordinate[0].kind == "fixed"]
    settled: set[Coordinate] = set()
    for start in ([*locked, *chosen], *([leader] for leader in leaders)):
        waiting = deque(coordinate for coordinate in start if coordinate not in settled)
        settled.update(waiting)
        while waiting:
            for relation in users[waiting.popleft()]:
                unknown = {*relation.left, *relation.right} - settled
                if len(unknown) == 1 and _solve(rig, relation, *unknown):
                    settled |= unknown
                    waiting += unknown


def _solve(rig: Rig, relation: Relation, coordinate: Coordinate) -> bool:
    factor = factors(relation)[coordinate]
    if (relation.is_curved and coordinate in relation.right) or not factor:
        return False
    if offset := shortfall(relation, rig.values):
        rig.values[coordinate] = _bounded(
            rig.values.get(coordinate, 0.0) + offset / factor, relation
        )
    return True


def factors(relation: Relation) -> Sum:
    """Those of the relation's linear part, with every coordinate on the left."""
    terms = dict(relation.left)
    for coordinate, factor in relation.right.items():
        terms[coordinate] = terms.get(coordinate, 0.0) - relation.polynomial[1] * factor
    return terms


def side_value(relation: Relation, side: Sum, values: Mapping[Coordinate, float]) -> float:
    return _bounded(sum(factor * values.get(key, 0.0) for key, factor in side.items()), relation)


def shortfall(relation: Relation, values: Mapping[Coordinate, float]) -> float:
    """What the left side lacks at `values`."""
    left, right = (side_value(relation, side, values) for side in (relation.left, relation.right))
    target = sum(factor * right**power for power, factor in enumerate(relation.polynomial))
    target += float(relation.law(right)) if relation.law else 0.0
    met = abs(target - left) <= 1e-14 * max(abs(left), abs(right))
    return 0.0 if met else target - left


def _bounded(value: float, relation: Relation) -> float:
    if not abs(value) < LARGEST:
        raise file_fault(relation.source, f"this takes a joint beyond {LARGEST:g}")
    return value
