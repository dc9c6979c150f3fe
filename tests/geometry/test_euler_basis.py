import itertools

import numpy as np
import pytest
from geometry.numerics import SHAPES, angular_velocity, close, times
from scipy.spatial.transform import Rotation

from mbkin._errors import GeometryError
from mbkin.geometry import EulerBasis

TWELVE = [a + b + c for a, b, c in itertools.product("XYZ", repeat=3) if a != b != c]


@pytest.mark.parametrize("sequence", TWELVE + [name.lower() for name in TWELVE])
def test_against_scipy_and_finite_differences(sequence):
    angles, rates = np.random.default_rng(1).uniform(-4, 4, (2, 30, 3))
    basis = EulerBasis(sequence, angles)
    matrix = Rotation.from_euler(sequence, angles).as_matrix()
    omega = angular_velocity(
        lambda t: Rotation.from_euler(sequence, angles + t * rates).as_matrix()
    )
    close(basis.as_matrix(), matrix)
    close(basis.dual @ basis.vectors.mT - np.eye(3), 0)
    close(basis.volume, np.linalg.det(basis.vectors))
    close(np.sin(basis.distance), np.abs(basis.volume))
    for frame, vector in (("world", omega), ("body", times(matrix.mT, omega))):
        close(basis.angular_velocity(rates, frame=frame), vector, 1e-9)
        close(basis.rates(vector, frame=frame), rates, 1e-7)


@pytest.mark.parametrize("sequence", TWELVE)
def test_the_singularity_is_measured_and_refused(sequence):
    singular = np.pi if sequence[0] == sequence[2] else np.pi / 2
    basis = EulerBasis(sequence, [(1, singular + offset, 2) for offset in (0.3, 0, -1e-5)])
    close(basis.distance, (0.3, 0, 1e-5))
    with pytest.raises(GeometryError, match="singular at sample 1;"):
        basis.rates((1, 0, 0))


def test_closed_forms_by_numbered_axes():
    (s1, s2), (c1, c2) = np.sin([0.4, 1.1]), np.cos([0.4, 1.1])
    first, second = (EulerBasis(name, (0.4, 1.1, 2)) for name in ("3-1-3", "321"))
    close(first.dual, [(-s1 * c2 / s2, c1 * c2 / s2, 1), (c1, s1, 0), (s1 / s2, -c1 / s2, 0)])
    close(second.vectors, [(0, 0, 1), (-s1, c1, 0), (c1 * c2, s1 * c2, -s2)])
    close([first.volume, second.volume], [-s2, -c2])
    assert isinstance(first.volume, float)
    assert isinstance(first.distance, float)


@pytest.mark.parametrize("shape", SHAPES)
def test_any_leading_shape(shape):
    basis = EulerBasis("ZYX", np.ones((*shape, 3)))
    assert basis.dual.shape == (*shape, 3, 3)
    assert basis.rates((1, 2, 3)).shape == (*shape, 3)


@pytest.mark.parametrize("sequence", ["ZZX", "ZX", "ZxZ", "3-3-1", "0-1-2", 313, None])
def test_other_sequences_are_refused(sequence):
    with pytest.raises(GeometryError, match="is no Euler sequence"):
        EulerBasis(sequence, (0, 0, 0))
