"""Distances and collisions against closed forms, and against a search on fine steps."""

import pickle
import sys

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mbkin

pytest.importorskip("shapely")
pytest.importorskip("fcl")


def slider(dim, moving, fixed, stroke, pairs=(("ground", "car"),)):
    m = mbkin.Mechanism(dim=dim)
    m.body("car", {"C": (0, 0, 0)[:dim]})
    m.prismatic("ground", "car", "C", (1, 0, 0)[:dim], name="x")
    m.shape("car", **moving)
    m.shape("ground", **fixed)
    return mbkin.clearance(mbkin.move(m, {"x": stroke}), pairs)


def cube(tmp_path):
    from scipy.spatial import ConvexHull

    corners = np.indices((2, 2, 2)).reshape(3, -1).T * 2.0 - 1
    lines = [f"v {x} {y} {z}" for x, y, z in corners]
    for face in ConvexHull(corners).simplices:
        order = face if np.linalg.det(corners[face]) > 0 else face[::-1]
        lines.append("f {} {} {}".format(*order + 1))
    (file := tmp_path / "cube.obj").write_text("\n".join(lines))
    return file


# Each reaches to x = 1.
KINDS = [
    (2, {"lines": [(0, 1), (1, 0), (0, -1)]}),
    (2, {"polygon": [(0, 0), (-1, 1), (1, 0), (-1, -1)]}),
    (2, {"hull": [(0, 1), (1, 0), (0, 0), (0, -1)]}),
    (2, {"disc": 1}),
    (2, {"box": (2, 1)}),
    (2, {"capsule": (0.25, 1.5), "axis": (1, 0)}),
    (2, {"cylinder": (0.25, 2), "axis": (1, 0)}),
    (2, {"sphere": (1, 0.5, 2)}),
    (2, {"mesh": None}),
    (3, {"lines": [(0, 1, 0), (1, 0, 0), (0, 0, 1)]}),
    (3, {"polygon": [(0, 0, 0), (-1, 1, 0), (1, 0, 0), (-1, -1, 0)]}),
    (3, {"hull": [(0, 1, 0), (1, 0, 0), (0, 0, 1), (0, 0, 0)]}),
    (3, {"hull": [(1, 0, 0)]}),
    (3, {"disc": 1}),
    (3, {"box": (2, 1, 1)}),
    (3, {"capsule": (0.25, 1.5), "axis": (1, 0, 0)}),
    (3, {"cylinder": (1, 0.5)}),
    (3, {"sphere": 1}),
    (3, {"sphere": (1, 0.5, 2)}),
    (3, {"mesh": None}),
]


@pytest.mark.parametrize(("dim", "shape"), KINDS)
def test_every_kind_passes_through_a_thin_wall_between_two_steps(dim, shape, tmp_path):
    shape = {"mesh": cube(tmp_path)} if "mesh" in shape else shape
    c = slider(dim, shape, {"box": (1e-5, 9, 9)[:dim], "at": (4 + 5e-6, 0, 0)[:dim]}, [0, 1, 10])
    (hit,) = c.collisions
    assert_allclose(c.distance("car", "ground")[:2], [3, 2], atol=1e-7)
    assert_allclose([hit.drive["x"], hit.step, hit.point[0]], [3, 1 + 2 / 9, 4], atol=1e-5)
    assert hit.until < 2


@pytest.mark.parametrize("dim", [2, 3])
def test_parallel_lines_meet_for_an_instant(dim):
    lines = [{"lines": [(x, -1, 0)[:dim], (x, 1, 0)[:dim]]} for x in (0, np.e)]
    (hit,) = slider(dim, *lines, [0, 10]).collisions
    assert_allclose(hit.drive["x"], np.e, atol=1e-7)


@seed(1)
@settings(max_examples=15, deadline=None)
@given(st.tuples(*[st.sampled_from([-2.2, -1.1, 0, 1.1, 3.3])] * 3))
def test_boxes_with_parallel_edges(at):
    c = slider(3, {"box": (1, 2, 0.5)}, {"box": (1, 2, 0.5), "at": at}, [0])
    gap = np.linalg.norm((np.abs(at) - (1, 2, 0.5)).clip(0))
    assert_allclose(c.distance("ground", "car"), gap, atol=1e-9)
    assert bool(c.collisions) == (gap == 0)


