"""Branches at singular poses: their number, tangent spaces, motion types and standing."""

import numpy as np
import pytest
from classics.cases import CASES
from numpy.testing import assert_allclose
from support import linkages
from support.closure import closure_error

import mbkin

CASE = {case.name: case for case in CASES}


def test_a_flat_parallelogram_has_its_two_branches_and_no_more():
    found = mbkin.branches(linkages.four_bar(3, 1, 3, 1, angle=0.0))
    assert isinstance(found, list)
    assert found.complete
    # The rocker follows the crank, or turns back at (ground + crank) / (ground - crank) of it.
    ratios = sorted(each.joint_rates["output"] / each.joint_rates["input"] for each in found)
    assert_allclose(ratios, [-2, 1], atol=1e-6)


@pytest.mark.slow
def test_a_kinematotropic_platform_translates_or_screws():
    found = mbkin.branches(CASE["wren_platform"].build())
    types = {each.dimension: tuple(each.freedoms("platform")) for each in found}
    assert types == {2: (2, 0), 1: (0, 1)}


def test_the_tangent_space_of_two_straight_creases_folds_only_them():
    m = CASE["miura_3x3_flat"].build()
    (wide,) = [each for each in mbkin.branches(m) if each.dimension == 2]
    assert wide.tangent_space.shape == (2, 12)
    assert np.linalg.matrix_rank(wide.tangent_space, 1e-6) == 2
    moving = np.array(list(wide.joint_rates))[np.abs(wide.tangent_space).max(axis=0) > 1e-6]
    axes = np.array([m.joints[name].axes[0] for name in moving])
    assert len(moving) == 6
    assert_allclose(np.cross(axes, axes[0]), 0, atol=1e-9)


@pytest.mark.parametrize("name", ["miura_3x3_flat", "square_twist_flat"])
def test_move_takes_each_branch(name):
    m = CASE[name].build()
    for branch in mbkin.branches(m):
        lead = max(branch.joint_rates, key=lambda joint: abs(branch.joint_rates[joint]))
        motion = mbkin.move(m, {lead: [1e-3]}, branch=branch)
        went = np.array([motion.joint(joint)[0] for joint in branch.joint_rates])
        aside = went - went @ np.linalg.pinv(branch.tangent_space) @ branch.tangent_space
        assert np.abs(aside).max() < 2e-5
        assert closure_error(motion) < 1e-9


@pytest.mark.parametrize(
    ("model", "standing"),
    [("four_bar", "proved"), ("three_hinged_arch", "proved"), ("bennett", "numerical")],
)
def test_standing(model, standing):
    report = mbkin.report(mbkin.load(model))
    assert (report.data["standing"], report.data["complete"]) == (standing, True)
    assert f"Standing: {standing}" in report.text.splitlines()[1]


def test_rounded_numbers_stand_only_within_a_tolerance():
    m = CASE["bennett"].build(5)
    assert mbkin.analyze(m).standing == "within tolerance"
    assert not mbkin.branches(m).complete


def test_a_small_budget_finds_a_motion_and_says_that_it_fell_short():
    m = mbkin.load("miura", n=5, fold=0)
    poor, again, full = (mbkin.analyze(m, budget=budget) for budget in (0.01, 0.01, 1))
    assert (poor.verdict, poor.standing) == ("mobile", "lower bound")
    assert "larger budget" in poor.evidence
    assert poor.evidence == again.evidence
    assert poor.finite_mobility <= full.finite_mobility == 4
    assert len(mbkin.branches(m, budget=0.01)) > 0


@pytest.mark.parametrize("budget", [0, -1, "much", float("nan"), 1e9])
def test_a_wrong_budget_is_refused(budget):
    with pytest.raises(mbkin.InputError, match="budget"):
        mbkin.analyze(mbkin.load("four_bar"), budget=budget)


def test_a_moebius_kaleidocycle_everts_with_exact_rates():
    m = CASE["moebius_kaleidocycle_7"].build()
    motion = mbkin.move(m, steps=15)
    assert motion.closed
    assert closure_error(motion) < 1e-10
    # It everts like a smoke ring, so each hinge goes through the same range of angles.
    fine = mbkin.move(m, steps=700)
    assert np.ptp([np.ptp(fine.joint(name)) for name in m.joints]) < 1e-3
    assert np.isfinite(motion.joint("j1", order=1)).all()


def test_inputs_that_lose_control_are_not_blamed():
    m = linkages.four_bar(3, 1, 3, 1, angle=0.0, dim=2)
    with pytest.raises(mbkin.InputError, match="moves with them locked"):
        mbkin.analyze(m, inputs=["input"])
