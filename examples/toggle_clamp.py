"""A toggle clamp: the force at the pad for 100 N on the handle, as the handle nears the toggle.

Lengths are in millimetres. The clamp is drawn with its handle one degree short of lining up with
the link, where the force would grow without bound if the parts were really rigid.

Usage: python examples/toggle_clamp.py, or mbkin forces examples/toggle_clamp.py --inputs handle
"""

import numpy as np

import mbkin

HAND_FORCE, HAND_LEVER = 100.0, 150.0
PAD_FORCE = 1000.0


def build():
    m = mbkin.Mechanism("toggle clamp", dim=2)
    lean = np.radians(1)
    knee = 25 * np.array([np.sin(lean), -np.cos(lean)]) + (30, 70)
    m.body("ground", {"heel": (0, 0), "top": (30, 70)})
    m.body("lever", ["top", m.node("knee", knee), m.node("grip", (30 + HAND_LEVER, 70))])
    m.body("arm", ["heel", m.node("pin", (30, 0)), m.node("pad", (90, 0))])
    m.revolute("ground", "lever", at="top", name="handle")
    m.revolute("ground", "arm", at="heel", name="pivot")
    m.rod("lever", "arm", "knee", "pin", name="link")
    m.force("arm", (0, PAD_FORCE), at="pad")
    return m


def force_curve(m, degrees):
    """The pad's force and the link's, with the handle so many degrees short of the toggle."""
    held = mbkin.forces(mbkin.move(m, {"handle": np.radians(degrees - 1)}))
    # Forces are linear in the load, so scale them until the effort is what a hand gives.
    scale = HAND_FORCE * HAND_LEVER / np.abs(held.effort("handle"))
    return scale * PAD_FORCE, scale * held.tension("link")


def main():
    degrees = np.array([30, 20, 10, 5, 2, 1])
    print("short of toggle/deg  pad/N  link/N")
    for row in zip(degrees, *force_curve(build(), degrees), strict=True):
        print("{:19d}  {:5.0f}  {:6.0f}".format(*row))


if __name__ == "__main__":
    main()
