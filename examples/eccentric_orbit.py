"""The frame of a star and its planet on an eccentric orbit (Leroy), and a third body seen in it.

The third body stays at the corner of an equilateral triangle with the two, as in Lagrange's
solution. In the pair's frame it only moves in and out along one ray. The semi-major axis and the
mean motion are one.

Usage: python examples/eccentric_orbit.py [FIGURE.png]
"""

import sys

import numpy as np

from mbkin.geometry import Tilt, pair_frame

ECCENTRICITY = 0.6
PLANE = Tilt((0.4, 0.5, 0.0), "polar").as_matrix()


def orbit(anomaly, lead=0.0):
    """The times, and position, velocity, acceleration and jerk, at eccentric anomalies.

    `lead` turns the orbit in its plane.
    """
    e, sin, cos = ECCENTRICITY, np.sin(anomaly), np.cos(anomaly)
    axes = (PLANE @ Tilt((0, 0, lead)).as_matrix()).T[:2]
    distance = (1 - e * cos)[..., None]
    r = np.stack([cos - e, np.sqrt(1 - e**2) * sin], axis=-1) @ axes
    velocity = np.stack([-sin, np.sqrt(1 - e**2) * cos], axis=-1) @ axes / distance
    jerk = 3 * r * np.vecdot(r, velocity)[..., None] / distance**5 - velocity / distance**3
    return anomaly - e * sin, (r, velocity, -r / distance**3, jerk)


def observe(anomaly):
    """The times, the frame of star and planet, and the third body's motion in that frame."""
    times, planet = orbit(anomaly)
    frame = pair_frame(*planet)
    _, third = orbit(anomaly, lead=np.pi / 3)
    return times, frame, frame.to_local(*third[:3])


def draw(anomaly):
    from matplotlib.figure import Figure

    times, frame, third = observe(anomaly)
    r = orbit(anomaly)[1][0] @ PLANE
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    plane, rates, seen = figure.subplots(1, 3)
    plane.plot(*r.T[:2], "k", linewidth=1)
    some = slice(0, -1, len(anomaly) // 10)
    for column, name in enumerate(("fore", "normal")):
        arrows = frame.matrix[some, :, column] @ PLANE
        style = {"color": f"C{column}", "scale": 9, "width": 0.008, "label": name}
        plane.quiver(*r[some].T[:2], *arrows.T[:2], **style)
    plane.set(xlim=(-2, 0.8), ylim=(-1.3, 1.3), title="The frame along the orbit")
    plane.legend(loc="center", bbox_to_anchor=(0.42, 0.5), fontsize="small")
    for values, label in ((frame.omega, r"$\omega$"), (frame.alpha, r"$\alpha$")):
        rates.plot(times / (2 * np.pi), values @ PLANE[:, 2], label=label)
    rates.set(xlabel="periods from periapsis", title="About the binormal")
    rates.legend()
    seen.plot(np.linalg.norm(r, axis=-1), np.zeros(len(r)), "k", linewidth=3, label="planet")
    seen.plot(*third.position.T[:2], "C2", linewidth=3, label="third body")
    seen.set(xlabel="fore", ylabel="normal", title="Seen in the frame")
    seen.legend(loc="center right", fontsize="small")
    for axes in (plane, seen):
        axes.plot(0, 0, "y*", markersize=12)
        axes.set_aspect("equal")
    return figure


def main(figure=None):
    anomaly = np.linspace(-np.pi, np.pi, 401)
    _, frame, third = observe(anomaly)
    rate = np.linalg.norm(frame.omega, axis=-1)
    bearing = np.degrees(np.arctan2(third.position[:, 1], third.position[:, 0]))
    print(f"the frame turns at rates from {rate.min():.4f} to {rate.max():.4f}")
    print(f"the third body's bearing stays between {bearing.min():.6f} and {bearing.max():.6f} deg")
    if figure:
        draw(anomaly).savefig(figure, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:2])
