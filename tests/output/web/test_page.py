import re
import sys

import numpy as np
import pytest
from output import loaded, machines
from output.boxes import overlaps
from support.browser import Page, chromium, data_of
from support.commands import run

import mbkin
from mbkin.output.web import _page_data

pytest.importorskip("plotly")


@pytest.fixture(scope="module")
def driver():
    with chromium() as running:
        yield running


@pytest.fixture
def page(driver):
    page = Page(driver)
    yield page
    assert page.read("performance.getEntriesByType('resource').length") == 0
    assert page.errors() == []


def test_a_planar_motion_is_a_pole_plan_that_plays_and_plots(page, tmp_path, turn):
    page.open(mbkin.view(turn("four_bar", 9), tmp_path / "page.html").path)
    assert (page["#title"].text, page["#verdict"].text) == ("four-bar", "mobile")
    page.choose("#mode", "mode 0: input")
    page.drawn("mode 0: input")
    labels = {
        "coupler",
        "crank",
        "rocker",
        "P(coupler)",
        "P(crank)",
        "P(rocker)",
        "P(rocker / crank)",
    }
    assert set(page.texts("#plot .annotation-text")) == labels
    assert page.hover(0, 10)[:3] == ["coupler", "pitch 0", "point (0, 10)"]
    for layer in ("screw_axes", "relative_axes", "axodes"):
        page.toggle(layer)
    assert page.layers() == {"bodies", "joints", "traces", "axodes"}

    page["#slider"].send_keys("\ue014" * 2)  # The right arrow key.
    page.drawn("step 2, input = 90°")
    assert page.hover(-1, 0) == ["crank-coupler", "revolute: crank, coupler"]
    page.choose("#curve", "B.x: position")
    curve, now, _ = page.until(lambda: page.read("document.getElementById('curves').data"))
    assert curve["x"] == pytest.approx(np.linspace(0, 360, 9))
    assert curve["y"] == pytest.approx(-np.sin(np.linspace(0, 2 * np.pi, 9)), abs=1e-9)
    assert now["x"] == [pytest.approx(90)]

    page["#play"].click()
    page.until(lambda: page["#slider"].get_property("value") != "2")
    assert page["#play"].text == "Pause"
    page["#play"].click()
    assert page["#play"].text == "Play"


def test_a_measure_is_drawn_and_plotted_against_time(page, tmp_path):
    motion = mbkin.move(machines.boom(), {"cylinder": [5, 5.25, 6]}, time=[0, 0.5, 2])
    page.open(mbkin.view(motion, tmp_path / "page.html").path)
    assert "cylinder" in page.texts("#plot .annotation-text")
    assert page.hover(0, -3) == ["cylinder", "length 5"]
    page.choose("#curve", "slope: angle")
    curve, *_ = page.until(lambda: page.read("document.getElementById('curves').data"))
    assert curve["x"] == [0, 0.5, 2]
    assert curve["y"] == pytest.approx(45 + np.degrees(machines.raised([5, 5.25, 6])))
    assert page.texts("#curves .xtitle") == ["time [s]"]


def test_a_spatial_model_orbits_and_keeps_the_view_while_it_changes(page, tmp_path):
    from selenium.webdriver import ActionChains

    page.open(mbkin.view(mbkin.load("scissor", n=4), tmp_path / "page.html", pairs="all").path)
    assert "mobility 2 · 3 redundant" in page["#summary"].text
    eye = "document.getElementById('plot')._fullLayout.scene.camera.eye"
    before = page.read(eye)
    drag = ActionChains(page.driver, 0).click_and_hold(page["#plot"])
    drag.move_by_offset(40, 10).pause(0.1).move_by_offset(40, 10).pause(0.1).release().perform()
    page.until(lambda: page.read(eye) != pytest.approx(before, abs=0.05))
    turned = page.read(eye)
    page.toggle("redundant_joints")
    page.choose("#mode", page.texts("#mode option")[1])
    page.drawn(page.texts("#mode option")[1])
    page.toggle("screw_axes")
    assert page.read(eye) == pytest.approx(turned, abs=0.05)
    assert page.texts("#mode option")[2].startswith("motion: ")
    hovers = page.read("document.getElementById('plot').data.flatMap(trace => trace.hovertext)")
    assert any(
        re.match(r"<b>up2 / down2</b><br>pitch 0<br>point \(2.12132, 0.707107", h) for h in hovers
    )


def test_names_stay_text_in_the_page(page, tmp_path, awkward, awkward_names):
    page.open(mbkin.view(awkward(2), tmp_path / "page.html", play=False).path)
    labels = set(page.texts("#plot .annotation-text"))
    assert labels >= set(awkward_names)
    assert page.hover(0, 10)[0] == awkward_names[1]
    assert page.driver.title.startswith(awkward_names[1])
    assert page.read("document.images.length") == 0


