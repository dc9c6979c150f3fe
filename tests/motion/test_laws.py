"""Couplings with a law, a measure or a node in them."""

import numpy as np
import pytest
from numpy.polynomial import Chebyshev, Polynomial
from numpy.testing import assert_allclose
from scipy import interpolate

import mbkin

TURN = 2 * np.pi
X = np.linspace(0, TURN, 13)
LIFT = np.array([0, 0, 0, 0.1, 0.5, 0.9, 1, 1, 1, 0.8, 0.4, 0.1, 0])
WIDE = np.linspace(-8, 14, 12)
LAWS = {
    "polynomial": Polynomial([0, 0.3, -0.1, 0.01]),
    "chebyshev": Chebyshev.interpolate(np.sin, 17, [-8, 14]),
    "periodic cubic": interpolate.CubicSpline(X, LIFT, bc_type="periodic"),
    "periodic quintic": interpolate.make_interp_spline(X, LIFT, k=5, bc_type="periodic"),
    "dwell": interpolate.PchipInterpolator(X, LIFT, extrapolate="periodic"),
    "corners": interpolate.BSpline(
        *interpolate.make_interp_spline(X, 9 * LIFT, k=1).tck, "periodic"
    ),
    "fitpack": interpolate.InterpolatedUnivariateSpline(WIDE, np.sin(WIDE / 3)),
    "many": interpolate.make_interp_spline(
        np.linspace(0, TURN, 361), np.sin(np.linspace(0, TURN, 361)), k=5, bc_type="periodic"
    ),
}


def cam(law, dim=2):
    m, pad = mbkin.Mechanism("cam", dim=dim), (0,) * (dim - 2)
    m.body("disc", {"mark": (1, 0, *pad)})
    m.body("follower", {"tip": (0, 2, *pad)})
    m.revolute("ground", "disc", (0, 0, *pad), None if dim == 2 else (0, 0, 1), name="shaft")
    m.prismatic("ground", "follower", "tip", (0, 1, *pad), name="lift")
    m.couple("shaft", "lift", law=law, name="profile")
    return m


def derivative(law, x, order):
    return law.deriv(order)(x) if hasattr(law, "deriv") else law(x, order)


@pytest.mark.parametrize("steps", [3, 40])
@pytest.mark.parametrize("name", LAWS)
@pytest.mark.slow
def test_the_follower_obeys_the_law_through_its_jerk(name, steps):
    law, x = LAWS[name], np.linspace(-7.1, 13.3, steps)
    motion = mbkin.move(cam(law, 2 + steps % 2), {"shaft": x}, rates={"shaft": 2})
    start = float(law(0.0))
    assert_allclose(motion.value("lift") + start, law(x), atol=1e-8)
    for order in (1, 2, 3):
        expected = 2**order * derivative(law, x, order)
        assert_allclose(motion.value("lift", order), expected, atol=1e-7)


def test_a_pose_on_the_way_goes_on_with_the_same_law():
    law = LAWS["periodic cubic"]
    there = mbkin.move(cam(law), {"shaft": [8.0]}).at(0)
    assert not mbkin.analyze(there).assembled
    assert_allclose(mbkin.move(there, {"shaft": [-1, 2]}).value("lift"), law([7, 10]) - law(8))
    assert mbkin.analyze(there, inputs=["shaft"]).modes[0].rate("lift") == pytest.approx(law(8, 1))


def test_a_cam_in_its_dwell_moves_and_closes_its_cycle():
    m = cam(LAWS["dwell"])
    result = mbkin.analyze(m)
    assert (result.verdict, result.mobility, result.inputs) == ("mobile", 1, ["shaft"])
    cycle = mbkin.move(m, steps=50)
    assert cycle.closed
    assert abs(cycle.value("shaft")[-1]) == pytest.approx(TURN)
    assert_allclose(cycle.value("lift"), LAWS["dwell"](cycle.value("shaft")), atol=1e-9)


def test_the_follower_can_be_driven_up_to_the_top_of_its_law():
    m = cam(Polynomial([0, 2, -1]))
    assert_allclose(mbkin.move(m, {"lift": [0.75]}).value("shaft"), [0.5])
    with pytest.raises(mbkin.MotionError) as caught:
        mbkin.move(m, {"lift": [1.5]})
    assert caught.value.limit["lift"] == pytest.approx(1)


