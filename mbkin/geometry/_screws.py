"""Instantaneous screws: the axis, pitch and rate of a rigid motion."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import GeometryError
from mbkin._types import Floats
from mbkin.geometry._arrays import (
    EPSILON,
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
from mbkin.geometry._rigid import apply, cross, dot
from mbkin.geometry._twist_axes import twist_axes

_KINDS = np.array(["rotation", "screw", "translation", "rest"])


class Screw(Batch):
    """The instantaneous motion of a rigid body, or an array of such motions.

    `Screw(direction, point, pitch, magnitude)` turns about the line along `direction` (..., 3)
    through `point` (..., 3) at the rate `magnitude` (...), in radians per unit of time, and
    advances by the length `pitch` (...) per radian. With an infinite pitch it is a translation at
    the speed `magnitude`. A negative magnitude reverses the direction.

    One screw has a str and floats as attributes; a batch has arrays of its leading shape.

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

    def _store(self, direction: Floats, point: Floats, pitch: Floats, magnitude: Floats) -> Self:
        self._direction, self._point = frozen(direction), frozen(point)
        self._pitch, self._magnitude = frozen(pitch), frozen(magnitude)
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

        A rolling wheel, given by its hub and its top, turns about its point of contact:

        >>> import numpy as np
        >>> from mbkin.geometry import Screw
        >>> screw = Screw.from_points([(5, 1), (5, 2)], [(1, 0), (2, 0)])
        >>> np.allclose(screw.point, (5, 0, 0))
        True
        """
        places, moves = real(points, "points"), real(displacements, "displacements")
        planar = places.shape[-1:] == (2,)
        if places.ndim < 2 or places.shape[-2:] != moves.shape[-2:]:
            raise GeometryError(
                "points and displacements must both have shape (..., n, 3) or (..., n, 2), "
                f"not {places.shape} and {moves.shape}"
            )
        if places.shape[-2] < 3 - planar:
            raise GeometryError(
                f"a screw needs {3 - planar} or more points, not {places.shape[-2]}"
            )
        common_shape(points=places.shape[:-2], displacements=moves.shape[:-2])
        places, moves = np.broadcast_arrays(
            vectors(places, "points"), vectors(moves, "displacements")
        )
        centre, drift = places.mean(axis=-2), moves.mean(axis=-2)
        arms, relative = places - centre[..., None, :], moves - drift[..., None, :]
        size, largest = norm(arms).max(axis=-1), norm(moves).max(axis=-1)
        # Far from the origin, the rounding of the coordinates blurs the shape.
        rounding = 16 * EPSILON * norm(places).max(axis=-1)
        refuse(size <= rounding, "the points coincide", "give points that lie apart")
        blur = non_negative(tolerance, "tolerance") + rounding / size
        arms /= size[..., None, None]
        spin = _planar_spin(arms, relative) if planar else _spatial_spin(arms, relative, blur)
        misfit = norm(cross(spin[..., None, :], arms) - relative).max(axis=-1)
        strained = misfit > blur * largest
        if strained.any():
            refuse(
                strained,
                "the displacements are not those of a rigid body",
                f"the best fit misses by {np.max(misfit[strained] / largest[strained]):.2g} of the "
                "largest one. Give first-order displacements (velocities), or raise tolerance=",
            )
        twist = np.concatenate([spin / size[..., None], drift], axis=-1)
        noise = blur * largest
        return cls.from_twist(
            twist, size=size, near=centre, origin=centre, noise=noise, tolerance=0.0
        )

    def as_twist(self, *, origin: ArrayLike = (0, 0, 0)) -> Floats:
        """The twists (..., 6) = (w, v), with v the velocity at `origin`."""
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
        """One of "rotation", "screw", "translation" and "rest"."""
        code = (self._pitch != 0) * 1 + np.isinf(self._pitch) + 3 * (self._magnitude == 0)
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
        """The rate of turn (...), in radians per unit of time; for a translation, the speed."""
        return self._magnitude if self.shape else float(self._magnitude)

    def _take(self, index: tuple[Any, ...]) -> Self:
        pitch, rows = self._pitch[index], (*index, slice(None))
        return self.__new__(type(self))._store(
            self._direction[rows], self._point[rows], pitch, self._magnitude[index]
        )

    def __repr__(self) -> str:
        if self.shape:
            counts = [(np.count_nonzero(self.kind == kind), kind) for kind in _KINDS]
            parts = [f"shape={self.shape}", *(f"{n} {kind}" for n, kind in counts if n)]
            return f"Screw({', '.join(parts)})"
        parts = [self.kind]
        if self.kind != "rest":
            parts.append(f"direction={show(self._direction)}")
            if self.point is not None:
                parts += [f"point={show(self._point)}", f"pitch={self.pitch:.6g}"]
            parts.append(f"magnitude={self.magnitude:.6g}")
        return f"Screw({', '.join(parts)})"


def _planar_spin(arms: Floats, moves: Floats) -> Floats:
    """The least-squares rotation about z for centred points and displacements."""
    return np.asarray(cross(arms, moves).sum(axis=-2) / dot(arms, arms).sum(axis=-1)[..., None])


def _spatial_spin(arms: Floats, moves: Floats, blur: Floats) -> Floats:
    """The least-squares rotation for centred points and displacements."""
    _, spread, axes = np.linalg.svd(arms, full_matrices=False)
    refuse(
        spread[..., 1] <= blur * spread[..., 0],
        "the points are collinear",
        "the turn about their line is unknown, so add a point off it",
    )
    # The normal equations are diagonal in principal axes, so a slender set loses no digits.
    axes[..., 2, :] = cross(axes[..., 0, :], axes[..., 1, :])
    inertia = spread[..., [1, 2, 0]] ** 2 + spread[..., [2, 0, 1]] ** 2
    spin: Floats = np.zeros_like(inertia)
    # The second pass removes the coupling that rounding leaves between the principal axes.
    for _ in range(2):
        left = moves - cross(spin[..., None, :], arms)
        moment = cross(arms @ axes.mT, left @ axes.mT).sum(axis=-2)
        spin += apply(axes.mT, moment / inertia)
    return spin
