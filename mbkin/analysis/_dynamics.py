"""The mass matrix and generalized forces, from the bodies' twists for each coordinate."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin.equations._pose import Pose
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import apply, cross, invert, move_twist, velocity_at
from mbkin.model._checks import checked_point
from mbkin.model._frames import mass_centres
from mbkin.model._items import MEMBER
from mbkin.model._members import rod_inertia


def _mass_centres(tables: Tables, indices: Sequence[int]) -> Floats:
    bodies = [tables.bodies[index] for index in indices]
    return tables.scaled(mass_centres(bodies, tables.nodes, tables.joints))


def acceleration_at(twists: Floats, changes: Floats, points: Floats) -> Floats:
    return velocity_at(changes, points) + cross(twists[..., :3], velocity_at(twists, points))


class Inertia:
    """The `masses` and `centres` of the bodies `heavy`. It is false if there are none."""

    def __init__(self, tables: Tables) -> None:
        self.heavy = [i for i, body in enumerate(tables.bodies) if body.mass or body.inertia]
        bodies, self._size = [tables.bodies[index] for index in self.heavy], tables.size
        self.centres = _mass_centres(tables, self.heavy) if bodies else np.zeros((0, 3))
        self.masses: Floats = np.array([body.mass for body in bodies])
        self._tensors = np.zeros((len(bodies), 3, 3))
        for tensor, body in zip(self._tensors, bodies, strict=True):
            if body.role == MEMBER:
                start, end = (tables.nodes[node].point for node in body.nodes)
                tensor[:] = rod_inertia(body.mass, np.subtract(end, start))
            elif body.inertia:
                tensor[:] = body.inertia

    def __bool__(self) -> bool:
        return bool(self.heavy)

    @cached_property
    def _inertia_roots(self) -> Floats:
        moments, axes = np.linalg.eigh(self._tensors)
        return np.asarray(np.sqrt(moments.clip(0))[..., None] * axes.swapaxes(1, 2))

    def resistance(self, pose: Pose, twists: Floats, changes: Floats) -> tuple[Floats, Floats]:
        """The heavy bodies' inertia forces, at their centres, and moments: (..., heavy, 3) each.

        They come of the bodies' `twists` (..., bodies, 6) and their `changes` in time.
        """
        centres = pose.carry(np.array(self.heavy, np.intp), self.centres)
        twists, changes = (each[..., self.heavy, :] for each in (twists, changes))
        spin, turns = twists[..., :3], pose.bodies[..., self.heavy, :3, :3]
        accelerations = acceleration_at(twists, changes, centres)
        tensors = turns @ self._tensors @ turns.swapaxes(-1, -2)
        moments = apply(tensors, changes[..., :3]) + cross(spin, apply(tensors, spin))
        return -self.masses[:, None] * accelerations * self._size, -moments

    def root(self, twists: Floats, displacements: Floats | None = None) -> Floats:
        """R with M = R R', for the bodies' twists (coordinates, ..., bodies, 6) in some poses."""
        own = twists[..., self.heavy, :]
        if displacements is not None:
            own = move_twist(invert(displacements[..., self.heavy, :, :]), own)
        speeds = velocity_at(own, self.centres) * np.sqrt(self.masses)[:, None] * self._size
        root = np.concatenate([apply(self._inertia_roots, own[..., :3]), speeds], -1)
        return root.reshape(*twists.shape[:-2], 6 * len(self.heavy))


def mass_matrix(tables: Tables, twists: Floats) -> Floats:
    inertia = Inertia(tables)
    if not (inertia or tables.reading.rotors):
        raise InputError(f"no body of {tables.name!r} has mass; give body() a mass= or inertia=")
    root = inertia.root(twists) if inertia else np.zeros((len(twists), 0))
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
        point = _mass_centres(tables, [index])[0]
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
