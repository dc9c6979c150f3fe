"""`fit` on other kinds of model, and what moves with a node."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.synthesis import DRAWN, four_bar, rocker_turns

import mbkin
from mbkin.design._problem import Problem
from mbkin.design._search import checkpoints_for, tried
from mbkin.design._task import Request, Task

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")

TURNS = np.radians([30, 80, 140, 200])


def point(m, node):
    return np.array(m.nodes[node].point)


def place(node, points):
    return {f"{node}.{axis}": own for axis, own in zip("xyz", points.T, strict=False)}


def arm(elbow=(0, 0, 1), wrist=(1, 0, 1), tip=(1.8, 0, 1)):
    m = mbkin.Mechanism("arm")
    m.body("column", {"base": (0, 0, 0), "elbow": elbow})
    m.body("upper", {"wrist": wrist})
    m.body("hand", {"tip": tip})
    m.revolute("ground", "column", "base", axis=(0, 0, 1), name="q1")
    m.revolute("column", "upper", "elbow", axis=(0, 1, 0), name="q2")
    m.revolute("upper", "hand", "wrist", axis=(0, 1, 0), name="q3")
    return m


def test_an_arm_is_calibrated_and_its_axes_stay_parallel():
    elbow, wrist, tip = np.array([(0.02, 0, 1.01), (1.03, 0, 0.98), (1.79, 0.01, 1.02)])
    q = np.random.default_rng(0).uniform(-3, 3, (12, 3))
    first, second, third = (Rotation.from_euler(a, q[:, [k]]) for k, a in enumerate("zyy"))
    measured = first.apply(elbow + second.apply(wrist - elbow + third.apply(tip - wrist)))
    drive = dict(zip(("q1", "q2", "q3"), q.T, strict=True))
    found = mbkin.fit(
        arm(), place("tip", measured), drive=drive, vary=["elbow", "wrist", "tip"], starts=4
    )
    reached = [point(found.mechanism, node) for node in ("elbow", "wrist", "tip")]
    assert_allclose(reached, [elbow, wrist, tip], atol=1e-5)
    assert found.undetermined == ["elbow.y", "wrist.y"]
    assert found.mechanism.joints["q1"].axes == ((0, 0, 1),)


def door(top=(0, 0, 2)):
    m = mbkin.Mechanism("door")
    m.body("door", {"foot": (0, 0, 0), "top": top, "handle": (1, 0, 1)})
    m.revolute("ground", "door", "foot", axis=top, name="hinge")
    return m


def test_an_axis_through_two_nodes_turns_with_them():
    axis = np.array([0.3, -0.2, 2])
    turns = Rotation.from_rotvec(np.outer(TURNS, axis / np.linalg.norm(axis)))
    poses = {"door": (None, turns)}
    found = mbkin.fit(door(), poses=poses, vary=["top.x", "top.y"], starts=1)
    assert_allclose(point(found.mechanism, "top"), axis, atol=1e-8)
    assert_allclose(np.cross(found.mechanism.joints["hinge"].axes[0], axis), 0, atol=1e-8)
    assert "follows_nodes" in [each.code for each in found.diagnostics]


def test_rods_particles_loads_and_shapes_follow_their_nodes():
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("crank", {"A": (0, 0), "B": (0, 1)}), "A", name="input")
    m.particle("C", (3, 2.5))
    m.rod("crank", "C", "B", "C")
    m.rod("ground", "C", m.node("D", (4, 0)), "C")
    m.distance("strut", ("ground", (5, 0)), ("C", "C"))
    m.force("crank", (0, 1), at="B", name="push")
    m.shape("crank", polygon=["A", "B", (0.2, 0.5)])
    true = (0, 0.1 + 1.1j, 3.2 + 2.2j, 4.2 + 0.1j)
    c = true[3] + (true[2] - true[3]) * np.exp(1j * rocker_turns(true, TURNS))
    targets = {"C.x": c.real, "C.y": c.imag, "strut": np.abs(c - 5)}
    new = mbkin.fit(m, targets, drive={"input": TURNS}, vary=list("BCD"), starts=1).mechanism
    assert_allclose([complex(*point(new, node)[:2]) for node in "ABCD"], true, atol=1e-7)
    assert new.loads["push"].point == new.shapes["crank"][0].points[1] == new.nodes["B"].point
    assert new.shapes["crank"][0].points[2] == (0.2, 0.5, 0)


def test_a_frame_keeps_its_members():
    def portal(top):
        m = mbkin.Mechanism(dim=2)
        for name, at in zip("ABCD", [(0, 0), (0, 1), top, (4, 0)], strict=True):
            m.node(name, at)
        m.member("left", "A", "B")
        m.member("beam", "B", "C", release_i="M", release_j="M")
        m.member("right", "D", "C")
        m.support("A", "pinned")
        m.support("D", "pinned")
        return m

    targets = {"D": rocker_turns((0, 1j, 3.3 + 2.1j, 4), TURNS)}
    found = mbkin.fit(portal((3, 2.5)), targets, drive={"A": TURNS}, vary="C", starts=1)
    assert_allclose(point(found.mechanism, "C"), (3.3, 2.1, 0), atol=1e-7)
    assert_allclose(
        found.mechanism.bodies["beam"].rotation,
        portal((3.3, 2.1)).bodies["beam"].rotation,
        atol=1e-7,
    )


def test_gears_may_turn_a_loop_much_faster_than_the_drive():
    m = four_bar()
    m.revolute("ground", m.body("wheel", {"W": (-2, 0)}), "W", name="wheel")
    m.couple({"input": 1, "wheel": -6})
    targets = {"output": rocker_turns((*DRAWN[:2], 3.3 + 2.1j, 4), 3 * TURNS)}
    found = mbkin.fit(m, targets, drive={"wheel": TURNS / 2}, vary="C", starts=1)
    assert_allclose(point(found.mechanism, "C"), (3.3, 2.1, 0), atol=1e-7)


def test_a_bennett_linkage_stays_one():
    m = mbkin.load("bennett")
    wanted = 1.2 * mbkin.move(m, {"input": TURNS}).position("coupler", "C") + (0.1, 0, 0.05)
    found = mbkin.fit(m, place("C", wanted), drive={"input": TURNS}, vary=list("BCD"), starts=1)
    assert found.rms < np.hypot(0.1, 0.05)
    assert mbkin.move(found.mechanism, {"input": np.linspace(0, 2 * np.pi, 30)}).gap < 1e-9


def test_the_derivatives_agree_with_differences():
    m = door()
    m.angle("lean", ("door", ("top", "handle")), ("ground", (0, 0, 1)))
    m.limit("lean", 1, 3)
    m.revolute("ground", m.body("lever", {"L": (2, 2, 0), "K": (2, 2, 1.5)}), "L", axis=(1, 0, 0))
    m.rod("door", "lever", "handle", "K")
    targets = {"K.y": [2.1, 2.2, 2.3], "lean": [2.0, 2.1, 2.2]}
    request = Request(m, targets, None, None, ["top", "handle", "K", "L"], None, None, 1e-9)
    problem = Problem(Task(request))
    design = np.r_[np.random.default_rng(0).uniform(-0.02, 0.02, 12), 0.1, 0.3, 0.4]
    checkpoints, steps = checkpoints_for(problem, design[None]), 1e-6 * np.eye(15)
    here, ahead, behind = (
        tried(problem, checkpoints, design + s, 1e-12) for s in (0 * steps[:1], steps, -steps)
    )
    assert_allclose((ahead.misses - behind.misses).T / 2e-6, here.miss_slopes[0], atol=1e-6)
    assert_allclose((ahead.excess - behind.excess).T / 2e-6, here.excess_slopes[0], atol=2e-3)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_drawing_may_lie_at_a_dead_point_of_the_drive():
    m, places = mbkin.load("slider_crank", crank=1, rod=3, angle=0), np.array([3.8, 3.4])
    found = mbkin.fit(m, {"input": [0.5, 1]}, drive={"C.x": places}, vary="B", starts=8)
    pin = complex(*point(found.mechanism, "B")[:2])
    assert_allclose(np.abs(places - pin * np.exp([0.5j, 1j])), abs(4 - pin))


def test_a_gear_drives_a_fit_but_does_not_move():
    m = four_bar()
    m.revolute("ground", m.body("wheel", {"W": (-2, 0)}), "W", name="wheel")
    m.gear("wheel", "crank", "W", "A", (20, 20))
    targets = {"output": rocker_turns((*DRAWN[:2], 3.3 + 2.1j, 4), TURNS)}
    found = mbkin.fit(m, targets, drive={"wheel": -TURNS}, vary="C", starts=1)
    assert_allclose(point(found.mechanism, "C"), (3.3, 2.1, 0), atol=1e-7)
    with pytest.raises(mbkin.InputError, match="cannot move the gear"):
        mbkin.fit(m, targets, drive={"wheel": -TURNS}, vary="A")
