"""Efforts and reactions as the columns of a motion, or as the rows of one pose."""

from __future__ import annotations

from collections.abc import Iterator

from mbkin.analysis._reactions import components
from mbkin.equations._contacts import touching_edges
from mbkin.output.scene.readings._forces import ForceReadings
from mbkin.output.scene.readings._numbers import Plot

# What begins every table of forces.
HEADINGS = "step", "held"


def effort_curves(readings: ForceReadings) -> Iterator[Plot]:
    return (Plot("effort", name, "", values) for name, values in readings.efforts.items())


def reaction_curves(readings: ForceReadings) -> Iterator[Plot]:
    members = readings.members
    for index, name in enumerate(members.names):
        if members.is_line[index]:
            yield Plot("tension", name, "", readings.tensions[:, index])
            continue
        for group, axis, k in components(readings.tables.dim, "moment", "force"):
            yield Plot(group, f"{name}.{axis}", "", readings.wrenches[:, index, k])
    for name, edge in touching_edges(readings.holding.rank.system).items():
        yield Plot("force", f"{name}.normal", "", readings.found.normal_forces(edge))


def pose_rows(readings: ForceReadings) -> Iterator[list[object]]:
    """A row for each effort, joint and rod. A cell that does not apply is empty."""
    members, tables = readings.members, readings.tables
    parts, start = components(tables.dim, "moment", "force"), [0, bool(readings.held[0])]
    labels = [f"{group}_{axis}" for group, axis, _ in parts]
    yield [*HEADINGS, "name", "kind", "a", "b", "effort", "tension", *labels]
    for name, values in readings.efforts.items():
        role = effort_role(readings, name)
        yield [*start, name, role, None, None, values[0], *[None] * (1 + len(parts))]
    wrenches = readings.wrenches[0][:, [k for *_, k in parts]].tolist()
    for index, (name, tension) in enumerate(zip(members.names, readings.tensions[0], strict=True)):
        kind = members.kind(index)
        ends = tables.body_names[members.a[index]], tables.body_names[members.b[index]]
        along = tension if members.is_line[index] else None
        yield [*start, name, kind, *ends, None, along, *wrenches[index]]


def effort_role(readings: ForceReadings, name: str) -> str:
    if name in readings.loading.springs:
        return "spring"
    if name in readings.members.gears:
        return "mesh"
    return readings.holding.holders[:-1] if name in readings.is_moment else "coupling"
