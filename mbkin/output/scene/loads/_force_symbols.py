"""Arrows for forces and moments, on one scale through all steps; bars coloured by their tension."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import dot, norm
from mbkin.output.document._figures import INDETERMINATE, short_figure
from mbkin.output.scene.drawing._layers import (
    GREEN,
    MAGENTA,
    ORANGE,
    TEAL,
    Drawing,
    Label,
)
from mbkin.output.scene.drawing._mesh import CONE, Mesh, arrows, dots, lines, merge, revolve, unit
from mbkin.output.scene.loads._force_arrows import Arrows, arrows_by_layer
from mbkin.output.scene.loads._line_loads import draw_line_loads
from mbkin.output.scene.loads._tensions import draw_tensions
from mbkin.output.scene.mechanism._planar_joints import SUPPORT_HEIGHT
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.output.scene.readings._forces import ForceReadings

_COLOURS = {"loads": ORANGE, "inertia": TEAL, "reactions": GREEN}
# A curved arrow runs through three quarters of a turn, in so many chords.
_SWEEP, _CHORDS = 1.5 * np.pi, 18
# An arrow shorter than this share of the longest gets no label, which would only cover another.
_SHORTEST_LABELLED = 0.02


class ForceSymbols:
    """`greatest` has the force, under False, and the moment that get the `longest` arrow."""

    def __init__(self, readings: ForceReadings, skeleton: Skeleton) -> None:
        self._readings, self._skeleton = readings, skeleton
        self._layers, self.undrawn = arrows_by_layer(readings, skeleton)
        self.longest = 0.3 * (skeleton.size * skeleton.unit) ** 0.5
        self.greatest = {False: 0.0, True: 0.0}
        self._all = [each for found in self._layers.values() for each in found]
        # The steps in which the arrows reach furthest.
        self.peaks: set[int] = set()
        for each in self._all:
            sizes = norm(each.settled.part).max(axis=1)
            self.greatest[each.is_moment] = max(self.greatest[each.is_moment], float(sizes.max()))
            self.peaks.add(int(sizes.argmax()))
        members = readings.members
        self._line_loads = [load for load in readings.tables.loads.values() if load.kind == "line"]
        # A distance that never carries anything is only a measure.
        loaded = readings.tensions[:, members.lines].any(axis=0)
        self._lines = members.lines[loaded | (members.lines < members.joints)]
        self._line_names = [members.names[index] for index in self._lines.tolist()]
        tensions = readings.tensions[:, self._lines]
        self.greatest_tension = float(np.abs(np.nan_to_num(tensions)).max(initial=0.0))
        self.any_indeterminate = bool(np.isnan(tensions).any()) or any(
            a.settled.unknown.any() for a in self._all
        )

    def draw(self, step: int, pose: Floats | None) -> dict[str, Drawing]:
        drawings = {
            layer: self._drawing(found, _COLOURS[layer], step, pose)
            for layer, found in self._layers.items()
            if found
        }
        if len(self._lines):
            bars = self._line_names, self._lines, self._readings.tensions[step, self._lines]
            drawings["tensions"] = draw_tensions(self._skeleton, *bars, self.greatest_tension, pose)
        if self._line_loads:
            drawings["line_loads"] = draw_line_loads(self._skeleton, self._line_loads, pose)
        return drawings

    def reach(self, step: int, pose: Floats | None) -> Iterator[Floats]:
        """Points that span the arrows of one step."""
        for each in self._all:
            yield self._mesh(each, step, each.places(step, pose), 0).points
        if self._line_loads:
            yield draw_line_loads(self._skeleton, self._line_loads, pose).mesh.points

    def _drawing(self, found: list[Arrows], colour: int, step: int, pose: Floats | None) -> Drawing:
        starts = np.cumsum([0, *(len(each.names) for each in found)]).tolist()
        meshes = [
            self._mesh(each, step, each.places(step, pose), first)
            for each, first in zip(found, starts, strict=False)
        ]
        vectors = np.concatenate([each.vector[step] for each in found])
        values = {
            "item": np.arange(len(vectors)),
            "body": np.concatenate([each.body for each in found]),
            "moment": np.concatenate([np.full(len(each.body), +each.is_moment) for each in found]),
            "vector": vectors,
            "magnitude": norm(vectors),
            "at_least": np.concatenate([norm(each.settled.part[step]) for each in found]),
        }
        colours = np.where(np.isnan(vectors).any(axis=1), MAGENTA, colour)
        mesh, names = merge(meshes), [name for each in found for name in each.names]
        places = np.concatenate([each.places(step, pose) for each in found])
        labels = [] if self._skeleton.large else list(self._labels(mesh, places, values, colours))
        return Drawing(mesh, names, colours, values, labels=labels)

    def _labels(
        self, mesh: Mesh, places: Floats, values: dict[str, Floats], colours: Ints
    ) -> Iterator[Label]:
        """Each stands at its arrow's far end. An indeterminate force is at least its known part."""
        for item in np.unique(mesh.item).tolist():
            size, least = values["magnitude"][item], values["at_least"][item]
            if size < _SHORTEST_LABELLED * self.greatest[bool(values["moment"][item])]:
                continue
            text = f"\N{GREATER-THAN OR EQUAL TO} {least:.4g}" if least else INDETERMINATE
            points = mesh.points[mesh.item == item]
            at = points[np.round(norm(points - places[item]) / self.longest, 6).argmax()]
            yield Label(text if np.isnan(size) else short_figure(size), at, colours[item])

    def _mesh(self, each: Arrows, step: int, places: Floats, first: int) -> Mesh:
        return self._skeleton.on_top(self._marks(each, step, places, first))

    def _marks(self, each: Arrows, step: int, places: Floats, first: int) -> Mesh:
        part, rows = each.settled.part[step], each.settled.unknown[step]
        shown = np.flatnonzero(part.any(axis=1))
        spans = part[shown] / (self.greatest[each.is_moment] or 1) * self.longest
        item, row = np.nonzero(rows.any(axis=2))
        marks = self._unknown_marks(places[item], rows[item, row], first + item, each.is_moment)
        at, items = places[shown], first + shown
        if each.is_moment and self._skeleton.planar:
            return merge([marks, self._curved(at, 0.36 * spans[:, 2], items)])
        if self._skeleton.planar:
            at = self._tails(at, spans, each.from_ground[shown])
        return merge([marks, self._straight(at, spans, items, each.is_moment)])

    def _tails(self, at: Floats, spans: Floats, from_ground: Bools) -> Floats:
        """A force that points into the mechanism ends at its place, short of any support there."""
        skeleton, way = self._skeleton, unit(spans)
        outward = dot(at - skeleton.tables.centre, way) > 0.05 * skeleton.size
        outward &= ~from_ground | (np.abs(way[:, 1]) < 0.5)
        clearance = np.where(from_ground & (way[:, 1] > 0.5), SUPPORT_HEIGHT + 3.5, 2.0)
        gap = (skeleton.radius * clearance)[:, None] * way
        return np.where(outward[:, None], at, at - spans - gap)

    def _straight(self, at: Floats, spans: Floats, items: Ints, is_moment: bool) -> Mesh:
        """A moment in space has two heads."""
        head = 0.16 * self.longest
        parts = [arrows(at, at + spans, head, items)]
        if is_moment:
            length = np.minimum(head, 0.45 * norm(spans))[:, None]
            neck, way = at + spans - length * unit(spans), length * unit(spans)
            parts.append(revolve(CONE, neck - way, neck, 0.35 * length[:, 0], items))
        return merge(parts)

    def _curved(self, at: Floats, radii: Floats, items: Ints) -> Mesh:
        """Anticlockwise for a positive radius."""
        arc = _arcs(at, radii, _SWEEP)
        heads = np.minimum(0.16 * self.longest, 0.8 * np.abs(radii))
        tips = arc[:, -1] + heads[:, None] * unit(arc[:, -1] - arc[:, -2])
        chords = _strokes(arc[:, :-1], arc[:, 1:], items)
        return merge([chords, revolve(CONE, arc[:, -1], tips, 0.35 * heads, items)])

    def _unknown_marks(self, at: Floats, ways: Floats, items: Ints, is_moment: bool) -> Mesh:
        """Dashes of one length, both ways and with no head, since size and sense are unknown."""
        if is_moment and self._skeleton.planar:
            arc = _arcs(at, np.full(len(at), 0.25 * self.longest), 2 * np.pi)
            return _strokes(arc[:, :-1:2], arc[:, 1::2], items)
        shares = np.linspace(-0.45, 0.45, 10)[:, None] * self.longest
        points = at[:, None] + shares * ways[:, None]
        dashes = _strokes(points[:, ::2], points[:, 1::2], items)
        tips = dots(points[:, [0, -1]].reshape(-1, 3), items.repeat(2))
        return merge([dashes, tips]) if is_moment else dashes


def _strokes(starts: Floats, ends: Floats, items: Ints) -> Mesh:
    """Lines (n, strokes, 3), several for each item."""
    return lines(starts.reshape(-1, 3), ends.reshape(-1, 3), items.repeat(starts.shape[1]))


def _arcs(at: Floats, radii: Floats, sweep: float) -> Floats:
    """(n, chords + 1, 3), clockwise for a negative radius."""
    angles = np.sign(radii)[:, None] * np.linspace(-sweep / 2, sweep / 2, _CHORDS + 1) + np.pi / 2
    circle = np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=-1)
    return np.asarray(at[:, None] + np.abs(radii)[:, None, None] * circle)
