"""Which tolerances of a double-wishbone suspension matter most to its toe, over its travel.

Every joint may lie 0.2 mm from its place in each of its two parts, a hinge's axis may be off by
0.05 degrees, and the tie rod's length by 0.3 mm.

Usage: python examples/suspension_tolerances.py
"""

from pathlib import Path

import numpy as np

import mbkin


def toe_errors(lifts):
    m = mbkin.load(Path(__file__).with_name("double_wishbone.py"))
    travel = mbkin.move(m, {"hub.z": m.nodes["hub"].point[2] + np.asarray(lifts)})
    slopes = mbkin.sensitivity(travel, "toe")
    return slopes.stack_up(point=0.2, axis=np.radians(0.05), length=0.3)


def main():
    errors = toe_errors(np.linspace(-60, 60, 13))
    for each in errors.contributors[:8]:
        print(f"{np.degrees(each.effect.max()):.3f} deg  {each.description}")
    print(f"{np.degrees(errors.worst_case.max()):.3f} deg  the worst case")
    print(f"{np.degrees(errors.rss.max()):.3f} deg  the root sum of squares")


if __name__ == "__main__":
    main()
