"""`fit` on four-bars, against their closed form and Burmester's constructions."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import fsolve
from support.synthesis import DRAWN, carried, four_bar, frames, path, pins, points_of, rocker_turns

import mbkin
from benchmarks import fitting
from mbkin.output.presenters._presenter import presenter_of
from mbkin.output.scene._choices import Choices

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")

OTHER = (0.5 - 0.3j, 0.9 + 1.2j, 3.5 + 3j, 4.4 + 0.4j, 1.5 + 3.5j)
TURNS = np.radians([0, 50, 110, 170, 240, 300])
TIMED = {"values": path(carried(OTHER, TURNS, OTHER[4])[0]), "drive": {"input": TURNS}}


def codes(found):
    return {each.code: each for each in found.diagnostics}


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([1e-3, 1, 250]))
def test_a_timed_path_gives_back_its_linkage_at_any_scale(seed, scale):
    true = scale * (DRAWN + np.random.default_rng(seed).uniform(-0.15, 0.15, (5, 2)) @ [1, 1j])
    targets = path(carried(true, TURNS, true[4])[0])
    drawn = four_bar(scale * np.array(DRAWN))
    found = mbkin.fit(drawn, targets, drive={"input": TURNS}, vary=list("ABCDP"), starts=1)
    assert_allclose(points_of(found.mechanism), true, atol=1e-7 * scale)
    assert (found.undetermined, found.diagnostics) == ([], [])
    assert_allclose(points_of(drawn), scale * np.array(DRAWN))


def test_three_poses_put_the_pivots_at_the_circumcentres():
    origins, angles = np.array([1 + 3j, 0.2 + 2.5j, 0.1 + 1.6j]), np.radians([0, 5, 22])
    m = four_bar(origin=(1, 3))
    found = mbkin.fit(m, poses=frames(origins, angles), vary=["A", "D"], starts=4)
    for pin, pivot in (1, 0), (2, 3):
        p, q, r = origins + np.exp(1j * angles) * (DRAWN[pin] - origins[0])
        w = (r - p) / (q - p)
        centre = p + (q - p) * (w - abs(w) ** 2) / (2j * w.imag)
        assert points_of(found.mechanism)[pivot] == pytest.approx(centre, abs=1e-7)
    assert codes(found)["default_inputs"].items == ("input",)


def burmester_centres(origins, angles):
    """The centres about which some point of the body keeps its distance in all five poses."""

    def stretches(x):
        radii = np.abs(origins + np.exp(1j * angles) * complex(*x[:2]) - complex(*x[2:])) ** 2
        return radii[1:] - radii[0]

    starts = np.random.default_rng(0).uniform(-6, 6, (30, 4))
    roots = [fsolve(stretches, start, xtol=1e-13, full_output=True)[0] for start in starts]
    return np.array([complex(*x[2:]) for x in roots if np.abs(stretches(x)).max() < 1e-10])


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 20])
def test_five_poses_give_two_of_burmesters_points(first):
    """From 20 degrees on, the drawn pose is none of them, and the coupler's frame must move."""
    origins, angles = carried(OTHER, np.radians([first, 50, 85, 140, 200]), 2 + 2j)
    origins, angles = origins.round(3), angles.round(4)
    m = four_bar(DRAWN[:4], origin=(2, 2))
    found = mbkin.fit(m, poses=frames(origins, angles), vary=list("ABCD"), starts=12)
    centres, (a, _, _, d) = burmester_centres(origins, angles), points_of(found.mechanism)
    assert max(np.abs(centres - a).min(), np.abs(centres - d).min()) < 1e-5 < abs(a - d)
    origin = complex(*found.mechanism.frame("coupler")[0][:2])
    reached = carried(points_of(found.mechanism), found.motion.drive["input"], origin)[0]
    assert_allclose(reached, origins, atol=1e-7)
    assert ("frame_moved" in codes(found)) == bool(first)


@pytest.mark.slow
@pytest.mark.parametrize("points", [DRAWN, (-40, -40 + 12j, 35j, 10, -15 + 50j)])
def test_the_eighteen_points(points):
    drive = {"input": fitting.TURNS}
    found = mbkin.fit(four_bar(points), path(fitting.POINTS), drive=drive, vary=list("ABCDP"))
    designs = [points_of(each.mechanism) for each in (found, *found.alternatives)]
    sums = [
        (np.abs(carried(x, fitting.TURNS, x[4])[0] - fitting.POINTS) ** 2).sum() for x in designs
    ]
    assert sums[0] < 0.00904
    assert_allclose(sums, [18 * each.rms**2 for each in (found, *found.alternatives)])
    assert np.diff(sums).min() > -1e-6
    for design in designs:
        assert np.isfinite(pins(design, np.linspace(0, fitting.TURNS[-1], 5000))).all()
    assert min(np.abs(designs[0] - each).max() for each in designs[1:]) > 0.1


