"""Assembly keeps to the limits, counts whole turns, and ignores names."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")


def legs(count=1, seed=0):
    """Thighs and shins of length one, drawn straight along x. Each foot belongs root 2 away."""
    m, names = mbkin.Mechanism(dim=2), np.random.default_rng(seed).permutation(2 * count)
    for k in range(count):
        thigh, shin, x = m.body(f"b{names[2 * k]}"), m.body(f"b{names[2 * k + 1]}"), 3 * k
        m.node(f"K{k}", (x + 1, 0), body=thigh)
        m.revolute("ground", thigh, (x, 0), name=f"hip{k}")
        m.revolute(thigh, shin, (x + 1, 0), name=f"knee{k}")
        m.revolute("ground", shin, (x + np.sqrt(2), 0), at_b=(x + 2, 0), name=f"foot{k}")
    return m


def passed(m):
    return [each.items for each in mbkin.analyze(m).diagnostics if "limit" in each.code]


@pytest.mark.parametrize("seed", range(3))
def test_each_knee_bends_the_way_that_its_limit_allows(seed):
    m, signs = legs(8, seed), np.random.default_rng(seed).choice([-1, 1], 8)
    for k, sign in enumerate(signs):
        m.limit(f"knee{k}", *sorted([0, 3 * sign]))
    closed = mbkin.assemble(m)
    assert_allclose([closed.nodes[f"K{k}"].point[1] for k in range(8)], -signs / np.sqrt(2))
    assert not passed(closed)


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_limit_on_a_node_picks_the_assembly(sign):
    m = legs()
    m.limit("K0.y", *sorted([0, sign]))
    assert_allclose(mbkin.assemble(m).nodes["K0"].point[1], sign / np.sqrt(2))


def test_mirror_images_are_not_decided_by_names():
    closed = [mbkin.assemble(legs(3, seed)) for seed in range(5)]
    assert len({tuple(np.sign(m.nodes[f"K{k}"].point[1]) for k in range(3)) for m in closed}) == 1


@pytest.mark.parametrize("turns", [-2, 1])
def test_whole_turns_take_a_hinge_into_its_range(turns):
    m = legs()
    m.limit("knee0", 2 * np.pi * turns + 1, 2 * np.pi * turns + 2)
    limit = mbkin.assemble(m).limits["knee0"]
    assert_allclose((limit.low, limit.high), np.array([1, 2]) - np.pi / 2)


def test_whole_turns_take_a_signed_angle_into_its_range():
    m = legs()
    m.angle("lean", ("ground", (1, 0)), (m.joints["hip0"].b, (1, 0)))
    m.limit("lean", 5, 6)
    closed = mbkin.assemble(m)
    assert_allclose(closed.nodes["K0"].point[1], -np.sqrt(0.5))
    assert not passed(closed)


def test_limits_that_no_assembly_keeps_are_a_warning():
    m = legs()
    m.limit("knee0", -1, 1)
    with pytest.warns(mbkin.ModelWarning, match="no closed pose within the limits"):
        assert ("knee0",) in passed(m)


def test_a_freedom_stops_at_its_limit():
    """A pin in a slot would rest below its place in the drawing, at x = 2."""
    m = mbkin.Mechanism(dim=2)
    m.prismatic("ground", m.body("block"), (0, 0), (1, 0), name="slide")
    m.body("pin", {"P": (2, 1), "Q": (2, 2)})
    m.revolute("block", "pin", (0, 0), at_b="P")
    assert mbkin.assemble(m).nodes["P"].point[0] > 0.5
    m.limit("slide", None, 0.25)
    assert_allclose(mbkin.assemble(m).nodes["P"].point, (0.25, 0, 0), atol=1e-9)


def test_many_joints_outside_the_loops_stop_at_their_nearer_limits():
    m = legs()
    for k in range(30):
        m.limit(m.revolute("ground", m.body(f"flap{k}", {f"tip{k}": (k, 3)}), (k, 2)), 0.3, 1)
    assert_allclose([each.low for each in mbkin.assemble(m).limits.values()], 0, atol=1e-9)


@pytest.mark.parametrize("seed", range(2))
def test_a_delta_robot_closes_with_its_plate_level(seed):
    """Its rods are drawn pointing outwards, and its plate in the base, on three slides."""
    m, names = mbkin.Mechanism(), iter(np.random.default_rng(seed).permutation(30))
    chain = ["ground", *(m.body(f"b{next(names)}") for _ in range(3))]
    for k, axis in enumerate(np.eye(3)):
        m.prismatic(*chain[k : k + 2], (0, 0, 0), axis)
    m.spherical(chain[-1], m.body("plate"), (0, 0, 0))
    for k, side in np.ndindex(3, 2):
        turn, y = Rotation.from_euler("z", 120 * k, degrees=True).apply, 0.2 * side - 0.1
        rod = m.body(f"b{next(names)}")
        m.universal(
            "ground", rod, turn((1.3, y, 0)), turn((0, 1, 0)), (0, 0, 1), name=f"u{k}{side}"
        )
        m.limit(f"u{k}{side}.angle_a", 0, 3)
        m.spherical(rod, "plate", turn((3, y, 0)), at_b=turn((0.3, y, 0)))
    origin, tilt = mbkin.assemble(m).frame("plate")
    assert_allclose(origin, (0, 0, -np.sqrt(1.7**2 - 1)), atol=1e-8)
    assert_allclose(tilt.as_matrix(), np.eye(3), atol=1e-8)
