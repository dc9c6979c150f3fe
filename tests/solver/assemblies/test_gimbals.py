"""A ball that is written as hinges gives what a true ball gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import mbkin

pytestmark = pytest.mark.filterwarnings("error")
B, C, D = np.array([(1, 0, 0), (0.5, 3, 2.5), (0.5, 3, 0)])
STYLES = "hinges", "reversed", "universal"


def ball(m, a, b, at, style, axes):
    yoke, cross = f"{a}_{b}_yoke", f"{a}_{b}_cross"
    if style == "ball":
        m.spherical(a, b, at)
    elif style == "universal":
        m.universal(a, m.body(cross), at, *axes[:2])
        m.revolute(cross, b, at, axes[2])
    else:
        chain = a, m.body(yoke), m.body(cross), b
        for k, axis in enumerate(axes):
            ends = chain[k : k + 2][:: -1 if style == "reversed" and k != 1 else 1]
            m.revolute(*ends, at + 0.2 * axis * (chain[k] == "crank"), axis, name=f"{a}_{b}_{k}")


def rssr(first, second, seed=0):
    m = mbkin.Mechanism("RSSR")
    m.revolute("ground", m.body("crank", {"B": B}), (0, 0, 0), (0, 0, 1), name="input")
    m.revolute("ground", m.body("rocker", {"C": C}), D, (1, 0, 0), name="output")
    m.body("coupler", {"M": (B + C) / 2})
    axes = Rotation.random(2, np.random.default_rng(seed)).as_matrix()
    ball(m, "crank", "coupler", B, first, axes[0])
    ball(m, "coupler", "rocker", C, second, axes[1])
    return m


def outputs(angle):
    """The rocker's circle meets the coupler's sphere twice, and the drawn side comes first."""
    arm = D - (np.cos(angle), np.sin(angle), 0)
    along = (np.sum((C - B) ** 2) - arm @ arm - 2.5**2) / (5 * abs(arm[1]))
    return -np.arcsin(along), np.copysign(np.pi, -along) + np.arcsin(along)


@pytest.mark.parametrize("second", [*STYLES, "ball"])
@pytest.mark.parametrize("first", STYLES)
def test_the_spin_is_idle_and_does_not_multiply_the_assemblies(first, second):
    m = rssr(first, second)
    result = mbkin.analyze(m)
    assert (result.mobility, result.idle, result.inputs) == (2, 1, ["input"])
    assert_allclose(np.cross(result.modes[1].twist("coupler")[:3], C - B), 0, atol=1e-12)
    found = mbkin.assemblies(m, {"input": 0.7})
    assert (found.complete, found.complex_count) == (True, 2)
    assert_allclose(found.value("output"), outputs(0.7), atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_crank_drives_it_without_a_warning(seed):
    angles = np.linspace(0, 2 * np.pi, 9)[:-1] + 0.1
    motion = mbkin.move(rssr("hinges", "universal", seed), {"input": angles})
    assert_allclose(motion.value("output"), [outputs(each)[0] for each in angles], atol=1e-9)


def test_a_node_off_the_axis_makes_the_spin_a_freedom():
    for body in ("coupler", "crank_coupler_cross", "crank_coupler_yoke"):
        m = rssr("hinges", "hinges")
        m.node("aside", (2, 1, 1), body=body)
        assert mbkin.analyze(m).idle == 0


def test_a_hinge_that_is_given_sets_the_spin():
    found = mbkin.assemblies(rssr("hinges", "ball"), {"input": 0.1, "crank_coupler_2": 0.2})
    assert_allclose(found.value("crank_coupler_2"), 0.2)
    assert_allclose(found.value("output")[0], outputs(0.1)[0], atol=1e-9)


def test_the_hinges_of_a_wrist_stay_inputs():
    m = mbkin.Mechanism()
    ball(m, "ground", m.body("tool", {"tip": (0, 0, 1)}), np.zeros(3), "hinges", np.eye(3))
    assert (mbkin.analyze(m).mobility, mbkin.analyze(m).idle) == (3, 0)
