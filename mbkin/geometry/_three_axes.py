"""The relative screw of two bodies by the theorem of three axes (Phillips and Hunt)."""

from __future__ import annotations

import numpy as np

from mbkin._errors import GeometryError
from mbkin._types import Floats
from mbkin.geometry._arrays import common_shape, non_negative, norm
from mbkin.geometry._rigid import cross, dot
from mbkin.geometry._screws import Screw


def three_axis_screw(first: Screw, second: Screw, *, tolerance: float = 1e-9) -> Screw:
    """The screw of the body that moves by `second`, seen from the body that moves by `first`.

    The relative axis meets the common normal of the two axes at a right angle. Its `point` is
    the one nearest to the point of `first`, or of `second` if `first` has no axis.
    This is the three-axis theorem, in the construction of Phillips and Hunt.

    Parameters
    ----------
    first, second : Screw
        The motions of the two bodies. Batches broadcast.
    tolerance : float
        Differences below this fraction of the two motions count as zero.

    Returns
    -------
    Screw

    Examples
    --------
    Gears on parallel axes turn against each other about the point where their pitch circles touch:

    >>> import numpy as np
    >>> from mbkin.geometry import Screw, three_axis_screw
    >>> small = Screw((0, 0, 1), point=(0, 0, 0), magnitude=2)
    >>> large = Screw((0, 0, 1), point=(3, 0, 0), magnitude=-1)
    >>> np.allclose(three_axis_screw(small, large).point, (1, 0, 0))
    True
    """
    for name, screw in (("first", first), ("second", second)):
        if not isinstance(screw, Screw):
            raise GeometryError(f"{name} must be a Screw; Screw.from_twist makes one from a twist")
    shape = common_shape(first=first.shape, second=second.shape)
    slack = non_negative(tolerance, "tolerance")
    (n1, x1, h1, s1), (n2, x2, h2, s2) = _flat(first, shape), _flat(second, shape)
    turns1, turns2 = ~np.isnan(x1[:, 0]), ~np.isnan(x2[:, 0])
    x1 = np.where(turns1[:, None], x1, np.nan_to_num(x2))
    x2 = np.where(turns2[:, None], x2, x1)
    rate = np.maximum(s1 * turns1, s2 * turns2)
    speed = np.maximum(s1 * ~turns1, s2 * ~turns2)
    lengths = [
        norm(x2 - x1),
        np.abs(np.where(turns1, h1, 0.0)),
        np.abs(np.where(turns2, h2, 0.0)),
        speed / np.where(rate > 0, rate, np.inf),
        1e-5 * norm(x1),  # so that the rounding of far points stays below the default tolerance
    ]
    size = np.max(lengths, axis=0)
    size[size == 0] = 1.0

    # Without three axes there is no construction: a translation only shifts or slides an axis.
    base = x1.reshape(*shape, 3)
    twist = (second.as_twist(origin=base) - first.as_twist(origin=base)).reshape(-1, 6)
    noise = slack * np.maximum(rate * size, speed)
    plain = Screw.from_twist(twist, size=size, near=x1, origin=x1, noise=noise, tolerance=0.0)
    point, pitch = plain.point.copy(), plain.pitch.copy()

    three = turns1 & turns2 & ~np.isnan(point[:, 0])
    offset, advance = _construct(
        n1[three], n2[three], s1[three], s2[three], (x2 - x1)[three], h1[three] - h2[three]
    )
    point[three] = x1[three] + offset
    pitch[three] = np.where(pitch[three] == 0, 0.0, h1[three] + advance)
    return Screw(
        plain.direction.reshape(*shape, 3),
        point.reshape(*shape, 3),
        pitch.reshape(shape),
        plain.magnitude.reshape(shape),
    )


def _flat(screw: Screw, shape: tuple[int, ...]) -> tuple[Floats, Floats, Floats, Floats]:
    """Direction, point, pitch and magnitude as rows."""
    point = np.nan if screw.point is None else screw.point
    return (
        np.broadcast_to(screw.direction, (*shape, 3)).reshape(-1, 3),
        np.broadcast_to(point, (*shape, 3)).reshape(-1, 3),
        np.broadcast_to(screw.pitch, shape).ravel(),
        np.broadcast_to(screw.magnitude, shape).ravel(),
    )


def _construct(
    n1: Floats, n2: Floats, rate1: Floats, rate2: Floats, gap: Floats, pitch_gap: Floats
) -> tuple[Floats, Floats]:
    """The relative axis's point and pitch, each less that of the first axis.

    Gamma is the angle from -n1 to n2, and delta that from -n1 to the relative axis. Each
    cot(gamma) of the textbook form comes with a sin(delta); taking the two together keeps the
    construction regular for parallel axes, where any common normal serves.
    """
    cos_gamma = -dot(n1, n2)
    across = cross(n2 + np.sign(cos_gamma)[:, None] * n1, n1)
    sin_gamma = norm(across)
    any_normal = cross(n1, np.eye(3)[np.argmin(np.abs(n1), axis=-1)])
    normal = np.where(sin_gamma[:, None] > 1e-15, across, any_normal)
    normal -= n1 * dot(normal, n1)[:, None]
    normal /= norm(normal)[:, None]

    rate = norm(rate2[:, None] * n2 - rate1[:, None] * n1)
    sine_ratio = rate2 / rate
    sin_delta, cos_delta = sine_ratio * sin_gamma, (rate1 + rate2 * cos_gamma) / rate
    distance = dot(gap, normal)
    p = distance * cos_gamma * sine_ratio - pitch_gap * sin_delta
    u = distance * sin_delta + pitch_gap * cos_gamma * sine_ratio
    height = p * cos_delta + u * sin_delta
    # The foot of the common normal may be far off: step sideways to the relative axis instead.
    sideways = sin_delta[:, None] * n1 + cos_delta[:, None] * cross(n1, normal)
    step = sine_ratio * dot(gap, cross(normal, n2))
    return height[:, None] * normal + step[:, None] * sideways, p * sin_delta - u * cos_delta
