"""`sensitivity`: how one coordinate changes with every dimension."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import Any

import numpy as np

from mbkin._errors import InputError, ModelWarning
from mbkin._types import Floats, Ints
from mbkin._words import listed
from mbkin.analysis._analysis import Analysis
from mbkin.analysis._reactions import components, determinate, shaped
from mbkin.analysis.statics._balance import balance
from mbkin.analysis.statics._doubts import geometry_warnings, steps_words, what_gives_way
from mbkin.analysis.statics._error_slopes import slopes
from mbkin.analysis.statics._holding import Holding, holding_of
from mbkin.analysis.statics._loading import Applied
from mbkin.analysis.statics._stack_up import StackUp, Tolerance, stack_up
from mbkin.equations._coordinates import coordinates_named
from mbkin.equations._pose import Pose
from mbkin.motion._motion import Motion
from mbkin.solver.rank._rank import NEAR


def sensitivity(result: Analysis | Motion, coordinate: str) -> Sensitivity:
    """The derivatives of a coordinate by the dimensions, with the inputs or the drives held.

    They all come of one solve for each pose. At dead centre, the slider follows the crank's pivot:

    >>> import mbkin
    >>> result = mbkin.analyze(mbkin.load("slider_crank", angle=0), inputs=["input"])
    >>> mbkin.sensitivity(result, "C.x").point("input", "ground").round(6) + 0
    array([1., 0., 0.])
    """
    found = Sensitivity(holding_of(result, "sensitivity"), coordinate)
    for warning in found.warnings:
        warnings.warn(f"{found._tables.name}: {warning}", ModelWarning, stacklevel=2)
    return found


class Sensitivity:
    """What `sensitivity` found. Along a motion, every result has the steps as its first axis.

    A derivative is NaN where that error would make an overconstrained mechanism bind, or where the
    drives do not determine the coordinate. Nodes stay where they are in their bodies.

    - `coordinate`: its name.
    - `drives`: the names of the inputs or the driven coordinates, which are held.
    - `warnings`: a list of sentences.

    >>> import mbkin
    >>> m = mbkin.Mechanism("two bars", dim=2)
    >>> top = m.particle("top", (0, 4))
    >>> bars = [m.rod("ground", top, at_a=(x, 0)) for x in (-3, 3)]
    >>> round(mbkin.sensitivity(mbkin.analyze(m), "top.y").length(bars[0]), 6)
    0.625
    """

    def __init__(self, holding: Holding, name: str) -> None:
        coordinates = coordinates_named(holding.rank.system, name)
        if len(coordinates) > 1:
            choices = listed([each.name for each in coordinates], 6)
            raise InputError(f"{name!r} has several coordinates; name one of {choices}")
        self._holding, self._coordinate = holding, coordinates[0]
        self._members, self._tables = holding.members, holding.members.tables
        self._balance = balance(holding, self._unit_load)
        self._carried, self._single = self._balance.carried, holding.motion is None
        self.coordinate = self._coordinate.name
        self.drives = [channel.name for channel in holding.channels]
        self.warnings = geometry_warnings(holding)
        unheld = self._balance.unheld
        for where, words in (
            (unheld > NEAR, "do not determine {!r}{}, so its derivatives are NaN"),
            ((unheld > 0) & (unheld <= NEAR), "do not quite determine {!r}{}"),
        ):
            if where.any():
                problem = words.format(self.coordinate, steps_words(holding, where))
                cause = what_gives_way(holding, self._unit_load, self._balance, where)
                self.warnings.append(f"The {holding.holders} {problem}: {cause}.")

    def __repr__(self) -> str:
        return f"<Sensitivity of {self.coordinate!r} in {self._tables.name!r}>"

    def _unit_load(self, pose: Pose, _: int | slice) -> Applied:
        applied = Applied(pose)
        applied.push(self._coordinate, np.ones(pose.shape))
        return applied

    def length(self, rod: str) -> Any:
        """The derivative by a rod's length, or by that of a `distance` that is held."""
        index, (which, _) = self._members.line(rod), self._lengths
        place = int(which.searchsorted(index))
        if index not in which[place : place + 1]:
            raise InputError(
                f"distance {rod!r} is not among the {self._holding.holders}, so its length is no "
                "dimension; drive it, or make it a rod"
            )
        return shaped(self._settled_lengths[:, place], self._single)

    def point(self, joint: str, body: str) -> Any:
        """(3,): the derivatives by a shift of the joint within one of its bodies.

        The shift is in the components of the reference pose. A rod or a distance keeps its length.
        """
        return self._by_error(joint, body, True)

    def axis(self, joint: str, body: str) -> Any:
        """(3,): the derivatives by a small turn of the joint within one of its bodies.

        The turn is a rotation vector, in radians and in the components of the reference pose,
        about the joint's point. About a hinge's own axis, it shifts the zero of the hinge's angle.
        """
        return self._by_error(joint, body, False)

    def _by_error(self, joint: str, body: str, is_shift: bool) -> Any:
        index = self._members.index(joint)
        side = self._members.side(index, body)
        both = slopes(self._carried, self._holding.bodies, np.array([index]), side)[:, :, 0]
        values = self._carried.settled(
            both[..., 3:] if is_shift else both[..., :3], index, is_shift
        )
        return shaped(values / (self._tables.size if is_shift else 1), self._single)

    @cached_property
    def _lengths(self) -> tuple[Ints, Floats]:
        """The rods and the held distances, and the derivatives (cases, poses, those)."""
        members, first = self._members, len(self._tables.couplings)
        held = sorted(
            (members.distances[name], first + place)
            for place, name in enumerate(self.drives)
            if name in members.distances
        )
        distances, places = np.array(held, np.intp).reshape(-1, 2).T
        rods = np.flatnonzero(self._tables.rod)
        parts = self._carried.tensions[..., rods], -self._balance.multipliers[..., places]
        return np.r_[rods, distances], np.concatenate(parts, -1) / self._tables.size

    @cached_property
    def _settled_lengths(self) -> Floats:
        which, values = self._lengths
        return determinate(values, self._carried.force_bound(which))

    def stack_up(
        self, *, point: Tolerance = None, axis: Tolerance = None, length: Tolerance = None
    ) -> StackUp:
        """Rank the effects of tolerances, and give their worst case and root sum of squares.

        `point` is the radius within which a joint lies in each of its bodies, `axis` the angle in
        radians by which it may be turned, and `length` the error of a rod, either way. Each is one
        number for all, or a mapping from a joint, or from a pair (joint, body), to its own.

        >>> import mbkin
        >>> m = mbkin.Mechanism("two bars", dim=2)
        >>> top = m.particle("top", (0, 4))
        >>> bars = [m.rod("ground", top, at_a=(x, 0)) for x in (-3, 3)]
        >>> errors = mbkin.sensitivity(mbkin.analyze(m), "top.y").stack_up(length=0.08)
        >>> round(errors.worst_case, 6), errors.binding
        (0.1, [])
        """
        tolerances = {"point": point, "axis": axis, "length": length}
        bodies, lengths = self._holding.bodies, self._lengths
        errors = stack_up(self.coordinate, self._carried, bodies, lengths, tolerances, self._single)
        object.__setattr__(errors, "_source", self)
        return errors

    def table(self) -> dict[str, Floats]:
        """Columns (steps,) by name, which `pandas.DataFrame` takes; one row for a single pose.

        They are the motion's "time" and drive, then "rod.length", and components such as
        "joint@body.point_x" and "joint@body.axis_z".
        """
        members, carried, tables = self._members, self._carried, self._tables
        columns, every = self._holding.steps_columns(), np.arange(len(members))
        for index, values in zip(self._lengths[0].tolist(), self._settled_lengths.T, strict=True):
            columns[f"{members.names[index]}.length"] = values
        bound, units = carried.bound[..., None] / carried.weights, np.repeat([1, tables.size], 3)
        sides = [
            determinate(slopes(carried, self._holding.bodies, every, side), bound) / units
            for side in (0, 1)
        ]
        labelled = components(tables.dim, "axis", "point")
        for index, name in enumerate(members.names):
            for side, body in zip(sides, (members.a[index], members.b[index]), strict=True):
                own = labelled[: tables.dim] if members.is_line[index] else labelled
                for kind, axis, k in () if tables.particle[body] else own:
                    columns[f"{name}@{tables.body_names[body]}.{kind}_{axis}"] = side[:, index, k]
        return {name: values.copy() for name, values in columns.items()}
