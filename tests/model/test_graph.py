import pickle

import networkx as nx
import numpy as np
import pytest
from support.oracle import Oracle

import mbkin
from mbkin import Mechanism


def test_graph_holds_the_bodies_nodes_and_joints():
    m = mbkin.load("four_bar")
    assert isinstance(m.graph, nx.Graph)
    assert len(m.graph) == 12
    assert set(m.graph["joint", "input"]) == {("body", "ground"), ("body", "crank"), ("node", "A")}
    assert {name for kind, name in m.graph["body", "coupler"] if kind == "node"} == {"B", "C"}
    linkage = m.graph.subgraph(vertex for vertex in m.graph if vertex[0] != "node")
    assert [len(cycle) for cycle in nx.cycle_basis(linkage)] == [8]


def test_coupling_is_tied_to_its_joints():
    m = mbkin.load("planetary_gear")
    assert {name for _, name in m.graph["coupling", "sun_mesh"]} == {"input", "carrier", "planet"}


def test_nodes_bodies_and_joints_have_their_own_names():
    m = Mechanism()
    m.spherical("ground", m.body("x", [m.node("x", (1, 2, 3))]), "x", name="x")
    assert (list(m.nodes), list(m.bodies), list(m.joints)) == (["x"], ["ground", "x"], ["x"])
    assert m.joints["x"].point == (1, 2, 3)


def test_two_bodies_may_have_several_joints_with_default_names():
    m = Mechanism()
    m.body("door")
    names = [m.spherical("ground", "door", (0, 0, z)) for z in range(3)]
    assert list(m.joints) == names
    assert len(set(names)) == 3
    assert all("ground" in name and "door" in name for name in names)


def test_model_keeps_its_own_copy_of_a_point():
    m, point = Mechanism(), np.array([1.0, 2.0, 3.0])
    m.node("A", point)
    point[:] = 0
    assert m.nodes["A"].point == (1, 2, 3)
    with pytest.raises(TypeError):
        m.nodes["B"] = m.nodes["A"]


@pytest.mark.parametrize("length", [1e-200, 1e-9, 1, 1e90])
def test_axis_of_any_length_is_a_direction(length):
    m = Mechanism()
    m.revolute("ground", m.body("b"), (0, 0, 0), length * np.array([3, 0, 4]), name="j")
    assert m.joints["j"].axes[0] == pytest.approx((0.6, 0, 0.8))


def test_mechanism_survives_pickling():
    m = mbkin.load("planetary_gear")
    assert nx.utils.graphs_equal(pickle.loads(pickle.dumps(m)).graph, m.graph)


def sharing(points, dim=3, bodies=("ground", "b")):
    m = Mechanism(dim=dim)
    nodes = [m.node(f"n{k}", point) for k, point in enumerate(points)]
    for body in bodies:
        m.body(body, nodes)
    return m


@pytest.mark.parametrize(
    ("points", "dim", "kind", "mobility"),
    [
        ([(1, 2, 3)], 3, "spherical", 3),
        ([(1, 2, 3), (1, 2, 3)], 3, "spherical", 3),
        ([(1, 2, 3), (2, 4, 4)], 3, "revolute", 1),
        ([(1, 2, 3), (2, 4, 4), (4, 8, 6)], 3, "revolute", 1),
        ([(1, 2, 3), (2, 4, 4), (0, 0, 0)], 3, "fixed", 0),
        ([(1, 2)], 2, "revolute", 1),
        ([(1, 2), (3, 3)], 2, "fixed", 0),
    ],
)
def test_shared_nodes_become_the_joint_that_keeps_them_together(points, dim, kind, mobility):
    m = sharing(points, dim)
    assert not m.joints
    (name,) = m.join_shared_nodes()
    assert m.joints[name].kind == kind
    oracle = Oracle(m)
    assert (oracle.mobility, oracle.redundant) == (mobility, 0)
    for node in m.nodes:
        m.spherical("ground", "b", node)
    assert Oracle(m).mobility == mobility


@pytest.mark.parametrize(("points", "each"), [([(0, 0, 0)], 3), ([(0, 0, 0), (0, 1, 1)], 1)])
def test_several_bodies_on_one_pin_gain_no_false_redundancy(points, each):
    m = sharing(points, bodies=("ground", "a", "b", "c"))
    assert len(m.join_shared_nodes()) == 3
    oracle = Oracle(m)
    assert (oracle.mobility, oracle.redundant) == (3 * each, 0)
    assert m.join_shared_nodes() == []


def test_joined_bodies_are_left_alone():
    m = sharing([(0, 0, 0)])
    m.prismatic("ground", "b", "n0", (1, 0, 0))
    assert m.join_shared_nodes() == []


def test_a_pin_that_is_partly_joined_is_completed():
    m = sharing([(0, 0)], 2, ("ground", "a", "b"))
    m.revolute("a", "b", "n0")
    m.join_shared_nodes()
    oracle = Oracle(m)
    assert (oracle.mobility, oracle.redundant) == (2, 0)


def test_panels_that_share_edges_become_a_miura_fold():
    folded, m = mbkin.load("miura", n=3), Mechanism()
    for node in folded.nodes.values():
        m.node(node.name, node.point)
    for body in folded.bodies.values():
        m.body(body.name, body.nodes)
    m.join_shared_nodes()
    assert [joint.kind for joint in m.joints.values()] == ["revolute"] * 12
    oracle = Oracle(m)
    assert (oracle.mobility, oracle.redundant) == (1, 13)


def test_a_joint_taken_out_of_the_graph_no_longer_holds():
    m = mbkin.load("four_bar")
    before = mbkin.analyze(m)
    m.graph.remove_node(("joint", "ground-rocker"))
    assert mbkin.analyze(m).mobility == 3
    assert mbkin.constraint_matrix(m).matrix.shape == (6, 9)
    assert len(before.mechanism.joints) == 4


@pytest.mark.parametrize("stem", ["", "é", "a long name that only its end tells from others "])
def test_bodies_come_in_the_order_of_their_names_after_the_ground(stem):
    m, names = Mechanism(), [stem + end for end in ("b", "a2", "ω", "a", "A", "a10")]
    for name in names:
        m.spherical("ground", m.body(name), (0, 0, 0))
    assert mbkin.analyze(m).body_names == ("ground", *sorted(names))
