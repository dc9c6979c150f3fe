"""Every joint as a chain of hinges, slides, screws and balls."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import cross, norm, perpendiculars
from mbkin.model._items import Joint
from mbkin.model.joints._freedom import X, Y, Z
from mbkin.model.joints._kinds import freedoms_of
from mbkin.output.exchange._parts import BALL, FREE, HINGE, SCREW, SLIDE, Link, Span, Step, refusal

# An axis serves as one across a line if the sine between them is above this.
_ACROSS = 0.5


def joint_steps(joint: Joint, dim: int, scale: float, form: str) -> list[Step]:
    """From body a to body b."""
    freedoms, steps = freedoms_of(joint, dim), list[Step]()
    point = scale * np.array(joint.point)
    for each in freedoms:
        key = joint.name if len(freedoms) == 1 else f"{joint.name}.{each.label}"
        turn, slide = np.ravel(each.turn), np.ravel(each.slide)
        if each.guide or norm(cross(turn, slide)) > 1e-12 * norm(slide):
            what = f"the {joint.kind} joint {joint.name!r}, which is no hinge, slide or ball"
            raise refusal(form, what, [joint.name], "replace it with a linkage")
        if each.ball and dim == 3:
            return [*steps, Step(f"{joint.name}.ball" if steps else joint.name, BALL, point, Z)]
        if not turn.any():
            steps.append(Step(key, SLIDE, point, slide))
        else:
            pitch = scale * float(turn @ slide)
            steps.append(Step(key, SCREW if pitch else HINGE, point, turn, pitch))
    return steps


def backwards(steps: list[Step]) -> list[Step]:
    """From body b to body a, with the same values of the coordinates."""
    return [replace(step, axis=-step.axis) for step in reversed(steps)]


def span_steps(span: Span, start: int, dim: int, likely: Floats) -> list[Step]:
    """A link that cannot spin, from one end. It swings best about the `likely` axis."""
    near, far, name = span.points[start], span.points[1 - start], span.name
    along = (far - near) / span.length
    slides = [] if span.rigid else [Step(name, SLIDE, near, along)]
    if dim == 2:
        return [Step(f"{name}.swing", HINGE, near, Z), *slides, Step(f"{name}.end", HINGE, far, Z)]
    second = cross(along, likely)
    second = second / norm(second) if norm(second) > _ACROSS else perpendiculars(along)[0]
    swings = {"swing": cross(second, along), "tilt": second}
    hinges = [Step(f"{name}.{label}", HINGE, near, axis) for label, axis in swings.items()]
    return [*hinges, *slides, Step(f"{name}.end", BALL, far, Z)]


def free_steps(link: Link, dim: int) -> list[Step]:
    """Those of a body to which no joint leads."""
    if dim == 3 and not link.particle:
        return [Step(f"{link.name}.free", FREE, link.origin, Z)]
    axes = zip("xyz"[:dim], (X, Y, Z), strict=False)
    slides = [Step(f"{link.name}.{label}", SLIDE, link.origin, axis) for label, axis in axes]
    return slides if link.particle else [*slides, Step(f"{link.name}.angle", HINGE, link.origin, Z)]


def gimbal(ball: Step, towards: Floats) -> list[Step]:
    """Three hinges for a ball. The last points at the link, so they lock at a swing of 90°."""
    along = towards / norm(towards) if towards.any() else Z
    axes = enumerate((*perpendiculars(along), along), 1)
    return [Step(f"{ball.key}.{number}", HINGE, ball.point, axis) for number, axis in axes]
