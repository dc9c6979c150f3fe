import numpy as np
import pytest
from geometry.numerics import about, close, polar, seeds, turned
from hypothesis import given

from mbkin.geometry import Tilt

TURN = 2 * np.pi


def changes(tilt):
    return np.count_nonzero(tilt.chart[1:] != tilt.chart[:-1], axis=0)


@pytest.mark.parametrize("psi", [0, 0.1, np.pi / 2, 3, np.pi])
def test_ten_thousand_revolutions(psi):
    spin = np.linspace(0, 10_000 * TURN, 30_001)
    close(Tilt.from_sequence(about("x", psi) @ about("z", spin)).angles[:, 2], spin, 1e-10)


@pytest.mark.parametrize("chi", np.radians([0, 30, 45, 90, 135, 180, -90]))
@pytest.mark.parametrize("spin_rate", [0, 7.3, -7.3])
def test_a_tumble_over_both_poles_adds_no_spin(chi, spin_rate):
    psi = np.linspace(0, 5 * TURN, 1001)
    matrix = polar(chi, psi, spin_rate * psi)
    tilt = Tilt.from_sequence(matrix)
    close(tilt.as_matrix(), matrix)
    assert changes(tilt) == 20
    spin, south = tilt.angles[:, 2], tilt.chart == "south"
    close(spin[~south], spin_rate * psi[~south])
    close(spin[south], spin_rate * psi[south], np.pi + 1e-9)


def test_trembling_at_any_tilt_does_not_flicker():
    psi = np.linspace(0, np.pi, 181) + np.radians(15) * np.sin(np.arange(60.0))[:, None]
    assert changes(Tilt.from_sequence(about("x", psi))).max() == 1


def test_precession_runs_on_in_a_given_chart_too():
    chi = np.linspace(0, 20 * TURN, 500)
    for psi, chart in ((1.4, None), (0.1, "polar"), (3.0, "polar")):
        tilt = Tilt.from_sequence(polar(chi, psi, -chi / 2), chart)
        close(tilt.angles, np.column_stack([chi, psi + 0 * chi, -chi / 2]))


def test_a_jump_between_hemispheres_takes_a_valid_chart():
    matrix = about("x", [0.1, 2.3, 0.8, 3.1, 0.0, 0.9, np.pi - 0.9])
    close(Tilt.from_sequence(matrix).as_matrix(), matrix)


@given(seeds)
def test_random_walks_are_smooth_and_bodies_independent(rng):
    steps = turned(0.1 * rng.normal(size=(150, 3, 3)) + 0.1 * rng.normal(size=(3, 3)))
    matrix = steps.copy()
    matrix[0] = turned(2 * rng.normal(size=(3, 3)))
    for i in range(1, len(steps)):
        matrix[i] = steps[i] @ matrix[i - 1]
    tilt = Tilt.from_sequence(matrix)
    close(tilt.as_matrix(), matrix)
    same = tilt.chart[1:] == tilt.chart[:-1]
    assert np.abs(np.diff(tilt.angles, axis=0))[same].max() < 2
    close(Tilt.from_sequence(matrix[:, 1]).angles, tilt.angles[:, 1])
    close(Tilt.from_sequence(matrix[:70]).angles, tilt.angles[:70])
