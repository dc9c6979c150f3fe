"""The point, the normal and the pressure angle of a joint on a curve, in many poses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mbkin._types import Floats
from mbkin.equations._contacts import point_and_normal
from mbkin.equations._pose import Pose, State
from mbkin.equations._transmission import Transmission
from mbkin.geometry._rigid import cross, dot, velocity_at
from mbkin.model.curves._curve import recipe_of
from mbkin.model.joints._curved import Contact
from mbkin.motion.routes._route import Route
from mbkin.motion.steps._jacobians import in_chunks, responses


class ContactPath(NamedTuple):
    """The `point` (steps, 3) of contact, and the unit `normal` (steps, 3) there, in the world.

    The `pressure_angle` (steps,), from 0 to pi / 2, lies between that normal and the way in which
    the driven one of the two bodies can move there, or at its roller's centre. It is NaN where
    neither could give way.
    """

    point: Floats
    normal: Floats
    pressure_angle: Floats


def contact_path(route: Route, states: State, edge: int) -> ContactPath:
    equations, count = route.held, len(states.progress)
    first_driven = equations.shape[0] - len(route.drive.rows)
    transmission = Transmission(equations.closure, route.drive.rows, first_driven)
    found = ContactPath(*(np.full(shape, np.nan) for shape in ((count, 3), (count, 3), (count,))))
    for which, pose in in_chunks(route, states):
        point, normal = point_and_normal(pose, edge)
        found.point[which], found.normal[which] = equations.system.tables.world(point), normal
        found.pressure_angle[which] = _pressure_angle(
            route, transmission, pose, edge, point, normal
        )
    return found


def _pressure_angle(
    route: Route, transmission: Transmission, pose: Pose, edge: int, point: Floats, normal: Floats
) -> Floats:
    """With the drives held, the outlines are parted by one unit; they then slide by its tangent."""
    system, own = pose.system, transmission.edge == edge
    terms, tangent = transmission.term[own], cross(normal, np.eye(3)[2])
    works = dot(transmission.wrenches(pose)[..., terms, 3:], normal[..., None, :])
    rows = transmission.row[terms][:, None] == np.arange(route.held.shape[0])
    on_a, on_b = _traced_points(pose, edge, point)

    def sliding(rates: Floats) -> Floats:
        moves = pose.screws * rates[..., None]
        spin = system.body_twists(moves)[..., system.tables.a[edge], :3]
        between = moves[..., system.first[edge] : system.first[edge + 1], :].sum(axis=-2)
        return dot(velocity_at(between, on_b) + cross(spin, on_b - on_a), tangent)[..., None]

    slides = responses(route, pose, [-(works * transmission.sign[own]) @ rows], sliding)
    return np.asarray(np.arctan(np.abs(slides[..., 0, 0])))


def _traced_points(pose: Pose, edge: int, point: Floats) -> list[Floats]:
    """On each body: the centre of its outline if that is a circle, else the point of contact."""
    tables = pose.system.tables
    kind, found = tables.kinds[tables.kind[edge]], [point, point]
    for side, curve in enumerate(kind.outlines(tables.joints[edge])):
        if isinstance(kind, Contact) and (recipe := recipe_of(curve)).call == "circle":
            body = (tables.a, tables.b)[side][[edge]]
            found[side] = pose.carry(body, tables.scaled(recipe.points))[..., 0, :]
    return found
