"""Gears, racks and screws. Each is one equation between two markers, and guides nothing.

Where plain joints lead from one marker to the other, it is a sum of their coordinates. Otherwise
a chain of six freedoms, which holds nothing, measures what the equation needs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import cross, invert, norm
from mbkin.readers.asmt._joints import (
    X_ON_Z,
    Y_ON_Z,
    Joint,
    Pair,
    about,
    between,
    inner_link,
    moved,
    pair,
    placed,
)
from mbkin.readers.parsing._transforms import IDENTITY, pose, unit
from mbkin.readers.rig._rig import Connection, Coordinate, Relation, Rig, Sum, path_between

# Axes within this angle, or this share of the size, are parallel or the same.
_ALIGNED = 1e-7
# Whether each coordinate of a plain joint is a turn.
_TURNS = {"fixed": (), "revolute": (True,), "prismatic": (False,), "cylindrical": (True, False)}
_SWAPPED = pose(None, np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]]))


class _Step(NamedTuple):
    """A coordinate on the way from I to J, with its axis and a point of it in marker I."""

    coordinate: Coordinate
    is_turn: bool
    axis: Floats
    point: Floats


def add_couplings(
    rig: Rig, joints: Sequence[Joint], connect: Callable[[list[Pair]], list[Connection]]
) -> None:
    """Each holds in the saved pose, as in Ondsel. `connect` adds pairs to the rig."""
    graph = rig.graph(each for each in rig.connections if each.kind in _TURNS)
    for joint in joints:
        relative = between(joint.first, joint.second)
        line = relative[:3, 3]
        arms = norm(cross(line, np.array([IDENTITY[2, :3], relative[:3, 2]])))
        if joint.kind == "Gear" and arms.min() <= _ALIGNED * norm(line):
            statement = "Gears are left out, as the centre of one lies on the other's axis"
            rig.warn_later(statement, joint.name)
            continue
        path = path_between(graph, joint.first.link, joint.second.link)
        terms = None if path is None else _along(joint, path)
        if terms is None:
            terms = (_bearings if joint.kind == "Gear" else _travel)(rig, joint, connect)
        if any(terms.values()):
            rig.relations.append(Relation(joint.name, terms, {}, [0.0], joint.source))
        else:
            rig.warn_later("Couplings are left out, as no joint moves their parts so", joint.name)


def _along(joint: Joint, path: list[tuple[Connection, int]]) -> Sum | None:
    """The equation's factors, if they are the same in every pose."""
    here, steps = invert(joint.first.pose), []
    for each, way in path:
        near, far = (each.frame_a, each.frame_b)[::way]
        frame = here @ near
        steps += [
            _Step((each, index), is_turn, way * frame[:3, 2], frame[:3, 3])
            for index, is_turn in enumerate(_TURNS[each.kind])
        ]
        here = frame @ invert(far)
    terms = dict(zip((s.coordinate for s in steps), _factors(joint, steps, here), strict=True))
    return None if any(map(math.isnan, terms.values())) else terms


def _factors(joint: Joint, steps: list[_Step], last: Floats) -> Iterator[float]:
    """NaN for a step that would make the equation nonlinear."""
    first, second = IDENTITY, last @ joint.second.pose
    points = np.array([second[:3, 3], *(step.point for step in steps)])
    near, turned = _ALIGNED * float(norm(points).max()), False

    def is_along(step: _Step, frame: Floats) -> bool:
        return bool(norm(cross(step.axis, frame[:3, 2])) <= _ALIGNED)

    def meets(step: _Step, frame: Floats) -> bool:
        return bool(norm(cross(step.axis, step.point - frame[:3, 3])) <= near)

    for step in steps:
        factor, number, upright = math.nan, joint.numbers[0], is_along(step, first)
        x, _, z = np.where(np.abs(step.axis) > _ALIGNED, step.axis, 0).tolist()
        if joint.kind == "Screw":
            factor = -number * z if step.is_turn and upright else factor
            factor = factor if step.is_turn else math.tau * z
        elif joint.kind == "RackPinion":
            if not step.is_turn and (upright or not turned):
                factor = x
            elif step.is_turn and upright and meets(step, second):
                factor, turned = number * z, True
        elif not step.is_turn:
            factor = 0 if upright and is_along(step, second) else factor
        elif upright and meets(step, first) and not turned:
            factor = number * z
        elif is_along(step, second) and meets(step, second):
            factor, turned = -joint.numbers[1] * float(step.axis @ second[:3, 2]), True
        yield float(factor)


def _travel(rig: Rig, joint: Joint, connect: Callable[[list[Pair]], list[Connection]]) -> Sum:
    """The chain is three slides, and turns about z, y and x."""
    first, relative = joint.first, between(joint.first, joint.second)
    where = pose(relative[:3, 3]) @ about("z", math.atan2(relative[1, 0], relative[0, 0]))
    link = inner_link(rig, joint, placed(first) @ where)
    tilts = pair(joint, "rx ry", moved(link, _SWAPPED), moved(joint.second, _SWAPPED), ":2")
    gauge, _ = connect([pair(joint, "ux uy uz rz", first, link, ":1"), tilts])
    if joint.kind == "Screw":
        return {(gauge, 2): math.tau, (gauge, 3): -joint.numbers[0]}
    return {(gauge, 0): 1.0, (gauge, 3): joint.numbers[0]}


def _bearings(rig: Rig, joint: Joint, connect: Callable[[list[Pair]], list[Connection]]) -> Sum:
    """The chain is a telescopic shaft between the two centres, with a cross at each."""
    first, second = placed(joint.first), placed(joint.second)
    line = unit(second[:3, 3] - first[:3, 3])
    y, x = (unit(cross(frame[:3, 2], line)) for frame in (first, second))
    near = inner_link(rig, joint, pose(first[:3, 3], np.array([cross(y, line), y, line]).T))
    far = inner_link(rig, joint, pose(second[:3, 3], np.array([x, cross(line, x), line]).T))
    chain = [
        pair(joint, "rx ry", moved(joint.first, X_ON_Z), near, ":1"),
        pair(joint, "uz rz", near, far, ":2"),
        pair(joint, "rx ry", far, moved(joint.second, Y_ON_Z), ":3"),
    ]
    start, _, end = connect(chain)
    return {(start, 0): joint.numbers[0], (end, 1): -joint.numbers[1]}
