"""Inputs that are no columns of the system: coordinates of nodes, and measures."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats, Ints
from mbkin.analysis.frames._node_inputs import are_few
from mbkin.equations._coordinates import coordinates_named
from mbkin.geometry._rigid import norm
from mbkin.solver.rank._inputs import Inputs, RowSpan, locked_words, repeated_words, undetermined
from mbkin.solver.rank._rank import Rank

# A coordinate with less than this share in the unit modes is too slow to be a default input.
_SERVES = 1e-4


def shaft_inputs(rank: Rank) -> list[str]:
    """Hinges, sliders and measures in place of the tilt angles of balls; empty if none serves."""
    system, in_ball = rank.system, rank.idle.in_ball
    if not in_ball.any() or not are_few(system, rank.nullity):
        return []
    inputs, floor = Inputs(rank), max(_SERVES, 10 * rank.thresholds.moving)
    if not in_ball[inputs.columns].any() or system.is_free[inputs.columns].any():
        return []
    sample = inputs.sample(np.random.default_rng(0), rank.nullity) / system.unit
    modes = np.linalg.qr(sample.T)[0]
    joints = np.argsort(inputs.preference)
    joints = joints[~(in_ball | system.is_free)[joints] & (norm(modes) > floor)[joints]]
    rows = {system.column_name(column): modes[column] for column in joints.tolist()}
    # A measure may read an idle spin, which no mode has.
    for name in () if rank.spins else system.tables.measures:
        (measure,) = coordinates_named(system, name)
        rows[name] = measure.gradient(rank.closure.reference) * system.unit @ modes / measure.scale
    span = RowSpan(rank.nullity)
    names = [name for name, row in rows.items() if span.takes(row, floor)]
    return names if len(names) == rank.nullity else []


class MeasuredInputs:
    """A change of basis from the modes of the default `inputs` to those of named coordinates.

    `rates_of` gives the system's rates for rates, in the user's units, of some default inputs.
    """

    def __init__(
        self,
        rank: Rank,
        inputs: Inputs,
        names: Sequence[str],
        rates_of: Callable[[Ints, Floats], Floats],
    ) -> None:
        system, pose, floor = rank.system, rank.closure.reference, rank.thresholds.moving
        self._columns, self._rates_of = inputs.columns, rates_of
        modes = np.array([rates_of(column, np.ones(1)) for column in inputs.columns[:, None]])
        modes = modes.reshape(-1, system.columns)
        # In these units every mode has unit length, so that one floor serves for all.
        self._lengths = np.linalg.norm(modes / system.unit, axis=1)
        self.names: list[str] = []
        rows, span = list[Floats](), RowSpan(len(modes))
        for name in names:
            before, moves = len(rows), False
            for each in coordinates_named(system, name):
                row = modes @ each.gradient(pose) / self._lengths
                moves |= bool(np.linalg.norm(row) > floor * each.scale)
                if span.takes(row / each.scale, floor):
                    rows.append(row)
                    self.names.append(each.name)
            if len(rows) == before:
                raise InputError(repeated_words(name) if moves else locked_words(name))
        others = []
        while len(span.rows) < len(modes):
            index = int((span.rows**2).sum(axis=0).round(2).argmin())
            rows.append(np.eye(len(modes))[index] / self._lengths)
            span.takes(np.eye(len(modes))[index], 0.0)
            others.append(int(inputs.columns[index]))
        if problem := undetermined(rank, names, np.array(others, np.intp)):
            raise InputError(problem)
        self.names += map(system.column_name, others)
        self._inverse = np.linalg.inv(np.reshape(rows, (len(modes), len(modes))))

    def rates(self, indices: Ints, values: Floats) -> Floats:
        return self._rates_of(self._columns, self._inverse[:, indices] @ values / self._lengths)
