"""Screw systems against theory: known systems, Ball's pitches, reciprocity and singular poses."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import eigh, subspace_angles
from scipy.spatial.transform import Rotation

import mbkin

INF, O = np.inf, (0, 0, 0)  # noqa: E741
X, Y, Z = np.eye(3)
SEEDS = st.integers(0, 2**32 - 1)


def chain(screws, seed=None, digits=None):
    """A serial chain of (direction, point, pitch), placed at random; also its joints' twists."""
    random = np.random.default_rng(seed or 0)
    turn, scale, shift = np.eye(3), 1.0, np.zeros(3)
    if seed is not None:
        turn = Rotation.from_quat(random.normal(size=4)).as_matrix()
        scale = 1.0 if digits else 10 ** random.uniform(-6, 6)
        shift = scale * random.normal(size=3) * (1 if digits else 100)
    m, last, twists = mbkin.Mechanism("chain"), "ground", []
    for k, (way, at, pitch) in enumerate(screws):
        way, at = turn @ way / np.linalg.norm(way), shift + scale * turn @ at
        way, at = (way.round(digits), at.round(digits)) if digits else (way, at)
        name = "tool" if k == len(screws) - 1 else f"link{k}"
        m.body(name, {f"tip{k}": shift + scale * turn @ (1, 2, 0.5)})
        if pitch == INF:
            m.prismatic(last, name, at, way, name=f"q{k}")
            twists.append([0, 0, 0, *way])
        else:
            join = (m.helical, [scale * pitch]) if pitch else (m.revolute, [])
            join[0](last, name, at, way, *join[1], name=f"q{k}")
            twists.append([*way, *(np.cross(at - shift, way) / scale + pitch * way)])
        last = name
    return m, np.array(twists), scale, shift


def rows(screws, scale=1.0, origin=O):
    own = screws.as_twist(origin=origin)
    own[np.isfinite(screws.pitch), 3:] /= scale
    return own


def assert_spans(system, twists, scale, shift):
    found, held = rows(system.twists, scale, shift), rows(system.wrenches, scale, shift)
    assert len(found) + len(held) == 6
    assert subspace_angles(found.T, twists.T).max() < 1e-6
    assert_allclose(np.roll(held, 3, axis=1) @ twists.T, 0, atol=1e-6 * np.abs(held).max(initial=1))
    assert np.linalg.matrix_rank(held) == len(held) if len(held) else True


SPECIAL = {
    "a rotation. It is held by three forces through one point, and two couples": [(Z, X, 0)],
    "a left-handed screw": [(Z, X, -0.3)],
    "a translation. It is held by two forces in a plane, and three couples": [(Z, X, INF)],
    "a rotation, and a translation along its axis": [(Z, X, 0.2), (Z, X, -0.5)],
    "a rotation, and a translation at right angles to its axis": [(Z, O, 0), (Z, X, 0)],
    "a rotation, and a translation oblique to its axis": [(Z, O, 0), (Z, X, 0.4)],
    "two rotations about one point": [(Z, X, 0), (Y + Z, X, 0)],
    "two right-handed screws of equal pitch about one point": [(Z, X, 0.3), (Y + Z, X, 0.3)],
    "two screws of opposite hands, which span a cylindroid": [(Z, O, 0), (Y, X, 0)],
    "two translations": [(Z, O, INF), (X + Z, O, INF)],
    "three rotations about one point. It is held by three forces through one point": [
        (way, X, 0) for way in (X, X + Y, Y + Z)
    ],
    "three right-handed screws of equal pitch about one point. It is held by three left": [
        (way, X, 0.2) for way in (X, X + Y, Y + Z)
    ],
    "two forces in a plane, and a couple about its normal": [(X, Y, 0), (Y, X, 0), (X - Y, O, 0)],
    "a rotation, and two translations at right angles to its axis": [(Z, p, 0) for p in (O, X, Y)],
    "three translations. It is held by three couples": [(way, O, INF) for way in (X, Y, X + Z)],
    "a rotation, and three translations. It is held by two couples": [
        *[(Z, at, 0) for at in (O, X, Y)],
        (Z, O, INF),
    ],
    "It is held by a force.": [(X, O, 0), (Y, O, 0), (Z, O, 0), (X, Z, 0), (Y, Z, 0)],
    "It is held by a couple.": [(X, O, 0), (Y, O, 0), *[(way, O, INF) for way in (X, Y, Z)]],
    "Nothing holds it.": [(way, O, pitch) for way in (X, Y, Z) for pitch in (0, INF)],
}


