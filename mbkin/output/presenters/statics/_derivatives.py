"""All the derivatives of a sensitivity as arrays, with round-off as zero."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.analysis._carried import determinate
from mbkin.analysis.statics._error_slopes import slopes
from mbkin.analysis.statics._unit_load import UnitLoad
from mbkin.model.joints._freedom import AXES
from mbkin.output.scene.readings._numbers import ROUND_OFF, without_noise


class Derivatives(NamedTuple):
    """By errors of one `kind` in the `members` (n,), within `bodies` (n,), which lengths lack.

    `values` is (poses, n, 3), or (poses, n, 1) for lengths.
    """

    kind: str
    members: Ints
    bodies: Ints | None
    values: Floats


def derivatives(found: UnitLoad) -> list[Derivatives]:
    """By lengths, by places and by axes."""
    size = found.members.tables.size
    lengths = Derivatives("length", found.lengths[0], None, found.settled_lengths[..., None])
    every = [lengths, _within_bodies(found, "point"), _within_bodies(found, "axis")]
    # Each derivative as that of a pure number by a pure number, so that one noise serves all.
    units = [found.coordinate.scale / (1 if each.kind == "axis" else size) for each in every]
    greatest = np.ones(found.holding.count)
    for each, unit in zip(every, units, strict=True):
        own = np.abs(np.nan_to_num(each.values)).max(axis=(1, 2), initial=0.0)
        greatest = np.maximum(greatest, own / unit)
    noise = ROUND_OFF * greatest[:, None, None]
    return [
        each._replace(values=without_noise(each.values, noise * unit))
        for each, unit in zip(every, units, strict=True)
    ]


def _within_bodies(found: UnitLoad, kind: str) -> Derivatives:
    members, carried, tables = found.members, found.carried, found.members.tables
    part, unit = (slice(3, 6), tables.size) if kind == "point" else (slice(3), 1.0)
    indices, bodies, values = [], [], []
    for side, carriers in enumerate((members.a, members.b)):
        # A particle is its own point, and a line has no axis.
        which = np.flatnonzero(~tables.particle[carriers] & ~(members.is_line & (kind == "axis")))
        bound = carried.bound[:, which, None] / carried.weights[which, part]
        cases = slopes(carried, found.holding.bodies, which, side)[..., part]
        indices.append(which)
        bodies.append(carriers[which])
        values.append(determinate(cases, bound) / unit)
    order = np.argsort(np.concatenate(indices), kind="stable")
    index, body = np.concatenate(indices)[order], np.concatenate(bodies)[order]
    return Derivatives(kind, index, body, np.concatenate(values, axis=1)[:, order])


def labels(found: UnitLoad, each: Derivatives, row: int) -> tuple[str, str | None, str]:
    """The joint, the body and the kind."""
    body = None if each.bodies is None else found.members.tables.body_names[each.bodies[row]]
    return found.members.names[each.members[row]], body, each.kind


def components(kind: str, dim: int) -> Iterator[tuple[int, str]]:
    """Those that an error has, each with its axis."""
    if kind == "length":
        return iter([(0, "")])
    return ((k, AXES[k]) for k in (range(dim) if kind == "point" else range(2 * (dim == 2), 3)))
