"""What a snap has moved, as plain data and as text."""

from __future__ import annotations

import math
from dataclasses import asdict
from functools import partial

from mbkin.model._mechanism import diagnostics_of
from mbkin.motion._snap import Snapped
from mbkin.output.document._blocks import Blocks, Line, paragraph, section, table
from mbkin.output.presenters._presenter import Forms, Listing, Presenter
from mbkin.output.presenters.common._sections import more, remarks
from mbkin.output.presenters.common._selection import Cuts, Data, Limits
from mbkin.solver.snapping._changes import changes

# The text lists this many changes for each name that other reports list.
_ROWS_PER_NAME = 8
# With this many digits, the printed numbers are exact at the default tolerance.
_DIGITS = 12
_WHAT = {"point_b": "point on b", "axis_b": "axis on b"}


class SnapPresenter(Presenter[Snapped]):
    def report(self, options: Listing) -> Forms:
        return Forms(partial(snap_data, self.subject), snap_document)


def snap_data(snapped: Snapped, limits: Limits) -> Data:
    cuts, mechanism = Cuts(), snapped.after
    found = changes(snapped.before, mechanism)

    listed = cuts.first("changes", found, min(len(found), limits.names * _ROWS_PER_NAME))
    return {
        "kind": "snap",
        "name": mechanism.name,
        "dim": mechanism.dim,
        "size": snapped.size,
        "tolerance": snapped.tolerance,
        "distance": snapped.distance,
        "diagnostics": diagnostics_of(mechanism),
        "changes": [asdict(change) for change in listed],
        "cut": cuts,
    }


def snap_document(data: Data, limits: Limits) -> Blocks:
    outcome = f"snapped, by at most {data['distance']:.1e} of its size"
    rows = [["item", "what", "by", "corrected"]]
    for change in data["changes"]:
        what, by = change["what"], change["by"]
        amount = f"{math.degrees(by):.2g} deg" if what.startswith("axis") else f"{by:.2g}"
        item = f"{change['item']} {change['name']}"
        rows.append([item, _WHAT.get(what, what), amount, _corrected(change, data["dim"])])
    advice = "Keep all these digits: rounded again, the mechanism would bind again."
    lines = [*table(rows), *more(data, "changes", "change"), *paragraph(advice)]
    return [
        Line(f"{data['name']}: {outcome if data['distance'] else 'exact as it is'}"),
        *section("What moved", lines if data["changes"] else []),
        *remarks(data),
    ]


def _corrected(change: Data, dim: int) -> str:
    after = change["after"]
    if isinstance(after, float):
        return f"{after:.{_DIGITS}g}"
    values = after if change["what"] == "factors" else after[:dim]
    return f"({', '.join(f'{value + 0.0:.{_DIGITS}g}' for value in values)})"
