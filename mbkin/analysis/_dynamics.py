"""The mass matrix and generalized forces, from the bodies' twists for each coordinate."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin.equations._moved_mechanism import source
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import apply, invert, move_twist, velocity_at
from mbkin.model._checks import checked_point


def _mass_centre(tables: Tables, index: int) -> Floats:
    return tables.scaled(source(tables)._mass_centre(tables.bodies[index]))


class Inertia:
    """The masses of a mechanism. It is false if no body has any."""

    def __init__(self, tables: Tables) -> None:
        self._heavy = [i for i, body in enumerate(tables.bodies) if body.mass or body.inertia]
        bodies = [tables.bodies[index] for index in self._heavy]
        self._centres = np.reshape([_mass_centre(tables, index) for index in self._heavy], (-1, 3))
        self._mass_roots = np.sqrt([body.mass for body in bodies])[:, None] * tables.size
        tensors = np.reshape([body.inertia or np.zeros((3, 3)) for body in bodies], (-1, 3, 3))
        moments, axes = np.linalg.eigh(tensors)
        self._inertia_roots = np.sqrt(moments.clip(0))[..., None] * axes.swapaxes(1, 2)

    def __bool__(self) -> bool:
        return bool(self._heavy)

    def root(self, twists: Floats, displacements: Floats | None = None) -> Floats:
        """R with M = R R', for the bodies' twists (coordinates, bodies, 6) in some pose."""
        own = twists[:, self._heavy]
        if displacements is not None:
            own = move_twist(invert(displacements[self._heavy]), own)
        speeds = velocity_at(own, self._centres) * self._mass_roots
        root = np.concatenate([apply(self._inertia_roots, own[..., :3]), speeds], -1)
        return root.reshape(len(twists), 6 * len(self._heavy))


def mass_matrix(tables: Tables, twists: Floats) -> Floats:
    inertia = Inertia(tables)
    if not inertia:
        raise InputError(f"no body of {tables.name!r} has mass; give body() a mass= or inertia=")
    root = inertia.root(twists)
    return root @ root.T


def generalized_forces(
    tables: Tables,
    twists: Floats,
    body: str,
    force: ArrayLike | None,
    moment: ArrayLike | None,
    at: str | ArrayLike | None,
) -> Floats:
    index = tables.body(body)
    if at is None:
        point = _mass_centre(tables, index)
    elif isinstance(at, str):
        point = tables.node(at)
    else:
        point = tables.scaled(checked_point(at, tables.dim, "at"))
    work = np.zeros(len(twists))
    if force is not None:
        pull = checked_point(force, tables.dim, "force")
        work += velocity_at(twists[:, index], point) @ pull * tables.size
    if moment is not None:
        planar = tables.dim == 2 and np.ndim(moment) == 0
        work += twists[:, index, :3] @ checked_point(
            (0, 0, moment) if planar else moment, 3, "moment"
        )
    return work
