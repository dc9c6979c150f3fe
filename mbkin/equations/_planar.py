"""Poses and loop equations of a small planar mechanism, each as one matrix product.

In the plane, every frame's angle is a sum of the joints' angles. Its displacement is therefore
linear in a few terms: the cosines and sines of those sums, and their products with the slides. A
motion along a curve counts as a turn and two slides. Points are complex numbers here, and a "form"
is the complex coefficient of each term, along the last axis.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from mbkin._types import Complexes, Floats, Ints
from mbkin.equations._system import System

# The matrices are dense, so beyond this many coordinates the products along the tree are quicker.
MOST_PLANAR = 64
_X_AND_Y = np.array([1, 1j, 0])


class PlanarForms:
    """The frames are the bodies, then those before each column, then those after it."""

    def __init__(self, system: System, points: Floats) -> None:
        """`points` has each edge's point on its body b."""
        self.system, self._points, count = system, points, system.columns
        ancestry, edge = system.topology.accumulate(system.edge_sum(np.eye(count))), system.edge
        earlier = (edge[:, None] == edge) & np.tri(count, k=-1, dtype=bool)
        before = ancestry[system.topology.a[edge]] + earlier
        sums = np.concatenate([ancestry, before, before + np.eye(count)])
        self._before = len(ancestry) + np.arange(count)
        self._turn = np.where(system.is_guided, 1.0, system.turn[:, 2])
        self._slide = (system.slide @ _X_AND_Y) * ~system.is_guided
        # Frames with the same angle share its cosine and sine. The first is the ground's.
        self._frame_angles = sums * self._turn + 0.0
        known: dict[bytes, int] = {}
        angle = np.array(
            [known.setdefault(row.tobytes(), len(known)) for row in self._frame_angles]
        )
        self.angles = np.empty((len(known), count))
        self.angles[angle] = self._frame_angles
        self.slides, guided = np.flatnonzero(self._slide), [g.columns for g in system.guided]
        sliding = np.concatenate([self.slides, *(each.repeat(2) for each in guided)])
        ways = np.concatenate([self._slide[self.slides], *([1, 1j] * len(each) for each in guided)])
        self.slide_angles = angle[self._before[sliding]]

        # The terms are cosines, then sines: first of the angles, then times each slide.
        width = len(known) + len(sliding)
        phases = np.concatenate([np.eye(width), 1j * np.eye(width)], 1)
        # The ground's cosine is the constant term, and the other cosines are less by one.
        phases[: len(known), 0] = 1
        # A frame takes z to rotation * z + shift.
        self._rotation = phases[angle]
        turned = self._rotation[self._before] - self._rotation[self._before + count]
        self._shift = sums @ (turned * (system.point[edge] @ _X_AND_Y)[:, None])
        self._shift += (sums[:, sliding] * ways) @ phases[len(known) :]

    def _carry(self, frames: Ints, points: Floats) -> Complexes:
        turned: Complexes = self._rotation[frames] * (points @ _X_AND_Y)[:, None]
        return np.asarray(turned + self._shift[frames])

    @cached_property
    def bodies(self) -> Floats:
        """(terms, bodies * 16): the bodies' 4 x 4 displacements."""
        rotation, shift = (each[: self._before[0]].T for each in (self._rotation, self._shift))
        found = np.zeros((*rotation.shape, 4, 4))
        found[..., 0, 0] = found[..., 1, 1] = rotation.real
        found[..., 1, 0], found[..., 0, 1] = rotation.imag, -rotation.imag
        found[..., 0, 3], found[..., 1, 3] = shift.real, shift.imag
        found[0, :, 2, 2] = found[0, :, 3, 3] = 1
        return found.reshape(len(found), -1)

    @cached_property
    def screws(self) -> Floats:
        return self.screws_about(np.arange(self.system.columns), np.zeros(1, complex))

    def screws_about(self, columns: Ints, centres: Complexes) -> Floats:
        """(terms, parts, columns, 3): the turn of some screws, and their velocity at some centres.

        With curves, the parts of a screw are those of a turn and of the two slides.
        """
        system, frames, turns = self.system, self._before[columns], self._turn[columns]
        arms, rotation = (
            centres - self._carry(frames, system.point[system.edge[columns]]),
            self._rotation[frames],
        )
        own = rotation * self._slide[columns, None] + 1j * turns[:, None] * arms
        parts = [own, rotation, 1j * rotation] if system.guided else [own]
        return _twists(turns * np.eye(len(parts), 1), np.array(parts))

    @cached_property
    def edge_points(self) -> Complexes:
        return self._carry(self.system.topology.b, self._points)

    def chord_gaps(self) -> tuple[Floats, Complexes]:
        """From b's side of each chord to a's side: the angle (chords, columns), which is linear in
        the joints' angles, and the shift of the chord's point.
        """
        system, chords = self.system, self.system.topology.chords
        last = self._before[-1] + system.first[chords + 1]
        ends = np.where(system.width[chords], last, system.topology.a[chords])
        angles = self._frame_angles[ends] - self._frame_angles[system.topology.b[chords]]
        return angles, self._carry(ends, self._points[chords]) - self.edge_points[chords]


