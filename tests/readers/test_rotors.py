"""Drake's reflected inertia is the rotor's, times the square of the gear ratio."""

import pytest
from readers.helpers import rotors, warned

URDF = """<robot name="r"><link name="a"/><link name="b"/>
  <joint name="j" type="{}"><parent link="a"/><child link="b"/>{}</joint>
  <transmission><joint name="j"/><actuator name="motor">
    <drake:gear_ratio value="100"/><drake:rotor_inertia value="2e-5"/></actuator></transmission>
</robot>"""
SDF = '<sdf version="1.9"><model name="m">{}</model></sdf>'


def test_urdf_alone_and_included(read):
    assert rotors(read("r.urdf", URDF.format("continuous", ""))) == {"j": pytest.approx(0.2)}
    m = read("m.sdf", SDF.format("<include><uri>r.urdf</uri></include>"))
    assert rotors(m) == {"r::j": pytest.approx(0.2)}
    assert not warned(m, "otor")


def test_sdf(read):
    text = """<link name="a"/><joint name="j" type="prismatic"><parent>world</parent>
      <child>a</child><drake:rotor_inertia>2</drake:rotor_inertia>
      <drake:gear_ratio>3</drake:gear_ratio></joint>"""
    assert rotors(read("m.sdf", SDF.format(text))) == {"j": 18}


@pytest.mark.parametrize(
    ("kind", "more"), [("ball", ""), ("planar", ""), ("continuous", '<dynamics armature="1"/>')]
)
def test_what_no_coordinate_takes_is_warned_of(read, kind, more):
    assert warned(read("r.urdf", URDF.format(kind, more)), "rotor inertia", "j")
