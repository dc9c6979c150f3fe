"""Velocities, accelerations, jerks, pair frames, screws and axodes along a motion."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import linkages
from support.closure import carried
from support.differences import assert_rates_match_differences
from support.linkages import as_complex

import mbkin
from mbkin import Mechanism

TURN = np.linspace(0, 2 * np.pi, 13)


def derivatives(function, t, radius=0.2):
    """Orders 0 to 3 of an analytic function, by Cauchy's integral."""
    circle = radius * np.exp(2j * np.pi * np.arange(32) / 32)
    series = np.fft.fft(function(t[:, None] + circle)).real / 32
    return [series[:, k] * factorial / radius**k for k, factorial in enumerate((1, 1, 2, 6))]


def test_slider_crank_against_its_closed_form():
    def angle(t):
        return 2 * t + 0.3 * t**2 - 0.05 * t**3

    t = np.linspace(0, 3, 11)
    values, rates, accelerations, jerks = ({"input": order} for order in derivatives(angle, t))
    m = mbkin.load("slider_crank", angle=0.0)
    motion = mbkin.move(m, values, rates=rates, accelerations=accelerations, jerks=jerks)
    expected = derivatives(lambda t: np.cos(angle(t)) + np.sqrt(9 - np.sin(angle(t)) ** 2) - 4, t)
    assert_allclose([motion.joint("output", order) for order in range(4)], expected, atol=1e-8)
    found = [kind("rod", "C")[:, 0] for kind in (motion.velocity, motion.acceleration, motion.jerk)]
    assert_allclose(found, expected[1:], atol=1e-8)


def test_one_step_is_enough_for_exact_rates():
    motion = mbkin.move(mbkin.load("four_bar"), {"input": [0.0]}, rates={"input": 2})
    found = [kind("crank", "B")[0] for kind in (motion.velocity, motion.acceleration, motion.jerk)]
    assert_allclose(found, [(-2, 0, 0), (0, -4, 0), (8, 0, 0)], atol=1e-11)


@pytest.mark.parametrize(
    ("name", "drive"),
    [
        ("jansen", {"input": 1.0}),
        ("bennett", {"input": 0.7}),
        ("kaleidocycle", {"input": 0.1}),
        ("screw_jack", {"output": 0.1}),
        ("planetary_gear", {"input": 1.0, "carrier": -0.4}),
        ("five_bar", {"P.x": 0.2, "P.y": 2.5}),
        ("five_bar", {"left": 0.3}),
        ("rssr", {"input": 1.0}),
        ("delta", {"motor1": 0.2, "motor2": -0.1, "motor3": 0.4}),
        ("miura", {"input": -0.3}),
    ],
)
def test_rates_are_the_derivatives_of_the_poses(name, drive):
    motion = assert_rates_match_differences(mbkin.load(name), drive)
    assert len(motion) == 5


def test_rates_at_a_branch_point_are_those_of_the_branch():
    motion = mbkin.move(linkages.parallelogram(0.5), {"input": [0, -0.5, -1]}, rates={"input": 2})
    assert_allclose(motion.joint("output", 1), 2, atol=1e-6)
    assert_allclose(motion.joint("output", 2), 0, atol=1e-5)


def test_rates_at_a_dead_point_are_not_made_up():
    motion = mbkin.move(mbkin.load("evolution_door"), {"input": [0, 0.3]})
    with pytest.warns(mbkin.ModelWarning, match="dead point"):
        speeds = np.linalg.norm(motion.velocity("upper_inner", "tip"), axis=1)
    assert np.isnan(speeds).tolist() == [True, False]
    screw = motion.screw("upper_inner")[0]
    assert_allclose(np.abs(screw.direction), np.sqrt([0.5, 0, 0.5]), atol=1e-6)


def test_pair_frame_of_a_crank_turns_with_it():
    options = {"rates": {"input": 2.0}, "accelerations": {"input": 0.5}}
    frame = mbkin.move(mbkin.load("four_bar"), {"input": TURN}, **options).pair_frame("A", "B")
    assert_allclose(as_complex(frame.matrix[:, :, 0]), 1j * np.exp(1j * TURN), atol=1e-9)
    assert_allclose(frame.omega - (0, 0, 2), 0, atol=1e-9)
    assert_allclose(frame.alpha - (0, 0, 0.5), 0, atol=1e-9)


def test_pair_frame_in_space_against_differences():
    h = 1e-4
    motion = mbkin.move(mbkin.load("bennett"), {"input": [1 - h, 1, 1 + h]})
    frame = motion.pair_frame(("rocker", "D"), "coupler")
    spin = (frame.matrix[2] - frame.matrix[0]) / (2 * h) @ frame.matrix[1].T
    assert_allclose(frame.omega[1], spin[[2, 0, 1], [1, 2, 0]], atol=1e-5)
    assert_allclose(frame.alpha[1], (frame.omega[2] - frame.omega[0]) / (2 * h), atol=1e-5)


def test_centrodes_of_a_trammel_are_the_cardan_circles():
    m = Mechanism(dim=2)
    m.body("bar", {"X": (0.6, 0), "Y": (0, 0.8)})
    m.point_on_line("ground", "bar", "X", (1, 0), name="x")
    m.point_on_line("ground", "bar", "Y", (0, 1))
    fixed, moving = mbkin.move(m, {"x.angle": TURN}).axodes("bar")
    assert_allclose(as_complex(fixed.point), (0.6 + 0.8j) * np.exp(-1j * TURN), atol=1e-9)
    assert_allclose(np.abs(as_complex(moving.point) - (0.3 + 0.4j)), 0.5, atol=1e-9)


def test_centrodes_of_a_planet_on_its_sun_are_the_pitch_circles():
    motion = mbkin.move(mbkin.load("planetary_gear"), {"input": TURN, "ring": -0.3 * TURN})
    fixed, moving = motion.axodes("planet", relative_to="sun")
    assert_allclose(np.abs(as_complex(fixed.point)), 1, atol=1e-9)
    assert_allclose(np.abs(as_complex(moving.point) - 1.75), 0.75, atol=1e-9)


@pytest.mark.parametrize(("body", "base"), [("coupler", "ground"), ("rocker", "crank")])
def test_axodes_touch_along_the_screw_axis_of_each_step(body, base):
    motion = mbkin.move(mbkin.load("bennett"), {"input": TURN})
    screws = motion.screw(body, base)
    for step in range(len(motion)):
        own = mbkin.analyze(motion.at(step), inputs=["input"]).modes[0].screw(body, base)
        assert_allclose(screws[step].as_twist(), own.as_twist(), atol=1e-8)
        for axode, carrier in zip(motion.axodes(body, base), (base, body), strict=True):
            moved = motion.displacement(carrier)[step]
            assert_allclose(moved[:3, :3] @ axode.direction[step], own.direction, atol=1e-8)
            aside = carried(moved, axode.point[step]) - own.point
            assert_allclose(np.cross(aside, own.direction), 0, atol=1e-8)
            assert axode.pitch[step] == pytest.approx(own.pitch, abs=1e-8)


def test_path_twists_give_the_fold_of_the_closed_door_where_rates_cannot():
    """At that dead point the outer panel rests, and the inner one turns about their diagonal."""
    motion = mbkin.move(mbkin.load("evolution_door"), {"input": [0, 0.3]})
    twists = dict(zip(motion.body_names, motion.path_twists()[0], strict=True))
    assert_allclose(twists["upper_outer"], 0, atol=1e-9)
    fold = twists["upper_inner"]
    assert_allclose(fold / fold[0], (1, 0, 1, 0, 0, 0), atol=1e-9)
