"""`sensitivity`: how one coordinate changes with every dimension."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from mbkin._diagnostics import NOTE, WARNING
from mbkin._errors import InputError
from mbkin._result import Result, diagnose, raise_warnings
from mbkin._types import Floats
from mbkin.analysis._analysis import Analysis
from mbkin.analysis._carried import determinate
from mbkin.analysis._reactions import components, shaped
from mbkin.analysis.statics._doubts import default_inputs_note, with_those_of
from mbkin.analysis.statics._error_slopes import slopes
from mbkin.analysis.statics._holding import Holding, holding_of
from mbkin.analysis.statics._stack_up import StackUp, Tolerance, stack_up
from mbkin.analysis.statics._unit_load import UnitLoad
from mbkin.motion._motion import Motion
from mbkin.solver.rank._ranked import Ranked, tables_of


def sensitivity(
    result: Analysis | Motion, coordinate: str, actuators: Sequence[str] | None = None
) -> Sensitivity:
    """The derivatives of a coordinate by the dimensions, with the inputs or the drives held.

    Parameters
    ----------
    result : Analysis or Motion
    coordinate : str
        A joint's coordinate, a node's, or a measure.
    actuators : list of str, optional
        These coordinates are held, whatever prescribed the pose or the motion.

    Returns
    -------
    Sensitivity

    Examples
    --------
    At dead centre, the slider follows the crank's pivot:

    >>> import mbkin
    >>> result = mbkin.analyze(mbkin.load("slider_crank", angle=0), inputs=["input"])
    >>> mbkin.sensitivity(result, "C.x").point("input", "ground").round(6) + 0
    array([1., 0., 0.])
    """
    found = Sensitivity(holding_of(result, "sensitivity", actuators), coordinate)
    raise_warnings(tables_of(found).name, unit_load_of(found).warnings)
    return found


class Sensitivity(Ranked, Result):
    """The derivatives of a coordinate by the dimensions, as `sensitivity` returns them.

    Along a motion, every result has the steps as its first axis. A derivative is NaN where that
    error would make an overconstrained mechanism bind, or where the drives do not determine the
    coordinate. Nodes stay where they are in their bodies.

    Attributes
    ----------
    coordinate : str
        Its name.
    drives : list of str
        The coordinates that are held: the actuators, the inputs or the driven coordinates.

    Examples
    --------
    >>> import mbkin
    >>> m = mbkin.Mechanism("two bars", dim=2)
    >>> top = m.particle("top", (0, 4))
    >>> bars = [m.rod("ground", top, at_a=(x, 0)) for x in (-3, 3)]
    >>> round(mbkin.sensitivity(mbkin.analyze(m), "top.y").length(bars[0]), 6)
    0.625
    """

    def __init__(self, holding: Holding, name: str) -> None:
        super().__init__(holding.rank)
        self._found = found = UnitLoad(holding, name)
        self._holding, self._members, self._carried = holding, holding.members, found.carried
        self._single, self.coordinate = holding.motion is None, found.coordinate.name
        self.drives = [channel.name for channel in holding.channels]
        self._diagnose(with_those_of(holding.result, WARNING, found.warnings))
        self._diagnose(with_those_of(holding.result, NOTE, default_inputs_note(holding)))

    def __repr__(self) -> str:
        return f"<Sensitivity of {self.coordinate!r} in {self._tables.name!r}>"

    def length(self, rod: str) -> Any:
        """The derivative by a rod's length, or by that of a `distance` that is held."""
        index, (which, _) = self._members.line(rod), self._found.lengths
        place = int(which.searchsorted(index))
        if index not in which[place : place + 1]:
            raise InputError(
                f"distance {rod!r} is not among the {self._holding.holders}, so its length is no "
                "dimension; drive it, or make it a rod"
            )
        return shaped(self._found.settled_lengths[:, place], self._single)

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

    def stack_up(
        self, *, point: Tolerance = None, axis: Tolerance = None, length: Tolerance = None
    ) -> StackUp:
        """Rank the effects of tolerances, and add them up.

        Each tolerance is one number for all joints, or a dict by joint or by pair (joint, body).

        Parameters
        ----------
        point : float or dict, optional
            The radius within which a joint lies in each of its bodies.
        axis : float or dict, optional
            The angle, in radians, by which a joint may be turned in each of its bodies.
        length : float or dict, optional
            The error of a rod's length, either way.

        Returns
        -------
        StackUp

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism("two bars", dim=2)
        >>> top = m.particle("top", (0, 4))
        >>> bars = [m.rod("ground", top, at_a=(x, 0)) for x in (-3, 3)]
        >>> errors = mbkin.sensitivity(mbkin.analyze(m), "top.y").stack_up(length=0.08)
        >>> round(errors.worst_case, 6), errors.binding
        (0.1, [])
        """
        tolerances = {"point": point, "axis": axis, "length": length}
        bodies, lengths = self._holding.bodies, self._found.lengths
        errors = stack_up(self.coordinate, self._carried, bodies, lengths, tolerances, self._single)
        object.__setattr__(errors, "_source", self._found)
        diagnose(errors, self.diagnostics)
        return errors

    def table(self) -> dict[str, Floats]:
        """Columns (steps,) by name, which `pandas.DataFrame` takes; one row for a single pose.

        They are the motion's "time" and drive, then "rod.length", and components such as
        "joint@body.point_x" and "joint@body.axis_z".
        """
        members, carried, tables = self._members, self._carried, self._tables
        columns, every = self._holding.steps_columns(), np.arange(len(members))
        for index, values in zip(
            self._found.lengths[0].tolist(), self._found.settled_lengths.T, strict=True
        ):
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


def unit_load_of(found: Sensitivity) -> UnitLoad:
    return found._found  # noqa: SLF001
