"""A double-wishbone suspension: camber, toe and roll centre against the wheel's travel.

Each link is drawn at its true length and roughly in place, and assembly closes the loops. In
millimetres, x points forward, y outward from the car's middle, and z up from the road.

Usage: python examples/double_wishbone.py, or mbkin view examples/double_wishbone.py -o FILE.html
"""

import numpy as np

import mbkin

FORWARD, OUTWARD, UP = np.eye(3)
LOWER_MOUNT, UPPER_MOUNT, RACK_END = (0, 300, 150), (0, 400, 390), (-120, 330, 230)


def build(lower=400.0, upper=270.0, upright=260.0, tie_rod=360.0):
    m = mbkin.Mechanism("double wishbone")
    m.body("ground", {"rack_end": RACK_END})
    seats = {"lower_seat": (0, 0, 0), "upper_seat": (0, 0, upright), "steering_arm": (-120, 0, 85)}
    m.body("upright", seats, origin=(0, 700, 150))
    for arm, mount, length in (("lower", LOWER_MOUNT, lower), ("upper", UPPER_MOUNT, upper)):
        corners = {"front": (120, 0, 0), "rear": (-120, 0, 0), "ball": (0, length, 0)}
        m.body(arm, {f"{arm}_{name}": point for name, point in corners.items()}, origin=mount)
        m.revolute("ground", arm, at=mount, axis=FORWARD, name=arm)
        m.spherical(arm, "upright", at=f"{arm}_ball", at_b=f"{arm}_seat")
    m.rod("ground", "upright", "rack_end", "steering_arm", length=tie_rod, name="tie_rod")
    m = mbkin.assemble(m, hold=["lower"])  # At ride height the lower arm is level.
    m.fixed("upright", m.body("wheel", {"hub": (0, 760, 300), "contact": (0, 760, 0)}))
    m.shape("wheel", disc=300, at="hub", axis=OUTWARD)
    m.angle("camber", ("wheel", OUTWARD), ("ground", OUTWARD), about=("ground", FORWARD))
    m.angle("toe", ("wheel", OUTWARD), ("ground", OUTWARD), about=("ground", UP))
    return m


def travel(m, lifts):
    """Lift the hub from its ride height."""
    return mbkin.move(m, {"hub.z": m.nodes["hub"].point[2] + np.asarray(lifts)})


def roll_centre(motion):
    """Its height over the road: where the normal to the contact's path meets the car's middle."""
    return motion.value("contact.y") * motion.value("contact.y", 1) / motion.value("contact.z", 1)


def main():
    lifts = np.arange(-60, 61, 20)
    motion = travel(build(), lifts)
    camber, toe = np.degrees([motion.value("camber"), motion.value("toe")])
    print("lift/mm  camber/deg  toe-in/deg  roll centre/mm")
    for row in zip(lifts, camber, toe, roll_centre(motion), strict=True):
        print("{:7d}  {:z10.2f}  {:z10.2f}  {:14.1f}".format(*row))


if __name__ == "__main__":
    main()
