"""What is held, and which coordinates are then sampled over which ranges."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mbkin._errors import InputError, as_input_error
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.analysis.workspace._actuators import independent
from mbkin.analysis.workspace._rates import Rates
from mbkin.equations._coordinates import Coordinate, coordinates_named
from mbkin.equations._moved_mechanism import source
from mbkin.equations._pose import Pose, State
from mbkin.equations._ranges import Range, limits_of
from mbkin.model._checks import checked_number
from mbkin.motion.drives._drive import value_words

# The box round the node's extremes is widened by this share, in case the search missed one.
_MARGIN = 0.05


def held_values(hold: Mapping[str, float | None], rest: Pose) -> dict[str, float]:
    """By coordinate. None stands for the value in the reference pose."""
    limits = {each.coordinate.name: each for each in limits_of(rest.system)}
    values: dict[str, float] = {}
    for name, given in hold.items():
        own = coordinates_named(rest.system, name)
        if given is not None and len(own) > 1:
            raise InputError(
                f"{name!r} has several coordinates; hold {listed([c.name for c in own])}"
            )
        for each in own:
            with as_input_error():
                value = checked_number(
                    each.values(rest) if given is None else given, f"the hold of {name!r}"
                )
            if each.name in values:
                raise InputError(f"{each.name!r} is held twice; hold it once")
            if each.name in limits and not limits[each.name].holds(np.array(value)):
                raise InputError(
                    f"{each.name!r} is held at {value_words(each, value)}, outside its "
                    "limits; hold it within them"
                )
            values[each.name] = value
    return values


def held_poses(orientation: Any, rest: Pose, node: str) -> dict[str, Any]:
    """As `solve` takes them. None stands for the orientation in the reference pose."""
    if orientation is None:
        return {}
    if isinstance(orientation, Mapping) and len(orientation) == 1:
        (orientation,) = orientation.items()
    orientation = (orientation, None) if isinstance(orientation, str) else orientation
    if not isinstance(orientation, tuple | list) or len(orientation) != 2:
        raise InputError(f"orientation takes a body, or a body and its angles, not {orientation!r}")
    tables, (body, turn) = rest.system.tables, orientation
    if tables.body(body) not in (carriers := tables.carriers_of(node)):
        choices = listed([tables.body_names[each] for each in carriers])
        raise InputError(f"{body!r} does not carry {node!r}; hold the orientation of {choices}")
    return {body: (None, source(tables).frame(body)[1] if turn is None else turn)}


def free_coordinates(rates: Rates, usual: State) -> list[Coordinate]:
    """Those that set the pose together with the holds: the node's own first, then actuators."""
    candidates = [*rates.node, *rates.actuators]
    rows = np.concatenate([rates.kept, rates.rows(candidates)])
    # A coordinate that seems to follow from the others in one pose may be at a dead point there.
    kept = min((independent(each) for each in rates.at(usual)[:, rows]), key=lambda k: (-len(k), k))
    return [candidates[index - len(rates.kept)] for index in kept if index >= len(rates.kept)]


def boxed(ranges: list[Range], node: list[Coordinate], points: Floats) -> list[Range]:
    """The ranges, with those of the node's coordinates fitted round some of its points."""
    axes, margin = [each.name for each in node], _MARGIN * np.ptp(points, axis=0)
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    ends = dict(zip(axes, zip(low.tolist(), high.tolist(), strict=True), strict=True))
    return [
        replace(each, low=span[0], high=span[1])
        if (span := ends.get(each.coordinate.name))
        else each
        for each in ranges
    ]
