"""`forces`: what the drives must supply, and what the joints carry."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import Any

import numpy as np

from mbkin._display import Displayable
from mbkin._errors import InputError, ModelWarning, unknown_name
from mbkin._types import Bools, Floats
from mbkin._words import listed
from mbkin.analysis._analysis import Analysis
from mbkin.analysis._reactions import Reactions, components, shaped
from mbkin.analysis._releases import Release
from mbkin.analysis.statics._balance import balance
from mbkin.analysis.statics._doubts import (
    geometry_warnings,
    settling_releases,
    steps_words,
    what_gives_way,
)
from mbkin.analysis.statics._holding import Holding, holding_of
from mbkin.analysis.statics._loading import Loading
from mbkin.motion._motion import Motion
from mbkin.solver._thresholds import AT_REST
from mbkin.solver.closure._newton import largest
from mbkin.solver.rank._rank import NEAR

_MOST_RELEASES = 6


def forces(result: Analysis | Motion) -> Forces:
    """The efforts and reactions that balance the model's loads, in a pose or along a motion.

    The inputs of an analysis, or the drives of a motion, hold the mechanism. A motion that was
    given `time`, `rates` or `accelerations` adds inertia. Results are in the units of the loads.

    With its crank upright, a slider-crank's torque is the piston's force times the crank:

    >>> import numpy as np
    >>> import mbkin
    >>> m = mbkin.load("slider_crank", crank=2, angle=0)
    >>> gas = m.force("slider", (-100, 0), at="C")
    >>> mbkin.forces(mbkin.move(m, {"input": [0, np.pi / 2]})).effort("input").round(6) + 0
    array([   0., -200.])
    """
    found = Forces(holding_of(result, "forces"))
    for warning in found.warnings:
        warnings.warn(f"{found._tables.name}: {warning}", ModelWarning, stacklevel=2)
    return found


class Forces(Reactions, Displayable):
    """What `forces` found. Along a motion, every result has the steps as its first axis.

    A component is NaN where a self-stress leaves it open, or where the load is not held.

    - `held`: whether the load is held; along a motion, (steps,).
    - `drives`: the names of the inputs or the driven coordinates.
    - `warnings`: a list of sentences.

    A beam on two pins has its upward reactions, but the pins may pull on each other:

    >>> import mbkin
    >>> m = mbkin.Mechanism("beam", dim=2)
    >>> load = m.force(m.body("beam"), (0, -8), at=(1, 0))
    >>> pins = [m.revolute("ground", "beam", (x, 0)) for x in (0, 4)]
    >>> mbkin.forces(mbkin.analyze(m)).force(pins[0]).round(6)
    array([nan,  6.,  0.])
    """

    def __init__(self, holding: Holding) -> None:
        self._holding, self._loading = holding, Loading(holding)
        self._balance = found = balance(holding, self._loading, self._loading.undefined)
        super().__init__(found.carried, holding.motion is None)
        held = (found.unheld <= NEAR) & ~self._loading.undefined
        self.held: bool | Bools = bool(held[0]) if self._single else held
        self.drives = [channel.name for channel in holding.channels]
        self.warnings = [*geometry_warnings(holding), *self._load_warnings(), *self._props()]

    def __repr__(self) -> str:
        steps = "" if self._single else f": {self._holding.count} steps"
        return f"<Forces in {self._tables.name!r}{steps}>"

    def effort(self, name: str) -> Any:
        """What a drive or an input must supply, in its coordinate's positive sense.

        That is a moment for an angle, and a force for a length; (n,) for a name that drives n
        coordinates. A spring's name gives its own force. A coupling's gives the force on its
        follower, or on any of its coordinates once it is multiplied by that one's factor.
        """
        efforts, holding = self._efforts, self._holding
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

    @cached_property
    def _efforts(self) -> dict[str, Floats]:
        """(poses,) for the drives, then for the couplings and the springs."""
        holding, couplings = self._holding, self._tables.couplings
        scales = np.r_[holding.rank.closure.couplings.scale, [c.scale for c in holding.channels]]
        efforts = list((self._balance.efforts / scales).T)
        return {
            **dict(zip(self.drives, efforts[len(couplings) :], strict=True)),
            **{each.name: effort for each, effort in zip(couplings, efforts, strict=False)},
            **{name: force for name, (_, force) in self._loading.springs.items()},
        }

    @cached_property
    def _open(self) -> Bools:
        """(poses, members): whether a self-stress runs through each."""
        return np.asarray(self._carried.stress > self._carried.bound)

    @cached_property
    def indeterminate(self) -> list[str]:
        """The joints, distances, couplings and drives that a self-stress leaves partly open."""
        return self._open_names(self._open, self._balance.open_efforts)

    def _open_names(self, in_members: Bools, in_efforts: Bools) -> list[str]:
        efforts = [*(coupling.name for coupling in self._tables.couplings), *self.drives]
        names = [self._members.names[i] for i in np.flatnonzero(in_members.any(axis=0)).tolist()]
        names += [efforts[i] for i in np.flatnonzero(in_efforts.any(axis=0)).tolist()]
        return list(dict.fromkeys(names))

    @cached_property
    def releases(self) -> list[Release]:
        """Freedoms whose release would settle the joints' forces, as `Analysis.releases`."""
        return settling_releases(self._holding) if self.indeterminate else []

    @cached_property
    def notes(self) -> list[str]:
        """Sentences on what was assumed, and on what is open."""
        holding, loading, notes = self._holding, self._loading, []
        if isinstance(holding.result, Analysis) and self._unnamed_inputs():
            notes.append(f"It is held at {listed(self.drives)}; inputs= chooses other coordinates.")
        if not (self._tables.loads or loading.springs or loading.inertia):
            notes.append("The model has no load; add force(), moment(), gravity() or spring().")
        if holding.motion is not None and not loading.is_timed:
            notes.append("These are static forces; give the motion a time or rates to add inertia.")
        return notes + self._open_notes()

    def _open_notes(self) -> list[str]:
        """Where the load is not held, that is why the forces are NaN, and the warning says so."""
        holding, held = self._holding, np.atleast_1d(self.held)[:, None]
        in_members, in_efforts = self._open & held, self._balance.open_efforts & held
        if not (open_names := self._open_names(in_members, in_efforts)):
            return []
        in_drives = in_efforts[:, len(self._tables.couplings) :]
        anywhere = in_members.any(axis=1) | in_efforts.any(axis=1)
        where = "" if anywhere.all() else steps_words(holding, np.asarray(anywhere))
        notes = [f"Self-stress leaves components open{where} in {listed(open_names, 12)}."]
        if cures := [release.description for release in self.releases]:
            more = f"; and {len(cures) - _MOST_RELEASES} more" * (len(cures) > _MOST_RELEASES)
            notes.append(f"To settle them: {'; '.join(cures[:_MOST_RELEASES])}{more}.")
        if in_drives.any():
            steps = steps_words(holding, np.asarray(in_drives.any(axis=1)))
            names = listed([self.drives[i] for i in np.flatnonzero(in_drives.any(0)).tolist()])
            notes.append(
                f"The drives {names} repeat each other, so they can share the load in any way; "
                "leave one out."
                if holding.motion is not None and holding.motion._route.repeats
                else f"The effort of {names} is open{steps}, where the pose is singular."
            )
        return notes

    def _load_warnings(self) -> list[str]:
        holding, loading, unheld, found = self._holding, self._loading, self._balance.unheld, []
        if loading.gravity is not None and not (loading.inertia and loading.inertia.masses.any()):
            found.append("There is gravity, but no body has mass; give body() a mass=.")
        if loading.undefined.any():
            found.append(
                f"The forces are NaN{steps_words(holding, loading.undefined)}: the pose is too "
                "near a singular one for the drives' rates to give the accelerations."
            )
        for where, words in (
            (unheld > NEAR, "The load cannot be held{}, so the forces that it changes are NaN"),
            (
                (unheld > 0) & (unheld <= NEAR),
                f"A share of up to {unheld[unheld <= NEAR].max(initial=0.0):.0e} of the load is "
                "not held{}, and is left out",
            ),
        ):
            if where.any():
                cause = what_gives_way(holding, loading, self._balance, where)
                found.append(f"{words.format(steps_words(holding, where))}: {cause}.")
        return found

    def _unnamed_inputs(self) -> list[int]:
        result = self._holding.result
        named = set(result._modes._names or ()) if isinstance(result, Analysis) else None
        return [
            index
            for index, name in enumerate(self.drives)
            if named is not None and not named & {name, name.rpartition(".")[0]}
        ]

    def _props(self) -> list[str]:
        """If a default input carries load where nobody would put a drive."""
        holding, system = self._holding, self._holding.rank.system
        efforts = np.abs(self._balance.efforts[0, len(self._tables.couplings) :])
        least = AT_REST**2 * max(
            largest(np.nan_to_num(self._carried.wrenches[0])), largest(efforts)
        )
        loaded = [holding.channels[i] for i in self._unnamed_inputs() if efforts[i] > least]
        if not loaded or not isinstance(holding.result, Analysis):
            return []
        odd = system.is_free | (system.ball & (system.dim == 3))
        props = [each.name for each in loaded if each.column is None or odd[each.column]]
        if not props and holding.result.verdict != "mobile":
            props = [each.name for each in loaded]
        words = (
            f"The joints alone cannot hold the load: it takes an effort at {listed(props)}. Add a "
            "support there, or name the real actuators as inputs."
        )
        return [words] * bool(props)

    def table(self) -> dict[str, Floats]:
        """Columns (steps,) by name, which `pandas.DataFrame` takes; one row for a single pose.

        They are the motion's "time" and drive, then "name.effort", "rod.tension", and components
        such as "joint.force_x" and "joint.moment_z".
        """
        columns, members = self._holding.steps_columns(), self._members
        columns |= {f"{name}.effort": values for name, values in self._efforts.items()}
        labelled = components(self._tables.dim, "moment", "force")
        for index, name in enumerate(members.names):
            if members.is_line[index]:
                columns[f"{name}.tension"] = self._tensions[:, index]
            else:
                for kind, axis, k in labelled:
                    columns[f"{name}.{kind}_{axis}"] = self._wrenches[:, index, k]
        return {name: values.copy() for name, values in columns.items()}
