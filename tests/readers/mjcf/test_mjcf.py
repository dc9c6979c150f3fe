import math

import numpy as np
import pytest
from readers.helpers import SAMPLES, close, mobility, noted, refused
from scipy.spatial.transform import Rotation

import mbkin

QUARTER_Z = [[0, -1, 0], [1, 0, 0], [0, 0, 1]]
TWO_FREE = """
<body name="a" pos="1 0 0"><site name="sa" pos="0 1 0"/></body>
<body name="b" pos="3 0 0"><freejoint/><site name="sb" euler="0 0 90"/></body>"""
TWO_HINGES = """
<body name="a"><joint name="p" ref="90"/></body>
<body name="b" pos="2 0 0"><joint name="q"/></body>"""


def test_sample():
    m = mbkin.load(SAMPLES / "linkage.xml")
    close(m.joints["C"].point, (3, 2.5, 0))
    result = mbkin.analyze(m, inputs=["input"])
    assert (result.mobility, result.redundant, result.assembled) == (1, 1, False)
    close(result.modes[0].joint_rate("hand/bend-1"), 0.25)
    assert noted(m, "not active", "<weld>")


@pytest.mark.parametrize(
    "written",
    ['quat="2 0 0 2"', 'euler="0 0 90"', 'axisangle="0 0 5 90"', 'xyaxes="0 3 0 -1 7 0"'],
)
def test_orientations(mjcf, written):
    close(mjcf(f'<body name="a" {written}/>').bodies["a"].rotation, QUARTER_Z)


def test_zaxis_takes_the_shortest_way(mjcf):
    m = mjcf('<body name="a" zaxis="0 2 0"/><body name="b" zaxis="0 0 -1"/>')
    close(m.bodies["a"].rotation, [[1, 0, 0], [0, 0, 1], [0, -1, 0]])
    close(m.bodies["b"].rotation, np.diag([1, -1, -1]))


@pytest.mark.parametrize("sequence", ["xyz", "XYZ", "zxz", "ZYX"])
def test_euler_sequences(mjcf, sequence):
    compiler = f'<compiler angle="radian"/><compiler eulerseq="{sequence}"/>'
    m = mjcf('<body name="a" euler=".3 .5 .7"/>', compiler)
    # SciPy's upper and lower case mean the opposite of MuJoCo's.
    expected = Rotation.from_euler(sequence.swapcase(), (0.3, 0.5, 0.7))
    close(m.bodies["a"].rotation, expected.as_matrix())


def test_defaults_and_classes(mjcf):
    defaults = """<default><joint axis="1 0 0"/>
      <default class="s"><joint type="slide"/><default class="t"><joint axis="0 1 0"/></default>
    </default></default>"""
    world = """<body><joint name="top"/><body childclass="s"><joint name="near"/>
      <body><joint name="own" class="t"/><joint name="main" class="main"/></body></body></body>
      <body childclass="s" name="free"><freejoint/></body>"""
    joints = mjcf(world, defaults).joints
    assert {name: (j.kind, j.axes[0]) for name, j in joints.items()} == {
        "top": ("revolute", (1, 0, 0)),
        "near": ("prismatic", (1, 0, 0)),
        "own": ("prismatic", (0, 1, 0)),
        "main": ("revolute", (1, 0, 0)),
    }


def test_joints_of_one_body_act_in_order(mjcf):
    world = (
        '<body name="a"><joint name="turn"/><joint name="out" type="slide" axis="1 0 0"/></body>'
    )
    m = mjcf(world, turn="90deg", out=2)
    close(m.bodies["a"].origin, (0, 2, 0))
    assert mobility(m) == 2


def test_frames_move_bodies_and_joint_axes(mjcf):
    world = """<frame pos="1 0 0" euler="0 0 90"><body name="a" pos="1 0 0">
      <frame euler="90 0 0"><joint name="j" pos="0 1 0"/></frame></body></frame>"""
    joint = mjcf(world).joints["j"]
    close(joint.point, (1, 1, 1))
    close(joint.axes[0], (1, 0, 0))


