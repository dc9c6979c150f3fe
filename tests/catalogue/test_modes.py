"""What theory says about each model's instantaneous motion."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mbkin


def mode_of(name, **parameters):
    m = mbkin.load(name, **parameters)
    return m, mbkin.analyze(m, inputs=["input"]).modes[0]


def crossing(p, q, r, s):
    """Where the line pq meets the line rs."""
    p, q, r, s = ((*point[:2], 1) for point in (p, q, r, s))
    x, y, w = np.cross(np.cross(p, q), np.cross(r, s))
    return x / w, y / w


def test_four_bar_poles_lie_where_the_links_cross():
    m, mode = mode_of("four_bar")
    a, b, c, d = (m.nodes[node].point for node in "ABCD")
    assert_allclose(mode.pole("coupler", "ground"), crossing(a, b, d, c), atol=1e-12)
    assert_allclose(mode.pole("rocker", "crank"), crossing(a, d, b, c), atol=1e-12)
    assert_allclose(mode.pole("coupler", "crank"), b[:2], atol=1e-12)


def test_slider_crank_poles_lie_where_the_links_cross():
    m, mode = mode_of("slider_crank", offset=0.3)
    a, b, c = (np.array(m.nodes[node].point) for node in "ABC")
    up = np.array([0, 1, 0])
    assert_allclose(mode.pole("rod", "ground"), crossing(a, b, c, c + up), atol=1e-12)
    assert_allclose(mode.pole("slider", "crank"), crossing(a, a + up, b, c), atol=1e-12)
    assert mode.pole("slider", "ground") is None
    assert mode.screw("slider").kind == "translation"


@pytest.mark.parametrize("name", ["four_bar", "jansen", "double_butterfly"])
def test_any_three_relative_poles_are_collinear(name):
    m, mode = mode_of(name)
    for bodies in combinations(m.bodies, 3):
        poles = np.array([(*mode.pole(a, b), 1) for a, b in combinations(bodies, 2)])
        poles /= np.linalg.norm(poles, axis=1, keepdims=True)
        assert abs(np.linalg.det(poles)) < 1e-12


def test_butterfly_has_poles_that_no_ruler_finds():
    """A ruler finds the pole of two bodies only from two others whose poles with both are known."""
    m, mode = mode_of("double_butterfly")
    known = {frozenset((joint.a, joint.b)) for joint in m.joints.values()}
    unknown = [pair for pair in combinations(m.bodies, 2) if frozenset(pair) not in known]
    assert len(unknown) == 18
    for a, b in unknown:
        assert sum({frozenset((a, c)), frozenset((b, c))} <= known for c in m.bodies) < 2
        assert mode.screw(a, b).kind == "rotation"


def test_only_the_doubly_braced_bay_is_redundant():
    result = mbkin.analyze(mbkin.load("truss", bays=5, moved=True))
    assert result.redundant_joints == ["L0-L1", "L0-U0", "L0-U1", "L1-U1", "U0-L1", "U0-U1"]


def test_bennett_defies_counting_and_its_coupler_has_a_pitch():
    alpha, beta, angle = 0.6, 1.3, 2.0
    m, mode = mode_of("bennett", alpha=alpha, beta=beta, angle=angle)
    assert mbkin.analyze(m).gruebler == -2
    # tan(first / 2) tan(second / 2) is constant, and opposite joints turn oppositely.
    constant = np.sin((beta + alpha) / 2) / np.sin((beta - alpha) / 2)
    rate = -np.sin(2 * np.arctan(constant / np.tan(angle / 2))) / np.sin(angle)
    rates = [mode.joint_rate(joint) for joint in m.joints]
    assert_allclose(rates, [1, rate, -1, rate])
    pitch = -rate * np.sin(alpha) / (1 + rate**2 + 2 * rate * np.cos(alpha))
    screw = mode.screw("coupler")
    assert screw.kind == "screw"
    assert screw.pitch == pytest.approx(pitch)


def test_sarrus_platform_translates():
    m, mode = mode_of("sarrus")
    screw = mode.screw("platform")
    assert screw.kind == "translation"
    assert_allclose(np.abs(screw.direction), (0, 0, 1), atol=1e-12)
    assert screw.magnitude == pytest.approx(2 * np.sqrt(1 - 0.7**2))
    assert mbkin.analyze(m).freedoms("platform") == (1, 0)


@pytest.mark.parametrize("pitch", [0.05, -0.2])
def test_nut_screws_on_the_spindle_with_the_pitch_of_the_thread(pitch):
    _, mode = mode_of("screw_jack", pitch=pitch)
    screw = mode.screw("nut", relative_to="spindle")
    assert screw.kind == "screw"
    assert screw.pitch == pytest.approx(pitch)
    assert_allclose(screw.point[:2], 0, atol=1e-12)
    assert_allclose(mode.twist("nut"), (0, 0, 0, 0, 0, -pitch), atol=1e-12)


def test_planetary_gear_obeys_willis_and_its_wheels_roll():
    result = mbkin.analyze(mbkin.load("planetary_gear", sun=2, planet=1), inputs=["input", "ring"])
    mode = result.combine({"input": 3.0, "ring": -0.5})
    sun, ring, carrier = (mode.twist(body)[2] for body in ("sun", "ring", "carrier"))
    assert (sun, ring) == pytest.approx((3, -0.5))
    assert (sun - carrier) / (ring - carrier) == pytest.approx(-4 / 2)
    assert_allclose(mode.pole("planet", "sun"), (2, 0), atol=1e-12)
    assert_allclose(mode.pole("planet", "ring"), (4, 0), atol=1e-12)


def test_rssr_coupler_spins_idly_about_itself():
    m = mbkin.load("rssr")
    working, idle = mbkin.analyze(m).modes
    assert (working.idle, idle.idle, idle.input) == (False, True, None)
    rod = np.subtract(m.nodes["C"].point, m.nodes["B"].point)
    assert_allclose(np.cross(idle.screw("coupler").direction, rod), 0, atol=1e-12)
    assert idle.screw("crank").kind == idle.screw("rocker").kind == "rest"


def test_stewart_leg_rates_are_the_platform_velocities_along_the_legs():
    m = mbkin.load("stewart")
    result = mbkin.analyze(m, inputs=[f"leg{k}" for k in range(1, 7)])
    assert result.freedoms("platform") == (3, 3)
    legs = {
        f"head{k}": np.subtract(m.nodes[f"head{k}"].point, m.nodes[f"foot{k}"].point)
        for k in range(1, 7)
    }
    rates = [
        [mode.displacement(head, "platform") @ v / np.linalg.norm(v) for head, v in legs.items()]
        for mode in list(result.modes)[:6]
    ]
    assert_allclose(rates, np.eye(6), atol=1e-12)


def test_delta_platform_has_three_translations_and_no_rotation():
    result = mbkin.analyze(mbkin.load("delta"))
    assert result.freedoms("platform") == (3, 0)
    assert result.inputs == ["motor1", "motor2", "motor3"]


@pytest.mark.parametrize(("angle", "rotations"), [(1.0, 3), (0.0, 2), (np.pi, 2)])
def test_gimbal_platform_loses_a_freedom_when_two_axes_line_up(angle, rotations):
    assert mbkin.analyze(mbkin.load("gimbal", angle=angle)).freedoms("platform") == (0, rotations)
