"""Forces as plain data: the JSON, and the source of the text."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.analysis.statics._forces import Forces
from mbkin.geometry._rigid import norm
from mbkin.motion._motion import MotionError
from mbkin.output.report._holding import (
    at_bodies,
    by_step,
    greatest,
    holding_data,
    most_rows,
    ranked,
)
from mbkin.output.report._loads import loads_data
from mbkin.output.report._selection import FULL, Cuts, Data, Limits
from mbkin.output.scene._force_curves import effort_role
from mbkin.output.scene._force_readings import ForceReadings, outcome_words
from mbkin.output.scene._readings import FORCE, MOMENT


def forces_data(
    forces: Forces, stop: MotionError | None, bodies: list[str] | None, limits: Limits
) -> Data:
    readings, cuts = ForceReadings(forces), Cuts()
    data = {"kind": "forces", **holding_data(readings.holding, stop, forces.warnings, forces.notes)}
    steps, members = data["steps"], readings.members
    named, own = at_bodies(members, bodies), limits if bodies is None else FULL
    efforts = cuts.first("efforts", list(readings.efforts), most_rows(limits, steps or 1))
    return data | {
        "outcome": outcome_words(forces),
        "held": forces.held,
        "undefined": by_step(readings.loading.undefined, steps),
        "inertia": readings.loading._twists is not None,
        **loads_data(readings.holding.rank.system, limits, cuts),
        "efforts": {
            name: {
                "role": effort_role(readings, name),
                "kind": {True: "moment", False: "force", None: None}[readings.is_moment.get(name)],
                "value": by_step(readings.efforts[name], steps),
            }
            for name in efforts
        },
        "reactions": _joints(readings, np.flatnonzero(named & ~members.is_line), own, cuts),
        "rods": _rods(readings, np.flatnonzero(named & members.is_line), own, cuts),
        "indeterminate": cuts.first("indeterminate", forces.indeterminate, limits.names),
        "releases": list(map(asdict, cuts.first("releases", forces.releases, limits.findings))),
        "cut": cuts,
    }


def _joints(readings: ForceReadings, which: Ints, limits: Limits, cuts: Cuts) -> Data:
    """If they are too many, those that carry most, in that order."""
    steps, most = _steps(readings), most_rows(limits, 6 * readings.holding.count)
    if len(which) > most:
        sizes = np.nan_to_num(readings.wrenches[:, which] / np.repeat([readings.tables.size, 1], 3))
        which = which[greatest("reactions", norm(sizes).max(axis=0), most, cuts)]
    found = {readings.members.names[i]: _ends(readings, i) for i in which.tolist()}
    for key, kind in (("force", FORCE), ("moment", MOMENT)):
        values, known = readings.wrenches[:, which, kind], readings.settled(which, kind).part
        for k, joint in enumerate(found.values()):
            is_oblique = bool(known[:, k][np.isnan(values[:, k])].any())
            joint[key] = by_step(values[:, k], steps)
            part = np.where(readings.held[:, None], known[:, k], values[:, k])
            joint[f"settled_{key}"] = by_step(part, steps) if is_oblique else None
    return found


def _rods(readings: ForceReadings, which: Ints, limits: Limits, cuts: Cuts) -> Data:
    """A distance that carries nothing is only a measure."""
    members, most = readings.members, most_rows(limits, readings.holding.count)
    which = which[(which < members.joints) | readings.tensions[:, which].any(axis=0)]
    if len(which) > most:
        cuts.note("rods", most, len(which))
        which = which[_both_ends(np.nan_to_num(readings.tensions[:, which]), most)]
    return {
        members.names[index]: _ends(readings, index)
        | {"tension": by_step(readings.tensions[:, index], _steps(readings))}
        for index in which.tolist()
    }


def _both_ends(tensions: Floats, most: int) -> Ints:
    """The greatest tensions, and then the greatest compressions."""
    pulled = ranked(tensions.max(axis=0))[: (most + 1) // 2]
    pushed = ranked(-tensions.min(axis=0))
    return np.concatenate([pulled, pushed[~np.isin(pushed, pulled)][: most // 2]])


def _ends(readings: ForceReadings, index: int) -> Data:
    members, names = readings.members, readings.tables.body_names
    return {"a": names[members.a[index]], "b": names[members.b[index]]}


def _steps(readings: ForceReadings) -> int | None:
    return None if readings.holding.motion is None else readings.holding.count
