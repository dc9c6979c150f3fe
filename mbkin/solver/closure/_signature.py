"""Numbers that are equal for two poses just if those are the same but for whole turns and spins."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mbkin._types import Floats
from mbkin.equations._contacts import contacts_of
from mbkin.equations._pose import Pose
from mbkin.equations._system import System


class Signature:
    """The places of all points, the hinges' sines and cosines, and the slides.

    The hinges among the `ignored` columns only spin a part in place.
    """

    def __init__(self, system: System, ignored: Sequence[int] = ()) -> None:
        tables = system.tables
        self._points = tables.points_of(np.arange(1, len(tables.bodies)))
        self._hinged = system.is_angle & ~(system.ball & (system.dim == 3))
        self._hinged[list(ignored)] = False
        # A lap of a closed curve changes nothing, so the places and turns of its bodies say all.
        self._sliding = system.slide.any(axis=1) & ~system.is_guided
        contacts = [edge for _, edge in contacts_of(system)]
        self._on_curves = np.r_[tables.a[contacts], tables.b[contacts]]

    def __call__(self, pose: Pose) -> Floats:
        coordinates = pose.state.coordinates
        parts = [
            pose.carry(*self._points).reshape(*pose.shape, self._points[1].size),
            np.sin(coordinates[..., self._hinged]),
            np.cos(coordinates[..., self._hinged]),
            coordinates[..., self._sliding],
            pose.bodies[..., self._on_curves, 0, 0],
            pose.bodies[..., self._on_curves, 1, 0],
        ]
        return np.concatenate(parts, -1)
