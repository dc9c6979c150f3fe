"""A body's mass: what it states goes first, and its colliders give the rest."""

from __future__ import annotations

import math

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.geometry._point_fits import inertia as inertia_of
from mbkin.geometry._rigid import invert, move_point
from mbkin.readers.parsing._transforms import IDENTITY, pose
from mbkin.readers.rig._rig import Link, Rig
from mbkin.readers.rig._solids import combined, tensor, weight_of
from mbkin.readers.rig._surfaces import METHODS, is_closed, weight_of_surface
from mbkin.readers.usd._prims import Prim, Stage
from mbkin.readers.usd._solids import Solid, triangle_corners

# UsdPhysics takes water where no density is given, in kilograms per cubic metre.
_WATER = 1000.0
# USD's unit of length where a stage gives none, in metres.
_DEFAULT_UNIT = 0.01
# A body with a mass and no collider has the inertia of a ball of this many metres in radius.
_BALL = 0.1
_UNWEIGHED = "A collider is not weighed, so what is not stated is inexact for"
_IN_CENTIMETRES = "Without metersPerUnit, USD takes lengths as centimetres for the mass of"
_DISABLED = "Disabled colliders are not weighed, as in USD, though PhysX may count them, for"
# Mass, the frame at the centre, and the tensor along the link's axes.
_Part = tuple[float, Floats, Floats]


def weigh(
    link: Link, body: Prim, colliders: list[Solid], unread: list[Prim], stage: Stage, rig: Rig
) -> None:
    """`unread` are the colliders that are no solid."""
    mass, centre, inertia = _stated(body, invert(link.pose), stage)
    if not mass or centre is None or inertia is None:
        for prim in unread:
            rig.warn_later(_UNWEIGHED, link.name, prim.fault(f"{prim.path} is no solid"))
        parts = []
        for solid in colliders:
            if not solid.prim.flag("physics:collisionEnabled", True):
                rig.warn_later(_DISABLED, link.name)
                continue
            try:
                parts.append(_part(solid, body, link, stage, rig))
            except ModelError as error:
                rig.warn_later(_UNWEIGHED, link.name, error)
        if sum(part[0] for part in parts) > 0:
            total, middle, spread = combined(parts)
            mass, centre = mass or total, middle if centre is None else centre
            if inertia is None:
                # USD moves the tensor from the shapes' centre to a stated one.
                inertia = mass * (spread / total + inertia_of((centre - middle)[None]))
        elif mass and inertia is None and not colliders and not unread:
            rig.note_later(f"As in USD, a ball of radius {_BALL} m gives the inertia of", link.name)
            inertia = 0.4 * mass * (_BALL / _unit(stage)) ** 2 * np.eye(3)
    link.mass, link.centre, link.inertia = mass, centre, inertia if mass else None


def _unit(stage: Stage) -> float:
    """The model's unit of length, in metres."""
    return 1.0 if "metersPerUnit" in stage.metadata else _DEFAULT_UNIT


def _stated(
    prim: Prim, into_link: Floats, stage: Stage
) -> tuple[float, Floats | None, Floats | None]:
    """In the link's frame. A mass up to zero, or an infinite centre, is not stated."""
    if not prim.has("PhysicsMassAPI", "NewtonMassAPI"):
        return 0.0, None, None
    centre = inertia = None
    if prim.values.get("physics:centerOfMass", [-math.inf] * 3) != [-math.inf] * 3:
        own = prim.numbers("physics:centerOfMass", (0, 0, 0))
        centre = move_point(into_link @ prim.matrix, own)
    moments = prim.numbers("physics:diagonalInertia", (0, 0, 0))
    if prim.values.get("newton:inertia"):
        inertia = tensor(*prim.numbers("newton:inertia", [0] * 6))
    elif moments.any():
        axes = prim.rotation("physics:principalAxes")
        inertia = axes @ np.diag(moments) @ axes.T
    if inertia is not None:
        turn = (into_link @ prim.frame())[:3, :3]
        inertia = turn @ inertia @ turn.T * stage.kilograms * stage.metres**2
    return max(prim.number("physics:mass", 0), 0) * stage.kilograms, centre, inertia


def _part(solid: Solid, body: Prim, link: Link, stage: Stage, rig: Rig) -> _Part:
    mass, centre, inertia = _stated(solid.prim, invert(link.pose), stage)
    if mass and centre is not None and inertia is not None:
        return mass, pose(centre), inertia
    if solid.kind == "mesh":
        volume, middle, spread = _mesh_weight(solid.prim, link, stage, rig)
    else:
        volume, middle, moments = weight_of(solid.kind, solid.half)
        turn = solid.frame[:3, :3]
        middle, spread = move_point(solid.frame, middle), turn * moments @ turn.T
    density = _density(solid.prim, body, stage)
    if not (mass or density or _stated(body, IDENTITY, stage)[0]) and _unit(stage) != 1:
        rig.warn_later(_IN_CENTIMETRES, link.name)
    mass = mass or volume * (density or _WATER * _unit(stage) ** 3)
    centre = middle if centre is None else centre
    if inertia is None:
        inertia = mass * (spread + inertia_of((centre - middle)[None]))
    return mass, pose(centre), inertia


def _mesh_weight(prim: Prim, link: Link, stage: Stage, rig: Rig) -> tuple[float, Floats, Floats]:
    approximation = str(prim.values.get("physics:approximation", "none"))
    if approximation.startswith("bounding"):
        rig.warn_later(f"A mesh is weighed, and not its {approximation}, for", link.name)
    method = prim.choice(
        "mjc:inertia", METHODS, "convex" if approximation == "convexHull" else "exact"
    )
    corners = triangle_corners(prim, invert(link.pose), stage)
    if method == "exact" and not is_closed(corners):
        weight = weight_of_surface(corners, "convex")
        rig.warn_later("A mesh that is not closed is weighed by its convex hull, for", link.name)
        return weight
    return weight_of_surface(corners, method)


def _density(collider: Prim, body: Prim, stage: Stage) -> float:
    """In the model's units, or 0 if none is stated."""
    stating = [prim for prim in (collider, body) if prim.has("PhysicsMassAPI")]
    bound = [
        stage.prims.get(path)
        for key in ("material:binding:physics", "material:binding")
        for prim in collider.lineage()
        for path in prim.targets.get(key, ())
    ]
    stating += [each for each in bound[:1] if each and each.has("PhysicsMaterialAPI")]
    densities = (prim.number("physics:density", 0) for prim in stating)
    return next((each for each in densities if each > 0), 0.0) * stage.kilograms / stage.metres**3