def _twists(turns: Floats, velocities: Complexes) -> Floats:
    """(terms, ..., 3) from constant turns (...) and velocities (..., terms)."""
    found = np.zeros((velocities.shape[-1], *velocities.shape[:-1], 3))
    velocities = velocities.transpose(-1, *range(velocities.ndim - 1))
    found[0, ..., 0], found[..., 1], found[..., 2] = turns, velocities.real, velocities.imag
    return found


class PlanarPose:
    """The `terms` (..., terms) for some coordinates, and the joints' `angles` (..., columns)."""

    def __init__(self, forms: PlanarForms, coordinates: Floats) -> None:
        self.forms, self.shape, self._coordinates = forms, coordinates.shape[:-1], coordinates
        system, count, poses = forms.system, len(forms.angles), math.prod(self.shape)
        self.angles = coordinates.copy() if system.guided else coordinates
        values = self.angles.reshape(poses, system.columns).T
        slides = [values[forms.slides]] if len(forms.slides) else []
        for each in system.guided:
            moved = each.guide.displacement(coordinates.take(each.columns, -1) * each.unit)
            self.angles[..., each.columns] = np.arctan2(moved[..., 1, 0], moved[..., 0, 0])
            slides.append(moved[..., :2, 3].reshape(poses, 2 * len(each.columns)).T / each.size)
        angles = forms.angles @ values
        terms = np.empty((2, count + len(forms.slide_angles), poses))
        np.cos(angles, out=terms[0, :count])
        np.sin(angles, out=terms[1, :count])
        if slides:
            np.multiply(terms[:, forms.slide_angles], np.concatenate(slides), out=terms[:, count:])
        # So what has not moved keeps its numbers exactly.
        terms[0, 1:count] -= 1
        self.terms = terms.reshape(2 * terms.shape[1], -1).T.reshape(
            *self.shape, 2 * terms.shape[1]
        )

    @property
    def bodies(self) -> Floats:
        """(..., bodies, 4, 4)."""
        matrix = self.forms.bodies
        return (self.terms @ matrix).reshape(*self.shape, matrix.shape[1] // 16, 4, 4)

    def twists(self, screws: Floats, columns: Ints | slice) -> Floats:
        """(..., columns, 3), from what `PlanarForms.screws_about` gave for these columns."""
        parts = (self.terms @ screws.reshape(len(screws), -1)).reshape(
            *self.shape, *screws.shape[1:]
        )
        if not (system := self.forms.system).guided:
            return parts[..., 0, :, :]
        shares = np.zeros((*self.shape, system.columns, 3))
        shares[..., 0] = 1
        for each in system.guided:
            shares[..., each.columns, :] = each.own_screws(self._coordinates, 1)[0, ..., 2:5]
        twists: Floats = np.einsum("...cp,...pck->...ck", shares[..., columns, :], parts)
        return twists


class PlanarLoops:
    """The loops' residual, as `LoopRows` defines it, and the forms of their `centres`."""

    def __init__(self, forms: PlanarForms, means: Floats, signs: Floats, scale: Floats) -> None:
        """`means` (loops, edges) make the loops' centres, and `signs` (loops, chords) their gaps.
        `scale` is (loops, 3).
        """
        self.centres, chords = means @ forms.edge_points, forms.system.topology.chords
        self._angles, shifts = forms.chord_gaps()
        # A chord's turn about its own point also shifts the loop's centre.
        arms = 1j * (self.centres - forms.edge_points[chords, None]) * signs.T[..., None]
        parts = np.concatenate([(signs @ shifts)[None], arms])
        turns = np.concatenate([np.zeros((1, len(scale))), signs.T])
        self._gaps = (_twists(turns, parts) * scale).reshape(parts.shape[-1], -1)
        self._shape = len(parts), scale.size

    def residual(self, pose: PlanarPose) -> Floats:
        turns = pose.angles @ self._angles.T
        turns -= 2 * np.pi * np.rint(turns / (2 * np.pi))
        parts = (pose.terms @ self._gaps).reshape(*pose.shape, *self._shape)
        gaps: Floats = parts[..., 0, :] + np.einsum("...k,...kr->...r", turns, parts[..., 1:, :])
        return gaps