def test_global_coordinates(mjcf):
    world = (
        '<body pos="0 0 1"><body name="a" pos="0 0 3"><joint name="j" pos="0 0 2"/></body></body>'
    )
    m = mjcf(world, '<compiler coordinate="global"/>')
    close([m.bodies["a"].origin, m.joints["j"].point], [(0, 0, 3), (0, 0, 2)])


def test_replicas_walk_round_a_square_with_their_equalities(mjcf):
    world = """<replicate count="4" offset="1 0 0" euler="0 0 90" sep="_">
      <body name="a"><freejoint/></body></replicate><body name="o"/>"""
    equalities = """<equality><connect name="pin" body1="a" anchor="0 0 0"/>
      <weld name="across" body1="a" body2="o"/><weld body1="a_0"/></equality>"""
    m = mjcf(world, equalities)
    corners = [m.joints[f"pin_{i}"].point for i in range(4)]
    close(corners, [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)])
    assert mobility(m) == 9
    assert noted(m, "replicas", "across")


def test_nested_replicas_are_numbered_inside_out(mjcf):
    inner = '<replicate count="10" offset="1 0 0"><body name="a"/></replicate>'
    m = mjcf(f'<replicate count="2" offset="0 1 0">{inner}</replicate>')
    close(m.bodies["a071"].origin, (7, 1, 0))


def test_attached_model_keeps_its_settings_and_equalities(mjcf, write):
    write(
        "parts/arm.xml",
        """<mujoco model="arm"><compiler angle="radian"/><worldbody>
        <body name="a" euler="0 0 1.5707963267948966"><joint name="p"/>
          <body name="b" pos="1 0 0"><joint name="q"/></body></body>
        <body name="left"><joint name="r"/></body></worldbody>
        <equality><joint joint1="p" joint2="q"/><joint joint1="p" joint2="r"/></equality>
        </mujoco>""",
    )
    world = '<frame pos="0 0 1"><attach model="arm" body="a" prefix="x/"/></frame>'
    m = mjcf(world, '<asset><model file="parts/arm.xml"/></asset>')
    close(m.bodies["x/b"].origin, (0, 1, 1))
    assert mobility(m) == 1


def test_keyframes(mjcf):
    world = """<body name="a" pos="5 5 5"><freejoint/><body name="b"><joint type="ball"/>
      <body name="c"><joint type="slide" axis="1 0 0" ref="1"/></body></body></body>
      <body name="hand" mocap="true"/>"""
    keys = '<keyframe><key/><key name="k" qpos="1 2 3 1 0 0 1 1 0 0 1 3" mpos="7 0 0"/></keyframe>'
    for key in ("k", 1):
        m = mjcf(world, keys, keyframe=key)
        close([m.bodies[name].origin for name in ("c", "hand")], [(-1, 2, 3), (7, 0, 0)])
    close(mjcf(world, keys, keyframe="k", floating=False).bodies["c"].origin, (-1, 2, 3))
    close(mjcf(world, keys, keyframe=0).bodies["c"].origin, (5, 5, 5))
    with refused("no keyframe 'K'; did you mean 'k'"):
        mjcf(world, keys, keyframe="K")
    short = mjcf(world, '<keyframe><key qpos="1 2" mpos="7"/></keyframe>', keyframe=0)
    close([short.bodies[name].origin for name in ("c", "hand")], [(1, 2, 5), (7, 0, 0)])
    assert noted(short, "2 of 12 values")
    for count, message in (13, "qpos needs 12 numbers, and has 13"), (5, "within a quaternion"):
        with refused(message):
            mjcf(world, f'<keyframe><key qpos="{"1 " * count}"/></keyframe>', keyframe=0)


def test_floating(mjcf):
    assert [mobility(mjcf(TWO_FREE, floating=f)) for f in (None, False, True)] == [6, 0, 12]


@pytest.mark.parametrize(
    ("equality", "freedoms", "origin"),
    [
        ('<connect body1="b" anchor="0 0 1"/>', 3, (3, 0, 0)),
        ('<weld body1="a" body2="b"/>', 0, (3, 0, 0)),
        ('<weld body1="a" body2="b" torquescale="0"/>', 3, (3, 0, 0)),
        ('<weld body1="a" body2="b" relpose="0 0 1 1 0 0 1" anchor="1 0 0"/>', 0, (1, -1, 1)),
        ('<weld site1="sa" site2="sb"/>', 0, (1, 1, 0)),
        ('<weld body1="b" active="false"/>', 6, (3, 0, 0)),
    ],
)
def test_closures(mjcf, equality, freedoms, origin):
    m = mbkin.assemble(mjcf(TWO_FREE, f"<equality>{equality}</equality>"))
    assert mobility(m) == freedoms
    close(m.frame("b")[0], origin)


