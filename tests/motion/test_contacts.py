"""Outlines in contact, against closed forms, power balance and hand statics."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import make_interp_spline
from support.cams import TURN, disc_cam, eccentric, ellipse, polar

import mbkin
from mbkin import Curve


def height(angles):
    """Of the eccentric's roller: a slider-crank with a crank of 3 and a rod of 5."""
    return 3 * np.sin(angles) + np.sqrt(25 - 9 * np.cos(angles) ** 2)


@pytest.mark.parametrize("size", [1e-3, 1, 1e3])
@pytest.mark.parametrize("angles", [TURN, np.linspace(0, 2 * np.pi, 360)])
def test_an_eccentric_is_a_slider_crank(size, angles):
    m = eccentric(size)
    result = mbkin.analyze(m)
    assert (result.mobility, result.redundant, result.gruebler, result.verdict) == (
        1,
        0,
        1,
        "mobile",
    )
    motion, twin = (
        mbkin.move(m, {"input": angles}),
        mbkin.load("slider_crank", crank=3, rod=5, angle=-np.pi / 2),
    )
    assert_allclose(motion.joint("lift") / size, height(angles) - 4, atol=1e-9)
    wanted = mbkin.move(twin, {"input": angles})
    for order in (1, 2, 3):
        assert_allclose(
            motion.joint("lift", order) / size, wanted.joint("output", order), atol=1e-7
        )
    centre, roller = 3 * np.c_[np.cos(angles), np.sin(angles)], np.c_[0 * angles, height(angles)]
    found = motion.contact("touch")
    assert_allclose(found.normal[:, :2], (roller - centre) / 5, atol=1e-9)
    assert_allclose(found.point[:, :2] / size, 0.2 * centre + 0.8 * roller, atol=1e-9)
    assert_allclose(found.pressure_angle, np.arcsin(0.6 * np.abs(np.cos(angles))), atol=1e-8)
    assert motion.closed


def test_the_normal_force_reaches_the_guide_and_lift_off_is_found():
    m = eccentric(mass=2)
    m.force("follower", (0, -30), "top")
    found = mbkin.forces(motion := mbkin.move(m, {"input": TURN}))
    normals = motion.contact("touch").normal
    assert_allclose(found.normal_force("touch"), 30 / normals[:, 1])
    assert_allclose(found.force("lift")[:, 0], -30 * normals[:, 0] / normals[:, 1], atol=1e-8)
    assert_allclose(found.moment("touch"), 0, atol=1e-8)
    assert_allclose(found.effort("input"), 30 * motion.ratio("lift", "input"), atol=1e-8)
    # The acceleration is least at the top, where it is -3 (1 + 3 / 5) times the speed squared.
    critical = np.sqrt(30 / 2 / 4.8)
    mbkin.forces(mbkin.move(m, {"input": TURN}, rates={"input": 0.99 * critical}))
    with pytest.warns(mbkin.ModelWarning, match="lift off at step 9: contact 'touch'"):
        mbkin.forces(mbkin.move(m, {"input": TURN}, rates={"input": 1.002 * critical}))


def test_sensitivities_are_those_of_the_slider_crank():
    motion = mbkin.move(eccentric(), {"input": TURN})
    found, rod = mbkin.sensitivity(motion, "lift"), np.sqrt(25 - 9 * np.cos(TURN) ** 2)
    along = np.sin(TURN) - 3 * np.cos(TURN) ** 2 / rod
    assert_allclose(found.point("touch", "cam")[:, 0], along, atol=1e-8)
    # A turn about the point of contact as drawn, (0.6, 3.2), shifts the disc's centre.
    across = found.point("touch", "cam")[:, 1]
    assert_allclose(found.axis("touch", "cam")[:, 2], 3.2 * along + 2.4 * across, atol=1e-8)


@pytest.mark.parametrize("swapped", [False, True])
def test_a_flat_face_follows_an_ellipse_from_where_it_comes_nearest(swapped):
    m, pair = disc_cam(), [("cam", ellipse(2, 1)), ("follower", Curve.line((0, 1.3), (-1, 0)))]
    (a, first), (b, second) = pair[::-1] if swapped else pair
    m.contact(a, b, first, second, name="touch")
    motion = mbkin.move(m, {"input": TURN})
    assert_allclose(
        motion.value("top.y") - 4.7, np.hypot(2 * np.sin(TURN), np.cos(TURN)), atol=1e-9
    )
    found = motion.contact("touch")
    assert_allclose(found.pressure_angle, 0, atol=1e-8)
    assert_allclose(found.normal[:, 1], -1 if swapped else 1)


