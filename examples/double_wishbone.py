"""A double-wishbone suspension, from the chassis's mounting points and link lengths alone.

Each link is drawn straight, at its true length and roughly in place, and assembly closes the
loops. x points forward, y outward and z up; lengths are in millimetres.

Usage: python examples/double_wishbone.py, or mbkin view examples/double_wishbone.py -o FILE.html
"""

import numpy as np

import mbkin

FORWARD = (1, 0, 0)
LOWER_MOUNT, UPPER_MOUNT, RACK_END = (0, 300, 150), (0, 400, 390), (-120, 330, 230)


def build(lower=400.0, upper=270.0, upright=260.0, tie_rod=360.0):
    m = mbkin.Mechanism("double wishbone")
    m.body("ground", {"rack_end": RACK_END})
    for arm, mount, length in (("lower", LOWER_MOUNT, lower), ("upper", UPPER_MOUNT, upper)):
        corners = {"front": (120, 0, 0), "rear": (-120, 0, 0), "ball": (0, length, 0)}
        m.body(arm, {f"{arm}_{name}": point for name, point in corners.items()}, origin=mount)
        m.revolute("ground", arm, at=mount, axis=FORWARD, name=arm)
    carried = {
        "lower_seat": (0, 0, 0),
        "upper_seat": (0, 0, upright),
        "steering_arm": (-120, 0, 85),
        "hub": (0, 60, 120),
    }
    m.body("upright", carried, origin=(0, 700, 150))
    m.spherical("lower", "upright", at="lower_ball", at_b="lower_seat")
    m.spherical("upper", "upright", at="upper_ball", at_b="upper_seat")
    m.rod("ground", "upright", "rack_end", "steering_arm", length=tie_rod, name="tie_rod")
    return mbkin.assemble(m, hold=["lower"])  # At ride height the lower arm is level.


def travel(m, lifts):
    """Lift the hub from its ride height."""
    return mbkin.move(m, {"hub.z": m.nodes["hub"].point[2] + np.asarray(lifts)})


def camber_and_toe(motion):
    """The changes from ride height, in degrees, of a wheel whose axle points outward there."""
    forward, outward, up = motion.displacement("upright")[:, :3, 1].T
    return np.degrees(-np.arcsin(up)), np.degrees(np.arctan2(forward, outward))


def main():
    lifts = np.arange(-60, 61, 20)
    print("lift/mm  camber/deg  toe/deg")
    for row in zip(lifts, *camber_and_toe(travel(build(), lifts)), strict=True):
        print("{:7d}  {:10.2f}  {:7.2f}".format(*row))


if __name__ == "__main__":
    main()
