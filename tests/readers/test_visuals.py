"""The solids and meshes of URDF and SDF links, where pictures must show them."""

import math

import numpy as np
import pytest
from readers.helpers import close, mobility, noted, warned

QUARTER = math.pi / 2
ABOUT_Z = [(0, -1, 0), (1, 0, 0), (0, 0, 1)]
# In both, the arm's frame lies at (1, 0, 0), a quarter turn about z from the world's.
URDF = f"""<robot name="r"><link name="base">{{base}}</link><link name="arm">{{arm}}</link>
  <joint name="j" type="continuous"><parent link="base"/><child link="arm"/>
  <origin xyz="1 0 0" rpy="0 0 {QUARTER}"/></joint></robot>"""
SDF = f"""<sdf version="1.11"><model name="m"><link name="base">{{base}}</link>
  <link name="arm"><pose>1 0 0 0 0 {QUARTER}</pose>{{arm}}</link>
  <joint name="j" type="revolute"><parent>base</parent><child>arm</child></joint></model></sdf>"""
PLACES = {"urdf": '<origin xyz="2 0 0"/>', "sdf": "<pose>2 0 0 0 0 0</pose>"}
ROUND = "<radius>2</radius><length>3</length>"


def part(geometry, place="", tag="visual"):
    return f'<{tag} name="v">{place}<geometry>{geometry}</geometry></{tag}>'


@pytest.fixture
def robot(read):
    def load(form, arm="", base="", **options):
        text = {"urdf": URDF, "sdf": SDF}[form].format(arm=arm, base=base)
        return read(f"robots/r.{form}", text, **options)

    return load


@pytest.mark.parametrize("tag", ["visual", "collision"])
@pytest.mark.parametrize(
    ("form", "geometry", "kind", "size"),
    [
        ("urdf", '<box size="1 2 3"/>', "box", (1, 2, 3)),
        ("urdf", '<cylinder radius="2" length="3"/>', "cylinder", (2, 2, 3)),
        ("urdf", '<drake:capsule radius="2" length="3"/>', "capsule", (2, 2, 3)),
        ("urdf", '<sphere radius="2"/>', "sphere", (2, 2, 2)),
        ("urdf", '<drake:ellipsoid a="1" b="2" c="3"/>', "sphere", (1, 2, 3)),
        ("urdf", '<mesh filename="package://p/a.stl" scale="1 -2 3"/>', "mesh", (1, -2, 3)),
        ("urdf", '<mesh filename="package://p/a.stl" scale="2"/>', "mesh", (2, 2, 2)),
        ("sdf", "<box><size>1 2 3</size></box>", "box", (1, 2, 3)),
        ("sdf", f"<cylinder>{ROUND}</cylinder>", "cylinder", (2, 2, 3)),
        ("sdf", "<capsule/>", "capsule", (0.5, 0.5, 1)),
        ("sdf", "<sphere><radius>2</radius></sphere>", "sphere", (2, 2, 2)),
        ("sdf", "<ellipsoid><radii>1 2 3</radii></ellipsoid>", "sphere", (1, 2, 3)),
        ("sdf", "<mesh><uri>package://p/a.stl</uri></mesh>", "mesh", (1, 1, 1)),
    ],
)
def test_solids_and_meshes(robot, tmp_path, tag, form, geometry, kind, size):
    (shape,) = robot(form, part(geometry, PLACES[form], tag)).shapes["arm"]
    assert (shape.body, shape.kind, shape.size) == ("arm", kind, size)
    assert shape.spare == (tag == "collision")
    close(shape.points, [(1, 2, 0)])
    close(shape.rotation, ABOUT_Z)
    if kind == "mesh":
        assert (shape.file, shape.folder) == ("package://p/a.stl", str(tmp_path / "robots"))


def test_shapes_go_with_the_chosen_pose(robot):
    (shape,) = robot("sdf", part("<box/>", PLACES["sdf"]), j=QUARTER).shapes["arm"]
    close(shape.points, [(-1, 0, 0)])


