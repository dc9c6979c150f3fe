"""General joints, members and supports: what they allow, what they refuse, and how they travel."""

from itertools import compress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.frames import LABELS, portal, random_frame, stable_frame

import mbkin
from mbkin.model._mechanism import store_of
from mbkin.model.calls._members import add_members

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
SEEDS = st.integers(0, 10**6)


def reloaded(m, folder):
    written = mbkin.save(m, folder / "saved.py", overwrite=True)
    assert written.notes == []
    return mbkin.load(written.path)


def one_joint(free, tilt):
    m = mbkin.Mechanism()
    m.joint(
        "ground", m.body("b", {"P": (1, 0, 0), "Q": (0, 1, 1)}), (1, 2, 3), free, tilt, name="j"
    )
    return m


@given(st.lists(st.booleans(), min_size=6, max_size=6), SEEDS)
def test_a_general_joint_frees_just_what_it_names(chosen, seed):
    axes = Rotation.random(random_state=seed).as_matrix()
    result = mbkin.analyze(one_joint(list(compress(LABELS, chosen)), axes))
    twists = np.block([[0 * axes, axes.T], [axes.T, np.cross((1, 2, 3), axes.T)]])
    assert_allclose(
        np.reshape([mode.twist("b") for mode in result.modes], (-1, 6)), twists[chosen], atol=1e-9
    )


@settings(max_examples=10)
@given(st.sampled_from(["rx ry", "ux ry rz", "uy uz rx rz", "uz rz", "ux uy rx"]), SEEDS)
def test_its_coordinates_go_on_from_a_saved_pose(tmp_path_factory, free, seed):
    axes, labels = Rotation.random(random_state=seed).as_matrix(), free.split()
    first, second = np.random.default_rng(seed).uniform(-1, 1, (2, len(labels)))
    m = mbkin.move(one_joint(free, axes), {"j": [first]}).at(0)
    whole = mbkin.Mechanism()
    whole.add(reloaded(m, tmp_path_factory.mktemp("joint")), "")
    values = dict.fromkeys(LABELS, 0) | dict(zip(labels, first + second, strict=True))
    turn = axes @ Rotation.from_euler("XYZ", [values[k] for k in LABELS[3:]]).as_matrix() @ axes.T
    expected = (1, 2, 3) + axes @ [values[k] for k in LABELS[:3]] + turn @ (0, -2, -3)
    assert_allclose(mbkin.move(whole, {"j": [second]}).position("b", "P")[0], expected, atol=1e-9)


@settings(max_examples=12)
@given(SEEDS, st.sampled_from([2, 3]))
@pytest.mark.slow
def test_a_frame_keeps_its_section_forces_when_saved_turned_or_mirrored(
    tmp_path_factory, seed, dim
):
    m = stable_frame(seed, dim, 1).mechanism()
    folder, random = tmp_path_factory.mktemp("frame"), np.random.default_rng(seed)

    def sections(other, prefix=""):
        found = mbkin.forces(mbkin.analyze(reloaded(other, folder)))
        return np.array(
            [found.section(prefix + n, 0.01) for n, b in m.bodies.items() if b.role == "member"]
        )

    expected, tilt = (
        sections(m),
        Rotation.random(random_state=seed).as_matrix() if dim == 3 else 0.7,
    )
    for mirror, signs in ((None, 1), (random.normal(size=dim), (1, -1, 1, -1, 1, -1))):
        whole = mbkin.Mechanism(dim=dim)
        whole.add(m, "p", random.normal(size=dim), tilt, mirror)
        assert_allclose(
            sections(whole, "p"),
            expected * signs,
            atol=1e-6 * np.nanmax(np.abs(expected), initial=1),
        )


@settings(max_examples=12)
@given(SEEDS, st.sampled_from([2, 3]))
def test_a_moved_frame_is_saved_whole(tmp_path_factory, seed, dim):
    frames = (random_frame(seed + k, dim, 1, loaded=True).mechanism() for k in range(500))
    result = next(r for r in map(mbkin.analyze, frames) if r.mobility > r.idle and not r.redundant)
    motion = mbkin.move(result.mechanism, {result.inputs[0]: [start(result) + 0.01]})
    moved = motion.at(0)
    again = reloaded(moved, tmp_path_factory.mktemp("moved"))
    assert dict(again.joints) == dict(moved.joints)
    assert mbkin.analyze(again).mobility == result.mobility


