"""The load that does no work on a locked body, though it does in the poses around.

Twists are (w, v) and loads (moment, force), both about one point, so that work is a dot product.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._linalg import pseudoinverse, svd
from mbkin._types import Floats
from mbkin.geometry._rigid import norm

# A unit load that does less work than this on the body's unit twists nearby is idle there too:
# the step to a pose nearby alone gives it a little.
_WORKS = 0.05
# A force or a pitch below this share of a load is the error of locating the pose.
_PURE = 1e-6
# How much greater that error can be than the twist which the body has left in the lost direction.
_AMPLIFIED = 30


def lost_load(here: Floats, kept: int, usual: Floats) -> Floats:
    """A unit moment, a unit force with no pitch or, failing both, a wrench of unit force.

    The rows of `here` span the `kept` freedoms that the body still has. `usual` (6, 6) projects
    on the twists that it has nearby. Any load that never works can be added to the lost one, and
    that freedom goes into making it plain.
    """
    _, values, right = svd(here, full=True)
    idle = right[kept:]
    noise = max(_PURE, _AMPLIFIED * values[kept] / values[kept - 1] if kept else 0.0)
    mixes, sizes, _ = svd(idle[:, 3:], full=True)
    count = int((sizes > noise).sum())
    loads = mixes.T @ idle
    forces, moments = loads[:count] / sizes[:count, None], loads[count:] * np.repeat([1, 0], 3)
    if len(moments):
        moment = _by_work(moments, usual)[0]
        if not count or norm(usual @ moment) > _WORKS:
            return np.asarray(moment / norm(moment))
    ranked = _by_work(forces, usual)
    wrench = ranked[0]
    # Moments only shift the line, so they are tried before forces, which also turn it.
    for spare in (moments, np.concatenate([moments, ranked[1:]])):
        for load in _least_pitched(wrench, spare):
            force = load / norm(load[3:])
            pitch = force[:3] @ force[3:]
            if abs(pitch) <= noise and norm(usual @ force) > _WORKS * norm(force):
                return np.concatenate([force[:3] - pitch * force[3:], force[3:]])
    return np.asarray(wrench)


def _by_work(loads: Floats, usual: Floats) -> Floats:
    """The same span of loads, from the one that does most work to the one that does least."""
    return np.asarray(svd(loads @ usual, full=True)[0].T @ loads)


def _least_pitched(wrench: Floats, spare: Floats) -> Iterator[Floats]:
    """The wrench, then its sums with spare loads that may have no pitch, the nearest first.

    Moment . force is quadratic in what is added. If it has a zero, it has one along its gradient,
    along one of its principal axes, or on the way to its extremum.
    """
    yield wrench
    if not len(spare):
        return
    swapped = np.roll(spare, 3, axis=1)
    form, slope, value = swapped @ spare.T, swapped @ wrench, 2 * wrench[:3] @ wrench[3:]
    additions = []
    for way in (slope, *np.linalg.eigh(form)[1].T, pseudoinverse(form, _PURE) @ slope):
        curve, rise = way @ form @ way, way @ slope
        divisor = rise + np.copysign(np.sqrt(max(rise**2 - curve * value, 0.0)), rise)
        if abs(divisor) > _PURE * norm(way):
            additions.append(-value / divisor * way @ spare)
    for addition in sorted(additions, key=lambda each: float(norm(each))):
        yield wrench + addition