@pytest.mark.slow
def test_an_untimed_path_is_passed_in_order():
    turns = np.radians([40, 0, -30, -90, -120, -170, -200])
    targets = carried(OTHER, turns, OTHER[4])[0]
    m = four_bar((*OTHER[:3], 4.2 + 0.1j, 1.2 + 3.3j))
    found = mbkin.fit(m, path(targets), vary=["D", "P"], starts=1)
    assert_allclose(found.motion.drive["input"], turns, atol=1e-6)
    shuffled = mbkin.fit(m, path(targets[[0, 3, 1, 2, 4, 5, 6]]), vary=["D", "P"], starts=1)
    assert (np.diff(shuffled.motion.drive["input"]) <= 0).all()
    assert "targets_missed" in codes(shuffled)


def test_a_transmission_angle_holds_between_the_targets():
    m, turns = four_bar(), np.radians([60, 120])
    m.angle("mu", ("coupler", ("C", "B")), ("rocker", ("C", "D")))
    m.limit("mu", np.radians(60), np.radians(105))
    task = {"drive": {"input": turns}, "vary": {"B": 2, "C": 2}, "starts": 8}
    found = mbkin.fit(m, {"output": np.radians([50, 80])}, **task)
    for each in (found, *found.alternatives):
        design = points_of(each.mechanism)
        b, c = pins(design, np.linspace(0, turns[-1], 4000))
        mu = np.degrees(np.angle((design[3] - c) / (b - c)))
        assert 60 - 1e-6 <= mu.min() <= mu.max() <= 105 + 1e-6
    missed = rocker_turns(points_of(found.mechanism), turns) - np.radians([50, 80])
    assert_allclose(found.errors["output"], missed, atol=1e-9)
    assert found.rms == pytest.approx(np.sqrt(np.mean(missed**2)))
    assert found.rms > 1e-3


@pytest.mark.slow
def test_no_design_passes_a_dead_point_to_gain_a_target():
    turns = np.radians([20, 360])
    found = mbkin.fit(four_bar(), {"output": [2.5, 0]}, drive={"input": turns}, vary="C", starts=8)
    for each in (found, *found.alternatives):
        assert np.isfinite(pins(points_of(each.mechanism), np.linspace(0, 7, 20_000))).all()
    assert found.undetermined == []


def test_a_target_out_of_reach_gives_the_nearest_design():
    with pytest.warns(mbkin.ModelWarning, match="'P.x' is off by 7.5"):
        found = mbkin.fit(
            four_bar(),
            path(np.array([9 + 3j])),
            drive={"input": [0]},
            vary={"P": ((0, 0), (1.5, 5))},
        )
    assert found.dimensions == pytest.approx({"P.x": 1.5, "P.y": 3})
    assert found.rms == pytest.approx(7.5)
    assert codes(found)["at_bound"].items == ("P.x",)


@pytest.mark.slow
def test_what_the_targets_leave_open_stays_near_the_drawing():
    """One pose is met by all pivots on the bisector of the pin's two places."""
    turn, origin = np.radians(15), 0.2 + 2.4j
    moved = origin + np.exp(1j * turn) * (np.array(DRAWN[1:3]) - DRAWN[4])
    poses = frames(np.array([DRAWN[4], origin]), np.array([0, turn]))
    found = mbkin.fit(four_bar(origin=(1, 3)), poses=poses, vary=["A", "D", "P"], starts=6)
    normals, pivots = moved - DRAWN[1:3], np.array([DRAWN[0], DRAWN[3]])
    feet = pivots - normals * ((pivots - (moved + DRAWN[1:3]) / 2) / normals).real
    assert_allclose(points_of(found.mechanism)[[0, 3, 4]], [*feet, DRAWN[4]], atol=1e-4)
    assert found.undetermined == ["A.x", "A.y", "D.x", "D.y", "P.x", "P.y"]


def test_weights_share_out_the_error():
    targets = {"P.x": [2.0], "twice": [4.0]}
    m = four_bar()
    m.distance("twice", ("ground", (-1, 3)), ("coupler", "P"))
    found = mbkin.fit(m, targets, drive={"input": [0]}, vary="P.x", weights={"twice": 3}, starts=1)
    assert found.dimensions["P.x"] == pytest.approx((2 + 9 * 3) / 10)


@pytest.mark.slow
def test_executors_find_the_same(monkeypatch):
    monkeypatch.setattr("mbkin.design._search._GROUP", 4)
    task = TIMED | {"vary": ["C", "P"], "starts": 8, "seed": 3}
    seen = []
    here = mbkin.fit(four_bar(), **task, progress=seen.append)
    with ThreadPoolExecutor(2) as pool:
        assert mbkin.fit(four_bar(), **task, executor=pool).dimensions == here.dimensions
    assert seen == sorted(seen)
    assert seen[-1] == 1