def test_a_visual_posed_in_another_frame(robot):
    m = robot("sdf", part("<box/>", '<pose relative_to="base">0 0 5 0 0 0</pose>'))
    close(m.shapes["arm"][0].points, [(0, 0, 5)])
    close(m.shapes["arm"][0].rotation, np.eye(3))


def test_cone(robot):
    (shape,) = robot("sdf", part(f"<cone>{ROUND}</cone>")).shapes["arm"]
    *rim, tip = np.subtract(shape.points, (1, 0, 0))
    close(tip, (0, 0, 1.5))
    close([(math.hypot(x, y), z) for x, y, z in rim], [(2, -1.5)] * len(rim))


def test_polylines(robot):
    def shapes(*corners):
        points = "".join(f"<point>{corner}</point>" for corner in corners)
        return robot("sdf", part(f"<polyline>{points}<height>2</height></polyline>")).shapes["arm"]

    (hull,) = shapes("0 0", "1 0", "0 1", "0 0")
    corners = {(x, y, z) for x, y in [(1, 0), (1, 1), (0, 0)] for z in (0, 2)}
    assert (hull.kind, set(map(tuple, np.round(hull.points, 9)))) == ("hull", corners)
    assert [face.kind for face in shapes("0 0", "3 0", "1 1", "0 3")] == ["polygon"] * 6


def test_scenery_is_left_out(robot):
    stand, floor = part('<box size="2 2 2"/>'), part('<box size="90 90 1"/>')
    m = robot("urdf", part('<box size="1 1 1"/>'), stand + floor)
    assert [shape.size for shape in m.shapes["base"]] == [(2, 2, 2)]
    plane = robot("sdf", base=part("<plane/>"))
    assert not plane.shapes
    assert not noted(plane, "Not drawn")


def test_the_ground_has_its_visuals(read):
    text = URDF.format(base=part('<sphere radius="1"/>'), arm="").replace("base", "world")
    assert [shape.kind for shape in read("r.urdf", text).shapes["ground"]] == ["sphere"]


@pytest.mark.parametrize("tag", ["visual", "collision"])
@pytest.mark.parametrize(
    ("form", "geometry", "place", "reason"),
    [
        ("urdf", '<box size="1 1"/>', "", "needs 3 numbers"),
        ("urdf", '<sphere radius="1"/>', '<origin xyz="nan 0 0"/>', "finite"),
        ("urdf", '<box size="1e20 1 1"/>', "", "beyond"),
        ("urdf", "<mesh/>", "", "filename is missing"),
        ("urdf", "<torus/>", "", "<torus>"),
        ("sdf", "<sphere><radius>big</radius></sphere>", "", "not a number"),
        ("sdf", "<box/>", "<pose>1 2</pose>", "needs 6 numbers"),
        ("sdf", "<box/>", '<pose relative_to="gone"/>', "no frame 'gone'"),
        ("sdf", "<mesh><uri>a</uri><submesh><name>w</name></submesh></mesh>", "", "one part"),
    ],
)
def test_a_faulty_shape_is_a_note(robot, tag, form, geometry, place, reason):
    good = part('<sphere radius="1"/>')
    m = robot(form, part(geometry, place, tag) + good)
    assert (mobility(m), len(m.shapes["arm"])) == (1, 1)
    assert noted(m, "Not drawn", f"<{tag}>", reason)
    assert not warned(m, "Not drawn")


@pytest.mark.parametrize(
    ("form", "inertial"),
    [
        ("urdf", '<origin xyz="NaN NaN NaN"/><mass value="1"/>'),
        ("urdf", '<mass value="heavy"/>'),
        ("urdf", '<mass value="1"/><inertia ixx="1,5"/>'),
        ("sdf", "<pose>0 0 0</pose>"),
        ("sdf", "<inertia><ixx>inf</ixx></inertia>"),
    ],
)
def test_a_faulty_inertia_is_a_warning(robot, form, inertial):
    m = robot(form, f"<inertial>{inertial}</inertial>")
    assert mobility(m) == 1
    assert warned(m, "mass or inertia", "arm")
