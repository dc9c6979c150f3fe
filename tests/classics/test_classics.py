"""The published answers, with exact numbers and with rounded ones.

Exact numbers run in `make test`. The rest is marked slow, and runs in `make test-slow`.
"""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.closure import closure_error

import mbkin

from .cases import CASES

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
FIRM = "proved", "numerical"
# Their branches touch, so an error far below the rounding decides how many there are.
TOUCHING = {"wren_platform", "kaleidocycle_8"}
# The quick ones: few joints, and no search among many branches.
SMALL = [case for case in CASES if len(case.build().joints) <= 9 and case.mobility <= 2]


def answer(result):
    return result.mobility, result.verdict, result.finite_mobility


def assert_branches(m, case, tolerance):
    found = mbkin.branches(m, tolerance=tolerance)
    dimensions = tuple(sorted(branch.dimension for branch in found))
    if case.name in TOUCHING and not found.complete:
        assert set(dimensions) <= set(case.branches)
    elif case.branches is not None:
        assert dimensions == case.branches


def assert_cycle(m, tolerance):
    motion = mbkin.move(m, steps=24, tolerance=tolerance)
    assert motion.closed
    assert closure_error(motion) < 1e-8 * motion.size
    assert np.ptp(motion.displacement(motion.body_names[-1]), axis=0).max() > 0.1


def test_there_are_at_least_forty_from_every_field():
    assert len(CASES) >= 40
    families = {case.family for case in CASES}
    assert {"loops", "polyhedra", "frameworks", "origami", "kinematotropic", "parallel"} <= families


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_exact_verdict(case):
    result = mbkin.analyze(case.build())
    assert answer(result) == (case.mobility, case.verdict, case.finite_mobility)
    assert result.standing in (*FIRM, "lower bound") or case.name in TOUCHING


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_exact_branches_and_cycle(case):
    m = case.build(seed=1)
    assert_branches(m, case, 1e-9)
    if case.cycle:
        assert_cycle(m, 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("digits", [6, 4])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_rounded(case, digits):
    m, tolerance = case.build(digits, seed=1), 10.0 ** (1 - digits)
    result = mbkin.analyze(m, tolerance=tolerance)
    assert answer(result) == (case.mobility, case.verdict, case.finite_mobility)
    assert_branches(m, case, tolerance)
    if case.cycle:
        assert_cycle(m, tolerance)


@pytest.mark.slow
@pytest.mark.parametrize("case", [c for c in CASES if c.cycle], ids=lambda case: case.name)
def test_a_suggested_tolerance_gives_the_verdict_and_the_cycle(case):
    m = case.build(4, seed=2)
    near = mbkin.analyze(m).near_modes
    tolerance = near[0].tolerance if near else 1e-3
    assert answer(mbkin.analyze(m, tolerance=tolerance)) == (case.mobility, "mobile", 1)
    assert_cycle(m, tolerance)


def assert_firm_answers_hold(case, digits, seed, rename, named):
    tolerance = 10.0 ** (1 - digits) if digits and named else 1e-9
    result = mbkin.analyze(case.build(digits, seed, rename), tolerance=tolerance)
    if result.standing in FIRM:
        assert (result.verdict, result.finite_mobility) == (case.verdict, case.finite_mobility)


WRITINGS = st.sampled_from([None, 8, 6, 5, 4]), st.integers(0, 999), st.booleans(), st.booleans()


@given(st.sampled_from(SMALL), *WRITINGS)
def test_firm_answers_of_small_mechanisms_survive_rewriting(case, digits, seed, rename, named):
    assert_firm_answers_hold(case, digits, seed, rename, named)


@pytest.mark.slow
@settings(max_examples=150)
@given(st.sampled_from(CASES), *WRITINGS)
def test_firm_answers_survive_rounding_names_and_placement(case, digits, seed, rename, named):
    assert_firm_answers_hold(case, digits, seed, rename, named)
