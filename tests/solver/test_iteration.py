"""The iterative methods, on problems whose answers are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mbkin.solver.branching._quadrics import quadric_roots
from mbkin.solver.iteration._batch import CONVERGED, EXHAUSTED, STUCK
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.iteration._levenberg_marquardt import (
    Iterate,
    Schedule,
    damped_solve,
    falls_by,
    levenberg_marquardt,
)
from mbkin.solver.iteration._predictor_corrector import StepControl, follow_path


def square_roots(squares, most_steps=100):
    def at(x, squares):
        return Iterate(abs(x**2 - squares), abs(x**2 - squares), (x, squares))

    def step(boost, x, squares):
        slope, miss = 2 * x[..., None, None], (x**2 - squares)[..., None, None]
        return at(x - damped_solve(slope, boost * 1e-3, slope * miss)[..., 0, 0], squares)

    schedule = Schedule(most_steps, 1e-12, patience=3, gains=falls_by(0.01), retries=20)
    return levenberg_marquardt(at(np.ones_like(squares), squares), step, schedule)


@given(st.lists(st.floats(0.1, 100) | st.floats(-100, -0.1), max_size=8))
def test_each_member_of_a_batch_ends_as_it_would_alone(squares):
    squares = np.array(squares)
    found = square_roots(squares)
    assert found.status.tolist() == np.where(squares > 0, CONVERGED, STUCK).tolist()
    assert_allclose(abs(found.parts[0][squares > 0]), np.sqrt(squares[squares > 0]))
    assert_allclose(found.parts[0], [square_roots(each).parts[0] for each in squares], atol=1e-12)


def test_running_out_of_steps_is_no_failure_to_converge():
    assert square_roots(np.array([1.0, 2.0]), 1).status.tolist() == [CONVERGED, EXHAUSTED]


def test_the_chord_method_converges_only_where_it_contracts():
    def chord(x, squares):
        step = (squares - x**2) / 2
        return abs(step), (x + step, squares)

    squares = np.array([1.21, 9.0, 2.25])
    found = correct((np.ones(3), squares), chord, 1e-12, 20, count=3, contraction=0.7)
    assert found.status.tolist() == [CONVERGED, STUCK, EXHAUSTED]
    assert found.parts[0][0] == pytest.approx(1.1, abs=1e-12)


@pytest.mark.parametrize(
    ("wall", "most", "status", "end"),
    [(9, 99, CONVERGED, 3), (2.3, 99, STUCK, 2.3), (9, 2, EXHAUSTED, 1)],
)
def test_a_path_arrives_or_stops_at_a_wall(wall, most, status, end):
    def step(points, length):
        return (points[-1] + length if points[-1] + length <= wall else None), length

    control = StepControl(0.5, 1e-6, 0.5, most)
    points, found = follow_path([0.0], step, lambda points: points[-1] >= 3, control, 2)
    assert (found, points[-1]) == (status, pytest.approx(end, abs=1e-5))


def test_a_circle_meets_an_ellipse_in_four_points():
    forms = np.array([np.diag([-5, 1, 1]), np.diag([-8, 4, 1])], complex) / 5
    roots = quadric_roots(forms, np.random.default_rng(0))
    points = sorted((roots[:, 1:] / roots[:, :1]).round(6).real.tolist())
    assert points == [[-1, -2], [-1, 2], [1, -2], [1, 2]]
