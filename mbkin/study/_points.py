"""The parameter values that a sweep visits."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from mbkin._errors import InputError
from mbkin.model._checks import whole_number

MAX_POINTS = 1_000_000


def require_few_points(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(
            f"this sweep has {count:,} points, and the limit is {MAX_POINTS:,}; "
            "use fewer values, or a sample in place of a grid"
        )


class Points:
    """Every combination of the grid's values, each with the same sample of the ranges."""

    def __init__(
        self,
        grid: Mapping[str, Any] | None,
        ranges: Mapping[str, tuple[float, float]] | None,
        samples: int | None,
        seed: int,
    ) -> None:
        self._grid = {name: _values(name, v) for name, v in _by_name(grid, "grid").items()}
        self._ranges = {name: _bounds(name, v) for name, v in _by_name(ranges, "ranges").items()}
        self.names = [*self._grid, *self._ranges]
        if not self.names:
            raise InputError("a sweep needs a grid of values, or ranges to sample")
        if both := self._grid.keys() & self._ranges.keys():
            raise InputError(f"parameter {min(both)!r} has both values and a range; keep one")
        if (samples is None) == bool(self._ranges):
            raise InputError("a sample needs both ranges and the number of samples")
        self._samples = 1 if samples is None else whole_number(samples, "samples", 1)
        self._seed = whole_number(seed, "seed", 0)
        self._count = self._samples * math.prod(map(_length, self._grid.values()))
        require_few_points(self._count)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[dict[str, Any]]:
        low, high = np.reshape(list(self._ranges.values()), (-1, 2)).T
        drawn = np.random.default_rng(self._seed).uniform(low, high, (self._samples, len(low)))
        for *chosen, sample in itertools.product(*self._grid.values(), drawn):
            values = [v.item() if isinstance(v, np.generic) else v for v in (*chosen, *sample)]
            yield dict(zip(self.names, values, strict=True))


def _by_name(given: Mapping[str, Any] | None, what: str) -> Mapping[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise InputError(f"{what} must be a dict whose keys are the model's parameters")
    return given


def _values(name: str, values: Any) -> Collection[Any]:
    if isinstance(values, Iterator):
        values = list(itertools.islice(values, MAX_POINTS + 1))
    single = isinstance(values, str | Mapping) or getattr(values, "ndim", 1) == 0
    if single or not isinstance(values, Collection):
        return [values]
    if not _length(values):
        raise InputError(f"parameter {name!r} has no values; give at least one")
    return values


def _length(values: Collection[Any]) -> int:
    # len() overflows on a huge range.
    if isinstance(values, range) and values:
        return (values[-1] - values[0]) // values.step + 1
    return len(values)


def _bounds(name: str, bounds: Any) -> tuple[float, float]:
    pair = list(bounds) if isinstance(bounds, Collection) and _length(bounds) == 2 else [None]
    if all(isinstance(bound, Real) for bound in pair):
        low, high = map(float, bounds)
        if 0 <= high - low < math.inf:
            return low, high
    raise InputError(f"the range of {name!r} must be two finite numbers, low then high: {bounds!r}")
