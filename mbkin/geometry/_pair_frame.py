"""The frame that a pair of moving points defines (Leroy)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import GeometryError
from mbkin._types import Floats
from mbkin.geometry._arrays import (
    broadcast,
    common_shape,
    frozen,
    non_negative,
    norm,
    samples,
    vectors,
)
from mbkin.geometry._rigid import apply, cross, dot


class PointMotion(NamedTuple):
    """A point's `position`, `velocity` and `acceleration`, each (..., 3); None if not given."""

    position: Floats
    velocity: Any
    acceleration: Any


class PairFrame:
    """The fore, normal and binormal axes of a pair of points; `pair_frame` makes one.

    >>> import numpy as np
    >>> from mbkin.geometry import pair_frame
    >>> frame = pair_frame((0, 2, 0), velocity=(-1, 0, 0))
    >>> fore, normal, binormal = frame.matrix.T
    >>> np.allclose([fore, normal, binormal], [(0, 1, 0), (-1, 0, 0), (0, 0, 1)])
    True
    """

    def __init__(self, matrix: Floats, omega: Floats | None, alpha: Floats | None) -> None:
        self._matrix = frozen(matrix)
        self._omega = None if omega is None else frozen(omega)
        self._alpha = None if alpha is None else frozen(alpha)

    @property
    def matrix(self) -> Floats:
        """Rotation matrices (..., 3, 3) with the columns fore, normal and binormal."""
        return self._matrix

    @property
    def omega(self) -> Floats:
        """The frame's angular velocity (..., 3), in world components."""
        if self._omega is None:
            raise GeometryError("the frame's angular velocity needs pair_frame's acceleration")
        return self._omega

    @property
    def alpha(self) -> Floats:
        """The frame's angular acceleration (..., 3), in world components."""
        if self._alpha is None:
            raise GeometryError("the frame's angular acceleration needs pair_frame's jerk")
        return self._alpha

    def to_local(
        self,
        position: ArrayLike,
        velocity: ArrayLike | None = None,
        acceleration: ArrayLike | None = None,
    ) -> PointMotion:
        """A point's motion as an observer in the frame sees it, in the frame's components.

        The arguments (..., 3) are in world components and relative to the frame's origin:
        subtract the motion of the first body, or of the barycentre, beforehand.

        A moon on a circle is at rest in its own frame:

        >>> import numpy as np
        >>> from mbkin.geometry import pair_frame
        >>> r, v, a = (0, 2, 0), (-6, 0, 0), (0, -18, 0)
        >>> seen = pair_frame(r, v, a).to_local(r, v)
        >>> np.allclose(seen.position, (2, 0, 0)), np.allclose(seen.velocity, 0)
        (True, True)
        """
        x, v, a = self._checked(position, velocity, acceleration)
        if v is not None:
            v = v - cross(self.omega, x)
            if a is not None:
                a = a - self._carried_acceleration(x, v)
        return _turned(self._matrix.mT, x, v, a)

    def to_world(
        self,
        position: ArrayLike,
        velocity: ArrayLike | None = None,
        acceleration: ArrayLike | None = None,
    ) -> PointMotion:
        """The inverse of `to_local`: world components (..., 3), relative to the frame's origin."""
        x, v, a = _turned(self._matrix, *self._checked(position, velocity, acceleration))
        if a is not None:
            a = a + self._carried_acceleration(x, v)
        return PointMotion(x, None if v is None else v + cross(self.omega, x), a)

    def _carried_acceleration(self, position: Floats, seen_velocity: Floats) -> Floats:
        """The Euler, centripetal and Coriolis terms."""
        swept = cross(self.omega, position) + 2 * seen_velocity
        return cross(self.alpha, position) + cross(self.omega, swept)

    def _checked(
        self, position: ArrayLike, velocity: ArrayLike | None, acceleration: ArrayLike | None
    ) -> PointMotion:
        given = _derivatives(position=position, velocity=velocity, acceleration=acceleration)
        common_shape(frame=self._matrix.shape[:-2], position=given[0].shape[:-1])
        return PointMotion(*given)

    def __repr__(self) -> str:
        return f"PairFrame(shape={self._matrix.shape[:-2]})"


