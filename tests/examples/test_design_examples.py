"""The cabinet flap and the MacPherson axle, each against a solution by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import fsolve
from scipy.spatial.transform import Rotation
from support.examples import example
from support.synthesis import carried

pytestmark = pytest.mark.slow


def test_the_flap_meets_its_poses_and_stays_closed_or_open():
    pytest.importorskip("shapely")
    flap = example("cabinet_flap")
    found = flap.design()
    points = [complex(*found.mechanism.nodes[name].point[:2]) for name in "ABCD"]
    origins, angles = carried(points, found.motion.value("arm"), 11 + 200j)
    assert_allclose(np.c_[origins.real, origins.imag], flap.ORIGINS, atol=1e-6)
    assert_allclose(angles, flap.ANGLES, atol=1e-8)

    motion = flap.opening(found)
    turns = motion.value("arm") + np.array([[-1e-5], [1e-5]])
    struts = np.abs(points[0] + 0.4 * (points[1] - points[0]) * np.exp(1j * turns) + 120 - 90j)
    stored = -flap.STRUT_FORCE * (1.4 * struts - 0.0013 * struts**2 / 2)
    energy = stored + flap.MASS * 9.81 * carried(points, turns, 11 + 200j)[0].imag
    force = np.diff(energy, axis=0) / np.diff(carried(points, turns, 20 + 20j)[0].imag, axis=0)
    assert_allclose(flap.hand_force(motion), force[0], atol=1e-4)
    assert force[0, 0] > 0 > force[0, -1]

    back = np.array([carried(points, turns[1], 2 + 1j * y)[0] for y in range(0, 401, 5)])
    assert ((back.real > 0) | (back.imag > 400)).all()


def wheel_by_hand(nodes, lift):
    """The upright's turn and the strut's length, from the distances that the links keep."""

    def placed(x, name):
        return (
            Rotation.from_rotvec(x[:3]).apply(nodes[name] - nodes["wheel"])
            + nodes["wheel"]
            + (*x[3:], lift)
        )

    def gaps(x):
        links = ("ball", "front"), ("ball", "rear"), ("outer", "inner")
        lengths = [
            np.linalg.norm(placed(x, a) - nodes[b]) - np.linalg.norm(nodes[a] - nodes[b])
            for a, b in links
        ]
        aside = np.cross(placed(x, "top") - placed(x, "foot"), nodes["top"] - placed(x, "foot"))
        return [*lengths, *aside[:2] / 400]

    x = fsolve(gaps, np.full(5, 1e-3), xtol=1e-12, full_output=True)[0]
    return Rotation.from_rotvec(x[:3]), np.linalg.norm(nodes["top"] - placed(x, "foot"))


def test_the_axle_has_its_caster_its_ratio_and_no_bump_steer():
    axle = example("macpherson")
    tuned = axle.tuned(axle.build())
    nodes = {name: np.array(node.point) for name, node in tuned.nodes.items()}
    forward, _, up = nodes["top"] - nodes["ball"]
    assert np.arctan2(-forward, up) == pytest.approx(axle.CASTER)
    ratio = (wheel_by_hand(nodes, -0.1)[1] - wheel_by_hand(nodes, 0.1)[1]) / 0.2
    assert ratio == pytest.approx(axle.MOTION_RATIO, abs=1e-3)
    spindles = np.array([wheel_by_hand(nodes, lift)[0].apply((0, 1, 0)) for lift in axle.TRAVEL])
    steer = np.degrees(np.ptp(np.arctan2(spindles[:, 0], spindles[:, 1])))
    assert steer < 0.05
    assert_allclose(axle.figures(tuned), (5, ratio, steer), atol=1e-5)
