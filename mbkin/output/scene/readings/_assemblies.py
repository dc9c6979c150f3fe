"""What every output says of assemblies: the outcome, the circuits, and each one's marks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from mbkin._result import muted
from mbkin._types import Bools, Ints
from mbkin._words import when
from mbkin.equations._ranges import limits_of
from mbkin.motion._pose_set import route_of
from mbkin.motion.targets._assemblies import Assemblies, has_followed_circuits, search_of
from mbkin.output.files._csv import Rows
from mbkin.output.scene.readings._curves import drive_curves, point_curves, pose_curves
from mbkin.output.scene.readings._driven import driven
from mbkin.output.scene.readings._numbers import Plot
from mbkin.solver.rank._ranked import rank_of, tables_of

# Following a circuit takes up to a third of a second, so more than these wait to be asked for.
MOST_FOLLOWED = 32
_MOST_NAMED = 12
HEADINGS = "assembly", "complete", "circuit", "singular", "within_limits"


class AssemblyReadings:
    """`given` has the one step that was asked for, and `past` each assembly's passed limits.

    `circuits` is None if there are none, or if they were `skipped`: they are many, and nobody
    has read them yet.
    """

    def __init__(self, found: Assemblies) -> None:
        self.found, self.given = found, driven(found, 1)
        self.channels = [channel.name for channel in route_of(found).drive.channels]
        is_many = len(self.channels) == 1 and len(found) > MOST_FOLLOWED
        self.skipped = is_many and not has_followed_circuits(found)
        with muted():
            self.circuits: Ints | None = None if self.skipped else found.circuits
        self.past: list[list[str]] = [[] for _ in range(len(found))]
        for limit in limits_of(rank_of(found).system) if len(found) else ():
            for index in np.flatnonzero(~limit.holds(found.value(limit.coordinate.name))).tolist():
                self.past[index].append(limit.coordinate.name)

    @property
    def outcome(self) -> str:
        """How many there are, and whether that is all."""
        found, count = self.found, len(self.found)
        real = f"{count or 'no':{when(count, ',')}} real assembl{'ies' if count > 1 else 'y'}"
        if total := found.complex_count:
            is_exact = found.complete and search_of(found).counted
            real += (
                f" of {when(not is_exact, 'at least ')}{total:,} complex one{when(total > 1, 's')}"
            )
        elif total is None:
            real += " found" + when(not found.complete, " by search")
        if not found.complete:
            return f"{real}; {'the list may not be complete' if count else 'one may still exist'}"
        # Poses that are not isolated, or that all but close, are outside of what is complete.
        but = when(found.warnings, ", but see the warnings")
        if count:
            return f"{real}; the list is complete{but}"
        return f"{real}; none exists{when(self.channels, ' with these values')}{but}"

    def marks(self, index: int) -> list[str]:
        past = self.past[index]
        names = ", ".join(past[:2]) + when(len(past) > 2, f" and {len(past) - 2} more")
        outside = [f"outside the limits of {names}"] if past else []
        return (["double root"] if self.found.singular[index] else []) + outside

    def circuit_words(self) -> list[str]:
        """What the circuits mean for the first assembly, which is most likely the one meant."""
        if self.skipped:
            return [
                f"The circuits of more than {MOST_FOLLOWED} assemblies are followed only on "
                "request, which takes time: give --circuits, or in Python read .circuits first."
            ]
        if self.circuits is None or len(self.circuits) < 2:
            return []
        shared, count = self.circuits == self.circuits[0], len(np.unique(self.circuits))
        words = [f"There are {count:,} circuits." if count > 1 else "There is one circuit."]
        if (others := shared & (np.arange(len(shared)) > 0)).any():
            (channel,) = route_of(self.found).drive.channels
            turns = when(channel.is_angle, f", or by whole turns of {channel.name!r}")
            words.append(
                f"Assembly 0 shares {'its circuit' if count > 1 else 'it'} with {_which(others)}: "
                "it can be moved there without being taken apart, but only through a dead point or "
                f"a branch point{turns}. A "
                "task that has to pass such a point has a branch defect."
            )
            words += ["The limits may bar the way."] if tables_of(self.found).limits else []
        if count > 1:
            rest = _which(~shared) if others.any() or len(shared) == 2 else "any other"
            words.append(f"To get from assembly 0 to {rest}, it must be taken apart.")
        return words

    def rows(self) -> Rows:
        """A table with a row for each assembly, whose columns are named as in curves.csv."""
        found, count = self.found, len(self.found)
        asked = [c._replace(values=c.values.repeat(count)) for c in drive_curves(found, 1)]
        curves = [*asked, *pose_curves(found), *self._origins()]
        yield [*HEADINGS, *(curve.heading for curve in curves)]
        circuits = [None] * count if self.circuits is None else self.circuits.tolist()
        marks = circuits, found.singular.tolist(), found.within_limits.tolist()
        values = (curve.values.tolist() for curve in curves)
        yield from zip(range(count), [found.complete] * count, *marks, *values, strict=True)

    def _origins(self) -> Iterator[Plot]:
        """A body on rods alone may have neither a coordinate nor a node to say where it is."""
        found = self.found
        for body in tables_of(found).bodies[1:]:
            if not body.nodes:
                origin = np.append(found.mechanism.frame(body.name)[0], 1.0)
                points = found.displacement(body.name)[:, :3] @ origin
                yield from point_curves(
                    "frame", f"{body.name}.origin_", points, tables_of(found).dim
                )


def _which(marked: Bools) -> str:
    numbers: Sequence[str] = [str(index) for index in np.flatnonzero(marked).tolist()]
    if len(numbers) > _MOST_NAMED:
        numbers = [*numbers[:_MOST_NAMED], f"{len(numbers) - _MOST_NAMED:,} more"]
    if len(numbers) == 1:
        return f"assembly {numbers[0]}"
    return f"assemblies {', '.join(numbers[:-1])} and {numbers[-1]}"
