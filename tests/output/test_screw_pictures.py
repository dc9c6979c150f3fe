"""Screw systems and given screws in every output, and axes that a reader can tell apart."""

import json

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.commands import run

import mbkin
from mbkin.geometry import Screw
from mbkin.output.scene.axes._glyphs import cylindroid

pytest.importorskip("matplotlib")

SEEN = np.array([np.eye(3), np.eye(3)])
SCREWS = {
    "hinge": Screw((0, 0, 1), (1, 0, 0)),
    "<thread>": Screw((1, 0, 1), (0, 1, 0), -0.25),
    "slide": Screw((0, 1, 0), pitch=np.inf),
    "still": Screw((0, 0, 1), magnitude=0),
    "gap": Screw.from_markers(SEEN * [[[np.nan]], [[1]]], SEEN)[0],
}


def texts(figure, panel=0):
    return {each.get_text(): each for each in figure.axes[panel].texts if each.get_visible()}


@pytest.mark.parametrize("model", [None, "bennett", "slider_crank"])
def test_given_screws_are_named_with_their_pitch_alone_or_beside_a_model(model):
    figure = mbkin.draw(mbkin.load(model), screws=SCREWS) if model else mbkin.draw(SCREWS)
    assert {"hinge", "<thread>, pitch -0.25", "slide"} <= set(texts(figure))
    assert any("1 at rest, 1 unknown" in each for each in figure.notes)


def test_exported_screws_lie_on_their_axes(tmp_path):
    random = np.random.default_rng(0)
    screws = Screw(random.normal(size=(5, 6, 3)), 1e3 + random.normal(size=(5, 6, 3)), 0.5)
    mbkin.export(screws, tmp_path / "out")
    for number, index in enumerate(np.ndindex(5, 6)):
        ends = meshio.read(tmp_path / "out" / "data" / f"0000_screws_{number}.vtu").points
        assert_allclose(np.cross(ends - screws.point[index], screws.direction[index]), 0, atol=1e-9)


def test_what_is_no_screw_is_refused():
    with pytest.raises(mbkin.InputError, match="'screw 1' is of type int"):
        mbkin.draw([SCREWS["hinge"], 3])


def test_the_cylindroid_holds_the_axis_of_every_sum():
    pair = Screw([(0, 1, 0), (0, 0, 1)], (1, 2, 3), [-0.4, 0.7])
    spine, rim = cylindroid(pair, 1.0, 0).mesh.points.reshape(-1, 2, 3).swapaxes(0, 1)
    sums = Screw.from_twist((rim - spine) @ pair.direction.T @ pair.as_twist(), near=(1, 2, 3))
    assert_allclose(sums.point, spine, atol=1e-12)


@pytest.mark.slow
def test_the_command_reports_and_draws_a_system(tmp_path):
    arguments = "three_rps", "--system", "platform"
    data = run("analyze", *arguments, "--json").data
    assert [each["kind"] for each in data["wrenches"]] == ["force", "force", "couple"]
    assert (data["order"], data["class"]) == (3, "IIB")
    assert run("analyze", *arguments, "--lock", "leg1,leg2", "--json").data["order"] == 1
    run("view", *arguments, "-o", str(tmp_path / "held.svg"))
    assert "couple 3" in (tmp_path / "held.svg").read_text()


@pytest.mark.slow
def test_a_system_has_a_page_and_shows_in_a_notebook(tmp_path):
    pytest.importorskip("plotly")
    system = mbkin.analyze(mbkin.load("gimbal", angle=0.0)).screw_system("platform")
    page = mbkin.view(system, tmp_path / "page.html").path.read_text()
    assert json.dumps(system.description) in page
    assert "gained couple" in page
    assert "image/png" in system._repr_mimebundle_()


def test_each_axis_of_a_bricard_loop_is_named_with_its_pitch():
    result = mbkin.analyze(mbkin.load("bricard"))
    shown, mode = texts(mbkin.draw(result)), result.modes[0]
    assert len([text for text in shown if " / " in text]) == 2
    for body, other in (("link3", "ground"), ("link4", "link1"), ("link5", "link2")):
        name = body if other == "ground" else f"{body} / {other}"
        assert f"axis of {name}, pitch {mode.screw(body, other).pitch:.3g}" in shown


@pytest.mark.slow
@pytest.mark.parametrize("count", [3, 5])
def test_several_steps_stand_in_a_row_or_a_grid(count):
    door = mbkin.move(mbkin.load("evolution_door"), {"input": np.linspace(0.2, 1.3, count)})
    corners = np.array([ax.get_position().p0 for ax in mbkin.draw(door, step=range(count)).axes])
    columns, rows = (len(np.unique(each)) for each in corners.T)
    assert columns >= rows


def test_a_pole_in_the_picture_has_its_label_there():
    from matplotlib.figure import Figure

    motion = mbkin.move(mbkin.load("four_bar"), {"input": [0, 0.1]})
    pole, ax = motion.screw("coupler").point[0, :2], Figure().subplots()
    ax.set(xlim=(-12, 12), ylim=(-4, 20))
    assert_allclose(texts(mbkin.draw(motion, ax=ax))["P(coupler)"].xy, pole, atol=1e-9)
