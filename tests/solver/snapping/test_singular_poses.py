"""Branch points keep their verdict, whether mbkin has located them or someone has rounded them."""

import numpy as np
import pytest
from support.linkages import meet

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")


def pinned(pins, seed=0):
    """`pins` are (a, b, point), with numbered bodies, and the ground as zero."""
    m, order = mbkin.Mechanism(dim=2), np.random.default_rng(seed).permutation(len(pins))
    names = ["ground", *(m.body(f"b{k}") for k in order[: max(max(pin[:2]) for pin in pins)])]
    for number, (a, b, point) in zip(order, pins, strict=True):
        m.revolute(names[a], names[b], (point.real, point.imag), name=f"j{number}")
    return m


@pytest.mark.parametrize(
    ("digits", "angle", "seed"), [(3, 0.7, 1), (4, 0.2, 2), (5, 1.2, 3), (6, 0.7, 4), (7, 2.0, 5)]
)
@pytest.mark.slow
def test_a_rounded_six_bar_with_touching_branches_moves(digits, angle, seed):
    """The rocker is at the end of its swing, just where the flat dyad lets it turn both ways."""
    points = np.array([-2.5 + 1j, -1.9 + 1j, 1j, 0, 1, 4, 3]) * np.exp(1j * angle)
    points = points.round(digits - 1)
    ends = (0, 1), (1, 2), (2, 3), (0, 3), (3, 4), (4, 5), (5, 0)
    m = pinned([(*pair, point) for pair, point in zip(ends, points, strict=True)], seed)
    result = mbkin.analyze(m, tolerance=mbkin.analyze(m).near_modes[0].tolerance)
    assert (result.verdict, result.mobility, result.standing) == ("mobile", 2, "numerical")


@pytest.mark.parametrize(("coupler", "rocker", "base"), [(2, 2, 1), (1, 1, 1), (3, 1, 3)])
def test_a_located_branch_point_is_exact(coupler, rocker, base):
    """A kite, a rhombus and a parallelogram each have two branches where they lie flat."""
    tip = np.exp(0.4j)
    far = meet(tip, coupler, base + 0j, rocker)
    m = pinned([(0, 1, 0j), (1, 2, tip), (2, 3, far), (3, 0, base + 0j)])
    motion = mbkin.move(m, {next(iter(m.joints)): np.linspace(0, 6, 7)})
    events = [each for each in motion.events if each.kind == "branch point"]
    assert events
    for event in events:
        assert max(abs(joint.point[1]) for joint in event.mechanism.joints.values()) < 1e-13
        result = mbkin.analyze(event.mechanism)
        assert (result.mobility, result.standing) == (2, "numerical")
