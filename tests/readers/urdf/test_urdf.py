import math

import numpy as np
import pytest
from readers.helpers import SAMPLES, close, mobility, noted, records, refused
from scipy.spatial.transform import Rotation

import mbkin

Z = '<axis xyz="0 0 1"/>'


def joint(name, parent, child, kind="revolute", xyz="0 0 0", more=Z, rpy="0 0 0"):
    """A joint with its child link."""
    return f"""<link name="{child}"/><joint name="{name}" type="{kind}"><parent link="{parent}"/>
      <child link="{child}"/><origin xyz="{xyz}" rpy="{rpy}"/>{more}</joint>"""


def open_four_bar(rocker_angle=0.0):
    """Closed at an angle of zero, with C at (3, 1.5) in the coupler and (-1, 2.5) in the rocker."""
    return (
        joint("A", "base", "crank")
        + joint("B", "crank", "coupler", xyz="0 1 0")
        + joint("D", "base", "rocker", xyz="4 0 0", rpy=f"0 0 {rocker_angle}")
    )


def tips(first, second):
    return joint("f1", "coupler", first, "fixed", "3 1.5 0") + joint(
        "f2", "rocker", second, "fixed", "-1 2.5 0"
    )


@pytest.fixture
def urdf(read):
    def load(text, **options):
        return read("r.urdf", f'<robot name="r"><link name="base"/>{text}</robot>', **options)

    return load


def test_sample_is_assembled():
    m = mbkin.load(SAMPLES / "linkage.urdf")
    result = mbkin.analyze(m, inputs=["input"])
    assert (result.mobility, result.redundant, result.assembled) == (1, 3, True)
    close(result.modes[0].joint_rate("spin"), 3)
    close(mbkin.assemble(m, hold=["input"]).joints["C"].point, (3, 2.5, 0))
    close(m.bodies["fan"].rotation, Rotation.from_euler("x", 0.2).as_matrix())
    close(m.bodies["crank"].centre, (0, 0.5, 0))


def test_origin_axis_and_inertia(urdf):
    inertial = """<inertial><origin xyz="1 0 0" rpy="0 0 1.5707963267948966"/><mass value="2"/>
      <inertia ixx="1" iyy="2" izz="3"/></inertial>"""
    text = joint("j", "base", "a", xyz="1 2 3", rpy=".1 .2 .3", more="")
    m = urdf(text.replace('<link name="a"/>', f'<link name="a">{inertial}</link>'))
    turn = Rotation.from_euler("xyz", (0.1, 0.2, 0.3)).as_matrix()
    close(m.joints["j"].axes[0], turn[:, 0])
    close(m.bodies["a"].centre, np.add((1, 2, 3), turn[:, 0]))
    close(m.bodies["a"].inertia, turn @ np.diag([2, 1, 3]) @ turn.T)


def test_impossible_inertia_is_left_out(urdf):
    m = urdf('<link name="a"><inertial><mass value="1"/><inertia ixx="-1"/></inertial></link>')
    assert m.bodies["a"].inertia is None
    assert noted(m, "inertia", "a")


@pytest.mark.parametrize(
    ("kind", "freedoms"),
    {"continuous": 1, "prismatic": 1, "fixed": 0, "planar": 3, "floating": 6, "ball": 3}.items(),
)
def test_joint_types(urdf, kind, freedoms):
    text = joint("j", "base", "a", kind, "1 0 0")
    assert mobility(urdf(text)) == freedoms
    assert mobility(urdf(text, floating=True)) == freedoms + 6


def test_world_and_ground_links(read):
    for name in ("world", "ground"):
        text = f'<robot><link name="{name}"/>{joint("j", name, "a")}</robot>'
        assert read("r.urdf", text).joints["j"].a == "ground"
        assert mobility(read("r.urdf", text, floating="true")) == 7


def test_every_way_to_give_joint_values(urdf):
    text = joint("p", "base", "a") + joint("q", "a", "b", "prismatic", more="")
    m = urdf(text, joints={"p": math.pi / 2, "q": 2})
    close(m.bodies["b"].origin, (0, 2, 0))
    assert records(urdf(text, joints="p=90deg, q=2")) == records(m)
    assert records(urdf(text, p="90deg", q=2)) == records(m)


