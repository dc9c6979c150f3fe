"""Steps that are drawn together, and what rides on the bodies from step to step."""

import numpy as np
import pytest
from output.paraview.exported import Exported
from support.browser import data_of

import mbkin
from mbkin.output.presenters._presenter import presenter_of
from mbkin.output.scene._choices import Choices
from mbkin.output.scene.axes._given import GivenScrews
from mbkin.output.scene.kinds import _axis_scene
from mbkin.output.web import _page_data


@pytest.mark.parametrize("name", ["evolution_door", "slider_crank"])
def test_a_step_is_the_same_alone_and_among_others(name, monkeypatch):
    # Two batches, of which the second is not full.
    monkeypatch.setattr(_axis_scene, "_COMPARISONS_AT_ONCE", 500)
    motion = mbkin.move(mbkin.load(name), {"input": np.linspace(0, np.pi / 2, 7)})
    scene = presenter_of(motion).scene(Choices(pairs="all", show=["labels"]))
    together = list(scene.steps(range(7)))
    for number, step in enumerate(together):
        for layer in ("screw_axes", "relative_axes"):
            own, alone = step.drawings[layer], scene.step(number).drawings[layer]
            assert own.mesh.points == pytest.approx(alone.mesh.points)
            assert np.array_equal(own.mesh.item, alone.mesh.item)
            assert np.array_equal(own.values["repeated"], alone.values["repeated"])
            assert [each.text for each in own.labels] == [each.text for each in alone.labels]
            assert str(own.mesh.cells) == str(alone.mesh.cells)


def test_each_file_has_the_places_and_the_angles_of_its_own_step(tmp_path):
    m = mbkin.Mechanism("crank")
    m.revolute(
        "ground", m.body("crank", {"A": (1, 0, 0), "B": (3, 0, 0)}), "A", (0, 0, 1), name="q"
    )
    angles = [0.0, 0.5, 0.5, 0.0]
    exported = Exported(mbkin.export(mbkin.move(m, {"q": angles}, rates={"q": 2}), tmp_path))
    arms = exported.blocks("bodies")["crank"].points - (1, 0, 0)
    for step, angle in enumerate(angles):
        crank = exported.blocks("bodies", step)["crank"]
        turned = (arms[:, 0] + 1j * arms[:, 1]) * np.exp(1j * angle)
        assert crank.points[:, :2] @ (1, 1j) == pytest.approx(1 + turned)
        assert crank.point_data["velocity"][:, :2] @ (1, 1j) == pytest.approx(2j * turned)
        assert np.concatenate(crank.cell_data["tilt_angles"])[:, 2] == pytest.approx(angle)


def test_a_belt_rides_on_the_arm_that_holds_its_pulleys():
    m = mbkin.Mechanism("arm", dim=2)
    m.revolute("ground", m.body("arm", {"O": (0, 0), "P": (10, 0)}), "O", name="swing")
    m.revolute("arm", m.body("pulley", {"rim": (12, 0)}), "P")
    m.belt("ground", "pulley", "O", "P", (2, 2), name="belt")
    scene = presenter_of(mbkin.move(m, {"swing": [np.pi / 2]})).scene(Choices())
    joints = scene.step(0).drawings["joints"]
    strands = joints.mesh.points[joints.mesh.of("lines")]
    strands = strands[joints.mesh.item[joints.mesh.of("lines")[:, 0]] == joints.names.index("belt")]
    assert np.abs(strands[..., :2]) == pytest.approx(np.array([[(2, 0), (2, 10)]] * 2))


def test_labels_that_start_switched_off_are_in_every_pose_of_a_page(tmp_path, monkeypatch):
    pytest.importorskip("plotly")
    monkeypatch.setattr(_page_data, "_PLACED_POSES", 2)
    motion = mbkin.move(mbkin.load("scissor", n=14), {"input": np.linspace(0, 0.3, 4), "pivot": 0})
    data = data_of(mbkin.view(motion, tmp_path / "p.html", verdict=False).path.read_text("utf-8"))
    labels = [step["labels"] for step in data["scenes"][0]["steps"]]
    assert all(set(motion.mechanism.nodes) <= set(data["pool"][own["texts"]]) for own in labels)
    assert len({own["points"] for own in labels}) == 4


@pytest.mark.parametrize("up", [1, 2])
def test_ordinates_are_for_a_load_that_points_down_in_the_picture(up):
    """A beam on two supports: a load at its middle gives each of them a half."""
    m = mbkin.Mechanism("beam")
    for name, x in (("A", 0), ("M", 2), ("B", 4)):
        m.node(name, (x, 0, 0))
    m.member("left", "A", "M")
    m.member("right", "M", "B")
    m.support("A", "ux uy uz rx")
    m.support("B", "uy uz")
    m.provenance(up="xyz"[up])
    scene = presenter_of(mbkin.influence(m, "B", force=np.eye(3)[up])).scene(Choices())
    ordinates = scene.step(0).drawings["ordinates"]
    assert {"+1", "+0.5"} <= {label.text for label in ordinates.labels}
    assert np.ptp(ordinates.mesh.points[:, up]) > 0 == np.ptp(ordinates.mesh.points[:, 3 - up])


@pytest.mark.slow
def test_given_screws_stand_in_every_step_of_a_workspace():
    space = mbkin.workspace(mbkin.load("slider_crank"), "B", samples=10)
    scene = presenter_of(space).scene(Choices())
    scene.add_screws(GivenScrews(mbkin.Screw((0, 0, 1), (1, 1, 0))))
    assert all("screws" in step.drawings for step in scene.steps(range(2)))
