"""What the scenes of modes and of motions share: the axes, and room for them."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin._types import Floats
from mbkin._words import when
from mbkin.geometry._rigid import move_point
from mbkin.geometry._screws import Screw, stacked
from mbkin.output.scene._choices import Choices, choose_bodies, choose_pairs
from mbkin.output.scene._scene import Scene
from mbkin.output.scene.axes._screw_axes import AxisSymbols
from mbkin.output.scene.axes._sighting import NAMED_REACH, Sighting, sight
from mbkin.output.scene.drawing._layers import BLUE, RED, Drawing, Step

# Steps are drawn together while comparing each axis with each takes about this many numbers.
_COMPARISONS_AT_ONCE = 1_000_000


class Reach(NamedTuple):
    """How many sizes from its bodies an axis may lie and be in the picture, by default."""

    own: float
    relative: float


class AxisScene(Scene):
    def _add_axes(self, choices: Choices, reach: Reach, *, one_freedom: bool, wanted: bool) -> None:
        """Relative axes say most where there is `one_freedom`, since they are then unique.

        Axes that are not `wanted` are in the scene too, but only those that the user names show.
        """
        skeleton, notes = self.skeleton, list[Diagnostic]()
        own, named = choose_bodies(skeleton, choices)
        pairs = choose_pairs(skeleton, choices.pairs, notes)
        has_bodies, has_pairs = choices.bodies is not None, choices.pairs is not None
        is_listed = has_pairs and not isinstance(choices.pairs, str)
        self._axes = {
            "screw_axes": AxisSymbols(skeleton, own, BLUE, named),
            "relative_axes": AxisSymbols(skeleton, pairs, RED, np.full(len(pairs), is_listed)),
        }
        self._drawn_ahead: dict[int, dict[str, Drawing]] = {}
        self._reach = {
            "screw_axes": np.where(named, NAMED_REACH, reach.own),
            "relative_axes": np.full(len(pairs), NAMED_REACH if is_listed else reach.relative),
        }
        if wanted or has_bodies:
            self._want("screw_axes", skeleton.moving_parts, always=has_bodies)
        # A rod is a link without axes, so in space it would leave the picture incomplete.
        is_whole = skeleton.planar or not skeleton.tables.rod.any()
        if (wanted and one_freedom and is_whole and not has_bodies) or has_pairs:
            # In space only a few are chosen, so there is room for one more part.
            parts = skeleton.moving_parts - (not skeleton.planar)
            self._want("relative_axes", parts, always=has_pairs)
        if "relative_axes" in self.visible:
            self.notes += notes
        if wanted and "screw_axes" not in self.visible | self._hide:
            self.notes.append(
                note(
                    "not_drawn", "The axes start switched off, since they would hide the mechanism."
                )
            )

    def as_panels(self, first: int) -> None:
        if self.skeleton.planar or not self._axes.keys() & self.visible:
            return
        self.named_step = None if "labels" in self._show else self.caption(first)
        for symbols in self._axes.values():
            symbols.brief = True
        red = when("relative_axes" in self.visible, " Red: b / a is that of b seen from a.")
        self.key.append(
            f"Blue: a body's screw axis.{red} Triangles tie an axis to its bodies, and widen with "
            "its pitch."
        )

    @abstractmethod
    def _screws(self, number: int, bodies: list[str], others: list[str]) -> Screw | None:
        """None for a step that has no motion."""

    def _pose(self, number: int) -> Floats:
        return np.broadcast_to(np.eye(4), (len(self.skeleton.bodies), 4, 4))

    def in_frame(self, numbers: Sequence[int]) -> Iterator[Floats]:
        for batch in self._batches(numbers if self._axes.keys() & self.visible else ()):
            for layer, seen, drawings in self._sighted(batch, minor=True):
                pointed = seen.by_step(seen.outside & ~seen.far)
                for step, drawing in enumerate(drawings if layer in self.visible else ()):
                    yield drawing.mesh.points[~pointed[step, drawing.mesh.item]]
                    labels = (label for label in drawing.labels if not label.remote)
                    yield np.reshape([label.at for label in labels], (-1, 3))

    def steps(self, numbers: Sequence[int]) -> Iterator[Step]:
        for batch in self._batches(numbers):
            self._drawn_ahead = self._axes_of(batch)
            yield from super().steps(batch)

    def _batches(self, numbers: Sequence[int]) -> Iterator[Sequence[int]]:
        pairs = sum(len(symbols.pairs) for symbols in self._axes.values())
        size = max(_COMPARISONS_AT_ONCE // (pairs + len(self.skeleton.bodies)) ** 2, 1)
        return (numbers[start : start + size] for start in range(0, len(numbers), size))

    def _draw_axes(self, number: int) -> dict[str, Drawing]:
        return (self._drawn_ahead if number in self._drawn_ahead else self._axes_of([number])).pop(
            number
        )

    def _axes_of(self, numbers: Sequence[int]) -> dict[int, dict[str, Drawing]]:
        found = list(self._sighted(numbers, minor="labels" in self._show))
        return {
            number: {layer: drawings[step] for layer, _, drawings in found}
            for step, number in enumerate(numbers)
        }

    def _sighted(
        self, numbers: Sequence[int], *, minor: bool
    ) -> Iterator[tuple[str, Sighting, list[Drawing]]]:
        """For each layer, its axes in all of the steps, and its drawing in each."""
        skeleton, own, start = self.skeleton, None, 0
        pairs = np.concatenate([symbols.pairs for symbols in self._axes.values()])
        names = [[skeleton.body_names[body] for body in side] for side in pairs.T.tolist()]
        found = [self._screws(number, *names) if len(pairs) else None for number in numbers]
        if any(each is None for each in found):
            return
        screws = stacked([each for each in found if each is not None])
        rows = np.arange(len(screws)).reshape(len(numbers), -1)
        poses = np.array([self._pose(number) for number in numbers])
        anchors = move_point(poses, skeleton.anchors)
        for layer, symbols in self._axes.items():
            if not len(symbols.pairs):
                continue
            own_rows = rows[:, start : (start := start + len(symbols.pairs))].ravel()
            seen = sight(skeleton, symbols.pairs, screws[own_rows], anchors, self._reach[layer])
            if self.in_view is not None:
                seen = seen.within(self.in_view, 0.2 * skeleton.unit)
            shown = np.zeros(len(own_rows), bool)
            if own is not None and "screw_axes" in self.visible:
                shown = seen.repeats(own, skeleton.size)
            yield layer, seen, symbols.draw(seen, poses, own, shown, minor=minor)
            own = seen
