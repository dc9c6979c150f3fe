"""`Curve`: a slot, a track or a cam's outline, by arc length."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import InputError, ModelError
from mbkin._types import Floats
from mbkin.geometry._rigid import cross, norm, perpendiculars
from mbkin.model._checks import as_vector, checked_direction, checked_number, checked_switch, units
from mbkin.model._items import Vector
from mbkin.model._law import is_piecewise_polynomial
from mbkin.model.curves._arc_length import by_arc_length, shown
from mbkin.model.curves._lines_and_arcs import Arc, arc_through, joined, rounded_polyline
from mbkin.model.curves._pieces import INSIDE, Course, Pieces
from mbkin.model.curves._splines import polynomials_of, through

# Points within this share of the curve's reach are one point.
_SAME = 1e-12
_LANDMARKS = 7
# Rounded directions are within this cosine of a right angle.
_ACROSS = 1e-2
POLYNOMIALS = "polynomials"


@dataclass(frozen=True, eq=False)
class Recipe:
    """The `call` that makes a curve again. A move takes its `points` and `vectors` along."""

    call: str
    points: Floats
    vectors: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def key(self) -> tuple[Any, ...]:
        numbers = ((each + 0.0).tobytes() for each in (self.points, self.vectors))
        return self.call, *numbers, *self.options.items()


class Curve:
    """A curve in the plane or in space, parametrised by its arc length.

    Its points are world coordinates in the reference pose. This constructor makes a spline;
    `polyline`, `circle`, `arc` and `line` make exact curves.

    Parameters
    ----------
    points : array (n, 2) or (n, 3), or a SciPy spline
        A smooth spline is laid through the points, in order. A spline that gives one number for
        each x is taken as the graph y(x).
    closed : bool
        Whether it continues from the last point to the first.
    smoothing : float, optional
        The root mean square distance by which it may miss the points. By default it is zero,
        unless there are many points and they scatter, as rounded or measured ones do.

    Examples
    --------
    >>> import numpy as np
    >>> import mbkin
    >>> angles = np.radians(np.arange(0, 360, 5))
    >>> ellipse = mbkin.Curve(np.c_[2 * np.cos(angles), np.sin(angles)], closed=True)
    >>> round(ellipse.length, 5), round(ellipse.least_radius, 2)
    (9.68845, 0.5)
    """

    def __init__(
        self, points: Any, closed: bool = False, *, smoothing: float | None = None
    ) -> None:
        closed = checked_switch(closed, "a curve takes its points as one array (n, 2 or 3); closed")
        if is_piecewise_polynomial(points):
            if smoothing:
                raise ModelError("smoothing is for points, and a spline is taken as it is; omit it")
            is_table = isinstance(points, Mapping)
            table = _given_polynomials(points) if is_table else polynomials_of(points)
            # The graph of a periodic function does not return to its start.
            closed |= getattr(points, "extrapolate", None) == "periodic" and np.ndim(points(0)) > 0
            recipe = Recipe(POLYNOMIALS, table[:, 0], table[:, 1:], {"closed": closed})
        else:
            given = _distinct_points(points, closed)
            if smoothing is not None and checked_number(smoothing, "a curve's smoothing") < 0:
                raise ModelError(f"a curve's smoothing is a distance, and not {smoothing!r}")
            table, smoothing = through(given, closed, smoothing)
            recipe = Recipe("", given, options={"closed": closed, "smoothing": float(smoothing)})
        self._pieces, self._recipe = by_arc_length(table, closed), recipe

    @classmethod
    def _of(cls, pieces: Pieces, recipe: Recipe) -> Curve:
        curve = cls.__new__(cls)
        vars(curve).update(_pieces=pieces, _recipe=recipe)
        return curve

    @classmethod
    def circle(
        cls,
        centre: ArrayLike,
        radius: float,
        normal: ArrayLike = (0, 0, 1),
        *,
        start: ArrayLike | None = None,
    ) -> Curve:
        """A circle that runs anticlockwise about its `normal`.

        Its arc length is zero in the direction `start` from its centre. For a circle about z, that
        is by default the x direction.
        """
        middle = _points([centre], "a circle's centre")
        axis = _direction(normal, "a circle's normal")
        if (radius := checked_number(radius, "a circle's radius")) <= 0:
            raise ModelError(f"a circle's radius must be positive, not {radius:g}")
        given = default_spoke(axis) if start is None else _direction(start, "a circle's start")
        if abs(given @ axis) > _ACROSS:
            raise ModelError("a circle's start must be at right angles to its normal")
        spoke = cross(cross(axis, given), axis) / norm(cross(axis, given))
        arc = Arc(
            middle[0] + radius * spoke, cross(axis, spoke), -spoke, 1 / radius, math.tau * radius
        )
        recipe = Recipe("circle", middle, np.array([axis, given]), {"radius": radius})
        return cls._of(joined([arc], True), recipe)

    @classmethod
    def line(cls, point: ArrayLike, direction: ArrayLike) -> Curve:
        """A line without ends. Its arc length counts from the point."""
        start, along = (
            _points([point], "a line's point"),
            _direction(direction, "a line's direction"),
        )
        return cls._of(Pieces.line(start[0], along), Recipe("line", start, along[None]))

    @classmethod
    def arc(cls, start: ArrayLike, through: ArrayLike, end: ArrayLike) -> Curve:
        """The arc of a circle through three points."""
        points = _points([start, through, end], "an arc's points")
        return cls._of(joined([arc_through(*points)], False), Recipe("arc", points))

    @classmethod
    def polyline(cls, corners: ArrayLike, radius: ArrayLike = 0.0, closed: bool = False) -> Curve:
        """Straight lines through the corners, joined by tangent arcs, as a slot is drawn.

        `radius` is one number, or one for each corner but the two ends. Zero leaves a corner
        sharp. With `closed`, the last point is joined to the first, and every point is a corner.

        >>> import mbkin
        >>> track = mbkin.Curve.polyline([(0, 0), (0, 2), (3, 2)], radius=1)
        >>> round(track.length, 4)
        4.5708
        """
        closed = checked_switch(closed, "a polyline's closed")
        points = _distinct_points(corners, closed)
        count = len(points) - (0 if closed else 2)
        try:
            radii = np.broadcast_to(np.array(radius, float), count)
        except (TypeError, ValueError):
            radii = np.full(1, np.nan)
        if not (np.isfinite(radii) & (radii >= 0)).all():
            raise ModelError(
                f"a polyline's radius is one length, or one for each of its {count} corners, and "
                f"not {radius!r}"
            )
        own = radii[0].item() if len(set(radii)) == 1 else tuple(radii.tolist())
        recipe = Recipe("polyline", points, options={"radius": own, "closed": closed})
        arcs = rounded_polyline(points, radii if closed else np.r_[0, radii, 0], closed)
        return cls._of(joined(arcs, closed), recipe)

    def __repr__(self) -> str:
        return f"<{'closed ' * self.closed}Curve of length {self.length:.6g}>"

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Curve) and self._recipe.key == other._recipe.key)

    def __hash__(self) -> int:
        return hash((self._recipe.call, self._recipe.points.shape, *self._recipe.points[0]))

    @property
    def closed(self) -> bool:
        """Whether its end joins its start."""
        return self._pieces.closed

    @property
    def length(self) -> float:
        """Its whole arc length; infinite for a line."""
        return self._pieces.length

    @property
    def smoothing(self) -> float:
        """The root mean square distance by which it may miss its points."""
        return float(self._recipe.options.get("smoothing", 0.0))

    def _series(self, s: ArrayLike, count: int) -> Floats:
        return Course.along(self._pieces, 0.0).series(np.asarray(s, float), count)

    def point(self, s: ArrayLike) -> Floats:
        """(..., 3): the points at arc lengths `s` (...). Beyond an end it goes on straight."""
        course = Course.along(self._pieces, 0.0)
        return np.asarray(self._series(s, 1)[..., 0, :3] + course.first[0, :3])

    def tangent(self, s: ArrayLike) -> Floats:
        """(..., 3): the unit tangents at arc lengths `s` (...)."""
        return self._series(s, 2)[..., 1, :3]

    def curvature(self, s: ArrayLike) -> Floats:
        """(...): one over the radius of curvature, at arc lengths `s` (...)."""
        return 2 * norm(self._series(s, 3)[..., 2, :3])

    def nearest(self, points: ArrayLike) -> Floats:
        """(...): the arc length at which it is nearest to each of the points (..., 2 or 3)."""
        shape = np.shape(points)
        flat = _points(np.reshape(points, (-1, *shape[-1:])), "the points")
        return self._pieces.nearest(flat).reshape(shape[:-1])

    @property
    def least_radius(self) -> float:
        """The least radius of curvature: zero at a corner, and infinite for a line."""
        from scipy.optimize import minimize_scalar

        pieces = self._pieces
        if pieces.is_line or len(pieces.corners):
            return math.inf if pieces.is_line else 0.0
        places = np.r_[pieces.samples[0], pieces.breaks[1:] - INSIDE * pieces.length]
        best, reach = places[self.curvature(places).argmax()], np.diff(pieces.samples[0]).max()
        found = minimize_scalar(
            lambda share: -float(self.curvature(best + share * reach)), bounds=(-1, 1)
        )
        greatest = max(float(self.curvature(best)), -float(found.fun))
        return 1 / greatest if greatest else math.inf

    def table(self, count: int = 361) -> dict[str, Floats]:
        """Columns "s", "x", "y" and "z" of points at equal distances, from its start to its end."""
        if self._pieces.is_line or not isinstance(count, int | np.integer) or count < 2:
            raise InputError("a table takes a curve with a length, and a count of at least 2")
        s = np.linspace(0, self.length, count)
        return dict(zip("sxyz", [s, *self.point(s).T], strict=True))


def pieces_of(curve: Curve) -> Pieces:
    return curve._pieces  # noqa: SLF001


def recipe_of(curve: Curve) -> Recipe:
    return curve._recipe  # noqa: SLF001


def landmarks(curve: Curve) -> list[Vector]:
    """A few points that show its size; none for a line."""
    if (pieces := pieces_of(curve)).is_line:
        return []
    places = np.linspace(0, pieces.length, _LANDMARKS, endpoint=not pieces.closed)
    return [as_vector(point) for point in pieces.series(places, 1)[:, 0, :3]]


def moved_curve(curve: Curve, turn: Floats, shift: Floats) -> Curve:
    """Turned or mirrored about the origin, and then shifted. Arc lengths keep their places."""
    old = recipe_of(curve)
    vectors = old.vectors @ turn.T
    if old.call == "circle":
        vectors[0] *= np.sign(np.linalg.det(turn))
    vectors = vectors if old.call == POLYNOMIALS else units(vectors)
    recipe = replace(old, points=old.points @ turn.T + shift, vectors=vectors)
    return Curve._of(pieces_of(curve).moved(turn, shift), recipe)  # noqa: SLF001


def default_spoke(axis: Floats) -> Floats:
    return perpendiculars(axis)[0] if axis[:2].any() else np.eye(3)[0]


def _direction(given: Any, what: str) -> Floats:
    return np.array(checked_direction(_points([given], what)[0], 3, what))


def _points(given: Any, what: str) -> Floats:
    try:
        points = np.array(given, float)
    except (TypeError, ValueError):
        points = np.zeros(0)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise ModelError(f"{what} must have two or three numbers each, as in [(0, 0), (1, 2)]")
    if (bad := ~np.isfinite(points).all(axis=1)).any():
        which = f": point {bad.argmax()}" if len(points) > 1 else ""
        raise ModelError(f"{what}{which} holds NaN or infinity; give finite numbers")
    return np.pad(points, [(0, 0), (0, 3 - points.shape[1])])


def _distinct_points(given: Any, closed: bool) -> Floats:
    """A closed curve may be given its first point again at the end."""
    points = _points(given, "a curve's points")
    same = _SAME * np.abs(points).max(initial=0.0)
    if closed and len(points) > 1 and norm(points[-1] - points[0]) <= same:
        points = points[:-1]
    if len(points) < 2 + closed:
        raise ModelError(f"this curve needs at least {2 + closed} points, not {len(points)}")
    if (repeated := norm(np.diff(points, axis=0)) <= same).any():
        index = int(repeated.argmax())
        raise ModelError(
            f"a curve's points {index} and {index + 1} are both {shown(points[index])}; leave out "
            "the repeated point"
        )
    return points


def _given_polynomials(given: Mapping[Any, Any]) -> Floats:
    try:
        table = np.array(given[POLYNOMIALS], float)
    except (KeyError, TypeError, ValueError):
        table = np.zeros(0)
    if table.ndim != 3 or not len(table) or table.shape[1] < 2:
        raise ModelError(
            f"a curve, as a dict, needs {POLYNOMIALS!r}: for each piece, the points that multiply "
            "the rising powers of a parameter from -1 to 1"
        )
    flat = _points(table.reshape(-1, table.shape[2]), "a curve's polynomials")
    return flat.reshape(len(table), -1, 3)
