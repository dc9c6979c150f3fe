"""Symbols for the releases at the ends of members. An end that is welded has none."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import cross, dot, norm
from mbkin.model.joints._kind import Kind
from mbkin.output.scene.drawing import _pen as pen
from mbkin.output.scene.drawing._mesh import BALL, BARREL, BOX, Mesh, dots, revolve, unit
from mbkin.output.scene.drawing._pen import Level, Z
from mbkin.output.scene.mechanism._skeleton import Skeleton

# In radii: a hinge, and how far from its node a release stands.
HINGE, _INSET = 1.45, 3.4


def release_places(skeleton: Skeleton, ends: Ints) -> tuple[Floats, Floats]:
    """Where the symbols of some ends stand, and the directions into their members.

    A pin stands on its node if no two members are rigidly joined there.
    """
    tables, every = skeleton.tables, np.r_[skeleton.member_ends, skeleton.tables.supports]
    is_pinned = tables.are(
        lambda kind: sum(f.turn.any() for f in kind.sample()) > (skeleton.dim == 3)
    )
    held = np.bincount(tables.b[every], ~is_pinned[every], len(skeleton.bodies))
    at = skeleton.joint_points[ends, 0]
    span = skeleton.anchors[tables.a[ends]] - at
    on_node = (
        (held[tables.b[ends]] < 2)
        & is_pinned[ends]
        & tables.are(lambda kind: kind.only_turns)[ends]
    )
    inset = np.minimum(
        _INSET * skeleton.radius * (1 + 0.5 * (not skeleton.planar)), 0.4 * norm(span)
    )
    return at + (inset * ~on_node)[:, None] * unit(span), unit(span)


def release_symbols(skeleton: Skeleton, kind: Kind, ends: Ints, radius: float) -> Iterator[Mesh]:
    """For ends of one kind."""
    (at, inward), body = release_places(skeleton, ends), skeleton.tables.a[ends]
    axes = skeleton.tables.axes[ends].swapaxes(0, 1)
    freedoms = kind.freedoms(axes, np.zeros(1), skeleton.dim)
    turns, slides = (
        [each for f in freedoms if (each := getattr(f, key)).any()] for key in ("turn", "slide")
    )
    if skeleton.large and freedoms:
        yield dots(at, ends, body)
        return
    if turns and skeleton.planar:
        yield pen.outlined(at, at, HINGE, Level.PIN, radius, ends, body, "blanks")
    elif len(turns) == 1:
        half = 1.9 * radius * turns[0]
        yield revolve(BARREL, at - half, at + half, 1.4 * radius, ends, body)
    elif turns:
        yield revolve(BALL, at, at, 1.7 * radius, ends, body)
    for number, way in enumerate(slides, bool(turns)):
        middle, half = at + (4.5 * number + 0.6) * radius * inward, 2.2 * radius * way
        if not skeleton.planar:
            yield revolve(BOX, middle - half, middle + half, 1.7 * radius, ends, body)
            continue
        # Two strokes along the slide, with the member cut away between them.
        aside = np.where(np.abs(dot(way, inward))[:, None] > 0.5, 1.7, 0.6) * radius * cross(Z, way)
        for shift, width, look in ((0, 0.6, "blanks"), (-1, 0.2, "inks"), (1, 0.2, "inks")):
            start, end = middle + shift * aside - half, middle + shift * aside + half
            band = pen.bands(start, end, width * radius, ends, body, look, rounded=False)
            yield band.at_height(pen.height(Level.BLOCK + abs(shift), radius))
