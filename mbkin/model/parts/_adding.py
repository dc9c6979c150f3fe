"""Add a copy of one mechanism to another."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._errors import ModelError
from mbkin._words import listed
from mbkin.geometry._point_fits import inertia
from mbkin.model._checks import as_matrix, as_vector, checked_direction, checked_rotation
from mbkin.model._items import (
    GRAVITY,
    GROUND,
    Body,
    Joint,
    Limit,
    Load,
    Measure,
    Node,
    Reading,
    Record,
)
from mbkin.model._tidying import tidied
from mbkin.model.calls._bodies import is_ground_unset
from mbkin.model.calls._lookup import Place, Turn, centre_of, frame_of, joints_of, place_of
from mbkin.model.joints._freedom import AXES
from mbkin.model.joints._kinds import kind_of
from mbkin.model.parts._coordinates import PartCoordinates
from mbkin.model.parts._geometry import PartGeometry
from mbkin.model.parts._placement import Placement
from mbkin.model.store._ledger import KIND_OF
from mbkin.model.store._store import Store

# Two gravities within this share of each other differ by the round-off of a turn.
_SAME_GRAVITY = 1e-12


def placement_of(
    store: Store, part_dim: int, origin: Place | None, tilt: Turn, mirror: ArrayLike | None
) -> Placement:
    shift = (0.0, 0.0, 0.0) if origin is None else place_of(store, origin, "origin")[0]
    turn = None if tilt is None else checked_rotation(tilt, store.dim, "tilt")
    if turn is not None and store.dim == 2:
        turn[2] = turn[:, 2] = 0, 0, 1
    if mirror is None:
        return Placement(shift, turn, None)
    is_pair = len(mirror) == 2 if isinstance(mirror, tuple | list) else np.shape(mirror) == (2,)
    dim = min(part_dim, store.dim) if is_pair else store.dim
    return Placement(shift, turn, checked_direction(mirror, dim, "mirror, a plane's normal,"))


def require_fit(store: Store, name: str, part_dim: int, ground: str) -> None:
    carrier: Body = store.get("body", ground, "ground")
    if part_dim > store.dim:
        raise ModelError("it is spatial, and this model is planar; make the model with dim=3")
    if carrier.particle:
        raise ModelError(f"particle {carrier.name!r} is one point; give a body as ground")
    if carrier.role:
        raise ModelError(f"{ground!r} is a {carrier.role} of a frame; weld a body to it as ground")
    if store.reading.folds:
        raise ModelError(
            f"{name!r} is a sheet that is yet to be folded; add to mbkin.assemble of it"
        )


def add_copy(store: Store, geometry: PartGeometry) -> list[Diagnostic]:
    """Whatever can fail comes before the first change."""
    coordinates = PartCoordinates(geometry)
    records = tidied(chain(geometry.records(), coordinates.records()), 0.0)
    # The part's ground is its first body, and follows its nodes.
    first = len(geometry.part.nodes)
    base = records.pop(first)
    assert isinstance(base, Body)
    _require_free_names(store, records, geometry)
    carrier = _carrying(store, base)
    gravity, remarks = _gravity_for(store, geometry)
    if guides := [joint.name for joint in geometry.guides]:
        words = f"It is kept in its plane by the added joints {listed(guides)}."
        remarks.append(note("part_kept_in_plane", words, guides))
    shapes, reading = geometry.shapes(), _merged(store.reading, coordinates.reading())

    if carrier.name == GROUND and is_ground_unset(store):
        store.part_feet = carrier.nodes
    for record in (*records[:first], carrier, *records[first:], *gravity):
        store.put(record)
    for shape in shapes:
        store.put_shape(shape)
    store.put_reading(reading)
    return [*coordinates.dropped, *remarks]


def _require_free_names(store: Store, records: list[Record], geometry: PartGeometry) -> None:
    for guide in geometry.guides:
        geometry.part.require_new("joint", guide.name.removeprefix(geometry.prefix))
    for record in records:
        if isinstance(record, Load) and record.name == GRAVITY:
            raise ModelError(f"the name {GRAVITY!r} is kept; choose another prefix")
        if not isinstance(record, Limit):
            store.require_new(KIND_OF[type(record)], record.name, "prefix")
        for name in _two_meanings(store, record):
            raise ModelError(
                f"{name!r} would be both a name and a coordinate of "
                f"{name.rpartition('.')[0]!r}; choose another prefix"
            )


def _two_meanings(store: Store, record: Record) -> Iterator[str]:
    """The names "joint.label" and "node.x" that a new record would hide, or be hidden by."""
    if isinstance(record, Joint | Measure):
        owner, _, label = record.name.rpartition(".")
        rivals = store.nodes.get(owner), store.joints.get(owner)
        if any(label in _labels(store, rival) for rival in rivals):
            yield record.name
    for label in _labels(store, record):
        name = f"{record.name}.{label}"
        if name in store.joints or store.has("measure", name):
            yield name


def _labels(store: Store, record: Record | None) -> list[str]:
    if isinstance(record, Joint):
        return kind_of(record).labels(store.dim)
    return list(AXES[: store.dim]) if isinstance(record, Node) else []


def _carrying(store: Store, base: Body) -> Body:
    """The body that takes a part's ground. Its frame and its own mass stay where they were."""
    old = store.bodies[base.name]
    new = replace(old, nodes=old.nodes + base.nodes)
    is_placed = old.name == GROUND or old.nodes or old.origin or any(joints_of(store, old))
    if is_placed and old.name != GROUND and old.origin is None:
        new = replace(new, origin=as_vector(frame_of(store, old)[0]))
    if is_placed and old.mass and old.centre is None:
        new = replace(new, centre=centre_of(store, old))
    return _with_mass_of(new, base) if base.mass or base.inertia else new


