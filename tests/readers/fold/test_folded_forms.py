import json

import numpy as np
import pytest
from readers.helpers import close, mobility, refused, warned

import mbkin


def strip(angles, letters, *, clockwise=False):
    """Unit squares in a row, each turned towards its predecessor's top by an angle."""
    steps = np.exp(1j * np.cumsum([0, *angles]))
    points = [(p.real, y, p.imag) for p in np.cumsum([0, *steps]) for y in (0, 1)]
    faces = [[2 * k, 2 * k + 2, 2 * k + 3, 2 * k + 1] for k in range(len(steps))]
    return {
        "vertices_coords": np.round(points, 12).tolist(),
        "faces_vertices": [face[::-1] if clockwise else face for face in faces],
        "edges_vertices": [[2 * k + 2, 2 * k + 3] for k in range(len(angles))],
        "edges_assignment": list(letters),
    }


def fan(sectors, height):
    turns = np.arange(sectors) * 2 * np.pi / sectors
    rim = np.column_stack([np.cos(turns), np.sin(turns), height]).tolist()
    faces = [[0, k + 1, (k + 1) % sectors + 1] for k in range(sectors)]
    return {"vertices_coords": [[0, 0, 0], *rim], "faces_vertices": faces}


def vertices(m):
    return [m.nodes[f"v{k}"].point for k in range(sum(name[1:].isdigit() for name in m.nodes))]


@pytest.fixture
def form(read):
    return lambda data, **options: read("f.fold", json.dumps(data), **options)


@pytest.mark.parametrize("part", [0, 0.3, 1.1])
@pytest.mark.parametrize("clockwise", [False, True])
def test_each_crease_takes_a_part_of_its_drawn_angle(form, part, clockwise):
    angles = np.array([1.0, -2.0, 0.5])
    m = mbkin.assemble(form(strip(angles, "VMU", clockwise=clockwise), fold=part))
    close(vertices(m), strip(part * angles, "")["vertices_coords"])


def test_a_shut_crease_opens_as_it_is_assigned(form):
    angles = np.array([np.pi, -np.pi])
    m = mbkin.assemble(form(strip(angles, "VM"), fold=0.5))
    close(vertices(m), strip(angles / 2, "")["vertices_coords"])
    with refused("which way to open 'edge1'"):
        form(strip(angles, "VU"), fold=0.5)


def test_the_coordinates_count_before_the_assignment(form):
    assert warned(form(strip([1, 1, 1], "VVM"), fold=0.5), "against their assignment", "edge2")


def test_a_folded_vertex_closes_again_and_unfolds(form):
    flat = fan(4, np.zeros(4))
    flat["vertices_coords"][1:] = [[1, 0, 0], [0.5, 1, 0], [-1, 0, 0], [0.5, -1, 0]]
    pattern = flat | {
        "edges_vertices": [[0, k] for k in (1, 2, 3, 4)],
        "edges_assignment": list("MVVV"),
    }
    folded = flat | {
        "vertices_coords": np.round(vertices(mbkin.assemble(form(pattern, fold=0.5))), 9).tolist()
    }
    close(vertices(mbkin.assemble(form(folded, fold=0))), flat["vertices_coords"], 1e-6)
    half = mbkin.assemble(form(folded, fold=0.5))
    assert mobility(half) == 1
    assert 0 < vertices(half)[3][2] < folded["vertices_coords"][3][2]


def test_a_cone_has_no_flat_sheet(form):
    with refused("would tear"):
        form(fan(5, np.ones(5)), fold=0.5)
