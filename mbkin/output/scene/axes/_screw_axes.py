"""Screw axes as Boungard and Wackerfuss draw them: a line, tied to its bodies by triangles."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin._words import when
from mbkin.geometry._rigid import cross, dot, move_point, norm, perpendiculars
from mbkin.output.document._figures import short_figure
from mbkin.output.scene.axes._glyphs import pitch_words, screw_values
from mbkin.output.scene.axes._poles import PolePlan
from mbkin.output.scene.axes._sighting import Sighting
from mbkin.output.scene.drawing._layers import Drawing, Label
from mbkin.output.scene.drawing._mesh import Mesh, arrows, dashes, lines, merge, stamp, unit
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.sparse._groups import bounds

# A label names this many of the bodies that share an axis.
_MOST_NAMES = 2
# A pole plan of so few parts has room to name the poles that its hinges give away.
_FULLY_NAMED = 3
# The same in space, where a layer of more axes than the most has no room for its labels.
_NAMED_IN_SPACE, _MOST_LABELS = 5, 15
# A line ends this many radii from the middle of a body that it pierces.
_CLEAR = 1.15


class AxisSymbols:
    """The screws of the bodies `pairs[:, 0]` against the bodies `pairs[:, 1]`.

    Those that the user `named` are always labelled. `brief` labels leave the rest to a key.
    """

    brief = False

    def __init__(self, skeleton: Skeleton, pairs: Ints, colour: int, named: Bools) -> None:
        self._skeleton, self.pairs, self.named = skeleton, pairs, named
        self._colour, self._colours = colour, np.full(len(pairs), colour)
        names = skeleton.body_names
        self._names = [f"{names[a]} / {names[b]}" if b else names[a] for a, b in pairs.tolist()]

    def draw(
        self, seen: Sighting, poses: Floats, own: Sighting | None, shown: Bools, *, minor: bool
    ) -> list[Drawing]:
        """A drawing for each step, with its `minor` labels or without them.

        `own` has the bodies' own axes. Those that are `shown` already get no second line.
        """
        screws, drawn = seen.screws, seen.leads & ~shown
        meshes, spots = (self._in_plane if self._skeleton.planar else self._in_space)(
            seen, own, drawn, poses
        )
        pairs = {"body": self.pairs[:, 0], "relative_to": self.pairs[:, 1]}
        values = screw_values(screws, seen.far) | {"repeated": (~drawn).astype(np.intp)}
        values = {key: seen.by_step(each) for key, each in values.items()}
        labels: list[list[Label]] = [[] for _ in meshes]
        for row, label in self._labels(seen, drawn, spots, minor):
            labels[row // len(self.pairs)].append(label)
        return [
            Drawing(
                mesh,
                self._names,
                self._colours,
                pairs | {key: each[step] for key, each in values.items()},
                labels[step],
            )
            for step, mesh in enumerate(meshes)
        ]

    @cached_property
    def _hinged(self) -> Bools:
        """The pairs whose axis is that of a joint between them."""
        skeleton = self._skeleton
        hinges = skeleton.tables.are(lambda k: k.has_one_axis or (skeleton.planar and k.is_ball))
        hinged = {frozenset(pair) for pair in skeleton.part[skeleton.joint_bodies[hinges]].tolist()}
        return np.array([set(pair) in hinged for pair in skeleton.part[self.pairs].tolist()], bool)

    def _labels(
        self, seen: Sighting, drawn: Bools, spots: Floats, with_minor: bool
    ) -> Iterator[tuple[int, Label]]:
        """Each with its row."""
        skeleton, rows = self._skeleton, np.arange(len(drawn))
        is_named = np.tile(self.named, seen.steps)
        has_named = np.isin(rows, seen.leader[is_named])
        chosen = (drawn & (not skeleton.large)) | has_named
        if not chosen.any():
            return
        minor = self._are_minor(seen, chosen) & ~has_named
        chosen &= (seen.turns | seen.slides) & ~skeleton.particle[seen.pairs].any(axis=1)
        # Those that share an axis follow each other, the named ones first.
        order = np.lexsort((~is_named, seen.leader))
        starts = bounds(np.bincount(seen.leader, minlength=len(rows)))
        for row in np.flatnonzero(chosen & (with_minor | ~minor)).tolist():
            text = self._words(seen, row, order[starts[row] : starts[row + 1]].tolist())
            is_minor = bool(minor[row])
            yield (
                row,
                Label(text, spots[row], self._colour, minor=is_minor, tied=not skeleton.planar),
            )
            if skeleton.planar and seen.outside[row] and not seen.far[row]:
                text, at = text.rpartition(",")[0], seen.screws.point[row]
                yield row, Label(text, at, self._colour, minor=is_minor, remote=True)

    def _are_minor(self, seen: Sighting, chosen: Bools) -> Bools:
        """The labels that tell what a hinge shows anyway, or for which there is no room."""
        parts, unhinged = self._skeleton.moving_parts, ~np.tile(self._hinged, seen.steps)
        is_plain = ~np.isin(np.arange(len(chosen)), seen.leader[unhinged])
        if self._skeleton.planar:
            is_relative = seen.pairs.all(axis=1)
            return np.asarray(is_plain & (is_relative | (~seen.slides & (parts > _FULLY_NAMED))))
        is_crowded = (seen.by_step(chosen).sum(axis=1) > _MOST_LABELS).repeat(seen.width)
        is_plain &= self.brief or parts > _NAMED_IN_SPACE
        return np.asarray(is_plain | (is_crowded & ~seen.outside))

    def _words(self, seen: Sighting, row: int, group: list[int]) -> str:
        more = ["\N{HORIZONTAL ELLIPSIS}"] if len(group) > _MOST_NAMES else []
        group = group[:_MOST_NAMES]
        names = [self._names[each % len(self._names)] for each in group]
        away = f", {short_figure(seen.distance[row], 3)} away" if seen.outside[row] else ""
        if self._skeleton.planar:
            poles = " = ".join([*(f"P({name})" for name in names), *more])
            return poles + (" at \N{INFINITY}" if seen.slides[row] else away)
        # Bodies that share an axis need not share its pitch.
        pitches = dict.fromkeys(pitch_words(seen.screws.pitch[each]) for each in group)
        pitch = next(iter(pitches))
        if len(pitches) > 1:
            pitch = ", pitches " + ", ".join(each.split()[-1] if each else "0" for each in pitches)
        kind = "translation of " if seen.slides[row] else when(not self.brief, "axis of ")
        return f"{kind}{', '.join([*names, *more])}{pitch}{away}"

    def _in_plane(
        self, seen: Sighting, own: Sighting | None, drawn: Bools, poses: Floats
    ) -> tuple[list[Mesh], Floats]:
        """A mesh for each step, and the place for each row's label."""
        plans = [
            PolePlan(self._skeleton, pose, named=bool(self.named.any())).draw(
                seen.at(step), own and own.at(step), seen.by_step(drawn)[step]
            )
            for step, pose in enumerate(poses)
        ]
        return [mesh for mesh, _ in plans], np.concatenate([spots for _, spots in plans])

    def _in_space(
        self, seen: Sighting, own: Sighting | None, drawn: Bools, poses: Floats
    ) -> tuple[list[Mesh], Floats]:
        """The same in space, where all steps are drawn at once."""
        skeleton, screws = self._skeleton, seen.screws
        spots, length = seen.ends[:, 0].copy(), skeleton.unit
        items = np.flatnonzero(seen.turns & drawn & ~seen.outside)
        base = triangle_base(screws.pitch[items], length)
        parts = [self._ties(seen, items, seen.feet[items], base)]

        items = np.flatnonzero(seen.turns & drawn & ~seen.far)
        start, end = self._span(seen, move_point(poses, skeleton.anchors))
        parts.append(lines(start[items], end[items], items))
        middles = (own or seen).ends.reshape(seen.steps, -1, 3).mean(axis=1)
        by_step = np.split(items, np.searchsorted(items, seen.width * np.arange(1, seen.steps)))
        for rows, middle in zip(by_step, middles, strict=True):
            spots[rows] = _free_ends(start[rows], end[rows], middle)

        items = np.flatnonzero(seen.outside & drawn)
        start = seen.ends[items, 0]
        way = unit(seen.feet[items, 0] - start)
        spots[items] = start + 0.55 * length * way
        neck = spots[items] - 0.1 * length * way
        parts += [
            dashes(start, neck, 0.04 * length, items),
            arrows(neck, spots[items], 0.045 * length, items),
        ]

        # What is drawn already leaves only a cell without area, to hold its numbers.
        items = np.flatnonzero(seen.turns & ~drawn)
        sliver = seen.ends[items, :1] + 0.001 * length * np.arange(3)[:, None]
        parts.append(stamp(sliver, items, sheets=[[0, 1, 2]]))

        items = np.flatnonzero(seen.slides)
        start, spots[items] = seen.velocity_arrows(items, length)
        between = (seen.pairs[items] > 0).all(axis=1)
        feet = np.repeat(start[between, None], 2, axis=1)
        base = triangle_base(np.zeros(len(feet)), length)
        parts.append(self._ties(seen, items[between], feet, base))
        mesh = merge([*parts, arrows(start, spots[items], 0.05 * length, items)])
        step, item = np.divmod(mesh.item, seen.width)
        return [each for _, each in replace(mesh, item=item).split(step, seen.steps)], spots

    def _span(self, seen: Sighting, anchors: Floats) -> tuple[Floats, Floats]:
        """A leader's line reaches past all the bodies that share it."""
        skeleton, leader = self._skeleton, seen.leader
        point, direction = np.nan_to_num(seen.screws.point), seen.screws.direction
        along = dot(seen.ends - point[leader, None], direction[leader, None])
        widest = (skeleton.radii[seen.pairs] * (seen.pairs > 0)).max(axis=1)
        beyond = np.maximum(0.2 * skeleton.unit, 1.1 * widest)
        low, high = along.min(axis=1) - beyond, along.max(axis=1) + beyond
        if skeleton.moving_parts <= _NAMED_IN_SPACE and "sheets" in skeleton.outline.cells:
            # It also leaves the plates and solids that it pierces, so that its ends can be seen.
            radii, arms = skeleton.radii, anchors.repeat(seen.width, axis=0) - point[:, None]
            depth = dot(arms, direction[:, None])
            chord = (_CLEAR * radii) ** 2 - dot(arms, arms) + depth**2
            half = np.where(chord > 0, np.sqrt(np.abs(chord)), -np.inf)
            low, high = (
                np.minimum(low, (depth - half).min(axis=1)),
                np.maximum(high, (depth + half).max(axis=1)),
            )
        np.minimum.at(low, leader, low.copy())
        np.maximum.at(high, leader, high.copy())
        return point + low[:, None] * direction, point + high[:, None] * direction

    def _ties(self, seen: Sighting, items: Ints, feet: Floats, base: Floats) -> Mesh:
        """Triangles with their tips at the bodies' middles and their bases at `feet` (n, 2, 3)."""
        skeleton = self._skeleton
        row, side = np.nonzero(seen.pairs[items] > 0)
        tip, foot, direction = (
            seen.ends[items[row], side],
            feet[row, side],
            seen.screws.direction[items[row]],
        )
        # Where the axis runs through the body's middle, the triangle still needs a height.
        least = 0.04 * skeleton.unit
        arm = tip - foot
        height = norm(cross(arm, direction))
        outward = np.where(
            (height > 1e-6 * least)[:, None], unit(arm), perpendiculars(direction)[0]
        )
        tip = tip + np.maximum(least - height, 0.0)[:, None] * outward
        half = base[row, None] / 2 * direction
        corners = np.stack([tip, foot - half, foot + half], axis=1)
        # A triangle that lay exactly in a plate, or in one of the other colour, would be lost.
        rank = np.where((seen.pairs[items[row]] > 0).all(axis=1), 2.0, 1.0)[:, None]
        corners[:, 0] += 0.001 * skeleton.unit * rank * cross(outward, direction)
        return stamp(corners, items[row], sheets=[[0, 1, 2]])


def _free_ends(start: Floats, end: Floats, middle: Floats) -> Floats:
    """Of each line, the end that is further from the bodies' `middle` and from the other lines."""
    ends = np.stack([start, end], axis=1)
    room = norm(ends - middle) + 0.01 * ends[..., 2]
    if 1 < len(ends) <= _MOST_LABELS:
        arms, along = ends[:, :, None] - start, end - start
        share = np.clip(dot(arms, along) / dot(along, along), 0, 1)
        gaps = norm(arms - share[..., None] * along)
        room += 2 * np.where(np.eye(len(ends), dtype=bool)[:, None], np.inf, gaps).min(axis=2)
    return np.asarray(ends[np.arange(len(ends)), room.argmax(axis=1)])


def triangle_base(pitch: Floats, length: float) -> Floats:
    """Grows with the pitch, at first in proportion, from a least width up to a limit."""
    return length * (0.06 + 0.5 * np.abs(pitch) / (np.abs(pitch) + length))
