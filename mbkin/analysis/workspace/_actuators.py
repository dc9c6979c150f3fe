"""Which coordinates are the actuators, and the range of each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._errors import InputError
from mbkin._remedies import do
from mbkin._types import Floats
from mbkin._words import DOF, counted, first_of, listed, when
from mbkin.analysis._analysis import Analysis
from mbkin.equations._coordinates import Coordinate, coordinates_named
from mbkin.equations._measures import AngleRows, DistanceRows, TiltRows
from mbkin.equations._pose import Pose
from mbkin.equations._ranges import Range, limits_of
from mbkin.equations._tables import Tables
from mbkin.solver.rank._inputs import RowSpan
from mbkin.solver.rank._ranked import rank_of, tables_of

# A length with no limit goes this share of the size each way: a stroke that most loops survive.
_ASSUMED_STROKE = 0.1
# A row adds a direction if more than this is left of it; the rows are about 1 long.
_NEW_DIRECTION = 1e-6
_MOST_NAMED = 12


def independent(rows: Floats) -> list[int]:
    """The rows that do not follow from those before them."""
    span = RowSpan(rows.shape[1])
    return [index for index, row in enumerate(rows) if span.takes(row, _NEW_DIRECTION)]


def choose_actuators(
    result: Analysis, given: Sequence[str] | None, held: Sequence[str]
) -> tuple[list[Coordinate], list[Diagnostic]]:
    """One for each DOF, and a note if they were not given. What is held may complete them."""
    if given is None:
        names, why = _by_default(result)
        notes = [note("default_actuators", f"The actuators are taken to be {why}.", names)]
        if spare := [name for name in _cylinders(result) if name not in names]:
            words = (
                f"Each degree of freedom has one actuator, so {listed(spare, _MOST_NAMED)} "
                "may only limit the reach. If more are driven, the parallel singularities found "
                "here may vanish."
            )
            notes.append(warning("spare_actuators", words, spare))
    else:
        names, notes = _named(result, given, held), []
    return [coordinates_named(rank_of(result).system, name)[0] for name in names], notes


def _cylinders(result: Analysis) -> list[str]:
    """A limit on a node or on an angle measure is a wall or a rule of design, not a motor."""
    limited = [each.coordinate for each in limits_of(rank_of(result).system)]
    return [c.name for c in limited if c.name in tables_of(result).measures and not c.is_angle]


def _by_default(result: Analysis) -> tuple[list[str], str]:
    limited = [each.coordinate for each in limits_of(rank_of(result).system)]
    cylinders = _cylinders(result)
    joints = [c.name for c in limited if c.column is not None]
    place = {name: number for number, name in enumerate(result.inputs)}
    every = [*cylinders, *sorted(joints, key=lambda name: place.get(name, len(place)))]
    if len(every) == len(_independent(result, every)) == len(result.inputs):
        return every, "the limited coordinates"
    names = _independent(result, [*cylinders, *result.inputs])
    if not set(names) & set(cylinders):
        return names, "the inputs of the analysis"
    others = when(set(names) - set(cylinders), " and inputs of the analysis")
    return names, f"the limited distances{others}"


def _named(result: Analysis, given: Sequence[str], held: Sequence[str]) -> list[str]:
    names = [
        each.name for name in given for each in coordinates_named(rank_of(result).system, name)
    ]
    names += [name for name in _independent(result, [*names, *held]) if name not in names]
    # The analysis explains what is wrong with inputs, but lets a floating part keep its freedoms.
    taken = Analysis(result.mechanism, result.tolerance, names).inputs
    if missing := [name for name in taken if name not in names]:
        raise InputError(
            f"the inputs {names} leave {counted(len(missing), DOF)} undriven; "
            f"add or hold {listed(missing, _MOST_NAMED)}"
        )
    return taken


def _independent(result: Analysis, names: list[str]) -> list[str]:
    def scales(of: list[str]) -> Floats:
        return np.array([coordinates_named(rank_of(result).system, name)[0].scale for name in of])

    modes = result.modes[: len(result.inputs)]
    rates = np.reshape([[mode.rate(name) for mode in modes] for name in names], (-1, len(modes)))
    rates = rates * scales(result.inputs) / scales(names)[:, None]
    return [names[index] for index in independent(rates)]


def ranges_of(
    actuators: list[Coordinate], rest: Pose, held: Mapping[str, float]
) -> tuple[list[Range], list[Diagnostic]]:
    """Their limits, with what is missing assumed; and notes that say what was."""
    limits = {each.coordinate.name: each for each in limits_of(rest.system)}
    ranges, turned, stroked = list[Range](), list[Range](), list[Range]()
    for each in actuators:
        limit = limits.get(each.name, Range(each, -np.inf, np.inf))
        if each.name in held:
            limit = Range(each, held[each.name], held[each.name])
        _require_in_chart(limit)
        if np.isinf(limit.high - limit.low):
            limit = _completed(limit, float(each.values(rest)), rest.system.tables.size)
            (turned if each.is_angle else stroked).append(limit)
        ranges.append(limit)
    notes: list[Diagnostic] = []
    if names := [each.coordinate.name for each in turned]:
        words = f"No limits are given, so {listed(names, _MOST_NAMED)} may take a whole turn."
        more = " Through a coupling or a thread, more turns may reach further; set the limits."
        is_short = is_geared(rest.system.tables)
        notes.append(
            (warning if is_short else note)(
                "whole_turn_assumed", words + when(is_short, more), names
            )
        )
    if stroked:
        spans = [f"{r.coordinate.name!r} from {r.low:.5g} to {r.high:.5g}" for r in stroked]
        words = "A length needs limits, and this workspace rests on assumed ones:"
        words += f" {first_of(spans, _MOST_NAMED)}."
        names = [each.coordinate.name for each in stroked]
        notes.append(warning("stroke_assumed", words, names, do("set_limits")))
    return ranges, notes


def is_geared(tables: Tables) -> bool:
    """Then a whole turn of a joint need not bring the mechanism back."""
    return bool(tables.couplings or tables.gears) or bool(
        tables.are(lambda kind: kind.has_pitch).any()
    )


def _completed(limit: Range, rest: float, size: float) -> Range:
    coordinate, low, high = limit.coordinate, limit.low, limit.high
    if isinstance(coordinate.rows, AngleRows):
        return Range(coordinate, max(low, 0.0), min(high, np.pi))
    if coordinate.is_angle:
        start = low if np.isfinite(low) else high - 2 * np.pi if np.isfinite(high) else rest - np.pi
        return Range(coordinate, start, start + 2 * np.pi)
    stroke, middle = _ASSUMED_STROKE * size, float(np.clip(rest, low, high))
    if isinstance(coordinate.rows, DistanceRows):
        stroke = min(stroke, middle / 2)  # It must stay positive.
    return Range(
        coordinate,
        low if np.isfinite(low) else middle - stroke,
        high if np.isfinite(high) else middle + stroke,
    )


def _require_in_chart(limit: Range) -> None:
    coordinate = limit.coordinate
    tilts = isinstance(coordinate.rows, TiltRows) and coordinate.column != coordinate.rows.column[2]
    if tilts and max(-limit.low, limit.high) >= np.pi / 2:
        raise InputError(
            f"the actuator {coordinate.name!r} is a tilt angle of a ball, and those end at a "
            "quarter turn",
            code="tilt_actuator",
            items=[coordinate.name],
            remedy=do("limit_tilt"),
        )
