"""The loads and the springs of a model, as plain data and as text."""

from __future__ import annotations

from mbkin._words import when
from mbkin.equations._coordinates import coordinates_named
from mbkin.equations._system import System
from mbkin.output.document._blocks import Blocks, section, table
from mbkin.output.document._figures import degrees, figure, figures, number, vector
from mbkin.output.presenters.common._sections import more
from mbkin.output.presenters.common._selection import Cuts, Data, Limits


def loads_data(system: System, limits: Limits, cuts: Cuts) -> Data:
    tables, fields = (
        system.tables,
        ("kind", "body", "point", "node", "vector", "end_vector", "span"),
    )
    loads = sorted(tables.loads.values(), key=lambda load: load.kind != "gravity")
    springs = {}
    for spring in cuts.first("springs", list(tables.springs.values()), limits.measures):
        (coordinate,) = coordinates_named(system, spring.coordinate)
        springs[spring.name] = {
            "coordinate": spring.coordinate,
            "stiffness": None if spring.law else spring.stiffness,
            "rest": None
            if spring.law
            else coordinate.drawn
            if spring.rest is None
            else spring.rest,
            "angle": coordinate.is_angle,
        }
    return {
        "loads": {
            load.name: {field: getattr(load, field) for field in fields}
            for load in cuts.first("loads", loads, limits.measures)
        },
        "springs": springs,
    }


def loads_text(data: Data) -> Blocks:
    dim, size, rows = data["dim"], data["size"], [["load", "on", "at", "value"]]
    for name, load in data.get("loads", {}).items():
        place = load["node"] or (vector(load["point"][:dim], size) if load["point"] else "")
        value = figures(load["vector"][:dim])
        if load["kind"] == "moment" and dim == 2:
            value = figure(load["vector"][2])
        if load["span"]:
            place = " to ".join(number(end, size) for end in load["span"])
            value += when(
                load["end_vector"] != load["vector"], f" to {figures(load['end_vector'][:dim])}"
            )
        kind = "" if name.startswith(load["kind"]) else f"{load['kind']} "
        rows.append([name, load["body"] or "", place, kind + value])
    for name, spring in data.get("springs", {}).items():
        if spring["stiffness"] is None:
            rows.append([name, spring["coordinate"], "", "by its law"])
            continue
        rest = degrees(spring["rest"]) if spring["angle"] else number(spring["rest"], size)
        stiffness = figure(spring["stiffness"]) + when(spring["angle"], " per rad")
        rows.append([name, spring["coordinate"], "", f"stiffness {stiffness}, slack at {rest}"])
    return section(
        "Loads", table(rows) + more(data, "loads", "load") + more(data, "springs", "spring")
    )
