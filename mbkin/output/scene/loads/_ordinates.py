"""An influence line as a diagram: what a unit load that points down causes, at each place."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin._remedies import do
from mbkin._types import Floats, Ints
from mbkin._words import first_of
from mbkin.analysis.statics._influence import Cut, InfluenceLine, Slip, slip_of
from mbkin.geometry._rigid import velocity_at
from mbkin.output.document._figures import short_figure
from mbkin.output.scene.drawing import _pen as pen
from mbkin.output.scene.drawing._layers import INK, RED, TEAL, Drawing, Label
from mbkin.output.scene.drawing._mesh import Mesh, dashes, lines, merge, stamp
from mbkin.output.scene.mechanism._joint_symbols import rod_bars
from mbkin.output.scene.mechanism._skeleton import SAME_SPOT, Skeleton
from mbkin.output.scene.readings._numbers import ROUND_OFF, without_noise
from mbkin.solver.rank._ranked import rank_of
from mbkin.sparse._groups import group_maxima, split_by

# The diagram's height and the room above it, as shares of its length.
_HEIGHT, _GAP = 0.16, 0.05
# Every rod is compared with every other, to find a truss's lower chord.
_MOST_RODS = 3000
_MOST_LABELS = 40


def draw_ordinates(
    skeleton: Skeleton, line: InfluenceLine, notes: list[Diagnostic]
) -> Drawing | None:
    """In the plane it lies below the structure, and in space on it. None if it is all zero.

    Its items are the bodies, and last the joint or the section whose line it is.
    """
    slip, up = slip_of(line), skeleton.up
    ends, bodies = _load_path(skeleton, slip.path)
    twists, last = line.twists()[bodies], np.array([len(skeleton.bodies)])
    name, place, parts = _subject(skeleton, slip, last)
    if slip.cut is not None:
        ends, bodies, twists = _cut(skeleton, line, place, ends, bodies, twists)
    shifts = velocity_at(twists, ends)
    values = without_noise(-shifts[..., up], 100 * ROUND_OFF * np.abs(shifts).max(initial=0.0))
    if not values.any():
        return None
    length = max(float(np.ptp(np.delete(ends, up, axis=2), axis=(0, 1)).max()), 0.5 * skeleton.size)
    scale = _HEIGHT * length / np.ptp([0, values.min(), values.max()])
    feet, items, labels = ends.copy(), bodies.max(axis=1), [Label(name, place, RED)]
    if skeleton.planar:
        row = _rows(skeleton, ends, items)
        level = (
            np.concatenate([skeleton.outline.points, *skeleton.joint_points])[:, 1].min()
            - 9 * skeleton.radius
        )
        for own in split_by(row, int(row.max()) + 1)[::-1]:
            level -= _GAP * length * (1 + row.any()) + scale * max(values[own].max(), 0)
            feet[own, :, 1] = level
            level += scale * min(values[own].min(), 0)
            if row.any():
                names = first_of([*dict.fromkeys(skeleton.body_names[k] for k in items[own])], 3)
                start = feet[own].reshape(-1, 3)
                labels.append(Label(f"load on {names}", start[start[:, 0].argmin()], TEAL))
        if row.any():
            words = (
                f"The load has {row.max() + 1} paths above one another, each on its own baseline"
            )
            notes.append(note("several_paths", words, remedy=do("choose_path")))
    tops = feet + scale * values[..., None] * np.eye(3)[up]
    parts.append(_areas(feet, tops, values, items))
    labels += _labels(feet, tops, values, skeleton.size)
    if skeleton.planar and not skeleton.large:
        parts += _flat_lines(skeleton, ends, feet, tops, items)
    else:
        corners = np.stack([feet[:, 0], tops[:, 0], tops[:, 1], feet[:, 1]], axis=1)
        parts.append(stamp(corners, items, lines=[(0, 1), (1, 2), (2, 3), (3, 0)]))
    colours, numbers = np.r_[np.full(last, TEAL), RED], np.r_[np.arange(last[0]), -1]
    return Drawing(
        merge(parts), [*skeleton.body_names, name], colours, {"body": numbers}, labels=labels
    )


def _subject(skeleton: Skeleton, slip: Slip, item: Ints) -> tuple[str, Floats, list[Mesh]]:
    """The name and the place of what the line is for, and its mark."""
    if slip.cut is None:
        ends, bodies = skeleton.joint_points[[slip.edge]], skeleton.joint_bodies[[slip.edge]]
        mark = [rod_bars(skeleton, ends, bodies, item, None, above=1)]
        return (
            skeleton.joints[slip.edge].name,
            ends[0].mean(axis=0),
            mark[: int(skeleton.tables.rod[slip.edge])],
        )
    member = skeleton.bodies[slip.cut.member]
    x, y, z = np.transpose(member.rotation or np.eye(3))
    at = skeleton.tables.nodes[member.nodes[0]].point + slip.cut.x * skeleton.tables.size * x
    across = 3.5 * skeleton.radius * (y if skeleton.planar else z)
    if not skeleton.planar:
        return "section", at, [lines((at - across)[None], (at + across)[None], item)]
    band = pen.bands(
        (at - across)[None], (at + across)[None], 0.3 * skeleton.radius, item, None, "solids"
    )
    return "section", at, [skeleton.on_top(band)]


def _cut(
    skeleton: Skeleton, line: InfluenceLine, at: Floats, ends: Floats, bodies: Ints, twists: Floats
) -> tuple[Floats, Ints, Floats]:
    """The stretches, with that of the cut member as two."""
    cut = cast(Cut, slip_of(line).cut)
    if not (is_own := bodies[:, 0] == cut.member).any():
        return ends, bodies, twists
    i, j = skeleton.node_points[skeleton.tables.carried_from[cut.member] :][:2]
    near = twists[is_own] - rank_of(line).system.world_twists(cut.twist)
    ends = np.concatenate([ends[~is_own], [(i, at), (at, j)]])
    twists = np.concatenate([twists[~is_own], near, twists[is_own]])
    return ends, np.concatenate([bodies[~is_own], bodies[is_own].repeat(2, 0)]), twists


def _rows(skeleton: Skeleton, ends: Floats, bodies: Ints) -> Ints:
    """For each stretch, from the lowest up, the first baseline on which it overlaps no other."""
    heights = group_maxima(
        skeleton.outline.item,
        skeleton.outline.points[:, 1] - skeleton.outline.points[:, 1].min(),
        len(skeleton.bodies),
    )
    spans, near = np.sort(ends[..., 0], axis=1), SAME_SPOT * skeleton.size
    row = np.full(len(ends), -1)
    for k in np.lexsort((spans[:, 0], heights[bodies].round(6))).tolist()[:_MOST_RODS]:
        taken = row[(spans[:, 0] < spans[k, 1] - near) & (spans[:, 1] > spans[k, 0] + near)]
        row[k] = np.setdiff1d(np.arange(len(taken) + 1), taken)[0]
    return row.clip(0)


def _load_path(skeleton: Skeleton, path: tuple[int, ...]) -> tuple[Floats, Ints]:
    """The stretches (n, 2, 3) along which a load can travel, and their ends' bodies (n, 2)."""
    edges, body, _ = skeleton.edges
    on_path = np.isin(body, path) if path else body > 0
    edges, body = edges[on_path], body[on_path]
    if skeleton.planar:
        # On one body, the ordinate depends on x alone.
        owners = np.unique(body)
        own = [edges[body == each].reshape(-1, 3) for each in owners.tolist()]
        edges = np.reshape([p[[p[:, 0].argmin(), p[:, 0].argmax()]] for p in own], (-1, 2, 3))
        body = owners
    rods = np.flatnonzero(
        skeleton.tables.rod & skeleton.particle[skeleton.joint_bodies].any(axis=1) & (not path)
    )
    rods = rods[_lowest(skeleton.joint_points[rods], skeleton)] if len(rods) else rods
    ends = np.concatenate([edges, skeleton.joint_points[rods]])
    bodies = np.concatenate([np.column_stack([body, body]), skeleton.joint_bodies[rods]])
    wide = np.abs(np.delete(ends[:, 0] - ends[:, 1], skeleton.up, 1)).max(axis=1, initial=0.0) > 0
    return ends[wide], bodies[wide]


