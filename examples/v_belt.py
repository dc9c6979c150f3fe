"""The path of a V-belt's pin between two cones, one of them tilted (Brommundt).

The pin stays parallel to the shaft. One cone is fixed; the other tilts about the origin, and has
its apex at the distance `apex` behind it. `reach` is the pin's length less the gap between the
two apexes when nothing is tilted.

Usage: python examples/v_belt.py [FIGURE.png]
"""

import sys
from dataclasses import dataclass

import numpy as np

from mbkin.geometry import TiltedCylinder


@dataclass(frozen=True)
class Pulley:
    chi: float = 0.0
    psi: float = np.radians(7)
    reach: float = 1.0
    apex: float = 0.1
    half_angle: float = np.radians(77)

    def radius(self, angle):
        """The pin's distance from the shaft: a root of the squared contact condition."""
        slope, length = np.tan(self.half_angle), self.reach - self.apex
        sin, cos = np.sin(self.psi), np.cos(self.psi)
        m = cos / slope + sin * np.sin(angle - self.chi)
        top = self.apex + length * cos
        a = 1 + slope**-2 - (1 + slope**2) * m**2
        b = m * (length * cos + slope**2 * top) - length / slope
        c = (slope * top) ** 2 - (length * sin) ** 2
        # This form of the root survives where `a` passes through zero.
        radius = c / (b + np.sqrt(np.maximum(b**2 + a * c, 0)))
        if np.any(radius <= 0) or np.any(np.abs(self.gap(radius, angle)) > 1e-9 * radius):
            raise ValueError("the pin does not touch the tilted cone all the way round")
        return radius

    def gap(self, radius, angle):
        """How far the pin's end is outside the tilted cone, measured in that cone's coordinates."""
        slope = np.tan(self.half_angle)
        height = self.reach - self.apex - radius / slope
        end = TiltedCylinder(self.chi, self.psi).to_tilted(np.stack([radius, angle, height], -1))
        return end[..., 0] - (self.apex + end[..., 2]) * slope

    def series(self, angle):
        """The radius to second order in the tilt."""
        g, h, apex = np.tan(self.half_angle), self.reach, self.apex
        shared = apex**2 / (4 * h * g)
        a1 = apex / 2 - h * (1 + g**2) / 4
        a2 = h * g * (1 + g**2) / 16 - apex * (g + 1 / g) / 8 + shared
        a3 = h * (g**3 - g - 2 / g) / 16 + apex * (g + 3 / g) / 8 - shared
        tilt, turn = np.tan(self.psi), angle - self.chi
        return h * g / 2 + a1 * tilt * np.sin(turn) + tilt**2 * (a3 - a2 * np.cos(2 * turn))


def draw(pulley):
    from matplotlib.figure import Figure

    angle = np.linspace(0, 2 * np.pi, 361)
    exact, series = pulley.radius(angle), pulley.series(angle)
    untilted = pulley.reach * np.tan(pulley.half_angle) / 2
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    path, error = figure.subplots(1, 2)
    for radius, style, label in ((untilted, "k:", "no tilt"), (exact, "C0", "exact")):
        path.plot(radius * np.cos(angle), radius * np.sin(angle), style, label=label)
    path.plot(series * np.cos(angle), series * np.sin(angle), "C1--", label="series")
    path.set(aspect="equal", xlabel="x", ylabel="y", title="Path of the pin")
    path.legend(loc="center")
    error.plot(np.degrees(angle), 100 * (series / exact - 1), "C1")
    error.set(xlabel="angle of the pin (deg)", ylabel="%", title="Error of the series")
    error.set_xticks(range(0, 361, 90))
    return figure


def main(figure=None):
    pulley, angle = Pulley(), np.linspace(0, 2 * np.pi, 361)
    radius = pulley.radius(angle)
    print(f"the pin runs at radii from {radius.min():.4f} to {radius.max():.4f}")
    print(f"the series is off by up to {np.abs(pulley.series(angle) / radius - 1).max():.1%}")
    if figure:
        draw(pulley).savefig(figure, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:2])
