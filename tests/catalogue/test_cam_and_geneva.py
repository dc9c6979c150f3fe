"""The models whose coupling has a law, against the textbook's formulas and their own outlines."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from support.linkages import as_complex

import mbkin

# Two turns forward and one back, with no step on the joint between two pieces of a law.
TURNS = np.linspace(-2 * np.pi, 4 * np.pi, 131) + 0.01
STROKE = Polynomial([0, 0, 0, 10, -15, 6])


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    ("name", "lengths", "ratio"),
    [
        # A 3-4-5 stroke is steepest half way, at 15/8 of its mean slope.
        ("cam", {"base": 2, "lift": 1}, lambda scale: 15 / 8 * scale / (2 * np.pi / 3)),
        # With six slots, the pin lies half way between the shafts.
        ("geneva", {"centres": 2}, lambda _: -1),
    ],
)
def test_one_freedom_in_any_unit(name, lengths, ratio, scale):
    m = mbkin.load(name, **{key: scale * length for key, length in lengths.items()})
    result = mbkin.analyze(m, inputs=["input"])
    assert (result.mobility, result.redundant, result.idle) == (1, 0, 0)
    assert (result.verdict, result.finite_mobility, result.assembled) == ("mobile", 1, False)
    assert result.modes[0].rate("output") == pytest.approx(ratio(scale))


@pytest.mark.parametrize(("lift", "dwell"), [(1.0, np.pi / 3), (0.3, 2.0)])
def test_the_cam_rises_dwells_and_returns(lift, dwell):
    motion = mbkin.move(mbkin.load("cam", lift=lift, dwell=dwell), {"input": TURNS})
    rise = np.pi - dwell
    half_turns, angle = np.divmod(TURNS + rise / 2, np.pi)
    sign, moving = (-1) ** half_turns, angle < rise
    height = sign * lift * (STROKE(np.minimum(angle / rise, 1)) - 0.5)
    assert_allclose(motion.value("output"), height, atol=1e-9)
    for order in (1, 2, 3):
        rate = sign * moving * lift * STROKE.deriv(order)(angle / rise) / rise**order
        assert_allclose(motion.value("output", order), rate, atol=1e-8)


def test_the_follower_touches_the_cams_rim():
    motion = mbkin.move(mbkin.load("cam"), {"input": np.radians(np.arange(0, 360, 10))})
    rim = [motion.position("cam", f"rim{step}")[step] for step in range(36)]
    assert_allclose(motion.position("follower", "tip"), rim, atol=1e-9)


@pytest.mark.parametrize("slots", [3, 4, 6, 12])
def test_the_geneva_wheel_follows_the_pin_and_then_rests(slots):
    motion = mbkin.move(mbkin.load("geneva", slots=slots, centres=1.0), {"input": TURNS})
    turns, angle = np.divmod(TURNS + np.pi, 2 * np.pi)
    angle, ratio = angle - np.pi, np.sin(np.pi / slots)
    pin = as_complex(motion.position("crank", "pin")) - 1
    mouths = np.array([as_complex(motion.position("wheel", f"slot{k}")) for k in range(slots)]) - 1
    engaged = np.abs(pin) < np.cos(np.pi / slots)
    assert_allclose(engaged, np.abs(angle) < np.pi / 2 - np.pi / slots)
    assert np.abs(np.angle(mouths / pin)).min(axis=0)[engaged].max() < 1e-7
    resting = -np.pi / slots * (2 * turns + np.sign(angle))
    assert_allclose(motion.value("output")[~engaged], resting[~engaged], atol=1e-9)

    squared = 1 + ratio**2 - 2 * ratio * np.cos(angle)
    speed = -engaged.astype(int) * ratio * (np.cos(angle) - ratio) / squared
    acceleration = engaged * ratio * (1 - ratio**2) * np.sin(angle) / squared**2
    for order, expected, share in ((1, speed, 1e-6), (2, acceleration, 1e-4)):
        assert_allclose(motion.value("output", order), expected, atol=share * abs(expected).max())
