"""The delta robot's motors, against the balance of the three rods' forces at the tool."""

import numpy as np
from numpy.testing import assert_allclose
from support.examples import example

import mbkin


def test_the_torques_are_those_of_the_rods_on_the_arms(capsys):
    robot = example("delta_motors")
    m = robot.build(payload=3.0)
    motion = robot.pick_and_place(m, steps=41)
    needed = 3.0 * (motion.acceleration("platform", "tool") + np.array([0, 0, 9.81]))
    elbows = np.stack([motion.position(f"arm{k}", f"elbow{k}a") for k in "123"], -1)
    rods = np.stack([motion.position("platform", f"wrist{k}a") for k in "123"], -1) - elbows
    pushes = rods * np.linalg.solve(rods, needed[..., None]).mT
    forces = mbkin.forces(motion, actuators=robot.MOTORS)
    for k, name in enumerate(robot.MOTORS):
        lever = elbows[..., k] - m.joints[name].point
        assert_allclose(
            forces.effort(name), np.cross(lever, pushes[..., k]) @ m.joints[name].axes[0], atol=1e-7
        )
    robot.main()
    assert "motor3: peak" in capsys.readouterr().out
