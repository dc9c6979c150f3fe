"""Tune a wiper's coupler and rocker, so that its blade meets three angles of the crank.

The least-squares fit gets its gradients from `sensitivity`, with no finite differences.

Usage: python examples/tune_links.py
"""

import numpy as np
from scipy.optimize import least_squares

import mbkin

CRANK_ANGLES = np.radians([90, 180, 270])
BLADE_ANGLES = np.radians([105, 140, 135])


def build(coupler=4.0, rocker=2.5):
    """The rocker is drawn upright, and assembly closes the loop at the coupler's length."""
    m = mbkin.Mechanism("wiper", dim=2)
    m.revolute("ground", m.body("crank", {"B": (1, 0)}), at=(0, 0), name="motor")
    m.revolute("ground", m.body("rocker", {"C": (4, rocker)}), at=(4, 0), name="pivot")
    m.rod("crank", "rocker", "B", "C", length=coupler, name="coupler")
    m.angle("blade", ("ground", (1, 0)), ("rocker", (0, 1)))
    return m


def sweep(lengths):
    return mbkin.move(build(*lengths), {"motor": CRANK_ANGLES})


def misses(lengths):
    return sweep(lengths).value("blade") - BLADE_ANGLES


def gradients(lengths):
    motion = sweep(lengths)
    slopes = mbkin.sensitivity(motion, "blade")
    # A longer rocker has its pin further out, along the rocker as it lies once it is assembled.
    outward = np.subtract(motion.mechanism.nodes["C"].point, (4, 0, 0)) / lengths[1]
    return np.c_[slopes.length("coupler"), slopes.point("coupler", "rocker") @ outward]


def main():
    fit = least_squares(misses, [4.0, 2.5], gradients, bounds=([3, 2], [5, 4]))
    print("coupler {:.4f}, rocker {:.4f}".format(*fit.x))
    print(f"the blade misses by up to {np.degrees(np.abs(fit.fun).max()):.2f} degrees")


if __name__ == "__main__":
    main()
