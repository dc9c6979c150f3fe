"""The quick-return drive and the differential, against closed forms."""

import numpy as np
import pytest
from support.examples import example

import mbkin


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("quick_return", "stroke is 4.0000, and cutting takes 2.0000 times"),
        ("differential", "mobile, with 2 degrees of freedom"),
    ],
)
def test_it_runs(name, printed, capsys):
    example(name).main()
    assert printed in capsys.readouterr().out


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
