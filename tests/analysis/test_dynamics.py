"""Mass matrices and generalized forces, against Lagrange's equations by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.agreement import analyzed

import mbkin
from mbkin import Mechanism


def double_pendulum(bend, scale=1.0):
    m = Mechanism(dim=2)
    m.body("upper", {"O": (0, 0), "A": (2 * scale, 0)}, mass=3, centre=(scale, 0), inertia=scale**2)
    m.body("lower", {"B": (1.5 * scale, 0)}, origin="A", tilt=bend, mass=2, centre="B")
    m.revolute("ground", "upper", "O", name="first")
    m.revolute("upper", "lower", "A", name="second")
    return m


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("bend", [0.0, 0.8])
def test_double_pendulum(bend, scale):
    result = mbkin.analyze(double_pendulum(bend, scale), inputs=["first", "second"])
    cross = 2 * 2 * 1.5 * np.cos(bend)
    expected = np.array([[1 + 3 + 8 + 4.5 + 2 * cross, 4.5 + cross], [4.5 + cross, 4.5]])
    assert_allclose(result.mass_matrix(), expected * scale**2)
    assert_allclose(result.mass_matrix(["second", "first"]), expected[::-1, ::-1] * scale**2)
    lever = 1.5 * np.cos(bend)
    weight = result.generalized_forces("lower", force=(0, -1))
    assert_allclose(weight, -scale * np.array([2 + lever, lever]))
    at_elbow = result.generalized_forces("lower", force=(0, -1), at="A")
    assert_allclose(at_elbow / scale, [-2, 0], atol=1e-12)
    assert_allclose(result.generalized_forces("upper", moment=(0, 0, 2)), [2, 0], atol=1e-12)


def test_closed_loop_in_either_coordinate():
    m = Mechanism()
    m.body("spindle", inertia=0.3)
    m.body("nut", {"P": (0, 0, 1)}, mass=5)
    m.revolute("ground", "spindle", (0, 0, 0), (0, 0, 1), name="turn")
    m.helical("spindle", "nut", "P", (0, 0, 1), 0.1)
    m.prismatic("ground", "nut", "P", (0, 0, 1), name="lift")
    result = mbkin.analyze(m)
    assert_allclose(result.mass_matrix(["turn"]), [[0.3 + 5 * 0.01]])
    assert_allclose(result.mass_matrix(["lift"]), [[0.3 / 0.01 + 5]])
    assert_allclose(result.generalized_forces("nut", force=(7, 8, 9), coordinates=["turn"]), [-0.9])


def test_inertia_turns_with_the_body():
    m = Mechanism()
    m.body("top", origin=(0, 0, 0), mass=2, centre=(0, 0, 1), inertia=(1, 2, 2.5))
    m.universal("ground", "top", (0, 0, 0), (1, 0, 0), (0, 1, 0), name="u")
    names = ["u.angle_a", "u.angle_b"]
    pose = mbkin.move(m, {names[0]: [0.4], names[1]: [0.9]}).at(0)
    axes = np.array([Rotation.from_rotvec((0, -0.9, 0)).apply((1, 0, 0)), (0, 1, 0)])
    assert_allclose(
        mbkin.analyze(pose).mass_matrix(names), axes @ np.diag([3, 4, 2.5]) @ axes.T, atol=1e-9
    )


def test_free_particle():
    m = Mechanism()
    m.particle("p", (1, 2, 3), mass=4)
    result = analyzed(m)
    assert_allclose(result.mass_matrix(), 4 * np.eye(3), atol=1e-12)
    assert_allclose(result.generalized_forces("p", force=(1, 2, 3)), (1, 2, 3))


@pytest.mark.parametrize(
    "ask",
    [
        lambda result: result.mass_matrix(["first", "first"]),
        lambda result: result.mass_matrix(["frist", "second"]),
        lambda result: result.generalized_forces("lowr", force=(0, 1)),
        lambda result: result.generalized_forces("lower", force=(0, np.nan)),
        lambda result: result.generalized_forces("lower", force=(0, 1), at="Q"),
    ],
)
def test_bad_question_gets_our_error(ask):
    with pytest.raises(mbkin.MbkinError):
        ask(mbkin.analyze(double_pendulum(0.3)))


def test_a_welded_body_without_nodes_has_its_mass_at_its_frame():
    m = mbkin.Mechanism(dim=2)
    m.body("arm", {"pivot": (0, 0), "tip": (2, 0)})
    m.revolute("ground", "arm", "pivot")
    m.fixed("arm", m.body("lump", mass=3.0), "tip")
    result = mbkin.analyze(m)
    assert_allclose(result.mass_matrix(), [[3 * 2**2]])
    assert_allclose(result.generalized_forces("lump", force=(0, -10)), [-20])
