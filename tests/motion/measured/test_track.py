import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.markers import HINGE, KNEE, SHANK, angle, flexion, leg, spin, turns

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning", "error::RuntimeWarning:mbkin")
TIME = np.arange(101) / 100
FAST = np.abs(np.sin(2 * np.pi * TIME)) > 0.5


def items(track, code):
    return [each.items for each in track.diagnostics if each.code == code]


def test_exact_markers_give_what_the_model_does():
    m = mbkin.Mechanism()
    nodes = {"A": (1, 0, 0), "B": (2, 1, 0.5), "C": (1.5, -1, 1)}
    tips = {"D": (3, 0, 0), "E": (4, 1, 0), "F": (3, 0, 2)}
    m.revolute("ground", m.body("arm", nodes), (0, 0, 0), (0, 0, 1), name="a")
    m.revolute("arm", m.body("hand", tips), (2, 0, 0), (1, 2, 0), name="b")
    motion = mbkin.move(m, {"a": 2 * TIME, "b": -3 * TIME}, time=TIME)
    bodies = {"hand": tips, "arm": nodes}
    paths = {body: {n: motion.position(body, n) for n in own} for body, own in bodies.items()}
    track = mbkin.track(paths, time=TIME)
    assert (len(track), track.body_names, track.warnings) == (101, motion.body_names, [])
    reads = [
        lambda r: r.displacements(),
        lambda r: r.twists(),
        lambda r: r.orientations().angles,
        lambda r: r.twist("hand", 2),
        lambda r: r.twist("hand", 3) / 100,
        lambda r: r.position("hand", "A"),
        lambda r: r.velocity("hand", "E"),
        lambda r: r.acceleration("hand", "E"),
        lambda r: r.jerk("hand", "E") / 100,
        lambda r: r.screw("hand").as_twist(),
        lambda r: r.screw("hand", "arm").as_twist(),
        lambda r: r.axodes("hand", "arm").fixed.as_twist(),
        lambda r: r.axodes("hand").moving.as_twist(),
        lambda r: r.table()["E.y"],
    ]
    for read in reads:
        assert read(track)[20:-20] == pytest.approx(read(motion)[20:-20], abs=1e-4)
    assert track.screws(50).as_twist() == pytest.approx(motion.screws(50).as_twist(), abs=1e-6)
    assert track.at(50).nodes["E"].point == pytest.approx(motion.position("hand", "E")[50])
    seen = Rotation.from_rotvec(np.outer(-3 * TIME, (1, 2, 0)) / 5**0.5).apply((2, 1, 0))
    assert track.position("hand", "E", "arm") - (2, 0, 0) == pytest.approx(seen, abs=1e-6)
    assert motion.screw("arm")[0].uncertainty is None
    assert np.isnan(motion.screw("arm").uncertainty).all()


def test_a_noisy_hinge_is_found_to_about_a_degree():
    track = mbkin.track(leg(TIME, 0.5, walks=False), time=TIME)
    screws = track.screw("shank")
    assert np.degrees(np.median(angle(screws.direction, HINGE)[FAST])) < 1.5
    assert screws[25].uncertainty == screws.uncertainty[25] == screws[20:30].uncertainty[5]
    assert screws[50].uncertainty > 10 * screws[25].uncertainty
    assert track.noise["shank"] == pytest.approx(0.5, rel=0.1)
    assert (
        pickle.loads(pickle.dumps(track)).screw("shank")[25].uncertainty == screws[25].uncertainty
    )


def test_the_knee_of_a_walking_leg():
    track = mbkin.track(leg(TIME), time=TIME)
    mean = track.mean_axis("shank", "thigh")
    assert mean.direction == pytest.approx(HINGE, abs=1e-5)
    assert mean.point[::2] == pytest.approx(KNEE[::2], abs=0.01)
    finite = track.finite_screw("shank", "thigh")
    assert finite.magnitude == pytest.approx(flexion(TIME), abs=1e-6)
    assert finite[0].kind == "rest"
    one = track.finite_screw("shank", "thigh", start=20, stop=50)
    assert one.direction == pytest.approx(turns(TIME)["thigh"][20].apply(HINGE), abs=1e-6)


