"""The walker's feet, against Jansen's link lengths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.linkages import meet

import mbkin


def foot(crank_angle):
    pivot, pin = -38 - 7.8j, 15 * np.exp(1j * crank_angle)
    knee = meet(pin, 61.9, pivot, 39.3)
    hip = meet(pivot, 40.1, meet(pivot, 41.5, pin, 50.0), 55.8)
    return meet(knee, 49.0, meet(knee, 36.7, hip, 39.4), 65.7)


@pytest.mark.slow
def test_the_feet_run_on_jansens_curve_and_its_mirror_image_a_third_of_a_turn_apart():
    turn = np.linspace(0, 2 * np.pi, 13)
    motion = mbkin.move(mbkin.load("walker"), {"input": turn})
    for k in range(6):
        pin = np.pi / 2 + turn + k // 2 * 2 * np.pi / 3
        path = -foot(np.pi - pin).conj() if k % 2 else foot(pin)
        expected = np.column_stack([path.real, np.full(13, k // 2 * 60), path.imag])
        assert_allclose(motion.position(f"leg{k}_leg", f"leg{k}_foot"), expected, atol=1e-7)
        assert_allclose(motion.joint(f"leg{k}_input"), (-1) ** k * turn, atol=1e-9)


def test_one_pair_is_driven_by_its_shaft():
    result = mbkin.analyze(mbkin.load("walker", pairs=1))
    assert (result.mobility, result.redundant, list(result.inputs)) == (1, 28, ["input"])
    assert result.warnings == []
