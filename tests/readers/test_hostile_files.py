"""Files as people save them give the same model; broken and oversized ones get a ModelError."""

import json
import random
import re
import shutil
import warnings

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from readers.helpers import SAMPLES, records, refused

import mbkin

MODELS = ["linkage.xml", "linkage.urdf", "extensions.urdf", "linkage.sdf", "vertex.fold"]
# A file to damage, the model that reads it, and options for that.
TARGETS = [
    *((name, name, {}) for name in MODELS),
    ("linkage.xml", "linkage.xml", {"keyframe": "home", "floating": True}),
    ("finger.xml", "linkage.xml", {}),
    ("tendons.xml", "tendons.xml", {"p": 0.3}),
    ("extensions.yaml", "extensions.urdf", {"ja": 0.3}),
    ("linkage.sdf", "linkage.sdf", {"input": 2.0, "equal_limits": "fixed"}),
    ("vertex.fold", "vertex.fold", {"frame": 1}),
    ("vertex.fold", "vertex.fold", {"fold": 0.5}),
    ("copies.xml", "copies.xml", {"keyframe": "bent"}),
    ("bars.fold", "bars.fold", {}),
    ("strip.fold", "strip.fold", {"fold": 0.5}),
]
WORDS = [
    *("", " ", "0", "-1", "1e29", "1e-320", "1e999", "nan", "99999999999", "9" * 5000, "0.5"),
    *("world", "ground", "__model__", "a::b", "true", "null", "é\0", "<", "&x;", "[]", "{}", ".."),
    *("fixed", "ball", "free", "floating", "universal", "planar", "gearbox", "screw", "0 0 0"),
    *("<!--", "<![CDATA[", "<!DOCTYPE a [", "</a>", "&#0;", "0x1p9999", "'", "mesh", "linkage"),
]
VALUES = [None, True, -1, 0, 1, 2.5, 1e29, 1e-320, 10**400, "", "\ud800", "F", [], [[]], {}, [0, 0]]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SAMPLES, tmp_path / "mes modèles (2)")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("name", MODELS)
def test_files_as_people_save_them(folder, name, encoding):
    for path in folder.iterdir():
        path.write_bytes(("\n" + path.read_text()).replace("\n", "\r\n").encode(encoding))
    path = (folder / name).rename(folder / name.upper())
    assert records(mbkin.load(path)) == records(mbkin.load(SAMPLES / name))


@pytest.mark.parametrize("name", MODELS)
def test_the_content_tells_the_format(folder, name):
    path = (folder / name).rename((folder / name).with_suffix(".txt"))
    assert records(mbkin.load(path)) == records(mbkin.load(SAMPLES / name))


def test_xml_that_only_lenient_parsers_take(read):
    text = b'<!-- J\xfcrgen -- 2020 -->\n<?xml version="1.0"?><robot><link name="R&D"/></robot>'
    assert "R&D" in read("r.urdf", text).bodies
    declared = '<?xml version="1.0" encoding="ISO-8859-1"?><robot><link name="é"/></robot>'
    assert "é" in read("r.urdf", declared.encode("latin-1")).bodies
    assert "é" in read("r.urdf", b'<robot>\n<link name="\xe9"/></robot>').bodies
    for name in ("ANSI", "us-ascii", "UTF-16", "hex"):
        assert "é" in read("r.urdf", declared.replace("ISO-8859-1", name)).bodies


@pytest.mark.parametrize(
    "doctype",
    ['[<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]', '[<!ENTITY b SYSTEM "r.urdf">]', 'SYSTEM "a.dtd"'],
)
def test_entities_are_refused(read, doctype):
    with refused("entities"):
        read("r.urdf", f'<!DOCTYPE robot {doctype}><robot><link name="&b;"/></robot>')


def test_empty_file(read):
    with refused("r.urdf: the file is empty"):
        read("r.urdf", " \n")


def mjcf(world, rest=""):
    return f"<mujoco>{rest}<worldbody>{world}</worldbody></mujoco>"


def sdf(*includes):
    text = "".join(f"<include><uri>{uri}</uri></include>" for uri in includes)
    return f'<sdf version="1.9"><model name="m"><link name="a"/>{text}</model></sdf>'


