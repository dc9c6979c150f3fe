"""The three charts of the tilt atlas, on arrays that are already checked.

In each chart R = S Rz(spin), where the swing S depends on the first two angles alone.
Angular velocities here are in the axes of S.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._arrays import join, matrix_of, nearest_branch, split, turn_about_z

NORTH, POLAR, SOUTH = range(3)
NAMES = ("north", "polar", "south")


class Chart(Protocol):
    """What a chart must say. Angles, rates and angular velocities are (..., 3)."""

    def angles(self, matrix: Floats) -> Floats: ...
    def swing(self, angles: Floats) -> Floats: ...
    def rates(self, angles: Floats, omega: Floats) -> Floats: ...
    def omega(self, angles: Floats, rates: Floats) -> Floats: ...


def northern_spin(matrix: Floats) -> Floats:
    """The spin phi, which is regular except at the south pole."""
    return np.arctan2(matrix[..., 1, 0] - matrix[..., 0, 1], matrix[..., 0, 0] + matrix[..., 1, 1])


def southern_spin(matrix: Floats) -> Floats:
    """The spin sigma = phi - 2 chi, which is regular except at the north pole."""
    return np.arctan2(-matrix[..., 0, 1] - matrix[..., 1, 0], matrix[..., 0, 0] - matrix[..., 1, 1])


def tilt_matrix(chi: Floats, psi: Floats) -> Floats:
    """The rotation by psi about (cos chi, sin chi, 0)."""
    x, y, sin, fall = np.cos(chi), np.sin(chi), np.sin(psi), 2 * np.sin(psi / 2) ** 2
    return matrix_of(
        (1 - fall * y * y, fall * x * y, sin * y),
        (fall * x * y, 1 - fall * x * x, -sin * x),
        (-sin * y, sin * x, np.cos(psi)),
    )


class Polar:
    """(chi, psi, phi): a tilt by psi about the horizontal axis at azimuth chi, and a spin."""

    def angles(self, matrix: Floats) -> Floats:
        x, y, z = split(matrix[..., 2])
        chi = np.arctan2(x, -y)
        # Near the south pole chi is inexact, and phi must share its error.
        below = nearest_branch(southern_spin(matrix) + 2 * chi)
        return join(
            chi, np.arctan2(np.hypot(x, y), z), np.where(z < 0, below, northern_spin(matrix))
        )

    def swing(self, angles: Floats) -> Floats:
        return tilt_matrix(angles[..., 0], angles[..., 1])

    def rates(self, angles: Floats, omega: Floats) -> Floats:
        chi, psi, _ = split(angles)
        along, across, axial = split(turn_about_z(-chi, omega))
        return join(across / np.sin(psi), along, axial + across * np.tan(psi / 2))

    def omega(self, angles: Floats, rates: Floats) -> Floats:
        chi, psi, _ = split(angles)
        chi_rate, psi_rate, phi_rate = split(rates)
        axial = phi_rate - 2 * np.sin(psi / 2) ** 2 * chi_rate
        return turn_about_z(chi, join(psi_rate, chi_rate * np.sin(psi), axial))


class Axial:
    """(psi1, psi2, spin) about a pole: +1 is north, -1 is south."""

    def __init__(self, pole: int) -> None:
        self._pole = pole
        # The southern swing is the northern one followed by a half turn about x.
        self._flip: Floats = np.array([1.0, pole, pole])

    def angles(self, matrix: Floats) -> Floats:
        x, y, z = split(self._pole * matrix[..., 2])
        spin = northern_spin(matrix) if self._pole > 0 else southern_spin(matrix)
        return join(np.arctan2(-y, z), np.arctan2(x, z), spin)

    def swing(self, angles: Floats) -> Floats:
        t1, t2, c, k = _tangent_terms(angles)
        return self._flip * matrix_of(
            (1 - k * t2 * t2, k * t1 * t2, c * t2),
            (k * t1 * t2, 1 - k * t1 * t1, -c * t1),
            (-c * t2, c * t1, c),
        )

    def rates(self, angles: Floats, omega: Floats) -> Floats:
        t1, t2, c, _ = _tangent_terms(angles)
        u1, u2, u3 = split(self._flip * omega)
        outward = (t1 * u1 + t2 * u2) / (1 + c)
        return join(
            (u1 / c + t1 * outward) / (1 + t1 * t1),
            (u2 / c + t2 * outward) / (1 + t2 * t2),
            self._pole * (u3 - c * (t2 * u1 - t1 * u2) / (1 + c)),
        )

    def omega(self, angles: Floats, rates: Floats) -> Floats:
        t1, t2, c, k = _tangent_terms(angles)
        d1, d2 = (1 + t1 * t1) * rates[..., 0], (1 + t2 * t2) * rates[..., 1]
        outward = k * (t1 * d1 + t2 * d2)
        axial = k * (t2 * d1 - t1 * d2) + self._pole * rates[..., 2]
        return self._flip * join(c * (d1 - t1 * outward), c * (d2 - t2 * outward), axial)


def _tangent_terms(angles: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    t1, t2 = np.tan(angles[..., 0]), np.tan(angles[..., 1])
    c = 1 / np.sqrt(1 + t1 * t1 + t2 * t2)
    return t1, t2, c, c * c / (1 + c)


CHARTS: tuple[Chart, ...] = (Axial(1), Polar(), Axial(-1))


def by_chart(
    codes: Ints, method: Callable[[Chart], Callable[..., Floats]], *arrays: Floats
) -> Floats:
    """Call each chart's `method` on its own samples of `arrays`, and merge the results."""
    masks = [codes == code for code in range(len(CHARTS))]
    for chart, mask in zip(CHARTS, masks, strict=True):
        if mask.all():
            return method(chart)(*arrays)
    parts = [
        method(chart)(*(array[mask] for array in arrays))
        for chart, mask in zip(CHARTS, masks, strict=True)
    ]
    result = np.empty((*codes.shape, *parts[0].shape[1:]))
    for mask, part in zip(masks, parts, strict=True):
        result[mask] = part
    return result
