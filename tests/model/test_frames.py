"""Body frames, and chains and loops from Denavit-Hartenberg tables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import mbkin
from mbkin import Mechanism, ModelError, Tilt

TURN = Rotation.from_rotvec([2.0, -1.0, 0.5])


@pytest.mark.parametrize("tilt", [TURN, TURN.as_matrix(), Tilt.from_matrix(TURN.as_matrix())])
def test_nodes_are_given_in_the_frame_of_their_body(tilt):
    m = Mechanism()
    m.body("b", {"P": (1, 2, 3)}, origin=(5, 0, -1), tilt=tilt)
    m.node("Q", (0, 1, 0), body="b")
    origin, orientation = m.frame("b")
    assert_allclose(origin, (5, 0, -1))
    assert_allclose(orientation.as_matrix(), TURN.as_matrix(), atol=1e-14)
    assert m.bodies["b"].nodes == ("P", "Q")
    points = [m.nodes[node].point for node in "PQ"]
    assert_allclose(points, TURN.apply([(1, 2, 3), (0, 1, 0)]) + origin)


def test_three_angles_are_northern_tilt_angles():
    m = Mechanism()
    m.body("b", {"P": (0, 0, 1)}, tilt=(0.3, -0.7, 2.0))
    axis = np.array([np.tan(-0.7), -np.tan(0.3), 1])
    assert_allclose(m.nodes["P"].point, axis / np.linalg.norm(axis))


def test_one_angle_turns_a_planar_body():
    m = Mechanism(dim=2)
    m.body("b", {"P": (2, 0)}, origin=m.node("O", (1, 1)), tilt=2.5)
    assert_allclose(m.nodes["P"].point, (1 + 2 * np.cos(2.5), 1 + 2 * np.sin(2.5), 0))


def test_default_frame_lies_amid_the_nodes_and_stays_there():
    m = Mechanism()
    m.body("b", [m.node("A", (0, 0, 0)), m.node("B", (2, 4, 0))])
    m.node("C", (0, 0, 9), body="b")
    origin, tilt = m.frame("b")
    assert_allclose(origin, (1, 2, 0))
    assert_allclose(tilt.as_matrix(), np.eye(3))
    assert m.nodes["C"].point == (1, 2, 9)


def test_centre_and_inertia_are_given_in_the_frame():
    m = Mechanism()
    m.body("b", origin=(1, 0, 0), tilt=(0, 0, np.pi / 2), centre=(2, 0, 0), inertia=(1, 2, 2.5))
    assert_allclose(m.bodies["b"].centre, (1, 2, 0))
    assert_allclose(m.bodies["b"].inertia, np.diag([2, 1, 2.5]), atol=1e-15)


def forward(table):
    frame = np.eye(4)
    for a, alpha, d, theta in table:
        c, s, ca, sa = np.cos(theta), np.sin(theta), np.cos(alpha), np.sin(alpha)
        rows = [[c, -s * ca, s * sa, a * c], [s, c * ca, -c * sa, a * s], [0, sa, ca, d]]
        frame = frame @ np.array([*rows, [0, 0, 0, 1]])
    return frame


def test_open_table_gives_the_textbook_frames_and_moves_by_them():
    table = np.random.default_rng(0).uniform(-2, 2, (3, 4))
    kinds = ["revolute", "prismatic", "cylindrical"]
    m = Mechanism.from_denavit_hartenberg(table, kinds=kinds, closed=False)
    origin, tilt = m.frame("link3")
    assert_allclose(np.column_stack([tilt.as_matrix(), origin]), forward(table)[:3], atol=1e-13)
    drive = {"joint1": [0.4], "joint2": [0.5], "joint3.angle": [-1.0], "joint3.slide": [0.2]}
    moved = table + np.array([[0, 0, 0, 0.4], [0, 0, 0.5, 0], [0, 0, 0.2, -1.0]])
    displacement = mbkin.move(m, drive).displacement("link3")[0]
    assert_allclose(displacement @ forward(table), forward(moved), atol=1e-9)


def test_bennett_assembles_from_its_table_with_rough_angles():
    a, alpha, beta = 1.0, 0.6, 1.3
    b = a * np.sin(beta) / np.sin(alpha)
    table = [(a, alpha, 0, 2.0), (b, beta, 0, 2.2), (a, alpha, 0, -1.9), (b, beta, 0, -2.0)]
    result = mbkin.analyze(Mechanism.from_denavit_hartenberg(table))
    assert (result.assembled, result.mobility, result.redundant) == (True, 1, 3)
    joints = [result.mechanism.joints[f"joint{k}"] for k in (1, 2, 3, 4, 1)]
    for first, second, (length, twist, _, _) in zip(joints, joints[1:], table, strict=False):
        link = np.subtract(second.point, first.point)
        assert np.linalg.norm(link) == pytest.approx(length, abs=1e-9)
        assert_allclose(
            np.cross(first.axes[0], second.axes[0]), np.sin(twist) * link / length, atol=1e-9
        )


def test_table_that_cannot_close_names_a_joint():
    table = [(1, 0, 0, 1.0), (1, 0, 0, 1.0), (1, 0, 0, 1.0), (5, 0, 0, 1.0)]
    with pytest.raises(mbkin.AssemblyError, match="joint"):
        mbkin.assemble(Mechanism.from_denavit_hartenberg(table))


@pytest.mark.parametrize(
    ("table", "kinds", "words"),
    [
        ([(1, 0, 0)] * 3, None, "four finite"),
        ([(1, 0, 0, np.nan)] * 3, None, "four finite"),
        ([(1, 0, 0, 0)], None, "two rows"),
        ([(1, 0, 0, 0), (1, 0)], None, "four finite"),
        ([(1, 0, 0, 0)] * 3, ["revolute"], "3 entries"),
        ([(1, 0, 0, 0)] * 2, ["revolute", "prismatik"], "did you mean 'prismatic'"),
    ],
)
def test_bad_table_is_refused(table, kinds, words):
    with pytest.raises(ModelError, match=words):
        Mechanism.from_denavit_hartenberg(table, kinds=kinds)
