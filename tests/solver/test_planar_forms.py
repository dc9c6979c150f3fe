"""In the plane, one matrix product gives what the products along the tree give."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import mbkin
from mbkin.equations._closure import Closure
from mbkin.equations._equations import Equations
from mbkin.equations._pose import State
from mbkin.equations._system import System


def tangle(rng):
    """Joints of every planar kind, in either direction, between random bodies."""
    m = mbkin.Mechanism("tangle", dim=2)
    names = ["ground", *(m.body(f"b{k}", {f"n{k}": rng.normal(size=2)}) for k in range(5))]
    for _ in range(rng.integers(3, 10)):
        (a, b), (at, axis) = map(str, rng.choice(names, 2, False)), rng.normal(size=(2, 2))
        [
            lambda: m.revolute(a, b, at),  # noqa: B023
            lambda: m.prismatic(a, b, at, axis),  # noqa: B023
            lambda: m.joint(a, b, at, "ux rz"),  # noqa: B023
            lambda: m.joint(a, b, at, "ux uy rz"),  # noqa: B023
            lambda: m.fixed(a, b),  # noqa: B023
        ][rng.integers(5)]()
    return m


@settings(max_examples=30, deadline=None, derandomize=True)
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