def start(result):
    node, axis = result.inputs[0].split(".")
    return result.mechanism.nodes[node].point["xyz".index(axis)]


@given(SEEDS, st.sampled_from([2, 3]))
def test_many_members_at_once_are_the_same_as_one_by_one(seed, dim):
    frame, m, many = random_frame(seed, dim), mbkin.Mechanism(dim=dim), mbkin.Mechanism(dim=dim)
    for each in (m, many):
        each.add_nodes(frame.nodes, list(frame.nodes.values()))
    for name, row in frame.members.items():
        m.member(name, *row, mass=2)
    columns, count = list(zip(*frame.members.values(), strict=True)), len(frame.members)
    add_members(
        store_of(many),
        list(frame.members),
        columns[:2],
        columns[2:],
        [None] * count,
        np.full(count, 2.0),
    )
    assert (dict(many.bodies), dict(many.joints)) == (dict(m.bodies), dict(m.joints))


def test_a_member_may_take_the_name_of_a_node_later():
    m = portal()
    m.force("B", (6, 0))
    m.member("B", "B", m.node("F", (-1, 4)))
    m.force("B", (0, -3), at="F")
    assert_allclose(mbkin.forces(mbkin.analyze(m)).section("B", 0), (0, 3, 0, 0, 0, 3), atol=1e-9)
    assert_allclose(mbkin.forces(mbkin.analyze(m)).force("E")[1], 6 * 4 / 6 - 3 / 6)


def test_members_join_the_bodies_rods_and_particles_of_a_model():
    m = mbkin.Mechanism(dim=2)
    m.body("slab", {"B": (0, 3), "C": (4, 3)})
    m.member("post", m.node("A", (0, 0)), "B", release_j="M")
    m.member("prop", m.particle("D", (4, 0)), "C", "M", "M")
    m.support("A", "pinned"), m.support("D", "pinned")
    assert mbkin.analyze(m).mobility == 1
    stay = m.rod("A", "slab", at_b="C")
    m.force("slab", (8, 0), at="B")
    assert mbkin.forces(mbkin.analyze(m)).tension(stay) == pytest.approx(10)


def test_every_analysis_takes_a_frame():
    """With its beam rigid and its knees pinned, the portal is a parallelogram."""
    m = portal("Ab BC CD dE")
    assert_allclose(mbkin.solve(m, {"C.x": [5.4]}).value("C.y"), 3.2)
    assert sorted(mbkin.assemblies(m, {"B.x": 2.4}).value("B.y").round(6)) == [-3.2, -3.2, 3.2, 3.2]
    m.limit("A", -0.5, 0.5)
    assert mbkin.workspace(m, "C", samples=30).bounds[1, 0] == pytest.approx(3 + 4 * np.sin(0.5))
    slopes = mbkin.sensitivity(mbkin.analyze(m, inputs=["A"]), "C.y")
    assert_allclose(slopes.point("A", "ground"), (0, 0.5, 0), atol=1e-9)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: m.member("x", "A", "A"), "no length"),
        (lambda m: m.member("x", "A", "Z"), "no node 'Z'"),
        (lambda m: m.member("x", "A", "C", "My"), "choose from N V M"),
        (lambda m: m.member("x", "A", "C", 5), "takes words"),
        (lambda m: m.member("x", "A", "C", up=(0, 1)), "up is z"),
        (lambda m: m.member("AB", "A", "C"), "already defined"),
        (lambda m: m.member("x", "A", m.particle("P", (1, 1))), "takes no moment"),
        (lambda m: m.support("B", "ux uz"), "x-y plane"),
        (lambda m: m.support("A", "fixed"), "in one support"),
        (lambda m: m.line_load("AB", (1, 0), start=3, stop=5), "from 0 to 4"),
        (lambda m: m.line_load("ground", (1, 0)), "no member"),
        (lambda m: m.moment("AB", 1), "at is missing"),
        (lambda m: m.joint("AB", "DE", (0, 0), "rz", lean=1), "two turns"),
        (lambda m: m.node("P", (1, 0), body="AB"), "no further node"),
    ],
)
def test_a_mistake_is_named_and_changes_no_joint(call, words):
    m = portal()
    with pytest.raises(mbkin.ModelError, match=words):
        call(m)
    assert dict(m.joints) == dict(portal().joints)
