"""The model that each release saves. Released files are compared with it, so it never changes."""

import numpy as np

import mbkin


def workshop():
    """It has every call that `save` wrote in its first format."""
    m, x, y, z = mbkin.Mechanism("workshop"), (1, 0, 0), (0, 1, 0), (0, 0, 1)
    m.body("ground", {"O": (0, 0, 0)})
    m.body("crank", {"A": (1, 0, 0), "B": (1, 2, 0)}, mass=2, centre=(1, 1, 0), inertia=(1, 2, 3))
    m.body("framed", {"C": (0.5, 0, 0)}, origin=(0, 0, 4), tilt=np.eye(3)[[1, 2, 0]])
    m.particle("bob", (3, 0, -1), mass=0.5)
    m.revolute("ground", "crank", "O", z, name="hinge")
    m.prismatic("ground", "framed", "C", x, name="slider")
    m.rod("crank", "bob", "A", length=2.5, name="string")
    m.helical("crank", m.body("nut"), "B", y, pitch=0.25)
    m.cylindrical("crank", m.body("sleeve"), "B", x, name="sleeve")
    m.universal("ground", m.body("cross"), (0, 5, 0), x, y)
    m.spherical("ground", m.body("ball"), (0, 6, 0), at_b=(0, 6.5, 0))
    m.planar("ground", m.body("puck"), (0, 7, 0), z)
    m.point_on_line("ground", m.body("bead"), (0, 8, 0), x)
    m.point_on_plane("ground", m.body("foot"), (0, 9, 0), z)
    m.fixed("framed", m.body("bracket"), "C")
    m.couple({"sleeve.angle": 20, "sleeve.slide": 3}, offset=0.5, name="gears")
    m.couple("hinge", "slider", law=np.polynomial.Polynomial([0, 1, 0.5]), name="cam")
    m.distance("reach", ("ground", (0, -3, 0)), ("crank", "B"))
    m.angle("slope", ("ground", x), ("crank", y), about=("ground", z))
    m.limit("hinge", -1, None)
    m.spring("reach", 4, rest=5)
    m.force("crank", (0, -10, 0), at="B")
    m.moment("framed", (0, 0, 2))
    m.gravity((0, 0, -9.81))
    m.shape("crank", ["A", "B"])
    m.shape("framed", box=(1, 2, 3), at="C")
    m.warn("Friction is left out.")
    m.notes.append("It is for trying the format.")
    m.provenance(digits=6, held=["hinge"], values={"slider": 0.25})
    return m
