"""Every element and attribute of URDF and SDF is read, known to be harmless, or remarked on."""

from dataclasses import replace

import pytest
from readers.helpers import SAMPLES, limits, mobility, noted, records, warned

import mbkin
from mbkin.model._mechanism import diagnostics_of
from mbkin.readers.parsing._xml import Element, read_xml
from mbkin.readers.rig._build import build
from mbkin.readers.rig.schemas._check import RULES
from mbkin.readers.rig.schemas._rules import TEXT, WHOLE
from mbkin.readers.sdf._reader import read_sdf
from mbkin.readers.urdf._reader import read_urdf

# The names in sdformat's specifications 1.4 to 1.12, and in urdfdom's parser and XSD.
SPECIFIED = {
    "sdf": "@version world model actor light",
    "world": """@name audio include gui physics scene light model actor plugin joint road state wind
        spherical_coordinates population gravity magnetic_field atmosphere frame""",
    "include": "@merge uri name static pose plugin placement_frame namespace model_state",
    "model": """@name @canonical_link @placement_frame @namespace static allow_auto_disable pose
        link joint plugin gripper self_collide frame include model enable_wind model_state""",
    "link": """@name gravity self_collide kinematic pose must_be_base_link velocity_decay inertial
        collision visual sensor projector audio_sink audio_source velocity acceleration wrench frame
        battery enable_wind light particle_emitter""",
    "inertial": "@auto mass pose inertia frame fluid_added_mass density auto_inertia_params",
    "inertia": "ixx ixy ixz iyy iyz izz",
    "joint": """@name @type parent child pose gearbox_ratio gearbox_reference_body thread_pitch axis
        axis2 physics sensor frame screw_thread_pitch""",
    "axis": "xyz dynamics limit use_parent_model_frame initial_position mimic",
    "limit": "lower upper effort velocity stiffness dissipation",
    "xyz": "@expressed_in",
    "mimic": "@joint @axis multiplier offset reference",
    "pose": "@frame @relative_to @rotation_format @degrees",
    "frame": "@name @attached_to pose",
    "model_state": "@name joint_state model_state frame pose scale link_state",
    "joint_state": "@name angle axis_state axis2_state",
    "axis_state": "position velocity acceleration effort",
    "robot": "@name @version joint link material transmission gazebo sensor",
    "urdf_link": "@name @type inertial visual collision",
    "urdf_inertial": "origin mass inertia",
    "urdf_inertia": "@ixx @ixy @ixz @iyy @iyz @izz",
    "origin": "@xyz @rpy @quat_xyzw",
    "urdf_joint": """@name @type origin parent child axis calibration dynamics limit mimic
        safety_controller""",
    "urdf_limit": "@lower @upper @effort @velocity @acceleration @deceleration @jerk",
    "urdf_mimic": "@joint @multiplier @offset",
    "transmission": """@name @type leftActuator rightActuator flexJoint rollJoint gap_joint actuator
        passive_joint use_simulated_gripper_joint mechanicalReduction joint""",
}
FILES = ("hand.urdf", "extensions.urdf", "linkage.urdf", "cell.sdf", "linkage.sdf")
URDF = """<robot name="r"><link name="a"/><link name="b"/><joint name="j" type="revolute">
  <parent link="a"/><child link="b"/>{}</joint>{}</robot>"""


def places(root):
    """Each element that the readers go through, with the name of its rule."""
    waiting = [(root, root.tag)] + [(top, top.tag) for top in root.all("world", "model")]
    while waiting:
        element, kind = waiting.pop(0)
        kind = "gazebo_reference" if kind == "gazebo" and element.get("reference") else kind
        yield element, kind
        read = RULES[kind].read
        waiting += [(c, read[c.tag]) for c in element.children if read.get(c.tag, WHOLE) != WHOLE]


PLACES = {
    kind: (name, index)
    for name in reversed(FILES)
    for index, (_, kind) in reversed(list(enumerate(places(read_xml(SAMPLES / name)))))
}


