"""A body's mass: what it states goes first, and its colliders give the rest."""

from __future__ import annotations

import math

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import invert, move_point
from mbkin.readers.parsing._transforms import pose
from mbkin.readers.rig._rig import Link, Rig
from mbkin.readers.rig._solids import combined, tensor, weight_of
from mbkin.readers.usd._prims import Prim, Stage
from mbkin.readers.usd._solids import Solid

# UsdPhysics takes water where no density is given.
_WATER = 1000.0
_UNWEIGHED = "Meshes are not weighed, so a mass, centre or inertia that is not stated is left out"


def weigh(link: Link, body: Prim, colliders: list[Solid], stage: Stage, rig: Rig) -> None:
    mass, centre, inertia = _stated(body, invert(link.pose), stage)
    if not mass or centre is None or inertia is None:
        parts = [_part(solid, body, link, stage) for solid in colliders]
        known = [part for part in parts if part is not None]
        if len(known) < len(parts):
            rig.warn_later(_UNWEIGHED, link.name)
        if sum(part[0] for part in known) > 0 and (len(known) == len(parts) or not mass):
            total, middle, spread = combined(known)
            mass, centre = mass or total, middle if centre is None else centre
            inertia = spread * mass / total if inertia is None else inertia
    link.mass, link.centre, link.inertia = mass, centre, inertia if mass else None


def _stated(
    prim: Prim, into_link: Floats, stage: Stage
) -> tuple[float, Floats | None, Floats | None]:
    """In the link's frame. Zero, and an infinite centre, mean that the prim does not say."""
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
    return prim.number("physics:mass", 0) * stage.kilograms, centre, inertia


def _part(
    solid: Solid, body: Prim, link: Link, stage: Stage
) -> tuple[float, Floats, Floats] | None:
    """Mass, centre and inertia along the link's axes; None if that would need the mesh."""
    mass, centre, inertia = _stated(solid.prim, invert(link.pose), stage)
    if solid.kind == "mesh":
        known = mass and centre is not None and inertia is not None
        return (mass, pose(centre), np.array(inertia)) if known else None
    volume, middle, moments = weight_of(solid.kind, solid.half)
    mass = mass or volume * _density(solid.prim, body, stage)
    turn = solid.frame[:3, :3]
    return (
        mass,
        pose(move_point(solid.frame, middle) if centre is None else centre),
        mass * turn @ np.diag(moments) @ turn.T if inertia is None else inertia,
    )


def _density(collider: Prim, body: Prim, stage: Stage) -> float:
    stating = [prim for prim in (collider, body) if prim.has("PhysicsMassAPI")]
    bound = [
        stage.prims.get(path)
        for key in ("material:binding:physics", "material:binding")
        for prim in collider.lineage()
        for path in prim.targets.get(key, ())
    ]
    stating += [material for material in bound[:1] if material]
    density = next(filter(None, (prim.number("physics:density", 0) for prim in stating)), None)
    return _WATER if density is None else density * stage.kilograms / stage.metres**3
