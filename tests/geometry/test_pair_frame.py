import numpy as np
import pytest
from geometry.numerics import SHAPES, angular_velocity, close, derivative, seeds, times
from hypothesis import assume, given

from mbkin._errors import GeometryError
from mbkin.geometry import pair_frame


def later(motion, t):
    """Position, velocity, acceleration and jerk on the cubic with these derivatives at zero."""
    r, v, a, j = motion
    return r + t * (v + t * (a + t * j / 3) / 2), v + t * (a + t * j / 2), a + t * j, j


def gram_schmidt(r, v, *_):
    axes, upper = np.linalg.qr(np.column_stack([r, v]))
    fore, normal = (axes * np.sign(np.diag(upper))).T
    return np.column_stack([fore, normal, np.cross(fore, normal)])


@given(seeds)
def test_against_finite_differences(rng):
    pair, point = rng.normal(size=(2, 4, 3))
    assume(np.linalg.norm(np.cross(pair[0], pair[1])) > 0.5)
    frame = pair_frame(*pair)
    close(frame.matrix, gram_schmidt(*pair))
    close(frame.omega, angular_velocity(lambda t: gram_schmidt(*later(pair, t))), 1e-9)
    close(frame.alpha, derivative(lambda t: pair_frame(*later(pair, t)).omega), 1e-8)

    def seen(t):
        return np.array(pair_frame(*later(pair, t)).to_local(*later(point, t)[:3]))

    close(seen(0)[0], point[0] @ gram_schmidt(*pair))
    close(seen(0)[1:], derivative(seen)[:2], 1e-7)


@pytest.mark.parametrize("shape", SHAPES)
def test_there_and_back_in_any_leading_shape(shape):
    rng = np.random.default_rng(1)
    pair, points = rng.normal(size=(4, *shape, 3)), rng.normal(size=(3, 2, *shape, 3))
    frame = pair_frame(*pair)
    close(frame.to_world(*frame.to_local(*points)), points, 1e-11)
    close(np.array(frame.to_local(*pair[:3]))[..., 1:], 0, 1e-11)


@pytest.mark.parametrize("unit", [1e-200, 1e-9, 1e11, 1e200])
def test_the_frame_is_free_of_the_length_unit(unit):
    pair = np.random.default_rng(2).normal(size=(4, 3))
    close(pair_frame(*pair * unit).alpha, pair_frame(*pair).alpha)


def test_nearly_radial_motion_still_gives_a_rotation():
    r = np.array([1, 2, 3]) / 7
    matrix = pair_frame(r, 3 * r + (1e-8, 0, 0)).matrix
    close(matrix.T @ matrix, np.eye(3), 1e-14)


def test_a_circle_in_the_plane():
    frame = pair_frame((0, 2), (6, 0), (0, -18), (-54, 0))
    close([frame.omega, frame.alpha], [(0, 0, -3), (0, 0, 0)])
    close(times(frame.matrix, np.array([1.0, 0, 0])), (0, 1, 0))


def test_undefined_samples_are_named_with_their_reasons():
    r = [(1, 0, 0), (0, 0, 0), (1, 0, 0), (0.1, 0.2, 0.3), (1, 0, 0)]
    velocity = [(0, 1, 0), (0, 1, 0), (0, 0, 0), (-0.3, -0.6, -0.9), (2, 1e-12, 0)]
    reasons = "coincide at sample 1; .* is zero at sample 2; .* along the line .* at samples 3, 4"
    with pytest.raises(GeometryError, match=reasons):
        pair_frame(r, velocity)


def test_missing_derivatives_are_asked_for():
    frame = pair_frame((0, 1, 0), (-1, 0, 0))
    position, *rates = frame.to_local((0, 2, 0))
    close(position, (2, 0, 0))
    assert rates == [None, None]
    with pytest.raises(GeometryError, match="needs pair_frame's acceleration"):
        frame.to_world((1, 0, 0), (1, 0, 0))
    with pytest.raises(GeometryError, match="needs pair_frame's jerk"):
        _ = frame.alpha
    with pytest.raises(GeometryError, match="velocity is missing"):
        frame.to_local((1, 0, 0), acceleration=(1, 0, 0))
