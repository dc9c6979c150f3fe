"""The modes of an analysis, each made and checked when it is read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from mbkin._diagnostics import unknown_name
from mbkin._display import Displayable
from mbkin._errors import InputError, MbkinError
from mbkin._types import Floats, Ints
from mbkin.analysis._lazy import LazySequence
from mbkin.analysis._measured_inputs import MeasuredInputs, shaft_inputs
from mbkin.analysis._mode import Mode, NearMode, twists_of
from mbkin.analysis.frames._node_inputs import node_inputs
from mbkin.equations._coordinates import coordinates_named
from mbkin.geometry._rigid import dot, norm, twist_about, velocity_at
from mbkin.model._checks import checked_number
from mbkin.solver.rank._inputs import Inputs
from mbkin.solver.rank._rank import NearVector, Rank
from mbkin.solver.rank._ranked import Ranked
from mbkin.solver.snapping._advice import Advice


class ModeBasis:
    """One mode for each input, then the idle spins. `names` are the inputs that the user chose."""

    def __init__(self, rank: Rank, names: Sequence[str] | None) -> None:
        self._rank, self._system, self.names = rank, rank.system, names

    @cached_property
    def _chosen(self) -> Sequence[str]:
        """A structure's own inputs are coordinates of nodes, which make its modes local."""
        if self.names is None and self._system.tables.is_structure:
            return node_inputs(self._rank)
        if self.names is None and self._system.tables.gears:
            # A shaft in two bearings, as statics needs them, has no hinge.
            return shaft_inputs(self._rank)
        return self.names or ()

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs(self._rank, None if self.has_measures else self._chosen or self.names)

    @cached_property
    def has_measures(self) -> bool:
        """Whether some input is a measure or a node's coordinate, other than a particle's own."""
        system, names = self._system, self._chosen
        named = [name for name in names if coordinates_named(system, name)[0].column is None]
        owners = (name.rpartition(".")[0] for name in named)
        return not all(
            name not in system.tables.measures
            and owner in system.free_edges
            and system.tables.particle[system.tables.body(owner)]
            for name, owner in zip(named, owners, strict=True)
        )

    @cached_property
    def _measured(self) -> MeasuredInputs:
        return MeasuredInputs(self._rank, self.inputs, self._chosen, self._rates)

    def _of_inputs(self, indices: Ints, values: Floats) -> Floats:
        """The system's rates for these rates of some inputs."""
        if self.has_measures:
            return self._measured.rates(indices, values)
        return self._rates(self.inputs.columns[indices], values)

    @cached_property
    def input_names(self) -> list[str]:
        if self.has_measures:
            return self._measured.names
        return [self._system.column_name(column) for column in self.inputs.columns.tolist()]

    def _input_name(self, index: int) -> str:
        """One name, without the cost of listing them all."""
        if self.has_measures:
            return self._measured.names[index]
        return self._system.column_name(int(self.inputs.columns[index]))

    def make(self, index: int) -> Mode:
        rank, idle = self._rank, self._rank.idle
        if index < rank.nullity:
            name = self._input_name(index)
            return self._checked(self._of_inputs(np.array([index]), np.ones(1)), name, name)
        spin = index - rank.nullity
        if rank.node_spins and spin >= idle.count:
            column = int(rank.node_spins.columns[spin - idle.count])
            name = f"spin at {self._system.column_name(column)}"
        else:
            name = f"spin of {self._system.tables.bodies[idle.head[spin]].name}"
            if (idle.cluster == idle.cluster[spin]).sum() > 1:
                name += f" about {'xyz'[int(idle.axis[spin].argmax())]}"
        rates = rank.spin_rates(1.0 * (np.arange(rank.spins) == spin))
        return self._checked(rates, name, idle=True)

    def combine(self, rates: Mapping[str, float]) -> Mode:
        place = {name: index for index, name in enumerate(self.input_names)}
        for name in rates:
            if name not in place:
                problem = unknown_name("input", name, place)
                raise InputError(f"{problem} (analyze takes other inputs as inputs=)")
        values = [checked_number(rate, f"the rate of {name!r}") for name, rate in rates.items()]
        combined = self._of_inputs(
            np.array([place[name] for name in rates], np.intp), np.array(values)
        )
        return self._checked(combined, "combination")

    def near(self, near: NearVector, advice: Advice) -> NearMode:
        system, inputs = self._system, self.inputs
        own = near.factor.layout.columns
        rates = np.zeros(system.columns)
        rates[own] = near.vector * system.unit[own]
        rates -= inputs.rates(inputs.columns, rates[inputs.columns])
        column = inputs.leading(rates)
        rates = self._without_spin(rates / (rates[column] * system.world_unit[column]))
        return NearMode(self._rank, rates, system.column_name(column), near.misfit, advice)

    def _rates(self, columns: Ints, values: Floats) -> Floats:
        rates = self.inputs.rates(columns, values / self._system.world_unit[columns])
        return self._without_spin(rates)

    def _without_spin(self, rates: Floats) -> Floats:
        """Stop idle parts from spinning, unless that would change an input's rate."""
        system, idle = self._system, self._rank.idle
        if not idle.count:
            return rates
        spins = idle.spins(system.body_twists(system.screws * rates[:, None]))
        return rates - idle.rates(spins * ~idle.touches(self.inputs.columns))

    def _checked(
        self, rates: Floats, name: str, input: str | None = None, idle: bool = False
    ) -> Mode:
        """Check C u = 0 on the bodies' twists, which the solver never saw."""
        mode = Mode(self._rank, rates, name, input, idle)
        system, tables, twists = self._system, self._system.tables, twists_of(mode)
        allowed = system.edge_sum(system.screws * rates[:, None])[: system.joint_count]
        slip = twists[tables.b] - twists[tables.a] - allowed
        errors = norm(twist_about(slip, tables.point))
        rod = tables.rod
        stretch = dot(
            velocity_at(slip[rod], tables.point[rod]), (tables.point_b - tables.point)[rod]
        )
        errors[rod] = np.abs(stretch) / tables.length[rod]
        # Errors of the tolerance in every joint can add up along a loop.
        thresholds = self._rank.thresholds
        limit = (10 * thresholds.tolerance + 100 * thresholds.slack) * np.abs(rates).sum()
        if not errors.max(initial=0.0) <= limit:
            # Inputs that the user named may be the actuators, which are not open to choice.
            cure = " or other inputs" if self.names is None else ", or a pose further from it"
            raise MbkinError(
                f"mode {mode.name!r} of {tables.name!r} fails its check at joint "
                f"{tables.joints[int(errors.argmax())].name!r}: the pose is too near a singular "
                f"one for this tolerance; try a larger tolerance{cure}"
            )
        return mode


class Modes(LazySequence[Mode], Ranked, Displayable):
    """The modes of an analysis, each made when it is read."""

    def __init__(self, rank: Rank, basis: ModeBasis) -> None:
        Ranked.__init__(self, rank)
        self._basis = basis
        self._latest: tuple[int, Mode] | None = None

    def __len__(self) -> int:
        return self._rank.mobility

    def __repr__(self) -> str:
        return f"<{len(self)} modes>"

    def _missing(self, index: int) -> str:
        return f"there is no mode {index}: the mobility is {len(self)}"

    def _make(self, index: int) -> Mode:
        if self._latest is None or self._latest[0] != index:
            self._latest = index, self._basis.make(index)
        return self._latest[1]
