import math

import numpy as np
import pytest
from geometry.numerics import (
    SHAPES,
    about,
    angular_velocity,
    close,
    polar,
    random_matrices,
    seeds,
    times,
    turned,
)
from hypothesis import given

from mbkin._errors import GeometryError
from mbkin.geometry import AxialTransverse, Tilt, euler_vector_jacobian, euler_vector_matrix


def random_split(rng, *shape, longest=3.0):
    axes = random_matrices(rng, *shape)
    gamma = axes[..., 0] * rng.uniform(0, longest, (*shape, 1))
    return AxialTransverse(gamma, rng.uniform(-3, 3, shape), 2 * axes[..., 2]), axes


@pytest.mark.parametrize("angle", [0, 1e-200, 1e-12, 1e-6, 1e-3, 0.0499, 0.0501, 1, np.pi, 5])
def test_tensors_against_their_power_series(angle):
    vector = angle * np.array([2, -3, 6]) / 7
    product = np.cross(np.eye(3), vector)
    series = sum(
        np.linalg.matrix_power(product, k) / float(math.factorial(k + 1)) for k in range(50)
    )
    tolerance = 1e-15 * max(1, angle**2)
    close(euler_vector_matrix(vector), turned(vector), tolerance)
    close(euler_vector_jacobian(vector), series, tolerance)
    close(euler_vector_jacobian(vector, inverse=True) @ series, np.eye(3), tolerance)


@given(seeds)
def test_the_jacobian_gives_the_angular_velocity(rng):
    vector, rate = rng.normal(size=(2, 5, 3))
    omega = angular_velocity(lambda t: turned(vector + t * rate))
    close(times(euler_vector_jacobian(vector), rate), omega, 1e-9)


@pytest.mark.parametrize("shape", SHAPES)
def test_composition_and_split(shape):
    turn, axes = random_split(np.random.default_rng(1), *shape)
    matrix = turned(turn.gamma) @ turned(np.asarray(turn.phi)[..., None] * axes[..., 2])
    close(turn.as_matrix(), matrix)
    close(turn.moved_axis, times(matrix, axes[..., 2]))
    close(turn.as_tilt().as_matrix(), matrix)
    found = AxialTransverse.from_matrix(matrix, axes[..., 2])
    assert found.shape == shape
    close(found.gamma, turn.gamma)
    close(found.phi, turn.phi)


@pytest.mark.parametrize("psi", [0, 1e-12, np.pi - 1e-7])
def test_the_split_holds_from_zero_to_nearly_a_half_turn(psi):
    matrix = polar(1, psi, 2)
    close(AxialTransverse.from_matrix(matrix).as_matrix(), matrix)


@given(seeds)
def test_rates_against_finite_differences(rng):
    turn, axes = random_split(rng, 6, longest=6.0)
    gamma_rate, phi_rate = times(axes, rng.normal(size=(6, 3)) * (1, 1, 0)), rng.normal(size=6)
    omega = angular_velocity(
        lambda t: (
            turned(turn.gamma + t * gamma_rate)
            @ turned((turn.phi + t * phi_rate)[:, None] * turn.axis)
        )
    )
    regular = np.abs(np.linalg.norm(turn.gamma, axis=-1) - np.pi) > 0.05
    for frame, vector in (("world", omega), ("body", times(turn.as_matrix().mT, omega))):
        close(turn.angular_velocity(gamma_rate, phi_rate, frame=frame), vector, 1e-9)
        found = turn[regular].rates(vector[regular], frame=frame)
        close(found[0], gamma_rate[regular], 1e-7)
        close(found[1], phi_rate[regular], 1e-7)


@pytest.mark.parametrize("psi", [0, 0.3, 1.5, 2.9])
def test_about_z_the_split_is_that_of_the_tilt_angles(psi):
    chi, phi = 2.0, 100.0
    turn = AxialTransverse.from_tilt(Tilt((chi, psi, phi), "polar").to_chart())
    close(turn.gamma, psi * np.array([np.cos(chi), np.sin(chi), 0]))
    close(turn.phi, phi)
    close(turn.as_tilt().angles[2], phi - 2 * chi * (psi > 2.5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: euler_vector_jacobian((0, 2 * np.pi, 0), inverse=True), "no inverse"),
        (lambda: euler_vector_matrix((1, 2)), "must have shape"),
        (lambda: AxialTransverse((0.1, 0, 0.1)), "gamma is not perpendicular"),
        (lambda: AxialTransverse((0, 0, 0), axis=(0, 0, 0)), "axis is zero"),
        (lambda: AxialTransverse((0, 0, 0)).angular_velocity((0, 0, 1), 0), "not perpendicular"),
        (lambda: AxialTransverse((np.pi, 0, 0)).rates((1, 0, 0)), "multiple of pi"),
        (lambda: AxialTransverse((2 * np.pi, 0, 0)).rates((1, 0, 0)), "multiple of pi"),
        (lambda: AxialTransverse.from_matrix(about("y", np.pi)), "reverses the axis"),
        (lambda: AxialTransverse.from_tilt((0, 0, 0)), "must be a Tilt"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(GeometryError, match=message):
        call()
