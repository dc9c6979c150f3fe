"""The collision shapes of robot files, and what the command makes of a clearance."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.commands import run

import mbkin

pytest.importorskip("fcl")

URDF = """<robot name="r"><link name="base">
  <collision><origin xyz="0 1 0"/><geometry><sphere radius="0.1"/></geometry></collision>
  <collision><origin xyz="0 0 -3"/><geometry><box size="90 90 1"/></geometry></collision></link>
  <link name="hub"><collision><geometry><sphere radius="0.1"/></geometry></collision></link>
  <link name="arm">
  <visual><origin xyz="1 0 0"/><geometry><sphere radius="0.01"/></geometry></visual>
  <collision><origin xyz="1 0 0"/><geometry><sphere radius="0.2"/></geometry></collision></link>
  <joint name="turn" type="continuous"><parent link="base"/><child link="hub"/>
  <axis xyz="0 0 1"/></joint>
  <joint name="tip" type="continuous"><parent link="hub"/><child link="arm"/>
  <axis xyz="0 1 0"/></joint></robot>"""
MEETING = np.pi / 2 - 2 * np.arcsin(0.15)
MJCF = """<mujoco><worldbody>
  <body name="a"><joint name="x" type="slide" axis="1 0 0"/><geom size="0.5" {a}/>{more}</body>
  <body name="b" pos="3 0 0"><joint name="y" type="slide" axis="0 1 0"/><geom size="0.5" {b}/>
  </body></worldbody>{rest}</mujoco>"""


@pytest.fixture
def robot(tmp_path):
    (file := tmp_path / "r.urdf").write_text(URDF)
    return file


def test_a_robot_s_collision_shapes_its_floor_and_a_tool(robot):
    m = mbkin.load(robot)
    (hit,) = mbkin.clearance(mbkin.move(m, {"turn": [0, 3], "tip": [0, 0]})).collisions
    assert_allclose(hit.drive["turn"], MEETING, atol=1e-6)
    m.shape("arm", lines=[(1, 0, 0), (5, 0, 0)])
    (hit,) = mbkin.clearance(mbkin.move(m, {"turn": [0, 0], "tip": [0, 1]})).collisions
    assert_allclose(hit.drive["tip"], np.pi / 6, atol=1e-6)


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"a": 'contype="2" conaffinity="2"'},
        {"a": 'contype="2" conaffinity="2"', "b": 'conaffinity="3"'},
        {"a": 'contype="0" conaffinity="0"'},
        {"a": 'contype="0" conaffinity="0"', "more": '<geom size="0.25" group="3"/>'},
        {"more": '<geom size="0.25" group="3"/>'},
        {"more": '<geom size="0.75" contype="0" conaffinity="0"/>'},
        {"rest": '<contact><exclude body1="b" body2="a"/></contact>'},
    ],
)
@pytest.mark.filterwarnings("ignore:.*No pair of bodies was checked")
def test_mjcf_collides_where_mujoco_does(given, tmp_path):
    mujoco = pytest.importorskip("mujoco")
    text = MJCF.format(**dict.fromkeys(["a", "b", "more", "rest"], "") | given)
    (file := tmp_path / "m.xml").write_text(text)
    model, touching = mujoco.MjModel.from_xml_string(text), []
    data = mujoco.MjData(model)
    for data.qpos[0] in np.arange(0.005, 3, 0.01):
        mujoco.mj_forward(model, data)
        touching += [data.qpos[0]] * data.ncon
    whole = mbkin.Mechanism()
    whole.add(mbkin.load(file), "my_")
    c = mbkin.clearance(mbkin.move(whole, {"my_x": [0, 3], "my_y": [0, 0]}))
    assert_allclose([hit.drive["my_x"] for hit in c.collisions], touching[:1], atol=0.01)


@pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
def test_usd_takes_its_colliders(tmp_path):
    pytest.importorskip("pxr")
    body = """def Xform "{}" (prepend apiSchemas = ["PhysicsRigidBodyAPI"]) {{
      double3 xformOp:translate = ({}, 0, 0)
      uniform token[] xformOpOrder = ["xformOp:translate"]
      def Sphere "look" {{
        double radius = 1
      }}
      def Sphere "hit" (prepend apiSchemas = ["PhysicsCollisionAPI"]) {{
        double radius = 0.5
      }}
    }}\n"""
    head = "#usda 1.0\n(\nmetersPerUnit = 1\n)\n"
    (file := tmp_path / "m.usda").write_text(head + body.format("a", 0) + body.format("b", 3))
    assert_allclose(mbkin.clearance(mbkin.load(file)).distance("a", "b"), [2])


def test_the_command_s_json_and_table(robot, tmp_path):
    drives = "--drive", "turn=0,3rad", "--drive", "tip=0,0rad"
    data = run("clearance", robot, *drives, "--json", "-o", tmp_path / "c.csv").data
    (hit,) = data["collisions"]
    assert (hit["bodies"], data["shapeless"]) == (["arm", "base"], ["ground"])
    assert_allclose(hit["drive"]["turn"], MEETING, atol=1e-6)
    with (tmp_path / "c.csv").open() as file:
        assert_allclose(float(next(csv.DictReader(file))["clearance:arm to base"]), 2**0.5 - 0.3)
    named = run("clearance", robot, "--pair", "hub", "arm", "--json").data
    assert_allclose(named["pairs"][0]["distance"], [0.7])


@pytest.mark.slow
def test_the_pictures_mark_the_first_collision(robot, tmp_path):
    c = mbkin.clearance(mbkin.move(mbkin.load(robot), {"turn": [0, 3], "tip": [0, 0]}))
    assert "1 collision" in str(mbkin.report(c))
    assert "1 collision" in c._repr_mimebundle_()["text/html"]
    assert f"{np.degrees(MEETING):.3f}" in mbkin.draw(c).axes[0].get_title("left")
    mbkin.export(c, tmp_path / "out")
    assert any("collisions" in file.name for file in (tmp_path / "out").rglob("*"))
    labels = [text.get_text() for text in mbkin.draw(c).axes[0].texts]
    assert "base hits arm" in labels
