import json
import math

import numpy as np
import pytest
from readers.helpers import SAMPLES, close, mobility, noted, refused

import mbkin

VERTEX = json.loads((SAMPLES / "vertex.fold").read_text())
TENT = VERTEX["file_frames"][0]
KEY_FRAME = {key: value for key, value in VERTEX.items() if key != "file_frames"}


@pytest.fixture
def fold(read):
    return lambda data, **options: read("f.fold", json.dumps(data), **options)


def corners(m):
    return {frozenset(body.nodes) for body in m.bodies.values() if body.nodes}


def test_a_flat_vertex_is_singular_and_a_folded_one_is_not(fold):
    flat, tent = fold(VERTEX), fold(VERTEX, frame=1)
    assert (mobility(flat), mobility(tent)) == (2, 1)
    assert noted(flat, "flat", "singular")
    assert not noted(tent, "singular")
    assert mobility(fold(VERTEX, frame="tent", floating=True)) == 7


def test_every_source_of_faces_gives_the_same_panels(fold):
    expected = corners(fold(VERTEX, frame=1))
    by_edges = {"faces_edges": [[0, 4, 1], [1, 5, 2], [2, 6, 3], [3, 7, 0]]}
    upright = {"vertices_coords": [[x, 0, y] for x, y in VERTEX["vertices_coords"]]}
    inherited = {"file_frames": [TENT | {"faces_vertices": None}]}
    for m in (
        fold(KEY_FRAME),
        fold(KEY_FRAME | by_edges),
        fold(KEY_FRAME | upright),
        fold(KEY_FRAME | inherited, frame=1),
    ):
        assert corners(m) == expected


@pytest.mark.parametrize(
    ("letter", "options", "freedoms"),
    [
        ("F", {}, 0),
        ("F", {"flat_edges": "hinge"}, 1),
        ("J", {"flat_edges": "hinge"}, 0),
        ("C", {}, 3),
        ("U", {}, 1),
    ],
)
def test_assignments(fold, letter, options, freedoms):
    m = fold(VERTEX | {"edges_assignment": [letter, *"VVVBBBB"]}, frame=1, **options)
    result = mbkin.analyze(m)
    assert (result.mobility, result.warnings) == (freedoms, [])
    assert noted(m, "F edges") == (letter == "F")


def test_a_valley_fold_is_positive(fold):
    data = {
        "vertices_coords": [[0, 0], [0, 1], [-1, 0], [1, 0]],
        "faces_vertices": [[0, 1, 2], [0, 3, 1]],
        "edges_vertices": [[0, 1]],
        "edges_assignment": ["V"],
    }
    close(fold(data, edge0="90deg").nodes["v3"].point, (0, 0, 1))
    close(fold(data, fold=0.5).nodes["v3"].point, (0, 0, 1))
    close(mbkin.move(fold(data), {"edge0": [math.pi / 2]}).position("face1", "v3"), [(0, 0, 1)])


def test_a_partly_folded_start_is_assembled_off_the_flat_state(fold):
    result = mbkin.analyze(fold(KEY_FRAME, fold=0.3))
    assert (result.mobility, result.assembled) == (1, True)
    points = np.array([node.point for node in result.mechanism.nodes.values()])
    assert np.ptp(points[:, 2]) > 0.3


def test_faces_join_by_index_and_not_by_position(fold):
    triangle = [[0, 0], [1, 0], [0, 1]]
    m = fold(
        {"vertices_coords": triangle * 2, "faces_vertices": [[0, 1, 2], [3, 4, 5]]}, floating=True
    )
    assert mobility(m) == 12


def test_three_faces_on_one_edge(fold):
    points = [[0, 0, 0], [0, 0, 1], [1, 0, 0], [0, 1, 0], [-1, -1, 0]]
    m = fold({"vertices_coords": points, "faces_vertices": [[0, 1, 2], [0, 1, 3], [1, 0, 4]]})
    assert mobility(m) == 2
    assert noted(m, "without an assignment")


def test_a_hole_is_no_panel(fold):
    inner = [[1, 0], [-1, 1], [-1, -1]]
    rings = [[i + start, (i + 1) % 3 + start] for start in (0, 3) for i in range(3)]
    data = {
        "vertices_coords": inner + [[3 * x, 3 * y] for x, y in inner],
        "edges_vertices": [*rings, [0, 3], [1, 4], [2, 5]],
        "edges_assignment": [*"BBBBBBMMV"],
    }
    m = fold(data)
    assert len(corners(m)) == 3
    assert noted(m, "holes")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vertices_coords": None}, "vertices_coords is missing"),
        ({"vertices_coords": [[0, math.nan]] * 5}, r"vertices_coords\[0\]"),
        ({"faces_vertices": [[0, 1, 2], [0, 1, -1]]}, r"faces_vertices\[1\] .* 0 to 4"),
        ({"edges_assignment": ["M"]}, "has 1 entries, and needs 8"),
        ({"edges_assignment": [*"MXVVBBBB"]}, r"edges_assignment\[1\]"),
        ({"frame_inherit": True, "frame_parent": 0}, "inherits from itself"),
        ({"vertices_coords": TENT["vertices_coords"]}, "not flat"),
        ({"vertices_coords": [[2, 0.1], [1, 0], [0.5, 1], [-1, 0], [0.5, -1]]}, "share no vertex"),
    ],
)
def test_faults(fold, change, message):
    with refused(f"f.fold: .*{message}"):
        fold(KEY_FRAME | change)


def test_broken_json_and_unknown_frame(read, fold):
    with refused("f.fold, line 2: broken JSON"):
        read("f.fold", '{\n"a": }')
    with refused("no frame 2; choose from"):
        fold(VERTEX, frame=2)
