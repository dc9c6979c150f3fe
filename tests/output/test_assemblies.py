"""The list of many assemblies, and their scene."""

import ast

import numpy as np
import pytest
from output import machines
from output.paraview.exported import Exported

import mbkin
from mbkin.output.web import _page_data


def fan(count):
    """Particles on two rods each, every one of which can be mirrored by itself."""
    m = mbkin.Mechanism("fan", dim=2)
    for k in range(count):
        top = m.particle(f"top{k}", (k, 1.2345))
        for x in (k - 1, k + 1):
            m.rod("ground", top, at_a=(x, 0))
    return m


def rows_of(text):
    """By assembly: its cells, through all blocks."""
    rows = {}
    for words in map(str.split, text.partition("  assembly  ")[2].splitlines()):
        if words and words[0].isdigit():
            rows.setdefault(int(words[0]), []).extend(words[1:])
    return rows


def test_no_two_rows_read_alike_and_a_long_list_is_cut():
    found = mbkin.assemblies(fan(7))
    text = mbkin.report(found).text
    assert text.startswith("fan: 128 real assemblies of 128 complex ones; the list is complete\n")
    assert max(map(len, text.splitlines())) <= 100
    assert len(set(map(tuple, rows_of(text).values()))) == 40
    assert "and 88 more assemblies; --full" in text
    assert len(set(map(tuple, rows_of(mbkin.report(found, full=True).text).values()))) == 128


def test_a_body_without_nodes_or_joint_values_is_told_by_its_frame(tmp_path):
    m = mbkin.Mechanism("flap", dim=2)
    m.body("flap", origin=(0, 2))
    # Two rods hold its origin at (0, 2) or (0, -2). From the second, the third rod cannot reach.
    for foot, head in (((-1, 0), (0, 2)), ((1, 0), (0, 2)), ((1, 3), (1, 2))):
        m.rod("ground", "flap", foot, head)
    found = mbkin.assemblies(m)
    assert [row[-2] for row in rows_of(mbkin.report(found).text).values()] == ["0", "90"]
    table = Exported(mbkin.export(found, tmp_path / "flap")).table("assemblies.csv")
    assert [float(row["frame:flap.origin_y"]) for row in table] == pytest.approx([2, 2])


@pytest.mark.parametrize("dim", [2, 3])
def test_paraview_has_a_step_for_each_and_its_camera_fits_all(tmp_path, dim):
    found = mbkin.assemblies(machines.loose_four_bar(dim), {"input": np.pi / 2})
    written = mbkin.export(found, tmp_path / "all")
    export, knees = Exported(written), np.pad(machines.knees(np.pi / 2), ((0, 0), (0, 1)))
    captions = ["assembly 0, circuit 0", "assembly 1, circuit 1, outside the limits of output"]
    assert export.names("step") == captions
    for step, knee in enumerate(knees):
        nodes = export.blocks("nodes", step)["nodes"].points
        assert np.isclose(nodes[:, :dim], knee[:dim]).all(axis=1).sum() == 2
    settings = written.path.read_text().partition("SETTINGS = ")[2].partition("\nINK")[0]
    camera = ast.literal_eval(settings)["camera"]
    eye, focus = np.array(camera["CameraPosition"]), camera["CameraFocalPoint"]
    ahead = (focus - eye) / np.linalg.norm(focus - eye)
    right = np.cross(ahead, camera["CameraViewUp"])
    up = np.cross(right / np.linalg.norm(right), ahead)
    slope = np.tan(np.radians(camera["CameraViewAngle"] / 2))
    half = camera["CameraParallelScale"] if dim == 2 else slope * (knees - eye) @ ahead
    assert (np.abs((knees - focus) @ up) < half).all()


def test_what_needs_a_motion_or_a_pose_is_refused(tmp_path):
    m = machines.loose_four_bar(crank=2.5)
    with pytest.raises(mbkin.InputError, match="traces is not for assemblies"):
        mbkin.export(mbkin.assemblies(m, {"input": 1}), tmp_path / "all", traces=["C"])
    with pytest.raises(mbkin.InputError, match=r"nothing to draw.*none exists"):
        mbkin.export(mbkin.assemblies(m, {"input": np.pi}), tmp_path / "all")
    assert not list(tmp_path.iterdir())


def test_a_page_keeps_the_nearest(tmp_path, monkeypatch):
    pytest.importorskip("plotly")
    monkeypatch.setattr(_page_data, "MOTION_BYTES", 1)
    found = mbkin.assemblies(fan(4))
    assert "the first 12 of 16 assemblies" in mbkin.view(found, tmp_path / "fan.html").notes[0]
    page = (tmp_path / "fan.html").read_text("utf-8")
    assert ('"assembly 11"' in page, '"assembly 12"' in page) == (True, False)
    none = mbkin.assemblies(machines.loose_four_bar(crank=2.5), {"input": np.pi})
    assert list(none._repr_mimebundle_()) == ["text/plain"]
