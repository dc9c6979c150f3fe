"""Cams, tracks and gear trains for the tests."""

import numpy as np

import mbkin
from mbkin import Curve

TURN = np.linspace(0, 2 * np.pi, 37)


def ellipse(a, b, centre=(0, 0), count=720):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return Curve(np.c_[a * np.cos(angles), b * np.sin(angles)] + centre, closed=True)


def polar(radius, count=720):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return Curve(radius(angles)[:, None] * np.c_[np.cos(angles), np.sin(angles)], closed=True)


def disc_cam(profile=None, outline=None, size=1.0, **follower):
    """The cam turns about the origin, and its follower slides along y."""
    m = mbkin.Mechanism("cam", dim=2)
    m.revolute("ground", m.body("cam"), (0, 0), name="input")
    m.body("follower", {"top": (0, 6 * size)}, **follower)
    m.prismatic("ground", "follower", "top", (0, 1), name="lift")
    if profile is not None:
        m.contact("cam", "follower", profile, outline, name="touch")
    return m


def eccentric(size=1.0, **follower):
    """A disc of radius 4, 3 from its shaft, under a roller of radius 1."""
    disc, roller = Curve.circle((3 * size, 0), 4 * size), Curve.circle((0, 4 * size), size)
    return disc_cam(disc, roller, size, **follower)


def planetary(planets=1, held=None):
    """A sun of 20 teeth, planets of 30 and a ring of 80, with a module of 0.1."""
    m = mbkin.Mechanism("planetary", dim=2)
    for name in ("sun", "carrier", "ring"):
        if name != held:
            m.revolute("ground", m.body(name), (0, 0), name=f"{name} shaft")
    for k, angle in enumerate(2 * np.pi * np.arange(planets) / planets):
        at, planet = 2.5 * np.array([np.cos(angle), np.sin(angle)]), m.body(f"planet {k}")
        m.revolute("carrier", planet, at, name=f"pin {k}")
        m.gear("sun", planet, (0, 0), at, (20, 30), name=f"inner {k}")
        m.gear(
            planet,
            "ground" if held == "ring" else "ring",
            at,
            (0, 0),
            (30, 80),
            True,
            name=f"outer {k}",
        )
    return m
