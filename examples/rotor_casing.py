"""How far a rotor can tilt before its rim touches the casing (Brommundt).

The rotor is a cylinder that pivots about the centre of its base. That point lies at
(offset, 0, 0) in an upright casing of radius `casing`.

Usage: python examples/rotor_casing.py [FIGURE.png]
"""

import itertools
import sys
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from mbkin.geometry import TiltedCylinder


@dataclass(frozen=True)
class Rotor:
    radius: float = 1.0
    height: float = 4.0
    casing: float = 1.5
    offset: float = 0.1

    def rim(self, chi, psi, angle):
        """Points of the top rim, in the casing's Cartesian coordinates."""
        tilted = np.stack(np.broadcast_arrays(self.radius, angle, self.height), axis=-1)
        r, turn, z = np.moveaxis(TiltedCylinder(chi, psi).to_fixed(tilted), -1, 0)
        return np.stack([self.offset + r * np.cos(turn), r * np.sin(turn), z], axis=-1)

    def clearance(self, chi, psi, angle):
        """The distance from points of the rim to the casing."""
        return self.casing - np.linalg.norm(self.rim(chi, psi, angle)[..., :2], axis=-1)

    def nearest_angle(self, chi, psi):
        """The angle on the rim of the least clearance.

        The squared distance from the casing's axis has two harmonics in that angle, so its
        stationary points are the roots of a quartic: the search is global and exact.
        """
        samples = self.rim(chi, psi, np.arange(5) * 2 * np.pi / 5)
        _, first, second = np.fft.rfft((samples[:, :2] ** 2).sum(axis=-1))
        roots = np.roots([2 * second, first, 0, -first.conjugate(), -2 * second.conjugate()])
        angles = np.append(np.angle(roots), chi)  # an upright, centred rotor has no roots
        return angles[self.clearance(chi, psi, angles).argmin()]

    def contact(self, chi):
        """The least tilt about the azimuth `chi` that touches, and the rim's angle; or None.

        The scan in steps of two degrees misses a graze that begins and ends between two steps.
        """
        if self.casing <= self.radius + abs(self.offset):
            raise ValueError("the upright rotor does not fit into the casing")
        tilts = np.linspace(0, np.pi / 2, 46)
        for before, psi in itertools.pairwise(tilts):
            if self._least_clearance(psi, chi) <= 0:
                psi = brentq(self._least_clearance, before, psi, args=(chi,), xtol=1e-14)
                return psi, self.nearest_angle(chi, psi)
        return None

    def _least_clearance(self, psi, chi):
        return self.clearance(chi, psi, self.nearest_angle(chi, psi))


def draw(rotor, chi):
    from matplotlib.figure import Figure

    circle = np.linspace(0, 2 * np.pi, 181)
    psi, angle = rotor.contact(chi)
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    top, limit = figure.subplots(1, 2, width_ratios=(5, 4))
    top.plot(rotor.casing * np.cos(circle), rotor.casing * np.sin(circle), "k", label="casing")
    top.plot(*rotor.rim(chi, 0, circle).T[:2], "C0:", label="rim, upright")
    top.plot(*rotor.rim(chi, psi, circle).T[:2], "C0", label="rim, tilted")
    top.plot(*rotor.rim(chi, psi, angle)[:2], "C3o", label="contact")
    top.set(aspect="equal", xlabel="x", ylabel="y")
    top.set_title(f"From above, $\\chi$ = {np.degrees(chi):.0f} deg")
    top.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    azimuths = np.arange(0, 361, 10)
    limit.plot(azimuths, [np.degrees(rotor.contact(each)[0]) for each in np.radians(azimuths)])
    limit.set(xlabel=r"$\chi$ (deg)", ylabel=r"$\psi$ (deg)", title="Tilt at contact")
    limit.set_xticks(range(0, 361, 90))
    return figure


def main(figure=None):
    rotor, chi = Rotor(), np.radians(40)
    psi, angle = rotor.contact(chi)
    print(f"contact at a tilt of {np.degrees(psi):.4f} deg")
    print("at the point ({:.4f}, {:.4f}, {:.4f})".format(*rotor.rim(chi, psi, angle)))
    if figure:
        draw(rotor, chi).savefig(figure, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:2])
