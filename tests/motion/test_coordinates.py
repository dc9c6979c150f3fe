"""Measures and node coordinates: their values, exact derivatives, and every use of them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import arms
from support.linkages import four_bar

import mbkin


def boom(dim=2):
    """A boom of 4 about the origin, with a cylinder from 3 below it."""
    m, pad = mbkin.Mechanism("boom", dim=dim), (0,) * (dim - 2)
    m.body("boom", {"eye": (4, 0, *pad)})
    m.revolute("ground", "boom", (0, 0, *pad), None if dim == 2 else (0, 0, 1), name="pivot")
    m.distance("cylinder", ("ground", (0, -3, *pad)), ("boom", "eye"))
    return m


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def by_hand(name, angles, u, v, n):
    """The coordinates of `measured_arm`, from forward kinematics alone."""
    tool, upper, base = (arms.forward(angles * (np.arange(6) < k)) for k in (6, 3, 1))
    if name == "gap":
        return np.linalg.norm(tool[:, :3] @ np.r_[v, 1] - upper[:, :3] @ np.r_[u, 1], axis=1)
    if name == "tip.y":
        return tool[:, 1] @ np.r_[arms.TIP, 1]
    a, b, axis = (unit(d[:, :3, :3] @ w) for d, w in ((upper, u), (tool, v), (base, n)))
    if name == "open":
        return np.arccos((a * b).sum(axis=1))
    a, b = (w - (w * axis).sum(axis=1, keepdims=True) * axis for w in (a, b))
    return np.unwrap(np.arctan2((np.cross(a, b) * axis).sum(axis=1), (a * b).sum(axis=1)))


@pytest.mark.parametrize("name", ["gap", "tip.y", "open", "signed"])
@given(st.integers(0, 10**6))
@pytest.mark.slow
def test_values_and_three_derivatives_match_differences(name, seed):
    random = np.random.default_rng(seed)
    (u, v, n), (start, speed) = random.normal(size=(3, 3)), random.uniform(-1, 1, (2, 6))
    m = arms.arm()
    m.distance("gap", ("link2", u), ("tool", v))
    m.angle("open", ("link2", u), ("tool", v))
    m.angle("signed", ("link2", u), ("tool", v), about=("link0", n))
    drive, rates = (dict(zip(arms.JOINTS, each, strict=True)) for each in (start[:, None], speed))
    motion = mbkin.move(m, drive, rates=rates)
    t = np.linspace(-0.02, 0.02, 21)
    fitted = np.polynomial.Polynomial.fit(t, by_hand(name, start + t[:, None] * speed, u, v, n), 10)
    assert np.sin((motion.value(name)[0] - fitted(0)) / 2) == pytest.approx(0, abs=1e-9)
    for order in (1, 2, 3):
        assert motion.value(name, order)[0] == pytest.approx(fitted.deriv(order)(0), 1e-4, 1e-6)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_cylinder_is_driven_by_its_length(dim):
    lengths = np.linspace(2, 6.5, 10)
    motion = mbkin.move(boom(dim), {"cylinder": lengths}, rates={"cylinder": 2})
    angles = np.arcsin((lengths**2 - 25) / 24)
    assert_allclose(motion.value("pivot"), angles, atol=1e-10)
    assert_allclose(motion.value("pivot", 1), 2 * lengths / (12 * np.cos(angles)), rtol=1e-8)
    assert_allclose(motion.value("cylinder", 2), 0, atol=1e-8)
    with pytest.raises(mbkin.MotionError, match="end of stroke of 'cylinder'") as caught:
        mbkin.move(boom(dim), {"cylinder": [7.5]})
    assert caught.value.limit["cylinder"] == pytest.approx(7)


def test_a_measure_removes_no_freedom_and_is_an_input():
    result = mbkin.analyze(boom(), inputs=["cylinder"])
    assert (result.mobility, result.redundant, result.inputs) == (1, 0, ["cylinder"])
    assert result.modes[0].rate("pivot") == pytest.approx(5 / 12)
    assert result.combine({"cylinder": 3}).rate("eye.y") == pytest.approx(5)
    assert_allclose(result.generalized_forces("boom", force=(0, -12), at="eye"), [-20])


def test_the_legs_of_a_floating_platform_are_its_inputs():
    legs = [f"leg{k}" for k in range(6)]
    result = mbkin.analyze(arms.platform(), inputs=legs)
    assert result.warnings == []
    jacobian = result.jacobian("top", "centre")
    along = unit(arms.HOME + arms.HEADS - arms.FEET)
    assert_allclose(np.c_[np.cross(arms.HEADS, along), along] @ jacobian, np.eye(6), atol=1e-12)


def test_inputs_that_repeat_or_are_too_few_are_refused():
    with pytest.raises(mbkin.InputError, match="follows from the inputs before it"):
        mbkin.analyze(boom(), inputs=["cylinder", "eye.y"])
    with pytest.raises(mbkin.InputError, match="cannot move in this pose"):
        mbkin.analyze(boom(), inputs=["eye.x"])
    with pytest.raises(mbkin.InputError, match="five degrees of freedom left"):
        mbkin.analyze(arms.arm(), inputs=["tip.z"])


@pytest.mark.parametrize("dim", [2, 3])
def test_the_transmission_angle_follows_the_law_of_cosines(dim):
    m = four_bar(4, 1, 3.5, 3, dim=dim)
    m.angle("mu", ("coupler", ("C", "B")), ("rocker", ("C", "D")))
    t = np.linspace(0, 2 * np.pi, 9)
    diagonal = 17 - 8 * np.cos(t)
    expected = np.arccos((3.5**2 + 9 - diagonal) / 21)
    assert_allclose(np.abs(mbkin.move(m, {"input": t}).value("mu")), expected, atol=1e-10)


def test_an_angle_counts_whole_turns_between_far_steps_and_can_be_driven():
    m = boom()
    m.angle("slope", ("ground", (0, -1)), ("boom", (1, 0)))
    assert_allclose(mbkin.move(m, {"pivot": [-7, 9]}).value("slope"), np.pi / 2 + np.r_[-7, 9])
    assert_allclose(mbkin.move(m, {"slope": [8]}).value("pivot"), [8 - np.pi / 2])


def test_assembly_holds_a_measure():
    m = mbkin.Mechanism(dim=2)
    m.particle("p", (3, 4))
    m.rod("ground", "p", (6, 0), length=5.5)
    m.distance("cable", ("ground", (0, 0)), ("p", "p"))
    x, y, _ = mbkin.assemble(m, hold=["cable"]).nodes["p"].point
    assert (np.hypot(x, y), np.hypot(x - 6, y)) == pytest.approx((5, 5.5))


def test_a_pose_taken_from_a_motion_keeps_its_measures_and_counts_its_limits_anew():
    m = boom()
    m.angle("slope", ("ground", (1, 0)), ("boom", (1, 0)))
    m.limit("pivot", -1, 1)
    m.limit("cylinder", None, 6.9)
    there = mbkin.move(m, {"pivot": [0.4]}).at(0)
    assert (there.limits["pivot"].low, there.limits["pivot"].high) == pytest.approx((-1.4, 0.6))
    assert there.limits["cylinder"] == m.limits["cylinder"]
    back = mbkin.move(there, {"pivot": [-0.4]})
    assert (back.value("cylinder")[0], back.value("slope")[0]) == pytest.approx((5, 0))


def test_a_watched_measure_fails_where_it_is_greatest():
    motion = mbkin.move(boom(), {"pivot": [0, 2]})
    (found,) = mbkin.singularities(motion, coordinates=["cylinder"])
    assert (found.kind, found.drive["pivot"]) == (
        "coordinate singularity",
        pytest.approx(np.pi / 2),
    )


def test_the_table_has_a_column_for_each_coordinate():
    table = mbkin.move(boom(), {"cylinder": [5, 7]}, time=[0, 2]).table()
    assert list(table) == ["time", "cylinder", "pivot", "eye.x", "eye.y"]
    assert_allclose(table["eye.y"], [0, 4], atol=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.distance("d", "eye", ("boom", "eye")), "takes pairs"),
        (lambda m: m.distance("d", ("bom", "eye"), ("ground", (0, 0))), "boom"),
        (lambda m: m.distance("pivot", ("boom", "eye"), ("ground", (0, 0))), "already defined"),
        (lambda m: m.angle("a", ("boom", (0, 0)), ("ground", (1, 0))), "is zero"),
        (lambda m: m.angle("a", ("boom", (0, 1)), ("boom", (1, 0)), ("boom", (1, 1))), "about z"),
        (lambda m: m.limit("pivot", 1, 0), "swap them"),
        (lambda m: m.limit("pivot", np.nan, 0), "finite"),
        (lambda m: m.limit("eye", 0, 1), "eye.x"),
        (lambda m: m.couple("pivot", "cylinder", law=np.sin), "make_interp_spline"),
        (lambda m: m.couple("pivot", "cylinder", np.polynomial.Polynomial([0, 1])), "law="),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(mbkin.ModelError, match=message):
        call(boom())