def _lowest(ends: Floats, skeleton: Skeleton) -> Ints:
    """The rods with no other below their middles; in space or among many, the lowest level."""
    near, heights = SAME_SPOT * skeleton.size / len(ends), ends[..., skeleton.up]
    if not skeleton.planar or len(ends) > _MOST_RODS:
        level = np.flatnonzero(np.ptp(heights, axis=1) < near)
        return level.compress(heights[level, 0] < heights[level].min(initial=np.inf) + near)
    (left, right), (x, y, _) = ends.swapaxes(0, 1), ends.mean(axis=1).T[:, :, None]
    width = right[:, 0] - left[:, 0]
    share = (x - left[:, 0]) / np.where(np.abs(width) > near, width, np.nan)
    below = (share > 0) & (share < 1) & (left[:, 1] + share * (right - left)[:, 1] < y - near)
    return np.flatnonzero(~below.any(axis=1))


def _areas(feet: Floats, tops: Floats, values: Floats, items: Ints) -> Mesh:
    """Two triangles for each stretch, which meet where the line changes its sign."""
    first, second = values.T
    crosses = first * second < 0
    share = (first / np.where(crosses, first - second, 1.0))[:, None]
    zero = feet[:, 0] + share * (feet[:, 1] - feet[:, 0])
    left, right = (np.where(crosses[:, None], zero, each) for each in (tops[:, 1], feet[:, 0]))
    corners = np.stack([feet[:, 0], tops[:, 0], left, feet[:, 1], tops[:, 1], right], axis=1)
    return stamp(corners, items, sheets=[(0, 1, 2), (3, 4, 5)])