def test_a_periodic_law_whose_ends_differ_indexes_on():
    law = interpolate.PchipInterpolator([0, 2, 4, TURN], [0, 0, 1, 1], extrapolate="periodic")
    assert_allclose(
        mbkin.move(cam(law), {"shaft": [-1, 5, 5 + 2 * TURN]}).value("lift"), [0, 1, 3], atol=1e-9
    )


def test_leaving_a_spline_is_a_warning():
    with pytest.warns(mbkin.ModelWarning, match="end of the law of 'profile', 14 rad"):
        mbkin.move(cam(LAWS["fitpack"]), {"shaft": [15]})


def test_a_law_that_jumps_is_refused():
    with pytest.raises(mbkin.ModelError, match="jumps at 1"):
        cam(interpolate.PPoly([[0.0, 1.0]], [0, 1, 2]))


def pulley():
    """Two sliders on a rope of length 9 over a point 3 above their rail."""
    m = mbkin.Mechanism("pulley", dim=2)
    for name, x in (("left", -2.0), ("right", 4.0)):
        m.prismatic(
            "ground", m.body(name, {name.upper(): (x, 0)}), name.upper(), (1, 0), name=name[0]
        )
        m.distance(f"{name} rope", ("ground", (0, 3)), (name, name.upper()))
    m.couple({"left rope": 1, "right rope": 1}, offset=9, name="rope")
    return m


def test_a_rope_over_a_pulley_couples_two_measures():
    motion = mbkin.move(pulley(), {"r": [0, -1]})
    assert_allclose(motion.value("LEFT.x"), -np.sqrt((9 - np.hypot([4, 3], 3)) ** 2 - 9))
    result = mbkin.analyze(motion.at(0), inputs=["r"])
    assert not result.assembled
    assert result.modes[0].rate("l") == pytest.approx(0.8 * 4 / np.sqrt(7))


@pytest.mark.parametrize("m", [pulley(), cam(LAWS["polynomial"], 3)], ids=lambda m: m.name)
def test_the_constraint_matrix_has_the_tangent_of_each_coupling(m):
    c, mode = mbkin.constraint_matrix(m), mbkin.analyze(m).modes[0]
    order = ["wx", "wy", "wz", "vx", "vy", "vz"]
    twists = np.array([mode.twist(body)[order.index(part)] for body, part in c.columns])
    assert_allclose(c.matrix @ twists, 0, atol=1e-12)
    assert np.linalg.matrix_rank(c.matrix.toarray()) == len(twists) - 1


def test_a_law_of_a_node_keeps_a_bead_on_a_parabola():
    m = mbkin.Mechanism(dim=2)
    m.particle("bead", (1, 1))
    m.couple("bead.x", "bead.y", law=Polynomial([0, 0, 1]))
    motion = mbkin.move(m, {"bead.x": [-2, 3]}, rates={"bead.x": 1})
    assert_allclose(motion.value("bead.y"), [4, 9])
    assert_allclose(motion.value("bead.y", 2), [2, 2])


def test_two_laws_that_only_touch_are_shaky():
    m = cam(Polynomial([0, 1, 1]))
    m.couple("shaft", "lift", 1.0)
    assert mbkin.analyze(m).verdict == "shaky"


def test_a_cam_turns_in_its_dwell_with_the_follower_welded():
    """A spline gives round-off for the slope there, and that is no great reduction."""
    m = cam(Polynomial([0, 1e-17]))
    m.fixed("ground", "follower")
    assert mbkin.analyze(m).mobility == 1


def test_a_coupled_measure_that_repeats_a_rod_stresses_the_same_joints_as_a_rod():
    def arm(second):
        m = mbkin.Mechanism(dim=2)
        m.revolute("ground", m.body("upper"), (0, 0), name="shoulder")
        m.revolute("upper", m.body("lower", {"hand": (3, 0)}), (2, 1), name="elbow")
        m.rod("ground", "upper", (1, -1), (1, 0.5), name="strut")
        m.rod("ground", "lower", (4, 2), "hand", name="tie")
        second(m)
        return mbkin.analyze(m)

    def measured(m):
        m.couple({m.distance("d", ("ground", (3, -2)), ("lower", "hand")): 1}, offset=2, name="x")

    by_rod = arm(lambda m: m.rod("ground", "lower", (3, -2), "hand", name="x"))
    assert arm(measured).redundant_joints == by_rod.redundant_joints
    assert "shoulder" in by_rod.redundant_joints
