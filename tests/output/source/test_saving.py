"""The file that `save` writes: how it reads, where it goes, and what it leaves alone."""

import ast
import os
from dataclasses import replace
from math import radians

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.furnished import contents, furnished

import mbkin
from mbkin import Mechanism
from mbkin.output.source import _save


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("saved") / "model.py"


def saved(m, file):
    return mbkin.save(m, file, overwrite=True).path.read_text("utf-8")


def test_a_file_reads_as_a_person_would_write_it(file):
    m = Mechanism("arm")
    nodes = {"shoulder": (0, 0, 0), "hand": (0.5, 0, 0)}
    m.body("arm", nodes, origin=(0, 0, 1), mass=2, centre=(0.1, 0, 0.1), inertia=(0.1, 0.2, 0.3))
    m.revolute("ground", "arm", "shoulder", (1, 1, 0), name="lift")
    m.prismatic("ground", m.body("rack"), (0, 0.25, 0), (0, 0, 2))
    m.couple("lift", "ground-rack", law=np.polynomial.Polynomial([0, 0.1, 0, 0.7]))
    m.limit("lift", -radians(30), None)
    m.force("arm", (0, 0, -1e-7), "hand")
    m.shape("arm", ["shoulder", "hand"])
    m.shape("arm", cylinder=(0.1, 0.2), at="hand", axis=(0, 1, 0))
    assert saved(m, file).splitlines()[2:] == [
        "from math import radians",
        "",
        "from numpy.polynomial import Polynomial",
        "",
        "from mbkin import Mechanism",
        "",
        "",
        "def build() -> Mechanism:",
        '    m = Mechanism("arm")',
        "",
        "    # Nodes",
        '    m.node("shoulder", (0, 0, 1))',
        '    m.node("hand", (0.5, 0, 1))',
        "",
        "    # Bodies",
        "    m.body(",
        '        "arm",',
        '        ["shoulder", "hand"],',
        '        origin="shoulder",',
        "        mass=2,",
        "        centre=(0.1, 0, 0.1),",
        "        inertia=(0.1, 0.2, 0.3),",
        "    )",
        '    m.body("rack")',
        "",
        "    # Joints",
        '    m.revolute("ground", "arm", at="shoulder", axis=(1, 1, 0), name="lift")',
        '    m.prismatic("ground", "rack", at=(0, 0.25, 0), axis=(0, 0, 1))',
        "",
        "    # Couplings",
        '    m.couple("lift", "ground-rack", law=Polynomial([0, 0.1, 0, 0.7]))',
        "",
        "    # Limits",
        '    m.limit("lift", radians(-30), None)',
        "",
        "    # Loads",
        '    m.force("arm", (0, 0, -1e-07), at="hand")',
        "",
        "    # Shapes",
        '    m.shape("arm", lines=["shoulder", "hand"])',
        '    m.shape("arm", cylinder=(0.1, 0.2), at="hand", axis=(0, 1, 0))',
        "    return m",
    ]


@pytest.mark.parametrize("dim", [2, 3])
def test_it_makes_only_public_calls_on_short_lines_and_saves_again_to_the_same_text(file, dim):
    text = saved(furnished(7, dim), file)
    used = [node.attr for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Attribute)]
    assert [name for name in used if name.startswith("_")] == []
    assert max(map(len, text.splitlines())) <= 100
    assert saved(mbkin.load(file), file) == text


def check_text(file, text):
    m, name = Mechanism(f"{text}m", dim=2), f"{text}!"
    m.body(name, {name: (0, 0)})
    m.revolute("ground", name, name, name=name)
    m.limit(name, 0, 1), m.force(name, (0, 1), name, name=name), m.spring(f"{name}.x", 1)
    m.couple({name: 2}), m.provenance(held=[name], values={name: 1})
    m.warn(text), m.notes.append(f"{text} " * 30)
    source = saved(m, file)
    assert source.replace("\n", "").isprintable()
    assert contents(mbkin.load(file)) == contents(m)
    calls = {ast.unparse(n.func) for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Call)}
    assert {call.partition(".")[0] for call in calls} == {"m", "Mechanism"}


@pytest.mark.parametrize(
    "text",
    [
        '"',
        "'",
        "\\",
        "\\'\"",
        "\"\"\" '''",
        '"); print("code',
        "a\nb\r\nc\x0c\x85\u2028",
        "\0\x1b[2J",
        "\ud800 \udfff\ud83d\ude00",
        "\u202e\u2066\ufeff",
        "\n# -*- coding: utf-7 -*-\n+ACI-",
        "{m} %s Gelenk ä 关节",
    ],
    ids=ascii,
)
def test_names_and_notes_stay_text(file, text):
    check_text(file, text)


@given(st.text(st.characters(exclude_categories=())))
def test_any_text_stays_text(file, text):
    check_text(file, text)


