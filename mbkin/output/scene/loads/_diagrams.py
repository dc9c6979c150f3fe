"""The diagram of one section force, on the members themselves."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._types import Floats, Ints
from mbkin._words import when
from mbkin.analysis._reactions import Reactions
from mbkin.geometry._rigid import norm
from mbkin.output.document._figures import short_figure
from mbkin.output.scene.drawing._layers import BLUE, MAGENTA, RED, Drawing, Label
from mbkin.output.scene.drawing._mesh import Mesh, dashes, lines, merge, stamp
from mbkin.output.scene.drawing._pen import Level, height
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.output.scene.readings._sections import SectionReadings

_TITLES = {"N": "normal force", "V": "shear force", "T": "torsion", "M": "bending moment"}
# The greatest ordinate, as a share of the skeleton's unit.
_HEIGHT = 0.17
# For each component, the local axis along which it is drawn, and its sense there.
_SIDES = (1, 1), (1, 1), (2, 1), (2, 1), (2, 1), (1, -1)
# A value below this share of the greatest gets no label, unless the frame is small.
_FAINT, _MOST_LABELS = 0.3, 40


def diagram_title(component: str) -> str:
    return f"{_TITLES[component[0]]} {component}"


class Diagrams:
    """`shown` has the components that are not all zero, each with its place among the six."""

    def __init__(self, skeleton: Skeleton, reactions: Reactions) -> None:
        self._skeleton = skeleton
        self._readings = SectionReadings(reactions, np.flatnonzero(skeleton.tables.is_member))
        self._x, self._values = self._readings.diagram
        real = self._values[self._readings.is_real]
        self.shown = {
            name: k for name, k in self._readings.components.items() if real[..., k].any()
        }
        self.key = (
            "In the diagrams, red is positive, as tension is, and blue negative. A bending moment "
            "is drawn on the side that it stretches."
        ) + when(np.isnan(real).any(), " Magenta dashes mark what depends on stiffness.")
        # Forces of one kind share a scale.
        greatest = np.abs(np.nan_to_num(real)).max(axis=(0, 1), initial=0.0)
        self._greatest = np.array(
            [greatest[own].max() for own in ([0], [1, 2], [1, 2], [3], [4, 5], [4, 5])]
        )

    def draw(self, step: int, components: list[int]) -> Drawing:
        """Each member has three items: what is positive, negative, and unknown."""
        skeleton, members = self._skeleton, self._readings.sections.members
        parts = [self._component(step, k) for k in components]
        mesh = merge([mesh for meshes, _ in parts for mesh in meshes])
        if skeleton.planar:
            mesh = mesh.at_height(height(Level.RAY, skeleton.radius))
        names = [skeleton.body_names[body] for body in members.repeat(3).tolist()]
        colours, values = np.tile([RED, BLUE, MAGENTA], len(members)), {"body": members.repeat(3)}
        return Drawing(
            mesh, names, colours, values, labels=[each for _, own in parts for each in own]
        )

    def _component(self, step: int, k: int) -> tuple[list[Mesh], list[Label]]:
        skeleton, sections = self._skeleton, self._readings.sections
        real = self._readings.is_real[step]
        member, x, values = (
            sections.member[real],
            self._x[step, real],
            self._values[step, real, :, k],
        )
        axes, (axis, sense) = sections.axes[step, member], _SIDES[k]
        if k == 0 and not skeleton.planar:
            axis = 2
        origins = skeleton.tables.world(sections.origin[step, member])
        feet = origins[:, None] + x[..., None] * axes[:, None, :, 0]
        side = sense * axes[:, None, :, axis] * _HEIGHT * skeleton.unit
        known = ~np.isnan(values).any(axis=1)
        ends = feet[~known][:, [0, -1]] + 0.2 * side[~known]
        unknown = dashes(ends[:, 0], ends[:, 1], 3 * skeleton.radius, 3 * member[~known] + 2)
        kept = known & values.any(axis=1)
        member, feet, values = member[kept], feet[kept], values[kept]
        tops = feet + values[..., None] / (self._greatest[k] or 1) * side[kept]
        return [unknown, *_areas(feet, tops, values, member)], list(self._labels(tops, values))

    def _labels(self, tops: Floats, values: Floats) -> Iterator[Label]:
        """At the ends of pieces and at peaks, or once in the middle of an even piece."""
        rises = np.sign(np.diff(values, axis=1))
        is_even = np.ptp(values, axis=1) <= 1e-9 * np.abs(values).max(axis=1, initial=0.0)
        sizes, wanted = np.abs(values), np.zeros(values.shape, bool)
        wanted[:, [0, -1]] = True
        wanted[np.arange(len(values)), values.argmax(axis=1)] |= rises.any(axis=1)
        wanted[np.arange(len(values)), values.argmin(axis=1)] |= rises.any(axis=1)
        wanted[is_even, 1:] = False
        places = np.where(is_even[:, None, None], tops.mean(axis=1, keepdims=True), tops)
        wanted &= sizes > (_FAINT * sizes.max(initial=0.0) if wanted.sum() > _MOST_LABELS else 0.0)
        seen: list[tuple[str, Floats]] = []
        for row, column in np.argwhere(wanted)[np.argsort(-sizes[wanted], kind="stable")][
            :_MOST_LABELS
        ].tolist():
            text, at = short_figure(values[row, column]), places[row, column]
            if not any(
                text == other and norm(at - spot) < 0.02 * self._skeleton.unit
                for other, spot in seen
            ):
                seen.append((text, at))
                yield Label(text, at, RED if values[row, column] > 0 else BLUE)


def _areas(feet: Floats, tops: Floats, values: Floats, member: Ints) -> Iterator[Mesh]:
    """Between each two points, a strip for either sign. They meet where the sign changes."""
    first, second = values[:, :-1], values[:, 1:]
    share = first / np.where(first * second < 0, first - second, np.inf)
    zero = feet[:, :-1] + share[..., None] * np.diff(feet, axis=1)
    items = np.broadcast_to(3 * member[:, None], first.shape)
    for number, sign in enumerate((1, -1)):
        left, right = (each[..., None] * sign >= 0 for each in (first, second))
        sides = [np.where(left, each[:, :-1], zero) for each in (feet, tops)]
        sides += [np.where(right, each[:, 1:], zero) for each in (tops, feet)]
        own = np.maximum(sign * first, sign * second) > 0
        yield stamp(
            np.stack(sides, 2)[own],
            items[own] + number,
            sheets=[(0, 1, 2), (0, 2, 3)],
            lines=[(1, 2)],
        )
    for end in (0, -1):
        yield lines(feet[:, end], tops[:, end], 3 * member + (values[:, end] < 0))