def _flat_lines(
    skeleton: Skeleton, ends: Floats, feet: Floats, tops: Floats, items: Ints
) -> Iterator[Mesh]:
    """The line, its base, the ordinates at its kinks, and dashes up to the structure."""
    radius, both = skeleton.radius, items.repeat(2)
    yield lines(feet.reshape(-1, 3), tops.reshape(-1, 3), both)
    for (start, end), half in ((feet.swapaxes(0, 1), 0.5), (tops.swapaxes(0, 1), 0.9)):
        band = pen.bands(start, end, half * pen.INK_WIDTH * radius, items, None, "inks")
        yield band.at_height(pen.height(pen.Level.RAY, radius))
    ends, highest = ends.reshape(-1, 3), np.maximum(feet, tops).reshape(-1, 3)
    order = np.argsort(-highest[:, 1], kind="stable")
    places = np.round(ends[order, 0] / (SAME_SPOT * skeleton.size))
    first = order[np.unique(places, return_index=True)[1]]
    if len(first) <= _MOST_LABELS / 2:
        guides = dashes(highest[first], ends[first], 2.2 * radius, both[first])
        yield guides.at_height(pen.height(pen.Level.SUPPORT - 1, radius))


def _labels(feet: Floats, tops: Floats, values: Floats, size: float) -> Iterator[Label]:
    """The greatest come first, since they are the first to find room."""
    tops, values = tops.reshape(-1, 3), values.ravel()
    spots = np.round((tops - feet[0, 0]) / (SAME_SPOT * size))
    first = np.unique(spots, axis=0, return_index=True)[1]
    for row in first[np.argsort(-np.abs(values[first]), kind="stable")][:_MOST_LABELS].tolist():
        if values[row]:
            yield Label("+" * bool(values[row] > 0) + short_figure(values[row], 3), tops[row], INK)
