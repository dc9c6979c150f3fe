"""Gimbal lock is no coordinate singularity (Hemingway and O'Reilly).

A platform hangs in two gimbals. When the outer and inner axes line up, a moment normal to all three
axes does no work. If the gimbals have inertia, the mass matrix stays regular: the platform is
locked. Without it, the system is a free sphere in 3-1-3 Euler angles, and only they are at fault.

Usage: python examples/cardan_suspension.py [FIGURE.png]
"""

import sys

import numpy as np

import mbkin

COORDINATES = ["outer", "middle", "inner"]


def swing(gimbal_inertia, angles):
    """Take the angle between the outer and inner axes through `angles`."""
    m = mbkin.load("gimbal", angle=angles[0], gimbal_inertia=gimbal_inertia)
    still = np.zeros_like(angles)
    return mbkin.move(m, {"outer": still, "middle": angles - angles[0], "inner": still})


def measure(motion):
    """At each step, the mass matrix, and the generalized forces of a unit moment on the platform.

    The moment is normal to the middle and inner axes.
    """
    matrices, forces = [], []
    for step in range(len(motion)):
        pose = motion.at(step)
        result = mbkin.analyze(pose, inputs=COORDINATES)
        moment = np.cross(pose.joints["inner"].axes[0], pose.joints["middle"].axes[0])
        matrices.append(result.mass_matrix())
        forces.append(result.generalized_forces("platform", moment=moment))
    return np.array(matrices), np.array(forces)


def draw(angles, motions):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3), layout="constrained")
    left, right = figure.subplots(1, 2)
    for inertia, motion in motions.items():
        matrices, forces = measure(motion)
        left.plot(np.degrees(angles), np.linalg.det(matrices), label=f"{inertia:g}")
    for name, force, style in zip(COORDINATES, forces.T, ("k", "C2", "C3:"), strict=True):
        right.plot(np.degrees(angles), force, style, label=name)
    left.set(ylabel="det M", title="Mass matrix")
    right.set(ylabel="Q", title="Unit moment on the platform")
    left.legend(fontsize="small", loc="upper center", ncols=2, title="gimbals' inertia")
    left.set_ylim(top=1.8)
    right.legend(fontsize="small")
    for axes in (left, right):
        axes.set(xlabel="angle between the outer and inner axes (deg)", xticks=range(0, 181, 90))
        axes.grid()
    return figure


def main(figure=None):
    angles = np.radians(np.arange(-30, 211, 10))
    motions = {inertia: swing(inertia, angles) for inertia in (0.1, 0.0)}
    for inertia, motion in motions.items():
        for found in mbkin.singularities(motion):
            angle = abs(np.degrees(angles[0] + found.drive["middle"]))
            print(f"gimbals' inertia {inertia:g}: {found.kind} at {angle:.2f} deg")
    if figure:
        draw(angles, motions).savefig(figure, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:2])
