import math

import pytest
from readers.helpers import SAMPLES, close, mobility, noted, refused

import mbkin

QUARTER = math.pi / 2
ARM = """<sdf version="1.8"><model name="arm"><pose>9 9 9 0 0 0</pose>
  <link name="a"/><link name="b"><pose>1 0 0 0 0 0</pose></link>
  <joint name="j" type="revolute"><parent>a</parent><child>b</child></joint></model></sdf>"""


def joint(name, parent, child, kind="revolute", more=""):
    ends = f"<parent>{parent}</parent><child>{child}</child>"
    return f'<joint name="{name}" type="{kind}">{ends}{more}</joint>'


def link(name, pose="0 0 0 0 0 0", attributes=""):
    return f'<link name="{name}"><pose {attributes}>{pose}</pose></link>'


@pytest.fixture
def sdf(read):
    def load(text, version="1.9", top="model", **options):
        content = f'<sdf version="{version}"><{top} name="m">{text}</{top}></sdf>'
        return read("m.sdf", content, **options)

    return load


def test_sample():
    m = mbkin.load(SAMPLES / "linkage.sdf")
    close(m.joints["C"].point, (3, 2.5, 0))
    result = mbkin.analyze(m, inputs=["input"])
    assert (result.mobility, result.assembled) == (1, False)
    rates = [result.modes[0].joint_rate(name) for name in ("D", "spin", "thread")]
    close(rates, [1 / 3, -3, -6])


def test_chosen_values_open_the_loop_elsewhere():
    m = mbkin.assemble(mbkin.load(SAMPLES / "linkage.sdf", input=0.5))
    b, c = m.joints["B"].point, m.joints["C"].point
    close(b, (-math.sin(0.5), math.cos(0.5), 0))
    close([math.dist(b, c), math.dist(c, (4, 0, 0))], [math.hypot(3, 1.5), math.hypot(1, 2.5)])
    close(m.frame("nut")[0], (2, -2, -3 * 0.5 / math.tau))


@pytest.mark.parametrize(
    ("version", "axis", "expected"),
    [
        ("1.4", "<xyz>1 0 0</xyz>", (1, 0, 0)),
        ("1.5", "<xyz>1 0 0</xyz>", (0, 1, 0)),
        ("1.6", "<xyz>1 0 0</xyz><use_parent_model_frame>true</use_parent_model_frame>", (1, 0, 0)),
        ("1.7", "<xyz>1 0 0</xyz><use_parent_model_frame>1</use_parent_model_frame>", (0, 1, 0)),
        ("1.7", '<xyz expressed_in="__model__">1 0 0</xyz>', (1, 0, 0)),
        ("1.10", "<xyz>1 0 0</xyz>", (0, 1, 0)),
        ("1.10", "", (0, 0, 1)),
    ],
)
def test_axis_frame_of_each_version(sdf, version, axis, expected):
    more = f"<pose>1 0 0 0 0 0</pose><axis>{axis}</axis>"
    m = sdf(link("a", f"1 0 0 0 0 {QUARTER}") + joint("j", "world", "a", more=more), version)
    close(m.joints["j"].point, (1, 1, 0))
    close(m.joints["j"].axes[0], expected)


def test_frames_in_any_order(sdf):
    text = (
        link("c", "1 0 0 0 0 0", 'relative_to="j"')
        + joint("j", "f", "c", more='<pose relative_to="f">1 0 0 0 0 0</pose>')
        + '<frame name="f" attached_to="a"><pose degrees="true">0 0 1 0 0 90</pose></frame>'
        + link("a", "0 0 0 0 0 1 1", 'rotation_format="quat_xyzw"')
    )
    m = sdf(text)
    close(m.bodies["c"].origin, (-2, 0, 1))
    assert m.joints["j"].a == "a"
    assert "f" in m.bodies["a"].nodes


def test_a_joint_may_share_its_name_with_a_link(sdf):
    text = link("a", "1 0 0 0 0 0") + joint("a", "world", "m::a", more="<pose>0 1 0 0 0 0</pose>")
    close(sdf(text, "1.5").joints["a"].point, (1, 1, 0))


def test_nested_model_joined_to_the_world(sdf):
    inner = (
        f"<pose>0 0 2 0 0 {QUARTER}</pose>" + link("a", "1 0 0 0 0 0") + joint("j", "world", "a")
    )
    text = f'<model name="in">{inner}</model>' + link("b", "1 0 0 0 0 0", 'relative_to="in::a"')
    m = sdf(text + joint("k", "in", "b"))
    close([m.joints["in::j"].point, m.joints["k"].point], [(0, 1, 2), (0, 2, 2)])
    assert (m.joints["in::j"].a, m.joints["k"].a) == ("ground", "in::a")
    assert mobility(m) == 2


