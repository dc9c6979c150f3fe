import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from output import machines

import mbkin

NEEDS_DISPLAY = sys.platform == "linux" and not os.environ.get("DISPLAY")
# A server that resets between ParaView's connections now and then refuses one of them.
SCREEN = ["xvfb-run", "-a", "-s", "-noreset -screen 0 1280x1024x24"] if NEEDS_DISPLAY else []
COMMAND = [*SCREEN, "pvpython"]


@pytest.mark.skipif(
    not (shutil.which(COMMAND[0]) and shutil.which("pvpython")),
    reason="needs ParaView and a display",
)
@pytest.mark.slow
def test_paraview_opens_exports_coloured_and_framed(tmp_path, awkward, awkward_names):
    imread = pytest.importorskip("matplotlib.image").imread
    drive = {"input": np.linspace(0, np.pi / 2, 3)}
    door = mbkin.move(mbkin.load("evolution_door"), drive, time=[2, 2.25, 2.5])
    mbkin.export(door, tmp_path / "elsewhere", show=["frames"], hide=["traces"])
    (tmp_path / "elsewhere").rename(tmp_path / "door")
    mbkin.export(awkward(2), tmp_path / "names")
    folders = [tmp_path / "door", tmp_path / "names"]
    mbkin.export(machines.stacked_arm(), tmp_path / "arm", show=["warped"], hide=["labels"])
    script = Path(__file__).with_name("in_paraview.py")
    subprocess.run([*COMMAND, script, *folders, tmp_path / "arm"], check=True, timeout=300)

    for folder in folders:
        red, green, blue = np.moveaxis(imread(folder / "shot.png")[..., :3], -1, 0)
        assert np.sum((blue > 0.5) & (red < 0.3) & (green < 0.45)) > 50
        assert np.sum((red > 0.5) & (blue < 0.3) & (green < 0.3)) > 50
        # Grey is the caption's colour, and the legend is on the right.
        coloured = np.ptp([red, green, blue], axis=0)[:, :-40] > 0.2
        assert np.ptp(np.nonzero(coloured)[0]) > 0.6 * len(red)

    door, names = (json.loads((folder / "seen.json").read_text()) for folder in folders)
    assert door["complaints"] == names["complaints"] == ""
    assert door["times"] == [2, 2.25, 2.5]
    assert door["caption"] == "Evolution Door\nstep 1, time 2.25 s, input = 45°"
    assert len(door["blocks"]["screw_axes"]) == 4
    # Half way, both folds are at their widest, so two of the three jointed pairs are at rest.
    assert list(door["blocks"]["relative_axes"]) == ["upper_inner / lower_inner"]
    assert all(door["blocks"][layer] for layer in ("joints", "nodes", "traces", "axodes", "frames"))
    shown = {"bodies", "joints", "screw_axes", "relative_axes", "frames", "labels"}
    assert set(door["visible"]) == shown
    assert set(names["blocks"]["bodies"]) == {"ground", *awkward_names}
    assert "displacement" in names["blocks"]["warped"]["ground"]
    assert {"pitch", "magnitude", "body"} <= set(door["blocks"]["screw_axes"]["upper_inner"])
    assert awkward_names[1] in names["caption"]
    assert "mode 0" in names["caption"]

    labels = dict(door["labels"])
    bodies = {"upper_outer", "upper_inner", "lower_outer", "lower_inner"}
    # With its fold at rest, each half turns about one axis.
    axes = [set(text.removeprefix("axis of ").split(", ")) for text in set(labels) - bodies]
    assert sorted(map(sorted, axes)) == [
        ["lower_inner", "lower_outer"],
        ["upper_inner", "upper_outer"],
        ["upper_inner / lower_inner"],
    ]
    # A name stands in front of the whole door, on the line of sight to its body.
    middles, eye = door_middles(np.pi / 4), np.array(door["eye"])
    for body in bodies:
        sight, arm = labels[body] - eye, middles[body] - eye
        assert np.linalg.norm(np.cross(sight, arm)) < 0.8 * np.linalg.norm(sight)
        assert np.linalg.norm(sight) < np.linalg.norm(arm) - 0.5
    arm = json.loads((tmp_path / "arm" / "seen.json").read_text())
    assert (arm["labels"], "warped" in arm["visible"]) == ([], True)
    red, _, blue = np.moveaxis(imread(tmp_path / "arm" / "shot.png")[..., :3], -1, 0)
    assert np.sum((blue > 0.5) & (red < 0.3)) > 50


def door_middles(angle):
    m = mbkin.load("evolution_door", angle=angle)
    return {name: m.frame(name)[0] for name in m.bodies}