def scores(seeds, noise, wobble, lost, cutoff=None):
    """For each kind of axis, the root mean square of its errors over its uncertainties."""
    found, true = {}, turns(TIME, wobble=wobble)
    spins = {body: spin(TIME, body, wobble=wobble) for body in true}
    bend = true["thigh"].inv() * true["shank"]
    relative = spins["shank"] - spins["thigh"]
    for seed in range(seeds):
        markers = leg(TIME, noise, seed, wobble=wobble)
        for own in markers.values():
            own[1:][np.random.default_rng(seed).random(100) < lost, seed % 4] = np.nan
        track = mbkin.track(markers, time=TIME, cutoff=cutoff)
        cases = {
            "absolute": (track.screw("shank"), spins["shank"]),
            "relative": (track.screw("shank", "thigh")[FAST], relative[FAST]),
            "finite": (track.finite_screw("shank", "thigh")[10:90], bend.as_rotvec()[10:90]),
            "near": (
                track.finite_screw("shank", start=range(97), stop=range(4, 101)),
                (true["shank"][4:] * true["shank"][:97].inv()).as_rotvec(),
            ),
        }
        if not wobble:
            cases["mean"] = track.mean_axis("shank", "thigh"), HINGE
        for kind, (screws, truth) in cases.items():
            ratios = np.atleast_1d(angle(screws.direction, truth) / screws.uncertainty)
            found.setdefault(kind, []).extend(ratios[np.atleast_1d(screws.uncertainty) < 0.3])
    return {kind: np.sqrt(np.mean(np.square(own))) for kind, own in found.items()}