@seed(2)
@settings(max_examples=10, deadline=None)
@given(st.integers(0, 10**6))
def test_two_rods_against_their_least_squares(number):
    from scipy.optimize import lsq_linear

    a, b, c, d = np.random.default_rng(number).normal(size=(4, 3))
    best = lsq_linear(np.transpose([b - a, c - d]), c - a, (0, 1), "bvls")
    found = slider(3, {"lines": [a, b]}, {"lines": [c, d]}, [0]).distance("ground", "car")
    assert_allclose(found, np.linalg.norm(best.fun), atol=1e-9)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("kind", ["sphere", "box", "mesh"])
def test_a_solid_within_another(dim, kind, tmp_path):
    outer = {kind: {"sphere": 1, "box": (2, 2, 2), "mesh": cube(tmp_path)}[kind]}
    for shapes in ((outer, {"box": (0.1, 0.1, 0.1)}), ({"sphere": 0.1}, outer)):
        c = slider(dim, *({**each, "at": (0, 0, 0)[:dim]} for each in shapes), [0, 0.2])
        assert [(hit.step, hit.until) for hit in c.collisions] == [(0, 1)]
        assert not c.distance("ground", "car").any()


@pytest.mark.parametrize("dim", [2, 3])
def test_a_concave_outline_keeps_its_notch(dim):
    corners = [(1, 1), (5, 1), (5, -1), (1, -1), (1, -2), (6, -2), (6, 2), (1, 2)]
    notched = {"polygon": [(x, y, 0)[:dim] for x, y in corners]}
    (hit,) = slider(dim, {"sphere": 0.5}, notched, [0, 9]).collisions
    assert_allclose([hit.drive["x"], 9 * hit.until], [4.5, 6.5], atol=1e-6)


@pytest.mark.parametrize("dim", [2, 3])
def test_sliding_is_no_collision(dim):
    rail = {"box": (9, 1, 1), "at": (0, -1, 0)[:dim]}
    c = slider(dim, {"box": (1, 1, 1)}, rail, [0, 1])
    assert not c.collisions
    assert not c.distance("ground", "car").any()
    assert [each.code for each in c.diagnostics] == ["sliding_contact"]


def test_each_pass_is_listed_and_the_way_to_the_first_step_is_none():
    shapes = {"disc": 0.5}, {"disc": 0.5, "at": (3, 0)}
    c = slider(2, *shapes, [0, 3, 6, 0])
    passes = [(hit.step, hit.until, hit.drive["x"]) for hit in c.collisions]
    assert_allclose(passes, [(2 / 3, 4 / 3, 2), (7 / 3, 8 / 3, 4)], atol=1e-6)
    assert_allclose(c.collisions[1].mechanism.nodes["C"].point, (4, 0, 0), atol=1e-6)
    assert not slider(2, *shapes, [5, 6]).collisions


@seed(3)
@settings(max_examples=4, deadline=None)
@given(st.floats(0.05, 0.95))
def test_a_pin_on_a_coupler_curve_against_fine_steps(share):
    m = mbkin.load("four_bar")
    m.node("P", (2, 3))
    angles = np.linspace(0, 2 * np.pi, 4001)
    path = mbkin.move(m, {"input": angles}).position("coupler", "P")[:, :2]
    pin = path[int(4000 * share)]
    m.shape("coupler", disc=0.01, at="P")
    m.shape("ground", disc=0.001, at=pin)
    c = mbkin.clearance(mbkin.move(m, {"input": [0, 2 * np.pi]}))
    inside = np.linalg.norm(path - pin, axis=1) < 0.011
    entries = angles[np.diff(np.r_[0, inside]) > 0]
    assert_allclose([hit.drive["input"] for hit in c.collisions], entries, atol=angles[1])


