"""The mass and inertia of a link with <inertial auto="true">, from its collision shapes."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from mbkin._types import Floats
from mbkin.readers.parsing._transforms import pose
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._solids import combined, volume_and_moments
from mbkin.readers.rig._visuals import Solid

_WATER = 1000.0


def weighed(
    inertial: Element, collisions: Iterable[tuple[Element, list[Solid]]]
) -> tuple[float, Floats, Floats] | None:
    """Mass, centre and inertia, or None unless the shapes are all plain solids."""
    parts = []
    for collision, solids in collisions:
        if not solids or any(solid.kind in ("mesh", "prism") for solid in solids):
            return None
        density = collision.child("density").number(
            None, inertial.child("density").number(None, _WATER)
        )
        for solid in solids:
            volume, frame, moments = _measures(solid)
            parts.append((density * volume, frame, np.diag(density * volume * moments)))
    if not parts or not all(part[0] > 0 for part in parts):
        return None
    mass, centre, inertia = combined(parts)
    # A mass that is written overrules the densities, which still share it out.
    written = inertial.child("mass").number(None, mass)
    return written, centre, inertia / mass * written


def _measures(solid: Solid) -> tuple[float, Floats, Floats]:
    """The volume, the frame at the centre of mass, and the principal moments of a unit mass."""
    if solid.kind != "cone":
        volume, moments = volume_and_moments(solid.kind, solid.half)
        return volume, solid.frame, moments
    radius, _, height = solid.size.tolist()
    across = 3 / 20 * radius**2 + 3 / 80 * height**2
    frame = solid.frame @ pose(np.array([0, 0, -height / 4]))
    return math.pi * radius**2 * height / 3, frame, np.array([across, across, 0.3 * radius**2])
