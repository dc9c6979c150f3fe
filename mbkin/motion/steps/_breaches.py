"""Where a motion first leaves the range of each coordinate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._diagnostics import Diagnostic, warning
from mbkin._types import Floats
from mbkin._words import listed, when
from mbkin.equations._closure import Closure
from mbkin.equations._ranges import Range, law_ranges, limits_of
from mbkin.model.joints._kind import CORNER, END, UNDERCUT
from mbkin.motion.drives._drive import value_words
from mbkin.motion.routes._route import Route
from mbkin.motion.steps._samples import Samples
from mbkin.motion.steps._steps import Steps

# Further coordinates that pass their limits share one warning.
_MOST_WARNINGS = 6
PAST_A_LIMIT = "limit_passed", "law_extrapolated"


@dataclass(frozen=True)
class Breach:
    """The motion passes `bound` at `place`, after `step` steps, and goes as far as `extreme`.

    Unless it `crosses` the bound, it was never within it.
    """

    range: Range
    step: int
    place: float
    bound: float
    extreme: float
    crosses: bool

    @property
    def reason(self) -> str:
        """What a curve has at the bound, if a curve sets it."""
        return self.range.reasons[self.extreme >= self.bound]

    @property
    def blocks(self) -> bool:
        """Whether no motion goes on from there, even one that may pass its limits."""
        return self.reason in (CORNER, UNDERCUT)

    @property
    def what(self) -> str:
        coordinate, coupling = self.range.coordinate, self.range.coupling
        side = "lower" if self.extreme < self.bound else "upper"
        end = f"the end of the law of {coupling!r}" if coupling else f"its {side} limit"
        end = "its limit at the end of its curve" if self.reason == END else end
        return f"{end}, {value_words(coordinate, self.bound)}"

    def diagnostic(self, route: Route) -> Diagnostic:
        coordinate = self.range.coordinate
        where = route.drive.words(route.values_at(np.array([self.place]))[0])
        after = when(self.range.coupling, "; the spline is extrapolated there")
        after += when(self.reason == END, "; the curve is taken to go on straight")
        passes = f"passes {self.what}, at {where}, before step {self.step}"
        words = (
            f"{coordinate.name!r} {passes if self.crosses else f'starts beyond {self.what}'}, and "
            f"goes as far as {value_words(coordinate, self.extreme)}{after}."
        )
        code = "law_extrapolated" if self.range.coupling else "limit_passed"
        items = filter(None, [coordinate.name, self.range.coupling])
        return warning(code, words, items, step=self.step, limit=self.bound, extreme=self.extreme)


def limit_warnings(passed: list[Breach], route: Route) -> list[Diagnostic]:
    found = [breach.diagnostic(route) for breach in passed[:_MOST_WARNINGS]]
    if others := [breach.range.coordinate.name for breach in passed[_MOST_WARNINGS:]]:
        words = f"Later, {listed(others, 12)} pass their limits too."
        found.append(warning("limit_passed", words, others))
    return found


def limit_warnings_at_rest(closure: Closure) -> list[Diagnostic]:
    """The limits, and the ends of laws, past which the reference pose lies."""
    found = []
    for limit in (*limits_of(closure.system), *law_ranges(closure.system)):
        name, value = limit.coordinate.name, limit.coordinate.values(closure.reference)
        if not limit.holds(value):
            bound = limit.low if value < limit.low else limit.high
            end = Breach(limit, 0, 0.0, bound, float(value), crosses=False).what
            words = f"In this pose {name!r} is {value_words(limit.coordinate, float(value))}"
            code = "law_extrapolated" if limit.coupling else "limit_passed"
            found.append(warning(code, f"{words}, which is past {end}.", [name], limit=bound))
    if others := [each.items[0] for each in found[_MOST_WARNINGS:]]:
        words = f"The limits of {listed(others, 12)} are passed too."
        found[_MOST_WARNINGS:] = [warning("limit_passed", words, others)]
    return found


def breaches(steps: Steps) -> list[Breach]:
    """The first of each range, in the order of the motion."""
    ranges = [*limits_of(steps.system), *law_ranges(steps.system)]
    if not ranges or not steps.route.track.pieces:
        return []
    samples = Samples(steps)
    found = filter(None, (_first_breach(samples, each, steps.route.places) for each in ranges))
    return sorted(found, key=lambda breach: (breach.step, abs(breach.place)))


def _first_breach(samples: Samples, within: Range, places: Floats) -> Breach | None:
    """A reference pose beyond the limit does not count, but a step does."""
    values = samples.values(within.coordinate)
    inside = within.holds(values)
    if inside.all():
        return None
    found = []
    if not (steps := inside[samples.of_step]).all():
        step = int(steps.argmin())
        found.append((step, np.inf, float(places[step]), int(samples.of_step[step])))
    for sign in (1, -1):
        outward = np.arange(len(values))[samples.start :: sign]
        leaves = np.flatnonzero(inside[outward[:-1]] & ~inside[outward[1:]])
        if len(leaves):
            before, after = outward[leaves[0] : leaves[0] + 2].tolist()
            place = _crossing(samples, within, values, before, after)
            beyond = np.r_[sign * places >= sign * samples.places[after], True]
            found.append((int(beyond.argmax()), abs(place), place, after))
    if not found:
        return None
    step, distance, place, sample = min(found)
    crosses = bool(np.isfinite(distance))
    if values[sample] < within.low:
        return Breach(within, step, place, within.low, float(values.min()), crosses)
    return Breach(within, step, place, within.high, float(values.max()), crosses)


def _crossing(samples: Samples, within: Range, values: Floats, before: int, after: int) -> float:
    from scipy.optimize import brentq

    bound = within.low if values[after] < within.low else within.high

    def excess(place: float) -> float:
        return samples.value_at(within.coordinate, place, values[before]) - bound

    ends = samples.places[[before, after]].tolist()
    if excess(ends[0]) * excess(ends[1]) >= 0:
        return float(ends[0])
    return float(brentq(excess, ends[0], ends[1], xtol=1e-13))
