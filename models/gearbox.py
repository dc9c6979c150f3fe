from math import radians

from mbkin import Mechanism


def build(torque: float = 200e3, helix: float = radians(15)) -> Mechanism:
    """A two-stage helical reducer with the loads on its bearings, in millimetres and newtons."""
    m = Mechanism("gearbox")
    along, up = (1, 0, 0), (0, 0, 1)
    shafts = {"input": 0, "middle": 75, "output": 175}
    for name, y in shafts.items():
        shaft = m.body(f"{name} shaft", {f"{name} left": (0, y, 0), f"{name} right": (150, y, 0)})
        m.spherical("ground", shaft, f"{name} left", name=f"{name} locating")
        m.point_on_line("ground", shaft, f"{name} right", along, name=f"{name} floating")
        m.angle(name, ("ground", up), (shaft, up), about=("ground", along))
    for name, a, b, x, teeth, angle in [
        ("first stage", "input", "middle", 40, (19, 56), helix),
        ("second stage", "middle", "output", 105, (21, 59), -helix),
    ]:
        wheels = f"{a} shaft", f"{b} shaft", (x, shafts[a], 0), (x, shafts[b], 0)
        m.gear(*wheels, teeth, axis_a=along, helix_angle=angle, name=name)
    m.moment("output shaft", (-torque, 0, 0))
    return m