def test_meshes_are_found_from_the_new_folder(tmp_path, monkeypatch):
    meshes = tmp_path / "src" / "robot" / "meshes"
    meshes.mkdir(parents=True)
    (meshes / "a.stl").write_text("solid")
    monkeypatch.chdir(meshes.parent)
    m = Mechanism()
    for name in ("meshes/a.stl", "package://robot/meshes/a.stl", meshes / "a.stl", "gone.stl"):
        m.shape("ground", mesh=name, scale=(1, -1, 2))
    (tmp_path / "deep" / "er").mkdir(parents=True)
    (tmp_path / "link").symlink_to(tmp_path / "deep" / "er")
    for place in ("model.py", "../../out/model.py", "../../link/model.py"):
        written = mbkin.save(m, place)
        assert contents(mbkin.load(place)) == contents(m)
        assert len(written.notes) == 1
        assert "'gone.stl'" in written.notes[0]
    assert 'mesh="../src/robot/meshes/a.stl"' in (tmp_path / "out" / "model.py").read_text()
    assert mbkin.load("model.py").shapes == m.shapes


def test_a_solid_that_lies_in_the_plane_keeps_its_axis(file):
    m = Mechanism(dim=2)
    m.revolute("ground", m.body("b"), (0, 0), name="pivot")
    m.shape("b", cylinder=(0.1, 1), axis=(1, 2))
    assert mbkin.load(mbkin.save(m, file, overwrite=True)).shapes == m.shapes
    turned = mbkin.move(m, {"pivot": [1.0]}).at(0)
    written = mbkin.save(turned, file, overwrite=True)
    assert "spin" in written.notes[0]
    axes = [np.array(each.shapes["b"][0].rotation)[:, 2] for each in (turned, mbkin.load(file))]
    assert np.allclose(*axes, atol=1e-14)


def test_no_file_is_replaced_unasked(tmp_path):
    m, file = mbkin.load("four_bar"), tmp_path / "model.py"
    mbkin.save(m, file)
    (tmp_path / "empty.py").touch()
    (tmp_path / "dangling.py").symlink_to(tmp_path / "nowhere.py")
    before = file.read_bytes()
    for name in ("model.py", "empty.py", "dangling.py", "new/../model.py"):
        with pytest.raises(mbkin.OutputError, match="overwrite=True"):
            mbkin.save(mbkin.load("jansen"), tmp_path / name)
    assert file.read_bytes() == before
    mbkin.save(mbkin.load("jansen"), file, overwrite=True)
    assert mbkin.load(file).name == "Jansen leg"
    assert sorted(os.listdir(tmp_path)) == ["dangling.py", "empty.py", "model.py"]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    file = tmp_path / "model.py"
    file.write_text("mine")

    def refuse(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(mbkin.OutputError, match="free some space"):
        mbkin.save(mbkin.load("four_bar"), file, overwrite=True)
    assert (os.listdir(tmp_path), file.read_text()) == (["model.py"], "mine")


@pytest.mark.parametrize("name", ["model.step", "model", ".py", "model.py.txt", "", "a\0.py", None])
def test_other_endings_are_refused(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(mbkin.MbkinError, match=r"end its name in \.py|valid"):
        mbkin.save(mbkin.load("four_bar"), name)
    assert os.listdir() == []


def test_what_could_not_be_loaded_is_not_written(tmp_path, monkeypatch):
    m, file = mbkin.load("four_bar"), tmp_path / "model.py"
    with pytest.raises(mbkin.InputError, match=r"\.mechanism"):
        mbkin.save(mbkin.analyze(m), file)
    monkeypatch.setattr(_save, "MAX_BYTES", 100)
    with pytest.raises(mbkin.OutputError, match="load reads at most"):
        mbkin.save(m, file)
    m.graph.remove_node(("body", "crank"))
    with pytest.raises(mbkin.ModelError, match=r"cannot be written.*'crank'"):
        mbkin.save(m, file)
    assert not file.exists()


def test_a_record_that_no_call_makes_is_warned_of(file):
    m = mbkin.load("four_bar")
    m.graph.nodes["joint", "input"]["item"] = replace(m.joints["input"], point=(1.0, 1.0, 0.0))
    with pytest.warns(mbkin.ModelWarning, match="does not give back 'input'"):
        mbkin.save(m, file, overwrite=True)


def test_a_curve_is_not_saved_in_another_unit_without_a_word(tmp_path):
    with pytest.raises(mbkin.InputError, match="own unit"):
        mbkin.save(mbkin.Curve.circle((0, 0), 20), tmp_path / "cam.csv", unit="mm")


def test_a_tilde_is_the_home_folder_wherever_a_file_is_written(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    m = mbkin.load("four_bar")
    assert mbkin.save(m, "~/m.py").path == tmp_path / "home" / "m.py"
    assert mbkin.export(m, "~/scene").path == tmp_path / "home" / "scene" / "view.py"
    assert [path.name for path in tmp_path.iterdir()] == ["home"]
