"""A workspace's folder and page, in the real ParaView and a real browser too."""

import csv
import json
import shutil
import subprocess

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose
from output.paraview.test_paraview import COMMAND
from output.web.test_page import driver, page  # noqa: F401
from support.commands import run

import mbkin
from mbkin import workspace

FIVE_BAR = ("workspace", "five_bar", "-p", "arm=1.8", "--samples", 100)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workspace") / "five_bar"
    assert run(*FIVE_BAR, "-o", folder).status == 0
    return folder


def table(folder):
    with (folder / "workspace.csv").open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_the_table_and_the_clouds_hold_the_same_poses(folder):
    rows = table(folder)
    assert [row["row"] for row in rows] == list(map(str, range(len(rows))))
    for row in rows:
        left = -1 + (-0.6 + 0.8j) * np.exp(1j * float(row["input:left [rad]"]))
        right = 1 + (0.6 + 0.8j) * np.exp(1j * float(row["input:right [rad]"]))
        if row["reached"] == "0":
            assert abs(left - right) > 3.6
            assert row["node:P.x"] == row["conditioning"] == ""
        else:
            point = complex(float(row["node:P.x"]), float(row["node:P.y"]))
            assert_allclose(np.abs([point - left, point - right]), 1.8)
    for layer, kind in (("samples", "sample"), ("edges", "edge"), ("uncontrolled",) * 2):
        cloud = meshio.read(folder / "data" / f"{layer}.vtu")
        own = [row for row in rows if (row["kind"], row["reached"]) == (kind, "1")]
        assert cloud.point_data["row"].tolist() == [int(row["row"]) for row in own]
        assert_allclose(cloud.points, [(*(float(r[f"node:P.{x}"]) for x in "xy"), 0) for r in own])
        if kind == "sample":
            assert_allclose(
                cloud.point_data["conditioning"], [float(r["conditioning"]) for r in own]
            )


def test_only_an_earlier_export_is_replaced(folder, tmp_path):
    again = shutil.copytree(folder, tmp_path / "again")
    (again / "mine.txt").write_text("mine")
    assert run("workspace", "cam", "--samples", 10, "-o", again).status == 0
    assert (again / "mine.txt").read_text() == "mine"
    assert not (again / "data" / "uncontrolled.vtu").exists()

    for name, output in (("workspace.csv", tmp_path), ("page.html", tmp_path / "page.html")):
        (tmp_path / name).write_text("mine")
        assert run("workspace", "cam", "--samples", 10, "-o", output).status == 1
        assert (tmp_path / name).read_text() == "mine"


@pytest.mark.slow
@pytest.mark.skipif(
    not (shutil.which(COMMAND[0]) and shutil.which("pvpython")),
    reason="needs ParaView and a display",
)
def test_paraview_shows_the_cloud_and_the_singular_poses(folder, tmp_path):
    imread = pytest.importorskip("matplotlib.image").imread
    folder, script = shutil.copytree(folder, tmp_path / "scene"), tmp_path / "look.py"
    script.write_text(
        "import json, runpy, sys\n"
        "from paraview import simple as pv\n"
        "runpy.run_path(sys.argv[1] + '/view.py')\n"
        "pv.SaveScreenshot(sys.argv[1] + '/shot.png', ImageResolution=[600, 400])\n"
        "sources = [pv.FindSource(name) for name in ('samples', 'edges', 'uncontrolled')]\n"
        "print(json.dumps([each.GetDataInformation().GetNumberOfPoints() for each in sources]))\n"
    )
    done = subprocess.run([*COMMAND, script, folder], check=True, timeout=300, capture_output=True)
    kinds = [row["kind"] for row in table(folder) if row["reached"] == "1"]
    counts = json.loads(done.stdout.splitlines()[-1])  # The notes come first.
    assert counts == list(map(kinds.count, ("sample", "edge", "uncontrolled")))
    red, green, blue = np.moveaxis(imread(folder / "shot.png")[:, 150:-100, :3], -1, 0)
    assert np.sum((red > 0.6) & (green < 0.25) & (blue < 0.25)) > 200


def test_the_page_has_a_layer_for_each_kind(page, tmp_path):  # noqa: F811
    assert run(*FIVE_BAR, "-o", tmp_path / "page.html").status == 0
    page.open(tmp_path / "page.html")
    page.until(lambda: page.layers() >= {"bodies", "samples", "edges", "uncontrolled"})
    page.toggle("samples")
    assert "samples" not in page.layers()
    page.choose("#mode", "parallel singularity")
    page.drawn("parallel singularity")


@pytest.mark.parametrize("dim", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_names_stay_text(page, awkward, awkward_names, tmp_path, dim):  # noqa: F811
    crank, coupler, _ = awkward_names
    space = workspace(awkward(dim), coupler, inputs=[crank], samples=20)
    mbkin.export(space, tmp_path / "scene")
    assert {f"node:{coupler}.x", f"input:{crank} [rad]"} <= table(tmp_path / "scene")[0].keys()
    compile((tmp_path / "scene" / "view.py").read_text("ascii"), "view.py", "exec")
    page.open(mbkin.view(space, tmp_path / "page.html").path)
    page.until(lambda: "samples" in page.layers())
    assert page.read("document.title") != "run"
    assert page.read("document.querySelectorAll('img').length") == 0
    assert f"workspace of {coupler}" in page.texts("body")[0]
