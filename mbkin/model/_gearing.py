"""The geometry of a mesh: where its force acts, and in which direction."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.geometry._rigid import cross, dot, norm
from mbkin.model._items import Gear

GEAR, RACK, BELT = "gear", "rack", "belt"
# Rounded numbers leave axes this sine from parallel, or this share of the size from meeting.
ALIGNED = 1e-3


class Gearing(NamedTuple):
    """In the reference pose. Loads are (moment about `point`, force) on the second body.

    `driving` is for a unit of effort along the pitch circle, and `separating` goes with the size of
    that effort, whichever flank bears it. `radial` points across the first axis to the mesh.
    """

    point: Floats
    radial: Floats
    driving: Floats
    separating: Floats
    is_bevel: bool = False


def gearing_of(gear: Gear) -> Gearing:
    (centre, other), (axis, second) = np.array(gear.points), np.array(gear.axes)
    what = f"{gear.kind} {gear.name!r}"
    if gear.kind == RACK:
        spoke = other - centre - dot(other - centre, second) * second
        return _of_teeth(gear, centre + spoke, spoke, axis, True)
    if norm(cross(axis, second)) > ALIGNED:
        if gear.kind == BELT:
            raise ModelError(f"{what}: its two axes must be parallel")
        return _of_bevel(gear, what)
    along = dot(other - centre, axis) * axis
    span, (first, last) = other - centre - along, gear.sizes
    if norm(span) <= ALIGNED * norm(along):
        raise ModelError(f"{what}: its two wheels have one axis; give the centre of each")
    if gear.kind == BELT:
        return _of_belt(gear, centre + along / 2, span, what)
    spoke = span * first / (first - last if gear.internal else first + last)
    is_ring = gear.internal and first > last
    return _of_teeth(gear, centre + along / 2 + spoke, spoke, axis, not is_ring)._replace(
        radial=span / norm(span)
    )


def _of_teeth(gear: Gear, point: Floats, spoke: Floats, flank: Floats, is_outer: bool) -> Gearing:
    """`spoke` leads from the first axis to the pitch point. Straight teeth run along `flank`."""
    tangent = cross(np.array(gear.axes[0]), spoke) / norm(spoke)
    apart = cross(tangent, flank) * (1 if is_outer else -1)
    driving = tangent - math.tan(gear.helix_angle) * flank
    apart *= math.tan(gear.pressure_angle) / math.cos(gear.helix_angle)
    return Gearing(point, spoke / norm(spoke), np.r_[0, 0, 0, driving], np.r_[0, 0, 0, apart])


def _of_bevel(gear: Gear, what: str) -> Gearing:
    """The pitch cones touch along the axis of the relative turn, which the teeth give."""
    centres, axes = np.array(gear.points), np.array(gear.axes)
    normal, span = cross(*axes), centres[1] - centres[0]
    if abs(dot(span, normal)) > ALIGNED * norm(span) * norm(normal):
        raise ModelError(
            f"{what}: its axes are neither parallel nor do they meet; for a worm or a hypoid gear, "
            "couple the two hinges"
        )
    apex = centres[0] + axes[0] * dot(cross(span, axes[1]), normal) / dot(normal, normal)
    heights = dot(centres - apex, axes)
    if not norm(span):
        raise ModelError(f"{what}: both centres lie at the apex; give the middle of each wheel")
    outward = axes * np.where(heights < -ALIGNED * norm(span), -1, 1)[:, None]
    first, last = gear.sizes
    line = last * outward[0] + first * outward[1] * (-1 if gear.internal else 1)
    line *= (1 if dot(line, outward[int(first > last)]) > 0 else -1) / norm(line)
    cosines = outward @ line
    point = apex + line * dot(np.abs(heights), np.abs(cosines)) / dot(cosines, cosines)
    spoke = point - apex - dot(point - apex, axes[0]) * axes[0]
    flank = line * (1 if dot(line, axes[0]) >= 0 else -1)
    found = _of_teeth(gear, point, spoke, flank, True)
    # The pinion is always pushed towards its own axis.
    pinion = int(first > last)
    inward = dot(point - apex, axes[pinion]) * axes[pinion] - (point - apex)
    sign = np.sign(dot(found.separating[3:], inward)) * (2 * pinion - 1)
    across = axes[1] - dot(*axes) * axes[0]
    return found._replace(
        radial=across / norm(across), separating=sign * found.separating, is_bevel=True
    )


def _of_belt(gear: Gear, centre: Floats, span: Floats, what: str) -> Gearing:
    """Half the difference of the two strands' unit pulls drives, and half their sum separates."""
    (first, last), axis, radial = gear.sizes, np.array(gear.axes[0]), span / norm(span)
    sine = (first - last if gear.internal else first + last) / norm(span)
    if abs(sine) >= 1:
        raise ModelError(f"{what}: no belt fits pulleys of these radii that lie so close together")
    driving = np.r_[
        first * axis - cross(span / 2, sine * cross(axis, radial)), sine * cross(axis, radial)
    ]
    return Gearing(
        centre + span / 2, radial, driving, np.r_[0, 0, 0, -math.sqrt(1 - sine**2) * radial]
    )
