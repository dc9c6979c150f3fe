"""Influence lines of a Gerber beam: two side spans with cantilevers carry a suspended span.

Lengths are in metres. A weld marks the section, in the middle of the left span, whose moment and
shear are wanted. Each line gives what a unit load, pointing down at x, causes.

Usage: python examples/gerber_beam.py [FOLDER], which also exports the moment's line for ParaView
"""

import sys

import mbkin

PARTS = {"left": (0, 5), "over_B": (5, 12), "suspended": (12, 20), "right": (20, 32)}
DOWN = (0, -1, 0)


def build():
    m = mbkin.Mechanism("Gerber beam", dim=2)
    for x in range(33):
        m.node(f"x{x}", (x, 0))
    for body, (start, end) in PARTS.items():
        m.body(body, [f"x{x}" for x in range(start, end + 1)])
    m.revolute("ground", "left", at="x0", name="A")
    for name, body, node in (("B", "over_B", "x10"), ("C", "right", "x22"), ("D", "right", "x32")):
        m.point_on_line("ground", body, at=node, axis=(1, 0), name=name)
    m.fixed("left", "over_B", at="x5", name="section")
    m.revolute("over_B", "suspended", at="x12")
    m.revolute("suspended", "right", at="x20")
    return m


def influence_lines(m):
    """With the left part acting on the right: a clockwise moment sags, and upward shear is plus."""
    return {
        "support B": mbkin.influence(m, "B", force=(0, 1)),
        "moment": mbkin.influence(m, "section", moment=-1),
        "shear": mbkin.influence(m, "section", force=(0, 1)),
    }


def main(folder=None):
    lines = influence_lines(build())
    print("   x", *(f"{name:>10}" for name in lines))
    for body, ends in PARTS.items():
        for x in ends:
            ordinates = (line.displacement(f"x{x}", body) @ DOWN for line in lines.values())
            print(f"{x:4d}", *(f"{ordinate:z10.3f}" for ordinate in ordinates))
    if folder:
        print(mbkin.export(lines["moment"], folder).path)


if __name__ == "__main__":
    main(*sys.argv[1:2])
