"""A model that mbkin wrote. Points are in the reference pose, and angles in radians."""

from numpy.polynomial import Polynomial

from mbkin import Mechanism


def build() -> Mechanism:
    m = Mechanism("workshop")

    # Nodes
    m.node("O", (0, 0, 0))
    m.node("A", (1, 0, 0))
    m.node("B", (1, 2, 0))
    m.node("C", (0, 0, 4.5))
    m.node("bob", (3, 0, -1))

    # Bodies
    m.body("ground", ["O"], origin="O")
    m.body("crank", ["A", "B"], origin=(0, 0, 0), mass=2, centre=(1, 1, 0), inertia=(1, 2, 3))
    m.body("framed", ["C"], origin=(0, 0, 4), tilt=[(0, 1, 0), (0, 0, 1), (1, 0, 0)])
    m.particle("bob", mass=0.5)
    m.body("nut")
    m.body("sleeve")
    m.body("cross")
    m.body("ball")
    m.body("puck")
    m.body("bead")
    m.body("foot")
    m.body("bracket")

    # Joints
    m.revolute("ground", "crank", at="O", axis=(0, 0, 1), name="hinge")
    m.prismatic("ground", "framed", at="C", axis=(1, 0, 0), name="slider")
    m.rod("crank", "bob", at_a="A", length=2.5, name="string")
    m.helical("crank", "nut", at="B", axis=(0, 1, 0), pitch=0.25)
    m.cylindrical("crank", "sleeve", at="B", axis=(1, 0, 0), name="sleeve")
    m.universal("ground", "cross", at=(0, 5, 0), axis_a=(1, 0, 0), axis_b=(0, 1, 0))
    m.spherical("ground", "ball", at=(0, 6, 0), at_b=(0, 6.5, 0))
    m.planar("ground", "puck", at=(0, 7, 0), normal=(0, 0, 1))
    m.point_on_line("ground", "bead", at=(0, 8, 0), axis=(1, 0, 0))
    m.point_on_plane("ground", "foot", at=(0, 9, 0), normal=(0, 0, 1))
    m.fixed("framed", "bracket", at="C")

    # Measures
    m.distance("reach", ("ground", (0, -3, 0)), ("crank", "B"))
    m.angle("slope", ("ground", (1, 0, 0)), ("crank", (0, 1, 0)), about=("ground", (0, 0, 1)))

    # Couplings
    m.couple({"sleeve.angle": 20, "sleeve.slide": 3}, offset=0.5, name="gears")
    m.couple("hinge", "slider", name="cam", law=Polynomial([0, 1, 0.5]))

    # Limits
    m.limit("hinge", -1, None)

    # Loads
    m.force("crank", (0, -10, 0), at="B")
    m.moment("framed", (0, 0, 2))
    m.gravity((0, 0, -9.81))

    # Springs
    m.spring("reach", 4, rest=5)

    # Shapes
    m.shape("crank", lines=["A", "B"])
    m.shape("framed", box=(1, 2, 3), at="C")

    # What is known of its source
    m.provenance(held=("hinge",), values={"slider": 0.25}, digits=6)

    # Notes
    m.warn("Friction is left out.")
    m.notes.append("It is for trying the format.")
    return m
