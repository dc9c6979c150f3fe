import csv
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from support.commands import run
from support.markers import HINGE, KNEE, NAMES, angle, leg, trc_text

import mbkin

BODIES = ["--body", "thigh=T1,T2,T3,T4", "--body", "shank=S1,S2,S3,S4"]
TIME = np.arange(26) / 50


@pytest.fixture
def file(tmp_path):
    markers = leg(TIME, 0.1)
    markers["shank"][9, :2] = np.nan
    (tmp_path / "leg.trc").write_text(trc_text(TIME, markers, 50))
    return tmp_path / "leg.trc"


def test_without_bodies_the_markers_are_listed(file):
    assert "8 markers through 26 steps, in mm" in run("track", file).out
    assert run("track", file, "--json").data["seen"]["S1"] == 25
    assert run("track", file, "-o", file.parent / "out").status == 2


def test_report(file):
    assert "shank against thigh" in run("track", file, *BODIES).out
    data = run("track", file, *BODIES, "--json").data
    knee = data["axes"][0]
    assert (data["kind"], knee["body"], knee["relative_to"]) == ("track", "shank", "thigh")
    assert angle(np.array(knee["mean"]["direction"]), HINGE) < 3 * knee["mean"]["uncertainty"]
    assert [k for k, screw in enumerate(knee["screws"]) if screw is None] == [9]
    assert [each["code"] for each in data["diagnostics"]] == ["too_few_markers"]


def test_table_replaces_only_its_own(file):
    out = file.parent / "axes.csv"
    assert [run("track", file, *BODIES, "-o", out).status for _ in range(2)] == [0, 0]
    rows = list(csv.DictReader(out.read_text().splitlines()))
    rates = [row["measure:shank / thigh.magnitude"] for row in rows]
    assert rates[9] == ""
    assert float(rates[12]) == pytest.approx(np.radians(46) * 2 * np.pi, rel=0.02)
    out.write_text("mine")
    assert run("track", file, *BODIES, "-o", out).status == 1


@pytest.mark.slow
def test_paraview_sees_the_knee_from_the_thigh(file):
    out = file.parent / "knee"
    assert run("track", file, *BODIES, "-o", out).status == 0
    times = [float(e.get("timestep")) for e in ElementTree.parse(out / "scene.pvd").iter("DataSet")]
    assert times == pytest.approx(np.delete(TIME, 9))
    grids = [meshio.read(path) for path in out.glob("data/0020_axodes*.vtu")]
    ends = np.concatenate([grid.points for grid in grids])
    assert np.median(np.abs(ends - KNEE)[:, ::2]) < 3
    assert max(grid.cell_data["uncertainty"][0].max() for grid in grids) <= np.radians(10)
    assert "mean axis of shank / thigh" in (out / "view.py").read_text()


@pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
def test_figure_and_page(file):
    track = mbkin.track(file, NAMES)
    (ax,) = mbkin.draw(track, step=9).axes
    assert "step 10" in ax.get_title("left")
    assert "mean axis of shank / thigh" in [text.get_text() for text in ax.texts]
    assert "shank / thigh.uncertainty" in mbkin.view(track, file.parent / "a.html").path.read_text()


@pytest.mark.slow
def test_a_long_trial_is_thinned():
    time = np.arange(5000) / 100
    page = mbkin.view(mbkin.track(leg(time, 0.5), time=time))
    assert any("of 5,000 poses" in each for each in page.notes)
