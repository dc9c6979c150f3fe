"""An excavator seen from the side: three cylinders, their strokes, and the envelope of its tip.

Lengths are in metres, from the ground under the boom's foot. Each cylinder is a distance with
limits. The one for the bucket works through a link and a rod, as on real machines.

Usage: python examples/excavator.py, or mbkin workspace examples/excavator.py -o FILE.html
"""

import numpy as np

import mbkin

STROKES = {
    "boom_cylinder": (2.1, 3.1),
    "stick_cylinder": (2.65, 3.95),
    "bucket_cylinder": (1.95, 2.85),
}


def build():
    m = mbkin.Mechanism("excavator", dim=2)
    m.body("ground", {"foot": (0, 1.8), "base": (0.5, 1.3)})
    m.body("boom", {"boom_eye": (1.8, 3.6), "back": (2.2, 4.3), "head": (5.4, 3.6)})
    stick = {"heel": (5.3, 4.4), "lug": (6.0, 3.6), "pivot": (5.8, 1.15), "wrist": (5.8, 0.7)}
    m.body("stick", stick)
    m.body("link", {"knuckle": (6.4, 1.35)})
    m.body("bucket", {"ear": (6.2, 0.6), "belly": (5.9, -0.4), "tip": (4.9, -0.5)})
    for a, b, node in (("ground", "boom", "foot"), ("boom", "stick", "head")):
        m.revolute(a, b, at=node, name=b)
    for b, node in (("link", "pivot"), ("bucket", "wrist")):
        m.revolute("stick", b, at=node, name=b)
    m.rod("link", "bucket", "knuckle", "ear")
    m.distance("boom_cylinder", ("ground", "base"), ("boom", "boom_eye"))
    m.distance("stick_cylinder", ("boom", "back"), ("stick", "heel"))
    m.distance("bucket_cylinder", ("stick", "lug"), ("link", "knuckle"))
    for cylinder, stroke in STROKES.items():
        m.limit(cylinder, *stroke)
    return m


def envelope(m, count=15):
    """The poses for `count` lengths of each cylinder, in every combination."""
    grid = np.meshgrid(*(np.linspace(*stroke, count) for stroke in STROKES.values()))
    return mbkin.solve(m, {name: each.ravel() for name, each in zip(STROKES, grid, strict=True)})


def main():
    x, y, _ = envelope(build()).position("bucket", "tip").T
    print(f"reach {x.max():.1f} m, digging depth {-y.min():.1f} m, cutting height {y.max():.1f} m")


if __name__ == "__main__":
    main()