@pytest.mark.slow
@pytest.mark.parametrize("number", range(6))
def test_an_arm_among_balls_against_fine_steps(number):
    random, m, before = np.random.default_rng(number), mbkin.Mechanism(), "ground"
    for k in range(3):
        m.body(f"b{k}", {f"n{k}": (k + 1, 0, 0)})
        m.revolute(before, f"b{k}", (k, 0, 0), random.normal(size=3), name=f"q{k}")
        before = f"b{k}"
    goals, shares = random.uniform(-3, 3, (4, 3)), np.linspace(0, 3, 30_001)
    fine = {f"q{k}": np.interp(shares, range(4), goals[:, k]) for k in range(3)}
    tip = mbkin.move(m, fine).position("b2", "n2")
    balls = tip[random.integers(len(tip), size=5)] + random.normal(0, 0.005, (5, 3))
    m.shape("b2", sphere=0.01, at="n2")
    for ball in balls:
        m.shape("ground", sphere=0.001, at=ball)
    c = mbkin.clearance(mbkin.move(m, {f"q{k}": goals[:, k] for k in range(3)}))
    inside = (np.linalg.norm(tip[:, None] - balls, axis=2) < 0.011).any(axis=1)
    entries = shares[np.diff(np.r_[0, inside]) > 0]
    assert_allclose([hit.step for hit in c.collisions], entries, atol=1e-4)


@pytest.mark.parametrize("form", ["lines", "capsule"])
@pytest.mark.filterwarnings("ignore:.*No pair of bodies was checked")
def test_the_links_of_a_four_bar_lie_in_layers(form):
    m = mbkin.load("four_bar")
    for body in m.bodies:
        a, b = (np.array(j.point[:2]) for j in m.joints.values() if body in (j.a, j.b))
        solid = {"capsule": (0.15, np.linalg.norm(b - a)), "at": (a + b) / 2, "axis": b - a}
        m.shape(body, **({"lines": [a, b]} if form == "lines" else solid))
    motion = mbkin.move(m, {"input": np.linspace(0, 2 * np.pi, 5)})
    c = mbkin.clearance(motion)
    assert (c.collisions, c.pairs, len(c.skipped)) == ([], [], 6)
    assert c.skipped["ground", "coupler"] == "links in different layers"
    assert mbkin.clearance(motion, [("coupler", "ground")]).collisions


def cabinet(gap):
    m = mbkin.Mechanism("cabinet", dim=2)
    m.body("flap", {"H": (0, 4)})
    m.revolute("ground", "flap", "H", name="hinge")
    m.shape("flap", polygon=[(gap, 0), (0.2, 0), (0.2, 3), (gap, 3)])
    m.shape(
        "ground", polygon=[(0, 0), (-3, 0), (-3, 4), (0, 4), (-2.8, 3.8), (-2.8, 0.2), (0, 0.2)]
    )
    return m


@pytest.mark.parametrize("gap", [0, 0.01, -0.001])
def test_a_hinged_flap_cuts_its_cabinet(gap):
    m = cabinet(gap)
    assert mbkin.clearance(mbkin.move(m, {"hinge": [0, -0.5]})).collisions
    assert bool(mbkin.clearance(mbkin.move(m, {"hinge": [0, 1]})).collisions) == (gap < 0)


@pytest.mark.filterwarnings("ignore:.*No pair of bodies was checked")
def test_a_flap_that_is_drawn_in_collision_is_no_layer_but_a_wheel_on_a_plate_is():
    m = cabinet(0)
    assert mbkin.clearance(mbkin.move(m, {"hinge": [-0.2]}).at(0)).collisions
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("wheel", {"A": (0, 0)}), "A")
    m.shape("wheel", disc=1)
    m.shape("ground", box=(5, 3), at=(1, 0))
    assert mbkin.clearance(m).skipped == {("ground", "wheel"): "overlap as drawn"}


def test_joints_in_space_hold_through_welds_and_bare_links_but_hide_no_obstacle():
    m = mbkin.Mechanism()
    for body in ("post", "cross", "arm", "tool"):
        m.body(body)
    m.fixed("ground", "post")
    m.revolute("post", "cross", (0, 0, 0), (0, 0, 1), name="yaw")
    m.revolute("cross", "arm", (0, 0, 0), (0, 1, 0), name="pitch")
    m.fixed("arm", "tool")
    m.shape("post", sphere=0.3, at=(0, 0, 0))
    m.shape("arm", capsule=(0.1, 2), at=(1, 0, 0), axis=(1, 0, 0))
    m.shape("tool", sphere=0.2, at=(2, 0, 0))
    m.shape("ground", sphere=0.1, at=(0, 1, 0))
    c = mbkin.clearance(mbkin.move(m, {"yaw": [0, 3], "pitch": [0, 0]}))
    (hit,) = c.collisions
    assert (hit.bodies, c.shapeless) == (("ground", "arm"), ["cross"])
    assert_allclose(hit.drive["yaw"], np.arccos(0.2), atol=1e-6)
    assert (c.skipped["arm", "post"], c.skipped["arm", "tool"]) == (
        "share a joint",
        "welded together",
    )


