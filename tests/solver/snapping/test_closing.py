"""Assembly keeps the question: what is driven or set stays, and a fold is the one assigned."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import mbkin


def long_coupler(length):
    m = mbkin.Mechanism(dim=2)
    m.body("crank", {"B": (0, 1)})
    m.body("rocker", {"C": (4, 2)})
    m.revolute("ground", "crank", (0, 0), name="input")
    m.revolute("ground", "rocker", (4, 0), name="output")
    m.rod("crank", "rocker", "B", "C", length=length)
    return m


def test_a_driven_joint_counts_from_the_drawing():
    motion = mbkin.move(long_coupler(4.2), {"input": [0.0]})
    assert_allclose(motion.position("crank", "B")[0], (0, 1, 0), atol=1e-12)
    c = motion.position("rocker", "C")[0]
    assert np.linalg.norm(c - (0, 1, 0)) == pytest.approx(4.2)
    assert np.linalg.norm(c - (4, 0, 0)) == pytest.approx(2)


def test_the_values_that_assembly_chose_are_reported():
    result = mbkin.analyze(long_coupler(4.2))
    chosen = mbkin.report(result).data["assembly"]
    b = result.mechanism.nodes["B"].point
    assert chosen["input"] == pytest.approx(np.arctan2(b[1], b[0]) - np.pi / 2)
    assert any("Assembly chose" in note for note in result.notes)
    assert not result.warnings


@pytest.mark.parametrize("function", [mbkin.analyze, mbkin.assemble])
def test_a_far_move_is_a_warning(function):
    with pytest.warns(mbkin.ModelWarning, match="went far") as caught:
        function(long_coupler(6))
    assert [each.filename for each in caught] == [__file__]


def spherical_four_bar(tmp_path, digits):
    """MJCF whose loop is closed by a ball, and overconstrained since all axes meet."""
    axes = np.array([(0.3, 0.1, 1), (1, 0.2, 0.7), (0.6, 1, 0.5), (-0.2, 0.9, 0.8)])
    axes /= np.linalg.norm(axes, axis=1)[:, None]
    points = axes * np.array([0.37, 0.41, 0.29, 0.33])[:, None]

    def text(numbers):
        return " ".join(f"{x:.{digits}g}" for x in numbers)

    steps = np.diff(points, axis=0, prepend=0)
    inertia = '<inertial pos="0 0 0" mass="1" diaginertia="1 1 1"/>'
    opening = "".join(
        f'<body name="b{k}" pos="{text(steps[k])}">{inertia}'
        f'<joint name="j{k}" axis="{text(axes[k])}"/>'
        for k in range(3)
    )
    path = tmp_path / "wrist.xml"
    path.write_text(
        f'<mujoco><worldbody><site name="base" pos="{text(points[3])}"/>{opening}'
        f'<site name="tip" pos="{text(steps[3])}"/>{"</body>" * 3}</worldbody>'
        '<equality><connect site1="base" site2="tip"/></equality></mujoco>'
    )
    return path, points


@pytest.mark.parametrize("digits", [5, 6, 7])
def test_a_file_closed_to_its_digits_moves_in_its_own_pose(tmp_path, digits):
    path, points = spherical_four_bar(tmp_path, digits)
    result = mbkin.analyze(mbkin.load(path))
    assert (result.verdict, result.finite_mobility) == ("mobile", 1)
    assert_allclose(result.mechanism.joints["j2"].point, points[2], atol=10.0 ** (1 - digits))
    assert any("snapped" in note for note in result.notes)
    assert mbkin.move(mbkin.load(path), steps=9).closed


def pattern(tmp_path, vertices, edges, kinds):
    path = tmp_path / "sheet.fold"
    keys = "vertices_coords", "edges_vertices", "edges_assignment"
    path.write_text(json.dumps(dict(zip(keys, (vertices, edges, list(kinds)), strict=True))))
    return path


def miura(tmp_path, error):
    n, random = 5, np.random.default_rng(0)
    places = [(c + 0.4 * (r % 2), r) for r in range(n) for c in range(n)]
    vertices = (places + error * random.uniform(-1, 1, (n * n, 2))).tolist()
    edges, kinds = [], ""
    for r, c in np.ndindex(n, n - 1):
        edges += [[n * r + c, n * r + c + 1], [n * c + r, n * c + r + n]]
        kinds += "BB" if r in (0, n - 1) else "VM"[(r + c) % 2] + "MV"[r % 2]
    return pattern(tmp_path, vertices, edges, kinds), kinds


def crease_angles(flat, folded, kinds):
    """Each crease's angle, positive as assigned, from the turns of the faces alone."""

    def turn(body):
        ends = [[m.nodes[n].point for n in flat.bodies[body].nodes] for m in (folded, flat)]
        return Rotation.align_vectors(*(points - np.mean(points, 0) for points in ends))[0]

    angles = []
    for k, kind in enumerate(kinds):
        if kind != "B":
            joint = flat.joints[f"edge{k}"]
            angle = (turn(joint.a).inv() * turn(joint.b)).as_rotvec() @ joint.axes[0]
            angles.append(angle if kind == "V" else -angle)
    return np.array(angles)


@pytest.mark.parametrize("fold", [0.05, 0.5, 0.9])
@pytest.mark.parametrize("error", [0, 2e-5])
def test_a_miura_pattern_folds_as_assigned(tmp_path, fold, error):
    path, kinds = miura(tmp_path, error)
    result = mbkin.analyze(mbkin.load(path, fold=fold))
    assert (result.mobility, result.finite_mobility) == (1, 1)
    assert any("snapped" in note for note in result.notes) == bool(error)
    tangents = np.tan(crease_angles(mbkin.load(path), result.mechanism, kinds) / 2)
    assert tangents.min() > 0
    # At a Miura vertex, the two tangents differ by the cosine of the sector angle.
    assert tangents.min() / tangents.max() == pytest.approx(0.4 / np.hypot(0.4, 1), abs=1e-3)


def test_a_vertex_of_four_valleys_is_refused(tmp_path):
    vertices = [[0, 0], [1, 0], [0.3, 1], [-1, 0.2], [-0.1, -1]]
    edges = [[0, k] for k in range(1, 5)] + [[k, k % 4 + 1] for k in range(1, 5)]
    with pytest.raises(mbkin.AssemblyError, match="does not fold rigidly"):
        mbkin.analyze(mbkin.load(pattern(tmp_path, vertices, edges, "VVVVBBBB"), fold=0.3))
