"""Cylinder coordinates about a tilted axis (Brommundt)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mbkin._types import Bools, Floats
from mbkin.geometry._arrays import (
    EPSILON,
    MARGIN,
    broadcast,
    common_shape,
    finite,
    frozen,
    join,
    refuse,
    split,
    turn_about_z,
)
from mbkin.geometry._charts import Polar, tilt_matrix
from mbkin.geometry._rigid import apply, cross


class CylinderVelocity(NamedTuple):
    """A velocity in three parts (..., 3), each in radial, tangential and axial components.

    `tilt` comes from the motion of the cylinder's axis, `turn` from the rate of the angle, and
    `relative` from those of radius and height. `axes` (..., 3, 3) has the three directions as
    columns, and `world` is the sum of the parts in world components.
    """

    tilt: Floats
    turn: Floats
    relative: Floats
    axes: Floats
    world: Floats


class TiltedCylinder:
    """Cylinder coordinates whose axis is z, tilted by `psi` about (cos chi, sin chi, 0).

    Coordinates are arrays (..., 3) of radius, angle and height: "fixed" ones about the z axis,
    and "tilted" ones about the tilted axis. Angles are in radians, and all arguments broadcast.

    Parameters
    ----------
    chi, psi : float or array (...)
        The direction about which the axis is tilted, and the angle of the tilt.
    chi_rate, psi_rate : float or array (...)
        Their rates, if the axis moves.

    Examples
    --------
    Tilted by a quarter turn about x, the axis points along -y:

    >>> import numpy as np
    >>> from mbkin.geometry import TiltedCylinder
    >>> cylinder = TiltedCylinder(chi=0, psi=np.pi / 2)
    >>> np.allclose(cylinder.to_fixed((1, 0, 1)), (np.sqrt(2), -np.pi / 4, 0))
    True
    """

    def __init__(
        self,
        chi: ArrayLike,
        psi: ArrayLike,
        *,
        chi_rate: ArrayLike = 0.0,
        psi_rate: ArrayLike = 0.0,
    ) -> None:
        given = {"chi": chi, "psi": psi, "chi_rate": chi_rate, "psi_rate": psi_rate}
        parts = {name: finite(value, name) for name, value in given.items()}
        common_shape(**{name: part.shape for name, part in parts.items()})
        self._tilt = frozen(join(*parts.values()))

    def to_tilted(self, fixed: ArrayLike) -> Floats:
        """The tilted coordinates (..., 3) of points given by their `fixed` ones (..., 3).

        The two angles differ by at most half a turn, so whole turns carry over. On the tilted
        axis, where any angle names the point, the angle stays as it is.
        """
        return _convert(*self._checked(fixed, "fixed"))

    def to_fixed(self, tilted: ArrayLike) -> Floats:
        """The fixed coordinates (..., 3) of `tilted` ones (..., 3): the inverse of `to_tilted`."""
        tilt, point = self._checked(tilted, "tilted")
        return _convert(_reverse(tilt), point)

    def rates_to_tilted(self, fixed: ArrayLike, rates: ArrayLike) -> Floats:
        """The tilted coordinates' rates, from the `fixed` ones and their `rates`; all (..., 3)."""
        return _convert_rates(*self._checked(fixed, "fixed", rates=rates))

    def rates_to_fixed(self, tilted: ArrayLike, rates: ArrayLike) -> Floats:
        """The fixed coordinates' rates, from the `tilted` ones and their `rates`; all (..., 3)."""
        tilt, point, given = self._checked(tilted, "tilted", rates=rates)
        return _convert_rates(_reverse(tilt), point, given)

    def velocity(self, tilted: ArrayLike, rates: ArrayLike) -> CylinderVelocity:
        """The velocity, in three parts, of points with `tilted` coordinates and their `rates`.

        Both are (..., 3). A point at radius 2 whose angle grows at the rate 3:

        >>> import numpy as np
        >>> from mbkin.geometry import TiltedCylinder
        >>> velocity = TiltedCylinder(chi=0, psi=0.4).velocity((2, 0, 1), rates=(0, 3, 0))
        >>> np.allclose(velocity.turn, (0, 6, 0)), np.allclose(velocity.tilt, 0)
        (True, True)
        """
        tilt, point, given = self._checked(tilted, "tilted", rates=rates)
        chi, psi, chi_rate, psi_rate = split(tilt)
        radius, angle, height = split(point)
        omega = Polar().omega(join(chi, psi, 0.0), join(chi_rate, psi_rate, 0.0))
        carried = cross(turn_about_z(-angle, omega), join(radius, 0.0, height))
        turn = join(0.0, radius * given[..., 1], 0.0)
        relative = join(given[..., 0], 0.0, given[..., 2])
        axes = turn_about_z(-angle[..., None], tilt_matrix(chi, psi))
        world = apply(axes, carried + turn + relative)
        return CylinderVelocity(carried, turn, relative, axes, world)

    def _checked(self, point: ArrayLike, name: str, **rates: ArrayLike) -> list[Floats]:
        """Our tilt, the coordinates and their rates, if any, in one leading shape."""
        arrays = {key: finite(value, key, 3) for key, value in {name: point, **rates}.items()}
        refuse(arrays[name][..., 0] < 0, "the radius is negative", "give (radius, angle, height)")
        return broadcast(tilt=self._tilt, **arrays)

    def __repr__(self) -> str:
        if self._tilt.ndim > 1:
            return f"TiltedCylinder(shape={self._tilt.shape[:-1]})"
        text = "TiltedCylinder({:.6g}, {:.6g}, chi_rate={:.6g}, psi_rate={:.6g})"
        return text.format(*self._tilt)


