"""What a reader left out, and can change the answer, is a warning wherever the answer goes."""

import json

import pytest

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
MJCF = """<mujoco><worldbody><body name="arm"><joint name="j"/><geom size="1"/></body></worldbody>
    {}</mujoco>"""
URDF = """<robot name="r"><link name="base"/><link name="arm"/><joint name="j" type="revolute">
    <parent link="base"/><child link="arm"/><limit lower="{}" upper="1"/></joint>{}</robot>"""
SDF = """<sdf version="1.9"><model name="m"><link name="base"/><link name="arm"/>
    <joint name="j" type="revolute"><parent>base</parent><child>arm</child>
    <axis><xyz>0 0 1</xyz></axis></joint>{}</model></sdf>"""
SHEET = {
    "vertices_coords": [[0, 0], [1, 0], [1, 1], [0, 1]],
    "faces_vertices": [[0, 1, 2], [0, 2, 3]],
    "edges_vertices": [[0, 1], [1, 2], [2, 3], [3, 0], [0, 2]],
    "edges_assignment": list("BBBBV"),
}
INACTIVE = MJCF.format('<equality><weld body1="arm" active="false"/></equality>')


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.xml", INACTIVE, "not active"),
        ("a.xml", MJCF.format('<deformable><flex name="f"/></deformable>'), "Not supported"),
        ("a.urdf", URDF.format(0, "<tendon/>"), "Not supported"),
        ("a.urdf", URDF.format(1, ""), "limits are equal"),
        ("a.sdf", SDF.format("<include><uri>model://gone</uri></include>"), "Includes"),
        ("a.fold", json.dumps(SHEET | {"edges_assignment": list("MBBBV")}), "Creases"),
        ("a.fold", json.dumps(SHEET | {"edges_foldAngle": [0, 0, 0, 0, 90]}), "foldAngle"),
    ],
)
def test_an_omission_is_a_warning_and_no_note(read, name, text, words):
    m = read(name, text)
    assert any(words in note for note in m.notes)
    with pytest.warns(mbkin.ModelWarning, match=words):
        result = mbkin.analyze(m)
    with pytest.warns(mbkin.ModelWarning, match=words):
        motion = mbkin.move(m, steps=3)
    for subject in (result, motion, motion.at(1)):
        data = mbkin.report(subject).data
        assert sum(words in warning for warning in data["warnings"]) == 1
        assert not any(words in note for note in data["notes"])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.xml", MJCF.format("")),
        ("a.urdf", URDF.format(0, "")),
        ("a.sdf", SDF.format("")),
        ("a.fold", json.dumps(SHEET)),
    ],
)
def test_assumptions_stay_notes(read, name, text):
    result = mbkin.analyze(read(name, text))
    assert result.notes
    assert result.warnings == []


@pytest.mark.parametrize("make", [mbkin.analyze, lambda m: mbkin.move(m, steps=3)])
@pytest.mark.parametrize("writer", ["export", "view"])
def test_pictures_keep_the_warning(read, tmp_path, make, writer):
    if writer == "view":
        pytest.importorskip("plotly")
    target = tmp_path / ("page.html" if writer == "view" else "scene")
    written = getattr(mbkin, writer)(make(read("a.xml", INACTIVE)), target)
    words = "Warning: Left out, as they are not active"
    assert sum(words in note for note in written.notes) == 1
    assert written.path.read_text("utf-8").count(words) == 1


def test_a_sweep_keeps_the_warning(write):
    (row,) = mbkin.sweep(write("a.xml", INACTIVE), {"j": [0.5]}, workers=1)
    assert "not active" in row["warnings"]
