import contextlib
import math
import random
import sys
from pathlib import PureWindowsPath
from xml.dom import minidom
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from readers.helpers import close, mobility, noted, refused, warned
from readers.mutations import mutated

import mbkin
from mbkin.readers._load import check_names
from mbkin.readers.meshes._reader import read_mesh
from mbkin.readers.xacro import _documents, _engine
from mbkin.readers.xacro._reader import Template

pytest.importorskip("xacro")

CHAIN = """
<xacro:arg name="count" default="2"/> <xacro:arg name="step" default="0.5 0 0"/>
<xacro:arg name="stiff" default="false"/>
<xacro:macro name="chain" params="k">
  <link name="l${k}"/>
  <xacro:if value="${k}">
    <joint name="j${k}" type="${'fixed' if '$(arg stiff)' == 'true' else 'continuous'}">
      <parent link="l${k - 1}"/> <child link="l${k}"/>
      <origin xyz="$(arg step)"/> <axis xyz="0 0 1"/>
    </joint>
    <xacro:chain k="${k - 1}"/>
  </xacro:if>
</xacro:macro>
<xacro:chain k="$(arg count)"/>"""


def robot(body):
    return f'<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">{body}</robot>'


@pytest.fixture
def expand(read):
    return lambda body, /, **given: read("r.urdf.xacro", robot(body), **given)


def test_arguments_beside_options_and_joint_values(expand):
    close(expand(CHAIN).frame("l2")[0], (1, 0, 0))
    m = expand(CHAIN, count=np.int64(3), step=(2, 0, 0.5), j1="90deg", joints={"j2": math.pi / 2})
    close(m.frame("l3")[0], (0, 2, 1.5))
    assert mobility(expand(CHAIN, stiff=True, floating=True)) == 6
    assert mobility(expand(CHAIN, **{"count:": 100})) == 100
    with refused("did you mean 'count'"):
        expand(CHAIN, cuont=3)


def test_an_argument_goes_before_an_option_and_counts_in_a_branch_not_taken(expand):
    body = '<link name="$(arg floating)"/><xacro:if value="0"><xacro:arg name="x"/></xacro:if>'
    m = expand(body, floating="<R&D>", x=1)
    assert set(m.bodies) == {"ground", "<R&D>"}
    assert mobility(m) == 0


def test_sweeps(write):
    path = write("r.xacro", robot(CHAIN))
    check_names(path, ["count", "j7"])
    check_names(path, ["j2", "floating"])
    with refused("did you mean 'count'"):
        check_names(path, ["cuont"])
    needy = write("needy.xacro", robot('<link name="$(arg tool)"/>'))
    check_names(needy, ["tool"])
    with refused("argument 'tool' has no value"):
        check_names(needy, ["floating"])
    table = mbkin.sweep(path, {"count": [1, 4]}, workers=1)
    assert [row["mobility"] for row in table] == [1, 4]


def test_packages_yaml_and_meshes_without_ros(write, read):
    write("src/arm/package.xml", "<package><name>arm</name></package>")
    write("src/tools/v2/package.xml", "<package><name>hand</name></package>")
    write("src/tools/v2/sizes.yaml", "wrist: {turn: !degrees 90, reach: !millimeters 250}")
    for place in ("tools/v2", "arm/urdf"):
        write(f"src/{place}/a.obj", f"v 0 0 0\nv {len(place)} 0 0\nv 0 1 0\nf 1 2 3")
    write("src/tools/v2/b.obj", "")
    names = "package://hand/a.obj", "file://$(find hand)/a.obj", "a.obj", "file://$(find x)/a.obj"
    visuals = "".join(
        f'<visual><geometry><mesh filename="{n}"/></geometry></visual>' for n in names
    )
    hand = f"""<xacro:property name="s" value="${{xacro.load_yaml('../sizes.yaml').wrist}}"/>
        <link name="hand">{visuals}</link>
        <joint name="j" type="continuous"><parent link="base"/><child link="hand"/>
        <origin xyz="${{s.reach}} 0 0" rpy="0 0 ${{s.turn}}"/></joint>"""
    write("src/tools/v2/description/hand.xacro", robot(hand))
    body = '<link name="base"/><xacro:include filename="$(find hand)/hand.xacro"/>'
    m = read("src/arm/urdf/arm.xacro", robot(body))
    close([m.joints["j"].point, m.joints["j"].axes[0]], [(0.25, 0, 0), (0, 1, 0)])
    *present, absent = m.shapes["hand"]
    assert [read_mesh(s.file, s.folder)[0].max() for s in present] == [8, 8, 8]
    assert absent.file == "package://x/a.obj"
    assert noted(m, "from elsewhere", "hand")
    assert noted(m, "not here", "x")
    assert noted(m, "deeper", "description/hand.xacro")


