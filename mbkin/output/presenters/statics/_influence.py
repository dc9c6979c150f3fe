"""An influence line as plain data and as text: its ordinates at the nodes."""

from __future__ import annotations

from functools import partial
from itertools import islice

import numpy as np

from mbkin._words import when
from mbkin.analysis.statics._influence import InfluenceLine, slip_of
from mbkin.geometry._rigid import norm
from mbkin.model.joints._freedom import AXES
from mbkin.output.document._blocks import Blocks, Line, paragraph, section, table
from mbkin.output.document._figures import figure, names, vector
from mbkin.output.files._csv import Rows
from mbkin.output.presenters._presenter import Forms, Listing, Page, Presenter, Progress
from mbkin.output.presenters.common._sections import remarks
from mbkin.output.presenters.common._selection import Cuts, Data, Limits, model_data
from mbkin.output.presenters.common._summaries import MOST_ROWS, short_table
from mbkin.output.presenters.statics._holding import bodies_listed, greatest, most_rows
from mbkin.output.presenters.statics._tables import table_mark
from mbkin.output.scene._choices import Choices
from mbkin.output.scene.kinds._mode_scene import InfluenceScene
from mbkin.output.scene.readings._influence import ordinates
from mbkin.output.scene.readings._numbers import summary
from mbkin.solver.rank._ranked import tables_of

_HEADINGS = "influence_of", "node"


class InfluencePresenter(Presenter[InfluenceLine]):
    MARK = table_mark(_HEADINGS)

    def report(self, options: Listing) -> Forms:
        line, slip = self.subject, slip_of(self.subject)
        gather = partial(influence_data, line, bodies_listed(line, slip.analysis, options))
        return Forms(gather, partial(influence_document, slip.is_tension or slip.cut is not None))

    def rows(self, progress: Progress) -> Rows:
        line = self.subject
        found, axes = ordinates(line), AXES[: tables_of(line).dim]
        what = slip_of(line).component
        yield [*_HEADINGS, "body", *axes, *(f"ordinate_{axis}" for axis in axes)]
        numbers = np.hstack([found.points[:, : len(axes)], found.values[:, : len(axes)]]).tolist()
        for node, body, own in zip(found.nodes, found.bodies, numbers, strict=True):
            yield [what, node, body, *own]

    def scene(self, choices: Choices) -> InfluenceScene:
        return InfluenceScene(self.subject, choices.without_modes().at_rest())

    def page(self, choices: Choices, *, play: bool) -> Page:
        line, scene, result = self.subject, self.scene(choices), slip_of(self.subject).analysis
        header = f"{line.name} \N{MIDDLE DOT} {summary(result)}"
        return Page([scene], header, line.diagnostics, result, key=scene.key)

    def headline(self) -> str:
        return self.subject.name

    def summary(self) -> Blocks:
        line = self.subject
        found, dim = ordinates(line), tables_of(line).dim
        heading = ["node", "body", "place", *(f"unit load along {axis}" for axis in AXES[:dim])]
        rows = (
            [node, body, point[:dim], *values[:dim].tolist()]
            for node, body, point, values in zip(*found, strict=True)
        )
        return short_table("Ordinates", [heading, *islice(rows, MOST_ROWS)], len(found.nodes))


def influence_data(line: InfluenceLine, bodies: list[str] | None, limits: Limits) -> Data:
    slip, tables, found, cuts = slip_of(line), tables_of(line), ordinates(line), Cuts()
    result, cut = slip.analysis, slip.cut
    if bodies is None and slip.path:
        rows = np.arange(len(found.nodes))
    elif bodies is None:
        rows = np.sort(greatest("ordinates", norm(found.values), most_rows(limits, 1), cuts))
    else:
        rows = np.flatnonzero(np.isin(found.bodies, bodies))
    return {
        "kind": "influence",
        **model_data(result),
        "line": line.name,
        "joint": None if cut else tables.joints[slip.edge].name,
        "section": cut and {"member": tables.body_names[cut.member], "x": cut.x * tables.size},
        "path": [tables.body_names[body] for body in slip.path],
        "diagnostics": line.diagnostics,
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


def influence_document(is_internal: bool, data: Data, limits: Limits) -> Blocks:
    dim, joined = data["dim"], dict[tuple[str, ...], list[str]]()
    # A node has one row, unless the line jumps there.
    for each in data["ordinates"]:
        point = vector(each["point"][:dim], data["size"])
        cells = each["node"], point, *map(figure, each["ordinate"][:dim])
        joined.setdefault(cells, []).append(each["body"])
    rows = [["node", "at", "on", *(f"along +{axis}" for axis in AXES[:dim])]]
    for (node, point, *values), bodies in joined.items():
        on = when(bodies != [node], names(bodies[: limits.names], len(bodies)))
        rows.append([node, point, on, *values])
    body = table(rows) or [Line("  No moving body has a node; name the points at which loads act.")]
    if cut := data["cut"].get("ordinates"):
        body += paragraph(
            f"These are the {cut['listed']} greatest of {cut['of']:,}. Choose with --body; --full "
            "and -o FILE.csv list all.",
            hanging=0,
        )
    legend = "A load the other way, such as a weight, gives the opposite sign."
    if not is_internal:
        legend = f"That is what the joint's first body exerts on its second. {legend}"
    lines: Blocks = [
        Line(f"{data['name']}: the {data['line']}"),
        *paragraph(when(data["inputs"], f"with {names(data['inputs'])} held")),
        *remarks(data),
        *section("Its value under a unit load at each node", body),
    ]
    return [*lines, Line(), *paragraph(legend, 0, 0)]