def test_a_rolling_roller_on_a_swinging_arm_is_a_four_bar():
    m, twin = mbkin.Mechanism(dim=2), mbkin.Mechanism(dim=2)
    for each in (m, twin):
        each.revolute("ground", each.body("cam"), (0, 0), name="input")
        each.revolute("ground", each.body("arm", {"P": (1, 5)}), (7, 5), name="swing")
    twin.rod("cam", "arm", (1, 0), "P")
    m.revolute("arm", m.body("roller"), "P")
    m.contact("cam", "roller", Curve.circle((1, 0), 4), Curve.circle((1, 5), 1), True, name="touch")
    found, wanted = (mbkin.move(each, {"input": TURN}) for each in (m, twin))
    assert_allclose(found.joint("swing", 3), wanted.joint("swing", 3), atol=1e-8)
    assert found.orientation("roller").angles[-1, 2] == pytest.approx(-8 * np.pi)
    spoke, contact = (found.position("arm", "P") - (7, 5, 0)) / 6, found.contact("touch")
    assert_allclose(
        np.sin(contact.pressure_angle), np.abs((spoke * contact.normal).sum(1)), atol=1e-8
    )


def test_cardans_circles_draw_a_straight_line():
    m = mbkin.Mechanism(dim=2)
    m.body("wheel", {"rim": (2, 0), "hub": (1, 0)})
    m.contact(
        "ground", "wheel", Curve.circle((0, 0), 2), Curve.circle((1, 0), 1), True, name="roll"
    )
    motion = mbkin.move(m, {"roll": 4 * TURN})
    assert_allclose(
        motion.position("wheel", "rim")[:, :2], np.c_[2 * np.cos(2 * TURN), 0 * TURN], atol=1e-10
    )
    assert_allclose(motion.screw("wheel").point, motion.contact("roll").point, atol=1e-9)
    assert_allclose(motion.jerk("wheel", "rim")[:, 0], np.sin(2 * TURN) / 4, atol=1e-9)


def test_a_line_that_rolls_on_a_circle_draws_an_involute():
    m = mbkin.Mechanism(dim=2)
    m.body("ruler", {"end": (1, 0)})
    m.contact(
        "ground", "ruler", Curve.circle((0, 0), 1), Curve.line((1, 0), (0, 1)), True, name="roll"
    )
    x, y, _ = mbkin.move(m, {"roll": TURN}).position("ruler", "end").T
    assert_allclose(x + 1j * y, np.exp(1j * TURN) * (1 - 1j * TURN), atol=1e-10)


def test_a_wheel_passes_the_arcs_of_its_track():
    m, track = mbkin.Mechanism(dim=2), Curve.polyline([(-1, 0), (4, 0), (8, 4), (14, 4)], radius=3)
    m.body("wheel", {"hub": (0, 1)})
    m.contact("ground", "wheel", track, Curve.circle((0, 1), 1), True, name="roll")
    motion = mbkin.move(m, {"hub.x": np.linspace(0, 13, 14)})
    assert motion.value("hub.y")[-1] == pytest.approx(5)
    assert motion.orientation("wheel").angles[-1, 2] == pytest.approx(2 - track.length)


def test_elliptical_gears_roll_about_their_foci():
    m, a, c = mbkin.Mechanism(dim=2), 2.0, 0.8
    b = np.sqrt(a * a - c * c)
    m.revolute("ground", m.body("left"), (0, 0), name="input")
    m.revolute("ground", m.body("right"), (2 * a, 0), name="output")
    m.contact("left", "right", ellipse(a, b, (c, 0)), ellipse(a, b, (2 * a + c, 0)), rolling=True)
    result = mbkin.analyze(m)
    assert (result.mobility, result.redundant, result.verdict) == (1, 1, "mobile")
    radius = b * b / (a - c * np.cos(TURN))
    assert_allclose(
        mbkin.move(m, {"input": TURN}).ratio("output", "input"),
        -radius / (2 * a - radius),
        atol=1e-7,
    )


