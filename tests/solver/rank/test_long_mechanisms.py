"""Length alone must not look like a mode, a near mode or a self-stress."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import linkages
from support.agreement import counts
from support.rebuild import disguised

import mbkin


@pytest.mark.parametrize(
    ("build", "expected"),
    [
        (lambda: mbkin.load("scissor", n=4000), (2, 5997)),
        (lambda: disguised(mbkin.load("scissor", n=1000), 0), (2, 1497)),
        (lambda: mbkin.load("truss", bays=1000), (0, 0)),
        (lambda: disguised(mbkin.load("truss", bays=500, moved=True), 1), (1, 1)),
        (lambda: linkages.tetrahelix(1500), (0, 0)),
        (lambda: disguised(mbkin.load("miura", n=25), 2), (1, 2257)),
        (lambda: linkages.open_chain(1500), (1500, 0)),
    ],
    ids=["scissor", "scissor shuffled", "truss", "truss moved", "mast", "miura", "chain"],
)
def test_no_false_mode_or_near_mode(build, expected):
    result = mbkin.analyze(build())
    assert counts(result) == expected
    assert result.near_modes == []
    assert result.idle == 0


def test_one_redundant_bay_is_found_in_a_long_truss():
    result = mbkin.analyze(mbkin.load("truss", bays=500, moved=True))
    assert result.redundant_joints == ["L0-L1", "L0-U0", "L0-U1", "L1-U1", "U0-L1", "U0-U1"]


def test_far_end_of_a_long_scissor_moves_as_theory_says():
    n, angle = 2000, 0.5
    result = mbkin.analyze(mbkin.load("scissor", n=n, angle=angle), inputs=["input", "pivot"])
    mode = result.combine({"input": -2, "pivot": 1})
    assert_allclose(mode.displacement(f"L{n // 2}"), (-n * np.sin(angle), 0, 0), atol=1e-6)
    assert mode.screw(f"up{n // 2}").kind == "rotation"
    assert result.freedoms(f"up{n // 2}") == (1, 1)
    assert len(result.redundant_joints) == 3 * n // 2 - 2


def test_mode_of_an_open_chain_turns_everything_beyond_its_joint():
    m = linkages.open_chain(300)
    result = mbkin.analyze(m)
    mode, joint = result.modes[result.inputs.index("j200")], m.joints["j200"]
    twist = [*joint.axes[0], *np.cross(joint.point, joint.axes[0])]
    assert_allclose(mode.twist("link299"), twist, atol=1e-10)
    assert not mode.twist("link199").any()
    assert result.freedoms("link299") == (3, 3)
