"""A rotation as a spin about a fixed axis and a transverse Euler vector (Sorokin and Zhang)."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import GeometryError
from mbkin._types import Floats
from mbkin.geometry._arrays import (
    MARGIN,
    Batch,
    Frame,
    broadcast,
    common_shape,
    finite,
    frozen,
    in_body,
    join,
    nearest_branch,
    norm,
    refuse,
    rotations,
    show,
    split,
    unit_vectors,
    vectors_beside,
)
from mbkin.geometry._charts import Polar
from mbkin.geometry._euler_vectors import euler_vector_jacobian, euler_vector_matrix
from mbkin.geometry._rigid import apply, cross, dot, perpendiculars
from mbkin.geometry._tilt import Tilt

# The part along the axis that counts as rounding, and is dropped.
_SLACK = 1e-6


class AxialTransverse(Batch):
    """The rotations R = L(gamma) L(phi axis), with L the matrix of an Euler vector.

    The body spins about a fixed axis, and then tilts. The spin is unbounded. The split is singular
    where the length of gamma is pi.

    Parameters
    ----------
    gamma : array (..., 3)
        The transverse Euler vector of the tilt, in radians. It is perpendicular to the axis.
    phi : float or array (...)
        The spin, in radians.
    axis : array (..., 3)
        The fixed axis of the spin.

    Examples
    --------
    >>> import numpy as np
    >>> from mbkin.geometry import AxialTransverse
    >>> rotor = AxialTransverse((0, np.pi / 2, 0), phi=100)
    >>> np.allclose(rotor.moved_axis, (1, 0, 0))
    True
    """

    def __init__(self, gamma: ArrayLike, phi: ArrayLike = 0.0, axis: ArrayLike = (0, 0, 1)) -> None:
        tilt, spin, along = broadcast(
            gamma=finite(gamma, "gamma", 3),
            phi=finite(phi, "phi")[..., None],
            axis=unit_vectors(axis, "axis"),
        )
        self._gamma = frozen(_transverse(tilt, along, 1.0, "gamma"))
        self._phi, self._axis = frozen(spin[..., 0].copy()), along

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, axis: ArrayLike = (0, 0, 1)) -> Self:
        """Split rotation matrices (..., 3, 3) about `axis`; phi lies within half a turn of 0.

        >>> import numpy as np
        >>> from mbkin.geometry import AxialTransverse
        >>> split = AxialTransverse.from_matrix([(1, 0, 0), (0, 0, -1), (0, 1, 0)], (1, 0, 0))
        >>> np.allclose(split.gamma, 0), np.allclose(split.phi, np.pi / 2)
        (True, True)
        """
        turn, along = rotations(matrix, "matrix"), unit_vectors(axis, "axis")
        common_shape(matrix=turn.shape[:-2], axis=along.shape[:-1])
        # In axes whose z is `axis`, the split is that of the polar chart.
        basis = np.stack([*perpendiculars(along), along], axis=-1)
        chi, psi, phi = split(Polar().angles(basis.mT @ turn @ basis))
        refuse(
            np.pi - psi < MARGIN,
            "the split is not unique where the rotation reverses the axis",
            "Tilt is regular there",
        )
        return cls(apply(basis, join(psi * np.cos(chi), psi * np.sin(chi), 0.0)), phi, along)

    @classmethod
    def from_tilt(cls, tilt: Tilt) -> Self:
        """Split about z: gamma = psi (cos chi, sin chi, 0), and phi keeps its whole turns."""
        if not isinstance(tilt, Tilt):
            raise GeometryError(f"tilt must be a Tilt, not {type(tilt).__name__}")
        plain = cls.from_matrix(tilt.as_matrix())
        chi = np.arctan2(plain.gamma[..., 1], plain.gamma[..., 0])
        phi = tilt.angles[..., 2] + 2 * chi * (tilt.chart == "south")
        return cls(plain.gamma, nearest_branch(plain._phi, phi))

    def as_matrix(self) -> Floats:
        """The rotation matrices (..., 3, 3)."""
        spin = euler_vector_matrix(self._phi[..., None] * self._axis)
        return euler_vector_matrix(self._gamma) @ spin

    def as_tilt(self) -> Tilt:
        """The same orientations in the atlas. Whole turns are kept if the axis is z."""
        x, y, _ = split(self._gamma)
        own = join(np.arctan2(y, x), np.hypot(x, y), self._phi)
        about_z = (self._axis == (0, 0, 1)).all(axis=-1, keepdims=True)
        return Tilt(np.where(about_z, own, Polar().angles(self.as_matrix())), "polar").to_chart()

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading shape; () for one rotation."""
        return self._phi.shape

    @property
    def gamma(self) -> Floats:
        """The transverse Euler vector (..., 3), in radians."""
        return self._gamma

    @property
    def phi(self) -> Any:
        """The spin in radians: a float for one rotation, an array (...) for several."""
        return self._phi if self.shape else float(self._phi)

    @property
    def axis(self) -> Floats:
        """The fixed unit axis (..., 3)."""
        return self._axis

    @property
    def moved_axis(self) -> Floats:
        """R axis, shape (..., 3): where the body's axis points now."""
        return apply(euler_vector_matrix(self._gamma), self._axis)

    def rates(self, omega: ArrayLike, *, frame: Frame = "world") -> tuple[Floats, Floats]:
        """The rates of gamma (..., 3) and phi (...) at the angular velocity `omega` (..., 3).

        `frame` says in which axes `omega` is given: "world" or "body".

        >>> import numpy as np
        >>> from mbkin.geometry import AxialTransverse
        >>> gamma_rate, phi_rate = AxialTransverse((0.3, 0, 0)).rates((0, 0, 5), frame="body")
        >>> np.allclose(gamma_rate, 0), np.allclose(phi_rate, 5)
        (True, True)
        """
        given = vectors_beside(self.shape, omega, "omega")
        world = apply(self.as_matrix(), given) if in_body(frame) else given
        angle = norm(self._gamma)[..., None]
        half_cos, half_sinc = np.cos(angle / 2), np.sinc(angle / (2 * np.pi))
        refuse(
            np.abs(half_cos * half_sinc)[..., 0] < MARGIN / np.pi,
            "gamma and phi have no rates where the length of gamma is a multiple of pi",
            "Tilt is regular there",
        )
        # phi' = omega . (e + n) / (1 + e . n); by the unit vector halfway, nothing cancels.
        swing = cross(self._gamma, self._axis)
        halfway = half_cos * self._axis + half_sinc / 2 * swing
        phi_rate = dot(world, halfway) / half_cos[..., 0]
        moved = 2 * half_cos * halfway - self._axis
        inverse = euler_vector_jacobian(self._gamma, inverse=True)
        gamma_rate = apply(inverse, world - phi_rate[..., None] * moved)
        return gamma_rate - dot(gamma_rate, self._axis)[..., None] * self._axis, phi_rate

    def angular_velocity(
        self, gamma_rate: ArrayLike, phi_rate: ArrayLike, *, frame: Frame = "world"
    ) -> Floats:
        """The angular velocity (..., 3), in the axes of `frame`: the inverse of `rates`."""
        along, tilting, spinning = broadcast(
            orientation=self._axis,
            gamma_rate=finite(gamma_rate, "gamma_rate", 3),
            phi_rate=finite(phi_rate, "phi_rate")[..., None],
        )
        scale = norm(tilting) + np.abs(spinning[..., 0])
        tilting = _transverse(tilting, along, scale, "gamma_rate")
        world = apply(euler_vector_jacobian(self._gamma), tilting) + spinning * self.moved_axis
        return apply(self.as_matrix().mT, world) if in_body(frame) else world

    def _take(self, index: tuple[Any, ...]) -> Self:
        phi, rows = self._phi[index], (*index, slice(None))
        return type(self)(self._gamma[rows], phi, self._axis[rows])

    def __repr__(self) -> str:
        if self.shape:
            return f"AxialTransverse(shape={self.shape})"
        return f"AxialTransverse({show(self._gamma)}, {self.phi:.6g}, axis={show(self._axis)})"


def _transverse(vector: Floats, axis: Floats, scale: Floats | float, name: str) -> Floats:
    axial = dot(vector, axis)
    refuse(
        np.abs(axial) > _SLACK * scale,
        f"{name} is not perpendicular to the axis",
        "a turn about the axis belongs to phi",
    )
    return vector - axial[..., None] * axis
