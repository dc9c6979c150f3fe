"""A bevel-gear differential: a cage, two side gears on the axle, and two spider gears.

Only the tooth ratios are given, yet the relative axis of each meshing pair comes out as the line
along which their pitch cones touch. The second spider repeats the first, which is the redundancy.

Usage: python examples/differential.py
"""

import numpy as np

import mbkin

X, Z = np.array([1.0, 0, 0]), np.array([0, 0, 1.0])


def build(side=1.6, spider=1.0):
    """`side` and `spider` are pitch radii."""
    m = mbkin.Mechanism("differential")

    def wheel(name, centre, radius, across):
        turns = np.arange(12) * np.pi / 6
        rim = radius * (np.outer(np.cos(turns), across) + np.outer(np.sin(turns), (0, 1, 0)))
        m.body(name, {f"{name}{k}": point for k, point in enumerate(rim)}, origin=centre)

    wheel("cage", -2 * spider * X, 1.5 * side, Z)
    m.revolute("ground", "cage", at=-2 * spider * X, axis=X, name="cage")
    for gear, end in (("left", -1), ("right", 1)):
        wheel(gear, end * spider * X, side, Z)
        m.revolute("ground", gear, at=end * spider * X, axis=X, name=gear)
    for pinion, up in (("top", 1), ("bottom", -1)):
        wheel(pinion, up * side * Z, spider, X)
        m.revolute("cage", pinion, at=up * side * Z, axis=up * Z, name=pinion)
        # Gears mesh as seen from the cage, so its turn is taken from that of each side gear.
        for gear, end in (("left", -1), ("right", 1)):
            m.couple({gear: side, "cage": -side, pinion: end * spider}, name=f"{gear}/{pinion}")
    return m


def main():
    result = mbkin.analyze(build(), inputs=["left", "right"])
    bend = result.combine({"left": 0.8, "right": 1.2})
    print(mbkin.report(result, modes=[bend], pairs=[("top", "left"), ("top", "right")]))


if __name__ == "__main__":
    main()
