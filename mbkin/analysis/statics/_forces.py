"""`forces`: what the drives must supply, and what the joints carry."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mbkin._diagnostics import NOTE, WARNING, unknown_name
from mbkin._display import Displayable
from mbkin._errors import InputError
from mbkin._result import Result, raise_warnings
from mbkin._types import Bools, Floats, Ints
from mbkin.analysis._analysis import Analysis
from mbkin.analysis._reactions import Reactions, components, shaped
from mbkin.analysis._releases import Release
from mbkin.analysis._sections import Sections
from mbkin.analysis.statics._doubts import with_those_of
from mbkin.analysis.statics._equilibrium import Equilibrium
from mbkin.analysis.statics._holding import Holding, holding_of
from mbkin.analysis.statics._member_loads import loaded_sections
from mbkin.equations._contacts import touching_edge, touching_edges
from mbkin.motion._motion import Motion
from mbkin.solver.rank._ranked import Ranked, tables_of


def forces(result: Analysis | Motion, actuators: Sequence[str] | None = None) -> Forces:
    """The efforts and reactions that balance the model's loads, in a pose or along a motion.

    Parameters
    ----------
    result : Analysis or Motion
        Its inputs or drives hold the mechanism. A motion that was given `time`, `rates` or
        `accelerations` adds inertia.
    actuators : list of str, optional
        These coordinates carry the load, whatever prescribed the pose or the motion.

    Returns
    -------
    Forces
        In the units of the loads.

    Examples
    --------
    With its crank upright, a slider-crank's torque is the piston's force times the crank:

    >>> import numpy as np
    >>> import mbkin
    >>> m = mbkin.load("slider_crank", crank=2, angle=0)
    >>> gas = m.force("slider", (-100, 0), at="C")
    >>> mbkin.forces(mbkin.move(m, {"input": [0, np.pi / 2]})).effort("input").round(6) + 0
    array([   0., -200.])
    """
    found = Forces(holding_of(result, "forces", actuators))
    raise_warnings(tables_of(found).name, equilibrium_of(found).warnings)
    return found


class Forces(Reactions, Ranked, Result, Displayable):
    """The efforts and the reactions that balance a model's loads, as `forces` returns them.

    Along a motion, every result has the steps as its first axis. A component is NaN where it is
    statically indeterminate, or where the load cannot be held.

    Attributes
    ----------
    held : bool or array (steps,)
        Whether the load is held.
    drives : list of str
        The coordinates that hold it: the actuators, the inputs or the driven coordinates.

    Examples
    --------
    A beam on two pins has known upward reactions, but the pins may pull on each other:

    >>> import mbkin
    >>> m = mbkin.Mechanism("beam", dim=2)
    >>> load = m.force(m.body("beam"), (0, -8), at=(1, 0))
    >>> pins = [m.revolute("ground", "beam", (x, 0)) for x in (0, 4)]
    >>> mbkin.forces(mbkin.analyze(m)).force(pins[0]).round(6)
    array([nan,  6.,  0.])
    """

    def __init__(self, holding: Holding) -> None:
        Ranked.__init__(self, holding.rank)
        self._holding, self._found = holding, Equilibrium(holding)
        super().__init__(self._found.carried, holding.motion is None)
        self.held: bool | Bools = bool(self._found.held[0]) if self._single else self._found.held
        self.drives = list(self._found.drives)

    def __repr__(self) -> str:
        steps = "" if self._single else f": {self._holding.count} steps"
        return f"<Forces in {self._tables.name!r}{steps}>"

    @cached_property
    def warnings(self) -> list[str]:
        """Sentences on what can change the answer."""
        return self._sentences(with_those_of(self._holding.result, WARNING, self._found.warnings))

    def effort(self, name: str) -> Any:
        """The force or the moment that a drive must supply, in its coordinate's positive sense.

        Parameters
        ----------
        name : str
            A drive, an input or an actuator. A spring's name gives its own force, and a gear
            mesh's gives the force along its pitch circle. A coupling's gives the force on its
            follower; times a coordinate's factor, that is the force on that coordinate.

        Returns
        -------
        float or array (n,)
            A moment for an angle, and a force for a length; n of them if the name stands for n
            coordinates.
        """
        efforts, holding = self._found.efforts, self._holding
        if isinstance(name, str) and name in efforts:
            return shaped(efforts[name], self._single)
        names = [self.drives[index] for index in holding.keys.get(str(name), ())]
        names = names or [each for each in self.drives if each.rpartition(".")[0] == name]
        if len(names) == 1:
            return self.effort(names[0])
        if names:
            return shaped(np.stack([efforts[each] for each in names], -1), self._single)
        if (owner := str(name).rpartition(".")[0]) in self.drives:
            holding.rank.system.columns_named(name)
            return self.effort(owner)
        if name in self._members.names:
            raise InputError(
                f"{name!r} is not among the {holding.holders}, {self.drives[:12]}, so it supplies "
                "nothing; force() and moment() give what it carries"
            )
        raise InputError(unknown_name(holding.holders[:-1], name, efforts))

    def normal_force(self, contact: str) -> Any:
        """The force of a planar `contact` along its normal: positive if the outlines press.

        For a `point_on_curve` it is positive if the curve pushes the point to its left.
        """
        edge = touching_edge(self._holding.rank.system, contact)
        return shaped(self._found.normal_forces(edge), self._single)

    @cached_property
    def indeterminate(self) -> list[str]:
        """The joints, distances, couplings and drives that have an indeterminate component."""
        return list(self._found.indeterminate)

    @cached_property
    def releases(self) -> list[Release]:
        """Releases that would make the joints' forces determinate, as in `Analysis.releases`."""
        return list(self._found.releases)

    @cached_property
    def notes(self) -> list[str]:
        """Sentences on what was assumed, and on what is indeterminate."""
        return self._sentences(with_those_of(self._holding.result, NOTE, list(self._found.notes())))

    def table(self) -> dict[str, Floats]:
        """Columns (steps,) by name, which `pandas.DataFrame` takes; one row for a single pose.

        They are the motion's "time" and drive, then "name.effort", "rod.tension", and components
        such as "joint.force_x" and "joint.moment_z".
        """
        columns, members = self._holding.steps_columns(), self._members
        columns |= {f"{name}.effort": values for name, values in self._found.efforts.items()}
        for name, edge in touching_edges(self._holding.rank.system).items():
            columns[f"{name}.normal_force"] = self._found.normal_forces(edge)
        labelled = components(self._tables.dim, "moment", "force")
        for index, name in enumerate(members.names):
            if members.is_line[index]:
                columns[f"{name}.tension"] = self._carried.settled_tensions[:, index]
            else:
                for kind, axis, k in labelled:
                    columns[f"{name}.{kind}_{axis}"] = self._carried.settled_wrenches[:, index, k]
        return {name: values.copy() for name, values in columns.items()}

    def _sections(self, members: Ints) -> Sections:
        return loaded_sections(self._holding, self._found.loading, self._carried, members)


def equilibrium_of(forces: Forces) -> Equilibrium:
    return forces._found  # noqa: SLF001
