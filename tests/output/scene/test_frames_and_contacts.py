"""Frames, curves and gears in every kind of picture."""

import meshio
import numpy as np
import pytest
from support.cams import eccentric, planetary
from support.commands import run
from support.frames import portal

import mbkin
from mbkin.output.presenters._presenter import presenter_of
from mbkin.output.scene._choices import Choices

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")


def layers(thing, step=0):
    return presenter_of(thing).scene(Choices()).step(step).drawings


def loaded_portal():
    m = portal()
    m.line_load("BC", (0, -10))
    return m


def test_a_cam_is_drawn_through_its_outline_and_its_force_at_the_contact():
    m = eccentric()
    m.force("follower", (0, -20), "top")
    drawn = layers(mbkin.forces(mbkin.move(m, {"input": [0, np.pi / 2]})), 1)
    bodies, arrows = drawn["bodies"], drawn["reactions"]
    cam = bodies.mesh.points[bodies.mesh.of("sheets").ravel()]
    cam = cam[bodies.mesh.item[bodies.mesh.of("sheets").ravel()] == bodies.names.index("cam")]
    assert np.linalg.norm(cam[:, :2] - (0, 3), axis=1) == pytest.approx(4)
    arrow = arrows.mesh.points[arrows.mesh.item == arrows.names.index("touch")]
    assert np.linalg.norm(arrow[:, :2] - (0, 7), axis=1).min() < 0.5


def test_gears_have_their_pitch_circles():
    joints = layers(mbkin.analyze(planetary()))["joints"]
    points = joints.mesh.points[joints.mesh.item == joints.names.index("outer 0"), :2]
    on_ring = np.abs(np.linalg.norm(points, axis=1) - 4) < 0.05
    on_planet = np.abs(np.linalg.norm(points - (2.5, 0), axis=1) - 1.5) < 0.05
    assert (on_ring | on_planet).all()
    assert min(on_ring.sum(), on_planet.sum()) > 50


def test_an_unstable_frame_shows_its_releases_and_its_cure():
    drawn = layers(mbkin.analyze(portal("Ab Bc CD DE")))
    assert all(drawn[layer].mesh.cells for layer in ("releases", "cure", "warped"))


@pytest.mark.parametrize(
    "make",
    [
        lambda: mbkin.forces(mbkin.analyze(loaded_portal())),
        lambda: mbkin.influence(portal(), "BC", section=1, component="M"),
        lambda: mbkin.analyze(mbkin.load("three_hinged_arch", rise=0)).prestress,
        lambda: mbkin.move(mbkin.load("garage_door"), {"roller 0.slide": [0, 1]}),
        lambda: mbkin.forces(mbkin.analyze(mbkin.load("gearbox"), inputs=["input"])),
    ],
)
def test_it_is_exported_and_put_on_a_page(make, tmp_path):
    thing = make()
    folder = mbkin.export(thing, tmp_path / "scene").path.parent
    assert all(np.isfinite(meshio.read(file).points).all() for file in [*folder.rglob("*.vtu")][:8])
    assert mbkin.view(thing, tmp_path / "page.html").path.stat().st_size > 1000


def test_the_influence_line_of_a_section_on_the_command_line(tmp_path):
    mbkin.save(portal(), file := tmp_path / "portal.py")
    options = "--section", "1", "--component", "M", "--path", "BC", "CD"
    data = run("influence", file, "BC", *options, "--json").data
    assert (data["section"], data["path"]) == (
        {"member": "BC", "x": pytest.approx(1)},
        ["BC", "CD"],
    )