def test_values_of_balls_and_planes(urdf):
    text = joint("p", "base", "a", "planar") + joint("s", "a", "b", "ball")
    m = urdf(text, joints={"p": (1, 2, 0), "p.angle": 0.25, "s": (0, 0, 0.5)})
    close(m.bodies["b"].origin, (1, 2, 0))
    close(m.bodies["b"].rotation, Rotation.from_euler("z", 0.75).as_matrix())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inpt": 1}, "did you mean 'input'"),
        ({"floatin": True}, "did you mean 'floating'"),
        ({"keyframe": "home"}, "The options are floating, loops"),
        ({"input": "much"}, "must be a number"),
        ({"input": math.nan}, "finite"),
        ({"input": [1, 2]}, "one number"),
        ({"C": 1}, "closes a loop"),
        ({"joints": 3}, "joints must be"),
        ({"floating": "perhaps"}, "True or False"),
        ({"loops": "absent.yaml"}, "absent.yaml: cannot be read"),
    ],
)
def test_bad_options(options, message):
    with refused(f"linkage.urdf: .*{message}"):
        mbkin.load(SAMPLES / "linkage.urdf", **options)


def test_mimics_follow_along_a_chain(urdf):
    text = (
        joint("r", "b", "c", "prismatic", more='<mimic joint="q" multiplier="-1"/>')
        + joint("q", "a", "b", "prismatic", more=Z + '<mimic joint="p" multiplier="2" offset="1"/>')
        + joint("p", "base", "a", "prismatic", more='<axis xyz="0 1 0"/>')
    )
    close(urdf(text).bodies["c"].origin, (-1, 0, 1))
    close(urdf(text, p=1).bodies["c"].origin, (-3, 1, 3))
    close(urdf(text, r=-5).bodies["c"].origin, (-5, 2, 5))
    assert mobility(urdf(text)) == 1


CLOSURES = {
    "URDF+": (
        f"""<loop name="C" type="revolute">
        <predecessor link="coupler"><origin xyz="3 1.5 0"/></predecessor>
        <successor link="rocker"><origin xyz="-1 2.5 0"/></successor>{Z}</loop>""",
        3,
    ),
    "loop_joint": (
        """<loop_joint name="C" type="spherical"><link1 link="coupler" xyz="3 1.5 0"/>
        <link2 link="rocker" xyz="-1 2.5 0"/></loop_joint>""",
        1,
    ),
    "universal constraint": (
        """<constraint name="C" type="universal"><parent link="coupler"/><child link="rocker"/>
        <parent_origin xyz="3 1.5 0"/><child_origin xyz="-1 2.5 0"/>
        <parent_axis xyz="0 0 1"/><child_axis xyz="1 1 0"/></constraint>""",
        2,
    ),
    "ball constraint": (
        """<drake:ball_constraint>
        <drake:ball_constraint_body_A name="coupler"/><drake:ball_constraint_p_AP value="3 1.5 0"/>
        <drake:ball_constraint_body_B name="rocker"/><drake:ball_constraint_p_BQ value="-1 2.5 0"/>
        </drake:ball_constraint>""",
        1,
    ),
    "bushing": (
        """<frame name="p" link="coupler" xyz="3 1.5 0"/>
        <frame name="q" link="rocker" xyz="-1 2.5 0"/>
        <drake:linear_bushing_rpy><drake:bushing_frameA name="p"/><drake:bushing_frameC name="q"/>
        <drake:bushing_torque_stiffness value="9 9 0"/>
        <drake:bushing_force_stiffness value="9 9 9"/>
        </drake:linear_bushing_rpy>""",
        3,
    ),
    "closing point": (tips("closing_C_1", "closing_C_2"), 1),
    "closing hinge": (
        tips("closing_C_1", "closing_C_2")
        + joint("z1", "closing_C_1", "closing_C_1_z", "fixed", "0 0 .1")
        + joint("z2", "closing_C_2", "closing_C_2_z", "fixed", "0 0 .1"),
        3,
    ),
    "second parent": (
        joint("f", "rocker", "tip", "fixed", "-1 2.5 0")
        + joint("C", "coupler", "tip", xyz="3 1.5 0").replace('<link name="tip"/>', ""),
        3,
    ),
}


def assert_four_bar(m, redundant):
    result = mbkin.analyze(mbkin.assemble(m, hold=["A"]), inputs=["A"])
    assert (result.mobility, result.redundant) == (1, redundant)
    # The coupler's line meets the base 2 behind A and 6 behind D.
    close(result.modes[0].joint_rate("D"), 1 / 3)


@pytest.mark.parametrize("convention", CLOSURES)
def test_loop_closures(urdf, convention):
    text, redundant = CLOSURES[convention]
    assert_four_bar(urdf(open_four_bar(0.2) + text), redundant)


def test_gazebo_joint_is_closed_at_zero(urdf):
    text = """<gazebo><joint name="C" type="revolute"><parent>coupler</parent><child>rocker</child>
      <pose>-1 2.5 0 0 0 0</pose></joint></gazebo><transmission><joint name="A"/></transmission>"""
    assert urdf(open_four_bar() + text).joints["C"].point_b is None
    posed = mbkin.analyze(urdf(open_four_bar() + text, D=0.3)).mechanism
    close(posed.bodies["rocker"].rotation, Rotation.from_euler("z", 0.3).as_matrix())
    assert_four_bar(urdf(open_four_bar() + text, D=0.3), 3)


