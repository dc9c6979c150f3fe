"""A shaper's quick-return drive: a crank pin in a slotted lever, which pushes a ram.

The lever stands still twice in a turn. Those locks divide the turn into a slow cutting stroke and
a quick return.

Usage: python examples/quick_return.py
"""

import numpy as np

import mbkin


def build(crank=1.0, centres=2.0, lever=4.0):
    m = mbkin.Mechanism("quick return", dim=2)
    m.body("crank", {"shaft": (0, centres), "pin": (0, centres + crank)})
    m.body("lever", {"pivot": (0, 0), "tip": (0, lever)})
    m.body("ram", {"tail": (-1, lever), "tool": (2, lever)})
    m.revolute("ground", "crank", at="shaft", name="input")
    m.revolute("ground", "lever", at="pivot", name="swing")
    m.prismatic("ground", "ram", at="tool", axis=(1, 0), name="feed")
    m.point_on_line("lever", "crank", at="pin", axis=(0, 1), name="lever_slot")
    m.point_on_line("ram", "lever", at="tip", axis=(0, 1), name="ram_slot")
    return m


def stroke_and_time_ratio(m):
    turn = mbkin.move(m, {"input": [0, 2 * np.pi]})
    first, second = (end.drive["input"] for end in mbkin.singularities(turn, bodies=["ram"]))
    ends = mbkin.move(m, {"input": [first, second]}).joint("feed")
    return np.ptp(ends), 2 * np.pi / (second - first) - 1


def main():
    stroke, ratio = stroke_and_time_ratio(build())
    print(f"The stroke is {stroke:.4f}, and cutting takes {ratio:.4f} times as long as the return.")


if __name__ == "__main__":
    main()
