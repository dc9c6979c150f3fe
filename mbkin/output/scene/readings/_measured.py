"""Which axes of a measured motion are shown, and their columns for tables and plots."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise
from typing import TypeAlias

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Ints
from mbkin.model._items import GROUND
from mbkin.motion.measured._result import Track, body_of, pair_of
from mbkin.output.files._csv import Rows
from mbkin.output.scene.readings._curves import point_curves
from mbkin.output.scene.readings._numbers import Plot

BodyPairs: TypeAlias = list[tuple[str, str]]


def measured_pairs(track: Track, pairs: Iterable[str | tuple[str, str]] | None) -> BodyPairs:
    """(body, the body it is seen from). By default, each body against the one given before it."""
    if pairs is None or (isinstance(pairs, str) and pairs in ("all", "jointed")):
        found = combinations(track.markers, 2) if pairs == "all" else pairwise(track.markers)
        return [(body, other) for other, body in found]
    if not isinstance(pairs, Iterable):
        raise InputError(f"give a list of bodies or of pairs, not {pairs!r}")
    chosen = []
    for given in [pairs] if isinstance(pairs, str) else pairs:
        pair = (given, GROUND) if isinstance(given, str) else given
        if not isinstance(pair, tuple | list) or len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f'{pair!r} is no pair of two bodies; give a list such as [("a", "b")]')
        for name in pair:
            body_of(track, name)
        chosen.append((pair[0], pair[1]))
    return list(dict.fromkeys(chosen))


def pair_words(body: str, other: str) -> str:
    return body if other == GROUND else f"{body} / {other}"


def axis_curves(track: Track, pairs: BodyPairs, steps: Ints) -> Iterator[Plot]:
    """Each pair's fixed axode: for a body against the ground, its axes in the world."""
    yield Plot("time", "time", "s", track.time[steps])
    for body, other in pairs:
        screws = pair_of(track, body, other).screws(steps, body_of(track, other))
        name = pair_words(body, other)
        yield Plot("measure", f"{name}.magnitude", "", screws.magnitude)
        yield Plot("measure", f"{name}.uncertainty", "rad", screws.uncertainty)
        yield from point_curves("measure", f"{name}.direction_", screws.direction, 3)
        yield from point_curves("measure", f"{name}.point_", screws.point, 3)
        yield Plot(
            "measure", f"{name}.pitch", "", np.where(np.isinf(screws.pitch), np.nan, screws.pitch)
        )


def axis_rows(track: Track, pairs: BodyPairs, steps: Ints) -> Rows:
    """What is not known is an empty cell."""
    curves = list(axis_curves(track, pairs, steps))
    yield ["step", *(curve.heading for curve in curves)]
    for step, row in zip(steps.tolist(), np.transpose([c.values for c in curves]), strict=True):
        yield [step, *(None if math.isnan(value) else value for value in row.tolist())]
