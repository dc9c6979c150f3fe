"""First-order kinematics by a dense SVD on body twists, sharing no code with mbkin's solver.

Each joint kind's wrenches are written out by hand. Inside, lengths are divided by the size and
moments are taken about the centre; twists come in and go out in the convention of mbkin.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import null_space

X, Y, Z = np.eye(3)
ZERO = 1e-9


def force(point, direction):
    """The row that measures a point's velocity along a direction."""
    return np.concatenate([np.cross(point, direction), direction])


def moment(direction):
    """The row that measures the rate of turn about a direction."""
    return np.concatenate([direction, np.zeros(3)])


def across(axis):
    return null_space(np.atleast_2d(axis), rcond=1e-12).T


def spatial_wrenches(kind, point, axes, pitch):
    ball = [force(point, e) for e in (X, Y, Z)]
    no_turn = [moment(e) for e in (X, Y, Z)]
    if kind in ("spherical", "fixed"):
        return ball if kind == "spherical" else ball + no_turn
    if kind == "universal":
        return [*ball, moment(across(axes)[0])]
    axis = axes[0]
    on_line = [force(point, e) for e in across(axis)]
    no_tilt = [moment(e) for e in across(axis)]
    return {
        "revolute": ball + no_tilt,
        "prismatic": on_line + no_turn,
        "cylindrical": on_line + no_tilt,
        "helical": [*on_line, *no_tilt, force(point, axis) - pitch * moment(axis)],
        "planar": [force(point, axis), *no_tilt],
        "point_on_line": on_line,
        "point_on_plane": [force(point, axis)],
    }[kind]


def planar_wrenches(kind, point, axes):
    pin = [force(point, X), force(point, Y)]
    if kind in ("revolute", "spherical", "fixed"):
        return [*pin, moment(Z)] if kind == "fixed" else pin
    if kind == "point_on_plane":
        return [force(point, axes[0])]
    on_line = force(point, np.cross(Z, axes[0]))
    return {"prismatic": [on_line, moment(Z)], "point_on_line": [on_line]}[kind]


def rank(matrix, zero=1e-7):
    return int((np.linalg.svd(matrix, compute_uv=False) > zero).sum()) if matrix.size else 0


