"""Every element and attribute of MJCF is read, known to be harmless, or spoken of."""

import re
from xml.etree import ElementTree

import pytest
from readers.helpers import SAMPLES, noted, records, warned

import mbkin
from mbkin.model._mechanism import diagnostics_of
from mbkin.readers.mjcf._schema import MUJOCO, Fate

BODY = '<body name="a"><joint name="j"/><geom size="1"/></body>'


def mujoco_schema():
    """The path of each element of the installed MuJoCo, and its attributes."""
    text = pytest.importorskip("mujoco").mj_printSchema(False, False)
    found, path = {}, []
    for line in text.splitlines():
        if element := re.match(r"( *)(\S+) \(.\)(.*)", line):
            indent, tag, line = element.groups()
            path = [*(step for step in path if step[0] < len(indent)), (len(indent), tag)]
        if path:
            tags = "/".join(tag for _, tag in path).replace("(world)body", "worldbody/body")
            found.setdefault(tags, []).extend(line.split())
    return found


def test_the_table_has_all_that_the_installed_mujoco_knows():
    schema, missing = mujoco_schema(), []
    assert "axis" in schema["mujoco/worldbody/body/joint"]
    assert len(schema) > 150
    for path, attributes in schema.items():
        rule = MUJOCO
        for tag in path.split("/")[1:]:
            rule = rule.children.get(tag) if rule and rule.fate is Fate.READ else rule
        if rule is None:
            missing.append(path)
        elif rule.fate is Fate.READ:
            missing += [f"{path}/@{key}" for key in attributes if key not in rule.attributes]
    assert missing == []


def with_rules(element, rule):
    yield element, rule
    for child in element if rule.fate is Fate.READ else ():
        own = MUJOCO.children["worldbody"] if element.tag in ("frame", "replicate") else rule
        yield from with_rules(child, own.children[child.tag])


def cautions(m):
    return [each.message for each in diagnostics_of(m) if each.severity == "warning"]


@pytest.mark.parametrize("name", ["copies.xml", "tendons.xml"])
def test_what_is_called_harmless_changes_nothing(read, name):
    root = ElementTree.parse(SAMPLES / name).getroot()
    plain = read(name, ElementTree.tostring(root))
    for element, rule in with_rules(root, MUJOCO):
        element.attrib |= {key: "7" for key, fate in rule.attributes.items() if fate != Fate.READ}
    m = read(name, ElementTree.tostring(root))
    assert (records(m), cautions(m)) == (records(plain), cautions(plain))


@pytest.mark.slow
def test_the_unknown_is_spoken_of_wherever_it_stands(read):
    text = (SAMPLES / "copies.xml").read_text()
    for index in range(len(list(with_rules(ElementTree.fromstring(text), MUJOCO)))):
        root = ElementTree.fromstring(text)
        element, rule = list(with_rules(root, MUJOCO))[index]
        if rule.fate is Fate.READ:
            element.set("novel", "1")
            ElementTree.SubElement(element, "novelty")
            m = read("m.xml", ElementTree.tostring(root))
            assert noted(m, f"novel of <{element.tag}>")
            assert any("<novelty>" in caution for caution in cautions(m))


@pytest.mark.parametrize(
    ("world", "rest", "words"),
    [
        ('<body poss="1 0 0"/>', "", "poss of <body>"),
        (f'<replicate count="1" pos="1 0 0">{BODY}</replicate>', "", "pos of <replicate>"),
        (BODY, '<contact><weld body1="a"/></contact>', "<weld>"),
        (BODY, '<equality><distance geom1="a" geom2="b"/></equality>', "<distance>"),
        (BODY, "<body/>", "<body>"),
        (BODY, '<include file="more.xml" prefix="p"/>', "prefix of <include>"),
    ],
)
def test_slips_are_warned_of(mjcf, write, world, rest, words):
    write("more.xml", "<mujoco/>")
    assert warned(mjcf(world, rest), words, "line 1")


def test_forces_that_are_left_out_are_a_note(mjcf):
    world = '<body gravcomp="1"><joint name="j" armature=".1" damping="0.0"/></body>'
    m = mjcf(world, '<actuator><motor joint="j"/></actuator><sensor><novel/></sensor>')
    assert noted(m, "not from: <actuator>, gravcomp.")
    assert mbkin.analyze(m).warnings == []
