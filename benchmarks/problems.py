"""The two small problems that have a closed form, and the check that every job ends with."""

import numpy as np

GROUND, CRANK, COUPLER, ROCKER = 4.0, 1.0, 3.5, 3.0
ANGLES = np.radians(np.arange(1, 361))


def require(holds, message):
    """An assert that python -O keeps: a fast wrong answer is no result."""
    if not holds:
        raise AssertionError(message)


def rocker_pin(angle):
    """Where the circles of the four-bar's coupler and rocker meet, above the ground line."""
    crank_pin = CRANK * np.exp(1j * np.asarray(angle))
    diagonal = GROUND - crank_pin
    span = np.abs(diagonal)
    turn = np.arccos((COUPLER**2 + span**2 - ROCKER**2) / (2 * COUPLER * span))
    pin = crank_pin + COUPLER * diagonal / span * np.exp(1j * turn)
    return np.stack([pin.real, pin.imag], axis=-1)


def check_rocker_pin(path, angles=ANGLES):
    error = np.abs(np.asarray(path)[:, :2] - rocker_pin(angles)).max()
    require(error < 1e-8, f"the rocker's pin is off by {error:.2g}")


def random_screws(count):
    """Twists (count, 6), and the points, directions and pitches that they are made from."""
    rng = np.random.default_rng(0)
    direction = rng.normal(size=(count, 3))
    direction /= np.linalg.norm(direction, axis=1, keepdims=True)
    point, pitch = np.cross(direction, rng.normal(size=(count, 3))), rng.normal(size=count)
    unit = np.hstack([direction, np.cross(point, direction) + pitch[:, None] * direction])
    # Rates below pi keep the route through finite displacements open to the peer.
    return unit * rng.uniform(0.1, 3.0, size=(count, 1)), (point, direction, pitch)


def check_screws(found, expected):
    for what, value, truth in zip(
        ("points", "directions", "pitches"), found, expected, strict=True
    ):
        require(np.allclose(value, truth, rtol=0, atol=1e-7), f"the {what} are wrong")
