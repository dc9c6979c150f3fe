"""What rides on the bodies: their shapes, their nodes and their frames."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import norm
from mbkin.output.scene._layers import (
    BLUE,
    BODY_COLOURS,
    BRONZE,
    GREEN,
    GROUND_GREY,
    INK,
    RED,
    Drawing,
)
from mbkin.output.scene._mesh import (
    BALL,
    BAR,
    BOX,
    PYRAMID,
    Mesh,
    arrows,
    dots,
    lines,
    merge,
    revolve,
    stamp,
)
from mbkin.output.scene._skeleton import Skeleton


def draw_bodies(skeleton: Skeleton, *, solid: bool) -> Drawing:
    """With `solid`, edges become round bars, particles balls, and other lone points cubes."""
    numbers = np.arange(len(skeleton.bodies))
    palette = (BRONZE,) if skeleton.large else BODY_COLOURS
    colours = np.where(numbers, np.array(palette)[(numbers - 1) % len(palette)], GROUND_GREY)
    parts = [skeleton.outline, _supports(skeleton, solid), *(_flesh(skeleton) if solid else ())]
    return Drawing(merge(parts), skeleton.body_names, colours, {"body": numbers})


def draw_nodes(skeleton: Skeleton) -> Drawing:
    items = np.arange(len(skeleton.node_names))
    mesh = dots(skeleton.node_points, items, skeleton.node_body)
    values = {"node": items, "body": skeleton.node_body, "point": skeleton.node_points}
    return Drawing(mesh, skeleton.node_names, np.full(len(items), INK), values)


def draw_frames(skeleton: Skeleton) -> Drawing:
    """Three items for each body: its x, y and z axes, unless it is a particle.

    A frame far from the mechanism, as the ground's can be, is left out for the camera's sake.
    """
    origins, rotations = skeleton.frames()
    body, axis = np.divmod(np.arange(3 * len(origins)), 3)
    near = norm(origins - skeleton.tables.centre) < 3 * skeleton.size
    shown = np.flatnonzero((near & ~skeleton.particle)[body] & (axis < skeleton.dim))
    start = origins[body[shown]]
    end = start + 0.13 * skeleton.unit * rotations[body[shown], :, axis[shown]]
    names = [f"{name}: {letter}" for name in skeleton.body_names for letter in "xyz"]
    colours = np.array([RED, GREEN, BLUE])[axis]
    mesh = lines(start, end, shown, body[shown])
    return Drawing(mesh, names, colours, {"body": body, "frame_axis": axis})


def draw_displacements(skeleton: Skeleton, displacements: Floats) -> Drawing:
    """An arrow at each node that moves; the longest has a fixed length."""
    speed = norm(displacements)
    items = np.flatnonzero(speed > 1e-6 * speed.max(initial=0.0))
    start = skeleton.node_points[items]
    end = start + 0.25 * skeleton.unit * displacements[items] / speed.max(initial=0.0)
    values = {"node": np.arange(len(speed)), "body": skeleton.node_body, "vector": displacements}
    mesh = arrows(start, end, 0.045 * skeleton.unit, items)
    return Drawing(mesh, skeleton.node_names, np.full(len(speed), GREEN), values)


def _flesh(skeleton: Skeleton) -> list[Mesh]:
    outline, radius = skeleton.outline, skeleton.radius
    start, end = outline.cells.get("lines", np.zeros((0, 2), np.intp)).T
    body = outline.item[start]
    is_bar = np.bincount(body, minlength=1)[body] == 1
    # Bars that telescope or overlap would hide each other if they were equally thick.
    thickness = radius * np.where(is_bar, 1.25, 0.55) * (1.1 - 0.25 * (0.618 * body % 1))
    parts = [revolve(BAR, outline.points[start], outline.points[end], thickness, body, body)]
    lone = outline.cells.get("dots", np.zeros((0, 1), np.intp))[:, 0]
    for profile, particle, half in ((BALL, True, 0.0), (BOX, False, 2.1 * radius)):
        chosen = lone[
            (skeleton.particle[outline.item[lone]] == particle) & (outline.item[lone] > 0)
        ]
        at, body = outline.points[chosen], outline.item[chosen]
        up = np.array([0, 0, half])
        parts.append(revolve(profile, at - up, at + up, 3 * radius, body, body))
    return parts


def _supports(skeleton: Skeleton, solid: bool) -> Mesh:
    """The usual triangle under each joint of the ground, unless the ground is a plate or a hull."""
    outline = skeleton.outline
    tips = skeleton.joint_points[skeleton.joint_bodies == 0]
    if "sheets" in outline.cells and not skeleton.planar:
        own = outline.points[outline.item == 0]
        if len(own) > 2:
            margin = 1e-6 * skeleton.size
            tips = tips[((tips < own.min(0) - margin) | (tips > own.max(0) + margin)).any(axis=1)]
    tips = np.unique(tips, axis=0)
    ground = np.zeros(len(tips), np.intp)
    height = 7 * skeleton.radius
    down = height * np.array([0, -1, 0] if skeleton.planar else [0, 0, -1])
    if solid:
        return revolve(PYRAMID, tips + down, tips, 0.85 * height, ground)
    across = np.array([0.6 * height, 0, 0])
    corners = np.stack([tips, tips + down - across, tips + down + across], axis=1)
    return stamp(corners, ground, sheets=[[0, 1, 2]])
