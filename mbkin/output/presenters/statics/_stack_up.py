"""The effects of tolerances on a coordinate, as plain data and as text."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin._words import when
from mbkin.analysis.statics._stack_up import StackUp, source_of
from mbkin.motion._motion import MotionError
from mbkin.output.document._blocks import Blocks, Line, paragraph, section, table
from mbkin.output.document._figures import amount, figure
from mbkin.output.files._csv import Rows
from mbkin.output.presenters._presenter import Forms, Listing, Presenter, Progress
from mbkin.output.presenters.common._sections import more, remarks, total
from mbkin.output.presenters.common._selection import Cuts, Data, Limits
from mbkin.output.presenters.statics._holding import (
    holding_text,
    most_rows,
    peak,
    step_heading,
    step_words,
)
from mbkin.output.presenters.statics._sensitivity import source_data, undetermined
from mbkin.output.presenters.statics._tables import (
    OF_SENSITIVITY,
    error_curve,
    rows_by_step,
    table_mark,
)
from mbkin.output.scene.readings._numbers import ROUND_OFF, Plot, without_noise


class StackUpPresenter(Presenter[StackUp]):
    MARK = table_mark(OF_SENSITIVITY)

    def report(self, options: Listing) -> Forms:
        options.require_only_bodies(self.subject)
        if options.bodies is not None:
            raise InputError("a stack-up lists all bodies; give tolerances to the chosen ones")
        return Forms(partial(stack_up_data, self.subject, options.stop), stack_up_document)

    def rows(self, progress: Progress) -> Rows:
        errors, found = self.subject, source_of(self.subject)
        assert found is not None
        errors, holding = without_round_off(errors), found.holding
        unit = when(found.coordinate.is_angle, "rad")
        sums = {"worst_case": errors.worst_case, "rss": errors.rss}
        items = [(c.joint, c.body, c.kind, c.tolerance, c.effect) for c in errors.contributors]
        binding = [(each.joint, each.body, each.kind) for each in errors.binding]
        if holding.motion is not None:
            curves = [Plot("sum", name, unit, values) for name, values in sums.items()]
            curves += [error_curve(*item[:3], item[4])._replace(unit=unit) for item in items]
            for curve in (error_curve(*names, np.full(holding.count, np.nan)) for names in binding):
                curves.append(curve._replace(group=f"binding {curve.group}"))
            yield from rows_by_step(
                holding, OF_SENSITIVITY, [found.coordinate.name] * holding.count, curves
            )
            return
        start = 0, found.coordinate.name
        yield [*OF_SENSITIVITY, "joint", "body", "error", "tolerance", "effect", "binds"]
        yield from ([*start, None, None, name, None, value, None] for name, value in sums.items())
        yield from ([*start, *item, False] for item in items)
        yield from ([*start, *names, None, np.nan, True] for names in binding)


def without_round_off(errors: StackUp) -> StackUp:
    """Where no error has an effect, the greatest is round-off too. Its tolerance shows that."""
    source = source_of(errors)
    scale, size = (source.coordinate.scale, source.members.tables.size) if source else (1.0, 1.0)

    def noise(kind: str, tolerance: float) -> float:
        return ROUND_OFF * tolerance * scale / (1 if kind == "axis" else size)

    every = errors.contributors
    floors = np.array([noise(each.kind, each.tolerance) for each in every])
    effects = np.reshape([each.effect for each in every], (len(every), np.size(errors.rss)))
    real = np.flatnonzero((effects > floors[:, None]).any(axis=1))
    least = floors.min() if len(real) else math.inf
    worst, rss = (without_noise(each, least)[()] for each in (errors.worst_case, errors.rss))
    return replace(
        errors, contributors=[every[k] for k in real.tolist()], worst_case=worst, rss=rss
    )


def stack_up_data(errors: StackUp, stop: MotionError | None, limits: Limits) -> Data:
    """A copy from `dataclasses.replace` knows neither its model nor its coordinate's kind."""
    source, diagnostics = source_of(errors), errors.diagnostics
    errors, cuts = without_round_off(errors), Cuts()
    data: Data = {
        "kind": "stack-up",
        "coordinate": errors.coordinate,
        "steps": len(errors.rss) if np.ndim(errors.rss) else None,
        "determined": np.isfinite(errors.rss),
    }
    most = most_rows(limits, np.size(errors.rss))
    return {
        **data,
        **(source_data(source, diagnostics, stop) if source else {}),
        "worst_case": errors.worst_case,
        "rss": errors.rss,
        "contributors": list(map(vars, cuts.first("contributors", errors.contributors, most))),
        "binding": list(map(vars, cuts.first("binding", errors.binding, most_rows(limits, 1)))),
        "cut": cuts,
    }


def stack_up_document(data: Data, limits: Limits) -> Blocks:
    coordinate, has_source = data["coordinate"], "name" in data
    worst, rss = np.atleast_1d(data["worst_case"], data["rss"])
    most = _value(data, worst.max())
    subject = f"{coordinate} can be off by up to {most}"
    if data["binding"]:
        others = f"the others change {coordinate} by up to {most}"
        others = others if worst.any() else f"no other changes {coordinate}"
        subject = f"{amount(total(data, 'binding'), 'error')} would bind; {others}"
    subject = undetermined(data) or subject
    lines: Blocks = [Line(f"{data['name']}: {subject}" if has_source else subject)]
    if has_source:
        lines += [*holding_text(data, limits), *remarks(data)]
    if not np.any(data["determined"]):
        return lines
    sums = [["sum", "error", step_heading(data)]]
    for name, values in (("worst case", worst), ("root sum of squares", rss)):
        sums.append([name, _value(data, values[peak(values)]), _where(data, values)])
    unit = "" if has_source else ", in the model's unit of length or in radians"
    bound = [line for each in data["binding"] for line in paragraph(f"- {each['description']}")]
    lines += [
        *section(f"The error of {coordinate}, either way and to first order{unit}", table(sums)),
        *section("Contributors, each in its worst direction", _contributors(data)),
        *section(
            "Errors that would bind: they strain the parts, and are in neither sum",
            bound + more(data, "binding", "error"),
        ),
    ]
    return lines


def _contributors(data: Data) -> Blocks:
    worst = np.atleast_1d(data["worst_case"])
    step = peak(worst)
    share = "of the worst case" if data["steps"] is None else f"share at step {step}"
    effect = "effect" if data["steps"] is None else "greatest effect"
    rows = [["joint", "within", "error", "tolerance", effect, step_heading(data), share]]
    for each in data["contributors"]:
        effects, tolerance = np.atleast_1d(each["effect"]), each["tolerance"]
        rows.append(
            [
                *(each["joint"], each["body"] or "", each["kind"]),
                _degrees(tolerance) if each["kind"] == "axis" else figure(tolerance),
                *(_value(data, effects[peak(effects)]), _where(data, effects)),
                f"{effects[step] / worst[step]:.1%}",
            ]
        )
    return table(rows) + more(data, "contributors", "contributor")


def _where(data: Data, values: Floats) -> str:
    return "" if data["steps"] is None else step_words(data, peak(values))


def _value(data: Data, value: float) -> str:
    return _degrees(value) if data["coordinate"] in data.get("angles", ()) else figure(value)


def _degrees(radians: float) -> str:
    return f"{figure(math.degrees(radians))} deg"
