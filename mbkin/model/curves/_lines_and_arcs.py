"""Straight lines and circular arcs, as exact series."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.geometry._rigid import cross, dot, norm
from mbkin.model.curves._arc_length import TERMS, shown
from mbkin.model.curves._pieces import Pieces

# An angle, or a share of a length, that is only round-off.
_NOTHING = 1e-12


class Arc(NamedTuple):
    """From `start` along `tangent`, bending towards `inward`. A line has no curvature."""

    start: Floats
    tangent: Floats
    inward: Floats
    curvature: float
    length: float


def joined(arcs: Iterable[Arc], closed: bool) -> Pieces:
    halves, series = zip(*(each for arc in arcs for each in _quarters(arc)), strict=True)
    return Pieces.of(np.array(halves), np.array(halves), np.stack(series, 1), closed)


def _quarters(arc: Arc) -> Iterator[tuple[float, Floats]]:
    """The half length and the series (terms, 3) of parts that turn by a right angle at most."""
    count = max(1, math.ceil(arc.curvature * arc.length / (np.pi / 2) - _NOTHING))
    half, powers = arc.length / count / 2, np.arange(TERMS)
    for middle in half * np.arange(1, 2 * count, 2):
        series = np.zeros((TERMS, 3))
        series[0], series[1] = middle * arc.tangent, arc.tangent
        if arc.curvature:
            phases = (arc.curvature * middle + powers * np.pi / 2)[:, None]
            sizes = arc.curvature ** (powers - 1.0) / np.cumprod(powers.clip(1), dtype=float)
            series = sizes[:, None] * (np.sin(phases) * arc.tangent - np.cos(phases) * arc.inward)
            series[0] += arc.inward / arc.curvature
        series[0] += arc.start
        yield half, series


def arc_through(start: Floats, middle: Floats, end: Floats) -> Arc:
    first, second = middle - start, end - start
    normal = cross(first, second)
    if norm(normal) <= _NOTHING * norm(first) * norm(second):
        raise ModelError("the three points of an arc lie on one line; use Curve.polyline")
    spoke = cross(dot(first, first) * second - dot(second, second) * first, normal)
    spoke /= 2 * dot(normal, normal)
    radius = float(norm(spoke))
    tangent = cross(spoke, normal) / (radius * norm(normal))
    angle = math.atan2(dot(second, tangent), dot(spoke - second, spoke) / radius) % math.tau
    return Arc(start, tangent, spoke / radius, 1 / radius, radius * angle)


def rounded_polyline(corners: Floats, radii: Floats, closed: bool) -> Iterator[Arc]:
    """`radii` has one for each corner; an open line's ends have none."""
    sides = np.roll(corners, -1, 0) - corners
    lengths = norm(sides)
    ahead = sides / np.where(lengths > 0, lengths, 1)[:, None]
    behind = np.roll(ahead, 1, 0)
    angles = np.arctan2(norm(cross(behind, ahead)), dot(behind, ahead))
    if not closed:
        angles[[0, -1]] = 0
    if (folded := angles > np.pi - _NOTHING).any():
        raise ModelError(f"the curve turns back on itself at {shown(corners[folded.argmax()])}")
    cut = radii * np.tan(angles / 2)
    for index in range(len(corners) - (not closed)):
        following = (index + 1) % len(corners)
        straight = lengths[index] - cut[index] - cut[following]
        if straight < -_NOTHING * lengths[index]:
            raise ModelError(
                f"the arcs between {shown(corners[index])} and {shown(corners[following])} overlap "
                f"by {-straight:.3g}; give smaller radii"
            )
        if straight > _NOTHING * lengths[index]:
            start = corners[index] + cut[index] * ahead[index]
            yield Arc(start, ahead[index], np.zeros(3), 0.0, straight)
        if cut[following] > _NOTHING * lengths[index]:
            inward = cross(cross(ahead[index], ahead[following]), ahead[index])
            start, radius = corners[following] - cut[following] * ahead[index], radii[following]
            yield Arc(
                start, ahead[index], inward / norm(inward), 1 / radius, radius * angles[following]
            )