def test_yaml_beside_the_file(urdf, write):
    text = open_four_bar(0.2) + tips("closedloop_A", "closedloop_B")
    write("r.yml", "gains: [1, 2")
    assert noted(urdf(text), "Not closed", "closedloop_A")
    write("other.yaml", "closed_loop: [[closedloop_A, f2]]\ntype: [3D]")
    assert_four_bar(urdf(text, loops="other.yaml"), 1)
    write("r.yaml", "closed_loop: [[f1, f2]]\njoint_name: [f2]\njoint_type: [UJOINT_ZX]")
    m = urdf(text)
    assert_four_bar(m, 2)
    assert noted(m, "r.yaml", "6d")
    assert not noted(m, "Not closed")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("closed_loop: [[crank, rokker]]", "did you mean 'rocker'"),
        ("closed_loop: [[crank, rocker]]\ntype: [4d]", "3d and 6d"),
        ("closed_loop: !!python/object/apply:print [a]", "list of pairs"),
        ("\nclosed_loop: [[a, b]] ]", "line 2: broken YAML"),
        ("closed_loop: " + "[" * 3000, "nested deeper"),
        ("a: &a [x, x]\nb: &b [*a, *a]\nclosed_loop: [*b, *b]", "list of pairs"),
    ],
    ids=range(6),
)
def test_yaml_faults(urdf, write, text, message):
    write("r.yaml", text)
    with refused(f"r.yaml.*{message}"):
        urdf(open_four_bar())


def test_coupling_sums_from_the_common_ancestor(urdf):
    coupling = """<coupling name="belt"><predecessor link="coupler"/><successor link="rocker"/>
      <ratio value="5"/></coupling>"""
    result = mbkin.analyze(urdf(open_four_bar() + coupling), inputs=["A", "B"])
    close(result.combine({"A": 1, "B": 2}).joint_rate("D"), 15)


def test_limits_choose_how_an_open_loop_closes(urdf):
    # With the crank held, C can also lie at its mirror image in the line BD.
    text = open_four_bar(0.2) + CLOSURES["URDF+"][0]
    for name, limit in (("B", 'lower="-1.7" upper="-1"'), ("D", 'lower="1.2" upper="2"')):
        tag = f'<joint name="{name}" type="revolute">'
        text = text.replace(tag, f"{tag}<limit {limit}/>")
    m = urdf(text, A=0)
    assert noted(m, "mid-range", "B, D")
    close(mbkin.assemble(m).joints["C"].point, (33 / 17, -29.5 / 17, 0))


def test_equal_limits(urdf):
    text = joint("p", "base", "a", "prismatic", more='<limit lower="2" upper="2"/>')
    text += joint("q", "a", "b", "prismatic", more=Z + '<mimic joint="p"/>')
    assert mobility(urdf(text)) == 1
    assert noted(urdf(text), "limits are equal", "p")
    locked = urdf(text, equal_limits="fixed")
    assert mobility(locked) == 0
    close(locked.bodies["b"].origin, (2, 0, 2))


def test_unsupported_parts_are_named(urdf):
    text = """<drake:tendon_constraint/><mujoco><equality/></mujoco>
      <gazebo><plugin name="close" filename="libclosed_loop_plugin.so"/></gazebo>"""
    assert noted(urdf(text), "Not supported", "tendon_constraint", "<equality>", "'close'")


def test_a_template_that_is_not_named_xacro_is_refused(urdf):
    for text in ('<xacro:include filename="a"/>', joint("j", "base", "a", xyz="${pi / 2} 0 0")):
        with refused("r.urdf, line .*xacro FILE"):
            urdf(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (joint("j", "bse", "a"), "line 1: <parent>: .*did you mean 'base'"),
        (joint("j", "base", "a", more='<axis xyz="0 0 0"/>'), "line 2: <axis>: xyz is zero"),
        (joint("j", "base", "a", xyz="0,5 0 0"), "decimal point"),
        (joint("j", "base", "a", xyz="nan 0 0"), "finite"),
        (joint("j", "base", "a") + joint("j", "base", "b"), "two joints"),
        (joint("j", "a", "a"), "to itself"),
        ('<link name="base"/>', "two links"),
        ("\n<link>", "line 2: broken XML"),
    ],
)
def test_faults(urdf, text, message):
    with refused(f"r.urdf, .*{message}"):
        urdf(text)