def test_sdf_may_come_out_and_the_old_tags_go_in(read):
    text = """\n<?xml version="1.0"?><sdf version="1.9"><property name="x" value="2"/>
        <model name="m"><if value="1"><link name="a"><pose>${x * 2} 0 0 0 0 0</pose></link></if>
        <plugin name="p"><![CDATA[${kept}]]></plugin></model></sdf>"""
    close(read("m.sdf.xacro", text).frame("a")[0], (4, 0, 0))


@pytest.mark.parametrize("gap", ["", " ", "\n", "\n\n"])
def test_text_is_joined_as_xacro_itself_joins_it(write, gap):
    import xacro

    pieces = [f'<xacro:if value="1">${{{k} * 2}}</xacro:if>' for k in range(4)]
    path = write("r.xacro", robot(f"<link name='a'>{gap.join(pieces)}</link>"))
    expected = ElementTree.fromstring(xacro.process(str(path))).find("link").text.split()
    assert Template(path, {}).expand().child("link").text.split() == expected


@pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
def test_only_a_file_that_is_named_so_and_given_is_run(write, read):
    text = robot("<xacro:property name='a' value='1'/><link name=\"${xacro.fatal('ran')}\"/>")
    with refused("xacro stops: ran"):
        read("part.xacro", text)
    with refused("unexpanded xacro"):
        read("part.urdf", text)
    outer = {
        "m.sdf": "<sdf version='1.9'><model name='m'><include><uri>part.xacro</uri></include>"
        "</model></sdf>",
        "m.xml": "<mujoco><include file='part.xacro'/></mujoco>",
    }
    for name, content in outer.items():
        with pytest.raises(mbkin.ModelError) as caught:
            read(name, content)
        assert "xacro stops" not in str(caught.value)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('\n<link name="$(arg a)$(arg b)"/>', "line 2: <link>: argument 'a'.*-p a=VALUE.*: b"),
        ("<link name=\"${xacro.arg('a')}\"/>", "argument 'a' has no value"),
        ('<xacro:include filename="$(find gone)/*.xacro"/>', "package 'gone'.*ROS_PACKAGE_PATH"),
        ('<xacro:include filename="prat.xacro"/>', "no file .*prat.xacro'; did you mean 'part"),
        ('<xacro:include filename="http://host.invalid/a"/>', "not a file on this machine"),
        ('<xacro:include filename="."/>', "not a regular file"),
        ('<xacro:include filename="r.urdf.xacro"/>', "r.urdf.xacro includes itself"),
        ('<xacro:include filename="part.xacro"/><xacro:wheal/>', "did you mean 'wheel'"),
        ('<xacro:include filename="part.xacro"/><xacro:wheel/>', "part.xacro, line 3: <joint"),
        ('<xacro:include filename="part.xacro"/>', r"defines macros \(wheel\) but makes no link"),
        ('<xacro:macro name="m"><xacro:m/></xacro:macro><xacro:m/>', "macro 'm' calls itself"),
        ('<xacro:property name="a" value="${a}"/><link name="${a}"/>', "circular"),
        ('<link name="${1 / 0}"/>', "division by zero.*1 / 0"),
        ('<link name="$(env MBKIN_UNSET)"/>', "variable MBKIN_UNSET is not set"),
        ("<link name=\"${xacro.load_yaml('bad.yaml')}\"/>", "bad.yaml, line 1: broken YAML"),
        ("\n<link>", "line 2: broken XML"),
    ],
)
def test_faults_name_the_place_and_the_cure(expand, write, body, message):
    wheel = '<xacro:macro name="wheel">\n<link name="a"/>\n<joint name="j"/></xacro:macro>'
    write("part.xacro", robot(wheel))
    write("bad.yaml", "a: [")
    with refused(message):
        expand(body)