def test_uncertainty_is_calibrated():
    found = scores(6, 0.5, 0, 0)
    # A trial has one mean axis and one reference pose, so those need more trials.
    assert all(0.7 < found[kind] < 1.4 for kind in ("absolute", "relative", "near"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [(0.05, 0, 0), (2, 0, 0), (0.5, 0.2, 0), (0.5, 0, 0.3), (0.5, 0, 0, 15)]
)
def test_uncertainty_is_calibrated_in_other_trials(case):
    found = scores(30, *case)
    assert all(0.7 < score < 1.4 for score in found.values()), found


def test_uncertainty_of_markers_that_were_filtered_before():
    from scipy.ndimage import gaussian_filter1d

    time = np.arange(600) / 100
    noise = gaussian_filter1d(np.random.default_rng(1).normal(0, 1, (600, 4, 3)), 2, axis=0)
    screws = mbkin.track({"b": leg(time, walks=False)["shank"] + noise}, time=time).screw("b")
    ratios = (angle(screws.direction, HINGE) / screws.uncertainty)[screws.magnitude > 2]
    assert 0.7 < np.sqrt(np.mean(ratios**2)) < 1.4


def test_half_of_the_cutoff_frequency_passes():
    time = np.arange(400) / 100
    markers = SHANK + np.outer(np.sin(2 * np.pi * 5 * time), (1, 0, 0))[:, None]
    path = mbkin.track({"b": markers}, time=time, cutoff=5).position("b", "b[0]")
    assert np.ptp(path[100:300, 0]) == pytest.approx(1, rel=0.01)


@settings(max_examples=6)
@given(st.integers(0, 99), st.integers(-6, 6), st.integers(-3, 3))
def test_units_and_placement_do_not_matter(seed, length, duration):
    markers, turn = leg(TIME[:40], 0.5, seed)["shank"], Rotation.random(random_state=seed)
    first = mbkin.track({"b": markers}, time=TIME[:40]).screw("b")
    moved = (markers @ turn.as_matrix().T + 5000) * 10.0**length
    second = mbkin.track({"b": moved}, time=(TIME[:40] + 1000) * 10.0**duration).screw("b")
    assert second.direction == pytest.approx(turn.apply(first.direction.copy()), abs=1e-4)
    assert second.uncertainty == pytest.approx(first.uncertainty, rel=1e-2)


def test_uneven_steps():
    time = np.sort(np.random.default_rng(2).random(150))
    twists = mbkin.track(leg(time), time=time).twist("shank")
    assert twists[5:-5, :3] == pytest.approx(spin(time, "shank")[5:-5], abs=5e-3)


def test_gaps_cost_only_the_steps_with_too_few_markers():
    markers = leg(TIME, 0.1)
    markers["shank"][:50, 0] = markers["shank"][51:, 1] = np.nan
    markers["shank"][[0, 1, 30, 31, 32], 2] = np.nan
    with pytest.warns(mbkin.ModelWarning, match="steps 0 to 1, 30 to 32"):
        track = mbkin.track(markers, time=TIME)
    lost, screws = ~track.known("shank"), track.screw("shank", "thigh")
    assert (np.flatnonzero(lost).tolist(), track.reference) == ([0, 1, 30, 31, 32], 2)
    assert ((screws.kind == "unknown") == lost).all()
    for values in (screws.direction, track.orientation("shank").angles, track.twist("shank")):
        assert (np.isnan(values).any(axis=1) == lost).all()
    assert np.nanmax(angle(track.axodes("shank", "thigh").fixed.direction, HINGE)[FAST]) < 0.1
    assert track.position("shank", "shank[0]")[20] == pytest.approx(
        leg(TIME)["shank"][20, 0], abs=1
    )


def test_a_lone_step_in_a_long_gap_has_a_pose_but_no_certain_axis():
    time = np.arange(4000) / 100
    markers = leg(time)["shank"]
    markers[50:1525] = markers[1526:2530] = markers[2531:-50] = np.nan
    track = mbkin.track({"b": markers}, time=time)
    assert track.position("b", "b[1]")[1525] == pytest.approx(markers[1525, 1], abs=1e-3)
    assert track.screw("b")[1525].uncertainty == np.pi / 2
    assert track.twist("b")[45, :3] == pytest.approx(spin(time[[45]], "shank")[0], abs=1e-3)


def test_a_wheel_spins_on_through_a_gap():
    markers = SHANK @ Rotation.from_rotvec(np.outer(60 * TIME, HINGE)).as_matrix().mT
    markers[40:47] = np.nan
    rates = mbkin.track({"b": markers}, time=TIME).screw("b").magnitude
    assert rates[[39, 47]] == pytest.approx(60, rel=0.01)


def test_a_marker_that_cannot_be_placed_is_named():
    markers = leg(TIME)["shank"]
    markers[:70, 0] = markers[70:, 1] = np.nan
    assert items(mbkin.track({"b": markers}, time=TIME), "unplaced_marker") == [("b", "b[0]")]


SQUARE = 50.0 * np.array([(1, 0, 1), (1, 0, -1), (-1, 0, -1), (-1, 0, 1)])


@pytest.mark.parametrize("shape", [SHANK, SHANK[:3], SQUARE, SQUARE[:3]])
@pytest.mark.parametrize("steps", [slice(20, 30), slice(0, 5), slice(70, None)])
def test_swapped_markers_are_named_and_swapped_back(shape, steps):
    markers = shape @ turns(TIME, walks=False)["shank"].as_matrix().mT
    markers += np.random.default_rng(0).normal(0, 0.1, markers.shape)
    markers[steps, [0, 2]] = markers[steps, [2, 0]]
    track = mbkin.track({"b": markers}, time=TIME)
    assert items(track, "swapped_markers") == [("b", "b[0]", "b[2]")]
    assert angle(track.screw("b").direction, HINGE)[FAST].max() < 0.05


def test_markers_swapped_between_bodies_are_left_out():
    markers = leg(TIME, 0.2)
    thigh, shank = markers.values()
    thigh[20:25, 1], shank[20:25, 3] = shank[20:25, 3].copy(), thigh[20:25, 1].copy()
    track = mbkin.track(markers, time=TIME)
    assert items(track, "stray_marker") == [("thigh", "thigh[1]"), ("shank", "shank[3]")]
    assert angle(track.mean_axis("shank", "thigh").direction, HINGE) < 0.01


@pytest.mark.parametrize("noise", [0, 0.5])
def test_collinear_markers_are_named(noise):
    line = np.outer([0, 1, 2.5], (30, 10, 80)) @ turns(TIME)["shank"].as_matrix().mT
    line += np.random.default_rng(0).normal(0, noise, line.shape)
    track = mbkin.track({"rod": line, "thigh": leg(TIME)["thigh"]}, time=TIME)
    assert items(track, "collinear_markers") == [("rod", "rod[0]", "rod[1]", "rod[2]")]
    assert track.mean_axis("rod").kind == "unknown"
    assert np.isnan(track.orientations().angles[:, 1]).all()
    assert np.isfinite(track.twist("thigh")).all()


def test_markers_of_two_bodies_are_no_rigid_body():
    thigh, shank = leg(TIME).values()
    assert items(mbkin.track({"b": np.hstack([thigh[:, :2], shank[:, 2:]])}, rate=100), "not_rigid")


@pytest.mark.parametrize(("speed", "kind"), [(0, "rest"), (300, "translation")])
def test_without_a_turn_no_axis_is_certain(speed, kind):
    markers = SHANK + np.outer(speed * TIME**2 + speed * TIME, (0.6, 0, 0.8))[:, None]
    exact = mbkin.track({"b": markers}, time=TIME)
    assert set(exact.screw("b").kind) == set(exact.finite_screw("b").kind[1:]) == {kind}
    assert exact.screw("b").magnitude == pytest.approx(speed * (2 * TIME + 1))
    noisy = mbkin.track(
        {"b": markers + np.random.default_rng(0).normal(0, 0.5, (101, 4, 3))}, rate=1
    )
    assert noisy.screw("b").uncertainty.min() > np.radians(10)
    assert noisy.mean_axis("b").kind == "unknown"


@pytest.mark.parametrize("count", [2, 3, 4, 6])
def test_short_trials(count):
    time = TIME[25 : 25 + count]
    screws = mbkin.track(leg(time, walks=False), time=time).screw("shank")
    assert angle(screws.direction, HINGE).max() < 1e-6
    assert screws.magnitude == pytest.approx(spin(time, "shank", walks=False)[:, 1], rel=0.02)


@pytest.mark.parametrize(
    ("markers", "options", "message"),
    [
        (np.zeros((1, 3, 3)), {"rate": 1}, "two or more"),
        (np.zeros((5, 2, 3)), {"rate": 1}, "'b' has two markers"),
        (np.zeros((5, 3, 2)), {"rate": 1}, "add z = 0"),
        (np.zeros((5, 3, 3)), {}, "no times"),
        (np.zeros((3, 3, 3)), {"time": [0, 1]}, r"shape \(3,\)"),
        (np.zeros((3, 3, 3)), {"time": [0, 1, 1]}, "at step 2"),
        (np.zeros((3, 3, 3)), {"rate": 1, "cutoff": 0}, "above zero"),
        ("A", {"rate": 1}, "array of numbers"),
    ],
)
def test_bad_input(markers, options, message):
    with pytest.raises(mbkin.InputError, match=message):
        mbkin.track({"b": markers}, **options)


def test_from_markers_leaves_out_what_is_unseen():
    time = np.linspace(0.1, 0.4, 6)
    frames = leg(time, walks=False)["shank"]
    frames[1, 0] = frames[4, :2] = np.nan
    screws = mbkin.Screw.from_markers(frames[:-1], frames[1:])
    assert screws.kind[3:].tolist() == ["unknown"] * 2
    assert screws.magnitude[:3] == pytest.approx(np.diff(flexion(time))[:3])
    assert mbkin.Screw.from_markers(frames[0], frames[1]).point[::2] == pytest.approx(KNEE[::2])


def test_from_markers_has_a_calibrated_uncertainty():
    before, after = (leg(np.full(500, t), 0.5, int(10 * t), False)["shank"] for t in (0.1, 0.4))
    screws = mbkin.Screw.from_markers(before, after)
    errors = angle(screws.direction, HINGE)
    assert np.mean(errors**2) == pytest.approx(np.mean(screws.uncertainty**2), rel=0.2)
