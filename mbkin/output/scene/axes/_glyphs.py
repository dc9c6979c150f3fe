"""Screws that belong to no mode: twists or wrenches, each with a symbol for its kind."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbkin._types import Bools, Floats, Ints
from mbkin._words import when
from mbkin.geometry._rigid import cross, dot, norm, perpendiculars
from mbkin.geometry._screws import Screw
from mbkin.output.document._figures import short_figure
from mbkin.output.scene.drawing._layers import Drawing, Label
from mbkin.output.scene.drawing._mesh import (
    CONE,
    Mesh,
    arrows,
    dashes,
    dots,
    lines,
    merge,
    revolve,
    stamp,
    unit,
)
from mbkin.output.scene.drawing._pen import Level, Z, height

# More screws than this are plain lines, without curls.
MOST_CURLED = 24
# In lengths of the stage: half an axis, a free arrow, its head, and the radius of a curl.
HALF, _ARROW, _HEAD, _CURL = 0.42, 0.3, 0.045, 0.045
_CURL_POINTS, _RULINGS = 41, 36


class Stage(NamedTuple):
    """Screws are drawn near the `middle`, with symbols scaled by `length`.

    An axis further away than `reach` gets only a pointer. In the plane, `flat` is a bar's radius.
    """

    middle: Floats
    length: float
    reach: float
    flat: float = 0.0


def pitch_words(pitch: float) -> str:
    return f", pitch {short_figure(pitch, 3)}" if pitch and np.isfinite(pitch) else ""


def screw_values(screws: Screw, far: Bools) -> dict[str, NDArray[Any]]:
    slides = np.isinf(screws.pitch)
    return {
        # An infinite value would spoil the range of a colour map.
        "pitch": np.where(slides, np.nan, screws.pitch),
        "magnitude": screws.magnitude,
        "direction": screws.direction,
        "point": screws.point,
        "translation": slides.astype(np.intp),
        "far": far.astype(np.intp),
    }


def draw_screws(
    screws: Screw,
    names: Sequence[str],
    colours: Ints,
    stage: Stage,
    *,
    is_load: bool = False,
    minor: bool = False,
) -> Drawing:
    """A batch (n,). A rotation has a curl, a force a head, and a screw or a wrench a helix.

    A translation is an arrow, and a couple has two heads. Rest and gaps have no symbol.
    """
    length, way, pitch = stage.length, screws.direction, screws.pitch
    slides, turns = np.isinf(pitch), np.isfinite(screws.point[:, 0])
    at = np.where(turns[:, None], screws.point, stage.middle)
    distance = norm(cross(at - stage.middle, way))
    far, items = turns & (distance > stage.reach), np.arange(len(way))
    # A point may lie anywhere on its axis.
    along = dot(stage.middle - at, way)
    at = at + np.where(np.abs(along) > stage.reach, along, 0.0)[:, None] * way
    is_pole = (turns | is_load) & (np.abs(way[:, 2]) > 0.99) & bool(stage.flat)
    # An arrow stands beside any axis that it would lie on.
    is_hidden = norm(cross(way[slides, None], way[turns][:MOST_CURLED])) < 0.01
    aside = cross(Z, way[slides]) if stage.flat else perpendiculars(way[slides])[0]
    at[slides] += 0.1 * length * is_hidden.any(axis=1, keepdims=True) * aside
    ends = at + length * np.where(slides, _ARROW, HALF)[:, None] * way
    head, is_few = _HEAD * length, (turns | slides).sum() <= MOST_CURLED

    own = items[turns & ~far & ~is_pole]
    start = 2 * at[own] - ends[own]
    parts = [arrows(start, ends[own], 1.4 * head, own) if is_load else lines(start, ends[own], own)]
    own = own[(pitch[own] != 0) | (not is_load)] if is_few else own[:0]
    parts.append(_curls(at[own] + 0.72 * (ends - at)[own], way[own], pitch[own], length, own))
    own = items[is_pole & ~far]
    parts += [dots(at[own], own), _curls(at[own], way[own], np.zeros(len(own)), length, own)]
    ends[own] = at[own] + (0, _CURL * length, 0)
    own = items[slides & ~is_pole]
    parts.append(arrows(at[own], ends[own], head, own))
    if is_load:
        neck = ends[own] - 0.8 * head * way[own]
        parts.append(revolve(CONE, neck - head * way[own], neck, 0.35 * head, own))
    own = items[far]
    toward = unit(cross(way[own], cross(at[own] - stage.middle, way[own])))
    ends[own] = stage.middle + HALF * length * toward
    neck = ends[own] - 2.3 * head * toward
    parts += [dashes(0 * neck + stage.middle, neck, head, own), arrows(neck, ends[own], head, own)]

    mesh = merge(parts)
    labels = [
        Label(
            names[k] + pitch_words(pitch[k]) + when(far[k], f", {distance[k]:.3g} away"),
            ends[k],
            int(colours[k]),
            minor=minor,
        )
        for k in items[turns | slides].tolist()
    ]
    mesh = mesh.at_height(height(Level.POLE, stage.flat)) if stage.flat else mesh
    return Drawing(mesh, names, colours, screw_values(screws, far), labels)


def _curls(at: Floats, way: Floats, pitch: Floats, length: float, items: Ints) -> Mesh:
    """Arrows round the axes: most of a circle, or two turns that rise with the pitch."""
    share = np.linspace(-0.5, 0.5, _CURL_POINTS)
    angle = np.outer(np.where(pitch == 0, 0.8, 2.0), 2 * np.pi * share)[..., None]
    rise = length * (0.06 * np.sign(pitch) + 0.14 * pitch / (np.abs(pitch) + 0.3 * length))
    u, v = (_CURL * length * each[:, None] for each in perpendiculars(way))
    points = at[:, None] + np.cos(angle) * u + np.sin(angle) * v
    points += np.outer(rise, share)[..., None] * way[:, None]
    steps = np.arange(_CURL_POINTS - 1)
    end, head = points[:, -1], 0.8 * _HEAD * length
    tip = revolve(CONE, end, end + head * unit(end - points[:, -2]), 0.35 * head, items)
    return merge([stamp(points, items, lines=np.column_stack([steps, steps + 1])), tip])


def cylindroid(pair: Screw, radius: float, colour: int) -> Drawing:
    """The axes of all sums of two principal screws. With equal pitches they fill a disc."""
    angle = np.linspace(0, 2 * np.pi, 2 * _RULINGS + 1)[:, None]
    first, second = pair.direction
    centre = pair.point[0] + first * ((pair.point[1] - pair.point[0]) @ first)
    rise = (pair.pitch[1] - pair.pitch[0]) * np.sin(angle) * np.cos(angle)
    spine = centre + rise * cross(first, second)
    rim = spine + radius * (np.cos(angle) * first + np.sin(angle) * second)
    quads = 2 * np.arange(2 * _RULINGS)[:, None]
    mesh = stamp(
        np.stack([spine, rim], axis=1).reshape(1, -1, 3),
        np.zeros(1, np.intp),
        lines=np.concatenate([quads + np.array([1, 3]), (quads + np.arange(2))[::3]]),
        sheets=(quads[..., None] + np.array([[0, 1, 3], [0, 3, 2]])).reshape(-1, 3),
    )
    return Drawing(mesh.tidied(), ["cylindroid"], np.array([colour]))
