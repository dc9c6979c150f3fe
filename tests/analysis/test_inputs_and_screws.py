"""Choosing inputs, combining modes, and what a mode says of bodies, nodes and joints."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import linkages
from support.agreement import analyzed, counts
from support.random_mechanisms import random_mechanism

import mbkin
from mbkin import InputError, Mechanism


def test_default_inputs_sit_at_the_ground():
    assert mbkin.analyze(mbkin.load("five_bar")).inputs == ["left", "right"]
    assert mbkin.analyze(mbkin.load("four_bar")).inputs == ["input"]


def test_chosen_input_runs_at_unit_rate():
    # Crank upright, coupler level, rocker upright and twice as long.
    m = linkages.four_bar_at(0, 1j, 3 + 1j, 3 - 1j)
    (mode,) = mbkin.analyze(m, inputs=["output"]).modes
    assert mode.input == "output"
    assert [mode.joint_rate(joint) for joint in m.joints] == pytest.approx([2, -2, 1, 1])
    assert_allclose(mode.displacement("C"), (-2, 0, 0), atol=1e-12)


def test_modes_combine_linearly():
    result = mbkin.analyze(mbkin.load("five_bar"), inputs=["right", "left"])
    assert result.inputs == ["right", "left"]
    right, left = result.modes
    combined = result.combine({"left": 2.0, "right": -0.5})
    assert_allclose(combined.twists(), 2 * left.twists() - 0.5 * right.twists(), atol=1e-12)
    assert_allclose(result.combine({"left": 1}).twists(), left.twists(), atol=1e-12)


def test_modes_are_a_sequence():
    modes = mbkin.analyze(mbkin.load("gimbal")).modes
    assert [mode.input for mode in modes[1:]] == [modes[1].input, modes[-1].input]
    with pytest.raises(IndexError):
        modes[3]


@pytest.mark.parametrize(
    ("name", "parameters", "inputs", "words"),
    [
        ("four_bar", {}, ["inptu"], "did you mean 'input'"),
        ("four_bar", {}, ["input", "ground-rocker"], "ground-rocker|input"),
        ("five_bar", {}, ["left", "left"], "left"),
        ("five_bar", {}, ["left"], "add 'right'"),
        ("scissor", {}, ["input", "up2-down2"], "up2-down2|input"),
        ("slider_crank", {"angle": 0}, ["output"], "output"),
        ("evolution_door", {}, ["input"], "input"),
        ("three_hinged_arch", {}, ["crown"], "crown|rigid|no degree of freedom"),
    ],
)
def test_inputs_that_do_not_determine_the_motion_are_refused(name, parameters, inputs, words):
    with pytest.raises(InputError, match=words):
        mbkin.analyze(mbkin.load(name, **parameters), inputs=inputs)


@pytest.mark.parametrize("tolerance", [-1e-9, float("nan"), 2.0, "fine"])
def test_senseless_tolerance_is_refused(tolerance):
    with pytest.raises(InputError, match="tolerance"):
        mbkin.analyze(mbkin.load("four_bar"), tolerance=tolerance)


@pytest.mark.parametrize(
    "ask",
    [
        lambda result: result.combine({"inptu": 1}),
        lambda result: result.combine({"input": float("nan")}),
        lambda result: result.freedoms("crnak"),
        lambda result: result.modes[0].twist("crnak"),
        lambda result: result.modes[0].screw("crank", "crnak"),
        lambda result: result.modes[0].displacement("Q"),
        lambda result: result.modes[0].joint_rate("input.slide"),
    ],
)
def test_bad_question_gets_our_error(ask):
    with pytest.raises(mbkin.MbkinError):
        ask(mbkin.analyze(mbkin.load("four_bar")))


@pytest.mark.parametrize("seed", range(10))
def test_screw_rebuilds_the_relative_twist(seed):
    result = analyzed(random_mechanism(seed, 3, "lattice", loops=1))
    for mode in result.modes[:3]:
        for body, base in zip(result.body_names, np.roll(result.body_names, 1), strict=True):
            screw = mode.screw(body, str(base))
            rate = screw.magnitude * np.nan_to_num(screw.direction)
            if screw.kind in ("rest", "translation"):
                twist = [0, 0, 0, *rate]
            else:
                twist = [*rate, *(np.cross(screw.point, rate) + screw.pitch * rate)]
            assert_allclose(twist, mode.twist(body) - mode.twist(str(base)), atol=1e-8)


def test_tilt_rates_are_the_rates_of_the_frame_angles():
    m = Mechanism()
    m.body("b", tilt=(0.4, -0.3, 1.0))
    m.revolute("ground", "b", (1, 0, 0), (1, 2, 2), name="j")
    angles = mbkin.move(m, {"j": [-1e-4, 1e-4]}).orientation("b").angles
    rates = mbkin.analyze(m).modes[0].tilt_rates("b")
    assert_allclose(rates, (angles[1] - angles[0]) / 2e-4, atol=1e-7)


def test_ground_alone_is_rigid():
    result = mbkin.analyze(Mechanism())
    assert (*counts(result), result.verdict, len(result.modes)) == (0, 0, "rigid", 0)


@pytest.mark.parametrize(("dim", "particles", "floating"), [(3, 1, 3), (3, 2, 5), (2, 3, 3)])
def test_floating_truss_has_only_the_rigid_motions_of_its_points(dim, particles, floating):
    m = Mechanism(dim=dim)
    for k in range(particles):
        m.particle(f"p{k}", np.eye(3)[k, :dim])
        for other in range(k):
            m.rod(f"p{other}", f"p{k}")
    result = analyzed(m)
    assert (result.mobility, result.floating, result.idle) == (floating, floating, 0)


@pytest.mark.parametrize("rise", [1e-7, 1e-5, 4e-4])
def test_almost_flat_arch_reports_how_close_the_decision_was(rise):
    m = mbkin.load("three_hinged_arch", rise=rise, span=1)
    result = mbkin.analyze(m)
    (near,) = result.near_modes
    assert counts(result) == (0, 0)
    assert rise / 5 < near.misfit < 5 * rise
    assert rise / 5 < result.margin.kept < 5 * rise
    assert near.screw("left").magnitude == pytest.approx(near.screw("right").magnitude, rel=1e-2)
    freed = mbkin.analyze(m, tolerance=near.tolerance)
    assert counts(freed) == (1, 1)
    assert rise / 5 < freed.margin.dropped < 5 * rise


@pytest.mark.parametrize("seed", range(4))
def test_a_coarse_tolerance_leaves_a_moving_body_its_freedom(seed):
    """A Sarrus linkage with three legs, at three digits."""
    m, turn = mbkin.Mechanism(), Rotation.random(rng=seed).as_matrix()
    m.body("platform")
    for leg, angle in enumerate(np.radians([0, 120, 240])):
        out, axis = np.array(
            [[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0]]
        )
        bodies = "ground", m.body(f"lower {leg}"), m.body(f"upper {leg}"), "platform"
        for k, radius in enumerate((1, 1.5, 1)):
            point = radius * out + (0, 0, 0.8 * k)
            m.revolute(*bodies[k : k + 2], (turn @ point).round(2), (turn @ axis).round(3))
    assert sum(mbkin.analyze(m, tolerance=1e-2).freedoms("platform")) == 1


def test_a_geared_shaft_is_driven_by_its_angle_and_not_by_a_bearing():
    assert mbkin.analyze(mbkin.load("gearbox")).inputs == ["input"]
    m, along = mbkin.Mechanism(), (1, 0, 0)
    m.spherical("ground", m.body("fast"), (0, 0, 0))
    m.point_on_line("ground", "fast", (2, 0, 0), along)
    m.revolute("ground", m.body("slow"), (0, 101, 0), along, name="output")
    m.gear("fast", "slow", (1, 0, 0), (1, 101, 0), (10, 1000), axis_a=along)
    assert mbkin.analyze(m).inputs == ["output"]
