"""The distances between a UR5's collision meshes, and its collisions.

The meshes are those of example-robot-data, in urdf/ur5 of the folder MBKIN_FILES.
"""

import os
from itertools import combinations
from pathlib import Path

import numpy as np

import mbkin
from benchmarks import robots
from benchmarks.problems import require

FILES = Path(os.environ.get("MBKIN_FILES") or Path(__file__).resolve().parents[2] / "shared/files")
URDF = FILES / "urdf/ur5/ur5_robot.urdf"
JOINTS = "shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3"


def _peer():
    """A function from joint values to the distance of each pair of links that share no joint."""
    import pinocchio

    model = pinocchio.buildModelFromUrdf(str(URDF))
    kind = pinocchio.GeometryType.COLLISION
    shapes = pinocchio.buildGeomFromUrdf(model, str(URDF), kind, package_dirs=[str(URDF.parent)])
    names = []
    for (i, one), (j, two) in combinations(enumerate(shapes.geometryObjects), 2):
        if abs(one.parentJoint - two.parentJoint) > 1:
            shapes.addCollisionPair(pinocchio.CollisionPair(i, j))
            names.append(frozenset(model.frames[each.parentFrame].name for each in (one, two)))
    data, results = model.createData(), pinocchio.GeometryData(shapes)

    def distances(values):
        pinocchio.computeDistances(model, data, shapes, results, values)
        return [each.min_distance for each in results.distanceResults]

    return names, distances


def coal_loop(timed, count):
    """At the poses alone."""
    (_, distances), angles = _peer(), robots.curve(count, robots.UR5_SWING)
    found = timed(lambda: np.array([distances(values) for values in angles]))
    require(np.isfinite(found).all(), "a distance is missing")


def ur5(timed, count):
    """It moves the arm, reads the meshes, searches between the poses, and gives every distance."""
    m, angles = mbkin.load(URDF), robots.curve(count, robots.UR5_SWING)

    def work():
        drive = {f"{name}_joint": values for name, values in zip(JOINTS, angles.T, strict=True)}
        c = mbkin.clearance(mbkin.move(m, drive))
        return {frozenset(pair): c.distance(*pair) for pair in c.pairs}

    found, (names, distances) = timed(work), _peer()
    require(set(found) == set(names), "the pairs differ")
    wanted = np.clip([distances(values) for values in angles[::50]], 0, None)
    error = np.abs(np.transpose([found[pair][::50] for pair in names]) - wanted).max()
    require(error < 1e-5, f"a distance is off by {error:.2g}")
