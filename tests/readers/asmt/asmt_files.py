"""Write .asmt files, and work out Ondsel's equations for the poses that mbkin finds."""

import numpy as np
from scipy.spatial.transform import Rotation

import mbkin


def at(x=0, y=0, z=0, turn=(0, 0, 0)):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_rotvec(turn).as_matrix(), (x, y, z)
    return matrix


def anywhere(rng):
    return at(*rng.uniform(-2, 2, 3), rng.uniform(-1.5, 1.5, 3))


def block(key, *lines):
    return [key, *(f"\t{line}" for line in lines)]


def placed(matrix):
    rows = ["\t".join(map(repr, row)) for row in matrix[:3, :3].tolist()]
    position = "\t".join(map(repr, matrix[:3, 3].tolist()))
    return block("Position3D", position) + block("RotationMatrix", *rows)


class Asmt:
    """Markers are given in the world. The part "" is the ground."""

    def __init__(self, **parts):
        self.parts = {"": np.eye(4), **parts}
        self.markers = {part: {} for part in self.parts}
        self.joints, self.limits = [], []

    def _ends(self, name, a, b):
        paths = ["/".join(filter(None, ("/A", part, name))) for part in (a, b)]
        return block("MarkerI", paths[0]) + block("MarkerJ", paths[1])

    def joint(self, word, name, a, b, first, second=None, **numbers):
        for part, frame in ((a, first), (b, first if second is None else second)):
            self.markers[part][name] = np.linalg.inv(self.parts[part]) @ frame
        values = [line for key, number in numbers.items() for line in block(key, number)]
        word = word if "Joint" in word else f"{word}Joint"
        self.joints += block(word, *block("Name", name), *self._ends(name, a, b), *values)
        return self

    def limit(self, word, name, a, b, side, formula):
        rest = block("Limit", formula) + block("Type", side)
        self.limits += block(word, *block("Name", "limit"), *self._ends(name, a, b), *rest)
        return self

    def _container(self, part):
        shift, points = at(0.5, 0, 0, (0, 0.3, 0)), []
        for name, frame in self.markers[part].items():
            marker = block("Marker", *block("Name", name), *placed(np.linalg.inv(shift) @ frame))
            points += block("RefPoint", *placed(shift), *block("Markers", *marker))
        return block("Name", part or "A") + placed(self.parts[part]) + block("RefPoints", *points)

    def text(self):
        parts = [
            line for part in self.parts if part for line in block("Part", *self._container(part))
        ]
        sets = block(
            "ConstraintSets", *block("Joints", *self.joints), *block("Limits", *self.limits)
        )
        body = block("Assembly", *self._container(""), *block("Parts", *parts), *sets)
        return "\n".join(["OndselSolver", *body, ""])

    def relative(self, motion, name, a, b):
        """Marker J in marker I, at each step."""
        first, second = (
            poses(motion, part or "ground") @ self.markers[part][name] for part in (a, b)
        )
        return np.linalg.inv(first) @ second


def frame_of(mechanism, body):
    matrix = np.eye(4)
    matrix[:3, 3], tilt = mechanism.frame(body)
    matrix[:3, :3] = tilt.as_matrix()
    return matrix


def poses(motion, body):
    return motion.displacement(body) @ frame_of(motion.mechanism, body)


def found(mechanism, code):
    return [each for each in mbkin.analyze(mechanism).diagnostics if each.code == code]


def four_bar(faults=(), kind="Revolute"):
    """A plane linkage. Each fault is a joint's name, and a change to its marker J."""
    file, changes = Asmt(crank=at(1, 2, 3), coupler=at(turn=(1, 0, 0)), rocker=at()), dict(faults)
    chain = ["", "crank", "coupler", "rocker", ""]
    points = at(), at(0, 30), at(90, 60), at(100, 0)
    for name, a, b, point in zip("ABCD", chain, chain[1:], points, strict=False):
        file.joint(
            kind if name == "D" else "Revolute", name, a, b, point, point @ changes.get(name, at())
        )
    return file