def _reverse(tilt: Floats) -> Floats:
    return np.asarray(tilt * np.array([1.0, -1.0, 1.0, -1.0]))


def _shifted(tilt: Floats, point: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The shift across the tilt axis; the point along the old radius and tangent; its height."""
    radius, angle, height = split(point)
    chi, psi = tilt[..., 0], tilt[..., 1]
    sin, cos = np.sin(angle - chi), np.cos(angle - chi)
    shift = height * np.sin(psi) - 2 * radius * np.sin(psi / 2) ** 2 * sin
    lifted = height * np.cos(psi) - radius * sin * np.sin(psi)
    return shift, radius + shift * sin, shift * cos, lifted


def _on_axis(radius: Floats, height: Floats, margin: float) -> Bools:
    return radius <= margin * np.abs(height)


def _convert(tilt: Floats, point: Floats) -> Floats:
    _, radial, tangential, height = _shifted(tilt, point)
    radius = np.hypot(radial, tangential)
    turn = np.where(_on_axis(radius, height, 4 * EPSILON), 0.0, np.arctan2(tangential, radial))
    return join(radius, point[..., 1] + turn, height)


def _convert_rates(tilt: Floats, point: Floats, rates: Floats) -> Floats:
    shift, radial, tangential, height = _shifted(tilt, point)
    radius = np.hypot(radial, tangential)
    refuse(
        _on_axis(radius, height, MARGIN),
        "radius and angle have no rates on the new axis, where the point lies",
        "velocity() is regular there",
    )
    chi, psi, chi_rate, psi_rate = split(tilt)
    radius_rate, angle_rate, height_rate = split(rates)
    sin, cos = np.sin(point[..., 1] - chi), np.cos(point[..., 1] - chi)
    slip = angle_rate - chi_rate
    across_rate = radius_rate * sin + point[..., 0] * slip * cos
    shift_rate = (
        height_rate * np.sin(psi) - 2 * np.sin(psi / 2) ** 2 * across_rate + psi_rate * height
    )
    radial_rate = radius_rate + shift_rate * sin + shift * slip * cos
    tangential_rate = shift_rate * cos - shift * slip * sin
    along, aside = radial / radius, tangential / radius
    across = point[..., 0] * sin + shift
    return join(
        along * radial_rate + aside * tangential_rate,
        angle_rate + (along * tangential_rate - aside * radial_rate) / radius,
        height_rate * np.cos(psi) - across_rate * np.sin(psi) - psi_rate * across,
    )
