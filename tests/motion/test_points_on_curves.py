"""A point on a curve, against closed forms and the linkages that do the same."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.cams import TURN, ellipse

import mbkin
from mbkin import Curve

SLOT = Curve.polyline([(0, -3), (0, 2), (6, 2)], radius=1)


def four_bar(guided, size=1.0, dim=2):
    """The rocker, or the circle on which its end runs."""
    m, z = mbkin.Mechanism("four-bar", dim), (0, 0, 1) if dim == 3 else None
    for name, point in {"A": (0, 0), "B": (0.6, 0.8), "C": (4, 3), "D": (4, 0)}.items():
        m.node(name, size * np.array([*point, 0][:dim]))
    m.revolute("ground", m.body("crank", ["A", "B"]), "A", z, name="input")
    m.revolute("crank", m.body("coupler", ["B", "C"], mass=2), "B", z)
    if guided:
        m.point_on_curve(
            "ground", "coupler", "C", Curve.circle((4 * size, 0), 3 * size), name="slot"
        )
    else:
        m.rod("ground", "coupler", "D", "C", name="slot")
    m.force("coupler", np.array([1.0, -2, 0])[:dim], "C")
    return m


def door(curve=SLOT):
    m = mbkin.Mechanism("door", dim=2)
    m.body("door", {"low": (0, -2), "high": (0, 0.5)})
    for name in ("low", "high"):
        m.point_on_curve("ground", "door", name, curve, name=f"{name} roller")
    return m


@pytest.mark.parametrize(("size", "dim"), [(1, 2), (1e3, 2), (1e-2, 3)])
def test_a_circular_slot_is_a_rocker(size, dim):
    m, twin = four_bar(True, size, dim), four_bar(False, size, dim)
    result = mbkin.analyze(m)
    assert (result.mobility, result.redundant, result.verdict) == (1, dim - 2, "mobile")
    found, wanted = (mbkin.move(each, {"input": TURN}, rates={"input": 2}) for each in (m, twin))
    for read in ("position", "velocity", "acceleration", "jerk"):
        assert_allclose(
            *(getattr(each, read)("coupler", "C") / size for each in (found, wanted)), atol=1e-8
        )
    assert_allclose(
        found.screw("coupler").point / size,
        wanted.screw("coupler").point / size,
        rtol=1e-6,
        atol=1e-8,
    )
    x, y, _ = wanted.position("coupler", "C").T / size
    assert_allclose(found.value("slot.slide") / size, 3 * np.arctan2(4 - x, y), atol=1e-9)
    own, other = (mbkin.forces(each) for each in (found, wanted))
    assert_allclose(own.effort("input"), other.effort("input"), rtol=1e-7, atol=1e-9 * size)
    assert_allclose(own.force("slot")[:, :2], other.force("slot")[:, :2], rtol=1e-7, atol=1e-8)
    shifts = [mbkin.sensitivity(each, "C.x").point("slot", "ground") for each in (found, wanted)]
    assert_allclose(shifts[0][:, :2], shifts[1][:, :2], atol=1e-8)


def test_solve_and_assemblies():
    m, twin = four_bar(True), four_bar(False)
    assert_allclose(
        *(mbkin.solve(each, {"input": TURN}).value("C.x") for each in (m, twin)), atol=1e-8
    )
    with pytest.warns(mbkin.ModelWarning, match="curved"):
        found = mbkin.assemblies(m, {"input": 1})
    assert not found.complete
    assert_allclose(
        *(np.sort(each.value("C.y")) for each in (found, mbkin.assemblies(twin, {"input": 1}))),
        atol=1e-8,
    )


@pytest.mark.parametrize("count", [5, 400])
def test_a_door_passes_the_jumps_of_curvature(count):
    travel = np.linspace(0, 6, count)
    motion = mbkin.move(door(), {"high roller.slide": travel})
    high, low = (motion.position("door", name) for name in ("high", "low"))
    assert_allclose(high, SLOT.point(3.5 + travel), atol=1e-10)
    assert_allclose(low, SLOT.point(SLOT.nearest(low)), atol=1e-10)
    assert motion.orientation("door").angles[-1, 2] == pytest.approx(-np.pi / 2)
    speeds = motion.acceleration("door", "high")
    assert_allclose(np.linalg.norm(speeds, axis=1), SLOT.curvature(3.5 + travel), atol=1e-8)


def test_an_open_curve_ends_at_a_limit():
    drive = {"high roller.slide": [5, 9]}
    with pytest.warns(mbkin.ModelWarning, match="end of its curve"):
        mbkin.move(door(), drive)
    with pytest.raises(mbkin.MotionError, match="end of its curve") as stop:
        mbkin.move(door(), drive, limits="stop")
    assert stop.value.limit["high roller.slide"] == pytest.approx(SLOT.length - 3.5)
    assert mbkin.solve(door(), drive).reached.tolist() == [True, False]


def test_a_closed_curve_goes_round_for_ever():
    track, m = ellipse(2, 1), mbkin.Mechanism(dim=2)
    m.point_on_curve("ground", m.particle("bead", (2, 0)), "bead", track, name="wire")
    result = mbkin.analyze(m)
    assert (result.mobility, result.verdict) == (1, "mobile")
    laps = np.array([0.25, 3.5, -7]) * track.length
    motion = mbkin.move(m, {"wire.slide": laps})
    assert_allclose(motion.position("bead", "bead")[:, :2], [(0, 1), (-2, 0), (2, 0)], atol=1e-9)


def test_a_helix_in_space_is_a_screw():
    t, m = np.linspace(-1, 8, 900), mbkin.Mechanism()
    m.cylindrical("ground", m.body("nut", {"pin": (2, 0, 0)}), (0, 0, 0), (0, 0, 1), name="shaft")
    m.point_on_curve(
        "ground", "nut", "pin", Curve(np.c_[2 * np.cos(t), 2 * np.sin(t), t / 2]), name="groove"
    )
    m.force("nut", (0, 0, -10), at=(0, 0, 0))
    motion = mbkin.move(m, {"shaft.angle": TURN})
    assert_allclose(motion.value("shaft.slide"), TURN / 2, atol=1e-9)
    assert_allclose(motion.value("groove.slide"), TURN * np.hypot(2, 0.5), atol=1e-9)
    assert_allclose(motion.screw("nut").pitch, 0.5, atol=1e-8)


def test_a_sharp_corner_is_passed():
    m = mbkin.Mechanism(dim=2)
    m.point_on_curve(
        "ground", m.particle("p", (0, 0)), "p", Curve.polyline([(0, 0), (1, 0), (2, 1)]), name="w"
    )
    assert_allclose(mbkin.move(m, {"p.x": [0.5, 1.5]}).value("p.y"), [0, 0.5], atol=1e-10)


def test_a_rounded_point_is_put_on_its_curve():
    m = mbkin.Mechanism(dim=2)
    m.point_on_curve(
        "ground", m.particle("p", (0.707, 0.707)), "p", Curve.circle((0, 0), 1), name="w"
    )
    assert_allclose(
        mbkin.move(m, {"w.slide": [np.pi / 4]}).position("p", "p"), [(0, 1, 0)], atol=1e-8
    )


@pytest.mark.parametrize("dim", [2, 3])
def test_a_new_pose_a_file_and_a_mirror_keep_the_motion(dim, tmp_path):
    m = four_bar(True, dim=dim)
    motion = mbkin.move(m, {"input": [1, 2.5]})
    mbkin.save(m, tmp_path / "drawn.py")
    assert mbkin.load(tmp_path / "drawn.py").joints == m.joints
    mbkin.save(motion.at(0), tmp_path / "moved.py")
    again = mbkin.move(mbkin.load(tmp_path / "moved.py"), {"input": [0, 1.5]})
    assert_allclose(again.position("coupler", "C"), motion.position("coupler", "C"), atol=1e-9)
    both = mbkin.Mechanism(dim=dim)
    both.add(m, prefix="m ", mirror=np.eye(dim)[0])
    other = mbkin.move(both, {"m slot.slide": motion.value("slot.slide")[:1] / 9})
    own = mbkin.move(m, {"slot.slide": motion.value("slot.slide")[:1] / 9})
    assert_allclose(
        other.position("m crank", "m B") * [-1, 1, 1], own.position("crank", "B"), atol=1e-9
    )


EIGHT = np.c_[np.sin(TURN[:-1]), np.sin(2 * TURN[:-1])]


@pytest.mark.parametrize(
    ("at", "curve", "words"),
    [
        ((0.5, 0), SLOT, r"lies 0.5 from the curve.* \(0, 0\)"),
        ((0, 0), Curve(EIGHT, closed=True), "crosses"),
        ((0, 0), Curve([(0, 0), (1, 1), (0, 2), (-1, 1), (0, 0)]), "closed=True"),
        ((0, 0), [(0, 0), (1, 1)], "must be a Curve"),
        ((0, 0), Curve([(0, 0, 0), (1, 1, 1)]), "leaves the plane"),
    ],
)
def test_mistakes(at, curve, words):
    m = mbkin.Mechanism(dim=2)
    with pytest.raises(mbkin.ModelError, match=f"'slot'.*{words}"):
        m.point_on_curve("ground", m.body("pin"), at, curve, name="slot")


def test_a_pose_at_a_crossing_is_saved_with_its_branch(tmp_path):
    eight, m = Curve(EIGHT, closed=True), mbkin.Mechanism(dim=2)
    m.point_on_curve("ground", m.particle("p", (0, 0)), "p", eight, name="w", start=0)
    half = mbkin.move(m, {"w.slide": [eight.length / 2]}).at(0)
    assert mbkin.save(half, tmp_path / "half.py").notes == []
    motion = mbkin.move(mbkin.load(tmp_path / "half.py"), {"w.slide": [0.5]})
    assert_allclose(motion.position("p", "p")[0], eight.point(eight.length / 2 + 0.5), atol=1e-9)