def test_includes(sdf, write):
    write("models/arm/model.config", '<model><sdf version="1.8">arm.sdf</sdf></model>')
    write("models/arm/arm.sdf", ARM)
    text = """<include><uri>model://arm</uri></include>
      <include><uri>model://arm</uri><name>two</name><placement_frame>b</placement_frame>
        <pose>0 5 0 0 0 0</pose></include>
      <include merge="true"><uri>models/arm/arm.sdf</uri><pose>0 0 1 0 0 0</pose></include>"""
    m = sdf(text + joint("tie", "b", "two::a", "fixed"))
    origins = [m.bodies[name].origin for name in ("arm::b", "two::a", "b")]
    close(origins, [(10, 9, 9), (-1, 5, 0), (1, 0, 1)])
    assert mobility(m) == 3


def test_includes_that_are_not_here_are_named(sdf):
    text = "<include><uri>https://models.invalid/camera</uri></include>"
    m = sdf(link("a") + text + joint("mount", "a", "camera::link"))
    assert noted(m, "left out", "models.invalid")
    assert noted(m, "Left out", "mount")
    with refused("did you mean 'arm'"):
        sdf(link("arm") + text + joint("typo", "world", "arn"))


def test_parts_are_fixed_unless_they_are_to_float(sdf):
    text = link("a") + link("b", "1 0 0 0 0 0") + link("c") + joint("j", "a", "b")
    assert noted(sdf(text), "fixed to the ground", "a, c")
    assert [mobility(sdf(text, floating=f)) for f in (False, True)] == [1, 13]
    static = sdf(text + "<static>1</static>", floating=True)
    assert mobility(static) == 0
    assert noted(static, "static", "j")


def test_world_with_two_mechanisms(sdf):
    model = ARM.removeprefix('<sdf version="1.8">').removesuffix("</sdf>")
    text = model + model.replace('"arm"', '"two"') + joint("base", "world", "two::a")
    m = sdf(text, top="world")
    close(m.joints["two::j"].point, (10, 9, 9))
    assert mobility(m) == 3


@pytest.mark.parametrize(
    ("pitch", "expected"),
    [
        ("<thread_pitch>4</thread_pitch>", -0.25),
        ("<screw_thread_pitch>2</screw_thread_pitch>", 1 / math.pi),
    ],
)
def test_screw_pitch(sdf, pitch, expected):
    close(sdf(link("a") + joint("j", "world", "a", "screw", pitch)).joints["j"].pitch, expected)


def test_planetary_gearbox_counts_from_its_reference_body(sdf):
    gear = """<gearbox_reference_body>carrier</gearbox_reference_body>
      <gearbox_ratio>2</gearbox_ratio>"""
    text = link("sun") + link("carrier") + link("planet", "1 0 0 0 0 0")
    text += joint("s", "world", "sun") + joint("c", "world", "carrier")
    text += joint("p", "carrier", "planet") + joint("mesh", "sun", "planet", "gearbox", gear)
    mode = mbkin.analyze(sdf(text), inputs=["s", "c"]).combine({"s": 5, "c": 1})
    close(mode.joint_rate("p"), -8)


def test_mimic_with_reference(sdf):
    mimic = """<axis><mimic joint="p"><multiplier>2</multiplier><offset>5</offset>
      <reference>1</reference></mimic></axis>"""
    text = link("a") + link("b") + joint("p", "world", "a", "prismatic")
    m = sdf(text + joint("q", "world", "b", "prismatic", mimic), "1.11", p=3)
    close(m.bodies["b"].origin, (0, 0, 9))


def test_universal_without_a_second_axis(sdf):
    m = sdf(link("a") + joint("j", "world", "a", "universal", "<axis><xyz>1 0 0</xyz></axis>"))
    close(m.joints["j"].axes, [(1, 0, 0), (0, 0, 1)])
    assert noted(m, "axis2", "j")
    assert noted(sdf(link("a") + joint("j", "world", "a", "revolute2")), "parallel", "hinge")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            link("a", attributes='relative_to="b"') + link("b", attributes='relative_to="a"'),
            "each other",
        ),
        (link("arm") + joint("j", "world", "arn"), "did you mean 'arm'"),
        (link("a", "1 2 3"), "<pose>: it needs 6 numbers"),
        (link("a") + link("a"), "used twice"),
        (link("a") + joint("j", "a", "a"), "both on link 'a'"),
        (link("a") + '<joint name="j" type="ball"/>', "<child>: it is missing"),
        ("", "no <link>"),
    ],
)
def test_faults(sdf, text, message):
    with refused(f"m.sdf, line 1: .*{message}"):
        sdf(text)
