"""The balance of a model's loads, and what is to be said of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property, partial

import numpy as np

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._remedies import do
from mbkin._types import Bools, Floats
from mbkin._words import listed, when
from mbkin.analysis._releases import Release
from mbkin.analysis.statics._balance import balance
from mbkin.analysis.statics._doubts import (
    default_inputs_note,
    geometry_warnings,
    settling_releases,
    steps_words,
    what_gives_way,
)
from mbkin.analysis.statics._holding import Holding
from mbkin.analysis.statics._loading import Loading
from mbkin.equations._contacts import contacts_of, point_and_normal
from mbkin.geometry._rigid import dot
from mbkin.solver._thresholds import AT_REST
from mbkin.solver.closure._newton import largest
from mbkin.solver.rank._rank import NEAR

_MOST_RELEASES = 6


class Equilibrium:
    """Every array has the poses as its first axis, even for a single pose."""

    def __init__(self, holding: Holding) -> None:
        self.holding, self.loading = holding, Loading(holding)
        self._balance = balance(holding, self.loading, self.loading.undefined)
        self.carried = self._balance.carried
        self.held: Bools = (self._balance.unheld <= NEAR) & ~self.loading.undefined
        self.drives = [channel.name for channel in holding.channels]
        self._loaded = self._carrying(holding.by_default, len(holding.coupling_rows))
        self.props = self._props()
        self.warnings = [*geometry_warnings(holding), *self._load_warnings()]

    @cached_property
    def efforts(self) -> dict[str, Floats]:
        """(poses,) for the drives, then for the couplings and the springs."""
        holding, closure = self.holding, self.holding.rank.closure
        scales = np.concatenate(
            [*(f.scale for f in closure.related), [c.scale for c in holding.channels]]
        )
        efforts = list((self._balance.efforts / scales).T)
        return {
            **dict(zip(self.drives, efforts[len(closure.relations) :], strict=True)),
            **dict(zip(closure.relations, efforts, strict=False)),
            **{name: force for name, (_, force) in self.loading.springs.items()},
        }

    @cached_property
    def _is_stressed(self) -> Bools:
        """(poses, members): whether a self-stress runs through each."""
        return np.asarray(self.carried.stress > self.carried.bound)

    def _names_of(self, in_members: Bools, in_efforts: Bools) -> list[str]:
        efforts = [*self.holding.rank.closure.relations, *self.drives]
        names = [
            self.holding.members.names[i] for i in np.flatnonzero(in_members.any(axis=0)).tolist()
        ]
        names += [efforts[i] for i in np.flatnonzero(in_efforts.any(axis=0)).tolist()]
        return list(dict.fromkeys(names))

    @cached_property
    def indeterminate(self) -> list[str]:
        return self._names_of(self._is_stressed, self._balance.indeterminate_efforts)

    @cached_property
    def releases(self) -> list[Release]:
        return settling_releases(self.holding) if self.indeterminate else []

    def _carrying(self, rows: Iterable[int], first: int = 0) -> list[int]:
        """Those that carry load, of some couplings or of the drives `first` rows later."""
        efforts = np.abs(np.nan_to_num(self._balance.efforts))
        least = AT_REST**2 * max(largest(np.nan_to_num(self.carried.wrenches[0])), largest(efforts))
        return [row for row in rows if largest(efforts[:, first + row]) > least]

    def _props(self) -> list[str]:
        """The default inputs that carry load where nobody would put a drive."""
        holding, system = self.holding, self.holding.rank.system
        loaded = [holding.channels[index] for index in self._loaded]
        if not loaded or holding.analysis is None:
            return []
        odd = system.is_free | (system.ball & (system.dim == 3))
        own = [each for each in loaded if each.name not in system.tables.measures]
        props = [each.name for each in own if each.column is None or odd[each.column]]
        return props or [each.name for each in loaded if holding.analysis.verdict != "mobile"]

    def _load_warnings(self) -> Iterator[Diagnostic]:
        holding, loading, unheld = self.holding, self.loading, self._balance.unheld
        if loading.gravity is not None and not (loading.inertia and loading.inertia.masses.any()):
            yield warning("no_mass", "There is gravity, but no body has mass; give body() a mass=.")
        for name, where in loading.extrapolated.items():
            words = f"The law of spring {name!r} is extrapolated{steps_words(holding, where)}"
            yield warning("law_extrapolated", f"{words}; give its spline more points.", [name])
        if loading.undefined.any():
            words = (
                f"The forces are NaN{steps_words(holding, loading.undefined)}: the pose is too "
                "near a singular one for the drives' rates to give the accelerations."
            )
            yield warning("forces_undefined", words)
        gives_way = partial(what_gives_way, holding, loading, self._balance)
        if (where := unheld > NEAR).any():
            words = f"The load cannot be held{steps_words(holding, where)}"
            yield gives_way(where, "not_held", f"{words}, so the forces that it changes are NaN")
        if (where := (unheld > 0) & (unheld <= NEAR)).any():
            words = f"A share of up to {unheld[where].max():.0e} of the load is not held"
            words += f"{steps_words(holding, where)}, and is left out"
            yield gives_way(where, "not_quite_held", words)
        if self.props:
            words = "The joints alone cannot hold the load: it takes an effort at"
            words += f" {listed(self.props)}."
            yield warning("needs_support", words, self.props, do("name_actuators"))
        elif names := [self.drives[index] for index in self._loaded]:
            words = f"It can move, and holds the load only with an effort at {listed(names)}, "
            words += "which was not named as an actuator."
            yield warning("held_by_default", words, names, do("name_actuators"))
        yield from self._contact_warnings()
        yield from self._lift_off_warnings()

    def normal_forces(self, edge: int) -> Floats:
        """(poses,): what a joint on a planar curve exerts on its body b along its normal."""
        holding, carried = self.holding, self.carried
        normals = point_and_normal(holding.poses, edge)[1]
        cases = dot(carried.wrenches[:, :, edge, 3:], normals)[..., None]
        return np.asarray(carried.settled(cases, edge, True)[:, 0] / holding.members.tables.size)

    def _lift_off_warnings(self) -> Iterator[Diagnostic]:
        tables = self.holding.members.tables
        for _, edge in contacts_of(self.holding.rank.system):
            forces, name = self.normal_forces(edge), tables.joints[edge].name
            greatest = largest(np.nan_to_num(self.carried.wrenches[0])) / tables.size
            if (where := forces < -(AT_REST**2) * greatest).any():
                step, pull = int(np.nanargmin(forces)), -float(np.nanmin(forces))
                words = (
                    f"The follower would lift off{steps_words(self.holding, where)}: contact "
                    f"{name!r} would have to pull, by up to {pull:.4g}. Add a spring, run it "
                    "slower, or use a groove."
                )
                yield warning("lift_off", words, [name], step=step, pull=pull)

    def _contact_warnings(self) -> Iterator[Diagnostic]:
        """A node or a distance takes a true force, but an angle or a joint only its own effort."""
        tables = self.holding.members.tables
        angles = {name for name, each in tables.measures.items() if each.kind == "angle"}
        rows = [
            row
            for row, coupling in enumerate(tables.couplings)
            if any(index >= 0 or name in angles for name, index, _ in coupling.terms)
        ]
        if names := [tables.couplings[row].name for row in self._carrying(rows)]:
            words = (
                f"The joints' reactions leave out the tooth, cam or belt forces of "
                f"{listed(names)}, since a coupling has no point of contact. The efforts are "
                "right, but the real bearings carry other loads, which gear(), rack(), belt() and "
                "contact() give."
            )
            yield warning("contact_force_left_out", words, names)

    def notes(self) -> Iterator[Diagnostic]:
        holding, loading = self.holding, self.loading
        yield from default_inputs_note(holding)
        if not (
            holding.members.tables.loads or loading.springs or loading.inertia or loading.rotors
        ):
            yield note("no_load", "The model has no load", remedy=do("add_loads"))
        if holding.motion is not None and not loading.is_timed:
            yield note("no_inertia", "These are static forces", remedy=do("add_inertia"))
        # Where the load is not held, that is why the forces are NaN, and the warning says so.
        held = self.held[:, None]
        in_members, in_efforts = (
            self._is_stressed & held,
            self._balance.indeterminate_efforts & held,
        )
        if not (names := self._names_of(in_members, in_efforts)):
            return
        anywhere = in_members.any(axis=1) | in_efforts.any(axis=1)
        where = "" if anywhere.all() else steps_words(holding, np.asarray(anywhere))
        words = f"Self-stress leaves components indeterminate{where} in {listed(names, 12)}."
        yield note("indeterminate", words, names)
        if cures := [release.description for release in self.releases]:
            more = when(len(cures) > _MOST_RELEASES, f"; and {len(cures) - _MOST_RELEASES} more")
            words = f"To make them determinate: {'; '.join(cures[:_MOST_RELEASES])}{more}."
            yield note("releases", words, dict.fromkeys(each.joint for each in self.releases))
        if (in_drives := in_efforts[:, len(holding.coupling_rows) :]).any():
            steps = steps_words(holding, np.asarray(in_drives.any(axis=1)))
            names = [self.drives[i] for i in np.flatnonzero(in_drives.any(0)).tolist()]
            words = f"The effort of {listed(names)} is indeterminate{steps}: the pose is singular."
            if holding.repeats:
                words = f"The {holding.holders} {listed(names)} repeat each other, so they can"
                words += " share the load in any way; leave one out."
            yield note("effort_indeterminate", words, names)