def pair_frame(
    r: ArrayLike,
    velocity: ArrayLike,
    acceleration: ArrayLike | None = None,
    jerk: ArrayLike | None = None,
    *,
    tolerance: float = 1e-9,
) -> PairFrame:
    """The frame of the vector `r` (..., 3) from one body to another, given its derivatives.

    Fore lies along r, binormal along r x velocity, and normal is binormal x fore.

    Parameters
    ----------
    r, velocity, acceleration, jerk : array (..., 3)
        The frame's `omega` needs the acceleration, and `alpha` the jerk.
    tolerance : float
        Samples are refused where the sine of the angle between r and the velocity is at most this,
        since the frame is undefined there.

    Returns
    -------
    PairFrame

    Examples
    --------
    A circle of radius 2, run at 3 radians per unit of time:

    >>> import numpy as np
    >>> from mbkin.geometry import pair_frame
    >>> frame = pair_frame((2, 0, 0), velocity=(0, 6, 0), acceleration=(-18, 0, 0))
    >>> np.allclose(frame.omega, (0, 0, 3))
    True
    """
    gap, v, a, j = _derivatives(
        r=r, velocity=vectors(velocity, "velocity"), acceleration=acceleration, jerk=jerk
    )
    distance = norm(gap)
    fore = gap / np.where(distance > 0, distance, 1.0)[..., None]
    across = cross(fore, v)
    # For nearly radial motion, rounding tips the product towards fore.
    across -= fore * dot(across, fore)[..., None]
    sweep = norm(across)
    _check_defined(distance, norm(v), sweep, non_negative(tolerance, "tolerance"))
    binormal = across / sweep[..., None]
    normal = cross(binormal, fore)

    omega = alpha = None
    if a is not None:
        roll, yaw = dot(a, binormal) / sweep, sweep / distance
        omega = roll[..., None] * fore + yaw[..., None] * binormal
        if j is not None:
            stretch, gain = dot(v, fore) / distance, dot(a, normal) / sweep
            roll_rate = dot(j, binormal) / sweep + roll * (stretch - 2 * gain)
            yaw_rate = yaw * (gain - 2 * stretch)
            alpha = roll_rate[..., None] * fore + yaw_rate[..., None] * binormal
    return PairFrame(np.stack([fore, normal, binormal], axis=-1), omega, alpha)


def _derivatives(**values: ArrayLike | None) -> list[Any]:
    """A vector and its derivatives in one shape; trailing ones may be None."""
    names = list(values)
    count = max((i + 1 for i, name in enumerate(names) if values[name] is not None), default=1)
    given = {}
    for name in names[:count]:
        value = values[name]
        if value is None:
            raise GeometryError(f"{name} is missing; only the last derivatives may be left out")
        given[name] = vectors(value, name)
    return [*broadcast(**given), *[None] * (len(names) - count)]


def _turned(matrix: Floats, position: Floats, *rates: Floats | None) -> PointMotion:
    turned = (None if rate is None else apply(matrix, rate) for rate in rates)
    return PointMotion(apply(matrix, position), *turned)


def _check_defined(distance: Floats, speed: Floats, sweep: Floats, tolerance: Floats) -> None:
    apart, moving = distance > 0, speed > 0
    reasons = {
        "the two bodies coincide": ~apart,
        "the relative velocity is zero": apart & ~moving,
        "the motion is along the line between the two bodies": (
            apart & moving & (sweep <= tolerance * speed)
        ),
    }
    faults = [f"{reason}{samples(mask)}" for reason, mask in reasons.items() if mask.any()]
    if faults:
        raise GeometryError(
            f"the pair frame is undefined: {'; '.join(faults)}. It needs r x velocity to be nonzero"
        )
