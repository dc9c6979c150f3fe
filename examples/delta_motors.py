"""Size the motors of a delta robot from the path of its tool, in metres, kilograms and seconds."""

import numpy as np

import mbkin

MOTORS = ["motor1", "motor2", "motor3"]


def build(payload: float = 2.0) -> mbkin.Mechanism:
    m = mbkin.load("delta", base=0.2, platform=0.05, arm=0.35, rod=0.8)
    m.fixed("platform", m.body("payload", ["tool"], mass=payload))
    m.gravity((0, 0, -9.81))
    return m


def pick_and_place(m, seconds=0.5, steps=201):
    """The tool lifts its load by 40 mm and carries it 300 mm, from rest to rest."""
    time = np.linspace(0, seconds, steps)
    share = time / seconds - np.sin(2 * np.pi * time / seconds) / (2 * np.pi)
    height = m.nodes["tool"].point[2] + 0.04 * np.sin(np.pi * share) ** 2
    return mbkin.move(
        m, {"tool.x": 0.3 * share - 0.15, "tool.y": 0.05, "tool.z": height}, time=time
    )


def demands(motion):
    """For each motor: its peak torque, its root mean square torque, and its peak speed."""
    forces = mbkin.forces(motion, actuators=MOTORS)
    torques = np.array([forces.effort(name) for name in MOTORS])
    speeds = np.array([motion.value(name, order=1) for name in MOTORS])
    return np.c_[np.abs(torques).max(1), np.sqrt((torques**2).mean(1)), np.abs(speeds).max(1)]


def main():
    for name, row in zip(MOTORS, demands(pick_and_place(build())), strict=True):
        print("{}: peak {:.2f} N m, rms {:.2f} N m, up to {:.2f} rad/s".format(name, *row))


if __name__ == "__main__":
    main()
