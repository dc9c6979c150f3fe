"""The pitch circles of gears and pulleys, and those that the couplings of a planar model imply."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np

from mbkin._types import Floats
from mbkin.equations._bearings import Bearings
from mbkin.equations._moved_mechanism import source
from mbkin.equations._system import System
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import cross, dot, norm, perpendiculars
from mbkin.geometry._solids import circle
from mbkin.model._gearing import ALIGNED, BELT, GEAR, RACK, gearing_of
from mbkin.model._items import GROUND, Coupling, Joint, Vector, is_plain
from mbkin.model.joints._kinds import kind_of
from mbkin.sparse._groups import components

# Hinges within this share of the size are on one shaft, and net factors below it have cancelled.
_SAME = 1e-6
# A wheel larger than this many sizes is a ratio that no single pair of gears would give.
_LARGEST = 2.0


class Wheel(NamedTuple):
    """The pitch circle that `coupling` gives a body. The meshes are numbered after the couplings.

    A pinion also has the `rack`, the body on which the circle rolls at `contact`. A ring has its
    teeth inside.
    """

    coupling: int
    body: int
    centre: Floats
    radius: float
    contact: Floats
    rack: int | None = None
    axis: Vector = (0.0, 0.0, 1.0)
    is_ring: bool = False

    def rim(self, count: int, grown: float = 0.0) -> Floats:
        """(count, 3): points of the circle, or of a larger one."""
        plane = np.array(perpendiculars(np.array(self.axis)))
        return np.asarray(self.centre + (self.radius + grown) * circle(count)[:, :2] @ plane)


def mesh_wheels(tables: Tables) -> Iterator[Wheel]:
    for number, gear in enumerate(tables.gears.values(), len(tables.couplings)):
        bodies, point = [*map(tables.body, gear.bodies)], gearing_of(gear).point
        for side in range(1 if gear.kind == RACK else 2):
            centre, axis = np.array(gear.points[side]), np.array(gear.axes[side])
            centre += dot(point - centre, axis) * axis
            radius = gear.sizes[side] if gear.kind == BELT else float(norm(point - centre))
            is_ring = gear.kind == GEAR and gear.internal and gear.sizes[side] == max(gear.sizes)
            rack = bodies[1] if gear.kind == RACK else None
            yield Wheel(number, bodies[side], centre, radius, point, rack, gear.axes[side], is_ring)


def strands(tables: Tables) -> Iterator[tuple[int, int, Floats]]:
    """Each belt's number, the body that holds its shafts, and its strands' ends (2, 2, 3)."""
    bearings = None
    for number, gear in enumerate(tables.gears.values(), len(tables.couplings)):
        if gear.kind == BELT:
            found, axis = gearing_of(gear), np.array(gear.axes[0])
            tangent = cross(axis, found.radial)
            sine, cosine = dot(found.driving[3:], tangent), norm(found.separating[3:])
            normals = sine * found.radial + cosine * np.array([tangent, -tangent])
            radii = np.multiply(gear.sizes, (1, 1 if gear.internal else -1))
            centres = np.array(gear.points)
            centres += dot(found.point - centres, axis)[:, None] * axis
            bearings = bearings or Bearings(System(source(tables)))
            first, second = (
                bearings.coaxial(tables.body(body), tables.scaled(centre), axis, ALIGNED)
                for body, centre in zip(gear.bodies, centres, strict=True)
            )
            carrier = next((body for body in first if body in second), 0)
            yield number, carrier, centres + radii[:, None] * normals[:, None]


def pitch_circles(tables: Tables) -> list[Wheel]:
    found = []
    for number, coupling in enumerate(tables.couplings):
        if is_plain(coupling):
            joints = [tables.joints[tables.joint_index[name]] for name, _, _ in coupling.terms]
            kinds = [kind_of(joint) for joint in joints]
            wheels: list[Wheel] = []
            if all(kind.is_hinge for kind in kinds):
                wheels = list(_meshing(tables, number, coupling, joints))
            elif sorted((kind.is_hinge, kind.is_slider) for kind in kinds) == [(0, 1), (1, 0)]:
                wheels = list(_pinion(tables, number, coupling, joints))
            if all(wheel.radius <= _LARGEST * tables.size for wheel in wheels):
                found += wheels
    return found


def _meshing(
    tables: Tables, number: int, coupling: Coupling, joints: list[Joint]
) -> Iterator[Wheel]:
    """Gears put moments on three bodies: the two wheels, and the one that holds both shafts."""
    moments: dict[str, float] = defaultdict(float)
    for joint, (_, _, factor) in zip(joints, coupling.terms, strict=True):
        moments[joint.b] += factor * joint.axes[0][2]
        moments[joint.a] -= factor * joint.axes[0][2]
    least = _SAME * max(map(abs, moments.values()))
    loaded = [body for body, moment in moments.items() if abs(moment) > least]
    for first, second, holder in permutations(loaded, 3) if len(loaded) == 3 else ():
        one, other = (_shaft(tables, joints, body, holder) for body in (first, second))
        if one is None or other is None or norm(one - other) <= _SAME * tables.size:
            continue
        share = moments[first] / (moments[first] + moments[second])
        # On fixed shafts, wheels that turn the same way mostly have a belt or an idler.
        if holder != GROUND or 0 < share < 1:
            contact = one + share * (other - one)
            for body, centre in ((first, one), (second, other)):
                yield Wheel(
                    number, tables.body(body), centre, float(norm(contact - centre)), contact
                )
        return


def _shaft(tables: Tables, joints: list[Joint], body: str, holder: str) -> Floats | None:
    """The point about which a body turns on another, by hinges that all lie there."""
    for point in (np.array(joint.point) for joint in joints):
        here = [j for j in joints if norm(j.point - point) <= _SAME * tables.size]
        a, b = np.array([(tables.body(joint.a), tables.body(joint.b)) for joint in here]).T
        shaft = components(a, b, len(tables.bodies))[1]
        if shaft[tables.body(body)] == shaft[tables.body(holder)]:
            return point
    return None


def _pinion(
    tables: Tables, number: int, coupling: Coupling, joints: list[Joint]
) -> Iterator[Wheel]:
    factors = {joint.name: term[2] for joint, term in zip(joints, coupling.terms, strict=True)}
    slider, hinge = sorted(joints, key=lambda joint: kind_of(joint).is_hinge)
    # The rack slides on the body that holds the pinion, or that body slides along the rack.
    if hinge.a in (slider.a, slider.b):
        sense = 1 if hinge.a == slider.a else -1
        advance = -sense * factors[hinge.name] / factors[slider.name] * np.array(slider.axes[0])
        centre, rack = np.array(hinge.point), tables.body(slider.b if sense > 0 else slider.a)
        contact = centre + cross(advance, np.array(hinge.axes[0]))
        yield Wheel(number, tables.body(hinge.b), centre, float(norm(advance)), contact, rack)
