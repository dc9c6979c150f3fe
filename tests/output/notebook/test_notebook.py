import re
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from output import loaded, machines

import mbkin


def tables(thing):
    """Each as a mapping from the first cell of a row to the row, by its headings."""
    found = []
    for table in re.findall("<table>.*?</table>", thing._repr_mimebundle_()["text/html"]):
        rows = ElementTree.fromstring(table).iter("tr")
        head, *rows = [["".join(cell.itertext()) for cell in row] for row in rows]
        found.append({row[0]: dict(zip(head, row, strict=True)) for row in rows})
    return found


def test_an_analysis_has_its_rates_and_poles():
    rates, poles = tables(mbkin.analyze(mbkin.load("four_bar"), inputs=["input"]))
    assert rates["input"]["input"] == "1"
    # B moves at unit speed, nine below the coupler's pole.
    assert (poles["coupler"]["instant centre"], poles["coupler"]["rate"]) == ("(0, 10)", "-0.11111")


def test_screws_and_modes_are_tables():
    (screws,) = tables(mbkin.Screw([(0, 0, 1), (1, 0, 0)], (1, 0, 0), [0.5, np.inf], 2))
    assert [(row["kind"], row["pitch"]) for row in screws.values()] == [
        ("screw", "0.5"),
        ("translation", "\N{INFINITY}"),
    ]
    rates, _ = tables(mbkin.analyze(machines.arm(), inputs=["shoulder", "elbow", "wrist"]).modes)
    assert list(rates["elbow"].values()) == ["elbow", "0", "1", "0"]


def test_forces_are_tables_and_say_what_is_open():
    (rods,) = tables(mbkin.forces(mbkin.analyze(loaded.bracket())))
    assert (rods["tie"]["tension"], rods["strut"]["tension"]) == ("20", "-16")
    assert (
        tables(mbkin.forces(mbkin.analyze(loaded.ramp())))[0]["foot"]["force_x"] == "indeterminate"
    )
    (ranges,) = tables(mbkin.forces(mbkin.move(loaded.lever(), {"pivot": [0, np.pi / 3, np.pi]})))
    assert [ranges["effort:pivot"][end] for end in ("least", "greatest")] == ["-20", "20"]
    (ordinates,) = tables(mbkin.influence(loaded.beam(), "pin", force=(0, 1)))
    assert ordinates["P"]["unit load along y"] == "-0.5"


@pytest.mark.filterwarnings("ignore:Glyph")
def test_names_stay_text_and_an_open_model_shows(awkward, awkward_names):
    assert set(tables(mbkin.analyze(awkward(2)))[1]) == set(awkward_names)
    assert "image/png" in machines.loose_four_bar()._repr_mimebundle_()


def test_without_matplotlib_the_tables_remain(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    shown = mbkin.analyze(mbkin.load("three_hinged_arch", rise=0))._repr_mimebundle_()
    assert all(words in shown["text/html"] for words in ("shaky", "<table>", "install matplotlib"))


@pytest.mark.slow
def test_a_real_notebook_runs_and_stays_light(tmp_path):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    sources = [
        "import mbkin\nm = mbkin.load('bennett')\nm.moment('rocker', (0, 0, 1))\nm",
        "result = mbkin.analyze(m, inputs=['input'])\nresult",
        "mbkin.move(m, {'input': [0, 0.5, 1]})",
        "mbkin.forces(result)",
        "mbkin.draw(result, bodies=['coupler'], hide=['caption'])",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    nbclient.NotebookClient(
        notebook, timeout=120, resources={"metadata": {"path": tmp_path}}
    ).execute()
    outputs = [[output.get("data", {}) for output in cell.outputs] for cell in notebook.cells]
    assert [["image/png" in data for data in own] for own in outputs] == [[True]] * 5
    assert all("<table>" in own[0]["text/html"] for own in outputs[1:4])
    assert len(nbformat.writes(notebook)) < 1_000_000
