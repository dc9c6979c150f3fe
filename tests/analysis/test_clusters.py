"""Rigid clusters against a search through all sets, and the prestress against the stress matrix."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import null_space
from support.frames import random_frame

import mbkin
from mbkin.analysis import _clusters

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")


def truss(points, bars):
    m = mbkin.Mechanism(dim=points.shape[1])
    m.add_particles(list(map(str, range(len(points)))), points)
    for a, b in bars:
        m.rod(str(a), str(b))
    return m


def greatest(names, keep_apart):
    sets = [
        set(own)
        for n in range(len(names))
        for own in combinations(names, n + 1)
        if all(keep_apart(*pair) for pair in combinations(own, 2))
    ]
    return {frozenset(own) for own in sets if not any(own < other for other in sets)}


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from([2, 3]), st.booleans())
def test_clusters_of_random_trusses(seed, dim, as_if_large):
    random = np.random.default_rng(seed)
    points = random.normal(size=(7, dim))
    bars = random.permutation(list(combinations(range(7), 2)))[: random.integers(5, 7 * dim - 4)]
    rows = np.zeros((len(bars), 7, dim))
    for row, (a, b) in zip(rows, bars, strict=True):
        row[a], row[b] = points[a] - points[b], points[b] - points[a]
    modes = null_space(rows.reshape(len(bars), -1)).T.reshape(-1, 7, dim)
    expected = greatest(
        range(7),
        lambda a, b: np.abs((modes[:, a] - modes[:, b]) @ (points[a] - points[b])).max() < 1e-9,
    )
    with pytest.MonkeyPatch.context() as patch:
        if as_if_large:
            patch.setattr(_clusters, "_FEW_POINTS", 1)
            patch.setattr(_clusters, "_MOST_TRIED", 0)
        found = mbkin.analyze(truss(points, bars)).clusters
    assert sorted(map(sorted, expected)) == sorted(sorted(map(int, own)) for own in found)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([2, 3]))
@pytest.mark.slow
def test_clusters_of_random_frames(seed, dim):
    frame = random_frame(seed, dim, 1.3)
    result = mbkin.analyze(m := frame.mechanism())
    points = {name: [m.nodes[n].point for n in row[:2]] for name, row in frame.members.items()}
    points["ground"] = np.random.default_rng(seed).normal(size=(4, 3)) * (1, 1, dim == 3)

    def keep_apart(a, b):
        def speed(mode, body, at):
            return mode.twist(body)[3:] + np.cross(mode.twist(body)[:3], at)

        pairs = [(mode, p, q) for mode in result.modes for p in points[a] for q in points[b]]
        parted = [speed(mode, a, p) - speed(mode, b, q) for mode, p, q in pairs]
        return all(
            abs(v @ (np.subtract(p, q) if np.any(p != q) else v)) < 1e-8
            for v, (_, p, q) in zip(parted, pairs, strict=True)
        )

    names = [name for name in points if name != "ground" or any(frame.supports.values())]
    kept = {frozenset(pair) for pair in combinations(names, 2) if keep_apart(*pair)}
    assert set(map(frozenset, result.clusters)) == greatest(
        names, lambda *pair: frozenset(pair) in kept
    )


def test_the_double_banana_has_two():
    points = np.random.default_rng(1).normal(size=(8, 3))
    bars = [pair for own in ((0, 1, 2, 3, 4), (0, 1, 5, 6, 7)) for pair in combinations(own, 2)]
    result = mbkin.analyze(truss(points, [pair for pair in bars if pair != (0, 1)]))
    assert result.clusters == [tuple("01234"), tuple("01567")]


def test_a_braced_linkage_and_the_dead_point_of_a_slider():
    m = mbkin.load("four_bar")
    assert result_sets(m) == [{"ground"}, {"coupler"}, {"crank"}, {"rocker"}]
    m.body("brace")
    m.revolute("coupler", "brace", (1, 3)), m.revolute("rocker", "brace", (4, 1))
    assert result_sets(m) == [{"ground", "coupler", "crank", "rocker", "brace"}]
    assert result_sets(mbkin.load("slider_crank", angle=0))[0] == {"ground", "slider"}


def result_sets(m):
    return list(map(set, mbkin.analyze(m).clusters))


@pytest.mark.parametrize("sides", [3, 4])
@pytest.mark.parametrize("is_held", [False, True])
def test_the_prestress_of_a_prism_has_a_positive_stress_matrix(sides, is_held):
    angles = 2 * np.pi * np.arange(sides) / sides
    twisted = angles + np.pi / 2 - np.pi / sides
    points = np.r_[
        np.c_[np.cos(angles), np.sin(angles), 0 * angles],
        np.c_[np.cos(twisted), np.sin(twisted), 0 * angles + 2],
    ]
    ring = [(k, (k + 1) % sides) for k in range(sides)]
    struts = [(a, sides + b) for a, b in ring]
    bars = [
        *ring,
        *((a + sides, b + sides) for a, b in ring),
        *((k, k + sides) for k in range(sides)),
        *struts,
    ]
    m = truss(points, bars)
    for node, fixed in zip("012" * is_held, ("pinned", "uy uz", "uz"), strict=False):
        m.support(node, fixed)
    stress, matrix = mbkin.analyze(m).prestress, np.zeros((len(points),) * 2)
    for a, b in bars:
        assert (stress.tension(f"{a}-{b}") < 0) == ((a, b) in struts)
        span = np.eye(len(points))[a] - np.eye(len(points))[b]
        matrix += stress.tension(f"{a}-{b}") / np.linalg.norm(span @ points) * np.outer(span, span)
    assert np.abs(matrix @ points).max() < 1e-9
    assert np.linalg.eigvalsh(matrix)[0] > -1e-9
    if sides == 3:
        assert mbkin.report(m).data["prestress"]["rods"]["0-1"]["tension"] > 0


@pytest.mark.parametrize("name", ["bennett", "four_bar", "three_hinged_arch", "truss"])
def test_what_moves_or_is_rigid_has_no_prestress(name):
    assert mbkin.analyze(mbkin.load(name)).prestress is None


def test_a_bar_between_longer_ones_may_need_compression():
    """Both bars run the same way from the node, so the shorter one must pull."""
    m = mbkin.Mechanism(dim=2)
    short, long = (
        m.rod("ground", m.particle("P", (0, 0)) if x == 1 else "P", at_a=(x, 0)) for x in (1, 3)
    )
    stress = mbkin.analyze(m).prestress
    assert (stress.tension(short), stress.tension(long)) == pytest.approx((1, -1))


@pytest.mark.parametrize("tolerance", [2e-5, 1e-4, 1e-3])
def test_a_tolerance_joins_no_links_that_turn_against_each_other(tolerance):
    clusters = mbkin.analyze(mbkin.load("bennett"), tolerance=tolerance).clusters
    assert clusters == [("ground",), ("coupler",), ("crank",), ("rocker",)]


def test_many_small_differences_of_speed_make_no_cluster():
    """Each slider is a thousandth slower than the last, so the two ends move quite differently."""
    m = mbkin.Mechanism(dim=2)
    slides = [m.prismatic("ground", m.body(f"s{k}"), (0, k), (1, 0)) for k in range(100)]
    for k, slide in enumerate(slides[1:], 1):
        m.couple({slides[0]: 1 - k / 1000, slide: -1})
    clusters = mbkin.analyze(m, tolerance=2e-4).clusters
    assert not any({"s0", "s99"} <= set(each) for each in clusters)
