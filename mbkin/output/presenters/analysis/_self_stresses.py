"""The self-stresses of an analysis as numbers, where they are few."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from mbkin._errors import InputError
from mbkin._words import when
from mbkin.analysis._analysis import Analysis
from mbkin.analysis._reactions import carried_by
from mbkin.analysis._self_stresses import SelfStress
from mbkin.output.document._blocks import Blocks, Line, section, table
from mbkin.output.document._figures import figure, figures
from mbkin.output.presenters.common._selection import Data, Limits
from mbkin.output.scene.readings._numbers import FORCE, MOMENT, ROUND_OFF, without_noise
from mbkin.solver.rank._ranked import rank_of, tables_of

# Each costs a pass over all the joints, and a larger basis tells a reader nothing.
_MOST, _MOST_NUMBERS = 50, 200_000
# In the short text: those of one planar loop that was built in space, or of a fixed planar ring.
_MOST_IN_TEXT = 3


def self_stresses_data(result: Analysis, limits: Limits) -> list[Data] | None:
    count = result.redundant
    if count > _MOST or count * rank_of(result).system.joint_count > _MOST_NUMBERS:
        return None
    if not limits.details and (
        count > _MOST_IN_TEXT or len(result.redundant_joints) > limits.measures
    ):
        return None
    return [_stress(stress, result) for stress in result.self_stresses] if count else []


def prestress_data(result: Analysis, limits: Limits) -> Data | None:
    """One that is sought only where the verdict leaves room for it."""
    is_small = len(result.body_names) <= limits.searched
    if not (
        result.redundant and is_small and (result.floating or result.finite_mobility == result.idle)
    ):
        return None
    with suppress(InputError):
        return None if result.prestress is None else _stress(result.prestress, result)
    return None


def _stress(stress: SelfStress, result: Analysis) -> Data:
    carried = carried_by(stress)
    members, units = carried.members, np.repeat([result.size, 1.0], 3)
    wrenches, stressed = carried.settled_wrenches[0], set(result.redundant_joints)
    # A self-stress that only a tolerance admits is no more exact than the geometry.
    error = max(ROUND_OFF, 10 * (result.margin.dropped or 0.0))
    wrenches = without_noise(wrenches, error * np.abs(wrenches / units).max(initial=0.0) * units)
    found: Data = {"joints": {}, "rods": {}}
    for index in np.flatnonzero(wrenches.any(axis=1)).tolist():
        name, wrench = members.names[index], wrenches[index]
        if index < members.joints and name not in stressed and not tables_of(result).couplings:
            continue
        if members.is_line[index]:
            found["rods"][name] = {"tension": carried.settled_tensions[0, index]}
        else:
            found["joints"][name] = {"force": wrench[FORCE], "moment": wrench[MOMENT]}
    return found


def self_stresses_text(data: Data, most: int) -> Blocks:
    """A lone self-stress is shown as the prestress, if it is one, since its sign then matters."""
    exerted = "what a joint's first body exerts on its second"
    stresses = data["self_stresses"] or []
    if data["prestress"] is None:
        return section(
            f"Self-stresses, each up to a factor: {exerted}", _table(stresses, data["dim"], None)
        )
    basis = _table(stresses[: None if stresses[1:] else 0], data["dim"], None)
    return [
        *section(
            f"The prestress that stiffens it, up to a positive factor: {exerted}",
            _table([data["prestress"]], data["dim"], 3 * most),
        ),
        *section("Self-stresses, each up to a factor", basis),
    ]


def _table(stresses: list[Data], dim: int, most: int | None) -> Blocks:
    rows, several = [["number", "joint", "tension", "force", "moment"]], len(stresses) > 1
    for index, stress in enumerate(stresses):
        own = [[name, figure(rod["tension"]), "", ""] for name, rod in stress["rods"].items()]
        for name, joint in stress["joints"].items():
            force, moment = joint["force"], joint["moment"]
            turning = figure(moment[2]) if dim == 2 else figures(moment)
            own.append(
                [name, "", when(force.any(), figures(force[:dim])), when(moment.any(), turning)]
            )
        rows += [[when(several and not k, f"{index}"), *row] for k, row in enumerate(own)]
    if most is None or len(rows) <= most + 1:
        return table(rows)
    return [
        *table(rows[: most + 1]),
        Line(f"  ... and {len(rows) - most - 1:,} more; --full lists all."),
    ]
