"""The mass and inertia of a link with <inertial auto="true">, from its collision shapes."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from mbkin._types import Floats
from mbkin.readers.parsing._transforms import pose
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._solids import combined, weight_of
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
            volume, centre, moments = weight_of(solid.kind, solid.half)
            frame = solid.frame @ pose(centre)
            parts.append((density * volume, frame, np.diag(density * volume * moments)))
    if not parts or not all(part[0] > 0 for part in parts):
        return None
    mass, centre, inertia = combined(parts)
    # A mass that is written overrules the densities, which still share it out.
    written = inertial.child("mass").number(None, mass)
    return written, centre, inertia / mass * written
