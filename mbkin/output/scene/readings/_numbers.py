"""Numbers as the outputs read them: curves, and the measures and limits of an analysed pose."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mbkin._types import Floats
from mbkin.analysis._analysis import Analysis
from mbkin.analysis._mode import Mode, noise_of, twists_of
from mbkin.equations._coordinates import coordinates_named
from mbkin.solver.rank._ranked import rank_of

# The parts of a wrench.
MOMENT, FORCE = slice(3), slice(3, 6)
# A force or a derivative below this share of the greatest is zero. Poses close to about 1e-13,
# and a linkage's leverage can magnify that a thousand times.
ROUND_OFF = 1e-10


class Plot(NamedTuple):
    """`unit` is empty for lengths and forces, which are in the model's own units."""

    group: str
    name: str
    unit: str
    values: NDArray[Any]

    @property
    def heading(self) -> str:
        name = self.name if self.group == "time" else f"{self.group}:{self.name}"
        return f"{name} [{self.unit}]" if self.unit else name


def without_noise(values: Floats, noise: ArrayLike) -> Floats:
    """Zero in place of what is no greater than the noise. NaN stays."""
    return np.where(np.abs(values) <= noise, 0.0, values)


class MeasureRates:
    """`Mode.rate` for many measures and many modes: each measure is differentiated only once."""

    def __init__(self, result: Analysis, names: Iterable[str]) -> None:
        self._rows = {}
        for name in names:
            (coordinate,) = coordinates_named(rank_of(result).system, name)
            wrenches = coordinate.rows.body_wrenches(rank_of(result).closure.reference)
            self._rows[name] = coordinate.rows.pushed[1], wrenches, coordinate.scale

    def of(self, mode: Mode) -> dict[str, float]:
        """A rate that is no more than the mode's own error is zero.

        It comes of the bodies' twists, since the joints' rates lack an influence line's slip.
        """
        rates = {}
        for name, (bodies, wrenches, scale) in self._rows.items():
            rate = float(np.vdot(wrenches, twists_of(mode)[bodies]) * scale)
            rates[name] = 0.0 if abs(rate) <= noise_of(mode) * scale else rate
        return rates


def summary(result: Analysis) -> str:
    """The counts, in a line."""
    parts = [f"mobility {result.mobility:,}" + (f" ({result.idle:,} idle)" if result.idle else "")]
    parts += [f"{result.redundant:,} redundant", f"counting formula {result.gruebler:,}"]
    if result.near_modes:
        parts.append(f"nearly moves: tolerance {result.near_modes[0].tolerance:g} frees it")
    return " \N{MIDDLE DOT} ".join(parts)
