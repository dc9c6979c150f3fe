"""Screws in the user's coordinates, from twists in the solver's."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats, Ints
from mbkin.equations._tables import Tables
from mbkin.geometry._screws import Screw


def body_pairs(
    tables: Tables, bodies: Sequence[str] | None, relative_to: str | Sequence[str]
) -> tuple[Ints, Ints]:
    """The indices of some bodies (by default all) and of those from which they are seen."""
    names = [bodies] if isinstance(bodies, str) else bodies
    first = np.arange(len(tables.bodies)) if names is None else _indices(tables, names)
    if isinstance(relative_to, str):
        return first, np.full(len(first), tables.body(relative_to))
    if len(relative_to) != len(first):
        raise InputError(f"relative_to needs one name, or {len(first)} names: one for each body")
    return first, _indices(tables, relative_to)


def _indices(tables: Tables, names: Sequence[str]) -> Ints:
    return np.array([tables.body(name) for name in names], np.intp)


def world_screws(
    tables: Tables, twists: Floats, near: Floats, noise: Floats | float, tolerance: float
) -> Screw:
    """Each screw's point is the one nearest to `near`; speeds up to `noise` count as zero."""
    return Screw.from_twist(
        twists * np.repeat([1.0, tables.size], 3),
        size=tables.size,
        near=tables.world(near),
        origin=tables.centre,
        noise=noise * tables.size,
        tolerance=tolerance,
    )
