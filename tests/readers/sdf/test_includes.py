"""What an SDF file takes from others: URDFs, parameters, states and detachable joints."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from readers.helpers import SAMPLES, close, limits, mobility, noted, refused, warned
from readers.test_hostile_files import folder, load_damaged  # noqa: F401
from scipy.spatial.transform import Rotation

import mbkin
from mbkin.readers.rig._rig import Link, _shortest_path

PART = """<sdf version="1.9"><model name="part"><link name="a"/>
  <link name="b"><pose>1 0 0 0 0 0</pose>
  <visual name="v"><geometry><box/></geometry></visual></link>
  <joint name="j" type="revolute"><parent>a</parent><child>b</child><axis/></joint></model></sdf>"""


def include(uri, more="", attributes=""):
    return f"<include {attributes}><uri>{uri}</uri>{more}</include>"


def params(text, uri="part.sdf"):
    return include(uri, f"<experimental:params>{text}</experimental:params>")


def state(name, joint, text):
    return (
        f'<model_state name="{name}"><joint_state name="{joint}">{text}</joint_state></model_state>'
    )


def detachable(parent, model, child, more=""):
    return f"""<plugin name="gz::sim::systems::DetachableJoint" filename="f">{more}
      <parent_link>{parent}</parent_link><child_model>{model}</child_model>
      <child_link>{child}</child_link></plugin>"""


def turn(m, body):
    return Rotation.from_matrix(m.bodies[body].rotation).as_rotvec()[2]


@pytest.fixture
def sdf(read, write):
    write("part.sdf", PART)

    def load(text, top="model", version="1.12", **options):
        content = f'<sdf version="{version}"><{top} name="m">{text}</{top}></sdf>'
        return read("m.sdf", content, **options)

    return load


def test_sample():
    m = mbkin.load(SAMPLES / "cell.sdf")
    # The swing, the finger with its thumb, the ring, the nut and a ball.
    assert mobility(m) == 1 + 1 + 1 + 1 + 3
    close(m.bodies["hand::palm"].origin, (0, 1, 3))
    close(m.bodies["hand::thumb"].origin, (-1 - (0.5 * 0.5 + 0.1), 1, 3))
    assert limits(m)["hand::finger"] == (-1.5, 0.5)
    assert m.bodies["hand::thumb"].mass == 3


def test_an_included_urdf_is_the_same_robot(sdf):
    alone = mbkin.load(SAMPLES / "hand.urdf", finger=0.4, thread=1, spin=2)
    m = sdf(include(SAMPLES / "hand.urdf", "", 'merge="true"'), finger=0.4, thread=1, spin=2)
    assert (set(m.bodies), set(m.joints)) == (set(alone.bodies), set(alone.joints))
    assert limits(m) == {"finger": (-1.4, 1.6)}
    assert mbkin.analyze(m).warnings == []
    for name in set(m.bodies) - {"ground"}:
        ours, theirs = m.bodies[name], alone.bodies[name]
        for field in ("origin", "rotation", "mass", "centre"):
            close(getattr(ours, field), getattr(theirs, field))
        for one, other in zip(m.shapes.get(name, ()), alone.shapes.get(name, ()), strict=True):
            assert (one.kind, one.size, one.file) == (other.kind, other.size, other.file)
            close(one.points, other.points)
    close(m.bodies["finger"].inertia, alone.bodies["finger"].inertia)


@pytest.mark.parametrize(
    ("kind", "freedoms"),
    {"continuous": 1, "fixed": 0, "planar": 3, "floating": 6, "ball": 3, "universal": 2}.items(),
)
def test_joints_of_an_included_urdf(sdf, write, kind, freedoms):
    ends = '<parent link="world"/><child link="a"/><origin xyz="1 0 0"/>'
    write("r/model.config", '<model><sdf version="1.5">r.urdf</sdf></model>')
    write(
        "r/r.urdf",
        f'<robot name="r"><link name="a"/><joint name="j" type="{kind}">{ends}</joint></robot>',
    )
    m = sdf(include("model://r", "<pose>0 2 0 0 0 0</pose>"))
    assert mobility(m) == freedoms
    close(m.bodies["r::a"].origin, (1, 2, 0))


def test_what_an_included_urdf_loses_is_named(sdf, write):
    m = sdf(include(SAMPLES / "extensions.urdf"))
    assert noted(m, "URDF is included", "<coupling>", "extensions.yaml")
    write("t.urdf", "<robot><xacro:arm/></robot>")
    assert warned(sdf('<link name="a"/>' + include("t.urdf")), "cannot be read", "t.urdf", "xacro")


@pytest.mark.parametrize(
    "change",
    [
        '<link element_id="b" action="modify"><pose>0 3 0 0 0 0</pose></link>',
        '<link element_id="b" name="b" action="replace"><pose>0 3 0 0 0 0</pose></link>',
        '<link element_id="b"><pose action="modify">0 3 0 0 0 0</pose></link>',
        '<link element_id="b"><pose action="replace">0 3 0 0 0 0</pose></link>',
        '<link element_id="b"><pose action="remove"/><pose action="add">0 3 0 0 0 0</pose></link>',
    ],
)
def test_parameters_change_only_their_own_include(sdf, change):
    m = sdf(params(change) + include("part.sdf", "<name>two</name>"))
    close([m.bodies[name].origin for name in ("part::b", "two::b")], [(0, 3, 0), (1, 0, 0)])
    assert not warned(m, "Left out")


def test_parameters_add_remove_and_rename(sdf):
    add = """<link element_id="" name="c" action="add"/><joint element_id="" name="k" type="ball"
      action="add"><parent>b</parent><child>c</child></joint>"""
    assert mobility(sdf(params(add))) == 4
    assert mobility(sdf(params(add + '<joint element_id="j" action="remove"/>'))) == 3
    slider = '<joint element_id="j" name="s" type="prismatic" action="modify"/>'
    m = sdf(
        params(
            slider + '<joint element_id="s" action="modify"><axis><xyz>0 1 0</xyz></axis></joint>'
        )
    )
    assert (m.joints["part::s"].kind, m.joints["part::s"].axes[0]) == ("prismatic", (0, 1, 0))
    assert not sdf(params('<visual element_id="b::v" action="remove"/>')).shapes


@pytest.mark.parametrize(("merge", "scope"), [("false", "part::"), ("true", "")])
def test_parameters_reach_into_inner_includes(sdf, write, merge, scope):
    inner = include("part.sdf", "", f'merge="{merge}"')
    write("outer.sdf", f'<sdf version="1.9"><model name="outer">{inner}</model></sdf>')
    m = sdf(params(f'<joint element_id="{scope}j" type="ball" action="modify"/>', "outer.sdf"))
    assert m.joints[f"outer::{scope}j"].kind == "spherical"


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ('<link name="c" action="add"/>', "element_id is missing"),
        ('<link element_id="gone" action="remove"/>', "no such element as 'gone'"),
        ('<link element_id="" name="a" action="add"/>', "has it already"),
        ('<link element_id="a" action="mend"/>', "no action 'mend'"),
        ('<link element_id="a"><pose/></link>', "action is missing"),
        ('<link element_id="a" action="modify"><pose>1 1 1 0 0 0</pose></link>', "no such element"),
    ],
)
def test_parameters_that_the_loader_skips(sdf, change, reason):
    m = sdf(params(change))
    assert warned(m, "experimental:params", reason)
    close([m.bodies[name].origin for name in ("part::a", "part::b")], [(0, 0, 0), (1, 0, 0)])


def test_parameters_cannot_close_a_cycle(sdf):
    with refused("includes itself"):
        sdf(params(f'<model element_id="" name="x" action="add">{include("m.sdf")}</model>'))


def test_states(sdf):
    half = "<axis_state><position>0.5</position></axis_state>"
    own = include("part.sdf", state("__model__", "j", half))
    close(turn(sdf(own), "part::b"), 0.5)
    close(turn(sdf(own, joints={"part::j": 0.2}), "part::b"), 0.2)
    right = state("part", "j", '<axis_state><position degrees="true">90</position></axis_state>')
    for outer in (right, f'<model_state name="m">{right}</model_state>'):
        close(turn(sdf(own + outer), "part::b"), math.pi / 2)
    for lost in (state("part", "k", half), state("other", "j", half)):
        assert warned(sdf(own + lost), "written one", "_state>")
    assert warned(sdf(own + '<model_state name="m"><link_state/></model_state>'), "link_state")


def test_detachable_joints(sdf):
    two = include("part.sdf", "<name>two</name><pose>0 5 0 0 0 1</pose>")
    m = sdf(include("part.sdf", detachable("b", "two", "a")) + two, "world", joints={"part::j": 1})
    close(turn(m, "two::a"), 2)
    assert (m.joints["part::b-two::a"].kind, mobility(m)) == ("fixed", 2)
    assert mobility(sdf(include("part.sdf", detachable("b", "__model__", "a")))) == 0
    assert warned(sdf(include("part.sdf", detachable("b", "box", "a"))), "lacks", "box::a")
    variant = detachable("b", "part", "a", "<initial_attach>false</initial_attach>")
    assert warned(sdf(include("part.sdf", variant)), "Not supported", "DetachableJoint")


def test_a_detachable_joint_prefers_the_model_within_its_own(sdf):
    truck = '<link name="bed"/>' + include("part.sdf") + detachable("bed", "part", "a")
    m = sdf("".join(f'<model name="{name}">{truck}</model>' for name in "xy"), "world")
    assert {"x::bed-x::part::a", "y::bed-y::part::a"} <= set(m.joints)


def test_a_detachable_joint_closes_a_loop_in_urdf(read):
    def link(name, parent, xyz):
        return f"""<link name="{name}"/><joint name="{name}" type="continuous"><axis xyz="0 0 1"/>
          <parent link="{parent}"/><child link="{name}"/><origin xyz="{xyz}"/></joint>"""

    text = link("A", "base", "0 0 0") + link("B", "A", "0 1 0") + link("C", "B", "3 1.5 0")
    text += link("D", "base", "4 0 0") + f"<gazebo>{detachable('C', 'r', 'D')}</gazebo>"
    result = mbkin.analyze(
        read("r.urdf", f'<robot name="r"><link name="base"/>{text}</robot>'), inputs=["A"]
    )
    assert (result.mobility, result.warnings) == (1, [])
    # The coupler's line meets the base 2 behind A and 6 behind D.
    close(result.modes[0].joint_rate("D"), 1 / 3)


def test_merging_drops_static_and_keeps_the_order_of_links(sdf):
    text = include("part.sdf", "<static>true</static>", 'merge="true"') + '<link name="z"/>'
    m = sdf(text + '<joint name="k" type="ball"><parent>z</parent><child>b</child></joint>')
    assert mobility(m) == 4
    assert noted(m, "fixed to the ground", ": a.")


def test_names_that_older_files_share(sdf):
    joint = '<joint name="world" type="ball"><parent>world</parent><child>a</child></joint>'
    m = sdf('<link name="a"/><frame name="a"/>' + joint, version="1.5")
    assert (m.joints["world"].a, mobility(m)) == ("ground", 3)


def test_inertia_from_collisions(sdf):
    def body(inertial, *collisions):
        parts = "".join(f'<collision name="c">{each}</collision>' for each in collisions)
        m = sdf(f'<link name="a"><inertial auto="true">{inertial}</inertial>{parts}</link>')
        return m, m.bodies["a"]

    box = "<geometry><box><size>1 2 3</size></box></geometry>"
    _, a = body("", box)
    close(a.inertia, np.diag([13, 10, 5]) * 6000 / 12)
    _, a = body(
        "<mass>8</mass><density>1</density>",
        box,
        f"<density>3</density><pose>4 0 0 0 0 0</pose>{box}",
    )
    close([a.mass, *a.centre, a.inertia[2][2]], [8, 3, 0, 0, 8 * 5 / 12 + 2 * 9 + 6 * 1])
    _, a = body(
        "<density>3</density>",
        "<geometry><cone><radius>1</radius><length>4</length></cone></geometry>",
    )
    close([a.mass, *a.centre], [4 * math.pi, 0, 0, -1])
    close(a.inertia, np.diag([0.75, 0.75, 0.3]) * 4 * math.pi)
    assert warned(body("", "<geometry><mesh><uri>a</uri></mesh></geometry>")[0], "Not computed")


def test_a_distance_constraint_is_a_rod(sdf):
    values = {
        "body_A": "part::a",
        "p_AP": "1 4 0",
        "body_B": "part::b",
        "p_BQ": "3 0 0",
        "distance": 5,
    }
    tag = "drake:distance_constraint"
    text = "".join(f"<{tag}_{key}>{value}</{tag}_{key}>" for key, value in values.items())
    result = mbkin.analyze(sdf(f"{include('part.sdf')}<{tag}>{text}</{tag}>"))
    assert (result.mobility, result.assembled) == (0, False)


def test_a_world_needs_no_more_graphs_than_one_model(sdf, monkeypatch):
    made, original = [], nx.Graph.add_nodes_from
    monkeypatch.setattr(nx.Graph, "add_nodes_from", lambda *args: made.append(original(*args)))
    counts = []
    for size in (2, 20):
        sdf("".join(include("part.sdf", f"<name>m{k}</name>") for k in range(size)), "world")
        counts.append(len(made))
    assert counts[1] == 2 * counts[0] > 0


@given(st.integers(0, 999))
@settings(max_examples=40)
def test_paths_are_the_shortest(seed):
    links = [Link(str(k)) for k in range(12)]
    graph = nx.relabel_nodes(nx.gnm_random_graph(12, 14, seed), dict(enumerate(links)))
    lengths = nx.single_source_shortest_path_length(graph, links[0])
    for end in links:
        path = _shortest_path(graph, links[0], end)
        assert (path is None) == (end not in lengths)
        if path:
            assert (path[0], path[-1], len(path) - 1) == (links[0], end, lengths[end])
            assert nx.is_path(graph, path)


@pytest.mark.parametrize(
    ("name", "model"),
    [("cell.sdf", "cell.sdf"), ("hand.urdf", "cell.sdf"), ("hand.urdf", "hand.urdf")],
)
@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 2**32))
def test_damaged_files_give_a_model_or_a_message(folder, name, model, seed):  # noqa: F811
    outcome = load_damaged(folder, name, model, {}, seed)
    assert isinstance(outcome, mbkin.Mechanism) or outcome.startswith(str(folder / model))
