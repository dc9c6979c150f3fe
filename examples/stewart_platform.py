"""A motion platform on six legs: their lengths and speeds along a path, and its workspace.

Lengths are in millimetres, and times in seconds. Each leg is a distance with limits.

Usage: python examples/stewart_platform.py, or
mbkin workspace examples/stewart_platform.py --orientation platform -o FILE.html
"""

import numpy as np
from scipy.interpolate import CubicSpline

import mbkin

FEET = [(590, -105), (590, 105), (-205, 565), (-385, 460), (-385, -460), (-205, -565)]
HEADS = [(255, -305), (255, 305), (135, 375), (-395, 70), (-395, -70), (135, -375)]
LEGS, STROKE = [f"leg{k}" for k in range(1, 7)], (750, 1050)
# At each second: the platform's middle, and its tilt angles in degrees.
WAY = [(0, 0, 800, 0, 0, 0), (80, 0, 850, 0, 8, 0), (0, 60, 780, -6, 0, 10), (0, 0, 800, 0, 0, 0)]


def build():
    m = mbkin.Mechanism("motion platform")
    m.body("ground", {f"foot{k}": (*point, 0) for k, point in enumerate(FEET, 1)})
    heads = {f"head{k}": (*point, 0) for k, point in enumerate(HEADS, 1)}
    m.body("platform", heads, origin=(0, 0, 800))
    for k, leg in enumerate(LEGS, 1):
        m.limit(m.distance(leg, ("ground", f"foot{k}"), ("platform", f"head{k}")), *STROKE)
    return m


def ride(m, time):
    """Through the poses of WAY, from rest to rest."""
    path = CubicSpline(range(len(WAY)), WAY, bc_type="clamped")(time)
    poses = {"platform": (path[:, :3], mbkin.Tilt(np.radians(path[:, 3:])))}
    return mbkin.move(m, poses=poses, time=time, limits="stop")


def level_workspace(m):
    """The points of a grid, 50 mm apart, and whether the level platform's middle reaches each."""
    points = np.mgrid[-500:501:50, -500:501:50, 600:1001:50].reshape(3, -1).T
    return points, mbkin.solve(m, poses={"platform": (points, mbkin.Tilt((0, 0, 0)))}).reached


def main():
    motion = ride(build(), np.linspace(0, 3, 151))
    for leg in LEGS:
        length, speed = motion.value(leg), np.abs(motion.value(leg, order=1))
        print(f"{leg}: {length.min():.0f} to {length.max():.0f} mm, up to {speed.max():.0f} mm/s")
    print(f"level workspace: about {level_workspace(build())[1].sum() * 0.5**3:.0f} litres")


if __name__ == "__main__":
    main()
