"""Screws: the axis, pitch and magnitude of a rigid motion."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mbkin._display import Displayable
from mbkin._errors import GeometryError
from mbkin._types import Bools, Floats
from mbkin.geometry._arrays import (
    Batch,
    common_shape,
    finite,
    frozen,
    non_negative,
    norm,
    real,
    refuse,
    show,
    vectors,
)
from mbkin.geometry._finite_screws import ROUND_OFF, finite_axes, rigid_parts
from mbkin.geometry._point_fits import fit_seen_markers, fit_velocities
from mbkin.geometry._rigid import apply, cross, dot, rotation_vector
from mbkin.geometry._twist_axes import twist_axes

_KINDS = np.array(["rotation", "screw", "translation", "rest", "unknown"])
# No two lines differ by more, so this uncertainty says that nothing is known of a direction.
ANY_DIRECTION = np.pi / 2


class Screw(Batch, Displayable):
    """The instantaneous or finite motion of a rigid body, or an array of such motions.

    The attributes of one screw are a str and floats. Those of a batch are arrays of its leading
    shape, and indexing a batch gives its screws.

    Parameters
    ----------
    direction, point : array (..., 3)
        The direction of the screw axis, and a point on it, by default the origin.
    pitch : float or array (...)
        The length by which the body advances for each radian. It is infinite for a translation.
    magnitude : float or array (...)
        The angular speed, in radians per unit of time, or the speed of a translation. A finite
        motion has its angle or its length instead. A negative one reverses the direction.

    Examples
    --------
    >>> import numpy as np
    >>> from mbkin.geometry import Screw
    >>> screw = Screw((0, 0, 1), point=(1, 0, 0), pitch=0.5, magnitude=2)
    >>> screw.kind, np.allclose(screw.as_twist(), (0, 0, 2, 0, -2, 1))
    ('screw', True)
    """

    def __init__(
        self,
        direction: ArrayLike,
        point: ArrayLike | None = None,
        pitch: ArrayLike = 0.0,
        magnitude: ArrayLike = 1.0,
    ) -> None:
        along = vectors(direction, "direction")
        through = np.zeros(3) if point is None else real(point, "point")
        advance, rate = real(pitch, "pitch"), finite(magnitude, "magnitude")
        refuse(np.isnan(advance), "pitch holds NaN")
        shape = common_shape(
            direction=along.shape[:-1],
            point=through.shape[:-1],
            pitch=advance.shape,
            magnitude=rate.shape,
        )
        rate = np.broadcast_to(rate, shape)
        moves, length = rate != 0, norm(along)
        refuse(moves & (length == 0), "direction is zero", "give one, or magnitude=0 for rest")
        slides = moves & np.isinf(advance)
        turns = (moves & ~slides)[..., None]
        if through.ndim == 0:
            raise GeometryError("point must have shape (..., 3), not ()")
        self._store(
            along * (np.sign(rate) / np.where(length > 0, length, 1.0))[..., None] + 0.0,
            np.where(turns, vectors(np.where(turns, through, 0.0), "point"), np.nan),
            np.where(slides, np.inf, np.where(moves, advance, 0.0)),
            np.abs(rate),
        )

    def _store(
        self,
        direction: Floats,
        point: Floats,
        pitch: Floats,
        magnitude: Floats,
        residual: ArrayLike = 0.0,
        uncertainty: ArrayLike = np.nan,
    ) -> Self:
        self._direction, self._point = frozen(direction), frozen(point)
        self._pitch, self._magnitude = frozen(pitch), frozen(magnitude)
        self._residual, self._uncertainty = frozen(residual), frozen(uncertainty)
        return self

    @classmethod
    def from_twist(
        cls,
        twist: ArrayLike,
        *,
        size: ArrayLike = 1.0,
        near: ArrayLike = (0, 0, 0),
        origin: ArrayLike = (0, 0, 0),
        noise: ArrayLike = 0.0,
        tolerance: float = 1e-9,
    ) -> Self:
        """The screws of twists (..., 6) = (w, v), with v the velocity at `origin`.

        `point` is the point of the axis nearest to `near`. `size` is the length that makes w
        and v comparable, and `noise` the speed that counts as zero. The motion is

        - at rest if |w| size and |v| are both at most `noise`;
        - else a translation if |w| size is at most `noise` or `tolerance` |v|;
        - else a rotation if the speed along the axis is at most `noise`, or the pitch is at most
          `tolerance` size.

        >>> import numpy as np
        >>> from mbkin.geometry import Screw
        >>> screw = Screw.from_twist((0, 0, 2, 0, -2, 0))
        >>> screw.kind, np.allclose(screw.point, (1, 0, 0))
        ('rotation', True)
        """
        twists = finite(twist, "twist", 6)
        length, floor = finite(size, "size"), non_negative(noise, "noise")
        refuse(length <= 0, "size is not positive")
        slack = non_negative(tolerance, "tolerance")
        target, base = vectors(near, "near"), vectors(origin, "origin")
        shape = common_shape(
            twist=twists.shape[:-1],
            size=length.shape,
            near=target.shape[:-1],
            origin=base.shape[:-1],
            noise=floor.shape,
            tolerance=slack.shape,
        )
        twists = np.broadcast_to(twists, (*shape, 6))
        return cls.__new__(cls)._store(*twist_axes(twists, length, target, base, floor, slack))

    @classmethod
    def from_points(
        cls, points: ArrayLike, displacements: ArrayLike, *, tolerance: float = 1e-9
    ) -> Self:
        """The screw that gives `points` (..., n, 3) the first-order `displacements` (..., n, 3).

        The displacements are velocities, or any multiple of them. Three points off one line
        suffice; in the plane, (..., n, 2), two distinct ones do. `tolerance` is the relative
        error of the data. `point` is the point of the axis nearest to the points' centroid.
        For a finite motion, use `from_markers` or `from_displacement`.

        A rolling wheel, given by its hub and its top, turns about its point of contact:

        >>> import numpy as np
        >>> from mbkin.geometry import Screw
        >>> screw = Screw.from_points([(5, 1), (5, 2)], [(1, 0), (2, 0)])
        >>> np.allclose(screw.point, (5, 0, 0))
        True
        """
        fit = fit_velocities(points, displacements, tolerance)
        twist = finite(np.concatenate([fit.turn, fit.shift], axis=-1), "twist", 6)
        axes = twist_axes(twist, fit.size, fit.centre, fit.centre, fit.noise, np.zeros(()))
        return cls.__new__(cls)._store(*axes, fit.residual)

    @classmethod
    def from_displacement(
        cls,
        matrix: ArrayLike,
        *,
        size: ArrayLike = 1.0,
        near: ArrayLike = (0, 0, 0),
        tolerance: float = 1e-3,
    ) -> Self:
        """The finite screws of rigid displacements (..., 4, 4), which take x to R x + t.

        `magnitude` is the angle, from 0 to pi radians, and `pitch` the slide for a radian. A
        translation has its length as magnitude. At a half turn, the first component of
        `direction` that is not zero is positive. `point` is the axis's nearest to `near` (..., 3).

        R may be off by `tolerance`, as it is with three decimals; the nearest rotation is taken.
        Lengths that are round-off beside the length `size` (...) count as zero.

        >>> import numpy as np
        >>> from mbkin.geometry import Screw
        >>> matrix = [(0, -1, 0, 1), (1, 0, 0, -1), (0, 0, 1, 2), (0, 0, 0, 1)]
        >>> screw = Screw.from_displacement(matrix)
        >>> np.allclose(screw.point, (1, 0, 0)), round(screw.pitch * screw.magnitude, 9)
        (True, 2.0)
        """
        length, target = finite(size, "size"), vectors(near, "near")
        refuse(length <= 0, "size is not positive")
        slack = non_negative(tolerance, "tolerance")
        if slack.ndim:
            raise GeometryError(f"tolerance must be one number, not of shape {slack.shape}")
        rotation, shift = rigid_parts(matrix, slack)
        shape = common_shape(matrix=shift.shape[:-1], size=length.shape, near=target.shape[:-1])
        turn = np.broadcast_to(rotation_vector(rotation), (*shape, 3))
        axes = finite_axes(turn, shift, np.zeros(3), target, length, np.array(ROUND_OFF))
        return cls.__new__(cls)._store(*axes)

    @classmethod
    def from_markers(cls, before: ArrayLike, after: ArrayLike) -> Self:
        """The finite screws that take markers `before` (..., n, 3) nearest to `after` (..., n, 3).

        The fit is by least squares, and `residual` is the root mean square distance that it
        leaves. Three markers off one line suffice; in the plane, (..., n, 2), two distinct ones
        do. `point` is the axis's nearest to their centroid; the rest is as in `from_displacement`.
        `uncertainty` follows from the residual, so it is rough with few markers.

        A marker that is NaN before or after is left out. Where that leaves too few, the screw is
        of the kind "unknown", and its numbers are NaN.

        A door that opens by a quarter turn:

        >>> import numpy as np
        >>> from mbkin.geometry import Screw
        >>> screw = Screw.from_markers([(3, 0), (4, 0)], [(2, 1), (2, 2)])
        >>> np.allclose(screw.point, (2, 0, 0)), round(screw.magnitude, 4), screw.residual < 1e-12
        (True, 1.5708, True)
        """
        fit, known = fit_seen_markers(before, after)
        axes = finite_axes(fit.turn, fit.shift, fit.centre, fit.centre, fit.size, fit.noise)
        screws = cls.__new__(cls)._store(*axes, fit.residual)
        return screws._measured(known, fit.turn_error, fit.shift_error, is_finite=True)

    def _measured(self, known: Bools, turn: Floats, shift: Floats, is_finite: bool) -> Self:
        along, size = self._direction, self._magnitude
        slides = np.isinf(self._pitch)
        across = np.trace(turn, axis1=-2, axis2=-1) - dot(along, apply(turn, along))
        error = np.sqrt(np.maximum(np.where(slides, shift, across), 0.0))
        # A finite turn's axis is fixed by the chord of its angle.
        size = np.where(slides | (not is_finite), size, 2 * np.sin(size / 2))
        angle = np.divide(error, size, out=np.full(self.shape, np.inf), where=size > 0)
        blank = np.where(known, 0.0, np.nan)
        vectors = along + blank[..., None], self._point + blank[..., None]
        numbers = self._pitch, self._magnitude, self._residual, np.minimum(angle, ANY_DIRECTION)
        return self.__new__(type(self))._store(*vectors, *(each + blank for each in numbers))

    def as_twist(self, *, origin: ArrayLike = (0, 0, 0)) -> Floats:
        """The twists (..., 6) = (w, v), with v the velocity at `origin`.

        Kept up for a unit of time, the twist of a finite screw makes its displacement.
        """
        base = vectors(origin, "origin")
        common_shape(screw=self.shape, origin=base.shape[:-1])
        slides = np.isinf(self._pitch)[..., None]
        along = self._direction * self._magnitude[..., None]
        w = np.where(slides, 0.0, along)
        advance = np.where(slides, 1.0, self._pitch[..., None]) * along
        v = cross(w, base - np.nan_to_num(self._point)) + advance
        return np.concatenate(np.broadcast_arrays(w, v), axis=-1)

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading shape; () for one screw."""
        return self._pitch.shape

    @cached_property
    def kind(self) -> Any:
        """One of "rotation", "screw", "translation" and "rest"; in a measured gap, "unknown"."""
        code = (self._pitch != 0) * 1 + np.isinf(self._pitch) + 3 * (self._magnitude == 0)
        code = np.where(np.isnan(self._magnitude), 4, code)
        return _KINDS[code] if self.shape else str(_KINDS[code])

    @property
    def direction(self) -> Floats:
        """The unit vector (..., 3) of the axis, or of a translation; zero at rest."""
        return self._direction

    @property
    def point(self) -> Any:
        """A point (..., 3) of the axis. Without an axis: None, or a row of NaN in a batch."""
        return None if not self.shape and np.isnan(self._point[0]) else self._point

    @property
    def pitch(self) -> Any:
        """The length per radian (...), positive if right-handed; infinite for a translation."""
        return self._pitch if self.shape else float(self._pitch)

    @property
    def magnitude(self) -> Any:
        """The rate of turn (...), in radians per unit of time; for a translation, the speed.

        Of a finite screw, the angle or the length.
        """
        return self._magnitude if self.shape else float(self._magnitude)

    @property
    def residual(self) -> Any:
        """The root mean square distance (...) by which fitted points are missed; else zero."""
        return np.broadcast_to(self._residual, self.shape) if self.shape else float(self._residual)

    @property
    def uncertainty(self) -> Any:
        """The standard deviation (...) of a measured direction, in radians, up to pi / 2.

        It is the root mean square angle from the true direction. Of a screw that was not
        measured: None, or NaN in a batch.
        """
        if self.shape:
            return np.broadcast_to(self._uncertainty, self.shape)
        return None if np.isnan(self._uncertainty) else float(self._uncertainty)

    def _take(self, index: tuple[Any, ...]) -> Self:
        pitch, rows = self._pitch[index], (*index, slice(None))
        return self.__new__(type(self))._store(
            self._direction[rows],
            self._point[rows],
            pitch,
            self._magnitude[index],
            self.residual[index],
            self.uncertainty[index],
        )

    def __repr__(self) -> str:
        if self.shape:
            counts = [(np.count_nonzero(self.kind == kind), kind) for kind in _KINDS]
            parts = [f"shape={self.shape}", *(f"{n} {kind}" for n, kind in counts if n)]
            return f"Screw({', '.join(parts)})"
        parts = [self.kind]
        if self.kind not in ("rest", "unknown"):
            parts.append(f"direction={show(self._direction)}")
            if self.point is not None:
                parts += [f"point={show(self._point)}", f"pitch={self.pitch:.6g}"]
            parts.append(f"magnitude={self.magnitude:.6g}")
        return f"Screw({', '.join(parts)})"


def measured(
    screws: Screw, known: Bools, turn: Floats, shift: Floats, *, is_finite: bool = False
) -> Screw:
    """The same screws with their uncertainty, and with NaN where they are not `known`.

    `turn` (..., 3, 3) is the covariance of the rotation, and `shift` (...) the variance of a
    translation across its direction.
    """
    return screws._measured(known, turn, shift, is_finite)


def stacked(batches: Sequence[Screw]) -> Screw:
    """Single screws, and batches of any shapes, as one batch (n,)."""
    columns = []
    for field in ("_direction", "_point", "_pitch", "_magnitude", "_residual", "_uncertainty"):
        width = (3,) * (field in ("_direction", "_point"))
        own = (np.broadcast_to(getattr(each, field), each.shape + width) for each in batches)
        rows = (each.reshape(-1, *width) for each in own)
        columns.append(np.concatenate([np.zeros((0, *width)), *rows]))
    return Screw.__new__(Screw)._store(*columns)
