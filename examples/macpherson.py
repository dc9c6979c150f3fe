"""Tune a MacPherson front axle: its caster, its motion ratio and its bump steer.

This is the left wheel, in millimetres, with x forwards and z up.

Usage: python examples/macpherson.py
"""

import numpy as np

import mbkin

RIDE, TRAVEL = 300.0, np.linspace(-70, 70, 15)
CASTER, MOTION_RATIO = np.radians(5), 0.93


def build():
    m = mbkin.Mechanism("MacPherson")
    m.body("arm", {"front": (20, 360, 190), "rear": (-280, 370, 200), "ball": (5, 710, 170)})
    m.body("strut", {"top": (-20, 580, 800)})
    corners = {"foot": (0, 630, 400), "wheel": (0, 760, RIDE), "outer": (-130, 680, 260)}
    m.body("upright", ["ball", *(m.node(name, point) for name, point in corners.items())])
    m.node("inner", (-150, 330, 250))

    def line(start, end):
        return np.subtract(m.nodes[end].point, m.nodes[start].point)

    m.revolute("ground", "arm", "front", axis=line("rear", "front"))
    m.spherical("arm", "upright", "ball")
    m.spherical("ground", "strut", "top")
    m.prismatic("strut", "upright", "foot", axis=line("foot", "top"), name="damper")
    m.rod("ground", "upright", "inner", "outer", name="tie rod")
    steering_axis = ("upright", "ball"), ("ground", "top")
    m.angle("caster", ("ground", (0, 0, 1)), steering_axis, about=("ground", (0, -1, 0)))
    m.angle("toe", ("ground", (0, 1, 0)), ("upright", (0, 1, 0)), about=("ground", (0, 0, -1)))
    return m


def tuned(m):
    """Each step moves the point that matters most to it. They upset each other, so go twice."""
    steps = [
        ({"caster": [CASTER]}, [0.0], {"top.x": 100}),
        ({"damper": MOTION_RATIO * np.array([-1, 1])}, [-1.0, 1.0], {"top.y": 100}),
        ({"toe": 0 * TRAVEL}, TRAVEL, {"inner.y": 120, "inner.z": 120}),
    ]
    for targets, lift, vary in 2 * steps:
        drive = {"wheel.z": RIDE + np.array(lift)}
        m = mbkin.fit(m, targets, drive=drive, vary=vary, starts=1).mechanism
    return m


def figures(m):
    """The caster and the motion ratio at ride height, and the range of the toe."""
    motion, ride = mbkin.move(m, {"wheel.z": RIDE + TRAVEL}), len(TRAVEL) // 2
    caster, toe = np.degrees(motion.value("caster")), np.degrees(motion.value("toe"))
    return caster[ride], motion.ratio("damper", "wheel.z")[ride], np.ptp(toe)


def main():
    before = build()
    after = tuned(before)
    for title, m in ("drawn", before), ("tuned", after):
        words = "{}: caster {:.2f} degrees, motion ratio {:.3f}, bump steer {:.3f} degrees"
        print(words.format(title, *figures(m)))
    for name in "top", "inner":
        print("{} at {:.1f}, {:.1f}, {:.1f}".format(name, *after.nodes[name].point))


if __name__ == "__main__":
    main()
