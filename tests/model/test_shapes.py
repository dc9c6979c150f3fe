import numpy as np
import pytest
from numpy.testing import assert_allclose

import mbkin


def wheel(dim=2):
    m = mbkin.Mechanism(dim=dim)
    m.body("wheel", {"hub": (1, 0, 0)[:dim], "pin": (2, 0, 0)[:dim]})
    m.revolute("ground", "wheel", "hub", (0, 0, 1), name="axle")
    return m


def test_a_shape_changes_neither_the_graph_nor_an_answer():
    m = wheel()
    before, report = set(m.graph), mbkin.report(m).data
    m.shape("wheel", disc=50)
    assert (set(m.graph), mbkin.report(m).data) == (before, report)
    assert m.shapes["wheel"][0].points == ((1.5, 0, 0),)


def test_shapes_follow_their_bodies_into_another_pose():
    m = wheel(3)
    m.shape("wheel", ["hub", (3, 0, 1)])
    m.shape("wheel", box=(1, 2, 3), at="pin")
    lines, box = mbkin.move(m, {"axle": [np.pi / 2]}).at(0).shapes["wheel"]
    assert_allclose(lines.points, [(1, 0, 0), (1, 2, 1)], atol=1e-12)
    assert_allclose(box.points, [(1, 1, 0)], atol=1e-12)
    assert_allclose(box.rotation, [(0, -1, 0), (1, 0, 0), (0, 0, 1)], atol=1e-12)


def test_a_model_file_finds_its_mesh_beside_it(tmp_path):
    (tmp_path / "part.py").write_text(
        "import mbkin\nmechanism = mbkin.Mechanism()\nmechanism.shape('ground', mesh='base.stl')"
    )
    (shape,) = mbkin.load(tmp_path / "part.py").shapes["ground"]
    assert (shape.file, shape.folder) == ("base.stl", str(tmp_path.resolve()))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "give one of"),
        ({"disc": 1, "box": (1, 1)}, "give one of"),
        ({"lines": "hub"}, "list of 2 or more"),
        ({"lines": ["hub", "pim"]}, "did you mean 'pin'"),
        ({"polygon": ["hub", "pin", "hub"]}, "3 or more distinct"),
        ({"disc": ("hub", 1)}, "at= says where"),
        ({"disc": -1}, "above zero"),
        ({"disc": 1, "scale": 2}, "scale is for a mesh"),
        ({"mesh": "a.stl", "scale": 0}, "none zero"),
        ({"mesh": 3}, "name of a file"),
        ({"lines": ["hub", "pin"], "at": "hub"}, "leave out at"),
    ],
)
def test_a_wrong_shape_is_refused_with_its_cure(given, words):
    m = wheel()
    with pytest.raises(mbkin.ModelError, match=words):
        m.shape("wheel", **given)
    assert not m.shapes
