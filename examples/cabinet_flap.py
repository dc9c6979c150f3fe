"""Design the four-bar of a wall cabinet's swing-up flap, in millimetres, kilograms and newtons.

The flap passes three poses with a good transmission angle. A gas strut then carries most of its
weight, and it must not touch the cabinet. It needs the extra "clearance".

Usage: python examples/cabinet_flap.py
"""

import numpy as np
from numpy.polynomial import Polynomial

import mbkin

# The middle of the flap, and its turn: closed, half open and open. The front is at x = 0.
ORIGINS = [(11, 200), (45, 385), (-45, 555)]
ANGLES = np.radians([0, 29, 72])
# The fixed pivots lie within the cabinet, and the moving ones on a bracket behind the flap.
INSIDE, BRACKET = ((-320, 60), (-30, 370)), ((-70, 40), (-10, 360))
MASS, STRUT_FORCE = 4.0, 115.0


def build():
    """A first sketch, which meets none of this."""
    m = mbkin.Mechanism("cabinet flap", dim=2)
    m.body("lower arm", {"A": (-300, 300), "B": (-30, 100)})
    m.body("upper arm", {"D": (-200, 350), "C": (-30, 280)})
    m.node("handle", (20, 20))
    m.body("flap", ["B", "C", "handle"], origin=ORIGINS[0], mass=MASS, centre=(0, 0))
    m.revolute("ground", "lower arm", "A", name="arm")
    m.revolute("lower arm", "flap", "B")
    m.revolute("upper arm", "flap", "C")
    m.revolute("ground", "upper arm", "D")
    m.angle("transmission", ("flap", ("C", "B")), ("upper arm", ("D", "C")))
    m.limit("transmission", *np.radians([30, 150]))
    m.shape("flap", polygon=[(2, 0), (20, 0), (20, 400), (2, 400)])
    outside = [(0, 0), (-350, 0), (-350, 400), (0, 400)]
    m.shape("ground", polygon=[*outside, (0, 382), (-332, 382), (-332, 18), (0, 18)])
    m.gravity((0, -9.81))
    return m


def design():
    vary = {"A": INSIDE, "D": INSIDE, "B": BRACKET, "C": BRACKET}
    return mbkin.fit(build(), poses={"flap": (ORIGINS, ANGLES)}, vary=vary, starts=8)


def opening(found):
    """With a gas strut from the side wall to the lower arm. It pushes less as it extends."""
    m = found.mechanism
    pivot, pin = (np.array(m.nodes[name].point[:2]) for name in "AB")
    m.distance("strut", ("ground", (-120, 90)), ("lower arm", 0.6 * pivot + 0.4 * pin))
    m.spring("strut", law=STRUT_FORCE * Polynomial([1.4, -0.0013]))
    return mbkin.move(m, {"arm": np.linspace(0, found.motion.value("arm")[-1], 41)})


def hand_force(motion):
    """Upwards, at the handle."""
    return mbkin.forces(motion, actuators=["handle.y"]).effort("handle.y")


def main():
    found = design()
    for name in "ABCD":
        print("{} at {:.1f}, {:.1f}".format(name, *found.mechanism.nodes[name].point))
    motion = opening(found)
    angles, force = np.degrees(motion.value("transmission")), hand_force(motion)
    print(f"the poses are missed by {found.rms:.3f} mm")
    print(f"the transmission angle is {angles.min():.1f} to {angles.max():.1f} degrees")
    print(f"the hand lifts with {force[0]:.1f} N at first and {force[-1]:.1f} N at last")
    room = mbkin.clearance(motion)
    least = room.distance("flap", "ground").min()
    print(f"there are {len(room.collisions)} collisions, and {least:.1f} mm to spare")


if __name__ == "__main__":
    main()