def test_cycles_are_refused(read, write):
    write("b.xml", '<mujoco><include file="a.xml"/></mujoco>')
    with refused("includes itself"):
        read("a.xml", '<mujoco><include file="b.xml"/></mujoco>')
    with refused("attaches itself"):
        read("a.xml", mjcf("", '<asset><model file="a.xml"/></asset>'))
    write("b.sdf", sdf("a.sdf"))
    with refused("includes itself"):
        read("a.sdf", sdf("b.sdf"))


def test_growth_is_refused_before_it_happens(read, write, monkeypatch):
    with refused("limit of 100,000 bodies"):
        read("a.xml", mjcf('<replicate count="999">' * 3 + "<body/>" + "</replicate>" * 3))
    write("0.xml", mjcf("<body/>"))
    write("0.sdf", sdf())
    for n in range(1, 9):
        asset = f'<asset><model name="m" file="{n - 1}.xml"/></asset>'
        attaching = write(f"{n}.xml", mjcf('<attach model="m" prefix="p"/>' * 10, asset))
        including = write(f"{n}.sdf", sdf(*[f"{n - 1}.sdf"] * 10))
    with refused("limit of 100,000"):
        mbkin.load(including)
    monkeypatch.setattr("mbkin.readers.mjcf._layout.MAX_BODIES", 1000)
    with refused("limit of 1,000 bodies"):
        mbkin.load(attaching)


def test_depth_and_size_are_limited(read, write):
    with refused("deeper than the limit of 500"):
        read("a.xml", mjcf("<body>" * 5000 + "</body>" * 5000))
    with refused("deeper than the limit of 32"):
        read("a.sdf", "<sdf>" + '<model name="m">' * 40 + "</model>" * 40 + "</sdf>")
    with refused("nested too deeply"):
        read("a.fold", "[" * 200_000)
    path = write("big.urdf", "")
    with path.open("wb") as file:
        file.truncate(65 * 2**20)
    with refused("limit of 64 MiB"):
        mbkin.load(path)


def damaged_text(text, rng):
    """Swap a word, drop or repeat a line, or cut the text anywhere."""
    kind = rng.random()
    words = list(re.finditer(r'(?<==")[^"]*|(?<=>)[^<>\s][^<>]*' if "<" in text else r"\w+", text))
    if kind < 0.6 and words:
        word = rng.choice(words)
        new = rng.choice(WORDS) if rng.random() < 0.5 else rng.choice(words)[0]
        if " " in word[0] and rng.random() < 0.7:
            new = " ".join(rng.choice([old, old, "0", new]) for old in word[0].split())
        return text[: word.start()] + new + text[word.end() :]
    parts = list(re.finditer(r'<[^<>]*/>|<(\w+)[^<>]*>[^<>]*</\1>| \w+="[^"]*"|\[[^][]*\]', text))
    if kind < 0.92 and parts:
        part = rng.choice(parts)
        new = rng.choice(["", part[0] * 2, part[0] + rng.choice(parts)[0]])
        return text[: part.start()] + new + text[part.end() :]
    cut = rng.randrange(len(text) + 1)
    return text[:cut] + rng.choice(WORDS) + text[cut + rng.choice([0, 1, 20, 9999]) :]


def damaged_json(value, rng):
    if not isinstance(value, list | dict) or not value or rng.random() < 0.1:
        return rng.choice(VALUES)
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    copy = value.copy()
    copy[key] = damaged_json(value[key], rng)
    if rng.random() < 0.1:
        del copy[key]
    return copy


def load_damaged(folder, name, model, options, seed):
    rng = random.Random(seed)
    text = (SAMPLES / name).read_text()
    as_json = name.endswith(".fold") and rng.random() < 0.8
    for _ in range(rng.choice([1, 1, 2, 3])):
        text = (
            json.dumps(damaged_json(json.loads(text), rng)) if as_json else damaged_text(text, rng)
        )
    (folder / name).write_text(text, encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            return mbkin.load(folder / model, **options)
        except mbkin.ModelError as error:
            return str(error)


@pytest.mark.parametrize(("name", "model", "options"), TARGETS)
@settings(max_examples=80, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 2**32))
@pytest.mark.slow
def test_damaged_files_give_a_model_or_a_message(folder, name, model, options, seed):
    outcome = load_damaged(folder, name, model, options, seed)
    assert isinstance(outcome, mbkin.Mechanism) or outcome.startswith(str(folder / model))
