"""`Fit`: a design, its motion, and how far that misses the targets."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._display import Displayable
from mbkin._result import Result, diagnose
from mbkin._types import Floats
from mbkin._words import listed, when
from mbkin.design._finish import Design
from mbkin.design._task import Task
from mbkin.geometry._rigid import norm
from mbkin.model._items import GROUND, are_points
from mbkin.motion.drives._drive import value_words

# A miss below this share of the size, or in radians, is none; one above the other is a warning.
_MET, _FAR = 1e-7, 0.05
# A dimension with this share in a change that has no effect is undetermined.
_UNDETERMINED = 1e-3
_ON_BOUND = 1e-7


class Fit(Result, Displayable):
    """A design and the errors of its motion, as `fit` returns them.

    Lengths are in the model's unit, and angles in radians.

    Attributes
    ----------
    mechanism : Mechanism
        The design: the model with its nodes moved. `mbkin.save` writes it to a file.
    motion : Motion
        The design's motion, with one step for each target. `motion.drive` has the inputs' values.
    errors : dict
        For each target coordinate, an array (targets,) of the motion's value minus the target.
    rms : float
        The root mean square error: the squared errors are summed for each target, and averaged
        over the targets. If lengths and angles are mixed, an angle counts as an arc whose radius
        is the size of the given mechanism. Weights are not applied.
    dimensions : dict
        The new value of each coordinate that varied, such as "A.x".
    undetermined : list of str
        The dimensions that can change without changing the errors.
    alternatives : list of Fit
        Other designs that work, the best first.
    warnings, notes, diagnostics
        As on every result.

    Examples
    --------
    >>> import mbkin
    >>> m = mbkin.load("slider_crank", crank=1, rod=3, angle=0)
    >>> found = mbkin.fit(m, {"output": [-3]}, drive={"input": [3.14159265]}, vary="B.x")
    >>> round(found.dimensions["B.x"], 6), found.undetermined
    (1.5, [])
    """

    def __init__(self, task: Task, design: Design) -> None:
        self._task, seats, channels = task, task.seats, task.targets.channels
        self.mechanism, self.motion, self._goals = design.mechanism, design.motion, design.goals
        self.errors: dict[str, Floats] = {
            each.name: own for each, own in zip(channels, design.errors.T, strict=True)
        }
        has_lengths = not all(each.is_angle for each in channels)
        units = [task.tables.size if each.is_angle and has_lengths else 1.0 for each in channels]
        self.rms = float(np.sqrt(np.mean(norm(design.errors * units) ** 2)))
        self.dimensions: dict[str, float] = {
            name: self.mechanism.nodes[node].point[axis]
            for name, (node, axis) in zip(seats.names, seats.bounds, strict=True)
        }
        self.undetermined = self._among(norm(design.undetermined.T) > _UNDETERMINED)
        self.alternatives: list[Fit] = []
        own = [*self._misses(design), *self._bounds(design), *self._assumed(design)]
        diagnose(self, [*own, *task.tables.diagnostics])

    def __repr__(self) -> str:
        return f"<Fit of {self.mechanism.name!r} to {len(self.motion)} targets: rms {self.rms:.3g}>"

    def table(self) -> dict[str, NDArray[Any]]:
        """Return columns (targets,) by name, as `pandas.DataFrame` takes them.

        They are the inputs, then "target of NAME" and "error of NAME" for each target coordinate.
        """
        columns = dict(self.motion.drive)
        for (name, errors), goals in zip(self.errors.items(), self._goals.T, strict=True):
            columns |= {f"target of {name}": goals.copy(), f"error of {name}": errors}
        return columns

    def _among(self, marked: NDArray[np.bool_]) -> list[str]:
        return [name for name, own in zip(self.dimensions, marked, strict=False) if own]

    def _misses(self, design: Design) -> Iterator[Diagnostic]:
        channels = self._task.targets.channels
        size = min(self.motion.size, self._task.tables.size)
        shares = np.abs(design.errors) / [1.0 if each.is_angle else size for each in channels]
        target, index = map(int, np.unravel_index(shares.argmax(), shares.shape))
        if shares.max() > _MET:
            worst, miss = channels[index], abs(float(design.errors[target, index]))
            words = (
                "No design was found that meets all targets. This one misses most at target "
                f"{target}, counted from 0: {worst.name!r} is off by {value_words(worst, miss, 3)}."
            )
            kind = warning if shares.max() > _FAR else note
            yield kind(
                "targets_missed", words, [worst.name], target=target, miss=miss, rms=self.rms
            )

    def _bounds(self, design: Design) -> Iterator[Diagnostic]:
        seats = self._task.seats
        touches = np.abs(design.vector[: seats.count] - [seats.low, seats.high]) < _ON_BOUND
        touches &= seats.low < seats.high
        if names := self._among((touches & seats.is_bounded).any(axis=0)):
            yield note("at_bound", f"The bounds stop {listed(names)}.", names)
        if names := self._among((touches & ~seats.is_bounded).any(axis=0)):
            words = (
                f"The search took {listed(names)} as far as it goes. A slider may serve in place "
                "of so long a link; or give bounds."
            )
            yield warning("runs_away", words, names)

    def _assumed(self, design: Design) -> Iterator[Diagnostic]:
        task, seats = self._task, self._task.seats
        if names := self.undetermined:
            words = (
                f"The targets do not determine {listed(names)}. Of the designs that do equally "
                "well, this one is near the drawing."
            )
            yield note("undetermined", words, names, freedoms=len(design.undetermined))
        if names := task.chosen:
            words = (
                f"The motion is driven by {listed(names)}, which mbkin chose; it meets no dead "
                "point. To drive it by something else, name the inputs."
            )
            yield note("default_inputs", words, names)
        lines = [(each.name, seats.of_joint(each)[0]) for each in task.tables.joints]
        for each in task.tables.measures.values():
            own = zip(seats.of_measure(each), are_points(each), strict=True)
            lines += [(each.name, seat) for seat, is_point in own if not is_point]
        is_frame = task.tables.is_frame
        if turned := [
            (name, seat.line) for name, seat in lines if seat and seat.line and not is_frame
        ]:
            said = [f"{name!r} with the line {start}-{end}" for name, (start, end) in turned]
            words = f"Axes and directions that run through nodes turn with them: {', '.join(said)}."
            yield note("follows_nodes", words, dict.fromkeys(name for name, _ in turned))
        kept = [
            each.name
            for each in task.tables.measures.values()
            for body, vector, seat, is_point in zip(
                each.bodies, each.vectors, seats.of_measure(each), are_points(each), strict=True
            )
            if not (is_point or seat or body == GROUND)
            and seats.along(seats.nodes_of([body]), vector)
        ]
        if names := list(dict.fromkeys(kept)):
            words = (
                f"A direction of {listed(names)} stays along its world axis, though it was drawn "
                "through two nodes. To make it follow them, give it as two (body, node) pairs."
            )
            yield note("direction_kept", words, names)
        if names := list(seats.floating):
            words = (
                f"No target is the drawn pose, so the frame{when(len(names) > 1, 's')} of "
                f"{listed(names)} moved too."
            )
            yield note("frame_moved", words, names)


def task_of(found: Fit) -> Task:
    return found._task  # noqa: SLF001
