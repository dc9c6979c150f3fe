"""A spinning body that tumbles over both poles, integrated in the atlas and in Euler angles.

Both integrations get the same angular velocity in body axes, as gyroscopes would give it, and the
same Runge-Kutta steps. The body's z axis passes each pole at a milliradian. There the rates of the
3-1-3 angles grow a thousandfold, too abruptly for the steps to follow.

Usage: python examples/tumbling_body.py [FIGURE.png]
"""

import sys
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from mbkin.geometry import EulerBasis, Tilt

TUMBLE_RATE, SPIN_RATE, MISS = 1.0, 3.0, 1e-3
START = Rotation.from_euler("ZYX", (0.5, MISS, np.pi / 2))


def exact(times):
    """The orientations: a steady tumble about an almost level axis, and a steady spin."""
    return START * Rotation.from_euler("XZ", np.outer(times, (TUMBLE_RATE, SPIN_RATE)))


def body_omega(time):
    spin = SPIN_RATE * time
    return np.array([TUMBLE_RATE * np.cos(spin), -TUMBLE_RATE * np.sin(spin), SPIN_RATE])


def runge_kutta(point, angles, time, step):
    """One classical step. `point(angles)` is anything with the method `rates`."""
    slopes = [np.zeros(3)]
    for part in (0, step / 2, step / 2, step):
        here = point(angles + part * slopes[-1])
        slopes.append(here.rates(body_omega(time + part), frame="body"))
    return angles + step * np.average(slopes[1:], axis=0, weights=(1, 2, 2, 1))


def in_the_atlas(times):
    """The matrices along the motion. Each step starts from a well-conditioned chart."""
    tilts = [Tilt.from_rotation(START)]
    for time, step in zip(times[:-1], np.diff(times), strict=True):
        point = partial(Tilt, chart=tilts[-1].chart)
        tilts.append(point(runge_kutta(point, tilts[-1].angles, time, step)).to_chart())
    return np.array([tilt.as_matrix() for tilt in tilts])


def in_euler_angles(times):
    """The matrices along the motion, by 3-1-3 angles."""
    point, angles = partial(EulerBasis, "ZXZ"), [START.as_euler("ZXZ")]
    for time, step in zip(times[:-1], np.diff(times), strict=True):
        angles.append(runge_kutta(point, angles[-1], time, step))
    return point(angles).as_matrix()


def error(times, matrices):
    """The angle between each integrated orientation and the exact one."""
    return (Rotation.from_matrix(matrices) * exact(times).inv()).magnitude()


def draw(times, atlas, euler):
    from matplotlib.figure import Figure

    tilt = Tilt.from_sequence(atlas)
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    charts, errors = figure.subplots(1, 2, sharex=True)
    psi = np.degrees(np.arccos(atlas[:, 2, 2]))
    for name, colour in (("north", "C0"), ("polar", "C2"), ("south", "C4")):
        charts.plot(times, np.where(tilt.chart == name, psi, np.nan), colour, lw=2.5, label=name)
    charts.set(xlabel="time", ylabel="deg", yticks=range(0, 181, 45), title="Tilt, by chart")
    charts.legend()
    for matrices, colour, label in ((euler, "C3", "3-1-3 angles"), (atlas, "k", "tilt atlas")):
        errors.semilogy(times[1:], error(times, matrices)[1:], colour, label=label)
    errors.set(xlabel="time", ylabel="rad", ylim=(1e-12, 10), title="Error of the orientation")
    errors.legend(loc="center right")
    return figure


def main(figure=None):
    times = np.linspace(0, 2 * np.pi / TUMBLE_RATE, 201)
    atlas, euler = in_the_atlas(times), in_euler_angles(times)
    print(f"largest error in the tilt atlas: {error(times, atlas).max():.1e} rad")
    print(f"largest error in 3-1-3 angles:   {error(times, euler).max():.1e} rad")
    if figure:
        draw(times, atlas, euler).savefig(figure, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:2])