@pytest.mark.parametrize("words", SPECIAL)
def test_a_special_system_keeps_its_words_in_any_unit_and_place_and_when_rounded(words):
    plain = mbkin.analyze(chain(SPECIAL[words])[0]).screw_system("tool")
    assert words in plain.description
    for seed in (1, 2):
        m, *known = chain(SPECIAL[words], seed)
        system = mbkin.analyze(m).screw_system("tool")
        assert system.description == plain.description
        assert_spans(system, *known)
        assert_allclose(system.twists.pitch, plain.twists.pitch * known[1], rtol=1e-6)
    rounded = mbkin.analyze(chain(SPECIAL[words], 3, digits=4)[0], tolerance=1e-3)
    assert rounded.screw_system("tool").description == plain.description


def random_screws(random, count, slides=0):
    pitches = [*[INF] * slides, *random.normal(size=count - slides)]
    return [(random.normal(size=3), random.normal(size=3), pitch) for pitch in pitches]


@settings(max_examples=15)
@given(SEEDS, st.integers(1, 3))
def test_the_pitches_are_those_of_balls_eigenproblem(seed, order):
    m, twists, scale, shift = chain(random_screws(np.random.default_rng(seed), order), seed)
    system = mbkin.analyze(m).screw_system("tool")
    w, v = twists[:, :3], twists[:, 3:]
    pitches = eigh((w @ v.T + v @ w.T) / 2, w @ w.T, eigvals_only=True)
    assert_allclose(system.twists.pitch / scale, pitches, rtol=1e-6, atol=1e-8)
    reciprocal = system.wrenches.pitch[:order] / scale
    assert_allclose(reciprocal, -pitches[::-1], rtol=1e-6, atol=1e-8)
    assert_spans(system, twists, scale, shift)


@settings(max_examples=25)
@given(SEEDS, st.integers(1, 6), st.integers(0, 2))
def test_principal_screws_meet_at_right_angles(seed, order, slides):
    screws = random_screws(np.random.default_rng(seed), order, min(slides, order))
    m, twists, scale, shift = chain(screws, seed)
    system = mbkin.analyze(m).screw_system("tool")
    assert_spans(system, twists, scale, shift)
    assert len(system.lost) == len(system.gained) == 0
    for batch in (system.twists, system.wrenches):
        own = rows(batch, scale, shift)[np.isfinite(batch.pitch)]
        w, v = own[:, :3], own[:, 3:]
        assert_allclose(w @ w.T, np.eye(len(w)), atol=1e-9)
        mutual = w @ v.T + v @ w.T
        assert_allclose(mutual, np.diag(np.diag(mutual)), atol=1e-7 * np.abs(v).max(initial=1))


def test_locks_and_another_body_leave_the_other_joints():
    m, twists, *placed = chain(random_screws(np.random.default_rng(4), 5, 1), 4)
    result = mbkin.analyze(m)
    assert_spans(result.screw_system("tool", locked=["q0", "q3"]), twists[[1, 2, 4]], *placed)
    assert_spans(result.screw_system("tool", "link1", locked="q4"), twists[2:4], *placed)
    assert_spans(result.screw_system("ground", "link1"), twists[:2], *placed)


def test_a_tilted_3_rps_is_held_by_a_force_through_each_ball_along_its_hinge():
    m = mbkin.move(mbkin.load("three_rps"), {"leg1": [0.5], "leg2": [-0.2], "leg3": [0]}).at(0)
    system = mbkin.analyze(m).screw_system("platform")
    ways = np.array([np.cross(Z, m.nodes[f"foot{k}"].point) for k in (1, 2, 3)])
    heads = np.array([m.nodes[f"head{k}"].point for k in (1, 2, 3)])
    forces = np.hstack([ways, np.cross(heads, ways)])
    assert subspace_angles(rows(system.wrenches).T, forces.T).max() < 1e-7


def stroked_five_bar(height):
    """Two cylinders hold one point. In line, they cannot bear a force across them."""
    m = mbkin.Mechanism("two rams", dim=2)
    point = m.particle("point", (1, height))
    for name, x in (("left", 0), ("right", 3)):
        m.distance(name, ("ground", (x, 0)), (point, (1, height)))
    return mbkin.analyze(m).screw_system(point, locked=["left", "right"])


def test_two_rams_in_line_lose_the_force_across_them():
    ordinary, singular = stroked_five_bar(1), stroked_five_bar(0)
    assert (ordinary.order, len(ordinary.wrenches), len(ordinary.lost)) == (0, 2, 0)
    assert (singular.order, singular.lost.pitch.tolist()) == (1, [0])
    assert_allclose(singular.lost.direction, [Y], atol=1e-6)
    assert_allclose(singular.wrenches.direction, [X], atol=1e-9)
    assert "singular_system" in [each.code for each in singular.diagnostics]


