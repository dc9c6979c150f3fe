"""One cylinder of an engine at speed: what inertia puts on its pins, its wall and its shaft.

The units are metres, kilograms and seconds. The crank's counterweight puts its centre of mass
opposite the crank pin.

Usage: python examples/engine.py
"""

import numpy as np

import mbkin

CRANK, ROD = 0.043, 0.145


def build():
    m = mbkin.Mechanism("engine", dim=2)
    m.body("crank", {"main": (0, 0), "big_end": (0, CRANK)}, mass=3.0, centre=(0, -0.008))
    m.body("piston", {"small_end": (0, CRANK + ROD)}, mass=0.42)
    rod = {"mass": 0.55, "centre": (0, 0.04), "inertia": 0.0019}
    m.body("rod", ["big_end", "small_end"], origin="big_end", **rod)
    m.revolute("ground", "crank", at="main", name="shaft")
    m.revolute("crank", "rod", at="big_end", name="crank_pin")
    m.revolute("rod", "piston", at="small_end", name="piston_pin")
    m.prismatic("ground", "piston", at="small_end", axis=(0, 1), name="wall")
    return m


def at_speed(m, rpm, degrees):
    turning = mbkin.move(m, {"shaft": np.radians(degrees)}, rates={"shaft": rpm * np.pi / 30})
    return mbkin.forces(turning)


def main():
    degrees = np.arange(360)
    found = at_speed(build(), 6000, degrees)
    for joint in ("shaft", "crank_pin", "piston_pin", "wall"):
        force = np.linalg.norm(found.force(joint), axis=1)
        print(f"{joint}: up to {force.max():.0f} N, at {degrees[force.round(6).argmax()]} degrees")
    print(f"torque: up to {found.effort('shaft').max():.0f} N m")


if __name__ == "__main__":
    main()
