"""An added copy moves as the transformed original, and with the same forces."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from scipy.linalg import orth
from scipy.spatial.transform import Rotation
from support.furnished import coordinates, furnished
from support.rebuild import random_turn

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")


class Placed:
    """A model that holds a copy of `part`, and the (4, 4) `matrix` that takes the one to the other.

    A `square` placement takes axes to axes, and an `upright` one also keeps z.
    """

    def __init__(self, part, seed, mirrored, way="any", dim=None):
        rng, dim = np.random.default_rng(seed), dim or part.dim
        turn, normal = random_turn(rng, dim), rng.normal(size=dim)
        if way != "any":
            quarters = rng.integers(4, size=3) * (1, *[way == "square" and dim == 3] * 2)
            turn = Rotation.from_euler("zyx", quarters * np.pi / 2).as_matrix()
            normal = np.eye(dim)[rng.integers(dim)]
        origin, self.m = rng.normal(size=dim), mbkin.Mechanism(dim=dim)
        self.m.add(part, "c_", origin, turn, normal if mirrored else None)
        unit = np.r_[normal, 0][:3] / np.linalg.norm(normal)
        self.linear = turn @ (np.eye(3) - 2 * mirrored * np.outer(unit, unit))
        self.axial = self.linear * (-1 if mirrored else 1)
        self.matrix = np.eye(4)
        self.matrix[:3, :3], self.matrix[:dim, 3] = self.linear, origin

    def displacement(self, original):
        return self.matrix @ original @ np.linalg.inv(self.matrix)

    def points(self, original):
        return original @ self.linear.T + self.matrix[:3, 3]


def one_joint(kind, dim, seed):
    m, rng = mbkin.Mechanism(kind, dim), np.random.default_rng(seed)
    m.body("b", {"P": rng.normal(size=dim)})
    count = {"spherical": 0, "universal": 2}.get(kind, int((kind, dim) != ("revolute", 2)))
    axes = [np.eye(3)[2]] if kind == "planar" and seed % 2 else rng.normal(size=(count, dim))
    getattr(m, kind)("ground", "b", rng.normal(size=dim), *axes, *[0.3] * (kind == "helical"))
    m.distance("gap", ("ground", rng.normal(size=dim)), ("b", "P"))
    first, second, about = rng.normal(size=(3, dim))
    m.angle("toe", ("ground", first), ("b", second), ("b", about) if dim == 3 else None)
    for name in [*coordinates(m), "gap", "toe", *(f"P.{axis}" for axis in "xyz"[:dim])]:
        m.limit(name, -rng.uniform(5, 9), rng.uniform(5, 9))
        m.spring(name, 1.0, rng.normal())
    return m


KINDS = ["revolute", "prismatic", "spherical", "point_on_line", "point_on_plane"]
CASES = [(kind, dim, into) for kind in KINDS for dim, into in ((2, 2), (2, 3), (3, 3))]
CASES += [(kind, 3, 3) for kind in ("helical", "cylindrical", "universal", "planar")]


def check_one_joint(kind, dim, into, seed, mirrored, way):
    part = one_joint(kind, dim, seed)
    values = np.random.default_rng(seed).uniform(-0.5, 0.5, 6)
    before = mbkin.move(part, {name: [values[k]] for k, name in enumerate(coordinates(part))})
    placed = Placed(part, seed, mirrored, way, into)
    m, expected = placed.m, placed.displacement(before.displacement("b"))
    after = mbkin.move(m, poses={"c_b": expected})
    assert_allclose(after.displacement("c_b"), expected, atol=1e-8)
    assert mbkin.analyze(m).mobility == len(coordinates(part))
    for name, old in part.springs.items():
        if "c_" + name not in m.springs:
            assert way != "upright" or into > dim or old.coordinate[-2:] in (".u", ".v")
            assert any("are dropped" in warning for warning in mbkin.analyze(m).warnings)
            continue
        new = m.springs["c_" + name]
        was, now = before.value(old.coordinate)[0], after.value(new.coordinate)[0]
        way_round = (now - new.rest) / (was - old.rest)
        assert abs(way_round) == pytest.approx(1, abs=1e-7)
        limit, own = part.limits[old.coordinate], m.limits[new.coordinate]
        room = [was - limit.low, limit.high - was][:: round(way_round)]
        assert_allclose([now - own.low, own.high - now], room, atol=1e-7)
    assert len(m.limits) == len(m.springs)
    for name in ("gap", "toe"):
        assert_allclose(after.value("c_" + name), before.value(name), atol=1e-8)
    if kind in ("revolute", "prismatic", "helical", "universal"):
        assert_allclose(after.joint("c_ground-b"), before.joint("ground-b"), atol=1e-8)


@pytest.mark.parametrize(("kind", "dim", "into"), [case for case in CASES if case[1] == case[2]])
def test_each_kind_keeps_its_limits_and_springs_in_a_mirror(kind, dim, into):
    check_one_joint(kind, dim, into, 1, True, "upright")


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "dim", "into"), CASES)
def test_each_kind_in_many_placements(kind, dim, into):
    for seed in range(6):
        check_one_joint(kind, dim, into, seed, seed % 2, ["any", "square", "upright"][seed % 3])


def node_velocities(m, prefix, nodes):
    """(modes, points, 3), for pairs of a body and a point."""
    rows = []
    for mode in mbkin.analyze(m).modes:
        twists = [(mode.twist(prefix + body), point) for body, point in nodes]
        rows.append([twist[3:] + np.cross(twist[:3], point) for twist, point in twists])
    return np.array(rows)


def projector(velocities):
    basis = orth(velocities.reshape(len(velocities), -1).T, rcond=1e-9)
    return basis @ basis.T


def check_modes(seed, dim, into, mirrored):
    part = furnished(seed, dim, couplings=dim == into)
    drawn = part.nodes["Q"].point[0] + 2 * part.nodes["P"].point[1]
    part.couple({"Q.x": 1, "P.y": 2}, offset=drawn)
    if "ground-b0.u" in coordinates(part):
        part.couple({"ground-b0.u": 1, "hinge": 2})
    placed = Placed(part, seed, mirrored, dim=into)
    nodes = [
        (name, np.array(part.nodes[body.nodes[0]].point) if body.particle else corner)
        for name, body in part.bodies.items()
        for corner in np.eye(3)
        if name != "ground"
    ]
    old = node_velocities(part, "", nodes)
    new = node_velocities(placed.m, "c_", [(body, placed.points(point)) for body, point in nodes])
    assert len(old) == len(new)
    assert not mbkin.analyze(placed.m).assembled
    if len(old):
        assert_allclose(projector(old @ placed.linear.T), projector(new), atol=1e-6)


placements = st.integers(0, 10**6), st.sampled_from([(2, 2), (2, 3), (3, 3)]), st.booleans()


@settings(max_examples=5)
@given(*placements)
def test_random_mechanisms_have_the_transformed_motions(seed, dims, mirrored):
    check_modes(seed, *dims, mirrored)


def holds_alike(inputs, part):
    """Whether the copy's inputs of the same names hold the same things."""
    for name in inputs:
        owner, _, label = name.rpartition(".")
        for group in ("u", "v"), ("psi1", "psi2", "phi"), "xyz"[: part.dim]:
            if label in tuple(group) and any(f"{owner}.{each}" not in inputs for each in group):
                return False
    return True


