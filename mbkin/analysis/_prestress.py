"""The self-stress that makes a shaky structure stiff."""

from __future__ import annotations

import numpy as np

from mbkin._errors import InputError
from mbkin._linalg import row_space
from mbkin._types import Floats
from mbkin.solver.branching._second_order import definite_sum
from mbkin.solver.branching._survey import block_of
from mbkin.solver.closure._newton import largest
from mbkin.solver.rank._rank import Rank


def prestress(rank: Rank, floating: int) -> Floats | None:
    """Multipliers whose second-order work resists all modes but the `floating` ones, if any do.

    No self-stress works on a rigid-body motion, so those must be all that none works on.
    """
    stressed = [factor for factor in rank.factors if factor.nullity and rank.stresses(factor)]
    spare = floating - rank.nullity + sum(factor.nullity for factor in stressed)
    multipliers = np.zeros(rank.equations.shape[0])
    for factor in stressed if rank.nullity > floating else ():
        if spare < 0:
            break
        block = block_of(rank, factor)
        forms, stresses = block.stressed_forms
        if stresses is None:
            raise InputError(
                f"{rank.system.tables.name!r} has too many modes to search for a prestress; "
                "analyse a smaller piece of it"
            )
        worked_on = row_space(forms.reshape(-1, block.modes or 1), rank.thresholds.second_order)
        spare -= factor.nullity - len(worked_on)
        if len(worked_on):
            weights = definite_sum(worked_on @ forms @ worked_on.T, rank.thresholds.definite)
            if weights is None:
                return None
            rows = block.equations.row_numbers
            # The multipliers are those of the forces on the coordinates, which must pull back.
            own = -stresses @ weights
            multipliers[rows[rows < len(multipliers)]] = own[rows < len(multipliers)] / largest(own)
    return multipliers if spare >= 0 and multipliers.any() else None
