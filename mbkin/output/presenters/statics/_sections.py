"""The extremes of the members' section forces, as plain data and as text."""

from __future__ import annotations

import numpy as np

from mbkin._words import when
from mbkin.analysis.statics._forces import Forces, equilibrium_of
from mbkin.output.document._blocks import Blocks, section, table
from mbkin.output.document._figures import figure, number
from mbkin.output.presenters.common._selection import Cuts, Data, Limits
from mbkin.output.presenters.statics._holding import greatest, most_rows
from mbkin.output.scene.readings._sections import Extreme, SectionReadings
from mbkin.solver.rank._ranked import tables_of

# Members are taken in batches of so many, times the poses, which bounds the memory.
_AT_ONCE = 5000
# Members are ranked by their moments, and by their forces on a lever of this share of the size.
_LEVER = 0.01


def sections_data(forces: Forces, bodies: list[str] | None, limits: Limits, cuts: Cuts) -> Data:
    """If the members are too many, those that are bent most."""
    tables, holding = tables_of(forces), equilibrium_of(forces).holding
    members = np.flatnonzero(tables.is_member)
    members = members if bodies is None else np.intersect1d(members, [*map(tables.body, bodies)])
    if not len(members):
        return {}
    batches = np.array_split(
        members, min(1 + len(members) * holding.count // _AT_ONCE, len(members))
    )
    found = [
        (own.components, own.extremes()) for own in (SectionReadings(forces, b) for b in batches)
    ]
    least, most = (
        Extreme(*map(np.concatenate, zip(*(each[k] for _, each in found), strict=True)))
        for k in (0, 1)
    )
    sizes = np.nan_to_num(
        np.maximum(-least.value, most.value) * np.repeat([_LEVER * tables.size, 1], 3)
    )
    count = len(members) if bodies else most_rows(limits, 1) // 2
    rows = np.sort(greatest("sections", sizes.max(axis=1), count, cuts))
    return {
        tables.body_names[members[row]]: {
            name: {
                key: {
                    "value": own.value[row, k],
                    "x": own.x[row, k],
                    "step": None if holding.motion is None else own.step[row, k],
                }
                for key, own in (("least", least), ("greatest", most))
            }
            for name, k in found[0][0].items()
        }
        for row in rows.tolist()
    }


def sections_text(data: Data, unknown: str) -> Blocks:
    rows = [["member", "force", "least", "at", "greatest", "at"]]
    for member, forces in data["sections"].items():
        own = []
        for name, ends in forces.items():
            least, most = (ends[key]["value"] for key in ("least", "greatest"))
            if least or most:
                is_even = figure(least) == figure(most)
                cells = [
                    c
                    for end in ends.values()
                    for c in (figure(end["value"], unknown), _where(data, end, is_even))
                ]
                own.append([name, *cells])
        rows += [[when(not k, member), *row] for k, row in enumerate(own)]
    title = "Section forces that are not zero, at distances from the end i; tension is positive"
    return section(title, table(rows))


def _where(data: Data, end: Data, is_even: bool) -> str:
    if is_even:
        return ""
    return number(end["x"], data["size"]) + when(end["step"] is not None, f", step {end['step']}")
