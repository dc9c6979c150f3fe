import numpy as np
import pytest
from support.browser import Page, chromium, firefox
from support.commands import model_file
from support.live import SLIDER, served

import mbkin

pytestmark = pytest.mark.slow
RANGE = "document.getElementById('plot')._fullLayout.xaxis.range"


def settled(page, model):
    page.until(lambda: page.read("document.body.dataset.live") == f"model {model}")


def value(page):
    return float(page["#inputs [type=number]"].get_property("value"))


def test_a_model_is_dragged_edited_and_played(tmp_path):
    file = model_file(tmp_path, SLIDER)
    with served(file) as client, chromium() as driver:
        (page := Page(driver)).open(client.address)
        settled(page, 1)
        page.drag(page.place(0, 1), page.place(-0.7, 0.7), page.place(-1, 0))
        settled(page, 1)
        assert value(page) == pytest.approx(90, abs=2)
        assert "--at input=" in page["#command"].text

        page.zoom()
        page["#parameters [type=number]"].send_keys(".2\n")
        settled(page, 2)
        zoomed = page.read(RANGE)
        assert "-p crank=1.2" in page["#command"].text
        file.write_text(SLIDER.replace("return m", "return n"))
        page.until(lambda: "line 13: NameError" in page["#error"].text)
        assert "bodies" in page.layers()
        file.write_text(SLIDER.replace("return m", "m.limit('input', -1, 1)\n    return m"))
        settled(page, 3)
        assert not page["#error"].is_displayed()
        assert page["#stopped"].text == "'input' is at its upper limit."
        assert page.read(RANGE) == pytest.approx(zoomed, abs=0.3)

        page["#play"].click()
        page.until(lambda: value(page) < 50)
        (x, y), (left, _) = page.place(2, 1), page.place(1.5, 1)
        page.drag((x, y), (left, y))
        page.until(lambda: page.read(RANGE) == pytest.approx(np.add(zoomed, 0.5), abs=0.3))
        # The handle moves on, so it is gripped where it is at that instant.
        page.read(
            "(([clientX, clientY]) => plot.dispatchEvent(new PointerEvent('pointerdown', "
            "{clientX, clientY, pointerId: 7, bubbles: true})))"
            "(onScreen((t => [t.x[0], t.y[0], 0])(plot.data.find(t => t.name === 'handles'))))"
        )
        x, y = page.place(5, 0.5)
        pointer = f"{{clientX: {x}, clientY: {y}, pointerId: 7}}"
        page.read(f"dispatchEvent(new PointerEvent('pointermove', {pointer}))")
        page.until(lambda: page["#stopped"].text == "'input' is at its lower limit.")
        page.read(f"dispatchEvent(new PointerEvent('pointerup', {pointer}))")
        page.until(lambda: value(page) > -50)
        assert page["#play"].text == "Pause"
        assert page.errors() == []


def test_the_basics_work_in_firefox(tmp_path):
    with firefox() as driver, served(file := model_file(tmp_path, SLIDER)) as client:
        (page := Page(driver)).open(client.address)
        settled(page, 1)
        page.drag(page.place(0, 1), page.place(-0.7, 0.7), page.place(-1, 0))
        page.until(lambda: value(page) == pytest.approx(90, abs=2))
        file.write_text(SLIDER.replace("engine", "pump"))
        page.until(lambda: page["#title"].text == "pump")
        page["#play"].click()
        page.until(lambda: abs(value(page) - 90) > 20)
        page.open(mbkin.view(mbkin.load(file), tmp_path / "page.html").path)
        page["#play"].click()
        page.until(lambda: page["#slider"].get_property("value") != "0")


def test_a_node_is_dragged_in_space():
    with served("rssr") as client, chromium() as driver:
        (page := Page(driver)).open(client.address)
        settled(page, 1)
        m, (name, _, start) = mbkin.load("rssr"), client.ask("picture")["handles"][0]
        motion = mbkin.move(m, {"input": [0.3, 0.6]})
        ends = [page.place(*point) for point in motion.position("crank", name)]
        page.drag(page.place(*start), *ends)
        settled(page, 1)
        assert value(page) == pytest.approx(np.degrees(0.6), abs=3)
        assert page.errors() == []
