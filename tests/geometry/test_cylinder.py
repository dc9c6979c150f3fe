import numpy as np
import pytest
from geometry.numerics import SHAPES, about, close, derivative, polar, seeds, times
from hypothesis import given

from mbkin._errors import GeometryError
from mbkin.geometry import TiltedCylinder


def cartesian(point):
    radius, angle, height = np.moveaxis(point, -1, 0)
    return np.stack([radius * np.cos(angle), radius * np.sin(angle), height], axis=-1)


def random_points(rng, *shape):
    return rng.uniform((0.5, -20, -2), (2, 20, 2), (*shape, 3))


@pytest.mark.parametrize("shape", SHAPES)
def test_both_directions_against_matrices(shape):
    rng = np.random.default_rng(1)
    (chi, psi), fixed = rng.uniform(-4, 4, (2, *shape)), random_points(rng, *shape)
    cylinder = TiltedCylinder(chi, psi)
    tilted = cylinder.to_tilted(fixed)
    close(times(polar(chi, psi, 0), cartesian(tilted)), cartesian(fixed))
    close(cylinder.to_fixed(tilted), fixed)


@given(seeds)
def test_rates_and_velocity_against_finite_differences(rng):
    chi, psi, chi_rate, psi_rate = rng.uniform(-3, 3, 4)
    cylinder = TiltedCylinder(chi, psi, chi_rate=chi_rate, psi_rate=psi_rate)
    points = random_points(rng, 10)
    fixed = points[cylinder.to_tilted(points)[:, 0] > 0.3]
    rates = rng.normal(size=fixed.shape)

    def at(t):
        return TiltedCylinder(chi + t * chi_rate, psi + t * psi_rate)

    tilted, tilted_rates = cylinder.to_tilted(fixed), cylinder.rates_to_tilted(fixed, rates)
    close(tilted_rates, derivative(lambda t: at(t).to_tilted(fixed + t * rates)), 1e-8)
    close(cylinder.rates_to_fixed(tilted, tilted_rates), rates, 1e-10)

    velocity = cylinder.velocity(tilted, tilted_rates)
    close(velocity.world, derivative(lambda t: cartesian(fixed + t * rates)), 1e-9)
    close(velocity.axes, polar(chi, psi, 0) @ about("z", tilted[:, 1]))
    carried = derivative(lambda t: cartesian(at(t).to_fixed(tilted)))
    close(times(velocity.axes, velocity.tilt), carried, 1e-9)
    close(velocity.turn, np.outer(tilted[:, 0] * tilted_rates[:, 1], (0, 1, 0)))
    close(velocity.relative, tilted_rates * (1, 0, 1))


def test_on_the_tilted_axis_there_is_a_point_but_no_rates():
    cylinder, on_axis = TiltedCylinder(0, 0.3, psi_rate=1), (np.sin(0.3), -np.pi / 2, np.cos(0.3))
    close(cylinder.to_tilted(on_axis), (0, -np.pi / 2, 1))
    close(cylinder.velocity((0, 0, 1), (0, 0, 0)).world, (0, -np.cos(0.3), -np.sin(0.3)))
    with pytest.raises(GeometryError, match=r"no rates on the new axis.* at sample 1;"):
        cylinder.rates_to_tilted([(1, 0, 0), on_axis], (0, 0, 0))


def test_bad_input():
    with pytest.raises(GeometryError, match="radius is negative"):
        TiltedCylinder(0, 0.1).to_fixed((-1, 0, 0))
    with pytest.raises(GeometryError, match="do not broadcast"):
        TiltedCylinder([0, 1], [0, 1, 2])
