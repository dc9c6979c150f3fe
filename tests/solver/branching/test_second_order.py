"""The proof by minors that quadratic forms have no common real zero."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mbkin
from mbkin.solver.branching import _second_order
from mbkin.solver.branching._second_order import bound_by_minors, has_no_zero


def orthonormal(forms):
    forms = np.asarray(forms, float)
    return np.linalg.qr((forms + forms.mT).reshape(len(forms), -1).T)[0].T.reshape(forms.shape)


def equal_squares_with_no_product(count):
    """All x_i^2 are equal, and x_0 x_1 is zero. No form has a trace, so no sum is definite."""
    units = np.eye(count)
    squares = [np.diag(units[0] - unit) for unit in units[1:]]
    return orthonormal([*squares, np.outer(units[0], units[1])])


def test_the_bound_is_positive_and_holds_where_no_sum_is_definite():
    forms = equal_squares_with_no_product(5)
    points = np.random.default_rng(0).standard_normal((5000, 5))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    sizes = np.linalg.norm(np.einsum("pi,fij,pj->pf", points, forms, points), axis=1)
    assert not has_no_zero(forms, 1e-6)
    assert 1e-3 < bound_by_minors(forms) <= sizes.min()


@settings(max_examples=10)
@given(st.integers(0, 999), st.integers(5, 6), st.integers(5, 14))
def test_forms_with_a_zero_that_no_search_finds_get_no_bound(seed, count, number):
    random = np.random.default_rng(seed)
    zero, forms = random.standard_normal(count), random.standard_normal((number, count, count))
    square = np.outer(zero, zero) / (zero @ zero)
    forms -= np.tensordot(forms, square)[:, None, None] * square
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_second_order, "least_on_sphere", lambda _: 1.0)
        assert bound_by_minors(orthonormal(forms)) < 1e-9


def test_five_slides_that_are_blocked_only_together_are_proved_shaky():
    """Their squares are equal, and so are the squares of the sum and the difference of two."""
    m = mbkin.Mechanism(dim=2)
    *slides, total, difference, first, second = (
        m.prismatic("ground", m.body(f"b{k}"), (0, k), (1, 0)) for k in range(9)
    )
    m.couple({total: 1, slides[0]: -1, slides[1]: -1})
    m.couple({difference: 1, slides[0]: -1, slides[1]: 1})
    for leader in (*slides, total, difference):
        follower = first if leader in slides else second
        m.couple(leader, follower, law=np.polynomial.Polynomial([0, 0, 1]))
    result = mbkin.analyze(m, budget=0.01)
    assert (result.mobility, result.verdict, result.standing) == (5, "shaky", "proved")
    assert "second-order rigid" in result.evidence
