"""The bodies as links, each with a mass and an inertia that a simulator accepts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import norm
from mbkin.model._frames import body_frames, mass_centres
from mbkin.model._items import GROUND
from mbkin.model._mechanism import Mechanism
from mbkin.model.joints._kinds import kind_of
from mbkin.output.exchange._parts import Link

# The mass of a body that has none: a share of the others' median, or kilograms if none has any.
# A much smaller share would make the simulator's equations ill-conditioned.
_SMALL_SHARE, _SMALL_MASS = 0.01, 0.1
# The radius of gyration, over the body's radius, for a mass that has no moment about some axis.
_THIN = 0.03
# A moment below this share of the mass times the radius squared is none.
_NO_MOMENT = 1e-9
# Loaders refuse moments of which two add up to less than the third, if only by round-off.
_MARGIN = 1 + 1e-9


@dataclass(frozen=True)
class Links:
    """`points` are each body's nodes and joints. `radius` is that of a typical body."""

    by_name: dict[str, Link]
    points: dict[str, Floats]
    radius: float
    small_mass: float
    notes: list[Diagnostic]

    def helper(self, name: str, point: Floats) -> Link:
        """A light link that the model does not have."""
        link = Link(name, point, np.eye(3), point)
        _weigh_as_ball(link, self.small_mass, self.radius)
        return link


def links_of(m: Mechanism, tables: Tables, scale: float) -> Links:
    bodies, joints, nodes = list(m.bodies.values()), list(m.joints.values()), tables.nodes
    origins, rotations = body_frames(bodies, nodes, joints)
    centres = scale * mass_centres(bodies, nodes, joints)
    links = {
        body.name: Link(body.name, scale * origin, rotation, centre, particle=body.particle)
        for body, origin, rotation, centre in zip(bodies, origins, rotations, centres, strict=True)
    }
    own = {body.name: [nodes[node].point for node in body.nodes] for body in bodies}
    joined: dict[str, set[str]] = {body.name: set() for body in bodies}
    for joint in joints:
        joined[joint.a].add(joint.b)
        if not kind_of(joint).is_weld:
            own[joint.a].append(joint.point)
            own[joint.b].append(joint.point_b or joint.point)
    points = {name: scale * np.reshape([*dict.fromkeys(p)], (-1, 3)) for name, p in own.items()}
    for name, node in nodes.items():
        # As `carrier_of` chooses, which takes as long as the whole model for each shared node.
        sharing = [tables.body_names[body] for body in tables.carriers_of(name)]
        carrier = max(sharing, key=lambda a: (a != GROUND, joined[a].isdisjoint(sharing), a))
        links[carrier].nodes[name] = scale * np.array(node.point)
    moving = bodies[1:]
    radii = [norm(points[b.name] - links[b.name].centre).max(initial=0.0) for b in moving]
    wide = [radius for radius in radii if radius > 1e-6 * scale * tables.size]
    typical = float(np.median(wide)) if wide else scale * tables.size / 4
    masses = [body.mass for body in moving if body.mass]
    small = _SMALL_SHARE * float(np.median(masses)) if masses else _SMALL_MASS
    massless, thin = [], []
    for body, radius in zip(moving, np.maximum(radii, typical / 4), strict=True):
        link = links[body.name]
        _weigh_as_ball(link, body.mass or small, radius)
        if not body.mass:
            massless.append(body.name)
        if body.mass or body.inertia:
            inertia = scale**2 * np.array(body.inertia or np.zeros((3, 3)))
            if not _takes_inertia(link, inertia, radius):
                thin.append(body.name)
    remarks = (
        (f"Given a mass of {small:.3g} kg each, since simulators refuse none:", massless),
        ("Given a small moment of inertia about the axes that had none:", thin),
    )
    notes = [note("mass_added", f"{w} {listed(n)}.", n, mass=small) for w, n in remarks if n]
    return Links(links, points, typical, small, notes)


def _weigh_as_ball(link: Link, mass: float, radius: float) -> None:
    link.mass, link.moments, link.axes = mass, np.full(3, 0.4 * mass * radius**2), link.rotation


def _takes_inertia(link: Link, inertia: Floats, radius: float) -> bool:
    """Give it the inertia, and say whether that could stay as it is."""
    given, axes = np.linalg.eigh(inertia)
    link.axes, moments = axes * np.sign(np.linalg.det(axes)), given.copy()
    moments[:2] += max(0.0, _MARGIN * moments[2] - moments[:2].sum()) / 2
    if given[0] < _NO_MOMENT * link.mass * radius**2:
        moments = np.maximum(moments, link.mass * (_THIN * radius) ** 2)
    link.moments = moments
    return bool(np.allclose(moments, given, rtol=1e-6, atol=0))
