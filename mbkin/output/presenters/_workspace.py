"""A workspace as plain data and as text."""

from __future__ import annotations

from functools import partial

import numpy as np

from mbkin._errors import InputError
from mbkin._words import counted, when
from mbkin.analysis.workspace._result import Workspace
from mbkin.equations._tables import Tables
from mbkin.model.joints._freedom import AXES
from mbkin.output.document._blocks import Blocks, Line, paragraph, section, table
from mbkin.output.document._figures import amount, degrees, number, reading, vector
from mbkin.output.presenters._presenter import Forms, Listing, Page, Presenter
from mbkin.output.presenters.common._sections import more, remarks
from mbkin.output.presenters.common._selection import TEXT, Cuts, Data, Limits
from mbkin.output.scene._choices import Choices
from mbkin.output.scene.kinds._workspace_scene import WorkspaceScene
from mbkin.solver.rank._ranked import tables_of

# Singular poses lie along curves and surfaces, so the text gives examples: this share of a list.
_EXAMPLES = 0.5
_SINGULAR = {
    "uncontrolled": "Parallel (forward) singularity: it can move with its actuators locked",
    "edges": "Serial (inverse) singularity: the node loses a direction",
}


_KEYS = (
    *("name", "dim", "size", "node", "body", "inputs", "sampled", "held", "orientation", "angles"),
    *("samples", "reached", "share", "bounds", "reach", "directions", "conditioning"),
)


class WorkspacePresenter(Presenter[Workspace]):
    def report(self, options: Listing) -> Forms:
        if options != Listing():
            raise InputError("the report of a workspace takes only full")
        return Forms(partial(_data, self.subject), _document)

    def scene(self, choices: Choices) -> WorkspaceScene:
        return WorkspaceScene(self.subject, choices)

    def figure(self, choices: Choices, *, is_film: bool) -> WorkspaceScene:
        if is_film:
            raise InputError("a workspace stands still; draw a PNG, an SVG or a PDF")
        return self.scene(choices)

    def page(self, choices: Choices, *, play: bool) -> Page:
        scene = self.scene(choices)
        ends = scene.cloud.extremes
        spans = [
            f"{high.title.removeprefix('greatest ')} from {low.words} to {high.words}"
            for high, low in zip(ends[::2], ends[1::2], strict=True)
        ]
        reach = f"Reach: {'; '.join([*spans[1:], spans[0]])}."
        return Page([scene], self.headline(), self.subject.diagnostics, evidence=reach)

    def model(self) -> Tables:
        return tables_of(self.subject.poses)

    def headline(self) -> str:
        space = self.subject
        return f"workspace of {space.node}: {space.reached:,} of {space.samples:,} samples reached"

    def summary(self) -> Blocks:
        return section("Reach", _reach(_data(self.subject, TEXT)))


def _data(space: Workspace, limits: Limits) -> Data:
    cuts, most = Cuts(), max(1, int(_EXAMPLES * limits.findings))
    data = {"kind": "workspace"} | {key: getattr(space, key) for key in _KEYS}
    data |= {key: cuts.first(key, getattr(space, key), most) for key in _SINGULAR}
    return data | {"diagnostics": space.diagnostics, "cut": cuts}


def _document(data: Data, limits: Limits) -> Blocks:
    share = f"{data['reached']:,} of {amount(data['samples'], 'sample')} ({_percent(data)})"
    missed = "; the others are out of reach, break a limit, or lie past a parallel singularity"
    return [
        Line(f"{data['name']}: the workspace of {data['node']!r}"),
        *paragraph(f"reached {share}{when(data['share'] < 1, missed)}"),
        *paragraph(f"the node moves in {counted(data['directions'], 'direction')}"),
        *section("Reach", _reach(data)),
        *section("Inverse condition number", paragraph(_conditioning(data), hanging=0)),
        *(line for key in _SINGULAR for line in section(_SINGULAR[key], _singular(data, key))),
        *section("Coordinates", _coordinates(data)),
        *remarks(data),
    ]


def _percent(data: Data) -> str:
    """Never rounded up to all, nor down to none."""
    return f"{data['share'] if data['share'] == 1 else np.clip(data['share'], 1e-3, 0.999):.1%}"


def _reach(data: Data) -> Blocks:
    spans = [*zip(AXES[: data["dim"]], data["bounds"].T, strict=False)]
    spans.append(("distance from the origin", data["reach"]))
    rows = [[name, *(number(end, data["size"]) for end in ends)] for name, ends in spans]
    return table([["", "least", "greatest"], *rows])


def _conditioning(data: Data) -> str:
    if data["directions"] == 1 and data["orientation"] is None:
        return "A node that keeps to one curve has no second direction to compare with."
    least, median, greatest = (f"{value:.3g}" for value in data["conditioning"].values())
    return f"from {least} to {greatest}, median {median}; 1 is isotropic, and 0 is singular"


def _singular(data: Data, key: str) -> Blocks:
    if not data[key]:
        return [Line("  none found within the limits")]
    lines = []
    for pose in data[key]:
        values = (f"{name} = {reading(data, name, v)}" for name, v in pose["inputs"].items())
        point = vector(pose["point"][: data["dim"]], data["size"])
        lines += paragraph(f"at {point}, with {', '.join(values)}")
    return [*lines, *more(data, key, "pose")]


def _coordinates(data: Data) -> Blocks:
    rows = [["coordinate", "role", "from", "to"]]
    held = {name: (value, value) for name, value in data["held"].items()}
    for name, ends in (data["inputs"] | data["sampled"] | held).items():
        roles = {"actuator": "inputs", "sampled": "sampled", "held": "held"}
        role = ", ".join(word for word, key in roles.items() if name in data[key])
        low, high = (reading(data, name, end) for end in ends)
        rows.append([name, role, low, "" if name in held else high])
    if (tilt := data["orientation"]) is None:
        return table(rows)
    angles = ", ".join(map(degrees, tilt["angles"][2 * (data["dim"] == 2) :]))
    chart = when(tilt["chart"] != "north", f" in the chart {tilt['chart']!r}")
    kind = "the angle" if data["dim"] == 2 else "the tilt angles"
    return [*table(rows), *paragraph(f"{data['body']!r} is held at {kind} {angles}{chart}")]
