"""An influence line as plain data and as text: its ordinates at the nodes."""

from __future__ import annotations

import numpy as np

from mbkin.analysis.statics._influence import InfluenceLine
from mbkin.geometry._rigid import norm
from mbkin.model._kinds import AXES
from mbkin.output.report._analysis_text import remarks
from mbkin.output.report._holding import greatest, most_rows
from mbkin.output.report._selection import Cuts, Data, Limits, model_data
from mbkin.output.report._typesetting import (
    figure,
    names,
    one_line,
    paragraph,
    section,
    table,
    vector,
)
from mbkin.output.scene._influence import line_warnings, ordinates


def influence_data(line: InfluenceLine, bodies: list[str] | None, limits: Limits) -> Data:
    result, found, cuts = line._result, ordinates(line), Cuts()
    if bodies is None:
        rows = np.sort(greatest("ordinates", norm(found.values), most_rows(limits, 1), cuts))
    else:
        rows = np.flatnonzero(np.isin(found.bodies, bodies))
    return {
        "kind": "influence",
        **model_data(result),
        "line": line.name,
        "joint": line._tables.joints[line._edge].name,
        "warnings": line_warnings(line),
        "notes": result.notes,
        "inputs": cuts.first("inputs", result.inputs, limits.names),
        "ordinates": [
            {
                "node": found.nodes[row],
                "body": found.bodies[row],
                "point": found.points[row],
                "ordinate": found.values[row],
            }
            for row in rows.tolist()
        ],
        "cut": cuts,
    }


def influence_text(data: Data, limits: Limits) -> str:
    dim, joined = data["dim"], dict[tuple[str, ...], list[str]]()
    # A node has one row, unless the line jumps there.
    for each in data["ordinates"]:
        point = vector(each["point"][:dim], data["size"])
        cells = each["node"], point, *map(figure, each["ordinate"][:dim])
        joined.setdefault(cells, []).append(each["body"])
    rows = [["node", "at", "on", *(f"along +{axis}" for axis in AXES[:dim])]]
    for (node, point, *values), bodies in joined.items():
        on = names(bodies[: limits.names], len(bodies)) * (bodies != [node])
        rows.append([node, point, on, *values])
    body = table(rows) or ["  No moving body has a node; name the points at which loads act."]
    if cut := data["cut"].get("ordinates"):
        body += paragraph(
            f"These are the {cut['listed']} greatest of {cut['of']:,}. Choose with --body; --full "
            "and -o FILE.csv list all.",
            hanging=0,
        )
    legend = "A load the other way, such as a weight, gives the opposite sign."
    if "tension" not in data["line"].partition(" in ")[0]:
        legend = f"That is what the joint's first body exerts on its second. {legend}"
    lines = [
        one_line(f"{data['name']}: the {data['line']}"),
        *paragraph(f"with {names(data['inputs'])} held" * bool(data["inputs"])),
        *remarks(data),
        *section("Its value under a unit load at each node", body),
    ]
    return "\n".join([*lines, "", *paragraph(legend, 0, 0)])
