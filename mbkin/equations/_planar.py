"""Poses and loop equations of a small planar mechanism, each as one matrix product.

In the plane, every frame's angle is a sum of coordinates. Its displacement is therefore linear in
a few terms: the cosines and sines of those sums, and their products with the slides. Points are
complex numbers here, and a "form" is the complex coefficient of each term, along the last axis.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mbkin._types import Floats, Ints
from mbkin.equations._system import System

Form: TypeAlias = NDArray[np.complex128]
# The matrices are dense, so beyond this many coordinates the products along the tree are quicker.
MOST_PLANAR = 64
_X_AND_Y = np.array([1, 1j, 0])


class _Frames(NamedTuple):
    """Displacements z -> rotation * z + shift."""

    rotation: Form
    shift: Form

    def carry(self, frames: Ints, points: Floats) -> Form:
        return self.rotation[frames] * (points @ _X_AND_Y)[:, None] + self.shift[frames]


class PlanarForms:
    """The frames are the bodies, then those before each column, then those after it."""

    def __init__(self, system: System, points: Floats) -> None:
        """`points` has each edge's point on its body b."""
        self._system, self._points, count = system, points, system.columns
        ancestry, edge = system.topology.accumulate(system.edge_sum(np.eye(count))), system.edge
        earlier = (edge[:, None] == edge) & np.tri(count, k=-1, dtype=bool)
        before = ancestry[system.topology.a[edge]] + earlier
        sums = np.concatenate([ancestry, before, before + np.eye(count)])
        self._body_count = len(ancestry)
        self._before = self._body_count + np.arange(count)
        # Frames with the same angle share its cosine and sine. The first is the ground's.
        self._turns = sums * system.turn[:, 2] + 0.0
        known: dict[bytes, int] = {}
        angle = np.array([known.setdefault(row.tobytes(), len(known)) for row in self._turns])
        self._angles = np.empty((len(known), count))
        self._angles[angle] = self._turns
        self._slides = np.flatnonzero(system.slide.any(axis=1))
        self._slide_angles = angle[self._before[self._slides]]

        # The terms are cosines, then sines: first of the angles, then times each slide.
        width = len(known) + len(self._slides)
        phases = np.concatenate([np.eye(width), 1j * np.eye(width)], 1)
        # The ground's cosine is the constant term, and the other cosines are less by one.
        phases[: len(known), 0] = 1
        rotation = phases[angle]
        turned = rotation[self._before] - rotation[self._before + count]
        moves = turned * (system.point[edge] @ _X_AND_Y)[:, None]
        moves[self._slides] += (
            phases[len(known) :] * (system.slide[self._slides] @ _X_AND_Y)[:, None]
        )
        self._frames = _Frames(rotation, sums @ moves)

    def terms(self, coordinates: Floats) -> Floats:
        """(..., terms), in which the other methods' results are linear."""
        shape, count = coordinates.shape[:-1], len(self._angles)
        values = coordinates.reshape(math.prod(shape), coordinates.shape[-1]).T
        angles = self._angles @ values
        terms = np.empty((2, count + len(self._slides), values.shape[1]))
        np.cos(angles, out=terms[0, :count])
        np.sin(angles, out=terms[1, :count])
        if len(self._slides):
            np.multiply(terms[:, self._slide_angles], values[self._slides], out=terms[:, count:])
        # So what has not moved keeps its numbers exactly.
        terms[0, 1:count] -= 1
        return terms.reshape(2 * terms.shape[1], -1).T.reshape(*shape, 2 * terms.shape[1])

    @cached_property
    def bodies(self) -> Floats:
        """(terms, bodies * 16): the bodies' 4 x 4 displacements."""
        rotation, shift = (each[: self._body_count].T for each in self._frames)
        found = np.zeros((*rotation.shape, 4, 4))
        found[..., 0, 0] = found[..., 1, 1] = rotation.real
        found[..., 1, 0], found[..., 0, 1] = rotation.imag, -rotation.imag
        found[..., 0, 3], found[..., 1, 3] = shift.real, shift.imag
        found[0, :, 2, 2] = found[0, :, 3, 3] = 1
        return found.reshape(len(found), -1)

    @cached_property
    def _velocities(self) -> Form:
        """Of the point at the origin, for a unit rate of each column."""
        system, frames = self._system, self._frames
        centres = frames.carry(self._before, system.point[system.edge])
        slides = frames.rotation[self._before] * (system.slide @ _X_AND_Y)[:, None]
        return slides - 1j * system.turn[:, 2:] * centres

    @cached_property
    def screws(self) -> Floats:
        """(terms, columns * 6)."""
        found = np.zeros((*self._velocities.T.shape, 6))
        found[..., 2:5] = _twists(self._system.turn[:, 2], self._velocities)
        return found.reshape(len(found), -1)

    @cached_property
    def edge_points(self) -> Form:
        return self._frames.carry(self._system.topology.b, self._points)

    def screws_about(self, columns: Ints, centres: Form) -> Floats:
        """(terms, columns, 3): the turn of some columns' screws, and their velocity at centres."""
        turns = self._system.turn[columns, 2]
        return _twists(turns, self._velocities[columns] + 1j * turns[:, None] * centres)

    def chord_gaps(self) -> tuple[Floats, Form]:
        """From b's side of each chord to a's side: the angle (chords, columns), which is linear in
        the coordinates, and the shift of the chord's point.
        """
        system, chords = self._system, self._system.topology.chords
        last = self._body_count + system.columns + system.first[chords + 1] - 1
        ends = np.where(system.width[chords], last, system.topology.a[chords])
        angles = self._turns[ends] - self._turns[system.topology.b[chords]]
        return angles, self._frames.carry(ends, self._points[chords]) - self.edge_points[chords]


def _twists(turns: Floats, velocities: Form) -> Floats:
    """(terms, ..., 3) from constant turns (...) and velocities (..., terms)."""
    found = np.zeros((velocities.shape[-1], *velocities.shape[:-1], 3))
    velocities = velocities.transpose(-1, *range(velocities.ndim - 1))
    found[0, ..., 0], found[..., 1], found[..., 2] = turns, velocities.real, velocities.imag
    return found


class PlanarLoops:
    """The loops' residual and Jacobian, as `LoopRows` defines them."""

    def __init__(
        self, forms: PlanarForms, means: Floats, chord_signs: Floats, chords: Ints, scale: Floats
    ) -> None:
        """`means` (loops, edges) make the loops' centres, and `chord_signs` (loops, chords) their
        gaps. `scale` is (loops, 3).
        """
        self.centres = means @ forms.edge_points
        self._angles, shifts = forms.chord_gaps()
        # A chord's turn about its own point also shifts the loop's centre.
        arms = 1j * (self.centres - forms.edge_points[chords, None]) * chord_signs.T[..., None]
        parts = np.concatenate([(chord_signs @ shifts)[None], arms])
        turns = np.concatenate([np.zeros((1, len(scale))), chord_signs.T])
        self._gaps = (_twists(turns, parts) * scale).reshape(parts.shape[-1], -1)
        self._shape = len(parts), scale.size

    def residual(self, coordinates: Floats, terms: Floats) -> Floats:
        turns = coordinates @ self._angles.T
        turns -= 2 * np.pi * np.rint(turns / (2 * np.pi))
        parts = (terms @ self._gaps).reshape(*terms.shape[:-1], *self._shape)
        gaps: Floats = parts[..., 0, :] + np.einsum("...k,...kr->...r", turns, parts[..., 1:, :])
        return gaps
