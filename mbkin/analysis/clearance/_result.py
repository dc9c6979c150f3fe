"""`Clearance`, and its collisions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbkin._display import Displayable
from mbkin._result import Result
from mbkin._types import Floats
from mbkin.analysis.clearance._pairs import Couple, Pair, named_pair
from mbkin.analysis.clearance._path import relative
from mbkin.analysis.clearance._piece import ZERO
from mbkin.analysis.clearance._search import least_gaps
from mbkin.analysis.clearance._shapes import Shapes
from mbkin.equations._tables import Tables
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Motion


@dataclass(frozen=True, eq=False)
class Collision:
    """One stretch of a motion in which two bodies overlap.

    Attributes
    ----------
    bodies : (str, str)
    step : float
        Where in the motion the overlap begins. That may lie between two steps.
    drive : dict
        The values of the driven coordinates there, in radians or lengths.
    point : array (3,)
        Where they meet, in world coordinates.
    until : float
        Where in the motion they part, or the last step.
    """

    bodies: tuple[str, str]
    step: float
    drive: dict[str, float]
    point: Floats
    until: float
    _displacements: Floats = field(repr=False)
    _pose: Callable[[], Mechanism] = field(repr=False)

    @cached_property
    def mechanism(self) -> Mechanism:
        """The mechanism in the pose in which they meet."""
        return self._pose()


class Clearance(Result, Displayable):
    """The distances and the collisions of the bodies' shapes, as `clearance` returns them.

    `len` gives the number of steps.

    Attributes
    ----------
    collisions : list of Collision
        Each time that two bodies begin to overlap, in order.
    pairs : list of (str, str)
        The pairs of bodies that were checked.
    skipped : dict
        The reason for each other pair of bodies with shapes. It is empty if pairs were named.
    shapeless : list of str
        The bodies that have no shape.
    motion : Motion or None
        The motion that was checked; None for a single pose.

    Examples
    --------
    >>> import mbkin
    >>> c = mbkin.clearance(mbkin.load("miura", n=3))
    >>> c.collisions, c.skipped["ground", "panel1_1"], c.shapeless
    ([], 'share a node', [])
    """

    def __init__(
        self,
        motion: Motion | None,
        shapes: Shapes,
        bodies: Floats,
        checked: dict[Pair, list[Couple]],
        skipped: dict[Pair, str],
        collisions: list[Collision],
    ) -> None:
        self.motion, self.collisions = motion, collisions
        self._shapes, self._bodies, names = shapes, bodies, shapes.tables.body_names
        self._couples = {frozenset(pair): couples for pair, couples in checked.items()}
        self._distances: dict[frozenset[int], Floats] = {}
        self.pairs = [(names[a], names[b]) for a, b in checked]
        self.skipped = {
            (names[a], names[b]): why for (a, b), why in skipped.items() if (a, b) not in checked
        }
        self.shapeless = [name for body, name in enumerate(names) if body not in shapes.pieces]

    def __len__(self) -> int:
        return len(self._bodies)

    def __repr__(self) -> str:
        counts = f"{len(self.pairs)} pairs, {len(self.collisions)} collisions"
        return f"<Clearance of {self._shapes.tables.name!r}: {counts}>"

    def distance(self, a: str, b: str) -> Floats:
        """The least distance between two bodies' shapes at each step.

        Parameters
        ----------
        a, b : str
            Any two bodies with shapes. Of a pair that was checked, only the checked shapes count.

        Returns
        -------
        array (steps,)
            It is zero where they touch or overlap.

        Examples
        --------
        >>> import mbkin
        >>> c = mbkin.clearance(mbkin.load("miura", n=3, fold=0))
        >>> c.distance("ground", "panel0_2").round(3)
        array([0.866])
        """
        pair = named_pair(self._shapes, (a, b))
        if (key := frozenset(pair)) not in self._distances:
            every = product(self._shapes.pieces[pair[0]], self._shapes.pieces[pair[1]])
            self._distances[key] = self._least(self._couples.get(key) or list(every))
        return self._distances[key].copy()

    def _least(self, couples: Sequence[Couple]) -> Floats:
        poses, least = relative(self._bodies, *couples[0]), np.full(len(self), np.inf)
        bounds = [least_gaps(one, two, poses) for one, two in couples]
        for k in np.argsort(np.mean(bounds, axis=1)).tolist():
            one, two = couples[k]
            if (own := (bounds[k] < least) & (least > 0)).any():
                least[own] = np.minimum(least[own], one.distances(two, poses[own]))
        return np.where(least > ZERO, least * self._shapes.unit, 0.0)

    def table(self) -> dict[str, NDArray[Any]]:
        """Columns (steps,) by name, which `pandas.DataFrame` takes.

        They are "time" if it was given, the drive, and the distance of each pair as "a to b".
        """
        columns: dict[str, NDArray[Any]] = {}
        if self.motion is not None:
            columns |= {} if self.motion.time is None else {"time": self.motion.time}
            columns |= self.motion.drive
        return columns | {f"{a} to {b}": self.distance(a, b) for a, b in self.pairs}


def tables_in(result: Clearance) -> Tables:
    return result._shapes.tables  # noqa: SLF001


def displacements_in(collision: Collision) -> Floats:
    """(bodies, 4, 4): its pose, in the world."""
    return collision._displacements  # noqa: SLF001
