"""Forces, self-stresses and influence lines of random mechanisms, against free-body statics."""

import warnings

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support.oracle import moment
from support.random_mechanisms import GEOMETRIES, random_mechanism
from support.statics import Statics, add_random_loads

import mbkin
from mbkin.solver.rank._ranked import rank_of

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
mechanisms = st.builds(
    random_mechanism, st.integers(0, 10**6), st.sampled_from([2, 3]), st.sampled_from(GEOMETRIES)
)


class StaticsWithoutSpin(Statics):
    """A ball's angles are inputs on the terms that no idle part spins, so each spin has a motor.

    Like the inputs, the joints that have these motors are mbkin's choice. A motor bears what the
    inputs add about its axis. A load that turns the idle part itself is not held.
    """

    def __init__(self, m, result):
        idle, system = rank_of(result).idle, rank_of(result).system
        tables, motors, torques = system.tables, [], []
        for cluster, head, axis in zip(idle.cluster, idle.head, idle.axis, strict=True):
            edge = system.topology.tree_edge[head - 1]
            joint = tables.joints[edge].name if edge < system.joint_count else None
            motors.append((joint, tables.body_names[head], axis))
            part = {tables.body_names[k] for k in np.flatnonzero(idle.of_body == cluster)}
            torques.append(axis @ moment_on(m, part))
        super().__init__(m, [*result.inputs, *motors])
        assert len(motors) == self.oracle.idle
        self.held &= np.allclose(torques, 0)

    def reader(self, name):
        if isinstance(name, str):
            return super().reader(name)
        joint, body, axis = name
        return joint, moment(axis) if joint else self.oracle.absolute(body, moment(axis))


def moment_on(m, part):
    """Of the loads on some bodies, about one of their joints."""
    ends = [end for j in m.joints.values() for end in ((j.a, j.point), (j.b, j.point_b or j.point))]
    kinds = [j.kind for j in m.joints.values() for _ in "ab"]
    pivot = next(
        p for (b, p), kind in zip(ends, kinds, strict=True) if b in part and kind != "fixed"
    )
    total = np.zeros(3)
    for x in (x for x in m.loads.values() if x.body in part):
        total += np.cross(np.subtract(x.point, pivot), x.vector) if x.kind == "force" else x.vector
    return total


def solved(m, anywhere):
    result = mbkin.analyze(add_random_loads(m, 0, anywhere=anywhere))
    expected = StaticsWithoutSpin(m, result)
    assume(expected.is_clear)
    return result, expected


def check_forces(result, expected):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        f = mbkin.forces(result)
    if not expected.held:
        assert any("held" in str(warning.message) for warning in caught)
        return
    assert f.held
    close = {"rtol": 1e-6, "atol": 1e-7}
    for joint in result.mechanism.joints:
        assert_allclose(np.r_[f.moment(joint), f.force(joint)], expected.wrench(joint), **close)
    for name in result.inputs:
        assert_allclose(f.effort(name), expected.effort(name), **close)


@settings(max_examples=80)
@given(mechanisms, st.booleans())
def test_reactions_are_those_of_free_bodies_and_nan_just_where_a_self_stress_acts(m, anywhere):
    check_forces(*solved(m, anywhere))


@pytest.mark.parametrize("seed", range(8))
def test_mechanisms_that_need_the_sparse_factor_agree_too(seed):
    m = random_mechanism(seed, 2 + seed % 2, bodies=90, floating=False)
    result = mbkin.analyze(add_random_loads(m, 0, anywhere=False))
    check_forces(result, StaticsWithoutSpin(m, result))


@settings(max_examples=30)
@given(mechanisms)
def test_efforts_do_the_virtual_work_that_the_loads_do_not(m):
    result = mbkin.analyze(add_random_loads(m, 0, anywhere=False))
    f = mbkin.forces(result)
    for mode in result.modes[: len(result.inputs)]:
        work = sum(mode.displacement(x.node, x.body) @ x.vector for x in m.loads.values())
        assert f.effort(mode.input) == pytest.approx(-work, rel=1e-6, abs=1e-7)


def unbalanced(m, reactions):
    """The greatest resultant of the joints' wrenches on any moving body."""
    totals = {body: np.zeros(6) for body in m.bodies}
    for name, joint in m.joints.items():
        force = reactions.force(name)
        wrench = np.r_[reactions.moment(name) + np.cross(joint.point, force), force]
        totals[joint.b] += wrench
        totals[joint.a] -= wrench
    return max(np.abs(total).max() for body, total in totals.items() if body != "ground")


@settings(max_examples=40)
@given(mechanisms)
def test_self_stresses_are_independent_and_in_balance(m):
    result, expected = solved(m, False)
    stresses = list(result.self_stresses)
    assert len(stresses) == expected.oracle.redundant
    rows = [np.ravel([np.r_[s.force(j), s.moment(j)] for j in m.joints]) for s in stresses]
    for stress, row in zip(stresses, rows, strict=True):
        assert unbalanced(m, stress) <= 1e-8 * (1 + np.abs(row).max())
    if stresses and not m.couplings:
        assert np.linalg.matrix_rank(rows) == len(stresses)


@settings(max_examples=40)
@given(mechanisms, st.integers(0, 100), st.integers(0, 5))
def test_an_influence_line_gives_the_reaction_to_any_load(m, number, component):
    assume(m.joints)
    result, expected = solved(m, False)
    joint = list(m.joints)[number % len(m.joints)]
    component = component if m.dim == 3 else 2 + component % 3
    release = {"moment" if component < 3 else "force": np.eye(3)[component % 3]}
    if np.isnan(reaction := expected.wrench(joint)[component]):
        with pytest.raises(mbkin.InputError, match="indeterminate"):
            mbkin.influence(result, joint, **release)
        return
    line = mbkin.influence(result, joint, **release)
    work = sum(line.displacement(x.node, x.body) @ x.vector for x in m.loads.values())
    assert work == pytest.approx(reaction, rel=1e-6, abs=1e-7)
