import os
from pathlib import Path

import meshio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support.commands import ROOT

import mbkin
from mbkin.equations._tables import Tables
from mbkin.geometry._solids import ears
from mbkin.output.scene.mechanism._given_shapes import GivenShapes

UR5 = (
    Path(os.environ.get("MBKIN_FILES") or ROOT.parent / "shared/files") / "urdf/ur5/ur5_robot.urdf"
)
TETRAHEDRON = np.eye(4, 3, -1), np.array([(0, 2, 1), (0, 1, 3), (0, 3, 2), (1, 2, 3)])


def drawn(*shapes, most=10_000):
    m = mbkin.Mechanism()
    m.body("part", origin=(1, 2, 3))
    for shape in shapes:
        m.shape("part", **shape)
    return GivenShapes(Tables(m), most)


def volume(mesh):
    return np.linalg.det(mesh.points[mesh.of("solids")] - mesh.points[0]).sum() / 6


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        ({"box": (1, 2, 3)}, 6),
        ({"cylinder": (1, 2), "axis": (1, 1, 0)}, 2 * np.pi),
        ({"sphere": (1, 2, 3)}, 8 * np.pi),
        ({"capsule": (1, 2)}, 2 * np.pi + 4 * np.pi / 3),
    ],
)
def test_a_solid_is_closed_and_has_its_volume(shape, expected):
    mesh = drawn(shape).mesh
    assert volume(mesh) == pytest.approx(expected, rel=0.03)
    assert_allclose((mesh.points.min(axis=0) + mesh.points.max(axis=0)) / 2, (1, 2, 3))


@given(st.integers(0, 10**6), st.integers(3, 30))
def test_a_concave_polygon_is_covered_once(seed, count):
    angles = 2 * np.pi * np.arange(count) / count
    corners = np.random.default_rng(seed).uniform(0.2, 1, count) * np.exp(1j * angles)
    area = np.imag(corners.conj() * np.roll(corners, -1)).sum() / 2
    a, b, c = corners[ears(np.column_stack([corners.real, 0 * angles, corners.imag]))].T
    assert np.abs(np.imag((b - a).conj() * (c - a))).sum() / 2 == pytest.approx(area)


def test_a_mirrored_mesh_still_faces_outwards(tmp_path):
    meshio.write_points_cells(tmp_path / "a.stl", TETRAHEDRON[0], {"triangle": TETRAHEDRON[1]})
    mesh = drawn({"mesh": tmp_path / "a.stl", "scale": (-2, 3, 1)}).mesh
    assert volume(mesh) == pytest.approx(1)
    assert_allclose(mesh.points.min(axis=0), (-1, 2, 3))


def test_a_fine_mesh_is_coarsened_and_keeps_its_form(tmp_path):
    ball = drawn({"sphere": 1}).mesh
    meshio.write_points_cells(tmp_path / "a.stl", ball.points, {"triangle": ball.of("solids")})
    mesh = drawn({"mesh": tmp_path / "a.stl"}, most=200).mesh
    assert 40 < len(mesh.of("solids")) <= 200
    assert volume(mesh) == pytest.approx(4 * np.pi / 3, rel=0.3)


@pytest.mark.parametrize("content", [None, b"solid\nnonsense"])
def test_a_spare_stands_in_for_a_mesh_that_cannot_be_read(tmp_path, content):
    if content:
        (tmp_path / "a.stl").write_bytes(content)
    found = drawn({"mesh": tmp_path / "a.stl"}, {"box": (1, 1, 2), "spare": True})
    assert volume(found.mesh) == pytest.approx(2)
    assert "'a.stl'" in found.notes[0].message


@pytest.mark.skipif(not UR5.exists(), reason="needs the public files")
def test_a_robot_has_the_meshes_that_its_files_offer():
    pytest.importorskip("collada")
    tables = Tables(mbkin.load(UR5))
    found = GivenShapes(tables, 100_000)
    triangles = np.bincount(found.mesh.item[found.mesh.of("solids")[:, 0]])
    assert np.sum(triangles > 100) == 7
    assert found.notes[0].message.endswith("and 1 more: not found.")