def test_involute_flanks_keep_their_ratio():
    m, t = mbkin.Mechanism(dim=2), np.linspace(0.1, 1.2, 500)
    # The line of action is y = 1, from (0, 1) to (2, 1). The flanks meet at x = 0.7.
    first = 1j * np.exp(1j * (t - 0.7)) * (1 - 1j * t)
    second = 2 + 3j - 2j * np.exp(1j * (t - 0.65)) * (1 - 1j * t)
    m.revolute("ground", m.body("pinion"), (0, 0), name="input")
    m.revolute("ground", m.body("wheel"), (2, 3), name="output")
    m.contact(
        "pinion", "wheel", *(Curve(np.c_[z.real, z.imag]) for z in (first, second)), name="touch"
    )
    motion = mbkin.move(m, {"input": np.linspace(0, 0.4, 5)})
    assert_allclose(motion.ratio("output", "input"), -0.5, atol=1e-8)
    assert_allclose(motion.contact("touch").point[:, 1], 1, atol=1e-9)


def hollow(angles):
    """A dent at 200 degrees, with a radius of curvature of about 0.4."""
    return 3 - 0.4 * np.exp(-(((angles - 3.5) / 0.19) ** 2))


@pytest.mark.parametrize("count", [7, 360])
@pytest.mark.parametrize(
    "outline",
    [
        Curve.circle((0, 4), 1),
        Curve.line((0, 3), (1, 0)),
        pytest.param(ellipse(1.1, 1, (0, 4)), marks=pytest.mark.slow),
    ],
)
def test_a_motion_stops_at_an_undercut(outline, count):
    with pytest.raises(mbkin.MotionError, match="'touch' comes to an undercut") as stop:
        mbkin.move(disc_cam(polar(hollow), outline), {"input": np.linspace(0, -2 * np.pi, count)})
    assert stop.value.diagnostic.code == "undercut"
    # The follower is within the dent, whose middle comes up after 3.5 - pi / 2.
    assert -stop.value.limit["input"] == pytest.approx(3.5 - np.pi / 2, abs=0.55)


def test_a_smaller_roller_passes_the_hollow():
    motion = mbkin.move(
        disc_cam(polar(hollow), Curve.circle((0, 3.2), 0.2)), {"input": [np.pi / 2 - 3.5]}
    )
    assert motion.joint("lift") == pytest.approx([-0.4], abs=1e-8)


@pytest.mark.parametrize("count", [3, 360])
def test_a_motion_stops_at_a_corner(count):
    square = Curve.polyline([(1, 1), (-1, 1), (-1, -1), (1, -1)], closed=True)
    with pytest.raises(
        mbkin.MotionError, match=r"corner of an outline, at \(1, 1\) of 'cam'"
    ) as stop:
        mbkin.move(disc_cam(square, Curve.circle((0, 2), 1)), {"input": np.linspace(0, 2, count)})
    assert stop.value.limit["input"] == pytest.approx(np.arctan(0.5), abs=1e-6)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sampled_from(["roller", "flat"]), st.booleans())
@pytest.mark.slow
def test_the_cam_of_a_law_gives_that_law(seed, follower, swings):
    a, b = np.random.default_rng(seed).uniform(-0.1, 0.1, 2)
    values = a * np.sin(TURN) + b * (1 - np.cos(2 * TURN)) / 2
    law = make_interp_spline(TURN, np.r_[values[:-1], values[0]], 5, bc_type="periodic")
    outline = Curve.circle((0.3, 4), 1) if follower == "roller" else Curve.line((0, 3), (1, 0.1))

    def bare():
        m = mbkin.Mechanism(dim=2)
        m.revolute("ground", m.body("cam"), (0, 0), name="input")
        joint = m.revolute if swings else m.prismatic
        joint("ground", m.body("follower"), (5, 4), None if swings else (0, 1), name="output")
        return m

    wanted, real = bare(), bare()
    profile = mbkin.cam_profile(wanted, wanted.couple("input", "output", law=law), outline)
    real.contact("cam", "follower", profile, outline)
    motion = mbkin.move(real, {"input": TURN + 0.05})
    assert profile.closed
    for order in range(3):
        assert_allclose(motion.joint("output", order), law(TURN + 0.05, order), atol=1e-7)


