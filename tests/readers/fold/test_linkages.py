"""FOLD frames of the class "linkage"."""

import json
import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from readers.helpers import SAMPLES, close, noted, refused, warned

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
FOUR_BAR = json.loads((SAMPLES / "bars.fold").read_text())


@pytest.fixture
def bars(read):
    return lambda change, **options: read("f.fold", json.dumps(FOUR_BAR | change), **options)


def lengths(m):
    ends = [[m.nodes[node].point for node in m.bodies[f"bar{i}"].nodes] for i in range(4)]
    return [math.dist(*pair) for pair in ends]


def test_a_four_bar_turns_its_crank(bars):
    m = bars({})
    result = mbkin.analyze(m)
    assert (result.mobility, result.verdict, result.assembled) == (1, "mobile", False)
    assert result.warnings == []
    motion = mbkin.move(m, {"pin0": [math.pi / 2, math.pi]})
    close(motion.position("bar3", "v3"), [(-1, 0, 0), (0, -1, 0)])


def test_edges_length_is_the_length_unless_it_is_only_rounded(bars):
    close(lengths(mbkin.assemble(bars({"edges_length": [4, 3.9, 5.1, None]}))), [4, 3.9, 5.1, 1])
    drawn = {"vertices_coords": [[0, 0], [4, 0], [3, 3], [0, 1]]}
    m = bars(drawn | {"edges_length": [4, 3.162, 3.6056, 1]})
    close(lengths(m), np.sqrt([16, 10, 13, 1]))
    assert not noted(m, "edges_length")


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 2**32), dim=st.sampled_from([2, 3]))
def test_the_freedoms_are_those_of_the_rigidity_matrix(bars, seed, dim):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(6, dim))
    edges = [(u, v) for u, v in combinations(range(6), 2) if v == u + 1 or rng.random() < 0.6]
    rows = np.zeros((len(edges), 6, dim))
    for row, (u, v) in zip(rows, edges, strict=True):
        row[u], row[v] = points[u] - points[v], points[v] - points[u]
    flexes = 6 * dim - np.linalg.matrix_rank(rows.reshape(len(edges), -1)) - 3 * (dim - 1)
    given = {"vertices_coords": points.tolist(), "edges_vertices": edges, "edges_length": None}
    result = mbkin.analyze(bars(given))
    spins = (len(edges) - 2) * (dim == 3)
    assert (result.mobility, result.idle) == (flexes + spins, spins)


def test_a_flat_drawing_in_space(bars):
    result = mbkin.analyze(bars({"frame_attributes": ["3D"]}))
    assert result.mobility - result.idle == 2


def test_other_classes_stay_sheets(bars):
    for change in {"frame_classes": ["graph"]}, {"faces_vertices": [[0, 1, 2, 3]]}:
        m = bars(change)
        assert list(m.bodies) == ["ground", "face0"]
        assert warned(m, "read as a sheet")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"edges_vertices": []}, {}, "needs edges_vertices"),
        ({"edges_length": [4, 0, 5, 1]}, {}, r"edges_length\[1\] must be above zero"),
        ({"vertices_coords": [[0, 0]] * 4}, {}, "coincide"),
        ({}, {"fold": 0.3}, "this frame is a linkage"),
    ],
)
def test_faults(bars, change, options, message):
    with refused(message):
        bars(change, **options)