@pytest.mark.parametrize(("digits", "tolerance"), [(15, 1e-9), (4, 1e-3)])
def test_a_stewart_platform_turned_by_a_right_angle_loses_a_couple(digits, tolerance):
    """Fichter's singularity: it can screw about its own axis with all legs locked."""
    m = mbkin.Mechanism("Fichter")
    platform, legs = m.body("platform", {"middle": (0, 0, 2)}), []
    for k, (below, above) in enumerate(np.radians([(-10, -50), (10, 50)] * 3)):
        below, above = below + k // 2 * 2 * np.pi / 3, above + k // 2 * 2 * np.pi / 3 + np.pi / 2
        foot = np.round((2 * np.cos(below), 2 * np.sin(below), 0), digits)
        head = np.round((np.cos(above), np.sin(above), 2), digits)
        legs.append(m.distance(f"leg{k}", ("ground", foot), (platform, head)))
    system = mbkin.analyze(m, tolerance=tolerance).screw_system(platform, locked=legs)
    assert (system.order, system.lost.pitch.tolist()) == (1, [INF])
    assert_allclose([*system.twists.direction, *system.lost.direction], [Z, Z], atol=2e-3)


def test_a_locked_gimbal_gains_the_couple_across_its_axes():
    result = mbkin.analyze(m := mbkin.load("gimbal", angle=0.0))
    system = result.screw_system("platform")
    assert (system.order, len(system.lost), system.gained.pitch.tolist()) == (2, 0, [INF])
    axes = np.array([joint.axes[0] for joint in m.joints.values()])
    assert_allclose(axes @ system.gained.direction[0], 0, atol=1e-5)


def test_in_the_plane_a_coupler_is_held_by_the_forces_through_its_pole():
    m = mbkin.load("four_bar")
    a, b, c, d = (np.array([*m.nodes[node].point[:2], 1]) for node in "ABCD")
    pole = np.cross(np.cross(a, b), np.cross(d, c))
    system = mbkin.analyze(m).screw_system("coupler")
    assert_allclose(system.twists.point[0, :2], pole[:2] / pole[2], atol=1e-12)
    assert system.wrenches.pitch.tolist() == [0, 0]
    arms = system.wrenches.point - system.twists.point
    assert_allclose(np.cross(arms, system.wrenches.direction), 0, atol=1e-9)
    assert mbkin.analyze(m).screw_system("coupler", locked=["B.x"]).order == 0


def test_locking_the_slow_end_of_a_gear_train_stops_it():
    m = mbkin.Mechanism("train", dim=2)
    for k in range(4):
        m.revolute("ground", m.body(f"wheel{k}", {f"hub{k}": (k, 0)}), f"hub{k}", name=f"q{k}")
    for k in range(3):
        m.couple({f"q{k}": 1, f"q{k + 1}": 40})
    result = mbkin.analyze(m, tolerance=1e-3)
    assert result.screw_system("wheel0", locked=["q3"]).order == 0
    slow = result.screw_system("wheel3")
    assert (slow.twists.kind.tolist(), len(slow.lost)) == (["rotation"], 0)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-2])
@pytest.mark.parametrize("seed", range(4))
def test_three_rounded_sarrus_legs_guide_a_translation(seed, tolerance):
    turn = Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).as_matrix()
    m = mbkin.Mechanism("Sarrus")
    m.body("platform")
    for k, out in enumerate([X, (-0.5, 0.866, 0), (-0.5, -0.866, 0)]):
        bodies = ["ground", m.body(f"lower{k}"), m.body(f"upper{k}"), "platform"]
        for step, (radius, height) in enumerate([(1.6, 0), (2, 0.8), (1, 1.5)]):
            at, axis = turn @ (radius * np.array(out) + height * Z), turn @ np.cross(Z, out)
            m.revolute(*bodies[step : step + 2], at.round(3), axis.round(3))
    twists = mbkin.analyze(m, tolerance=tolerance).screw_system("platform").twists
    assert twists.kind.tolist() == ["translation"]
    assert_allclose(np.cross(twists.direction, turn @ Z), 0, atol=0.01)


def test_rounded_numbers_without_a_tolerance_are_pointed_out():
    m = chain([(Z, X, 0), (Y, (1.0001, 0, 0), 0)])[0]
    found = {each.code: each.message for each in mbkin.analyze(m).screw_system("tool").diagnostics}
    assert "two rotations about one point" in found["nearly_special"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"body": "platfrom"}, "platform"),
        ({"body": "platform", "relative_to": "platform"}, "itself"),
        ({"body": "platform", "locked": ["leg9"]}, "leg9"),
        ({"body": "platform", "locked": 3}, "list of coordinates"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(mbkin.InputError, match=words):
        mbkin.analyze(mbkin.load("three_rps")).screw_system(**arguments)