def test_a_flat_followers_cam_has_the_textbook_radius_and_undercut():
    x = np.linspace(0, 2 * np.pi, 145)
    law = make_interp_spline(x, 1 - np.cos(2 * x), 5, bc_type="periodic")
    m = disc_cam()
    coupling = m.couple("input", "lift", law=law)
    # The radius is the base circle's plus s + s'', which is least at -2.
    profile = mbkin.cam_profile(m, coupling, Curve.line((0, 2.5), (1, 0)))
    assert profile.least_radius == pytest.approx(0.5, abs=1e-5)
    assert_allclose(np.hypot(*(profile.table(9)[axis][[0, -1]] for axis in "xy")), 2.5)
    with pytest.raises(
        mbkin.InputError, match=r"undercut where 'input' is between 1\.2.* and 1\.8"
    ):
        mbkin.cam_profile(m, coupling, Curve.line((0, 1.5), (1, 0)))


def test_a_cam_is_not_its_own_follower():
    m = disc_cam()
    law = m.couple("input", "lift", law=make_interp_spline([0, 1], [0, 1], 1))
    with pytest.raises(mbkin.InputError, match="both the cam and the follower"):
        mbkin.cam_profile(m, law, Curve.circle((0, 4), 1), follower=m.joints["input"].b)


def test_a_law_with_a_kink_has_no_cam():
    m = disc_cam()
    law = make_interp_spline([0, np.pi, 2 * np.pi], [0, 1, 0], 1, bc_type="periodic")
    with pytest.raises(mbkin.InputError, match=r"slope jumps at 3\.14"):
        mbkin.cam_profile(m, m.couple("input", "lift", law=law), Curve.circle((0, 4), 1))


@pytest.mark.parametrize("rolling", [False, True])
def test_a_new_pose_a_file_and_a_mirror_keep_the_motion(rolling, tmp_path):
    m = disc_cam()
    if rolling:
        m.revolute("follower", m.body("roller"), (0, 2))
    m.contact(
        "cam",
        "roller" if rolling else "follower",
        ellipse(2, 1, count=40),
        Curve.circle((0, 2), 1),
        rolling,
    )
    motion = mbkin.move(m, {"input": [1, 2.5]})
    mbkin.save(motion.at(0), tmp_path / "moved.py")
    for moved in (motion.at(0), mbkin.load(tmp_path / "moved.py")):
        assert_allclose(
            mbkin.move(moved, {"input": [0, 1.5]}).value("top.y"), motion.value("top.y"), atol=1e-8
        )
    both = mbkin.Mechanism(dim=2)
    both.add(motion.at(0), prefix="m ", mirror=(1, 0))
    other = mbkin.move(both, {"m input": [0, 1.5]})
    assert_allclose(other.value("m top.y"), motion.value("top.y"), atol=1e-8)
    assert (
        other.contact(next(name for name, j in both.joints.items() if j.kind == "contact")).normal[
            :, 1
        ]
        > 0
    ).all()


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (Curve.line((0, 0), (1, 0)), Curve.line((0, 1), (1, 0)), "prismatic"),
        (Curve.circle((0, 0), 1), Curve.circle((0, 0), 2), "touch at .* and also"),
        (Curve.polyline([(-1, 0), (0, 1), (1, 0)]), Curve.circle((0, 2), 1), "corner"),
        (Curve.polyline([(-2, 2), (0, 0), (2, 2)]), Curve.circle((0, 2**0.5), 1), "and also"),
        (Curve.circle((0, 0), 1), None, "curve_b must be a Curve"),
    ],
)
def test_mistakes(first, second, words):
    with pytest.raises(mbkin.ModelError, match=f"contact 'touch'.*{words}"):
        disc_cam(first, second)


def test_rounded_elliptical_gears_move_within_a_tolerance():
    m, angles = mbkin.Mechanism(dim=2), np.radians(np.arange(360))
    rim = np.c_[20 * np.cos(angles), np.sqrt(336) * np.sin(angles)]
    m.revolute("ground", m.body("left"), (0, 0), name="input")
    m.revolute("ground", m.body("right"), (40, 0), name="output")
    m.contact("left", "right", *(Curve(np.add(rim, (x, 0)).round(3), True) for x in (8, 48)), True)
    motion = mbkin.move(m, {"input": TURN}, tolerance=1e-3)
    assert motion.value("output")[[18, 36]] == pytest.approx([-np.pi, -2 * np.pi], abs=1e-2)
