"""Measures, times and couplings of any coordinates in an export."""

from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose
from output import machines
from output.paraview.exported import Exported, corners, value

import mbkin

in_plane_and_space = pytest.mark.parametrize("dim", [2, 3])


@in_plane_and_space
def test_a_distance_is_a_line_and_the_series_has_the_times(tmp_path, dim):
    time = np.array([0, 0.1, 0.4]) / 3
    motion = mbkin.move(machines.boom(dim), {"pivot": 3 * time}, time=time)
    written = Exported(mbkin.export(motion, tmp_path))
    steps = ElementTree.parse(tmp_path / "scene.pvd").iter("DataSet")
    assert [float(step.get("timestep")) for step in steps] == time.tolist()
    line = written.blocks("measures", 2)["cylinder"]
    assert_allclose(corners(line, "line"), [[(0, -3, 0), (4 * np.cos(0.4), 4 * np.sin(0.4), 0)]])
    assert value(line, "length") == pytest.approx(machines.cylinder(0.4))
    assert written.names("measure") == ["cylinder"]
    assert_allclose(written.curve("measure:slope [rad]"), np.pi / 4 + 3 * time)
    # Twice differentiated, L^2 = 25 + 24 sin(3 t) gives L L'' + L'^2 = -108 sin(3 t).
    length = machines.cylinder(3 * time)
    speed = 36 * np.cos(3 * time) / length
    assert_allclose(written.curve("rate:cylinder"), speed)
    assert_allclose(
        written.curve("acceleration:cylinder"), (-108 * np.sin(3 * time) - speed**2) / length
    )


def test_a_model_without_a_distance_has_no_such_layer(tmp_path):
    assert "measures" not in Exported(mbkin.export(machines.arm(), tmp_path)).layers()


def test_a_pose_past_a_limit_is_a_warning_in_the_scene(tmp_path):
    assert "past its upper limit" in mbkin.export(machines.boom(drop=7), tmp_path).notes[0]


@in_plane_and_space
def test_couplings_join_the_places_of_their_coordinates(tmp_path, dim):
    assert "stack" in Exported(mbkin.export(machines.cam(dim), tmp_path)).blocks("joints")
    written = Exported(mbkin.export(mbkin.move(machines.cam(dim), {"shaft": [0, 1]}), tmp_path))
    assert_allclose(written.curve("measure:spring"), [6, 4.5])
    ends = corners(written.blocks("joints", 1)["stack"], "line")
    assert_allclose(ends, [[(0, 2.5, 0), (0, 4.5, 0)]], atol=1e-9)


def test_a_caption_words_a_driven_pose(tmp_path):
    motion = mbkin.move(machines.arm(), poses={"hand": ([(1, 1)], [np.pi / 4])})
    captions = Exported(mbkin.export(motion, tmp_path)).names("step")
    assert captions == ["step 0, hand at (1, 1), hand turned to 45°"]


@pytest.mark.parametrize("write", [mbkin.export, mbkin.view])
def test_independent_poses_are_refused_with_the_way_to_draw_one(tmp_path, write):
    pytest.importorskip("plotly")
    with pytest.raises(mbkin.InputError, match=r"poses\.at\(i\)"):
        write(mbkin.solve(machines.boom(), {"cylinder": [5]}), tmp_path / "out")
    assert not list(tmp_path.iterdir())
