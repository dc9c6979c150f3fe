"""Orientations as points of the tilt atlas (Brommundt)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mbkin._diagnostics import unknown_name
from mbkin._errors import GeometryError
from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._arrays import (
    MARGIN,
    Batch,
    Frame,
    common_shape,
    finite,
    frozen,
    in_body,
    join,
    nearest_branch,
    refuse,
    rotations,
    show,
    split,
    turn_about_z,
    vectors_beside,
)
from mbkin.geometry._chart_choice import best_charts, count_turns, steady_charts
from mbkin.geometry._charts import NAMES, NORTH, POLAR, SOUTH, by_chart
from mbkin.geometry._rigid import apply, cross

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation


class Tilt(Batch):
    """An orientation, or an array of orientations, as a tilt of the z axis and a spin about it.

    No three angles are regular everywhere, so there are three charts:

    - "north": (psi1, psi2, phi), for a body z axis that points up. Small psi1 and psi2 are turns
      about x and y; both stay inside (-pi/2, pi/2).
    - "polar": (chi, psi, phi), a tilt by psi about (cos chi, sin chi, 0). Singular at the poles.
    - "south": (psi1, psi2, sigma), for a body z axis that points down; sigma = phi - 2 chi.

    Parameters
    ----------
    angles : array (..., 3)
        In radians.
    chart : str or array of str
        The chart in which the angles are given.

    Examples
    --------
    >>> import numpy as np
    >>> from mbkin.geometry import Tilt
    >>> tilt = Tilt((np.pi / 6, 0, 0))
    >>> np.allclose(tilt.as_matrix() @ (0, 0, 1), (0, -1 / 2, np.sqrt(3) / 2))
    True
    """

    def __init__(self, angles: ArrayLike, chart: ArrayLike = "north") -> None:
        values, codes = finite(angles, "angles", 3), _codes(chart)
        shape = common_shape(angles=values.shape[:-1], chart=codes.shape)
        self._store(np.broadcast_to(values, (*shape, 3)).copy(), np.broadcast_to(codes, shape))
        refuse(
            (self._codes != POLAR) & (np.abs(self._angles[..., :2]) >= np.pi / 2).any(axis=-1),
            "psi1 or psi2 lies outside (-pi/2, pi/2)",
            'angles are in radians, and a tilt of a quarter turn needs the chart "polar"',
        )

    def _store(self, angles: Floats, codes: Ints) -> Self:
        self._angles, self._codes = frozen(angles), np.asarray(codes)
        return self

    def _blanked(self, where: Bools) -> Self:
        """The same with NaN for some orientations, which a result has where it has no pose."""
        angles = np.where(where[..., None], np.nan, self._angles)
        return type(self).__new__(type(self))._store(angles, self._codes)

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, chart: ArrayLike | None = None) -> Self:
        """The orientations of rotation matrices (..., 3, 3) that take body to world components.

        Each gets a well-conditioned chart. A given `chart` is refused where it is singular.

        >>> import numpy as np
        >>> from mbkin.geometry import Tilt
        >>> Tilt.from_matrix([np.eye(3), np.diag([1, -1, -1])]).chart.tolist()
        ['north', 'south']
        """
        turn = rotations(matrix, "matrix")
        codes = best_charts(turn[..., 2, 2]) if chart is None else _covering(turn, chart)
        return cls.__new__(cls)._store(_angles_of(turn, codes), codes)

    @classmethod
    def from_sequence(cls, matrices: ArrayLike, chart: ArrayLike | None = None) -> Self:
        """The orientations along a motion (steps, ..., 3, 3); further axes are separate bodies.

        Unless a `chart` is given, it changes with hysteresis. The third angle counts whole turns;
        for that count a body must spin by less than half a turn in each step.

        >>> from mbkin.geometry import Tilt
        >>> matrices = Tilt([(0, 0, spin) for spin in (2, 4, 6, 8)]).as_matrix()
        >>> Tilt.from_sequence(matrices).angles[:, 2].round(6)
        array([2., 4., 6., 8.])
        """
        turn = rotations(matrices, "matrices")
        if turn.ndim < 3:
            raise GeometryError(
                "matrices must have shape (steps, ..., 3, 3); Tilt.from_matrix takes a single one"
            )
        codes = steady_charts(turn[..., 2, 2]) if chart is None else _covering(turn, chart)
        angles = _angles_of(turn, codes)
        count_turns(angles, codes, turn)
        return cls.__new__(cls)._store(angles, codes)

    @classmethod
    def from_rotation(cls, rotation: Rotation, chart: ArrayLike | None = None) -> Self:
        """The orientations of a SciPy Rotation; `chart` as in `from_matrix`."""
        if not hasattr(rotation, "as_matrix"):
            raise GeometryError(
                f"rotation must be a SciPy Rotation, not {type(rotation).__name__}; "
                "Tilt.from_matrix takes arrays"
            )
        return cls.from_matrix(rotation.as_matrix(), chart)

    @classmethod
    def from_tangents(
        cls, tangents: ArrayLike, spin: ArrayLike = 0.0, chart: ArrayLike = "north"
    ) -> Self:
        """The orientations with (tan psi1, tan psi2) = `tangents` (..., 2), north or south.

        `spin` (...) is the third angle, in radians.

        >>> import numpy as np
        >>> from mbkin.geometry import Tilt
        >>> np.allclose(Tilt.from_tangents((1, 0), spin=2).angles, (np.pi / 4, 0, 2))
        True
        """
        slopes, third = finite(tangents, "tangents", 2), finite(spin, "spin")
        common_shape(tangents=slopes.shape[:-1], spin=third.shape)
        refuse(_codes(chart) == POLAR, "tangents have no polar chart", 'use "north" or "south"')
        return cls(join(*split(np.arctan(slopes)), third), chart)

    def as_matrix(self) -> Floats:
        """The rotation matrices (..., 3, 3); their columns are the body's axes in the world."""
        return turn_about_z(-self._angles[..., 2, None], self._swing())

    def as_rotation(self) -> Rotation:
        """The orientations as a SciPy Rotation. Several leading axes need SciPy 1.17."""
        from scipy.spatial.transform import Rotation

        return Rotation.from_matrix(self.as_matrix())

    def to_chart(self, chart: ArrayLike | None = None) -> Self:
        """The same orientations in `chart`, or in well-conditioned ones. Whole turns are kept.

        >>> import numpy as np
        >>> from mbkin.geometry import Tilt
        >>> np.allclose(Tilt((0, 0.3, 0)).to_chart("polar").angles, (np.pi / 2, 0.3, 0))
        True
        """
        other = self.from_matrix(self.as_matrix(), chart)
        old, new = self._codes, other._codes
        chi = np.where(old == POLAR, self._angles[..., 0], other._angles[..., 0])
        spin = self._angles[..., 2] + 2 * chi * ((old == SOUTH) * 1 - (new == SOUTH))
        first, second, third = split(other._angles)
        angles = join(first, second, nearest_branch(third, spin))
        return other._store(np.where((old == new)[..., None], self._angles, angles), new)

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading shape; () for one orientation."""
        return self._codes.shape

    @property
    def angles(self) -> Floats:
        """The coordinates (..., 3) in radians, each sample in its own chart."""
        return self._angles

    @property
    def chart(self) -> Any:
        """The chart's name: a str for one orientation, an array of str for several."""
        return np.array(NAMES)[self._codes] if self.shape else NAMES[int(self._codes)]

    @property
    def tangents(self) -> Floats:
        """(t1, t2) = (-R23, R13) / R33, shape (..., 2), in any chart off the equator."""
        x, y, z = split(self._axis_off_equator())
        return join(-y / z, x / z)

    def rates(self, omega: ArrayLike, *, frame: Frame = "world") -> Floats:
        """The time derivative (..., 3) of `angles` at the angular velocity `omega` (..., 3).

        `frame` says in which axes `omega` is given: "world" or "body".

        >>> import numpy as np
        >>> from mbkin.geometry import Tilt
        >>> np.allclose(Tilt((0.3, 0.2, 0)).rates((0, 0, 5), frame="body"), (0, 0, 5))
        True
        """
        refuse(
            (self._codes == POLAR) & (np.abs(np.sin(self._angles[..., 1])) < MARGIN),
            "the polar chart has no rates on a pole",
            "to_chart() gives a regular chart",
        )
        codes, angles, given = self._beside(omega, "omega")
        if in_body(frame):
            local = turn_about_z(angles[..., 2], given)
        else:
            local = apply(self._swing().mT, given)
        return by_chart(codes, lambda chart: chart.rates, angles, local)

    def angular_velocity(self, rates: ArrayLike, *, frame: Frame = "world") -> Floats:
        """The angular velocity (..., 3), in the axes of `frame`: the inverse of `rates`."""
        codes, angles, given = self._beside(rates, "rates")
        local = by_chart(codes, lambda chart: chart.omega, angles, given)
        if in_body(frame):
            return turn_about_z(-angles[..., 2], local)
        return apply(self._swing(), local)

    def tangent_rates(self, omega: ArrayLike, *, frame: Frame = "world") -> Floats:
        """The time derivative (..., 2) of `tangents` at the angular velocity `omega` (..., 3)."""
        given, axis = vectors_beside(self.shape, omega, "omega"), self._axis_off_equator()
        world = apply(self.as_matrix(), given) if in_body(frame) else given
        (x, y, z), (dx, dy, dz) = split(axis), split(cross(world, axis))
        return join((y * dz - dy * z) / z**2, (dx * z - x * dz) / z**2)

    def _swing(self) -> Floats:
        return by_chart(self._codes, lambda chart: chart.swing, self._angles)

    def _axis_off_equator(self) -> Floats:
        axis = self._swing()[..., 2]
        refuse(np.abs(axis[..., 2]) < MARGIN, "the tangents are infinite on the equator")
        return axis

    def _beside(self, value: ArrayLike, name: str) -> tuple[Ints, Floats, Floats]:
        """Our charts and angles, and the vectors `value`, in one leading shape."""
        given = vectors_beside(self.shape, value, name)
        codes = np.broadcast_to(self._codes, given.shape[:-1])
        return codes, np.broadcast_to(self._angles, given.shape), given

    def _take(self, index: tuple[Any, ...]) -> Self:
        codes = self._codes[index]
        return self.__new__(type(self))._store(self._angles[(*index, slice(None))], codes)

    def __repr__(self) -> str:
        if not self.shape:
            return f"Tilt({show(self._angles)}, chart={self.chart!r})"
        counts = zip(np.bincount(self._codes.ravel(), minlength=3), NAMES, strict=True)
        parts = [f"shape={self.shape}", *(f"{n} {name}" for n, name in counts if n)]
        return f"Tilt({', '.join(parts)})"


