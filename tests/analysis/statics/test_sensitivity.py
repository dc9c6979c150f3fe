"""Sensitivities against finite differences of rebuilt models, and stack-ups against geometry."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import arms, linkages
from support.random_mechanisms import random_mechanism

import mbkin
from mbkin.model._mechanism import store_of

pytestmark = pytest.mark.filterwarnings("error")
STEP = 1e-6


def with_error(m, name, body, shift=(0, 0, 0), turn=(0, 0, 0), stretch=0.0):
    """The open model in which one joint has moved within one body."""
    joint, rotation = m.joints[name], Rotation.from_rotvec(turn).as_matrix()
    end = joint.point_b or joint.point
    if body == joint.a:
        # Both sides' axes are written as a's, so b's side is turned back.
        axes = tuple(tuple(rotation @ axis) for axis in joint.axes)
        changes = {"point": tuple(np.add(joint.point, shift)), "point_b": end, "axes": axes}
        rotation = rotation.T
    else:
        changes = {"point_b": tuple(np.add(end, shift))}
    if joint.kind == "rod":
        changes["length"] = np.linalg.norm(np.subtract(end, joint.point)) + stretch
    else:
        changes["rotation_b"] = tuple(map(tuple, rotation))
    new = mbkin.Mechanism(m.name, m.dim)
    for kind in (m.nodes, m.bodies, m.joints, m.measures, m.couplings):
        for item in kind.values():
            store_of(new).put(
                replace(joint, **changes, node=None, node_b=None) if item is joint else item
            )
    return new


def difference(m, drive, coordinate, name, body, **error):
    # With a ball off its axis, a link's spin is a real freedom, and drifts.
    warnings.filterwarnings("ignore", ".*drifts")
    values = []
    for sign in (1, -1):
        changed = with_error(
            m, name, body, **{k: sign * STEP * np.array(v) for k, v in error.items()}
        )
        if drive:
            values.append(mbkin.move(changed, drive).value(coordinate))
        else:
            node, axis = coordinate.split(".")
            values.append(mbkin.assemble(changed).nodes[node].point["xyz".index(axis)])
    return (values[0] - values[1]) / (2 * STEP)


@settings(max_examples=30, suppress_health_check=[HealthCheck.filter_too_much])
@given(st.integers(0, 10**6), st.sampled_from([2, 3]))
@pytest.mark.slow
def test_derivatives_are_those_of_random_mechanisms_rebuilt_with_an_error(seed, dim):
    warnings.simplefilter("ignore", mbkin.ModelWarning)
    m, rng = random_mechanism(seed, dim, bodies=3, floating=False), np.random.default_rng(seed)
    result = mbkin.analyze(m)
    plain = all(name in m.joints or name.endswith(("slide", "angle")) for name in result.inputs)
    assume(plain and m.nodes and not result.redundant and not result.idle)
    coordinate, drive = f"{rng.choice(list(m.nodes))}.x", dict.fromkeys(result.inputs, (0.02,))
    try:
        s = mbkin.sensitivity(mbkin.move(m, drive) if drive else result, coordinate)
    except mbkin.MotionError:
        assume(False)
    joint = m.joints[rng.choice(list(m.joints))]
    body, (shift, turn) = rng.choice([joint.a, joint.b]), rng.normal(size=(2, 3))
    # A particle is one point, so no model can be rebuilt with a joint shifted within it.
    shift = shift * (not m.bodies[body].particle)
    shift, turn = (shift, turn) if dim == 3 else (shift * (1, 1, 0), turn * (0, 0, 1))
    found = s.point(joint.name, body) @ shift
    if joint.kind == "rod":
        found, error = found + s.length(joint.name), {"stretch": 1}
    else:
        found, error = found + s.axis(joint.name, body) @ turn, {"turn": turn}
    expected = difference(m, drive, coordinate, joint.name, body, shift=shift, **error)
    assert_allclose(found, expected, rtol=1e-3, atol=1e-5)


@pytest.mark.parametrize("name", ["rssr", "cardan_shaft"])
def test_every_joint_of_a_spatial_linkage_far_from_its_reference_pose(name):
    m, drive = mbkin.load(name), {"input": [0.7, 2.0]}
    body = m.joints["output"].b
    m.node("mark", (0.3, 0.2, 0.5), body=body)
    s = mbkin.sensitivity(mbkin.move(m, drive), "mark.y")
    for joint in m.joints.values():
        for side in (joint.a, joint.b):
            found = s.axis(joint.name, side) @ (1, 2, 3) + s.point(joint.name, side) @ (3, -1, 2)
            if np.isfinite(found).all():
                error = {"turn": (1, 2, 3), "shift": (3, -1, 2)}
                assert_allclose(
                    found, difference(m, drive, "mark.y", joint.name, side, **error), atol=1e-5
                )
            else:
                assert mbkin.analyze(m).redundant


def rocker_angle(crank=1.0, coupler=3.5, ground=4.0, angle=1.0):
    return np.angle(linkages.meet(crank * np.exp(1j * angle), coupler, ground, 3) - ground)


def slope(name, value, **others):
    ahead, behind = (rocker_angle(**{name: value + h}, **others) for h in (STEP, -STEP))
    return (ahead - behind) / (2 * STEP)


def test_a_four_bar_in_space_has_numbers_in_its_plane_and_binds_across_it():
    angles = np.array([0.5, 2, 4])
    s = mbkin.sensitivity(mbkin.move(linkages.four_bar(), {"input": angles}), "output")
    by_crank = [slope("crank", 1.0, angle=angle) for angle in angles]
    assert_allclose(s.point("B", "crank")[:, 0], by_crank, atol=1e-8)
    assert_allclose(
        s.point("output", "ground")[:, 0], [slope("ground", 4.0, angle=a) for a in angles]
    )
    assert_allclose(s.table()["B@crank.point_x"], by_crank, atol=1e-8)
    assert np.isnan(s.point("B", "crank")[:, 2]).all()
    assert np.isnan(s.axis("B", "crank")[:, :2]).all()
    errors = s.stack_up(point=0.01, axis=1e-3)
    assert {each.description for each in errors.binding if each.body == "crank"} == {
        f"the {words}"
        for joint in ("input", "B")
        for words in (
            f"place of {joint!r} in 'crank', shifted along z",
            f"axis of {joint!r} in 'crank', in any direction",
        )
    }
    # The coupler's force passes through all four pins, so all eight holes matter alike.
    each = 0.01 * np.abs([slope("coupler", 3.5, angle=angle) for angle in angles])
    assert_allclose(errors.worst_case, 8 * each, rtol=1e-7)
    assert_allclose(errors.rss, 8**0.5 * each, rtol=1e-7)


def test_a_rod_in_a_self_stress_binds_and_the_others_are_ranked():
    m = mbkin.load("truss", bays=4)
    m.rod("U0", "L1")
    s = mbkin.sensitivity(mbkin.analyze(m), "L2.y")
    assert np.isnan(s.length("U0-L1"))
    errors = s.stack_up(length={"U0-L1": 0.1, "U2-U3": 0.1, "L2-U3": 0.2, "L3-L4": 0.1})
    assert [each.description for each in errors.binding] == ["the length of 'U0-L1'"]
    # A unit load at midspan gives a moment of 1 there, a shear of 1/2, and no moment at the end.
    ranked = [(each.joint, each.effect) for each in errors.contributors]
    assert ranked == [("L2-U3", pytest.approx(0.1 * 2**0.5)), ("U2-U3", pytest.approx(0.1))]
    assert errors.rss == pytest.approx(0.03**0.5)


def test_the_legs_of_a_platform_are_dimensions_once_they_are_held():
    legs = [f"leg{k}" for k in range(6)]
    s = mbkin.sensitivity(mbkin.analyze(arms.platform(), inputs=legs), "centre.z")
    spans = arms.HOME + arms.HEADS - arms.FEET
    along = spans / np.linalg.norm(spans, axis=1)[:, None]
    by_length = np.linalg.inv(np.c_[along, np.cross(arms.HEADS, along)])[2]
    assert_allclose([s.length(leg) for leg in legs], by_length)
    assert_allclose(s.point("leg2", "ground"), by_length[2] * along[2])
    errors = s.stack_up(point={("leg2", "top"): 0.5, "leg2": 0.1})
    assert_allclose([each.effect for each in errors.contributors], by_length[2] * np.r_[0.5, 0.1])


def test_at_a_dead_point_the_drive_does_not_determine_the_coordinate():
    motion = mbkin.move(mbkin.load("slider_crank", crank=1, rod=3), {"C.x": [3, 4]})
    with pytest.warns(mbkin.ModelWarning, match="do not determine 'input' at step 1"):
        s = mbkin.sensitivity(motion, "input")
    assert np.isnan(s.point("input", "ground")[:, 0]).tolist() == [False, True]
    assert np.isnan(s.stack_up(point=0.1).worst_case).tolist() == [False, True]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: s.point("B", "rocker"), "joins 'crank' and 'coupler'"),
        (lambda s: s.length("B"), "only a rod"),
        (lambda s: s.stack_up(), "needs a tolerance"),
        (lambda s: s.stack_up(point=-1), "without a sign"),
        (lambda s: s.stack_up(point=float("nan")), "finite"),
        (lambda s: s.stack_up(axis={"b": 1}), "did you mean 'B'"),
    ],
)
def test_a_wrong_question_names_its_cure(call, words):
    with pytest.raises(mbkin.InputError, match=words):
        call(mbkin.sensitivity(mbkin.analyze(linkages.four_bar()), "output"))


def test_a_wheel_that_is_turned_on_its_shaft_turns_the_output_by_its_ratio():
    m = mbkin.Mechanism(dim=2)
    for name, x in (("pinion", 0), ("wheel", 4)):
        m.revolute("ground", m.body(name), (x, 0), name=f"{name} angle")
    mesh = m.gear("pinion", "wheel", (0, 0), (4, 0), (10, 30))
    found = mbkin.sensitivity(mbkin.analyze(m, inputs=["pinion angle"]), "wheel angle")
    effects = {(c.joint, c.body): c.effect for c in found.stack_up(axis=0.03).contributors}
    assert effects == pytest.approx({(mesh, "pinion"): 0.01, (mesh, "wheel"): 0.03})