def check_forces(seed, dim, mirrored):
    part = furnished(seed, dim, floating=False)
    placed = Placed(part, seed, mirrored)
    lost = [("spring", name) for name in part.springs if "c_" + name not in placed.m.springs]
    part.graph.remove_nodes_from(lost)
    result = mbkin.analyze(part)
    assume(holds_alike(result.inputs, part))
    copy = mbkin.analyze(placed.m, inputs=["c_" + name for name in result.inputs])
    old, new = mbkin.forces(result), mbkin.forces(copy)
    assume(old.held)
    for joint in part.joints:
        pairs = (old.force, new.force, placed.linear), (old.moment, new.moment, placed.axial)
        for before, after, matrix in pairs:
            if np.isfinite(before(joint)).all():
                assert_allclose(after("c_" + joint), matrix @ before(joint), rtol=1e-6, atol=1e-6)
    if "hinge" in result.inputs:
        assert_allclose(new.effort("c_hinge"), old.effort("hinge"), rtol=1e-6, atol=1e-6)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([2, 3]), st.booleans())
def test_random_mechanisms_carry_the_transformed_forces(seed, dim, mirrored):
    check_forces(seed, dim, mirrored)


@pytest.mark.slow
@settings(max_examples=40)
@given(*placements)
def test_many_random_mechanisms(seed, dims, mirrored):
    check_modes(seed, *dims, mirrored)
    check_forces(seed, dims[0], mirrored)


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_tumbling_body_needs_the_transformed_moments(mirrored):
    arm = mbkin.Mechanism()
    arm.body("b", tilt=(0.3, 0.5, 0.7), mass=2, centre=(1, 0.5, -1), inertia=(1, 2, 2.5))
    arm.universal("ground", "b", (0, 1, 0), (1, 2, 3), (1, -1, 0), name="u")
    placed, t = Placed(arm, 3, mirrored), np.linspace(0, 1, 6)
    drive = {"u.angle_a": t**2, "u.angle_b": np.sin(2 * t)}
    old = mbkin.forces(mbkin.move(arm, drive, time=t))
    new = mbkin.forces(mbkin.move(placed.m, {"c_" + k: v for k, v in drive.items()}, time=t))
    assert np.abs(old.moment("u")).max() > 1
    assert_allclose(new.moment("c_u"), old.moment("u") @ placed.axial.T, atol=1e-8)
    assert_allclose(new.force("c_u"), old.force("u") @ placed.linear.T, atol=1e-8)


