from math import cos, pi, sin

import numpy as np
from scipy.interpolate import BPoly

from mbkin import Mechanism, ModelError

# With this many pieces, the spline keeps the pin within 1e-8 centre distances of its slot's middle.
PIECES = 64
MOST_SLOTS = 100


def build(slots: int = 6, centres: float = 2.0) -> Mechanism:
    """A Geneva drive: each turn of the crank moves the wheel on by one slot, and then it rests."""
    if not (isinstance(slots, int) and 3 <= slots <= MOST_SLOTS):
        raise ModelError(f"slots must be a whole number from 3 to {MOST_SLOTS}, not {slots}")
    if not centres > 0:
        raise ModelError(f"centres must be a positive length, not {centres}")
    # The pin enters a slot along it, so crank and slot then make a right angle.
    crank, wheel, entry = sin(pi / slots), cos(pi / slots), pi / 2 - pi / slots
    m = Mechanism("Geneva drive", dim=2)
    m.body("crank", {"O": (0, 0), "pin": (centres * crank, 0)})
    mouths = centres * (1 - wheel * np.exp(2j * pi * np.arange(slots) / slots))
    m.body(
        "wheel", {"W": (centres, 0)} | {f"slot{k}": (p.real, p.imag) for k, p in enumerate(mouths)}
    )
    # Each slot is as deep as the pin goes, and the rim between two is a straight side.
    deep, half = 1 - crank - 0.15 / slots, 0.15j / slots
    notch = np.array([wheel - half, deep - half, deep + half, wheel + half])
    rim = centres * (1 - np.outer(np.exp(2j * pi * np.arange(slots) / slots), notch).ravel())
    m.shape("wheel", polygon=np.column_stack([rim.real, rim.imag]))
    m.revolute("ground", "crank", at="O", name="input")
    m.revolute("ground", "wheel", at="W", name="output")
    # The slot points at the pin: the wheel's angle is that of 1 - pin, given with two derivatives.
    angles = np.linspace(-entry, entry, PIECES + 1)
    pin = crank * np.exp(1j * angles)
    turn = np.imag([np.log(1 - pin), -1j * pin / (1 - pin), pin / (1 - pin) ** 2])
    law = BPoly.from_derivatives(angles, turn.T, extrapolate="periodic")
    law.extend(np.array([[-pi / slots]]), np.array([2 * pi - entry]))  # The rest.
    m.couple("input", "output", law=law, name="index")
    return m
