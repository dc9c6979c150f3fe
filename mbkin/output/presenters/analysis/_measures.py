"""The measures and the limits of an analysis, as plain data and as text."""

from __future__ import annotations

from mbkin._words import when
from mbkin.analysis._analysis import Analysis, value_at_rest
from mbkin.motion.drives._drive import is_angle
from mbkin.output.document._blocks import Blocks, paragraph, table
from mbkin.output.document._figures import reading
from mbkin.output.presenters.common._selection import Cuts, Data, Limits
from mbkin.solver.rank._ranked import tables_of


def measures_data(result: Analysis, limits: Limits, cuts: Cuts) -> Data:
    tables = tables_of(result)
    measures = cuts.first("measures", list(tables.measures), limits.measures)
    ranges = cuts.first("limits", list(tables.limits.values()), limits.measures)
    named = dict.fromkeys([*measures, *(each.name for each in ranges)])
    values = {name: value_at_rest(result, name) for name in named}
    return {
        "angles": [name for name in named if is_angle(result.mechanism, name)],
        "measures": {name: values[name] for name in measures},
        "limits": {
            each.name: {"low": each.low, "high": each.high, "value": values[each.name]}
            for each in ranges
        },
    }


def measures_text(data: Data) -> Blocks:
    rows = [[name, reading(data, name, value)] for name, value in data["measures"].items()]
    return table([["measure", "value"], *rows])


def limits_text(data: Data) -> Blocks:
    rows = [["coordinate", "low", "here", "high"]]
    for name, limit in data["limits"].items():
        values = limit["low"], limit["value"], limit["high"]
        rows.append([name, *("unbounded" if v is None else reading(data, name, v) for v in values)])
    return table(rows)


def rates_text(mode: Data, data: Data) -> Blocks:
    rates = [
        f"{name} {rate:.5g}" + when(name in data["angles"] and rate != 0, " rad")
        for name, rate in mode["measure_rates"].items()
    ]
    return paragraph(f"rates of the measures: {', '.join(rates)}") if rates else []
