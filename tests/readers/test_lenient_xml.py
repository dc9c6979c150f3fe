"""XML as TinyXML2 reads it, which is the parser of MuJoCo, urdfdom and libsdformat."""

from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from readers.helpers import SAMPLES, refused, warned

from mbkin import ModelError
from mbkin.readers.parsing import _xml
from mbkin.readers.parsing._xml import parse_xml

PATH = Path("m.xml")
WORLD = "<mujoco><worldbody>{}</worldbody></mujoco>"
PLAIN = WORLD.format('<body name="a"/>')
# A document, and the name of its one body.
FORMS = [
    *(
        (WORLD.format(f'<body name="{written}"/>'), meant)
        for written, meant in [
            ("a < b > c", "a < b > c"),
            ("20&deg; R&D &amp; &lt;", "20&deg; R&D & <"),
            ("&#65;&#x42;<", "AB<"),
            ("<!-- a", "<!-- a"),
        ]
    ),
    *(
        (WORLD.format(inside), "a")
        for inside in [
            "<body pos='0 0 1'name='a'/>",
            '< body name = "a" ></body >',
            '<body name="a"></body name="b">',
            '<body\fname="a"\v/>',
            '<body name="a"/> ]]> & \x01 >',
            '<!ELEMENT x><body name="a"/>',
            '<!-- -- <body name="b"/> ---><body name="a"/>',
            '<![CDATA[<body name="b"/>]]>&<body name="a"/>',
        ]
    ),
    *(
        (before + PLAIN + after, "a")
        for before, after in [
            ("words", ""),
            ("\n<?xml version='1.0'?><?xml?>", ""),
            ('<!DOCTYPE mujoco SYSTEM "absent.dtd">', ""),
            ('<!DOCTYPE mujoco [<!ENTITY unused "b">]>', ""),
            ("", "</mujoco>"),
            ("", "words<gazebo/>"),
            ("", "\0<"),
        ]
    ),
]


def outline(root):
    return [(e.tag, e.attributes, e.text, e.line, len(e.children)) for e in root.descendants()]


@pytest.mark.parametrize(("text", "name"), FORMS)
def test_forms(read, text, name):
    m = read("m.xml", text)
    assert list(m.bodies) == ["ground", name]
    assert not warned(m, "")


def test_mujoco_reads_the_same():
    mujoco = pytest.importorskip("mujoco")
    for text, name in FORMS:
        model = mujoco.MjModel.from_xml_string(text)
        assert (model.nbody, model.body(1).name) == (2, name)


def test_comments_within_a_tag():
    root = parse_xml('<a <!-- x="0" --> x="1 <!-- 2 -->3"/>', PATH)
    assert root.attributes == {"x": "1 3"}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.xml", PLAIN + '\n<equality><weld body1="a"/></equality>'),
        ("r.urdf", '<robot><link name="a"/></robot></robot>\n<link name="b"/>'),
        ("r.urdf", '\n<link name="b"/><robot><link name="a"/></robot>'),
        ("m.sdf", '<sdf><model name="m"><link name="a"/></model></sdf>\n<model name="b"/>'),
    ],
)
def test_what_stands_outside_the_root_is_warned_of(read, name, text):
    m = read(name, text)
    assert list(m.bodies) == ["ground", "a"]
    assert warned(m, "outside the root", "line 2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<a>\n<b>\n</a>", "line 3: broken XML: </a> does not close the <b> of line 2"),
        ("<a>\n<b>\n", "line 2: broken XML: <b> is never closed"),
        ('<a\nx="1"\ny=2/>', "line 3: broken XML: <a> needs name=.*not 'y=2/>'"),
        ('\n<a x="1" x="2"/>', "line 2: broken XML: <a> has x twice"),
        ("<a>\n<!-- </a>", "line 2: broken XML: <!-- has no -->"),
        ("<a>\n1 < 2</a>", "line 2: broken XML: .*&lt;"),
        ("<a><% end %></a>", "erb"),
        ("<!DOCTYPE a [ <a/>", "has no ]>"),
        ("<!-- only -->", "no element"),
        ('<!DOCTYPE a [<!ENTITY e "<b/>">]>\n<a>&e;</a>', "line 2: entities are not expanded"),
    ],
)
def test_faults_have_their_line(text, message):
    with refused(f"m.xml, .*{message}"):
        parse_xml(text, PATH)


def test_well_formed_files_take_the_fast_way(monkeypatch):
    monkeypatch.delattr(_xml, "LenientParser")
    assert parse_xml('<?xml version="1.0" encoding="x"?><!DOCTYPE a><a>é</a>', PATH).text == "é"


TEXTS = st.text("<>&;#'\" \n\té]x1", max_size=8)
DOCUMENTS = st.recursive(
    TEXTS.map(escape) | st.sampled_from(["<!-- <c>\n -->", "<![CDATA[<&\n]]>", "<?pi >\n?>"]),
    lambda inner: st.builds(
        lambda value, parts: f"<a:b\n x={quoteattr(value)} y='\n'>{''.join(parts)}</a:b\n>",
        TEXTS,
        st.lists(inner, max_size=3),
    ),
    max_leaves=6,
)
FILES = [(SAMPLES / f"linkage.{ending}").read_text() for ending in ("xml", "urdf", "sdf")]


@settings(max_examples=30)
@given(DOCUMENTS.map("<r>{}</r>".format) | st.sampled_from(FILES))
def test_both_parsers_agree(text):
    assert outline(parse_xml(text + "&", PATH)) == outline(parse_xml(text, PATH))


@settings(max_examples=60)
@given(st.lists(st.sampled_from([*"<>/!?-[]&#;='\" \n\0\udce9\ud800a", "<a", "<!--", "<!DOCTYPE"])))
def test_any_text_gives_a_tree_or_a_message(pieces):
    try:
        outcome = parse_xml(f"<a>{''.join(pieces)}</a>", PATH).tag
    except ModelError as error:
        outcome = str(error)
    assert outcome == "a" or outcome.startswith("m.xml, line ")