def _gravity_for(store: Store, geometry: PartGeometry) -> tuple[list[Load], list[Diagnostic]]:
    """The gravity that this model takes from a part, if any, and what is to be said of it."""
    own, theirs = store.find("load", GRAVITY), geometry.part.find("load", GRAVITY)
    if theirs is None:
        return [], []
    turned = geometry.placement.vector(theirs.vector)
    words = f"({', '.join(f'{each:.6g}' for each in turned[: store.dim])})"
    agrees = math.dist(turned, (own or theirs).vector) <= _SAME_GRAVITY * math.hypot(*turned)
    if own is not None:
        differs = f"Its gravity, {words} once placed, gives way to the model's own."
        return [], [] if agrees else [warning("part_gravity_dropped", differs, [GRAVITY])]
    taken = f"{words}, acts on the whole model unless gravity() is called afterwards."
    found = warning("part_gravity_turned", f"Its gravity, turned to {taken}", [GRAVITY])
    if agrees:
        found = note("part_gravity", f"Its gravity, {taken}", [GRAVITY])
    return [replace(theirs, vector=turned)], [found]


def _with_mass_of(body: Body, other: Body) -> Body:
    """By the theorem of parallel axes."""
    mass = body.mass + other.mass
    centres = np.array([body.centre or other.centre, other.centre])
    tensor = sum(np.array(each.inertia or np.zeros((3, 3))) for each in (body, other))
    arm, share = centres[1] - centres[0], other.mass / mass if mass else 0.0
    tensor += body.mass * share * inertia(arm[None])
    centre = as_vector(centres[0] + share * arm if body.mass else centres[1])
    return replace(body, mass=mass, centre=centre, inertia=as_matrix(np.asarray(tensor)))


def _merged(own: Reading, added: Reading) -> Reading:
    """The coarser digits hold for the whole."""
    digits = [each for each in (own.digits, added.digits) if each is not None]
    return replace(
        own,
        held=own.held + added.held,
        values={**own.values, **added.values} if added.values else own.values,
        digits=min(digits, default=None),
        chosen={**own.chosen, **added.chosen} if added.chosen else own.chosen,
        rotors={**own.rotors, **added.rotors} if added.rotors else own.rotors,
    )