def _angles_of(matrix: Floats, codes: Ints) -> Floats:
    # Adding zero turns -0.0 into 0.0.
    return by_chart(codes, lambda chart: chart.angles, matrix) + 0.0


def _codes(chart: ArrayLike) -> Ints:
    names = np.asarray(chart, dtype=str)
    codes = np.full(names.shape, -1, dtype=np.intp)
    for code, name in enumerate(NAMES):
        codes[names == name] = code
    if (codes < 0).any():
        raise GeometryError(unknown_name("chart", str(names[codes < 0][0]), NAMES))
    return codes


def _covering(matrix: Floats, chart: ArrayLike) -> Ints:
    """The code of `chart` for each matrix, which must lie inside it."""
    codes, shape = _codes(chart), matrix.shape[:-2]
    if common_shape(matrix=shape, chart=codes.shape) != shape:
        raise GeometryError(f"chart has shape {codes.shape}, but the orientations have {shape}")
    codes = np.broadcast_to(codes, shape)
    x, y, z = split(matrix[..., 2])
    for code, margin, place in (
        (NORTH, z, "on and below the equator"),
        (POLAR, np.hypot(x, y), "on the poles"),
        (SOUTH, -z, "on and above the equator"),
    ):
        refuse(
            (codes == code) & (margin < MARGIN),
            f"the chart {NAMES[code]!r} is singular {place}, where the body's z axis lies",
            "leave the chart out to get a regular one",
        )
    return codes


def blanked(tilt: Tilt, where: Bools) -> Tilt:
    """With NaN for the angles of some orientations."""
    return tilt._blanked(where)