def test_without_a_file_the_page_comes_in_a_frame(page, tmp_path, awkward, awkward_names):
    notebook = tmp_path / "notebook.html"
    frame = mbkin.view(awkward(3), hide=["screw_axes"], pairs=[], play=False)._repr_html_()
    notebook.write_text(f'<meta charset="utf-8"><link rel="icon" href="data:,">{frame}', "utf-8")
    page.driver.get(notebook.as_uri())
    page.driver.switch_to.frame(0)
    page.until(lambda: page.read("document.body.dataset.drawn"))
    assert page.layers() == {"bodies", "joints"}
    assert page.until(lambda: set(page.texts("#plot .annotation-text"))) == set(awkward_names)


def test_labels_give_way_when_the_view_shrinks(page, tmp_path):
    page.open(mbkin.view(mbkin.load("jansen"), tmp_path / "page.html", play=False).path)
    boxes = (
        "[...document.querySelectorAll('#plot .annotation-text')]"
        ".filter(e => getComputedStyle(e).visibility !== 'hidden')"
        ".map(e => e.getBoundingClientRect()).map(b => [[b.left, b.top], [b.right, b.bottom]])"
    )
    at_first = page.read(boxes)
    assert len(at_first) == len(page.texts("#plot .annotation-text")) > 7
    page.read("Plotly.relayout('plot', {'xaxis.range': [-900, 900], 'yaxis.range': [-900, 900]})")
    page.until(lambda: len(page.read(boxes)) < len(at_first))
    assert overlaps(at_first) == overlaps(page.read(boxes)) == 0


