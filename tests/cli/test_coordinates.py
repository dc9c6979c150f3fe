"""Measures, nodes and poses wherever the command line takes a coordinate; limits; Jacobians."""

import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from output.machines import cylinder, raised
from support.commands import run

QUICK = "--json", "--no-singularities"
in_plane_and_space = pytest.mark.parametrize("dim", [2, 3])


@in_plane_and_space
@pytest.mark.parametrize(
    ("drive", "angles"),
    [
        ("cylinder=6", raised([5, 5.5, 6])),
        ("cylinder=4.5:5.5", raised([4.5, 5, 5.5])),
        ("slope=65deg", np.radians([0, 10, 20])),
        ("slope=35,45,50deg", np.radians([-10, 0, 5])),
        ("tip.y=2", np.arcsin([0, 1 / 6, 2 / 6])),
        ("boom.phi=20deg", np.radians([0, 10, 20])),
    ],
)
def test_any_coordinate_is_driven_from_where_it_rests(machine, dim, drive, angles):
    drives = [drive, "boom.psi1=0", "boom.psi2=0"] if "phi" in drive else [drive]
    drives = drives if dim == 3 else [drive.replace("phi", "angle")]
    flags = [f"--drive={each}" for each in drives]
    data = run("move", *machine("boom", dim=dim), *flags, "--steps", 3, *QUICK).data
    assert_allclose(data["coordinates"]["pivot"], angles, atol=1e-8)
    assert_allclose(data["measures"]["cylinder"], cylinder(angles))
    assert {"slope", "pivot"} <= set(data["angles"])
    assert "cylinder" not in data["angles"]


@in_plane_and_space
@pytest.mark.parametrize("at", [f"cylinder={cylinder(np.pi / 6)}", "slope=75deg", "tip.y=3"])
def test_a_pose_and_an_input_by_any_coordinate(machine, dim, at):
    options = "--at", at, "--inputs", "cylinder", "--jacobian", "boom", "tip", "--json"
    data = run("analyze", *machine("boom", dim=dim), *options).data
    turning = 37**0.5 / (12 * np.cos(np.pi / 6))
    assert data["measures"] == pytest.approx({"cylinder": 37**0.5, "slope": np.radians(75)})
    assert data["modes"][0]["measure_rates"] == pytest.approx({"cylinder": 1, "slope": turning})
    assert data["jacobian"]["inputs"] == ["cylinder"]
    column = turning * np.array([[0, 0, 1, -3, 27**0.5, 0]]).T
    assert_allclose(data["jacobian"]["matrix"], column, atol=1e-8)
    assert data["warnings"] == [
        "In this pose 'cylinder' is 6.08276, which is past its upper limit, 6."
    ]


def test_a_pose_that_at_leaves_open_is_a_warning(machine):
    (warning,) = run("analyze", *machine("arm"), "--at", "D.y=1", "--json").data["warnings"]
    assert "two degrees of freedom undriven" in warning
    assert "as in --at " in warning


def test_the_rate_of_a_measure(machine):
    drive = "--drive", "slope=55deg", "--rate", "slope=90deg", "--steps", 2
    assert run("move", *machine("boom"), *drive, "-o", "out", *QUICK).status == 0
    first = next(csv.DictReader(Path("out/curves.csv").read_text("utf-8").splitlines()))
    assert float(first["rate:cylinder"]) == pytest.approx(12 / 5 * np.pi / 2)


def test_a_measure_is_watched_for_where_it_fails_as_a_coordinate(machine):
    options = "--drive", "pivot=120deg", "--steps", 5, "--coordinates", "cylinder", "--json"
    found = run("move", *machine("boom"), *options).data["singularities"]
    (upright,) = [each for each in found if each["kind"] == "coordinate singularity"]
    assert upright["drive"]["pivot"] == pytest.approx(np.pi / 2, abs=1e-5)


def test_limits_warn_or_stop(machine):
    arguments = "move", *machine("boom"), "--drive", "pivot=40deg", "--steps", 5, *QUICK
    for warned in (run(*arguments), run(*arguments, "--limits", "warn")):
        assert (warned.status, warned.data["steps"]) == (0, 5)
        assert "'cylinder' passes its upper limit" in warned.data["warnings"][0]
    stopped = run(*arguments, "--limits", "stop")
    assert (stopped.status, stopped.data["steps"]) == (1, 3)
    assert stopped.data["limit"]["pivot"] == pytest.approx(raised(6))
    assert "upper limit" in run(*arguments, "--limits", "stop", "--at", "pivot=40deg").err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("move --drive slope=30", "slope=30deg or slope=30rad"),
        ("move --drive cylinder=5deg", "is a length"),
        ("move --drive cilinder=5", "did you mean 'cylinder'"),
        ("analyze --at slope=30", "needs a unit"),
        ("move --drive boom.origin_x=1", "goes with 'boom.origin_y'"),
        ("move --drive boom.turn_z=1deg", "its pose has boom.origin_x"),
        ("move --drive boom.chart=1", "not a number"),
        ("move --drive boom.psi1=90deg --drive boom.psi2=0 --drive boom.phi=0", "quarter turn"),
        ("move --drive boom.phi=1deg --drive tilt:boom.phi=2deg", "twice"),
        ("move --drive boom.angle1=1deg", "START:STOP"),
        ("analyze --jacobian boom top", "did you mean 'tip'"),
        ("analyze --jacobian boom tip --jacobian boom eye", "twice"),
        ("move --limits ignore", "warn"),
    ],
)
def test_bad_input_gets_its_cure(machine, line, words):
    command, *options = line.split()
    outcome = run(command, *machine("boom", dim=3), *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
