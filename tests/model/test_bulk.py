"""The calls that take arrays must do just what the single calls do."""

import subprocess
import sys
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mbkin
from mbkin import Mechanism, ModelError

WITH_AXIS = "revolute", "prismatic", "cylindrical", "planar", "point_on_line", "point_on_plane"


def contents(m):
    return [list(items.items()) for items in (m.nodes, m.bodies, m.joints)]


def same_graph(first, second):
    return list(first.graph) == list(second.graph) and nx.utils.graphs_equal(
        first.graph, second.graph
    )


def bars(count=4, dim=3):
    m = Mechanism(dim=dim)
    nodes = m.add_nodes([f"n{k}" for k in range(count + 1)], np.eye(count + 1, dim) * 2)
    return m, m.add_bodies([f"b{k}" for k in range(count)], pairwise(nodes))


@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.sampled_from([*WITH_AXIS, "spherical", "fixed", "rod", "helical", "universal"]),
    st.booleans(),
    st.booleans(),
    st.booleans(),
)
@pytest.mark.slow
def test_arrays_give_the_same_model_as_single_calls(seed, kind, by_name, named, has_graph):
    random = np.random.default_rng(seed)
    points, axes = random.normal(size=(2, 6, 3)) * 10.0 ** random.integers(-3, 4)
    nodes, bodies = [f"n{k}" for k in range(6)], [f"bär {k}" for k in range(6)]
    carried = [[nodes[k], nodes[k - 1]] for k in range(6)]
    a, b = bodies, ["ground", *bodies[:-1]]
    at = nodes if by_name else points
    names = [None, "input", None, "x-y", None, None] if named else [None] * 6
    more = {
        "rod": {"at_b": np.roll(points, 1, 0)},
        "helical": {"axis": axes, "pitch": axes[:, 0]},
        "universal": {"axis": axes, "axis_b": np.cross(axes, points)},
    }.get(kind, {"axis": axes} if kind in WITH_AXIS else {})
    many, singly = Mechanism(), Mechanism()
    if has_graph:
        assert len(many.graph) == 1
    many.add_nodes(nodes, points)
    many.add_bodies(bodies, carried, mass=np.arange(6))
    made = many.add_joints(kind, a, b, at, names=names if named else None, **more)

    for name, point in zip(nodes, points, strict=True):
        singly.node(name, point)
    for mass, (name, own) in enumerate(zip(bodies, carried, strict=True)):
        singly.body(name, own, mass=mass)
    rows = zip(names, a, b, at, *more.values(), strict=True)
    assert made == [getattr(singly, kind)(*row, name=name) for name, *row in rows]
    assert contents(many) == contents(singly)
    assert same_graph(many, singly)
    first, second = map(mbkin.constraint_matrix, (many, singly))
    assert (first.matrix != second.matrix).nnz == 0
    assert mbkin.analyze(many).inputs == mbkin.analyze(singly).inputs


def test_a_triangle_of_particles_and_rods_is_rigid_in_the_plane():
    m = Mechanism(dim=2)
    corners = m.add_particles(["A", "B", "C"], [(0, 0), (4, 0), (0, 3)], mass=2)
    assert m.add_joints("rod", corners, np.roll(corners, 1)) == ["A-C", "B-A", "C-B"]
    result = mbkin.analyze(m)
    assert (result.mobility, result.floating, result.redundant) == (3, 3, 0)
    assert m.joints["C-B"].point_b == (4, 0, 0)
    assert m.bodies["B"].mass == 2


def test_joints_between_the_same_bodies_get_numbers():
    m, (first, *_) = bars()
    made = m.add_joints("spherical", "ground", [first] * 3, np.eye(3))
    assert made == ["ground-b0", "ground-b0#2", "ground-b0#3"]


def test_no_items_are_no_error():
    m, _ = bars()
    assert m.add_nodes([], np.empty((0, 3))) == m.add_bodies([], []) == m.add_particles([]) == []
    assert m.add_joints("revolute", [], [], [], (0, 0, 1)) == []


Z = 0, 0, 1
MISTAKES = {
    "'n1' is already defined": lambda m: m.add_nodes(["p", "n1"], np.eye(2, 3)),
    "'p' is already defined": lambda m: m.add_nodes(["p", "p"], np.eye(2, 3)),
    "node 'q'": lambda m: m.add_nodes(["p", "q"], [(0, 0, 0), (np.nan, 0, 0)]),
    "node 'r'": lambda m: m.add_nodes(["p", "r"], [(0, 0, 0), (1, 0)]),
    "has 3 rows.*each of the 2": lambda m: m.add_nodes(["p", "q"], np.eye(3)),
    "takes a list": lambda m: m.add_nodes("pq", np.eye(2, 3)),
    "'n9'": lambda m: m.add_bodies(["c", "d"], [["n0"], ["n9"]]),
    "mass": lambda m: m.add_bodies(["c", "d"], [["n0"], ["n1"]], mass=[1, -1]),
    "give the ground": lambda m: m.add_bodies(["c", "ground"], [["n0"], ["n1"]]),
    "'b0' is already defined": lambda m: m.add_particles(["p", "b0"], np.eye(2, 3)),
    "'b7'": lambda m: m.add_joints("revolute", ["b0", "b7"], "ground", np.eye(2, 3), Z),
    "'b1' and 'ground': axis is zero": lambda m: m.add_joints(
        "revolute", ["b0", "b1"], "ground", np.eye(2, 3), [Z, (0, 0, 0)]
    ),
    "itself": lambda m: m.add_joints("spherical", ["b0", "b1"], "b1", np.eye(2, 3)),
    "did you mean 'revolute'": lambda m: m.add_joints("revolut", ["b0"], "b1", Z, Z),
    "has no pitch": lambda m: m.add_joints("revolute", ["b0"], "b1", Z, Z, pitch=1),
    "a list of bodies": lambda m: m.add_joints("revolute", "b0", "b1", Z, Z),
}


@pytest.mark.parametrize("has_graph", [False, True])
@pytest.mark.parametrize("words", MISTAKES)
def test_a_mistake_is_named_and_nothing_is_added(words, has_graph):
    (m, names), (twin, _) = bars(), bars()
    if has_graph:
        assert ("body", "b0") in m.graph
    with pytest.raises(ModelError, match=words):
        MISTAKES[words](m)
    for each in (m, twin):
        each.add_joints("revolute", names, "ground", np.eye(4, 3), Z)
    assert contents(m) == contents(twin)
    assert same_graph(m, twin)
    assert mbkin.analyze(m).mobility == 4


def test_an_array_that_changes_later_leaves_the_model_as_it_was():
    m, points = Mechanism(), np.eye(3)
    m.add_nodes(["a", "b", "c"], points)
    points[:] = 7
    assert m.nodes["a"].point == (1, 0, 0)


def test_a_joint_taken_out_of_the_graph_is_gone():
    m = mbkin.load("miura", n=2)
    m.graph.remove_node(("joint", "input"))
    assert mbkin.analyze(m).mobility == 3


@pytest.mark.slow
def test_a_report_needs_no_graph():
    code = "import sys, mbkin; mbkin.report(mbkin.load('miura')).text; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "mbkin" in run.stdout.split()
    assert "networkx" not in run.stdout.split()


def test_bodies_without_nodes():
    m = mbkin.Mechanism()
    assert m.add_bodies(["a", "b"], [[], []]) == ["a", "b"]
