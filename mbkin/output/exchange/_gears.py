"""Gears, racks and belts as couplings of the joints between their two bodies and one carrier."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.equations._bearings import Bearings
from mbkin.equations._system import System
from mbkin.geometry._rigid import cross, dot, norm
from mbkin.model._gearing import ALIGNED, RACK, gearing_of
from mbkin.output.exchange._parts import BALL, HINGE, SLIDE, Edge, Link, Step, refusal
from mbkin.output.exchange._relations import Relation


def with_shafts_hinged(
    joints: list[Edge], wheels: Container[Link]
) -> tuple[list[Edge], dict[str, str]]:
    """A wheel's locating and floating bearing become one hinge, whose angle a coupling can name.

    Also returns the hinge's name for each such bearing.
    """
    balls = {(j.parent, j.child): j for j in joints if [s.kind for s in j.steps] == [BALL]}
    changed: dict[Edge, Edge | None] = {}
    names: dict[str, str] = {}
    for joint in joints:
        ball = balls.get((joint.parent, joint.child))
        if ball is None or ball in changed or not (joint.child in wheels or joint.parent in wheels):
            continue
        span = joint.point - ball.point
        if [step.kind for step in joint.steps] == [SLIDE, BALL] and span.any():
            axis = span / norm(span)
            if norm(cross(joint.steps[0].axis, axis)) <= ALIGNED:
                hinge = Step(ball.name, HINGE, ball.point, axis)
                changed |= {ball: replace(ball, steps=[hinge]), joint: None}
                names |= dict.fromkeys((ball.name, joint.name), ball.name)
    return [edge for joint in joints if (edge := changed.get(joint, joint))], names


def gear_relations(
    system: System, joints: Sequence[Edge], scale: float, form: str
) -> Iterator[Relation]:
    """The force at the pitch point does no work, and its levers on such joints never change."""
    tables, bearings = system.tables, Bearings(system)
    by_number = {tables.joint_index[joint.name]: joint for joint in joints}
    for gear in tables.gears.values():
        mesh, centres, axes = gearing_of(gear), np.array(gear.points), np.array(gear.axes)
        moment, force = mesh.driving[:3], mesh.driving[3:]
        levers = scale * dot(moment + cross(mesh.point - centres, force), axes)
        reach, kinds = ALIGNED * np.abs(levers).max() / (scale * tables.size), (HINGE, HINGE)
        if gear.kind == RACK:
            levers[1], kinds = force @ axes[1], (HINGE, SLIDE)
        first, second = (
            bearings.coaxial(
                tables.body(body), tables.scaled(centre), axis, reach, _along(by_number, kind, axis)
            )
            for body, centre, axis, kind in zip(gear.bodies, centres, axes, kinds, strict=True)
        )
        if (carrier := next((body for body in first if body in second), None)) is None:
            what = f"the {gear.kind} {gear.name!r}, whose wheels are not on hinges of one body"
            raise refusal(form, what, [gear.name], "hinge them to one, or couple their joints")
        terms: dict[str, float] = defaultdict(float)
        for chains, axis, lever in zip((first, second), axes, levers * (-1, 1), strict=True):
            for number, sign in chains[carrier].steps:
                for step in by_number[number].steps:
                    terms[step.key] += float(sign * np.sign(step.axis @ axis) * lever)
        if terms:
            *others, last = terms
            factors = {key: terms[key] / terms[last] for key in (*others[1:], last)}
            powers = tuple(-terms[key] / terms[last] for key in others[:1])
            yield Relation(gear.name, factors, others[0] if others else None, powers)


def _along(joints: Mapping[int, Edge], kind: str, axis: Floats) -> Ints:
    """The joints that a file has as nothing but hinges, or slides, in one direction."""
    numbers = [
        number
        for number, joint in joints.items()
        if all(
            each.kind == kind and norm(cross(each.axis, axis)) <= ALIGNED for each in joint.steps
        )
    ]
    return np.array(numbers, np.intp)
