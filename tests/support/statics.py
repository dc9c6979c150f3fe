"""Statics by a dense solve on the free bodies of the oracle, and random loads to try it with."""

import numpy as np
from scipy.linalg import null_space
from support.oracle import Oracle, X, Y, Z, force, moment

from mbkin.geometry._rigid import perpendiculars
from mbkin.model.joints._kinds import KINDS

TURNS = {"psi1": X, "psi2": Y, "phi": Z, "angle": Z}


def add_random_loads(m, seed, *, anywhere):
    """Forces at nodes, which leave idle spins alone; with `anywhere`, also moments."""
    rng = np.random.default_rng(seed)
    for name, body in m.bodies.items():
        for node in body.nodes:
            m.force(name, rng.normal(size=m.dim), at=node)
        if anywhere and not body.particle:
            m.force(name, rng.normal(size=m.dim), at=rng.normal(size=m.dim))
            m.moment(name, rng.normal(size=3) if m.dim == 3 else rng.normal())
    return m


class Statics:
    """`wrench(joint)` and `effort(input)` are NaN where a self-stress loads them."""

    def __init__(self, m, inputs):
        self.m, self.oracle, self.inputs = m, Oracle(m), list(inputs)
        oracle = self.oracle
        drives = [self.reader(name) for name in inputs]
        self.terms = oracle.terms + [[] if j is None else [(j, row)] for j, row in drives]
        rows = [row if j is None else oracle.relative(j, row) for j, row in drives]
        matrix = np.vstack([oracle.matrix, oracle.stack(rows)])
        load = np.zeros(oracle.unknowns)
        for each in m.loads.values():
            vector = np.array(each.vector)
            if each.kind == "force":
                load += (
                    oracle.absolute(each.body, force(oracle.local(each.point), vector))
                    * oracle.size
                )
            else:
                load += oracle.absolute(each.body, moment(vector))
        self.multipliers = -np.linalg.pinv(matrix.T, rcond=1e-10) @ load
        self.held = np.abs(matrix.T @ self.multipliers + load).max(initial=0.0) < 1e-8
        self.stresses = null_space(matrix.T, rcond=1e-10) if matrix.size else np.eye(len(matrix))
        values = np.linalg.svd(matrix, compute_uv=False)
        self.is_clear = oracle.is_clear() and not ((values > 1e-12) & (values < 1e-4)).any()

    def reader(self, name):
        """(joint, wrench) that reads a coordinate, or (None, row) for a body's own."""
        oracle, m = self.oracle, self.m
        owner, label = (name, None) if name in m.joints else name.rsplit(".", 1)
        if owner not in m.joints:
            if label in TURNS:
                return None, oracle.absolute(owner, moment(TURNS[label]))
            along = force(oracle.local(self.middle(owner)), np.eye(3)["xyz".index(label)])
            return None, oracle.absolute(owner, along * oracle.size)
        joint = m.joints[owner]
        known = KINDS[joint.kind].labels(m.dim)
        index = known.index(label) if label else 0
        if index in oracle.measures(joint):
            return owner, oracle.measure(joint, index)
        if known[index] in TURNS:
            return owner, moment(TURNS[known[index]])
        normal = np.array(joint.axes[0])
        along = np.cross(normal, Z) if m.dim == 2 else perpendiculars(normal)[index]
        return owner, force(oracle.local(joint.point), along) * oracle.size

    def middle(self, body):
        points = [self.m.nodes[node].point for node in self.m.bodies[body].nodes]
        for joint in self.m.joints.values():
            ends = (joint.a, joint.point), (joint.b, joint.point_b or joint.point)
            points += [point for own, point in ends if own == body and joint.kind != "fixed"]
        return np.mean(points, axis=0)

    def _read(self, weights):
        opened = np.abs(weights @ self.stresses).max(axis=-1, initial=0.0) > 1e-8
        return np.where(opened, np.nan, weights @ self.multipliers)

    def effort(self, name):
        return self._read(np.eye(len(self.terms))[self.oracle.rows + self.inputs.index(name)])

    def wrench(self, joint):
        """(moment about the joint's point, force) on its body b."""
        record = self.m.joints[joint]
        weights = np.array(
            [sum((w for j, w in row if j == joint), np.zeros(6)) for row in self.terms]
        )
        weights[:, :3] -= np.cross(self.oracle.local(record.point), weights[:, 3:])
        return self._read(weights.T) / np.repeat([1, self.oracle.size], 3)
