"""The suspension, the quick-return drive and the differential, against closed forms."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from support.commands import ROOT
from support.linkages import meet

import mbkin


def example(name):
    return SimpleNamespace(**runpy.run_path(str(ROOT / "examples" / f"{name}.py")))


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("double_wishbone", "camber/deg"),
        ("quick_return", "stroke is 4.0000, and cutting takes 2.0000 times"),
        ("differential", "mobile, with 2 freedoms"),
    ],
)
def test_it_runs(name, printed, capsys):
    example(name).main()
    assert printed in capsys.readouterr().out


def test_the_wishbones_are_a_four_bar_seen_from_the_front():
    wishbone, lifts = example("double_wishbone"), np.array([0, -60, 60])
    motion = wishbone.travel(wishbone.build(), lifts)
    hub, steering, lower, upper = (
        motion.position("upright", node)
        for node in ("hub", "steering_arm", "lower_seat", "upper_seat")
    )
    assert np.allclose(hub[:, 2] - hub[0, 2], lifts)
    assert np.allclose(np.linalg.norm(steering - wishbone.RACK_END, axis=1), 360)
    lower_ball = 300 + 150j + 400 * np.exp(1j * motion.joint("lower"))
    upper_ball = meet(400 + 390j, 270, lower_ball, 260)
    for found, ball in ((lower, lower_ball), (upper, upper_ball)):
        assert np.allclose(found, np.column_stack([np.zeros(3), ball.real, ball.imag]), atol=1e-6)
    # The shorter upper arm pulls the top of the wheel inward in bump; toe is too small to matter.
    lean = np.degrees(np.angle((upper_ball - lower_ball)[0] / (upper_ball - lower_ball)))
    assert np.allclose(wishbone.camber_and_toe(motion)[0], lean, atol=0.05)


def test_a_suspension_that_cannot_close_names_the_joint():
    with pytest.raises(mbkin.AssemblyError, match="tie_rod"):
        example("double_wishbone").build(tie_rod=100)


@pytest.mark.parametrize(("crank", "centres"), [(0.5, 2.0), (1.3, 1.9)])
def test_the_lever_stops_where_it_touches_the_crank_circle(crank, centres):
    shaper = example("quick_return")
    stroke, ratio = shaper.stroke_and_time_ratio(shaper.build(crank, centres, lever=4.0))
    assert stroke == pytest.approx(2 * 4.0 * crank / centres)
    assert ratio == pytest.approx(np.pi / np.arccos(crank / centres) - 1, rel=1e-5)


def test_the_cage_turns_at_the_mean_and_the_cones_roll():
    result = mbkin.analyze(example("differential").build(1.6, 1.0), inputs=["left", "right"])
    assert (result.mobility, result.redundant) == (2, 1)
    bend = result.combine({"left": 3.0, "right": 5.0})
    assert bend.joint_rate("cage") == pytest.approx(4)
    for gear, contact in (("left", (-1, 0, 1.6)), ("right", (1, 0, 1.6))):
        axis = bend.screw("top", relative_to=gear)
        assert np.allclose(np.cross([axis.direction, axis.point], contact), 0)