class Oracle:
    def __init__(self, m, zero=ZERO):
        self.m, self.zero = m, zero
        self.joints, self.bodies = dict(m.joints), dict(m.bodies)
        points = [node.point for node in m.nodes.values()]
        points += [p for j in self.joints.values() for p in (j.point, j.point_b) if p]
        points = np.array(points or [(0.0, 0.0, 0.0)])
        self.centre = points.mean(axis=0)
        self.size = 2 * np.linalg.norm(points - self.centre, axis=1).max() or 1.0
        self.slots, self.unknowns = {}, 0
        for name, body in self.bodies.items():
            free = [3, 4, 5] if m.dim == 3 else [3, 4]
            if not body.particle:
                free = ([0, 1, 2] if m.dim == 3 else [2]) + free
            free = [] if name == "ground" else free
            self.slots[name] = free, slice(self.unknowns, self.unknowns + len(free))
            self.unknowns += len(free)
        # Each row is a sum of (joint, wrench on that joint's relative twist).
        self.terms, self.owners = [], []
        for joint in self.joints.values():
            for wrench in self.wrenches(joint):
                self.terms.append([(joint.name, wrench)])
                self.owners.append(joint.name)
        for coupling in m.couplings.values():
            terms = [(j, f * self.measure(self.joints[j], i)) for j, i, f in coupling.terms]
            scale = max(np.linalg.norm(wrench) for _, wrench in terms)
            self.terms.append([(joint, wrench / scale) for joint, wrench in terms])
            self.owners.append(coupling.name)
        self.rows = len(self.terms)
        self.matrix = self.stack([sum(self.relative(j, w) for j, w in row) for row in self.terms])
        left, self.values, right = np.linalg.svd(self.matrix)
        kept = int((self.values > zero).sum())
        self.motions, self.stresses = right[kept:].T, left[:, kept:]
        self.mobility, self.redundant = self.unknowns - kept, self.rows - kept

    def stack(self, rows):
        return np.reshape(rows, (len(rows), self.unknowns))

    def local(self, point):
        return (np.array(point) - self.centre) / self.size

    def wrenches(self, joint):
        point, axes = self.local(joint.point), np.array(joint.axes)
        if joint.kind == "rod":
            along = np.subtract(joint.point_b, joint.point)
            return [force(point, along / np.linalg.norm(along))]
        if self.m.dim == 2:
            return planar_wrenches(joint.kind, point, axes)
        return spatial_wrenches(joint.kind, point, axes, joint.pitch / self.size)

    def measures(self, joint):
        """{index: row} for the coordinates whose axes the user chose, in the user's units."""
        axes = np.array(joint.axes)
        if joint.kind == "universal":
            return dict(enumerate(map(moment, np.linalg.pinv(axes).T)))
        if not len(axes):
            return {0: moment(Z)} if joint.kind == "spherical" and self.m.dim == 2 else {}
        turn, slide = moment(axes[0]), self.size * force(self.local(joint.point), axes[0])
        return {
            "revolute": {0: turn},
            "helical": {0: turn},
            "prismatic": {0: slide},
            "cylindrical": {0: turn, 1: slide},
            "planar": {2: turn},
            "point_on_line": {0: slide},
            "point_on_plane": {},
        }[joint.kind]

    def measure(self, joint, index):
        return self.measures(joint)[index]

    def absolute(self, body, wrench):
        row = np.zeros(self.unknowns)
        free, where = self.slots[body]
        row[where] = wrench[free]
        return row

    def relative(self, joint, wrench):
        joint = self.joints[joint]
        return self.absolute(joint.b, wrench) - self.absolute(joint.a, wrench)

    def scaled(self, twist):
        turn, velocity = np.split(np.asarray(twist, dtype=float), 2)
        return np.concatenate([turn, (velocity + np.cross(turn, self.centre)) / self.size])

    def vector(self, twists):
        """Our unknowns from {body: twist}."""
        return sum(self.absolute(body, self.scaled(twist)) for body, twist in twists.items())

    def joint_rate(self, vector, joint, index=0):
        return self.relative(joint, self.measure(self.joints[joint], index)) @ vector

    def is_clear(self, low=1e-12, high=1e-5):
        """Whether no singular value lies so near the tolerance that two methods may differ."""
        return not ((self.values > low) & (self.values < high)).any()

    @cached_property
    def redundant_joints(self):
        """The owners of the rows that have weight in some self-stress."""
        loaded = np.linalg.norm(self.stresses, axis=1) > 1e-8
        return sorted({owner for owner, load in zip(self.owners, loaded, strict=True) if load})

    @cached_property
    def idle(self):
        """Motions in which all points rest and only balls (rods' ends included) turn."""
        swivels = ["rod", "point_on_line", "point_on_plane"] + ["spherical"] * (self.m.dim == 3)
        rows = []
        for name, body in self.bodies.items():
            points = [self.local(self.m.nodes[node].point) for node in body.nodes]
            rows += [self.absolute(name, force(p, e)) for p in points for e in (X, Y, Z)]
        for joint in self.joints.values():
            ends = (joint.a, joint.point), (joint.b, joint.point_b or joint.point)
            for body, point in ends if joint.kind != "fixed" else ():  # a weld has no centre
                rows += [self.absolute(body, force(self.local(point), e)) for e in (X, Y, Z)]
            if joint.kind == "fixed":
                rows += [self.relative(joint.name, wrench) for wrench in self.wrenches(joint)]
            elif joint.kind not in swivels:
                rows += [self.relative(joint.name, moment(e)) for e in (X, Y, Z)]
        return self.mobility - rank(self.stack(rows) @ self.motions)

    def freedoms(self, body):
        """(translations, rotations)"""
        free, where = self.slots[body]
        twists = self.motions[where]
        rotations = rank(twists[np.array(free, dtype=int) < 3])
        return rank(twists) - rotations, rotations

    def released(self, releases):
        """(mobility, redundant) once each release has become one more unknown."""
        columns = np.zeros((self.rows, len(releases)))
        for column, release in zip(columns.T, releases, strict=True):
            if release.kind in ("length", "coupling"):
                column[self.owners.index(release.joint)] = 1
                continue
            direction = np.array(release.direction)
            twist = np.concatenate([np.zeros(3), direction])
            if release.kind != "slide":
                pitch = release.pitch / self.size if release.kind == "screw" else 0.0
                swing = np.cross(self.local(release.point), direction)
                twist = np.concatenate([direction, swing + pitch * direction])
            column[:] = [sum(w @ twist for j, w in row if j == release.joint) for row in self.terms]
        kept = rank(np.hstack([self.matrix, columns]), self.zero)
        return self.unknowns + len(releases) - kept, self.rows - kept