@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2, 3))])
def test_a_law_follows_a_leader_and_a_follower_that_count_anew(seed):
    x = np.linspace(0, 2, 6)
    part = mbkin.Mechanism(dim=2)
    part.prismatic("ground", part.body("cam", {"C": (0.5, 0)}), "C", (1, 0), name="feed")
    part.prismatic("ground", part.body("stem", {"S": (0, 2)}), "S", (0, 1), name="lift")
    part.spherical("ground", part.body("dial", {"D": (1, 1)}), (1, 0), name="pin")
    law = CubicSpline(x, [0, 0.1, 0.5, 0.4, 0.9, 1], extrapolate="periodic")
    part.couple("C.x", "S.y", 2, offset=2 - 2 * law(0.5), law=law)
    part.couple("S.y", "pin", 0.1, offset=-0.4, law=np.polynomial.Polynomial([0, 0, 1]))
    placed, feed = Placed(part, seed, True, "upright"), np.linspace(0, 1.7, 4)
    motion = mbkin.move(placed.m, {"c_feed": feed})
    lift = 2 * (law(0.5 + feed) + (0.5 + feed) // 2 - law(0.5))
    assert_allclose(motion.joint("c_lift"), lift, atol=1e-8)
    assert_allclose(motion.joint("c_pin"), 0.4 - 0.1 * (2 + lift) ** 2, atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "dim"), [("geneva", 3), ("screw_jack", 3), ("cam", 2)])
def test_catalogue_models_run_as_their_mirror_images(name, dim):
    part, turn = mbkin.load(name), np.linspace(0, 7, 4)
    placed = Placed(part, 1, True, dim=dim)
    before, after = mbkin.move(part, {"input": turn}), mbkin.move(placed.m, {"c_input": turn})
    for body in set(part.bodies) - {"ground"}:
        expected = placed.displacement(before.displacement(body))
        assert_allclose(after.displacement("c_" + body), expected, atol=1e-8)


def test_an_open_part_is_assembled_as_the_original():
    part = mbkin.Mechanism()
    part.body("b", {"P": (0, 0, 0), "Q": (1, 0.2, 0), "R": (0, 1, 1)})
    part.prismatic("ground", "b", (0, 0.1, 0), (1, 2, 0), at_b="P", tilt_b=(0.1, -0.2, 0.3))
    part.rod("ground", "b", (3, 0, 0), "Q", length=2.0)
    placed = Placed(part, 2, True)
    old, new = mbkin.assemble(part), mbkin.assemble(placed.m)
    for name, node in old.nodes.items():
        assert_allclose(new.nodes["c_" + name].point, placed.points(node.point), atol=1e-6)


@pytest.mark.parametrize("dim", [2, 3])
def test_an_angle_drawn_as_half_a_turn_keeps_its_sign(dim):
    part = mbkin.Mechanism(dim=dim)
    x, z = np.eye(dim)[0], (0, 0, 1) if dim == 3 else None
    part.revolute("ground", part.body("arm", {"tip": x}), 0 * x, z, name="pivot")
    part.angle("knee", ("ground", -x), ("arm", x), z and ("ground", z))
    assert mbkin.move(part, {"pivot": [0]}).value("knee") == pytest.approx(np.pi)
    for seed in range(12):
        m = Placed(part, seed, seed % 2, "any" if seed < 8 else "square").m
        assert mbkin.move(m, {"c_pivot": [0]}).value("c_knee") == pytest.approx(np.pi)
