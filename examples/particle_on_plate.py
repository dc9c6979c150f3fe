"""A particle in a plate that turns about a vertical axis (Hemingway and O'Reilly).

As the particle crosses the axis, a push normal to the plate stops doing work. With a massless
plate, the coordinates are merely cylindrical ones and their mass matrix is singular there. With a
plate that has inertia, the mass matrix stays regular, and the particle is locked.

Usage: python examples/particle_on_plate.py [FIGURE.png]
"""

import sys

import numpy as np

import mbkin

COORDINATES = ["radius", "turn", "height.slide"]
START = 1.0


def build(mass=1.0, inertia=0.25):
    m = mbkin.Mechanism("particle on a plate")
    corners = {"A": (-1.5, 0, -1), "B": (1.5, 0, -1), "C": (1.5, 0, 1), "D": (-1.5, 0, 1)}
    m.body("plate", corners, inertia=inertia)
    m.body("carriage", {"foot": (START, 0, -1), "head": (START, 0, 1)})
    m.particle("particle", (START, 0, 0), mass=mass)
    m.revolute("ground", "plate", (0, 0, -1), (0, 0, 1), name="turn")
    m.prismatic("plate", "carriage", "foot", (1, 0, 0), name="radius")
    m.point_on_line("carriage", "particle", "particle", (0, 0, 1), name="height")
    return m


def cross_the_axis(m, radii):
    still = np.zeros_like(radii)
    return mbkin.move(m, {"radius": radii - START, "turn": still, "height.slide": still})


def measure(motion):
    """At each step, the mass matrix and the generalized forces of a unit push on the particle."""
    results = [mbkin.analyze(motion.at(step), inputs=COORDINATES) for step in range(len(motion))]
    matrices = [result.mass_matrix() for result in results]
    forces = [result.generalized_forces("particle", force=(0, 1, 0)) for result in results]
    return np.array(matrices), np.array(forces)


def draw(radii, motions):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3), layout="constrained")
    left, right = figure.subplots(1, 2)
    for inertia, motion in motions.items():
        matrices, forces = measure(motion)
        left.plot(radii, np.linalg.det(matrices), label=f"plate's inertia {inertia:g}")
    right.plot(radii, forces[:, 1], "k")
    left.set(xlabel="r", ylabel="det M", title="Mass matrix")
    right.set(xlabel="r", ylabel=r"$Q_\theta$", title="Unit push normal to the plate")
    left.legend()
    for axes in (left, right):
        axes.grid()
    return figure


def main(figure=None):
    radii = np.linspace(START, -START, 21)
    motions = {inertia: cross_the_axis(build(inertia=inertia), radii) for inertia in (0.25, 0.0)}
    for inertia, motion in motions.items():
        for found in mbkin.singularities(motion):
            radius = abs(START + found.drive["radius"])
            print(f"plate's inertia {inertia:g}: {found.kind} at r = {radius:.4f}")
    if figure:
        draw(radii, motions).savefig(figure, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:2])
