from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from mbkin.output.scene.drawing._mesh import BARREL, BOX, PYRAMID, revolve
from mbkin.output.scene.mechanism._body_outlines import outlines


def outline(points):
    points = np.array(points, dtype=float)
    return outlines(points, np.ones(len(points), dtype=np.intp), np.ptp(points) or 1.0)


def area(mesh):
    a, b, c = mesh.points[mesh.cells["sheets"]].swapaxes(0, 1)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def test_a_repeated_point_is_a_dot():
    assert {k: len(v) for k, v in outline([(1, 2, 3)] * 3).cells.items()} == {"dots": 1}


def test_points_on_a_line_are_one_bar_between_the_outer_two():
    mesh = outline([(1, 1, 1), (3, 3, 3), (0, 0, 0), (2, 2, 2)])
    assert list(mesh.cells) == ["lines"]
    assert sorted(mesh.points[:, 0]) == [0, 3]


def test_a_cube_has_twelve_edges_whatever_lies_inside():
    mesh = outline([*product((0, 2), repeat=3), (1, 1, 1), (1, 1, 0)])
    assert (len(mesh.points), len(mesh.cells["lines"])) == (8, 12)
    assert area(mesh) == pytest.approx(24)


@given(st.integers(0, 10**6), st.integers(3, 14), st.sampled_from([1e-9, 1.0, 1e9]))
def test_a_plate_is_the_convex_hull_of_its_points(seed, count, scale):
    # A coarse grid gives repeated points, points on edges and points at the very middle.
    random = np.random.default_rng(seed)
    flat = np.concatenate([[(-1, -1), (1, -1), (0, 2)], random.integers(-2, 3, (count - 3, 2))])
    turned = Rotation.random(random_state=seed).apply(np.pad(flat, ((0, 0), (0, 1))))
    mesh, hull = outline(scale * turned), ConvexHull(flat)
    assert len(mesh.cells["lines"]) == len(hull.vertices)
    assert area(mesh) / scale**2 == pytest.approx(hull.volume)


@pytest.mark.parametrize(
    ("profile", "volume"), [(BOX, 2 * 3), (PYRAMID, 2), (BARREL, 3 * 8 * np.sin(np.pi / 8))]
)
def test_solids_are_closed_and_face_outwards(profile, volume):
    start = np.array([[4.0, 5, 6]])
    mesh = revolve(profile, start, start + np.array([1, 2, 2]), 1.0, np.zeros(1, dtype=np.intp))
    assert np.linalg.det(mesh.points[mesh.cells["solids"]]).sum() / 6 == pytest.approx(volume)