def test_without_plotly_there_is_a_clear_error(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    with pytest.raises(mbkin.OutputError, match="pip install plotly"):
        mbkin.view(mbkin.load("four_bar"), tmp_path / "page.html")


def test_a_long_motion_is_thinned_and_the_page_says_so(tmp_path, turn, monkeypatch):
    monkeypatch.setattr(_page_data, "MOTION_BYTES", 1)
    written = mbkin.view(turn("four_bar", 30), tmp_path / "page.html", verdict=False)
    data = data_of(written.path.read_text("utf-8"))
    numbers = [step["number"] for step in data["scenes"][0]["steps"]]
    assert (len(numbers), numbers[0], numbers[-1]) == (12, 0, 29)
    assert "12 of 30 poses" in written.notes[0]
    assert data["notes"] == written.notes
    assert "verdict" not in data


def test_a_page_replaces_a_page_but_no_other_file(tmp_path):
    m = mbkin.load("three_hinged_arch")
    for _ in range(2):
        written = mbkin.view(m, tmp_path / "page.html")
    assert data_of(written.path.read_text("utf-8"))["verdict"] == "rigid"
    written.path.write_text("<p>mine")
    with pytest.raises(mbkin.OutputError, match="in the way"):
        mbkin.view(m, written.path)
    assert written.path.read_text() == "<p>mine"


def test_forces_are_labelled_and_their_effort_is_plotted(page, tmp_path):
    page.open(mbkin.view(mbkin.forces(mbkin.analyze(loaded.ramp())), tmp_path / "ramp.html").path)
    assert "leaves some forces indeterminate" in page["#summary"].text
    assert {"10", "≥ 6", "≥ 2"} <= set(page.texts(".annotation-text"))
    angles = np.radians([0, 60, 180])
    forces = mbkin.forces(mbkin.move(loaded.lever(name="<b>$x$"), {"<b>$x$": angles}))
    page.open(mbkin.view(forces, tmp_path / "lever.html").path)
    assert {"loads", "reactions"} <= page.layers()
    assert page.read("document.getElementById('curves').data[0].y") == pytest.approx([20, 10, -20])
    assert page.texts(".gtitle") == ["<b>$x$: effort"]


@pytest.mark.slow
def test_assemblies_are_a_list_to_choose_from(page, tmp_path):
    found = mbkin.assemblies(machines.loose_four_bar(), {"input": np.pi / 2})
    page.open(mbkin.view(found, tmp_path / "page.html").path)
    assert page["#summary"].text.endswith("the list is complete")
    assert "it must be taken apart" in page["#evidence"].text
    assert not any(page[each].is_displayed() for each in ("#play", "#slider", "#verdict"))
    lower = "1, circuit 1, outside the limits of output"
    assert page.texts("#mode option") == ["0, circuit 0", lower]
    low, high = page.read("document.getElementById('plot')._fullLayout.yaxis.range")
    knees = machines.knees(np.pi / 2)
    assert low < knees[1, 1] < knees[0, 1] < high
    page.choose("#mode", lower)
    page.drawn(f"assembly {lower}")
    assert page.hover(*knees[1])[0] == "coupler-rocker"


def test_a_motion_that_is_cut_short_says_so_on_its_page(tmp_path):
    path, drive = tmp_path / "page.html", "ground-rocker=0:60deg"
    assert run("view", "four_bar", "--drive", drive, "--steps", 9, "-o", path).status == 1
    (said,) = data_of(path.read_text("utf-8"))["warnings"]
    assert "cut short" in said
    assert "dead point" in said
    with pytest.raises(mbkin.MotionError) as stop:
        mbkin.move(mbkin.load("four_bar"), {"ground-rocker": np.radians(np.linspace(0, 60, 9))})
    mbkin.view(stop.value.motion, path, verdict=False)
    assert data_of(path.read_text("utf-8"))["warnings"] == [said]


@pytest.mark.slow
def test_play_moves_the_chosen_input_and_the_zoom_stays(page, tmp_path):
    page.open(mbkin.view(mbkin.load("five_bar"), tmp_path / "page.html").path)
    ranges = "document.getElementById('plot')._fullLayout.xaxis.range"
    whole = np.ptp(page.read(ranges))
    page.zoom()
    page.until(lambda: np.ptp(page.read(ranges)) < 0.8 * whole)
    zoomed = page.read(ranges)
    page.choose("#mode", "mode 1: right")
    page.drawn("mode 1: right")
    assert page["#moves"].text == "moves right"
    page["body"].send_keys("\ue014" * 3)
    page.until(lambda: page["#caption"].text.startswith("step 3, right = "))
    assert page.hover(-1.6, 0.8)[:3] == ["left_arm", "pitch 0", "point (-1.6, 0.8)"]
    assert page.read(ranges) == pytest.approx(zoomed, rel=0.02)

    page["#play"].click()
    (x, y), (right, _) = page.place(0, 1), page.place(0.5, 1)
    page.drag((x, y), ((x + right) / 2, y), (right, y))
    page.until(lambda: page.read(ranges) == pytest.approx(np.subtract(zoomed, 0.5), abs=0.05))
    assert page["#play"].text == "Pause"
    page.driver.get("about:blank")
    page.driver.back()
    page.until(lambda: page.read("document.body.dataset.drawn"))
    page.until(lambda: page["#caption"].text.startswith(("mode 0", "step")))
    shown = page["#mode"].get_property("value"), page["#caption"].text[:4]
    assert shown in [("0", "mode"), ("3", "step")]


@pytest.mark.slow
def test_a_spatial_model_orbits_while_it_plays(page, tmp_path, turn):
    page.open(mbkin.view(turn("bennett", 9), tmp_path / "page.html").path)
    eye = "document.getElementById('plot')._fullLayout.scene.camera.eye"
    distance = np.linalg.norm(list(page.read(eye).values()))
    page.zoom()
    page.until(lambda: np.linalg.norm(list(page.read(eye).values())) < 0.98 * distance)
    before = page.read(eye)
    page["#play"].click()
    page.drag((500, 300), (540, 300), (580, 300), (620, 300))
    page.until(lambda: page.read(eye) != pytest.approx(before, abs=0.3))
    step = page["#slider"].get_property("value")
    page.until(lambda: page["#slider"].get_property("value") != step)
    page["#play"].click()
    assert page.read(eye) != pytest.approx(before, abs=0.3)
    assert np.linalg.norm(list(page.read(eye).values())) < 0.98 * distance


@pytest.mark.slow
def test_a_curve_is_level_or_has_extremes_that_lead_to_their_poses(page, tmp_path):
    m = mbkin.load("slider_crank", crank=1, rod=3, angle=0)
    motion = mbkin.move(m, {"input": np.linspace(0, 2 * np.pi, 9)})
    page.open(mbkin.view(motion, tmp_path / "page.html").path)
    page.choose("#curve", "input: rate")
    page.until(lambda: page.texts(".gtitle") == ["input: rate [at unit speed, angles in rad]"])
    (level,) = set(page.read("document.getElementById('curves').data[0].y"))
    assert level == pytest.approx(1)
    page.choose("#curve", "C.x: position")
    page.until(lambda: page.texts("#curves .textpoint") == ["greatest 4", "least 2"])
    mark = page.driver.find_elements("css selector", "#curves .point")[-1].rect
    page.drag((mark["x"] + 4, mark["y"] + 4))
    page.drawn("step 4, input = 180°")
    page.driver.set_window_size(420, 800)
    try:
        assert page["#plot"].size["height"] >= 300
        assert page.read(
            "(e => e.scrollWidth <= e.clientWidth)(document.getElementById('caption'))"
        )
    finally:
        page.driver.set_window_size(1000, 800)


@pytest.mark.slow
def test_a_workspace_has_its_extremes_and_an_envelope_round_its_hole(page, tmp_path):
    m = mbkin.Mechanism("arm", dim=2)
    m.body("upper", {"shoulder": (0, 0), "elbow": (2, 0)})
    m.node("hand", (2, 1))
    m.body("lower", ["elbow", "hand"])
    m.revolute("ground", "upper", at="shoulder")
    m.revolute("upper", "lower", at="elbow")
    page.open(mbkin.view(mbkin.workspace(m, "hand", samples=800), tmp_path / "page.html").path)
    assert "x from -3 to 3" in page["#evidence"].text
    assert "origin from 1 to 3" in page["#evidence"].text
    radii = np.hypot(*np.array(page.read("data.workspace.envelope.xyz"))[:2])
    assert (radii < 1.3).any()
    assert ((radii < 1.3) | (radii > 2.7)).all()
    page.drag(page.place(0, -3))
    page.drawn("least y: -3")
