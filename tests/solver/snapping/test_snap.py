"""Snapping: the result is exact by theory's own conditions, near, and said."""

import json

import numpy as np
import pytest
from classics.cases import CASES
from numpy.testing import assert_allclose
from support import linkages
from support.commands import run

import mbkin

CASE = {case.name: case for case in CASES}
DOOR = """import mbkin
mechanism = m = mbkin.Mechanism("door")
m.body("leaf", {"low": (0, 0, 0), "high": (0.0003, 0, 2), "handle": (1, 0, 1)})
for node in ("low", "high"):
    m.revolute("ground", "leaf", node, (0, 0, 1), name=node)
"""


def link(first, second):
    """The distance and the sine of the twist between two hinges."""
    normal = np.cross(first.axes[0], second.axes[0])
    sine = np.linalg.norm(normal)
    return abs(np.subtract(second.point, first.point) @ normal) / sine, sine


def test_a_snapped_bennett_meets_bennetts_conditions():
    rough = CASE["bennett"].build(4)
    m = mbkin.snap(rough)
    joints = [m.joints[f"j{k}"] for k in range(4)]
    links = np.array([link(joints[k - 1], joints[k]) for k in range(4)])
    assert_allclose(links[:2], links[2:], atol=1e-10)
    assert links[0, 0] / links[0, 1] == pytest.approx(links[1, 0] / links[1, 1], abs=1e-10)
    for name, joint in rough.joints.items():
        assert_allclose(m.joints[name].point, joint.point, atol=3e-3)
    assert "snapped" in m.notes[-1]
    assert not rough.notes


def test_a_shaky_arch_becomes_straight():
    m = mbkin.snap(mbkin.load("three_hinged_arch", rise=1e-4))
    a, b, c = (np.array(joint.point) for joint in m.joints.values())
    assert np.linalg.norm(np.cross(b - a, c - a)) < 1e-12
    assert mbkin.analyze(m).verdict == "shaky"


def test_parallel_cranks_in_the_plane_become_equal():
    m = linkages.parallel_cranks(dim=2)
    rough = mbkin.Mechanism(dim=2)
    for body in m.bodies:
        rough.body(body)
    for k, joint in enumerate(m.joints.values()):
        at = np.array(joint.point[:2]) + 2e-4 * np.array([np.cos(5 * k), np.sin(3 * k)])
        rough.revolute(joint.a, joint.b, at, name=joint.name)
    assert mbkin.analyze(rough).verdict == "rigid"
    ends = {}
    for joint in mbkin.snap(rough).joints.values():
        for body in (joint.a, joint.b):
            ends.setdefault(body, []).append(joint.point)
    cranks = [np.linalg.norm(np.subtract(*points)) for points in ends.values() if len(points) == 2]
    assert len(cranks) == 3
    assert np.ptp(cranks) < 1e-10


def test_two_screws_on_one_axis_get_one_pitch():
    m = mbkin.Mechanism()
    m.body("bolt", {"head": (0.3, 0, 0)})
    for name, z, pitch in (("low", 0, 0.1), ("high", 1, 0.10004)):
        m.helical("ground", "bolt", (0, 0, z), (0, 0, 1), pitch, name=name)
    low, high = mbkin.snap(m).joints.values()
    assert low.pitch == pytest.approx(high.pitch, abs=1e-12)
    assert low.pitch == pytest.approx(0.10002, abs=1e-5)


def test_a_ring_of_rounded_gear_ratios_multiplies_to_one():
    m = mbkin.Mechanism(dim=2)
    for k in range(3):
        m.revolute("ground", m.body(f"wheel{k}", {f"rim{k}": (k, 0.4)}), (k, 0), name=f"j{k}")
    for k, ratio in enumerate((0.3333, 1.7, 1.765)):
        m.couple(f"j{k}", f"j{(k + 1) % 3}", ratio)
    assert mbkin.analyze(m).mobility == 0
    rows = np.zeros((3, 3))
    for row, coupling in zip(rows, mbkin.snap(m).couplings.values(), strict=True):
        for joint, _, factor in coupling.terms:
            row[int(joint[1])] = factor
    assert abs(np.linalg.det(rows)) < 1e-11


@pytest.mark.parametrize("dim", [2, 3])
def test_a_wheel_stays_centred_on_its_snapped_hinge(dim):
    m = mbkin.Mechanism(dim=dim)
    up = [(0, 0, 1)] * (dim == 3)
    m.body("bar")
    for k in range(3):
        pivot = np.array([2 * k, 0.3 * k * k, 0])[:dim]
        tip = pivot + np.array([0.3 + 2e-3 * np.cos(5 * k), 1 + 2e-3 * np.sin(3 * k), 0])[:dim]
        m.revolute("ground", m.body(f"crank{k}"), pivot, *up, name=f"pivot{k}")
        m.revolute(f"crank{k}", "bar", tip, *up)
    m.revolute("ground", m.body("pinion"), (-1, 0, 0)[:dim], *up, name="input")
    axes = {"axis_a": up[0], "axis_b": up[0]} if up else {}
    m.gear("pinion", "crank0", (-1, 0, 0.5)[:dim], (0, 0, 0.5)[:dim], (20, 40), **axes)
    exact = mbkin.snap(m)
    assert np.linalg.norm(exact.joints["pivot0"].point) > 1e-4
    turns = np.linspace(0, 1, 4)
    assert_allclose(mbkin.move(exact, {"input": turns}).joint("pivot0"), -turns / 2, atol=1e-9)


def test_exact_geometry_keeps_every_digit():
    m = mbkin.load("bennett")
    assert dict(mbkin.snap(m).joints) == dict(m.joints)


def test_an_error_beyond_the_tolerance_is_refused_with_one_that_works():
    with pytest.raises(mbkin.ModelError, match=r"a tolerance of \S+ finds one") as caught:
        mbkin.snap(CASE["bennett"].build(4), 1e-7)
    assert mbkin.analyze(
        mbkin.snap(CASE["bennett"].build(4), float(str(caught.value).split()[-3]))
    ).mobility
    with pytest.raises(mbkin.ModelError, match="more than rounding"):
        mbkin.snap(linkages.door(0.3))


def test_a_large_tolerance_adds_no_freedom_to_exact_geometry():
    result = mbkin.analyze(CASE["moebius_kaleidocycle_7"].build(), tolerance=1e-3)
    assert (result.mobility, result.finite_mobility) == (2, 1)


def test_the_command_prints_the_corrected_numbers(tmp_path):
    (path := tmp_path / "door.py").write_text(DOOR)
    assert "door: snapped" in run("snap", path).out
    changes = json.loads(run("snap", path, "--json").out)["changes"]
    after = {(change["name"], change["what"]): change["after"] for change in changes}
    span = np.subtract(after["high", "point"], after["low", "point"])
    assert np.linalg.norm(np.cross(span, after["low", "axis"])) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 4, 5])
def test_a_rounded_miura_folds_through_its_flat_poses_and_back(seed):
    assert mbkin.move(CASE["miura_3x3"].build(6, seed), steps=24, tolerance=1e-5).closed
