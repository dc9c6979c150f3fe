"""Screw axes as Boungard and Wackerfuss draw them: a line, tied to its bodies by triangles."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin._words import when
from mbkin.geometry._rigid import cross, dot, move_point, norm, perpendiculars
from mbkin.output.scene.axes._glyphs import pitch_words
from mbkin.output.scene.axes._poles import PolePlan
from mbkin.output.scene.axes._sighting import Sighting
from mbkin.output.scene.drawing._layers import Drawing, Label
from mbkin.output.scene.drawing._mesh import Mesh, arrows, dashes, lines, merge, stamp, unit
from mbkin.output.scene.mechanism._skeleton import Skeleton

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
        self._colour = colour
        names = skeleton.body_names
        self._names = [f"{names[a]} / {names[b]}" if b else names[a] for a, b in pairs.tolist()]

    def draw(
        self, seen: Sighting, pose: Floats | None, own: Sighting | None, shown: Bools
    ) -> Drawing:
        """`own` has the bodies' own axes. Those that are `shown` already get no second line."""
        skeleton, screws = self._skeleton, seen.screws
        drawn = seen.leads & ~shown
        if skeleton.planar:
            mesh, spots = PolePlan(skeleton, pose, named=bool(self.named.any())).draw(
                seen, own, drawn
            )
        else:
            mesh, spots = self._in_space(seen, own, drawn, pose)
        values = {
            "body": self.pairs[:, 0],
            "relative_to": self.pairs[:, 1],
            # An infinite value would spoil the range of a colour map.
            "pitch": np.where(seen.slides, np.nan, screws.pitch),
            "magnitude": screws.magnitude,
            "direction": screws.direction,
            "point": screws.point,
            "translation": seen.slides.astype(np.intp),
            "far": seen.far.astype(np.intp),
            "repeated": (~drawn).astype(np.intp),
        }
        named = np.isin(np.arange(len(drawn)), seen.leader[self.named])
        labelled = (drawn & (not skeleton.large)) | named
        labels = list(self._labels(seen, labelled, spots)) if labelled.any() else []
        colours = np.full(len(self.pairs), self._colour)
        return Drawing(mesh, self._names, colours, values, labels=labels)

    def _labels(self, seen: Sighting, chosen: Bools, spots: Floats) -> Iterator[Label]:
        skeleton = self._skeleton
        hinges = skeleton.tables.are(lambda k: k.has_one_axis or (skeleton.planar and k.is_ball))
        hinged = {frozenset(pair) for pair in skeleton.part[skeleton.joint_bodies[hinges]].tolist()}
        of_particle = skeleton.particle[self.pairs].any(axis=1)
        for item in np.flatnonzero(chosen & (seen.turns | seen.slides) & ~of_particle).tolist():
            group = np.flatnonzero(seen.leader == item)
            group = group[np.argsort(~self.named[group], kind="stable")]
            is_plain = all(
                set(pair) in hinged for pair in skeleton.part[self.pairs[group]].tolist()
            )
            is_relative = bool(self.pairs[item].all())
            if skeleton.planar:
                minor = is_plain and not seen.slides[item] and skeleton.moving_parts > _FULLY_NAMED
                minor |= is_plain and is_relative
            else:
                minor = is_plain and (self.brief or skeleton.moving_parts > _NAMED_IN_SPACE)
                minor |= not seen.outside[item] and int(chosen.sum()) > _MOST_LABELS
            text = self._words(seen, item, group)
            minor = bool(minor and not self.named[group].any())
            yield Label(text, spots[item], self._colour, minor=minor, tied=not skeleton.planar)
            if skeleton.planar and seen.outside[item] and not seen.far[item]:
                at = seen.screws.point[item]
                yield Label(text.rpartition(",")[0], at, self._colour, minor=minor, remote=True)

    def _words(self, seen: Sighting, item: int, group: Ints) -> str:
        names = [self._names[each] for each in group.tolist()]
        more = ["\N{HORIZONTAL ELLIPSIS}"] if len(names) > _MOST_NAMES else []
        names, distance = names[:_MOST_NAMES], float(f"{seen.distance[item]:.3g}")
        away = when(seen.outside[item], f", {distance:g} away")
        if self._skeleton.planar:
            poles = " = ".join([*(f"P({name})" for name in names), *more])
            return poles + (" at \N{INFINITY}" if seen.slides[item] else away)
        # Bodies that share an axis need not share its pitch.
        pitches = dict.fromkeys(map(pitch_words, seen.screws.pitch[group[:_MOST_NAMES]].tolist()))
        pitch = next(iter(pitches))
        if len(pitches) > 1:
            pitch = ", pitches " + ", ".join(each.split()[-1] if each else "0" for each in pitches)
        kind = "translation of " if seen.slides[item] else when(not self.brief, "axis of ")
        return f"{kind}{', '.join([*names, *more])}{pitch}{away}"

    def _in_space(
        self, seen: Sighting, own: Sighting | None, drawn: Bools, pose: Floats | None
    ) -> tuple[Mesh, Floats]:
        """Also the place for each item's label."""
        skeleton, screws = self._skeleton, seen.screws
        spots, length = seen.ends[:, 0].copy(), skeleton.unit
        anchors = skeleton.anchors if pose is None else move_point(pose, skeleton.anchors)
        items = np.flatnonzero(seen.turns & drawn & ~seen.outside)
        base = triangle_base(screws.pitch[items], length)
        parts = [
            self._ties(items, seen.ends[items], seen.feet[items], screws.direction[items], base)
        ]

        items = np.flatnonzero(seen.turns & drawn & ~seen.far)
        start, end = self._span(seen, anchors)
        parts.append(lines(start[items], end[items], items))
        spots[items] = self._free_ends(start[items], end[items], seen, own)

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
        direction, speed = screws.direction[items], screws.magnitude[items, None]
        start = seen.ends[items].mean(axis=1)
        spots[items] = start + length * (0.08 + 0.17 * speed / speed.max(initial=0.0)) * direction
        between = (self.pairs[items] > 0).all(axis=1)
        feet = np.repeat(start[between, None], 2, axis=1)
        base = triangle_base(np.zeros(len(feet)), length)
        ties = self._ties(items[between], seen.ends[items[between]], feet, direction[between], base)
        return merge([*parts, ties, arrows(start, spots[items], 0.05 * length, items)]), spots

    def _free_ends(
        self, start: Floats, end: Floats, seen: Sighting, own: Sighting | None
    ) -> Floats:
        """Of each line, the end that is further from the bodies and from the other lines."""
        ends = np.stack([start, end], axis=1)
        bodies = (own or seen).ends.reshape(-1, 3)
        room = norm(ends - bodies.mean(axis=0)) + 0.01 * ends[..., 2]
        if 1 < len(ends) <= _MOST_LABELS:
            arms, along = ends[:, :, None] - start, end - start
            share = np.clip(dot(arms, along) / dot(along, along), 0, 1)
            gaps = norm(arms - share[..., None] * along)
            room += 2 * np.where(np.eye(len(ends), dtype=bool)[:, None], np.inf, gaps).min(axis=2)
        return np.asarray(ends[np.arange(len(ends)), room.argmax(axis=1)])

    def _span(self, seen: Sighting, anchors: Floats) -> tuple[Floats, Floats]:
        """A leader's line reaches past all the bodies that share it."""
        skeleton, leader = self._skeleton, seen.leader
        point, direction = np.nan_to_num(seen.screws.point), seen.screws.direction
        along = dot(seen.ends - point[leader, None], direction[leader, None])
        widest = (skeleton.radii[self.pairs] * (self.pairs > 0)).max(axis=1)
        beyond = np.maximum(0.2 * skeleton.unit, 1.1 * widest)
        low, high = along.min(axis=1) - beyond, along.max(axis=1) + beyond
        if skeleton.moving_parts <= _NAMED_IN_SPACE and "sheets" in skeleton.outline.cells:
            # It also leaves the plates and solids that it pierces, so that its ends can be seen.
            radii, arms = skeleton.radii, anchors - point[:, None]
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

    def _ties(
        self, items: Ints, ends: Floats, feet: Floats, direction: Floats, base: Floats
    ) -> Mesh:
        """Triangles with their tips at `ends` (n, 2, 3) and their bases at `feet`."""
        skeleton = self._skeleton
        row, side = np.nonzero(self.pairs[items] > 0)
        tip, foot, direction = ends[row, side], feet[row, side], direction[row]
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
        rank = np.where((self.pairs[items[row]] > 0).all(axis=1), 2.0, 1.0)[:, None]
        corners[:, 0] += 0.001 * skeleton.unit * rank * cross(outward, direction)
        return stamp(corners, items[row], sheets=[[0, 1, 2]])


def triangle_base(pitch: Floats, length: float) -> Floats:
    """Grows with the pitch, at first in proportion, from a least width up to a limit."""
    return length * (0.06 + 0.5 * np.abs(pitch) / (np.abs(pitch) + length))
