"""From polynomials in any parameter to polynomials in arc length."""

from __future__ import annotations

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Bools, Floats
from mbkin.geometry._rigid import norm
from mbkin.model.curves._pieces import Pieces
from mbkin.model.curves._power_series import derivative, product, raised, shift_matrices

# With so many terms, a quarter of a circle is exact to round-off.
TERMS = 18
# A jerk needs the curvature's third derivative, however short a piece is.
_FEWEST_TERMS = 8
# Terms below this share of a piece's length are round-off.
_NEGLIGIBLE = 1e-14
# A piece that must be halved more often has a cusp, where no series holds.
_MOST_HALVINGS = 24
# A larger step between pieces, as a share of the length, is a gap.
_GAP = 1e-9


def by_arc_length(polynomials: Floats, closed: bool) -> Pieces:
    """`polynomials` (pieces, powers, 3) each run over a parameter from -1 to 1."""
    length = polynomials.shape[1]
    halves = shift_matrices(np.array([-0.5, 0.5]), length, length) / 2 ** np.arange(length)[:, None]
    places: Floats = np.arange(len(polynomials), dtype=float)
    places += 0.5
    done = []
    for depth in range(_MOST_HALVINGS):
        with np.errstate(all="ignore"):
            series, sides, holds = _expanded(polynomials)
        done.append((places[holds], series[:, holds], sides[:, holds]))
        polynomials = (halves[:, None] @ polynomials[~holds]).reshape(-1, length, 3)
        places = np.add.outer([-0.25 / 2**depth, 0.25 / 2**depth], places[~holds]).ravel()
        if not len(places):
            break
    else:
        raise ModelError(
            f"the curve stops or turns back on itself near {shown(polynomials[0, 0])}; correct the "
            "points there, or draw a corner with Curve.polyline"
        )
    order = np.concatenate([each[0] for each in done]).argsort()
    series, sides = (np.concatenate([each[k] for each in done], 1)[:, order] for k in (1, 2))
    sizes = norm(series) * sides.max(axis=0) ** np.arange(-1, TERMS - 1)[:, None]
    needed = np.flatnonzero((sizes > _NEGLIGIBLE / 100).any(axis=1))[-1] + 1
    pieces = Pieces.of(sides[0], sides[1], series[: max(needed, _FEWEST_TERMS)], closed)
    if (gaps := norm(pieces.steps[:, 0]) > _GAP * pieces.length).any():
        place = pieces.series(pieces.breaks[1:][gaps.argmax()], 1)[0, :3]
        cure = "join its ends, or leave out closed" if closed and gaps[-1] else "join its pieces"
        raise ModelError(f"the curve has a gap at {shown(place)}; {cure}")
    return pieces


def _expanded(polynomials: Floats) -> tuple[Floats, Floats, Bools]:
    """The series (terms, pieces, 3), their reach (2, pieces) on each side, and which converge."""
    curve = np.zeros((max(TERMS, polynomials.shape[1]), len(polynomials), 3))
    curve[: polynomials.shape[1]] = polynomials.swapaxes(0, 1)
    unit = norm(curve[1])
    velocity = derivative(curve)[:TERMS] / unit[:, None]
    square = product(velocity, velocity).sum(axis=-1)
    speed, slowness = raised(square, 0.5), raised(square, -0.5)[..., None]
    powers = np.arange(TERMS)
    sides = np.array([(-1.0) ** powers, np.ones(TERMS)]) / (powers + 1) @ speed
    series = np.zeros((TERMS, len(polynomials), 3))
    for order in range(1, TERMS):
        # A derivative by arc length is one by the parameter, divided by the speed.
        velocity = product(slowness, velocity[: TERMS - order]) / order
        series[order], velocity = velocity[0], derivative(velocity)
    tails = norm(series[-2:]) * np.abs(sides).max(axis=0) ** powers[-2:, None]
    holds = (np.r_[tails, np.abs(speed[-2:])] < _NEGLIGIBLE).all(axis=0)
    # On a straight line, the series of the speed runs smoothly through zero.
    holds &= np.abs(speed[1:]).sum(axis=0) < 1
    series *= (unit ** (1.0 - powers[:, None]))[..., None]
    series[0] = curve[0]
    return series, sides * unit, holds


def shown(point: Floats) -> str:
    """A point in words, without a z of zero."""
    numbers = np.where(np.abs(point) > 1e-9 * np.abs(point).max(), point, 0)
    return f"({', '.join(f'{each:.6g}' for each in numbers[: 3 if numbers[2] else 2])})"