def test_a_straight_tendon_of_fixed_length_is_a_rod(mjcf):
    tendon = '<tendon><spatial name="t"><site site="sa"/><site site="sb"/></spatial></tendon>'
    m = mjcf(TWO_FREE, tendon + '<equality><tendon tendon1="t" polycoef="1"/></equality>')
    close(m.joints["t"].length, 1 + math.sqrt(5))
    assert mobility(m) == 5


def test_one_joint_alone_is_locked_unless_equalities_are_off(mjcf):
    lock = '<equality><joint joint1="p"/></equality>'
    assert mobility(mjcf(TWO_HINGES, lock)) == 1
    off = mjcf(TWO_HINGES, lock + '<option><flag equality="disable"/></option>')
    assert mobility(off) == 2
    assert noted(off, "disables")


def test_unsupported_parts_are_named(mjcf):
    equalities = '<equality><flex flex="f"/><connect body1="B_last" anchor="0 0 0"/></equality>'
    m = mjcf(TWO_HINGES + '<composite type="cable"/><flexcomp name="f"/>', equalities)
    assert noted(m, "Not supported", "<composite>", "<flexcomp>", "<flex>")
    assert noted(m, "Not supported", "name parts that are left out", "<connect>")


def test_mass_from_geoms(mjcf):
    world = """<body name="a"><geom type="box" size="1 2 3" mass="3" pos="1 0 0"/>
      <geom size="1" mass="1" pos="-3 0 0"/></body>
      <body name="b"><geom type="capsule" size="1" fromto="0 0 0 2 0 0" density="3"/></body>
      <body name="c"><geom type="mesh" mesh="absent"/></body>"""
    m = mjcf(world)
    close(m.bodies["a"].centre, (0, 0, 0))
    close(m.bodies["a"].inertia, np.diag([13.4, 22.4, 17.4]))
    close(m.bodies["b"].mass, 10 * math.pi)
    # A cylinder of 6 pi and two half balls of 2 pi each.
    close(np.diag(m.bodies["b"].inertia) / math.pi, [3 + 1.6, 3.5 + 8.6, 3.5 + 8.6])
    assert noted(m, "not weighed", "c")


def test_shapes_keep_a_rod_idle_and_scenery_out_of_the_size(mjcf):
    world = """<body name="floor"><geom type="box" size="500 500 1"/></body>
      <body name="rod"><joint type="ball"/><geom type="box" size="1 .1 .1" pos="1 0 0"/></body>"""
    result = mbkin.analyze(
        mjcf(world, '<equality><connect body1="rod" anchor="2 0 0"/></equality>')
    )
    assert (result.mobility, result.idle) == (1, 1)
    assert result.size < 5


def test_deep_chain(mjcf):
    m = mjcf('<body pos="1 0 0"><joint/>' * 490 + "</body>" * 490)
    close(m.bodies["body490"].origin, (490, 0, 0))


@pytest.mark.parametrize(
    ("world", "rest", "message"),
    [
        ('\n<body pos="1 2"/>', "", "line 2: <body>: pos needs 3 numbers"),
        ('<body quat="0 0 0 0"/>', "", "quat is zero"),
        ('<body quat="1 0 0 0" euler="0 0 0"/>', "", "one orientation"),
        ('<body><joint type="hinj"/></body>', "", "did you mean 'hinge'"),
        ('<body><joint class="x"/></body>', "", "no default class 'x'"),
        ('<body name="a"/><body name="a"/>', "", "two of body 'a'"),
        ("<joint/>", "", "the world cannot have a joint"),
        (TWO_HINGES, '<equality><joint joint1="P"/></equality>', "did you mean 'p'"),
        ("", '<include file="absent.xml"/>', "no file 'absent.xml'"),
    ],
)
def test_faults(mjcf, world, rest, message):
    with refused(f"m.xml, .*{message}"):
        mjcf(world, rest)
