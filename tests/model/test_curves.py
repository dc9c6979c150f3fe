"""Curves by arc length, against closed forms and SciPy's own quadrature."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.interpolate import CubicSpline, make_interp_spline, make_splprep
from scipy.special import ellipe

import mbkin
from mbkin import Curve
from mbkin.model.curves._curve import pieces_of


def ellipse(count, a=2.0, b=1.0):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.c_[a * np.cos(angles), b * np.sin(angles)]


@pytest.mark.parametrize("size", [1e-4, 1, 1e5])
def test_a_circle_is_exact(size):
    circle, s = Curve.circle((size, 0), 3 * size), np.linspace(-40, 40, 101) * size
    wanted = np.c_[1 + 3 * np.cos(s / 3 / size), 3 * np.sin(s / 3 / size), 0 * s]
    assert_allclose(circle.point(s) / size, wanted, atol=1e-13)
    assert_allclose(circle.curvature(s) * size, 1 / 3, rtol=1e-13)
    assert circle.least_radius == pytest.approx(3 * size)


def test_lines_and_arcs_are_exact():
    slot = Curve.polyline([(0, 0), (0, 2), (2, 2), (2, 0)], radius=1)
    assert slot.length == pytest.approx(2 + np.pi, abs=1e-14)
    angles = np.linspace(0, np.pi, 9)
    assert_allclose(
        slot.point(1 + angles)[:, :2], np.c_[1 - np.cos(angles), 1 + np.sin(angles)], atol=1e-14
    )
    assert_allclose(slot.curvature([0.5, 2, 5]), [0, 1, 0], atol=1e-13)
    assert_allclose(slot.point(slot.length + 1), (2, -1, 0), atol=1e-12)
    assert Curve.polyline([(0, 0), (1, 0), (1, 1)]).least_radius == 0
    assert Curve.arc((1, 0, 0), (0, 0, 1), (0, 0, -1)).length == pytest.approx(1.5 * np.pi)


@pytest.mark.parametrize("count", [400, 100_000])
def test_many_points_of_an_ellipse_need_few_pieces(count):
    curve = Curve(ellipse(count), closed=True)
    assert curve.length == pytest.approx(8 * ellipe(0.75), abs=1e-10)
    assert curve.least_radius == pytest.approx(0.5, rel=1e-5)
    assert curve.smoothing == 0
    assert len(pieces_of(curve).centres) < 1500
    x, y, _ = curve.point(np.linspace(0, 9, 500)).T
    assert_allclose(x**2 / 4 + y**2, 1, atol=1e-10)


@pytest.mark.parametrize("count", [360, 20_000])
def test_rounded_points_are_smoothed_within_their_rounding(count):
    points = ellipse(count, 40, 20).round(2)
    points = points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]
    curve = Curve(points, closed=True)
    assert 0 < curve.smoothing < 0.005
    assert np.linalg.norm(curve.point(curve.nearest(points))[:, :2] - points, axis=1).max() < 0.015
    assert curve.least_radius == pytest.approx(10, rel=0.05)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(2, 20), st.sampled_from([2, 3]))
def test_it_meets_its_points_at_unit_speed(seed, count, dim):
    points = np.random.default_rng(seed).uniform([0.5, -0.5, -0.5][:dim], 1, (count, dim)).cumsum(0)
    curve = pickle.loads(pickle.dumps(Curve(points)))
    s = curve.nearest(points)
    assert_allclose(curve.point(s)[:, :dim], points, atol=1e-10)
    middles, h = (s[1:] + s[:-1]) / 2, 1e-5
    assert_allclose(
        (curve.point(middles + h) - curve.point(middles - h)) / (2 * h),
        curve.tangent(middles),
        atol=1e-7,
    )
    assert_allclose(np.linalg.norm(curve.tangent(middles), axis=1), 1, atol=1e-13)


def test_splines_of_every_kind_keep_their_shape():
    t = np.linspace(0, 3, 7)
    points = np.c_[t + np.sin(t), t**2]
    for spline in (
        CubicSpline(t, points),
        make_interp_spline(t, points, 5),
        make_splprep(points.T, u=t)[0],
    ):
        length = quad(lambda x, f=spline: np.linalg.norm(f(x, 1)), 0, 3, points=t[1:-1])[0]
        assert Curve(spline).length == pytest.approx(length, abs=1e-10)
    parabola = Curve(Polynomial([0, 0, 1]))
    assert parabola.length == pytest.approx(np.sqrt(5) + np.arcsinh(2) / 2, abs=1e-13)
    assert parabola.least_radius == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Curve([(0, 0), (1, 1), (1, 1), (2, 0)]), "points 1 and 2 .* repeated"),
        (lambda: Curve([(0, 0), (1, np.nan), (2, 0)]), "point 1 holds NaN"),
        (lambda: Curve([(0, 0)]), "at least 2"),
        (lambda: Curve([1, 2, 3]), "two or three numbers"),
        (lambda: Curve(np.sin), "two or three numbers"),
        (lambda: Curve([(0, 0), (2, 0), (1, 0)]), "turns back"),
        (lambda: Curve(CubicSpline([0, 1, 2], [(0, 0), (1, 1), (2, 0)]), True), "join its ends"),
        (lambda: Curve.circle((0, 0), -1), "positive"),
        (lambda: Curve.line((0, 0), (0, 0)), "direction"),
        (lambda: Curve.arc((0, 0), (1, 1), (2, 2)), "one line"),
        (lambda: Curve.polyline([(0, 0), (1, 0), (1, 1)], 2), "smaller radii"),
        (lambda: Curve.polyline([(0, 0), (1, 0), (1, 1)], [1, 2]), "each of its 1 corners"),
    ],
)
def test_mistakes(make, words):
    with pytest.raises(mbkin.ModelError, match=words):
        make()


def test_a_table_for_cad(tmp_path):
    circle, file = Curve.circle((1, 2), 3), tmp_path / "cam.csv"
    points = np.loadtxt(mbkin.save(circle, file).path, delimiter=",", skiprows=1)
    assert_allclose(np.linalg.norm(points - (1, 2, 0), axis=1), 3)
    with pytest.raises(mbkin.OutputError, match="exists"):
        mbkin.save(circle, file)
    with pytest.raises(mbkin.InputError, match=r"\.csv"):
        mbkin.save(circle, tmp_path / "cam.py")


def test_a_periodic_function_is_a_graph():
    x = np.linspace(0, 2 * np.pi, 61)
    wave = Curve(CubicSpline(x, np.sin(x % (2 * np.pi)), bc_type="periodic"))
    assert not wave.closed
    assert wave.length == pytest.approx(4 * np.sqrt(2) * ellipe(0.5), rel=1e-6)


def test_a_point_at_the_start_of_its_line_but_for_round_off():
    m = mbkin.Mechanism(dim=2)
    slot = m.point_on_curve(
        "ground", m.body("pin"), (0.3, 0.1 + 0.2), Curve.line((0.3, 0.3), (1, 0))
    )
    assert m.joints[slot].point_b is None


def test_arguments_that_would_be_misread_are_refused():
    m = mbkin.Mechanism(dim=2)
    wheels = m.body("a"), m.body("b"), (0, 0), (9, 0), (1, 2)
    for call, words in (
        (lambda: Curve([0, 1, 2], [0, 1, 0]), "one array"),
        (lambda: Curve(CubicSpline([0, 1, 2], [0, 1, 0]), smoothing=0.1), "taken as it is"),
        (lambda: m.gear(*wheels, np.radians(25)), "internal must be True or False"),
        (lambda: m.belt(*wheels, 100), "crossed must be True or False"),
    ):
        with pytest.raises(mbkin.ModelError, match=words):
            call()
