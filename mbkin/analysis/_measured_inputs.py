"""Inputs that are no columns of the system: coordinates of nodes, and measures."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from mbkin._errors import InputError
from mbkin._linalg import orthogonalized
from mbkin._types import Floats, Ints
from mbkin.equations._coordinates import coordinates_named
from mbkin.solver.rank._inputs import Inputs, locked_words, repeated_words, undetermined
from mbkin.solver.rank._rank import Rank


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
        rows, span = list[Floats](), np.zeros((0, len(modes)))
        for name in names:
            before, moves = len(rows), False
            for each in coordinates_named(system, name):
                row = modes @ each.gradient(pose) / self._lengths
                rest = orthogonalized(span, row / each.scale)
                moves |= bool(np.linalg.norm(row) > floor * each.scale)
                if np.linalg.norm(rest) > floor:
                    span = np.vstack([span, rest / np.linalg.norm(rest)])
                    rows.append(row)
                    self.names.append(each.name)
            if len(rows) == before:
                raise InputError(repeated_words(name) if moves else locked_words(name))
        others = []
        while len(span) < len(modes):
            index = int((span**2).sum(axis=0).round(2).argmin())
            rows.append(np.eye(len(modes))[index] / self._lengths)
            rest = orthogonalized(span, np.eye(len(modes))[index])
            span = np.vstack([span, rest / np.linalg.norm(rest)])
            others.append(int(inputs.columns[index]))
        if problem := undetermined(rank, names, np.array(others, np.intp)):
            raise InputError(problem)
        self.names += map(system.column_name, others)
        self._inverse = np.linalg.inv(np.reshape(rows, (len(modes), len(modes))))

    def rates(self, indices: Ints, values: Floats) -> Floats:
        return self._rates_of(self._columns, self._inverse[:, indices] @ values / self._lengths)
