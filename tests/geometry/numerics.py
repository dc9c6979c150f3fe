"""Independent computations that the geometry tests share."""

import numpy as np
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)
SHAPES = [(), (0,), (1,), (3,), (2, 3), (2, 0, 3)]


def close(actual, expected, tolerance=1e-12):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False)


def derivative(function, step=1e-4):
    """The derivative at zero, by a central difference of fourth order."""
    near, far = (function(k * step) - function(-k * step) for k in (1, 2))
    return (8 * near - far) / (12 * step)


def angular_velocity(matrix_at, step=1e-4):
    """The world angular velocity at time zero of a matrix function of time."""
    spin = derivative(matrix_at, step) @ matrix_at(0.0).mT
    return spin[..., [2, 0, 1], [1, 2, 0]]


def turned(vectors):
    """SciPy's matrices of rotation vectors, in any leading shape."""
    vectors = np.array(vectors, dtype=float)
    flat = Rotation.from_rotvec(vectors.reshape(-1, 3)).as_matrix() if vectors.size else vectors
    return (
        flat.reshape(*vectors.shape[:-1], 3, 3) if vectors.size else np.empty((*vectors.shape, 3))
    )


def about(axis, angle):
    """Turns about the axis "x", "y" or "z"."""
    return turned(np.multiply.outer(angle, np.eye(3)["xyz".index(axis)]))


def polar(chi, psi, phi):
    """The matrices of polar tilt angles, from elementary turns."""
    return about("z", chi) @ about("x", psi) @ about("z", np.subtract(phi, chi))


def random_matrices(rng, *shape):
    return turned(rng.normal(size=(*shape, 3)) * 2)


def times(matrix, vector):
    return (matrix @ vector[..., None])[..., 0]
