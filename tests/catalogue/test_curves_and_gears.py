"""The disc cam, the garage door and the gearbox, against their laws and hand statics."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.commands import run

import mbkin


@pytest.mark.parametrize("name", ["disc_cam", "garage_door", "gearbox"])
def test_it_has_one_freedom_and_is_saved_whole(name, tmp_path):
    m = mbkin.load(name)
    result = mbkin.analyze(m)
    assert (result.mobility, result.redundant, result.verdict) == (1, 0, "mobile")
    assert mbkin.save(m, tmp_path / "saved.py").notes == []
    again = mbkin.load(tmp_path / "saved.py")
    assert (again.joints, again.gears) == (m.joints, m.gears)


def test_the_cam_lifts_by_its_law_against_its_spring():
    share = np.linspace(0, 1, 41)
    motion = mbkin.move(mbkin.load("disc_cam"), {"input": share * 2 * np.pi / 3})
    lift = 15 * (10 * share**3 - 15 * share**4 + 6 * share**5)
    slope = 15 * 30 * (share * (1 - share)) ** 2 / (2 * np.pi / 3)
    angle, forces = np.arctan(slope / (38 + lift)), mbkin.forces(motion)
    assert_allclose(motion.joint("lift"), lift, atol=1e-8)
    assert_allclose(motion.contact("touch").pressure_angle, angle, atol=1e-8)
    assert_allclose(forces.normal_force("touch"), 2 * (lift + 10) / np.cos(angle))
    assert_allclose(forces.effort("input"), 2 * (lift + 10) * slope, atol=1e-6)


def test_the_door_weighs_less_as_it_opens():
    m, travel = mbkin.load("garage_door"), np.linspace(0, 2.1, 200)
    motion = mbkin.move(m, {"roller 0.slide": travel})
    efforts = mbkin.forces(motion).effort("roller 0.slide")
    heights = [motion.value(f"R{k}.y") for k in range(5)]
    energy = 9.81 * 15 * np.trapezoid(heights, axis=0)
    assert np.trapezoid(efforts, travel) == pytest.approx(energy[-1] - energy[0], rel=1e-4)
    assert efforts[-1] < 0.3 * 60 * 9.81 < efforts[0]


def test_the_gearbox_reduces_and_its_bearings_balance_each_shaft():
    ratio = 19 * 21 / (56 * 59)
    motion = mbkin.move(mbkin.load("gearbox"), {"input": [0, 30]})
    assert_allclose(motion.value("output"), [0, 30 * ratio], atol=1e-9)
    forces = mbkin.forces(motion)
    assert_allclose(forces.effort("input"), 200e3 * ratio)
    along = 200e3 / (100 * 59 / 80)
    assert_allclose(np.abs(forces.force("output locating")[:, 0]), along * np.tan(np.radians(15)))
    assert_allclose(np.abs(forces.force("output floating")[:, 2]), along * 105 / 150)


@pytest.mark.slow
def test_the_commands_report_and_export_a_contact(tmp_path):
    drive = "disc_cam", "--drive", "input=0:360deg", "--steps", "13"
    assert "greatest pressure angle" in run("move", *drive, "-o", tmp_path / "cam").out
    assert "contact:touch.pressure_angle" in (tmp_path / "cam" / "curves.csv").read_text()
    data = run("forces", *drive, "--json").data
    assert data["normal_forces"]["touch"][0] == pytest.approx(20)


def test_the_doors_mode_ends_with_its_track():
    motion = mbkin.move(mbkin.load("garage_door"), steps=5)
    assert not motion.closed
    assert motion.value("R4.x")[-1] == pytest.approx(2.1 + 2 * 0.38)


def test_solve_counts_the_turns_of_a_geared_shaft():
    found = mbkin.solve(mbkin.load("gearbox"), {"input": [9, 30]})
    assert_allclose(found.value("output"), np.array([9, 30]) * 19 * 21 / (56 * 59))
