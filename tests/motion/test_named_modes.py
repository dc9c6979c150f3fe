"""A mode is named by its input, which may be a measure or a node's coordinate."""

import numpy as np
import pytest

import mbkin


@pytest.mark.slow
def test_the_path_sets_out_in_the_direction_of_that_coordinate():
    turned = mbkin.move(mbkin.load("gearbox"), mode="input", steps=50).value("input")
    assert (np.diff(turned) > 0).all()
    circled = mbkin.move(mbkin.load("slider_crank", angle=0), mode="B.y", steps=9)
    assert circled.closed
    assert circled.value("B.y")[1] > 0


def test_it_must_say_which_mode_is_meant():
    m = mbkin.Mechanism(dim=2)
    m.body("free", {"tip": (1, 0), "tail": (0, 0)})
    with pytest.raises(mbkin.InputError, match="only if the mobility is 1"):
        mbkin.move(m, mode="tip.x")
