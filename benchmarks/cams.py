"""A disc cam with a roller follower, whose profile is given as points."""

import numpy as np

import mbkin
from benchmarks.ours import unprepared
from benchmarks.problems import ANGLES, require


def cam(timed, points):
    """An eccentric, so that the lift has a closed form: that of a slider-crank."""
    m, turns = mbkin.Mechanism("cam", dim=2), np.linspace(0, 2 * np.pi, points, endpoint=False)
    profile = mbkin.Curve(4 * np.c_[np.cos(turns), np.sin(turns)] + (0, 1), closed=True)
    m.revolute("ground", m.body("cam"), (0, 0), name="input")
    m.prismatic("ground", m.body("follower"), (0, 8), (0, 1), name="lift")
    m.contact("cam", "follower", profile, mbkin.Curve.circle((0, 6), 1))
    lift = timed(lambda: mbkin.move(unprepared(m), {"input": ANGLES}).joint("lift"))
    wanted = np.cos(ANGLES) + np.sqrt(25 - np.sin(ANGLES) ** 2) - 6
    require(np.abs(lift - wanted).max() < 1e-8, "the follower misses its lift")
