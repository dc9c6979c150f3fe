"""A bead on a ring that is driven about its vertical diameter (Hemingway and O'Reilly).

The angle p runs from the top of the ring. At the top and the bottom the bead is locked against
a push normal to the ring. The equation of motion comes from mbkin's mass matrix and generalized
forces. Elastic stops at both poles keep the bead on one half of the ring.

Usage: python examples/bead_on_ring.py [FIGURE.png]
"""

import sys

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline
from scipy.optimize import brentq

import mbkin

MASS, RADIUS, INERTIA, GRAVITY, SPIN = 0.2, 0.5, 0.1, 9.81, 6.0


def build():
    m = mbkin.Mechanism("bead on a ring")
    angles = np.arange(24) * np.pi / 12
    rim = {f"rim{k}": (RADIUS * np.sin(p), 0, RADIUS * np.cos(p)) for k, p in enumerate(angles)}
    m.body("ring", rim, inertia=INERTIA)
    m.particle("bead", (0, 0, RADIUS), mass=MASS)
    # A massless spoke keeps the bead on the ring and gives it the coordinate p.
    m.body("spoke", [m.node("centre", (0, 0, 0)), "bead"])
    m.revolute("ground", "ring", (0, 0, -RADIUS), (0, 0, 1), name="turn")
    m.revolute("ring", "spoke", "centre", (0, 1, 0), name="p")
    m.spherical("spoke", "bead", "bead")
    return m


def slide(angles):
    return mbkin.move(build(), {"turn": np.zeros_like(angles), "p": angles})


def equation_of_motion(samples=36):
    """The function p -> p'' when the ring turns at the steady rate SPIN."""
    angles = np.linspace(0, 2 * np.pi, samples + 1)
    motion, table = slide(angles[:-1]), []
    for step in range(samples):
        result = mbkin.analyze(motion.at(step), inputs=["turn", "p"])
        weight = result.generalized_forces("bead", force=(0, 0, -MASS * GRAVITY))
        table.append([*np.diag(result.mass_matrix()), weight[1]])
    spline = make_interp_spline(angles, [*table, table[0]], k=7, bc_type="periodic")

    def acceleration(p):
        # Lagrange's equation, for a diagonal mass matrix whose entry for p is constant.
        _, along_ring, weight = spline(p).T
        return (weight + spline(p, 1).T[0] * SPIN**2 / 2) / along_ring

    return acceleration


def orbit(acceleration, p, rate, *, stops, duration=3.0):
    """The angle and its rate over time, as (2, times).

    The forces are symmetric about both poles, so a bounce is the mirror image of passing through.
    """
    times = np.linspace(0, duration, 600)
    p, rate = solve_ivp(
        lambda _, state: (state[1], acceleration(state[0])),
        (0, duration),
        (p, rate),
        method="DOP853",
        t_eval=times,
        rtol=1e-8,
        atol=1e-9,
    ).y
    p = p % (2 * np.pi)
    beyond = stops & (p > np.pi)
    return np.where(beyond, [2 * np.pi - p, -rate], [p, rate])


def draw(acceleration, rest):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True, width_ratios=(2, 1))
    starts = [(rest, 1.0), (-rest, 1.0), (np.pi, 1.5), (np.pi, 5.0), (np.pi, 7.5), (np.pi, 10.0)]
    for axes, stops in zip(panels, (False, True), strict=True):
        for colour, (p, rate) in zip((0, 0, 1, 2, 4, 5, 5), [*starts, (np.pi, -10.0)], strict=True):
            angle, speed = orbit(acceleration, p, rate, stops=stops)
            jumps = np.flatnonzero((np.abs(np.diff(angle)) > 1) | (np.abs(np.diff(speed)) > 1)) + 1
            curve = np.insert([np.degrees(angle), speed], jumps, np.nan, axis=1)
            axes.plot(*curve, f"C{colour}", linewidth=1)
        axes.plot(
            np.degrees([rest] if stops else [rest, 2 * np.pi - rest]), [0] * (2 - stops), "k."
        )
        axes.set(xlabel="p (deg)", title="With stops" if stops else "Without stops")
        axes.set_xticks(range(0, 181 if stops else 361, 90))
    for pole in (0, 180):
        panels[1].axvline(pole, color="k", linewidth=2)
    panels[0].set_ylabel("dp/dt (rad/s)")
    return figure


def main(figure=None):
    for found in mbkin.singularities(slide(np.linspace(0, 6, 4))):
        print(f"{found.kind} of the {found.body} at p = {np.degrees(found.drive['p']):.2f} deg")
    acceleration = equation_of_motion()
    rest = brentq(acceleration, 1, 3)
    print(f"the bead rests on the turning ring at p = {np.degrees(rest):.2f} deg")
    if figure:
        draw(acceleration, rest).savefig(figure, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:2])
