"""Random mechanisms with a bit of everything, and a comparison of two to the last digit."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from support.random_mechanisms import random_mechanism
from support.rebuild import random_turn

from mbkin.model._mechanism import diagnostics_of, store_of
from mbkin.model.joints._kinds import KINDS
from mbkin.readers.meshes._reader import find_mesh
from mbkin.readers.meshes._triangles import MeshError


def coordinates(m):
    """Those of the joints, but for the turns of a particle."""
    found = []
    for name, joint in m.joints.items():
        known = KINDS[joint.kind].labels(m.dim)
        on_particle = m.bodies[joint.a].particle or m.bodies[joint.b].particle
        kept = [each for each in known if not on_particle or each in ("slide", "u", "v")]
        found += [f"{name}.{label}" if len(known) > 1 else name for label in kept]
    return found


def furnished(seed, dim, geometry="general", **options):
    """With a framed, heavy body, measures, loads, shapes, and limits and springs on anything."""
    m, rng = random_mechanism(seed, dim, geometry, **options), np.random.default_rng(seed)

    def point():
        return rng.normal(size=dim)

    root = rng.normal(size=(3, 3))
    frame = {"origin": point(), "tilt": random_turn(rng, dim)}
    nodes = {"P": point(), "Q": point()}
    m.body("heavy", nodes, **frame, mass=2, centre=point(), inertia=root @ root.T)
    solid = [name for name, body in m.bodies.items() if not body.particle and name != "heavy"]
    other = solid[rng.integers(len(solid))]
    m.revolute(other, "heavy", "P", point() if dim == 3 else None, name="hinge")
    m.distance("gap", ("ground", point()), ("heavy", "Q"))
    about = {"about": (other, point())} if dim == 3 else {}
    m.angle("toe", ("ground", point()), ("heavy", ("P", "Q")), **about)
    m.angle("bend", (other, point()), ("heavy", point()))
    m.force("heavy", point(), at="Q")
    m.force("heavy", point(), at=point())
    m.moment("heavy", rng.normal(size=3) if dim == 3 else rng.normal())
    m.gravity(point())
    for name in [*coordinates(m), "gap", "toe", "Q.x"]:
        m.limit(name, -rng.uniform(4, 9), rng.choice([None, rng.uniform(4, 9)]))
        if rng.random() < 0.3:
            m.spring(name, rng.uniform(1, 2), rng.choice([None, rng.normal()]))
    m.shape("heavy", ["P", point(), "Q"])
    m.shape("heavy", box=abs(point()), at="P", tilt=random_turn(rng, dim))
    m.shape("heavy", sphere=0.5, spare=True)
    m.shape(other, disc=0.25, at=point())
    m.warn("Friction is left out.")
    m.notes.append("It is random.")
    return m


def records(m):
    return dict(m.graph.nodes(data="item"))


def _located(shape):
    if shape.file is None:
        return shape
    try:
        found = find_mesh(shape.file, Path(shape.folder))
    except MeshError:
        if "://" in shape.file:
            return replace(shape, folder=None)
        found = Path(shape.folder, shape.file)
    return replace(shape, file=os.path.realpath(found), folder=None)


def contents(m):
    """All that a mechanism holds. A mesh counts as the file that it names."""
    return {
        "head": (m.name, m.dim),
        "records": records(m),
        "ties": {frozenset(edge) for edge in m.graph.edges},
        "order": [list(each) for each in (m.nodes, m.bodies, m.joints, m.couplings, m.loads)],
        "shapes": {body: list(map(_located, own)) for body, own in m.shapes.items()},
        "notes": [(each.severity, each.message) for each in diagnostics_of(m)],
        "reading": store_of(m).reading,
    }
