"""A spinning disk on a rod that springs hold, in axial and transverse Euler vectors.

After Sorokin and Zhang. The rod starts along x with the springs unloaded, and gravity pulls along
-z. The spin grows without bound while the transverse vector stays small. SI units.

Usage: python examples/rotor_on_springs.py [FIGURE.png]
"""

import sys

import numpy as np
from scipy.integrate import solve_ivp

from mbkin.geometry import AxialTransverse

MASS, DIAMETER, ROD = 5.0, 0.5, 0.75
STIFFNESS, TILT_STIFFNESS = 2000.0, 500.0
AXIAL_INERTIA = MASS * DIAMETER**2 / 8
TRANSVERSE_INERTIA = AXIAL_INERTIA / 2
SPIN_RATE = 50.0
AXIS, GRAVITY = np.array([1.0, 0, 0]), np.array([0, 0, -9.81])


class State:
    """The disk at one time or at many, from the 13 numbers that are integrated."""

    def __init__(self, values):
        self.centre, self.velocity = values[..., 0:3], values[..., 3:6]
        self.momentum = values[..., 6:9]
        self.turn = AxialTransverse(values[..., 9:12], values[..., 12], AXIS)
        self.rod = self.turn.moved_axis
        self.stretch = self.centre - ROD * self.rod
        axial = np.vecdot(self.momentum, self.rod)[..., None] * self.rod
        self.omega = axial / AXIAL_INERTIA + (self.momentum - axial) / TRANSVERSE_INERTIA

    def derivative(self):
        force = -STIFFNESS * self.stretch
        moment = -ROD * np.cross(self.rod, force) - TILT_STIFFNESS * self.turn.gamma
        gamma_rate, phi_rate = self.turn.rates(self.omega)
        return np.hstack([self.velocity, force / MASS + GRAVITY, moment, gamma_rate, phi_rate])

    def energy(self):
        kinetic = np.vecdot(MASS * self.velocity, self.velocity)
        kinetic += np.vecdot(self.omega, self.momentum)
        elastic = STIFFNESS * np.vecdot(self.stretch, self.stretch)
        elastic += TILT_STIFFNESS * np.vecdot(self.turn.gamma, self.turn.gamma)
        return (kinetic + elastic) / 2 - MASS * self.centre @ GRAVITY

    def spin_rate_change(self):
        """The rate of phi, relative to its value at the start, less one."""
        return self.turn.rates(self.omega)[1] / SPIN_RATE - 1


def simulate(duration=2.0, steps=2000):
    """The times, and the State at those times."""
    rest = np.zeros(3)
    start = np.hstack([ROD * AXIS, rest, AXIAL_INERTIA * SPIN_RATE * AXIS, rest, 0.0])
    times = np.linspace(0, duration, steps + 1)
    solution = solve_ivp(
        lambda _, values: State(values).derivative(),
        (0, duration),
        start,
        method="DOP853",
        t_eval=times,
        rtol=1e-8,
        atol=1e-9,
    )
    return times, State(solution.y.T)


def draw(times, state):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.4), layout="constrained")
    path, spin = figure.subplots(1, 2, width_ratios=(2, 3))
    path.plot(*state.centre.T[1:], linewidth=1)
    path.set(aspect="equal", xlabel="y (m)", ylabel="z (m)", title="Path of the disk's centre")
    spin.plot(times, 100 * state.spin_rate_change(), linewidth=1)
    spin.set(xlabel="time (s)", ylabel="%", ylim=(-0.1, 0.1), title="Change of the axial rate")
    return figure


def main(figure=None):
    times, state = simulate()
    energy = state.energy()
    print(f"the disk spins {state.turn.phi[-1] / (2 * np.pi):.3f} turns in {times[-1]:g} s")
    print(f"the energy of {energy[0]:.4f} J is kept to {np.ptp(energy) / energy[0]:.0e} of itself")
    print(f"the axial rate changes by up to {np.abs(state.spin_rate_change()).max():.3%}")
    if figure:
        draw(times, state).savefig(figure, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:2])
