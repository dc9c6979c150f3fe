"""Rows that keep idle parts from spinning about their own axes as they move."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.equations._jet import Jet
from mbkin.equations._pose import Pose
from mbkin.equations._rows import WrenchRows, homogeneous
from mbkin.equations._system import System
from mbkin.geometry._rigid import dot, rotation_vector


class NoSpinRows(WrenchRows):
    """They are nonholonomic: they bind the rates, and have no finite form."""

    def __init__(self, system: System, bodies: Ints, axes: Floats) -> None:
        super().__init__(system, system.topology.paths_from_ground(bodies))
        self._bodies, self._axes = bodies, homogeneous(axes, 0)

    def wrenches(self, jet: Jet, order: int) -> Floats:
        axes = jet.carried((self, "axes"), self._bodies, self._axes, order)[order]
        return np.concatenate([axes, 0 * axes], -1)

    def residual(self, pose: Pose) -> Floats:
        return np.zeros((*pose.shape, self.count))

    def drift(self, poses: Pose) -> Floats:
        rotations = poses.bodies.take(self._bodies, -3)[..., :3, :3]
        turns = rotation_vector(rotations[:-1].swapaxes(-1, -2).copy() @ rotations[1:])
        spins = np.zeros((len(rotations), self.count))
        np.cumsum(dot(turns, self._axes[:, :3]), axis=0, out=spins[1:])
        return spins
