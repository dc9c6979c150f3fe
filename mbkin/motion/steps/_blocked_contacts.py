"""Tell whether a motion has stopped at a corner or an undercut of a contact."""

from __future__ import annotations

import numpy as np

from mbkin._words import when
from mbkin.equations._contacts import arc_lengths, contacts_of, point_and_normal
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import invert, move_point, norm
from mbkin.model.curves._arc_length import shown
from mbkin.model.joints._curved import Contact
from mbkin.model.joints._kind import CORNER, END, UNDERCUT
from mbkin.motion.routes._route import Route
from mbkin.motion.steps._breaches import Breach

# A path that ends within this share of the size from a fault in an outline was stopped by it.
_NEAR = 1e-5
# Curvatures that differ by less than this, times the size, have become equal.
_EQUAL = 1e-3

_WORDS = {
    CORNER: "comes to a corner of an outline, {where}; round it",
    UNDERCUT: "comes to an undercut, {where}: beyond it the outlines would cut into each other, "
    "as where a hollow's radius of curvature is less than a roller's; use a smaller follower, or "
    "a gentler outline",
    END: "comes to its limit at the end of an outline, {where}; make the outline longer",
}


def blocked_contact(route: Route, breach: Breach | None) -> tuple[str, str, str] | None:
    """A code, the contact's name, and the reason in words."""
    contacts = contacts_of(route.rank.system)
    if not contacts or (breach is not None and not breach.blocks):
        return None
    pose, tables = _last_pose(route, breach), route.rank.system.tables
    for kind, edge in contacts:
        is_own = breach is not None and pose.system.edge[breach.range.coordinate.column] == edge
        if reason := (when(is_own, breach.reason) if breach else _fault(kind, pose, edge)):
            body = tables.a[edge]
            point = move_point(invert(pose.bodies[body]), point_and_normal(pose, edge)[0])
            where = f"at {shown(tables.world(point))} of {tables.body_names[body]!r} as drawn"
            name, code = tables.joints[edge].name, "limit_reached" if reason == END else reason
            return code, name, f"contact {name!r} {_WORDS[reason].format(where=where)}"
    return None


def _last_pose(route: Route, breach: Breach | None) -> Pose:
    """The end of the path at which the drive has its limit."""
    if not route.track.pieces or route.limit is None:
        return route.rank.closure.rest
    places = route.track.bounds[[-1, 0]] if breach is None else np.array([breach.place])
    nearest = norm(route.values_at(places) - route.limit).argmin()
    return route.rank.closure.pose(route.track.states(places)[int(nearest)])


def _fault(kind: Contact, pose: Pose, edge: int) -> str:
    values, size = arc_lengths(pose, edge), pose.system.tables.size
    for bound in kind.bounds():
        if (values[bound.number] - bound.value) * (1 if bound.is_high else -1) > -_NEAR * size:
            return bound.reason
    around = values + _NEAR * size * np.array([[-1], [1]])
    return UNDERCUT if kind.openness(around).min() * size < _EQUAL else ""