def test_bare_links_do_not_join_a_tool_to_the_floor():
    m = mbkin.Mechanism()
    m.revolute("ground", m.body("arm"), (0, 0, 0), (0, 1, 0), name="lift")
    m.revolute("arm", m.body("tool"), (2, 0, 0.1), (0, 1, 0), name="wrist")
    m.shape("tool", sphere=0.1, at=(2, 0, 0.1))
    m.shape("ground", box=(90, 90, 1), at=(0, 0, -0.5))
    (hit,) = mbkin.clearance(mbkin.move(m, {"lift": [-1, 0.1], "wrist": [0, 0]})).collisions
    assert_allclose(hit.drive["lift"], 0, atol=1e-6)


def test_a_strip_of_faces_rolls_into_itself():
    """Three equal faces close to a triangle when both creases have turned by 120 degrees."""
    m = mbkin.Mechanism()
    for x, y in np.ndindex(4, 2):
        m.node(f"v{x}{y}", (x, y, 0))
    for k, body in enumerate(["ground", "middle", "last"]):
        m.body(body, [f"v{k}0", f"v{k + 1}0", f"v{k + 1}1", f"v{k}1"])
    m.revolute("ground", "middle", "v10", (0, 1, 0), name="a")
    m.revolute("middle", "last", "v20", (0, 1, 0), name="b")
    c = mbkin.clearance(mbkin.move(m, {"a": [0, 2.3], "b": [0, 2.3]}))
    assert pickle.loads(pickle.dumps(c)).pairs == [("ground", "last")]
    assert_allclose(c.collisions[0].drive["a"], 2 * np.pi / 3, atol=1e-6)


def test_collision_shapes_replace_the_others_also_when_saved_or_added(tmp_path):
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("arm", {"A": (0, 0), "B": (1, 0)}), "A")
    m.shape("arm", disc=0.1, at="B")
    m.shape("arm", disc=0.5, at="B", collision=True)
    m.shape("ground", disc=1, at=(4, 0))
    whole = mbkin.Mechanism(dim=2)
    whole.add(m, "my_")
    saved = mbkin.load(mbkin.save(m, tmp_path / "m.py"))
    for each, arm in ((m, "arm"), (saved, "arm"), (whole, "my_arm")):
        assert_allclose(mbkin.clearance(each).distance("ground", arm), [1.5])


@pytest.mark.filterwarnings("ignore:.*No pair of bodies was checked")
def test_a_missing_mesh_is_a_warning():
    with pytest.warns(mbkin.ModelWarning, match="gone.stl"):
        c = slider(3, {"mesh": "gone.stl"}, {"sphere": 1}, [0], None)
    assert {"mesh_not_checked", "nothing_checked"} <= {each.code for each in c.diagnostics}
    assert c.shapeless == ["car"]


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ([("flop", "ground")], "'flap'"),
        ([("flap", "flap")], "twice"),
        (["flap"], "pairs of bodies"),
        (3, "pairs of bodies"),
        ([], "empty"),
    ],
)
def test_bad_pairs(pairs, words):
    with pytest.raises(mbkin.InputError, match=words):
        mbkin.clearance(cabinet(0), pairs)


def test_refusals(monkeypatch):
    with pytest.raises(mbkin.InputError, match="no shape"):
        mbkin.clearance(mbkin.load("four_bar"), [("crank", "rocker")])
    with pytest.raises(mbkin.InputError, match="takes a Motion"):
        mbkin.clearance("four_bar")
    monkeypatch.delitem(sys.modules, "mbkin.analysis.clearance._flat", raising=False)
    monkeypatch.setitem(sys.modules, "shapely", None)
    with pytest.raises(mbkin.InputError, match=r"mbkin\[clearance\]"):
        mbkin.clearance(cabinet(0))
