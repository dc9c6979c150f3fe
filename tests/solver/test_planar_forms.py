"""In the plane, one matrix product gives what the products along the tree give."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import mbkin
from mbkin.equations._closure import Closure
from mbkin.equations._equations import Equations
from mbkin.equations._pose import State
from mbkin.equations._system import System


def join(m, a, b, at, axis, kind):
    radii, up = 1 + np.abs(axis), np.array([0, 1])
    circles = (
        mbkin.Curve.circle(at - up * radii[0], radii[0]),
        mbkin.Curve.circle(at + up * radii[1], radii[1]),
    )
    [
        lambda: m.revolute(a, b, at),
        lambda: m.prismatic(a, b, at, axis),
        lambda: m.joint(a, b, at, "ux rz"),
        lambda: m.joint(a, b, at, "ux uy rz"),
        lambda: m.fixed(a, b),
        lambda: m.point_on_curve(a, b, at, circles[0]),
        lambda: m.contact(a, b, *circles),
        lambda: m.contact(a, b, *circles, rolling=True),
    ][kind]()


def tangle(rng):
    """Joints of every planar kind, in either direction, between random bodies."""
    m = mbkin.Mechanism("tangle", dim=2)
    names = ["ground", *(m.body(f"b{k}", {f"n{k}": rng.normal(size=2)}) for k in range(5))]
    for kind in rng.integers(rng.choice([5, 8]), size=rng.integers(3, 10)):
        join(m, *map(str, rng.choice(names, 2, False)), *rng.normal(size=(2, 2)), kind)
    return m


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([(), (3,), (2, 3), (0,)]))
def test_poses_gaps_and_jacobians_agree(seed, shape):
    rng = np.random.default_rng(seed)
    system = System(tangle(rng))
    state = State(
        3 * rng.normal(size=(*shape, system.columns)), np.empty((0, 3, 3)), np.zeros(shape)
    )
    quick, general = Closure(system), Closure(system)
    general.kinematics.planar = None
    assert quick.kinematics.planar

    def numbers(closure):
        pose, equations = closure.pose(state), Equations(closure)
        return pose.bodies, pose.screws, equations.residual(pose), equations.jacobian(pose)

    for found, expected in zip(numbers(quick), numbers(general), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-11)
