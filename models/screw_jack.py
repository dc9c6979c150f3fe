from mbkin import Mechanism


def build(pitch: float = 0.05) -> Mechanism:
    """A spindle that lifts a guided nut; the thread advances by `pitch` for each radian."""
    m = Mechanism("screw jack")
    m.node("foot", (0, 0, 0))
    m.node("thread", (0, 0, 1))
    m.node("guide", (0, 0, 1.2))
    m.node("top", (0, 0, 2.5))
    m.node("handle", (0.15, 0, 2.5))
    corners = [(x, y, z) for z in (0.9, 1.2) for x in (-0.3, 0.3) for y in (-0.3, 0.3)]
    block = [m.node(f"corner{k}", point) for k, point in enumerate(corners, 1)]
    m.body("spindle", ["foot", "top", "handle"])
    m.body("nut", ["thread", "guide", *block])
    m.revolute("ground", "spindle", at="foot", axis=(0, 0, 1), name="input")
    m.helical("spindle", "nut", at="thread", axis=(0, 0, 1), pitch=pitch, name="thread")
    m.prismatic("ground", "nut", at="guide", axis=(0, 0, 1), name="output")
    return m
