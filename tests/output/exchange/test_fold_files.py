"""Sheets as FOLD files."""

import json

import numpy as np
import pytest
from support.commands import run
from support.simulators import codes, saved

import mbkin

CARD = {
    "vertices_coords": [[0, 0], [1, 0], [2, 0], [2, 1], [1, 1], [0, 1]],
    "faces_vertices": [[0, 1, 4, 5], [1, 2, 3, 4]],
    "edges_vertices": [[1, 4]],
    "edges_assignment": ["V"],
}


def read(written):
    return json.loads(written.path.read_text())


def crease(data, frame):
    index = [set(edge) for edge in data["edges_vertices"]].index({1, 4})
    return frame["edges_assignment"][index], frame["edges_foldAngle"][index]


def test_a_motion_as_frames(tmp_path):
    (tmp_path / "card.fold").write_text(json.dumps(CARD))
    angles = [0, 30, 120, 180]
    for sense, letter in ((1, "V"), (-1, "M")):
        drive = {"edge0": sense * np.radians(angles)}
        motion = mbkin.move(mbkin.load(tmp_path / "card.fold"), drive)
        data = read(saved(motion, tmp_path / "out.fold", unit="cm"))
        assert data["faces_vertices"] == CARD["faces_vertices"]
        assert (data["file_classes"], data["frame_unit"]) == (["animation"], "m")
        for frame, angle in zip([data, *data["file_frames"]], angles, strict=True):
            assert crease(data, frame) == (letter if angle else "U", pytest.approx(sense * angle))
            # A valley lifts the flap to the side from which the faces are anticlockwise.
            tip = 1 + np.cos(np.radians(angle)), 0, sense * np.sin(np.radians(angle))
            assert np.allclose(frame["vertices_coords"][2], np.array(tip) / 100)


def test_a_miura_obeys_maekawa_and_moves_as_before(tmp_path):
    m = mbkin.load("miura", n=3)
    data = read(written := saved(m, tmp_path / "m.fold"))
    assert [len(data[key]) for key in ("vertices_coords", "edges_vertices")] == [16, 24]
    sums = np.zeros(16)
    for ends, letter in zip(data["edges_vertices"], data["edges_assignment"], strict=True):
        sums[ends] += {"M": 1, "V": -1, "B": 100}[letter]
    assert np.abs(sums[sums < 50]).tolist() == [2] * 4
    back = mbkin.load(written.path)
    assert mbkin.analyze(back).mobility == 1
    (same,) = (k for k, j in back.joints.items() if np.allclose(j.point, m.joints["input"].point))
    sense = np.dot(back.joints[same].axes[0], m.joints["input"].axes[0])
    ours, theirs = mbkin.move(m, {"input": [0.3]}), mbkin.move(back, {same: [0.3 * sense]})
    assert np.allclose(ours.displacement("panel2_2"), theirs.displacement("face8"))


def test_convert_writes_frames(tmp_path):
    path = tmp_path / "m.fold"
    assert not run(
        "convert", "miura", "--drive", "input=0:20deg", "--steps", "3", "-o", path
    ).status
    last = mbkin.move(mbkin.load("miura"), {"input": [np.radians(20)]}).at(0)
    points = [[node.point for node in m.nodes.values()] for m in (last, mbkin.load(path, frame=2))]
    assert np.allclose(*np.sort(points, axis=1))


def test_faces_that_share_no_nodes_and_face_different_ways(tmp_path):
    m = mbkin.Mechanism("loose")
    m.body("a", {"p": (0, 0, 0), "q": (1, 0, 0), "r": (0, 1, 0)})
    m.shape(m.body("b"), polygon=[(0, 0, 0), (1, 0, 0), (0, 0, 1)])
    m.revolute("a", "b", (5, 0, 0), (1, 0, 0))
    data = read(written := saved(m, tmp_path / "m.fold"))
    assert (len(data["vertices_coords"]), max(data["edges_foldAngle"])) == (4, pytest.approx(90))
    assert "left_floating" in codes(written)


@pytest.mark.parametrize("name", ["four_bar", "stewart", "cam"])
def test_other_mechanisms_are_refused(name, tmp_path):
    with pytest.raises(mbkin.OutputError, match="holds a sheet"):
        mbkin.save(mbkin.load(name), tmp_path / "m.fold")
