"""The suspension, the excavator and the motion platform, each against a solution by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, fsolve
from scipy.spatial.transform import Rotation
from support.examples import example, printed_numbers
from support.linkages import as_complex, meet

import mbkin


def upright_by_hand(swing):
    """Its turn and its lower ball. The arms are a four-bar, and the tie rod sets the steer."""
    lower = 300 + 150j + 400 * np.exp(1j * swing)
    kingpin = meet(400 + 390j, 270, lower, 260) - lower
    ball = np.array([0, lower.real, lower.imag])

    def turn(steer):
        return Rotation.from_euler("XZ", [np.angle(kingpin / 1j), steer])

    def slack(steer):
        return np.linalg.norm(ball + turn(steer).apply((-120, 0, 85)) - (-120, 330, 230)) - 360

    return turn(brentq(slack, -0.5, 0.5, xtol=1e-15)), ball


def wheel_by_hand(lift):
    """Camber in front view and toe-in from above, in degrees; the roll centre over the road."""
    rest, rest_ball = upright_by_hand(0)

    def place(swing, point):
        turn, ball = upright_by_hand(swing)
        return ball + (turn * rest.inv()).apply(point - rest_ball)

    swing = brentq(lambda s: place(s, (0, 760, 300))[2] - 300 - lift, -0.3, 0.3, xtol=1e-15)
    forward, outward, up = place(swing, (0, 761, 300)) - place(swing, (0, 760, 300))
    # The roll centre is as far from the contact a little before as a little after.
    before, now, after = (place(swing + step, (0, 760, 0))[1:] for step in (-1e-5, 0, 1e-5))
    height = (after @ after - before @ before) / (2 * (after[1] - before[1])) - now[1]
    return *np.degrees(np.arctan2([-up, forward], outward)), height


def test_camber_toe_and_roll_centre(capsys):
    wishbone, lifts = example("double_wishbone"), np.arange(-60, 61, 20)
    motion = wishbone.travel(wishbone.build(), lifts)
    camber, toe, height = np.transpose([wheel_by_hand(lift) for lift in lifts])
    assert_allclose(np.degrees(motion.value("camber")), camber, atol=1e-7)
    assert_allclose(np.degrees(motion.value("toe")), toe, atol=1e-7)
    assert_allclose(wishbone.roll_centre(motion), height, atol=1e-4)
    table = np.reshape(printed_numbers(wishbone, capsys), (-1, 4))
    assert_allclose(table[:, :3], np.column_stack([lifts, camber, toe]), atol=0.005)
    assert_allclose(table[:, 3], height, atol=0.05)


def test_a_suspension_that_cannot_close_names_the_joint():
    with pytest.raises(mbkin.AssemblyError, match="tie_rod"):
        example("double_wishbone").build(tie_rod=100)


def tip_by_hand(boom, stick, bucket):
    """Each cylinder closes a triangle, and so does the bucket's rod."""

    def swing(pivot, arm, anchor, drawn_anchor, length):
        """The turn about `pivot` that puts `arm` at that length from `anchor`, bent as drawn."""
        left = ((arm - pivot) / (drawn_anchor - pivot)).imag > 0
        ends = (pivot, abs(arm - pivot)), (anchor, length)
        return (meet(*ends[not left], *ends[left]) - pivot) / (arm - pivot)

    foot, head, pivot, wrist = 1.8j, 5.4 + 3.6j, 5.8 + 1.15j, 5.8 + 0.7j
    base, back, lug, knuckle, ear = 0.5 + 1.3j, 2.2 + 4.3j, 6 + 3.6j, 6.4 + 1.35j, 6.2 + 0.6j
    moved = pivot + (knuckle - pivot) * swing(pivot, knuckle, lug, lug, bucket)
    tip = wrist + (4.9 - 0.5j - wrist) * swing(wrist, ear, moved, knuckle, abs(ear - knuckle))
    tip = head + (tip - head) * swing(head, 5.3 + 4.4j, back, back, stick)
    return foot + (tip - foot) * swing(foot, 1.8 + 3.6j, base, base, boom)


def test_the_excavators_envelope(capsys):
    excavator = example("excavator")
    poses = excavator.envelope(excavator.build())
    assert poses.reached.all()
    expected = tip_by_hand(*(poses.drive[name] for name in excavator.STROKES))
    assert_allclose(as_complex(poses.position("bucket", "tip")), expected, atol=1e-8)

    fine = tip_by_hand(*np.meshgrid(*(np.linspace(*s, 80) for s in excavator.STROKES.values())))
    extremes = fine.real.max(), -fine.imag.min(), fine.imag.max()
    assert_allclose(printed_numbers(excavator, capsys), extremes, atol=0.05)


def test_the_excavator_keeps_to_its_strokes():
    drive = {"boom_cylinder": [2.5, 3.2], "stick_cylinder": 3, "bucket_cylinder": 2.3}
    assert mbkin.solve(example("excavator").build(), drive).reached.tolist() == [True, False]


def legs_by_hand(platform, middles, turns):
    feet, heads = (np.c_[points, np.zeros(6)] for points in (platform.FEET, platform.HEADS))
    return np.linalg.norm(middles[:, None] + heads @ turns.mT - feet, axis=-1)


def test_the_platforms_legs_along_its_path():
    platform, time = example("stewart_platform"), np.linspace(0, 3, 151)
    motion = platform.ride(platform.build(), time)
    way = CubicSpline(range(4), platform.WAY, bc_type="clamped")

    def lengths(time):
        turns = mbkin.Tilt(np.radians(way(time)[:, 3:])).as_matrix()
        return legs_by_hand(platform, way(time)[:, :3], turns)

    found, speeds = (np.transpose([motion.value(leg, k) for leg in platform.LEGS]) for k in (0, 1))
    assert_allclose(found, lengths(time), atol=1e-6)
    # The rates come from a spline through the steps, and the path's jerk jumps at each second.
    assert_allclose(speeds, (lengths(time + 1e-6) - lengths(time - 1e-6)) / 2e-6, atol=0.02)


def test_the_platform_stands_where_its_legs_put_it():
    platform, legs = example("stewart_platform"), np.array([860, 900, 930, 880, 870, 910])

    def misfit(x):
        return (
            legs_by_hand(platform, x[None, :3], Rotation.from_rotvec([x[3:]]).as_matrix())[0] - legs
        )

    x = fsolve(misfit, [0, 0, 800, 0, 0, 0], xtol=1e-12)
    poses = mbkin.solve(platform.build(), dict(zip(platform.LEGS, legs[:, None], strict=True)))
    head = x[:3] + Rotation.from_rotvec(x[3:]).apply((*platform.HEADS[0], 0))
    assert_allclose(poses.position("platform", "head1")[0], head, atol=1e-6)


def test_the_level_workspace_is_where_six_shells_overlap(capsys):
    platform = example("stewart_platform")

    def inside(points):
        lengths = legs_by_hand(platform, points, np.eye(3)[None])
        return ((lengths >= 750) & (lengths <= 1050)).all(axis=1)

    points, reached = platform.level_workspace(platform.build())
    assert_allclose(reached, inside(points))
    # A finer and wider grid: the example's own must not cut the workspace off.
    fine = np.mgrid[-700:701:20, -700:701:20, 300:1101:10].reshape(3, -1).T
    litres = inside(fine).sum() * 0.2 * 0.2 * 0.1
    assert printed_numbers(platform, capsys)[-1] == pytest.approx(litres, rel=0.03)
