"""What only large blocks do: steps, threads, solves without reflections, and one stride."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import Delaunay
from threadpoolctl import threadpool_info, threadpool_limits

import mbkin
from mbkin.geometry._rigid import cross, summed_brackets
from mbkin.solver.paths import _tracer
from mbkin.sparse import _elimination, _factor, _groups
from mbkin.sparse._reflections import Reflections


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(257, 700), st.integers(257, 420), st.floats(0, 1))
def test_steps_give_an_orthogonal_factorisation(seed, rows, columns, late):
    random = np.random.default_rng(seed)
    leading = (late * random.uniform(size=(rows, 1))) ** 0.3 * columns
    matrix = random.normal(size=(rows, columns)) * (np.arange(columns) >= leading)
    reflections = Reflections()
    upper = reflections.triangulate(matrix.copy("F"))
    padded = np.pad(upper, ((0, rows - len(upper)), (0, 0)))
    assert not np.tril(upper, -1).any()
    assert np.abs(upper.T @ upper - matrix.T @ matrix).max() < 1e-11
    assert np.abs(reflections.forward(matrix.copy()) - padded).max() < 1e-12
    assert np.abs(reflections.back(padded) - matrix).max() < 1e-12


@pytest.mark.parametrize("count", [5, 4000])
def test_quick_ways_for_long_arrays_agree_with_numpy(count):
    random = np.random.default_rng(count)
    labels, (a, b) = random.integers(50, size=count), random.normal(size=(2, 3, count, 6))
    assert (_groups.order_by(labels, 60) == np.argsort(labels, kind="stable")).all()
    used, place = _groups.renumbered(labels, 60)
    assert (used == np.unique(labels)).all()
    assert (used[place] == labels).all()
    sums = [a[0, labels == label].sum(axis=0) for label in range(60)]
    assert np.allclose(_groups.group_sums(labels, a[0], 60), sums)
    turn, slide = np.split(a, 2, -1)
    assert np.allclose(cross(turn, b[0, :, 3:]), np.cross(turn, b[0, :, 3:]))
    moments = np.cross(turn, b[..., 3:]) + np.cross(slide, b[..., :3])
    brackets = np.concatenate([np.cross(turn, b[..., :3]), moments], -1).sum(axis=0)
    assert np.allclose(summed_brackets(a, b), brackets)


def largest_factor(m):
    return max(mbkin.analyze(m)._rank.factors, key=lambda factor: factor.shape[1])


@pytest.mark.parametrize(
    ("model", "parameters"),
    [("miura", {"n": 14}), ("scissor", {"n": 300}), ("truss", {"bays": 150, "height": 0.02})],
)
def test_solves_without_reflections_agree_with_dense_least_squares(model, parameters, monkeypatch):
    monkeypatch.setattr(_factor, "LARGE_BLOCK", 0)
    factor = largest_factor(mbkin.load(model, **parameters))
    matrix = factor.matrix.toarray()
    sides = np.random.default_rng(1).normal(size=(len(matrix), 2))
    sides[:, 0] = matrix @ np.linspace(1, 2, matrix.shape[1])
    left, values, _ = np.linalg.svd(matrix, full_matrices=False)
    rank = matrix.shape[1] - factor.nullity
    rest = sides - left[:, :rank] @ (left[:, :rank].T @ sides)
    bound = 1e-13 * values[0] / values[rank - 1]
    assert np.abs(factor.unreachable(sides) - rest).max() < bound
    assert np.abs(sides - matrix @ factor.solve(sides) - rest).max() < bound


def test_a_badly_conditioned_block_gets_its_reflections_after_all(monkeypatch):
    monkeypatch.setattr(_factor, "LARGE_BLOCK", 0)
    factor = largest_factor(mbkin.load("miura", n=10))
    # Corrections that hardly converge are what a bad condition looks like.
    seminormal = factor._seminormal
    monkeypatch.setattr(factor, "_seminormal", lambda sides: 0.5 * seminormal(sides))
    sides = factor.matrix @ np.ones((factor.shape[1], 1))
    assert np.abs(factor.matrix @ factor.solve(sides) - sides).max() < 1e-12


def test_threads_change_no_digit_and_leave_the_limit_as_it_was(monkeypatch):
    monkeypatch.setattr(_elimination, "_LEAST_SHARED", 0)
    monkeypatch.setattr(_elimination, "_LEAST_EACH", 0)
    m, twists = mbkin.load("miura", n=24), []
    for threads in (1, 2, 2):
        with threadpool_limits(threads):
            before = threadpool_info()
            twists.append(mbkin.analyze(m).modes[0].twists())
            assert threadpool_info() == before
    assert np.array_equal(twists[1], twists[2])
    assert np.allclose(twists[0], twists[1], rtol=0, atol=1e-10)


def test_an_irregular_solid_has_the_counts_of_a_triangulation():
    points = np.random.default_rng(2).uniform(size=(500, 3))
    corners = np.sort(Delaunay(points).simplices, axis=1)
    pairs = np.unique(corners[:, np.transpose(np.triu_indices(4, 1))].reshape(-1, 2), axis=0)
    m = mbkin.Mechanism()
    names = np.array(m.add_particles([f"p{k}" for k in range(500)], points))
    m.add_joints("rod", *names[pairs.T])
    result = mbkin.analyze(m)
    assert (result.mobility, result.redundant) == (6, len(pairs) - (3 * 500 - 6))


def test_the_verdict_and_the_report_of_a_sheet_factorise_nothing(monkeypatch):
    m = mbkin.load("miura", n=52)
    m.revolute("ground", m.body("flap"), (0, 0, -1), (1, 0, 0))
    result = mbkin.analyze(m)
    monkeypatch.setattr(_factor, "Elimination", None)
    assert mbkin.report(result).text.startswith("Miura fold: mobile, with 2 degrees of freedom")
    assert result.standing == "numerical"


@pytest.fixture
def short_series(monkeypatch):
    """As round-off makes them in a sheet that is too large for a test."""
    monkeypatch.setattr(_tracer.Series, "reach", lambda self, error: 0.01)


def test_a_large_sheet_is_walked_in_one_stride(short_series, monkeypatch):
    result = mbkin.analyze(mbkin.load("miura", n=41))
    monkeypatch.setattr(_tracer.Tracer, "follow", None)
    assert (result.verdict, result.finite_mobility) == ("mobile", 1)


def test_no_stride_passes_a_rod_at_its_dead_point(short_series):
    m = mbkin.load("miura", n=41)
    corner = np.array(m.nodes["v41_41"].point)
    velocity = mbkin.analyze(m).modes[0].displacement("v41_41", "panel40_40")
    across = np.cross(velocity, (0.3, 0.2, 1))
    m.rod("ground", "panel40_40", corner + across / np.linalg.norm(across), corner)
    result = mbkin.analyze(m)
    assert (result.mobility, result.verdict) == (1, "shaky")
