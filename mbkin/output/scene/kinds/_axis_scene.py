"""What the scenes of modes and of motions share: the axes, and room for them."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin._types import Floats, Ints
from mbkin._words import when
from mbkin.geometry._rigid import move_point
from mbkin.geometry._screws import Screw
from mbkin.output.scene._choices import Choices, choose_bodies, choose_pairs
from mbkin.output.scene._scene import Scene
from mbkin.output.scene.axes._screw_axes import AxisSymbols
from mbkin.output.scene.axes._sighting import NAMED_REACH, Sighting, sight
from mbkin.output.scene.drawing._layers import BLUE, RED, Drawing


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

    def _pose(self, number: int) -> Floats | None:
        return None

    def in_frame(self, number: int) -> Iterator[Floats]:
        if not self._axes.keys() & self.visible:
            return
        for layer, (seen, drawing) in self._sighted(number).items():
            if layer in self.visible:
                yield drawing.mesh.points[~(seen.outside & ~seen.far)[drawing.mesh.item]]
                yield np.reshape(
                    [label.at for label in drawing.labels if not label.remote], (-1, 3)
                )

    def _draw_axes(self, number: int) -> dict[str, Drawing]:
        return {layer: drawing for layer, (_, drawing) in self._sighted(number).items()}

    def _sighted(self, number: int) -> dict[str, tuple[Sighting, Drawing]]:
        skeleton, pose, own, found = self.skeleton, self._pose(number), None, {}
        anchors = skeleton.anchors if pose is None else move_point(pose, skeleton.anchors)
        for layer, symbols in self._axes.items():
            pairs = symbols.pairs
            screws = self._screws(number, *map(self._names, pairs.T)) if len(pairs) else None
            if screws is None:
                continue
            seen = sight(skeleton, pairs, screws, anchors, self._reach[layer])
            if self.in_view is not None:
                seen = seen.within(self.in_view, 0.2 * skeleton.unit)
            shown = np.zeros(len(pairs), bool)
            if own is not None and "screw_axes" in self.visible:
                shown = seen.repeats(own, skeleton.size)
            found[layer] = seen, symbols.draw(seen, pose, own, shown)
            own = seen
        return found

    def _names(self, bodies: Ints) -> list[str]:
        return [self.skeleton.body_names[body] for body in bodies.tolist()]