@pytest.mark.slow
def test_processes_and_dask():
    distributed = pytest.importorskip("distributed")
    task = TIMED | {"vary": list("ABCDP"), "starts": 2}
    assert mbkin.fit(four_bar(), **task, workers=1).rms < 1e-8
    local = {"processes": False, "dashboard_address": None, "n_workers": 1}
    with distributed.Client(**local) as client:
        assert mbkin.fit(four_bar(), **task, executor=client).rms < 1e-8


@pytest.mark.parametrize("calls", [1, 5])
def test_ctrl_c_keeps_the_best_so_far(calls):
    seen = []

    def interrupt(share):
        seen.append(share)
        if len(seen) == calls:
            raise KeyboardInterrupt

    with pytest.warns(mbkin.ModelWarning, match="interrupted"):
        found = mbkin.fit(four_bar(), **TIMED, vary=list("ABCDP"), starts=4, progress=interrupt)
    design = points_of(found.mechanism)
    misses = carried(design, TURNS, design[4])[0] - carried(OTHER, TURNS, OTHER[4])[0]
    assert found.rms == pytest.approx(np.sqrt(np.mean(np.abs(misses) ** 2)), abs=1e-9)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"values": {}}, "give the targets"),
        ({"values": {"P.x": []}}, "'P.x' needs values"),
        ({"values": {"P.x": [np.nan] * 6}}, "must be finite"),
        ({"values": {"Q.x": TURNS}}, "there is no"),
        ({"values": {"P.x": [1, 2]}}, "2 targets, but the drive has 6"),
        ({"values": {"input": TURNS}}, "both have 'input'"),
        ({"vary": None}, "which nodes may move"),
        ({"vary": ["b"]}, "there is no node 'b'"),
        ({"vary": ["B.z"]}, "has B.x, B.y"),
        ({"vary": ["B", "B.x"]}, "B.x twice"),
        ({"vary": {"B.x": (2, 1)}}, "'B.x' are crossed"),
        ({"vary": {"B": (1, 2, 3)}}, r"must be \(low, high\)"),
        ({"vary": {"B.x": (np.nan, 1)}}, "must be numbers"),
        ({"weights": {"P.z": 1}}, "no target 'P.z'"),
        ({"weights": {"P.x": 0}}, "positive"),
        ({"inputs": ["output"]}, "leaves 0 to choose"),
        ({"starts": 0}, "starts must be"),
        ({"executor": 3}, "executor must be"),
    ],
)
def test_mistakes(change, words):
    with pytest.raises(mbkin.InputError, match=words):
        mbkin.fit(four_bar(), **TIMED | {"vary": "B"} | change)


def test_a_drive_that_no_design_can_follow():
    m = four_bar((0, 3j, *DRAWN[2:]))
    with pytest.raises(mbkin.MbkinError, match="vary more nodes") as caught:
        mbkin.fit(m, **TIMED, vary={"C": 0.01}, starts=2)
    assert caught.value.diagnostic.code == "no_design"
    m.limit("input", -1, 1)
    with pytest.raises(mbkin.InputError, match="past its limit"):
        mbkin.fit(m, **TIMED, vary="C")


def test_the_result_saves_reports_and_draws(tmp_path):
    found = mbkin.fit(four_bar(), **TIMED, vary=list("ABCDP"), starts=1)
    saved = mbkin.load(mbkin.save(found.mechanism, tmp_path / "design.py").path)
    assert_allclose(points_of(saved), OTHER, atol=1e-8)
    data = json.loads(mbkin.report(found).json)
    assert data["dimensions"]["D.x"] == pytest.approx(
        {"drawn": 4, "value": 4.4, "low": None, "high": None}
    )
    assert "fitted to 6 targets" in str(mbkin.report(found))
    assert_allclose(found.table()["target of P.y"], TIMED["values"]["P.y"])
    scene = presenter_of(found).scene(Choices())
    targets = scene.shown(scene.step(0))["targets"].mesh
    assert_allclose(targets.points[targets.of("dots")[:, 0], 0], TIMED["values"]["P.x"])


@pytest.mark.parametrize(
    ("option", "words"),
    [({"inputs": 3}, "inputs must be"), ({"weights": np.ones(2)}, "weights maps")],
)
def test_an_option_of_the_wrong_type_is_named(option, words):
    with pytest.raises(mbkin.InputError, match=words):
        mbkin.fit(mbkin.load("four_bar"), {"ground-rocker": [0.2, 0.4]}, vary="C", **option)
