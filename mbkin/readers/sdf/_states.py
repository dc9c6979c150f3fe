"""The joint positions at which a <model_state> starts its model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import Connection, Coordinate, Rig
from mbkin.readers.rig.schemas._rules import NOT_POSED
from mbkin.readers.sdf._joints import MODEL

_AXES = {"revolute": 1, "prismatic": 1, "helical": 1, "universal": 2}


def read_states(
    rig: Rig, model: Element, joints: Mapping[str, Connection], scopes: Mapping[str, object]
) -> dict[Coordinate, float]:
    """`scopes` are the names in the model, which tell an inner model from the model itself."""
    values = {}
    for state in model.all("model_state"):
        name = state.get("name").strip()
        own = name not in scopes or name == MODEL
        if own and name not in ("", MODEL, "__default__", model.get("name")):
            rig.warn_later(NOT_POSED.statement, state.mention)
            continue
        for scope, part in _joint_states(state, "" if own else f"{name}::"):
            joint = joints.get(scope + part.get("name").strip())
            for index, position in _positions(part):
                value = position.number(None, 0.0)
                if joint is not None and index < _AXES.get(joint.kind, 0):
                    in_degrees = position.flag("degrees") and joint.kind != "prismatic"
                    values[joint, index] = math.radians(value) if in_degrees else value
                elif value:
                    rig.warn_later(NOT_POSED.statement, part.mention)
    return values


def _joint_states(state: Element, scope: str) -> Iterator[tuple[str, Element]]:
    waiting = [(state, scope)]
    while waiting:
        state, scope = waiting.pop()
        yield from ((scope, part) for part in state.all("joint_state"))
        waiting += [(part, f"{scope}{part.get('name')}::") for part in state.all("model_state")]


def _positions(state: Element) -> Iterator[tuple[int, Element]]:
    for angle in state.all("angle"):
        yield int(angle.choice("axis", ("0", "1"), "0")), angle
    for index, tag in enumerate(("axis_state", "axis2_state")):
        yield from ((index, position) for position in state.child(tag).all("position")[:1])
