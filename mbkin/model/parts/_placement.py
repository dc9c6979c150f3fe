"""Where a part goes: a mirror, then a turn, then a shift; and what that makes of each quantity."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats
from mbkin.model._checks import as_matrix, polished, squared_up
from mbkin.model._items import Matrix, Vector

_EYE = np.eye(3)


class Placement:
    """A point p goes to `linear` p + `shift`. `hand` is -1 in a mirror, and else 1."""

    def __init__(self, shift: Vector, turn: Floats | None, normal: Vector | None) -> None:
        self.shift, self.hand = shift, 1.0 if normal is None else -1.0
        self._turn = _EYE if turn is None else turn
        self._mirror = _EYE if normal is None else squared_up(_EYE - 2 * np.outer(normal, normal))
        self.linear: Floats = squared_up(self._turn @ self._mirror)
        self._rows = as_matrix(self.linear)

    def vector(self, vector: Vector) -> Vector:
        """A direction of travel, or a force."""
        x, y, z = vector
        u, v, w = (a * x + b * y + c * z + 0.0 for a, b, c in self._rows)
        return u, v, w

    def axial(self, vector: Vector) -> Vector:
        """An axis of turning, or a moment. The mirror image of a turn goes the other way round."""
        x, y, z = vector
        return self.vector((self.hand * x, self.hand * y, self.hand * z))

    def point(self, point: Vector) -> Vector:
        x, y, z = self.vector(point)
        return x + self.shift[0], y + self.shift[1], z + self.shift[2]

    def tensor(self, matrix: Matrix) -> Matrix:
        """An inertia, or a turn of one body against another."""
        return as_matrix(self.linear @ matrix @ self.linear.T)

    def body_frame(self, rotation: Matrix | None) -> Matrix | None:
        """It stays right-handed, since the body is mirrored within its frame by the same normal."""
        if rotation is None:
            return None if np.array_equal(self._turn, _EYE) else as_matrix(self._turn)
        return as_matrix(self.linear @ rotation @ self._mirror)

    def solid_frame(self, rotation: Matrix) -> Matrix:
        """In a mirror its y axis is reversed, about which every solid but a mesh is symmetric."""
        return as_matrix(polished(self.linear @ rotation * (1, self.hand, 1)))
