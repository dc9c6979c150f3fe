"""A fitted design as plain data, as text, as a table and as a picture."""

from __future__ import annotations

import math
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from mbkin._diagnostics import NOTE, of_severity
from mbkin.design._result import Fit, task_of
from mbkin.equations._tables import Tables
from mbkin.motion.drives._drive import is_angle
from mbkin.output.document._blocks import Blocks, Line, paragraph, section, table
from mbkin.output.document._figures import amount, figure, number, reading
from mbkin.output.files._csv import Rows
from mbkin.output.presenters._presenter import Forms, Listing, Page, Presenter, Progress
from mbkin.output.presenters.common._sections import more_in_file, remarks
from mbkin.output.presenters.common._selection import Data, Limits, model_data
from mbkin.solver.rank._ranked import tables_of

if TYPE_CHECKING:
    from mbkin.output.scene._choices import Choices
    from mbkin.output.scene._scene import Scene

# So many columns of targets fit beside each other.
_ACROSS = 3


class FitPresenter(Presenter[Fit]):
    MARK = b"target of fit,"

    def report(self, options: Listing) -> Forms:
        options.require_only_bodies(self.subject)
        return Forms(partial(fit_data, self.subject), fit_document)

    def rows(self, progress: Progress) -> Rows:
        found = self.subject
        names = [*found.motion.drive, *(name for name in found.errors for _ in range(2))]
        columns = found.table()
        units = [" [rad]" * is_angle(found.mechanism, name) for name in names]
        yield [
            "target of fit",
            *(heading + unit for heading, unit in zip(columns, units, strict=True)),
        ]
        yield from zip(
            range(len(found.motion)), *(c.tolist() for c in columns.values()), strict=True
        )

    def scene(self, choices: Choices) -> Scene:
        from mbkin.output.scene.kinds._fit_scene import FitScene

        return FitScene(self.subject, choices.without_modes())

    def page(self, choices: Choices, *, play: bool) -> Page:
        assumed = of_severity(NOTE, self.subject.diagnostics)
        return Page([self.scene(choices)], self.headline().capitalize() + ".", assumed)

    def model(self) -> Tables:
        return tables_of(self.subject.motion)

    def headline(self) -> str:
        return _outcome(fit_data(self.subject, None))

    def summary(self) -> Blocks:
        return _dimensions(fit_data(self.subject, None))


def fit_data(found: Fit, limits: Limits | None) -> Data:
    task, motion, columns = task_of(found), found.motion, found.table()
    ends = zip(found.dimensions.items(), task.seats.drawn, task.seats.bounds.values(), strict=True)
    return {
        "kind": "fit",
        **model_data(motion),
        "targets": len(motion),
        "rms": found.rms,
        "diagnostics": found.diagnostics,
        "angles": [n for n in [*motion.drive, *found.errors] if is_angle(found.mechanism, n)],
        "dimensions": {
            name: {"drawn": float(drawn), "value": value}
            | {
                key: end if math.isfinite(end) else None
                for key, end in zip(("low", "high"), bounds, strict=True)
            }
            for (name, value), drawn, bounds in ends
        },
        "undetermined": found.undetermined,
        "drive": motion.drive,
        "goals": {name: columns[f"target of {name}"] for name in found.errors},
        "errors": found.errors,
        "alternatives": [
            {"rms": each.rms, "dimensions": each.dimensions} for each in found.alternatives
        ],
        "cut": {},
    }


def fit_document(data: Data, limits: Limits) -> Blocks:
    others = data["alternatives"]
    rows = [["alternative", *map(str, range(1, len(others) + 1))]]
    rows.append(["rms", *(_rms(data, each["rms"]) for each in others)])
    rows += [
        [name, *(number(each["dimensions"][name], data["size"]) for each in others)]
        for name in data["dimensions"]
    ]
    return [
        Line(f"{data['name']}: {_outcome(data)}"),
        *paragraph(
            "It goes from its reference pose through the targets in order, on one branch, with "
            "no dead point and within its limits.",
            hanging=0,
        ),
        *remarks(data),
        *_dimensions(data),
        *section("Targets, and by how much they are missed", _targets(data, limits)),
        *section("Other designs that work", table(rows) if others else []),
    ]


def _outcome(data: Data) -> str:
    return f"fitted to {amount(data['targets'], 'target')}, with an rms error of " + _rms(
        data, data["rms"]
    )


def _rms(data: Data, rms: float) -> str:
    if set(data["errors"]) <= set(data["angles"]):
        return f"{figure(round(math.degrees(rms), 7))} deg"
    return figure(round(rms / data["size"], 9) and rms)


def _dimensions(data: Data) -> Blocks:
    rows = [["coordinate", "drawn", "fitted", "low", "high", "remark"]]
    for name, own in data["dimensions"].items():
        cells = ["" if value is None else number(value, data["size"]) for value in own.values()]
        rows.append([name, *cells, "undetermined" * (name in data["undetermined"])])
    return section("Dimensions", table(rows))


def _targets(data: Data, limits: Limits) -> Blocks:
    shown, blocks = min(data["targets"], 2 * limits.findings), []
    columns = [
        [name, *map(partial(reading, data, name), own[:shown])]
        for name, own in data["drive"].items()
    ]
    for name, goals in data["goals"].items():
        for heading, own in (name, goals), ("error", data["errors"][name]):
            columns.append([heading, *(reading(data, name, value) for value in own[:shown])])
    cuts = np.r_[
        0, np.arange(len(data["drive"]) + 2 * _ACROSS, len(columns), 2 * _ACROSS), len(columns)
    ]
    for start, stop in pairwise(cuts):
        own = [["target", *map(str, range(shown))], *columns[start:stop]]
        blocks += [*[Line()] * bool(start), *table(list(zip(*own, strict=True)))]
    return blocks + more_in_file(data["targets"] - shown, "target")
