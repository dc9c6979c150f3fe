"""Inputs on which mechanism solvers are known to go wrong. The joints are spatial throughout."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import linkages
from support.agreement import counts
from support.closure import closure_error
from support.linkages import Z, as_complex, four_bar, meet
from support.rebuild import disguised, random_turn, rebuilt

import mbkin
from mbkin import Mechanism
from mbkin.geometry import Screw


def test_spatial_four_bar_at_each_step_of_a_turn():
    motion = mbkin.move(four_bar(), {"input": np.radians(np.arange(0, 360, 10))})
    for step in range(len(motion)):
        result = mbkin.analyze(motion.at(step))
        assert counts(result) == (1, 3)
        assert not result.assembled
        (loop,) = result.stressed_loops
        assert (set(loop.joints), loop.count) == ({"input", "B", "C", "output"}, 3)
        assert "force" in loop.description
        assert "moments" in loop.description
        slides = [r.direction for r in result.releases if r.kind == "slide"]
        turns = [r.direction for r in result.releases if r.kind == "turn"]
        assert_allclose(np.array(turns)[:, 2], 0, atol=1e-9)
        assert_allclose(np.reshape(slides, (-1, 3))[:, :2], 0, atol=1e-9)
        assert len(turns) + len(slides) == 3


def test_four_bar_and_a_separate_pendulum_do_not_mix():
    result = mbkin.analyze(linkages.add_pendulum(four_bar()))
    assert counts(result) == (2, 3)
    assert result.redundant_joints == ["B", "C", "input", "output"]
    moving = [{b for b in result.body_names if mode.twist(b).any()} for mode in result.modes]
    assert sorted(moving, key=len) == [{"pendulum"}, {"crank", "coupler", "rocker"}]


@pytest.mark.parametrize("seed", range(6))
def test_three_parallel_cranks_in_any_placement_and_order(seed):
    def story(m):
        result = mbkin.analyze(m)
        assert (*counts(result), result.verdict, result.finite_mobility) == (1, 7, "mobile", 1)
        loops = [(loop.joints, loop.count) for loop in result.stressed_loops]
        releases = [(release.joint, release.kind) for release in result.releases]
        return result.inputs, result.redundant_joints, loops, releases

    m = linkages.parallel_cranks()
    assert story(disguised(m, seed)) == story(m)


@pytest.mark.parametrize("m", [four_bar(), mbkin.load("bennett")], ids=["four-bar", "bennett"])
@pytest.mark.parametrize(
    ("scale", "distance"), [(1e-9, 0), (1e-4, 0), (1e4, 0), (1e9, 0), (1, 1e6), (1e-9, 1e6)]
)
def test_any_scale_and_far_from_the_origin(m, scale, distance):
    shift = distance * mbkin.analyze(m).size * np.array([0.6, -0.48, 0.64])
    turn = random_turn(np.random.default_rng(0), 3)
    result = mbkin.analyze(rebuilt(m, scale=scale, turn=turn, shift=shift))
    assert (*counts(result), result.verdict) == (1, 3, "mobile")


def test_rounded_bennett_has_a_near_mode_and_moves_with_its_tolerance():
    turn = random_turn(np.random.default_rng(0), 3)
    exact = rebuilt(mbkin.load("bennett"), turn=turn)
    m = rebuilt(exact, decimals=6)
    result = mbkin.analyze(m)
    assert counts(result) == (0, 2)
    (near,) = result.near_modes
    assert 1e-9 < near.misfit <= near.tolerance <= 1e-5
    freed = mbkin.analyze(m, tolerance=near.tolerance)
    assert (*counts(freed), freed.verdict) == (1, 3, "mobile")
    drive = {"input": np.linspace(0, 2 * np.pi, 13)}
    motion = mbkin.move(m, drive, tolerance=near.tolerance)
    assert_allclose(motion.displacements(), mbkin.move(exact, drive).displacements(), atol=1e-4)


def test_door_on_two_hinges():
    coaxial, offset = mbkin.analyze(linkages.door()), mbkin.analyze(linkages.door(0.1))
    assert (*counts(coaxial), coaxial.verdict, coaxial.warnings) == (1, 5, "mobile", [])
    assert (*counts(offset), offset.verdict) == (0, 4, "rigid")
    assert_allclose(mbkin.move(linkages.door(), {"lower": [1, 7]}).joint("upper"), [1, 7])


def test_noisy_translation_is_a_translation_and_zero_is_rest():
    assert Screw.from_twist([1e-15, -1e-15, 1e-15, 1, 2, 3]).kind == "translation"
    assert Screw.from_twist(np.zeros(6)).kind == "rest"
    for seed in range(5):
        m = disguised(linkages.add_pendulum(linkages.parallelogram(1.0)), seed)
        mode = mbkin.analyze(m, inputs=["input", "swing"]).modes[0]
        assert mode.screw("coupler").kind == "translation"
        assert mode.screw("rocker", "crank").kind == "translation"
        assert mode.screw("pendulum").kind == "rest"


def test_crank_rocker_in_4_steps_and_in_4000():
    coarse, fine = (
        mbkin.move(four_bar(), {"input": np.linspace(0, 2 * np.pi, n + 1)}) for n in (4, 4000)
    )
    assert_allclose(coarse.displacements(), fine.displacements()[::1000], atol=1e-9)
    assert_allclose(fine.displacements()[-1], fine.displacements()[0], atol=1e-9)
    expected = meet(np.exp(1j * fine.drive["input"]), 3.5, 4, 3)
    assert_allclose(as_complex(fine.position("rocker", "C")), expected, atol=1e-9)


@pytest.mark.parametrize("sense", [1, -1])
def test_rocking_input_stops_at_its_limit_and_says_so(sense):
    with pytest.raises(mbkin.MotionError, match=r"67\.9|67\.98|1\.186") as caught:
        mbkin.move(four_bar(4, 3, 2, 2), {"input": sense * np.radians(np.arange(0, 91, 5))})
    assert caught.value.limit == pytest.approx({"input": sense * np.arccos(3 / 8)}, abs=1e-8)
    assert len(caught.value.motion) == 14
    assert closure_error(caught.value.motion) < 1e-10


@pytest.mark.parametrize("angles", [np.linspace(0, -1, 11), [0, -1], [0, -0.499, -0.5001, -1]])
def test_parallelogram_through_its_flat_pose(angles):
    motion = mbkin.move(linkages.parallelogram(0.5), {"input": angles})
    assert_allclose(motion.joint("output"), angles, atol=1e-7)
    (event,) = motion.events
    assert event.kind == "branch point"
    assert event.drive == pytest.approx({"input": -0.5}, abs=1e-7)
    assert counts(mbkin.analyze(event.mechanism)) == (2, 4)
    assert len(mbkin.branches(event.mechanism)) == 2


def spatial_slider_crank(rod=3.0, rod_angle=0.0, crank_angle=0.0):
    m = Mechanism("slider-crank")
    m.body("crank", {"A": (0, 0, 0), "B": (1, 0, 0)}, tilt=(0, 0, crank_angle))
    m.body("rod", {"tail": (0, 0, 0), "head": (rod, 0, 0)}, origin="B", tilt=(0, 0, rod_angle))
    m.body("slider", {"C": (1 + rod, 0, 0)})
    m.revolute("ground", "crank", "A", Z, name="input")
    m.revolute("crank", "rod", "B", Z, name="crank pin")
    m.revolute("rod", "slider", "head", Z, at_b="C", name="wrist pin")
    m.prismatic("ground", "slider", "C", (1, 0, 0), name="output")
    return m


def test_in_line_slider_crank_through_both_dead_centres():
    t = np.linspace(0, 4 * np.pi, 33)
    motion = mbkin.move(spatial_slider_crank(), {"input": t})
    expected = np.cos(t) + np.sqrt(9 - np.sin(t) ** 2)
    assert_allclose(motion.position("slider", "C")[:, 0], expected, atol=1e-9)
    assert motion.events == []


def test_linkage_without_dyads_keeps_its_lengths():
    m = linkages.triad()
    motion = mbkin.move(m, {"input": np.linspace(0, 2 * np.pi, 30)})
    for link, start, end in (("crank", "A", "B"), ("second", "E", "C"), ("third", "F", "D")):
        span = motion.position("plate", end) - motion.position(link, start)
        length = np.linalg.norm(np.subtract(m.nodes[end].point, m.nodes[start].point))
        assert_allclose(np.linalg.norm(span, axis=1), length, rtol=1e-11)
    assert closure_error(motion) < 1e-11


@pytest.mark.parametrize("kind", ["fixed", "revolute", "prismatic"])
@pytest.mark.parametrize("about", [(1, 0, 0), (0, 0, 1), (0.6, 0.8, 0), (0.6, 0, 0.8)])
@pytest.mark.parametrize("in_a_loop", [False, True])
def test_joint_that_starts_half_a_turn_from_closed(kind, about, in_a_loop):
    turn = Rotation.from_rotvec(np.pi * np.array(about)).as_matrix()
    m = Mechanism()
    m.body("b", {"X": turn[:, 0], "Z": turn[:, 2]})
    if in_a_loop:
        m.spherical("ground", "b", (0, 0, 0), name="ball")
    getattr(m, kind)("ground", "b", (0, 0, 0), Z, tilt_b=turn)
    closed = mbkin.assemble(m)
    x, z = (np.array(closed.nodes[node].point) for node in "XZ")
    if kind == "revolute":
        assert_allclose(z, Z, atol=1e-9)
    else:
        assert_allclose(z - x, (-1, 0, 1), atol=1e-9)
        assert_allclose([x[:2], z[:2]], [(1, 0), (0, 0)], atol=1e-9)


def test_slider_crank_whose_rod_starts_a_quarter_turn_off():
    closed = mbkin.assemble(spatial_slider_crank(rod_angle=np.pi / 2))
    a, b, c, head = (np.array(closed.nodes[node].point) for node in ("A", "B", "C", "head"))
    assert_allclose([np.linalg.norm(b - a), np.linalg.norm(c - b)], [1, 3], atol=1e-9)
    assert_allclose(c, head, atol=1e-9)
    assert_allclose(c[1:], 0, atol=1e-9)


def test_slider_crank_whose_rod_is_too_short():
    m = spatial_slider_crank(rod=0.4, crank_angle=np.pi / 2, rod_angle=-1.0)
    with pytest.raises(mbkin.AssemblyError, match=r"wrist pin.*0\.6") as caught:
        mbkin.assemble(m, hold=["input"])
    assert caught.value.joint == "wrist pin"
    assert caught.value.gap == pytest.approx(0.6, abs=1e-4)