def loaded_with(kind, names, value="7"):
    """A sample in which an element of this kind has these parts too."""
    name, index = PLACES[kind]
    root = read_xml(SAMPLES / name)
    element = list(places(root))[index][0]
    for each in (f"{n}x" if n.endswith(":") else n for n in names if n != TEXT):
        if each.startswith("@"):
            element.attributes.setdefault(each[1:], value)
        else:
            element.children.append(replace(Element(each, {}, root.path, 1), text=value))
    return build((read_urdf if root.tag == "robot" else read_sdf)(root))


@pytest.mark.parametrize("kind", SPECIFIED)
def test_the_specifications_are_covered(kind):
    rule = RULES[kind]
    for name in SPECIFIED[kind].split():
        assert (name in rule.read) + rule.is_harmless(name) + (name in rule.remarks) == 1, name


def test_every_kind_has_a_rule_and_a_sample():
    assert {kind for rule in RULES.values() for kind in rule.read.values()} <= {*RULES, WHOLE}
    assert set(PLACES) == set(RULES)


@pytest.mark.parametrize("kind", PLACES)
def test_harmless_parts_are_silent_and_all_others_are_named(kind):
    rule, plain = RULES[kind], loaded_with(kind, [])
    m = loaded_with(kind, [*rule.harmless, *rule.remarks, "odd", "@strange"])
    assert records(m) == records(plain)
    warnings = " ".join(each.message for each in diagnostics_of(m) if each.severity == "warning")
    assert "<odd>" in warnings
    assert "strange of <" in warnings
    for name, remark in rule.remarks.items():
        words = f"{name[1:]} of <" if name.startswith("@") else f"<{name}>"
        assert noted(m, remark.statement, words) == (name != "gravity"), name
        assert (words in warnings) == remark.warns
    assert loaded_with(kind, rule.harmless).notes == plain.notes


def test_defaults_that_exporters_write_are_silent():
    assert (
        loaded_with("link", ["kinematic", "velocity_decay"], "0").notes
        == loaded_with("link", []).notes
    )
    assert noted(loaded_with("link", ["gravity"], "false"), "Gravity", "<gravity>")


@pytest.mark.parametrize(
    ("inside", "beside", "words"),
    [
        ("<axis>0 0 1</axis>", "", "the text of <axis>"),
        ('<origin xzy="1 0 0"/>', "", "xzy of <origin>"),
        ('<origin xyz="1 0 0"/><origin rpy="1 0 0"/>', "", "only the first"),
        ('<mimic joint="gone"/>', "", "j [gone]"),
        ("", '<gazebo reference="j"><axis><xyz>0 1 0</xyz></axis></gazebo>', "<axis>"),
        ("", '<gazebo><joint name="j"><axis/></joint></gazebo>', "<joint> 'j'"),
        ("", '<gazebo><link name="c"><pose relative_to="k"/></link></gazebo>', "Not placed"),
        ("", '<gazebo><joint:hinge name="old"/></gazebo>', "<joint:hinge>"),
    ],
)
def test_slips_are_warned_of(read, inside, beside, words):
    m = read("r.urdf", URDF.format(inside, beside))
    assert mobility(m) == 1
    assert warned(m, words)


def test_included_files_are_checked_too(read, write):
    write("p.sdf", '<sdf><model name="p"><link name="a"><odd/></link></model></sdf>')
    write("r.urdf", URDF.format("<strange/>", '<gazebo><plugin name="drive"/></gazebo>'))
    text = "".join(f"<include><uri>{name}</uri></include>" for name in ("p.sdf", "r.urdf"))
    m = read("w.sdf", f'<sdf><world name="w">{text}</world></sdf>')
    assert warned(m, "<odd> (p.sdf", "<strange> (r.urdf")
    assert noted(m, "Plugins are not run", "drive")


def test_gazebo_links_and_frames_are_posed_in_others():
    m = mbkin.load(SAMPLES / "hand.urdf")
    origin, tilt = m.frame("nail")
    assert m.bodies["ring"].origin == pytest.approx(origin + tilt.as_matrix() @ (0, 0, 1))
    assert m.joints["spin"].point == pytest.approx(origin + tilt.as_matrix() @ (0, 1, 1))
    assert limits(m) == {"finger": (-1, 2)}
