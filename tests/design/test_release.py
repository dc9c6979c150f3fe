"""`release` removes the redundancy, and nothing else."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.random_mechanisms import GEOMETRIES, random_mechanism
from support.simulators import codes, quietly, short_motion

import mbkin


def spatial_four_bar(crank=(0, 1), rocker=(3.5, 2.5), base=3):
    m = mbkin.Mechanism("four-bar")
    points = {"A": (0, 0), "B": crank, "C": rocker, "D": (base, 0)}
    for name, point in points.items():
        m.node(name, (*point, 0))
    bodies = [
        "ground",
        m.body("crank", ["A", "B"]),
        m.body("coupler", ["B", "C"]),
        m.body("rocker", ["C", "D"]),
    ]
    for k, name in enumerate(points):
        m.revolute(bodies[k], bodies[(k + 1) % 4], name, (0, 0, 1), name=name.lower())
    return m


def rank_of_constraints(m):
    matrix = mbkin.constraint_matrix(m).matrix.toarray()
    return np.linalg.matrix_rank(matrix, 1e-8) if matrix.size else 0, *matrix.shape


def assert_same_motion(motion, released):
    after = quietly(mbkin.move, released, motion.drive)
    for name, body in motion.mechanism.bodies.items():
        for node in body.nodes:
            assert np.allclose(after.position(name, node), motion.position(name, node), atol=1e-7)
    return after


@pytest.mark.parametrize("angle", [1.0, pytest.param(2.5, marks=pytest.mark.slow)])
def test_a_crank_rocker_meets_no_singular_pose(angle):
    m = mbkin.move(spatial_four_bar(), {"a": [angle]}).at(0)
    released = mbkin.release(m, actuators="a")
    # The textbook's cure: a ball and a universal joint on the coupler.
    assert sorted(released.joints[name].kind for name in "bc") == ["spherical", "universal"]
    assert all(released.joints[name] == m.joints[name] for name in "ad")
    assert not assert_same_motion(
        mbkin.move(m, {"a": np.linspace(0, 2 * np.pi, 25)}), released
    ).events
    assert mbkin.analyze(m).redundant == 3
    changes = [each for each in mbkin.analyze(released).diagnostics if each.code == "released"]
    assert [each.items for each in changes] == [("b",), ("c",)]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bennett", "cardan_shaft", "kaleidocycle"])
def test_overconstrained_loops_go_all_the_way_round(name):
    m = mbkin.load(name)
    cycle = mbkin.move(released := mbkin.release(m), steps=40)
    assert cycle.closed
    assert "branch point" not in [event.kind for event in cycle.events]
    for step in range(0, 40, 3):
        assert rank_of_constraints(cycle.at(step))[0] == 6 * len(released.bodies) - 7
    assert_same_motion(short_motion(m), released)


@pytest.mark.slow
@settings(max_examples=10, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.sampled_from([2, 3]), st.sampled_from(GEOMETRIES))
def test_random_mechanisms(seed, dim, geometry):
    m = random_mechanism(seed, dim, geometry, bodies=2, loops=1, floating=False)
    rank, rows, columns = rank_of_constraints(m)
    assume(rank < rows)
    try:
        released = quietly(mbkin.release, m)
    except mbkin.ModelError as error:
        assume(error.diagnostic.code != "singular_pose")
        raise
    new_rank, new_rows, new_columns = rank_of_constraints(released)
    assert (new_rows, new_columns - new_rank) == (new_rank, columns - rank)


def test_actuators_and_limited_joints_keep_their_coordinates(tmp_path):
    m = spatial_four_bar()
    for name in "abcd":
        m.limit(name, -0.5, 0.5)
    released = mbkin.load(mbkin.save(mbkin.release(m, actuators=["c"]), tmp_path / "m.py").path)
    assert released.joints["c"] == m.joints["c"]
    assert dict(released.limits) == dict(m.limits)
    assert mbkin.analyze(released).redundant == 0
    motion = mbkin.move(m, {"a": [0.3]})
    after = assert_same_motion(motion, released)
    assert all(np.allclose(after.value(name), motion.value(name)) for name in "abcd")


def test_a_third_crank_was_what_kept_a_parallelogram_parallel():
    m = mbkin.Mechanism("coupling rod", dim=2)
    m.body("rod", {f"P{k}": (2 * k, 1 + k % 2) for k in range(3)})
    for k in range(3):
        m.revolute("ground", m.body(f"crank{k}", [f"P{k}"]), (2 * k, k % 2), name=f"j{k}")
        m.revolute(f"crank{k}", "rod", f"P{k}")
    with pytest.warns(mbkin.ModelWarning, match="singular pose"):
        assert mbkin.analyze(mbkin.release(m)).redundant == 0
    m.limit("j0", -0.4, 0.4)
    assert "release_singular" not in codes(mbkin.analyze(mbkin.release(m)))


def test_a_singular_pose_is_refused():
    for m in (mbkin.load("three_hinged_arch", rise=0), spatial_four_bar((1, 0), (4, 0))):
        with pytest.raises(mbkin.ModelError, match="singular pose"):
            mbkin.release(m)


def test_nothing_to_release():
    m = mbkin.load("four_bar")
    released = mbkin.release(m)
    assert released is not m
    assert dict(released.joints) == dict(m.joints)
    with pytest.raises(mbkin.InputError, match="takes a Mechanism"):
        mbkin.release(mbkin.analyze(m))


def test_rounded_geometry_that_stays_blocked_is_warned_of(tmp_path):
    m = mbkin.Mechanism("door")
    m.body("leaf", {"low": (0, 0, 0), "high": (0.0003, 0, 2), "handle": (1, 0, 1)})
    for node in ("low", "high"):
        m.revolute("ground", "leaf", node, (0, 0, 1))
    for hand_on in (mbkin.release, lambda m: mbkin.save(m, tmp_path / "door.xml")):
        with pytest.warns(mbkin.ModelWarning, match="snap"):
            hand_on(m)
    assert mbkin.analyze(mbkin.release(mbkin.snap(m))).mobility == 1


def test_geared_shafts_keep_a_hinge_each(tmp_path):
    m = mbkin.Mechanism("stage")
    for name, x in (("a", 0), ("b", 30)):
        m.body(name, {name: (x + 3, 0, 0)})
        for z in (0, 40):
            m.revolute("ground", name, (x, 0, z), (0, 0, 1), name=f"{name}{z}")
    m.gear("a", "b", (0, 0, 20), (30, 0, 20), (10, 20), axis_a=(0, 0, 1))
    back = mbkin.load(mbkin.save(mbkin.release(m), tmp_path / "m.urdf").path)
    mode = mbkin.analyze(back).modes[0]
    assert np.isclose(mode.twist("b")[2] / mode.twist("a")[2], -0.5)
