"""Every key of FOLD is read, known to be harmless, or spoken of."""

import json
import math

import pytest
from readers.helpers import close, noted, records, warned

from mbkin.readers.fold._keys import HARMLESS, READ

# The keys of version 1.2 of the specification, by what they describe.
SPECIFIED = {
    "file_": "spec creator author title description classes frames",
    "frame_": "author title description classes attributes unit parent inherit",
    "vertices_": "coords vertices edges faces",
    "edges_": "vertices faces assignment foldAngle length",
    "faces_": "vertices edges faces",
    "": "faceOrders edgeOrders",
}
# Three squares in a row, which two valleys roll up.
STRIP = {
    "vertices_coords": [[x, y] for x in range(4) for y in (0, 1)],
    "edges_vertices": [[2, 3], [4, 5], [0, 1], [6, 7], *([v, v + 2] for v in range(6))],
    "edges_assignment": [*"VVBBBBBBBB"],
    "faces_vertices": [[0, 2, 3, 1], [2, 4, 5, 3], [4, 6, 7, 5]],
}
FACES_EDGES = [[4, 0, 5, 2], [6, 1, 7, 0], [8, 3, 9, 1]]
EDGES_FACES = [[0, 1], [1, 2], [None, 0], [2], [0], [0], [1], [1], [2], [2]]
VERTICES_EDGES = [
    [e for e, own in enumerate(STRIP["edges_vertices"]) if v in own] for v in range(8)
]


@pytest.fixture
def strip(read):
    return lambda change, **options: read("f.fold", json.dumps(STRIP | change), **options)


def test_the_table_has_the_whole_specification():
    keys = {start + end for start, ends in SPECIFIED.items() for end in ends.split()}
    assert keys <= READ | HARMLESS


def test_what_is_called_harmless_changes_nothing(strip):
    plain, m = strip({}), strip(dict.fromkeys([*HARMLESS, "edges_own:key"], 7))
    assert (records(m), m.notes) == (records(plain), plain.notes)


def test_unknown_keys_are_spoken_of(strip):
    m = strip({"edges_assignments": [], "file_date": 1})
    assert warned(m, "edges_assignments")
    assert noted(m, "file_date")
    assert not warned(m, "file_date")


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"edges_vertices": None, "faces_edges": FACES_EDGES},
        {"edges_vertices": None, "faces_vertices": None, "vertices_edges": VERTICES_EDGES},
        {"faces_vertices": None, "edges_faces": EDGES_FACES},
        {"faces_vertices": [[1, 3, 2, 0], [2, 4, 5, 3], [4, 6, 7, 5]]},
        {"faces_vertices": [[0, 2, 3, 1], [3, 5, 4, 2], [4, 6, 7, 5]]},
        {"vertices_coords": [[x, y, 0, 0] if y else [x] for x, y in STRIP["vertices_coords"]]},
    ],
)
def test_valleys_stay_valleys_however_the_sheet_is_given(strip, change):
    m = strip(change, fold=0.5)
    close([m.nodes[name].point for name in ("v4", "v6")], [(1, 0, 1), (0, 0, 1)])


def test_edges_faces_gives_the_panels_of_a_folded_sheet(strip):
    rolled = [[x, y, z] for x, z in ((0, 0), (1, 0), (1, 1), (0, 1)) for y in (0, 1)]
    m = strip({"vertices_coords": rolled, "faces_vertices": None, "edges_faces": EDGES_FACES})
    assert set(m.bodies["face2"].nodes) == {"v4", "v5", "v6", "v7"}


@pytest.mark.parametrize(("left", "sign"), [(0, 1), (2, -1)])
def test_on_a_sheet_with_one_side_the_left_face_counts(strip, left, sign):
    band = {
        "vertices_coords": [[0, 0, 0], [0, 0, 1], [1, 0, 0], [1, 0, 1], [0, 1, 0], [0, 1, 1]],
        "faces_vertices": [[0, 2, 3, 1], [2, 4, 5, 3], [4, 1, 0, 5]],
        "edges_vertices": [[0, 1]],
        "edges_assignment": ["V"],
        "edges_faces": [[left, 2 - left]],
    }
    close(strip(band).joints["edge0"].axes[0], (0, 0, sign))


@pytest.mark.parametrize("second", [[2, 4, 5, 3], [3, 5, 4, 2]])
@pytest.mark.parametrize("place", [lambda x, y: [x, y], lambda x, y: [x, x + y, y]])
def test_a_sheet_that_is_folded_flat(strip, second, place):
    change = {
        "vertices_coords": [place(x, y) for x in (0, 1, 0, -1) for y in (0, 1)],
        "faces_vertices": [[0, 2, 3, 1], second, [4, 6, 7, 5]],
        "edges_foldAngle": [180, *[0] * 9],
    }
    assert noted(strip(change), "folded flat")
    assert not warned(strip(change), "foldAngle")
    assert warned(strip(change | {"edges_foldAngle": [180, 90, *[0] * 8]}), "foldAngle")
    assert noted(strip(change, fold=0.5), "folded form")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"edges_length": [1, 1.1, *[1] * 8]}, "edges_length of: edge1."),
        ({"edges_foldAngle": [90, -90, *[0] * 8]}, "against their assignment: edge1."),
        ({"edges_foldAngle": [math.pi, 1, *[0] * 8]}, "radians"),
        ({"edges_foldAngle": [90] * 10, "edges_assignment": [*"VFBBBBBBBB"]}, "angle: edge1."),
        ({"edges_vertices": [[2, 3], [0, 7]], "edges_assignment": ["V", "U"]}, "left out: edge1."),
        (
            {
                "edges_vertices": None,
                "vertices_vertices": [[], [], [], [2]],
                "edges_assignment": ["V"],
            },
            "No key numbers the edges",
        ),
    ],
)
def test_keys_that_disagree_are_warned_of(strip, change, words):
    assert warned(strip(change, fold=0.2), words)
