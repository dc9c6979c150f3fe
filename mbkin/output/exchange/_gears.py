"""Gears, racks and belts as couplings of the joints between their two bodies and one carrier."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import cross, norm
from mbkin.model._gearing import ALIGNED, RACK, gearing_of
from mbkin.model._items import Gear
from mbkin.output.exchange._parts import BALL, HINGE, SLIDE, Edge, Link, Step, refusal
from mbkin.output.exchange._relations import Relation

# For each link: its joints, each with the other link, and with 1 if it is the joint's child.
Neighbours = Mapping[Link, list[tuple[Edge, Link, float]]]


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
    gears: Iterable[Gear],
    joints: Sequence[Edge],
    links: Mapping[str, Link],
    scale: float,
    form: str,
) -> Iterator[Relation]:
    """The force at the pitch point does no work, and its levers on such joints never change."""
    around: dict[Link, list[tuple[Edge, Link, float]]] = defaultdict(list)
    for joint in joints:
        around[joint.child].append((joint, joint.parent, 1.0))
        around[joint.parent].append((joint, joint.child, -1.0))
    for gear in gears:
        mesh = gearing_of(gear)
        centres, axes = scale * np.array(gear.points), np.array(gear.axes)
        moment, force = scale * mesh.driving[:3], mesh.driving[3:]
        levers = ((moment + cross(scale * mesh.point - centres, force)) * axes).sum(axis=1)
        reach, kinds = ALIGNED * np.abs(levers).max(), (HINGE, HINGE)
        if gear.kind == RACK:
            levers[1], kinds = force @ axes[1], (HINGE, SLIDE)
        first, second = (
            _bearers(links[gear.bodies[k]], around, kinds[k], centres[k], axes[k], reach)
            for k in (0, 1)
        )
        if (carrier := next((link for link in first if link in second), None)) is None:
            what = f"the {gear.kind} {gear.name!r}, whose wheels are not on hinges of one body"
            raise refusal(form, what, [gear.name], "hinge them to one, or couple their joints")
        terms: dict[str, float] = defaultdict(float)
        for chain, lever in ((first[carrier], -levers[0]), (second[carrier], levers[1])):
            for key, sign in chain:
                terms[key] += sign * float(lever)
        if terms:
            *others, last = terms
            factors = {key: terms[key] / terms[last] for key in (*others[1:], last)}
            powers = tuple(-terms[key] / terms[last] for key in others[:1])
            yield Relation(gear.name, factors, others[0] if others else None, powers)


def _bearers(
    wheel: Link, around: Neighbours, kind: str, centre: Floats, axis: Floats, reach: float
) -> dict[Link, list[tuple[str, float]]]:
    """The links against which it moves only on its axis, nearest first, with the coordinates."""

    def is_along(step: Step) -> bool:
        is_near = kind == SLIDE or norm(cross(step.point - centre, axis)) <= reach
        return bool(step.kind == kind and is_near and norm(cross(step.axis, axis)) <= ALIGNED)

    found: dict[Link, list[tuple[str, float]]] = {wheel: []}
    waiting = [wheel]
    for link in waiting:
        for joint, other, sign in around[link]:
            if other not in found and all(map(is_along, joint.steps)):
                own = [(step.key, sign * float(np.sign(step.axis @ axis))) for step in joint.steps]
                found[other] = found[link] + own
                waiting.append(other)
    return found