def test_growth_without_bound_is_refused(expand, monkeypatch):
    monkeypatch.setattr(_documents, "MAX_ELEMENTS", 1000)
    calls = '<xacro:m k="${k - 1}"/>' * 2
    macro = f'<xacro:macro name="m" params="k"><xacro:if value="${{k}}">{calls}</xacro:if>'
    with refused("limit of 1,000 elements"):
        expand(macro + '</xacro:macro><xacro:m k="60"/>')


def test_messages_become_notes_and_no_state_is_left(expand, write, capfd, monkeypatch):
    import xacro

    monkeypatch.setenv("MBKIN_TOOL", "pen")
    write("a.yaml", "a: !degrees 1")
    before = dict(vars(xacro)), dict(yaml.SafeLoader.yaml_constructors), list(xacro.all_includes)
    m = expand("""<link name="$(optenv MBKIN_TOOL none)"/><xacro:property name="pi" value="3"/>
        ${load_yaml('a.yaml')} ${xacro.message('hello')} ${xacro.warning('mind', 1)}
        <xacro:include filename="none*.xacro"/><xacro:include filename="x" optional="true"/>""")
    assert "pen" in m.bodies
    assert all(noted(m, word) for word in ("hello", "MBKIN_TOOL", "Optional"))
    assert warned(m, "mind 1", "matched no files")
    assert not noted(m, "deprecated")
    assert capfd.readouterr() == ("", "")
    assert before == (vars(xacro), yaml.SafeLoader.yaml_constructors, xacro.all_includes)


def test_the_first_expansion_leaves_minidom_alone(expand, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("_xacro")]:
        monkeypatch.delitem(sys.modules, name)
    writer = minidom.Element.writexml
    expand(CHAIN)
    assert minidom.Element.writexml is writer


def test_the_extra_is_named(expand, monkeypatch):
    monkeypatch.setitem(sys.modules, "xacro", None)
    with refused(r"mbkin\[xacro\]"):
        expand(CHAIN)


@pytest.mark.parametrize("count", [15, pytest.param(200, marks=pytest.mark.slow)])
def test_damaged_files_are_read_or_refused_in_silence(read, capfd, count):
    chance, opened = random.Random(count), []
    for _ in range(count):
        with contextlib.suppress(mbkin.ModelError):
            opened.append(read("r.xacro", mutated(robot(CHAIN), chance)))
    assert 0 < len(opened) < count
    assert capfd.readouterr() == ("", "")


def test_loop_closures_lie_beside_a_template_too(tmp_path):
    (tmp_path / "arm.urdf.xacro").write_text(
        """<robot name="arm"><link name="base"/><link name="bar"/>
        <joint name="j" type="continuous"><parent link="base"/><child link="bar"/></joint>
        </robot>"""
    )
    (tmp_path / "arm.yaml").write_text("closed_loop: [[base, bar]]")
    assert mbkin.analyze(mbkin.load(tmp_path / "arm.urdf.xacro")).mobility == 0


def includes(*packages):
    return "".join(f'<xacro:include filename="$(find {name})/a.xacro"/>' for name in packages)


def test_an_include_from_an_absent_package_is_a_warning_if_nothing_needs_it(expand):
    m = expand(includes("no_lidar", "no_camera") + '<link name="a"/>')
    assert warned(m, "left out", "no_lidar, no_camera")


@pytest.mark.parametrize(
    "need",
    [
        "<xacro:lidar/>",
        '<link name="${height}"/>',
        """<link name="${xacro.load_yaml('$(find no_lidar)/a.yaml')}"/>""",
        '<joint name="j" type="fixed"><parent link="a"/><child link="lidar"/></joint>',
    ],
)
def test_all_absent_packages_are_named_at_once(expand, need):
    with refused("packages 'no_lidar', 'no_camera' were not found.*ROS_PACKAGE_PATH"):
        expand(f'{includes("no_lidar")}<link name="a"/>{need}{includes("no_camera")}')


def test_a_package_on_windows_has_forward_slashes(expand, monkeypatch):
    monkeypatch.setattr(_engine, "find_package", lambda *_: PureWindowsPath(r"C:\users\new\arm"))
    assert "C:/users/new/arm/a" in expand("""<link name="${'$(find arm)/a'}"/>""").bodies


def test_the_warning_filters_are_never_replaced(expand, write, monkeypatch):
    mesh = write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3")
    with monkeypatch.context() as patch:
        patch.delattr("warnings.catch_warnings")
        expand(CHAIN)
        read_mesh(mesh.name, str(mesh.parent))
