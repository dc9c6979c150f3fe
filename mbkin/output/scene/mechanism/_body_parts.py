"""What rides on the bodies: their shapes, their nodes and their frames."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import norm, velocity_at
from mbkin.output.scene.drawing._layers import (
    BLUE,
    BODY_COLOURS,
    BRONZE,
    GREEN,
    GROUND_GREY,
    INK,
    JOINT_GREY,
    RED,
    Drawing,
    Label,
    darker,
)
from mbkin.output.scene.drawing._mesh import (
    BALL,
    BAR,
    BOX,
    CORNERS,
    EMPTY,
    PYRAMID,
    Mesh,
    arrows,
    dashes,
    dots,
    lines,
    merge,
    revolve,
    stamp,
)
from mbkin.output.scene.drawing._pen import Level, height
from mbkin.output.scene.mechanism._planar_bodies import flat_bodies
from mbkin.output.scene.mechanism._skeleton import Skeleton


def draw_bodies(skeleton: Skeleton, supports: Mesh | None) -> Drawing:
    """Edges become bars, unless the model is large. `supports` replace the plain ones."""
    numbers = np.arange(len(skeleton.bodies))
    palette = (BRONZE,) if skeleton.large and not skeleton.shaped.any() else BODY_COLOURS
    colours = np.where(numbers, np.array(palette)[(numbers - 1) % len(palette)], GROUND_GREY)
    parts = [skeleton.outline, _supports(skeleton) if supports is None else supports]
    labels: list[Label] = []
    if not skeleton.large:
        parts += flat_bodies(skeleton) if skeleton.planar else _flesh(skeleton)
        labels = list(_names(skeleton, colours))
    return Drawing(merge(parts), skeleton.body_names, colours, {"body": numbers}, labels=labels)


def _names(skeleton: Skeleton, colours: Ints) -> Iterator[Label]:
    """A bar has its name where it is furthest from any joint, and a plate in its middle."""
    ends, bodies, is_bar = skeleton.edges
    outline, joints = skeleton.outline, skeleton.joint_points.reshape(-1, 3)
    drawn = np.unique(np.concatenate([outline.item[outline.of(kind)[:, 0]] for kind in CORNERS]))
    for body in drawn[drawn > 0].tolist():
        at, own = skeleton.anchors[body], ends[(bodies == body) & is_bar]
        is_plate = bool(((bodies == body) & ~is_bar).any())
        spots = [at] if is_plate else []
        if is_plate:
            rim = ends[(bodies == body) & ~is_bar, 0]
            spots += list(0.35 * at + 0.65 * rim)
        elif len(own):
            start, end = own[np.round(norm(own[:, 0] - own[:, 1]) / skeleton.size, 6).argmax()]
            spots += [start + share * (end - start) for share in (0.5, 0.28, 0.72)]
        if spots and len(joints):
            room = norm(np.array(spots)[:, None] - joints).min(axis=1)
            room[0] *= 3 if is_plate else 1.8
            spots = [spots[int(np.round(room / skeleton.size, 6).argmax())]]
        name, colour = skeleton.body_names[body], darker(colours[body])
        yield Label(name, spots[0] if spots else at, colour, body, inside=is_plate)


def draw_nodes(skeleton: Skeleton) -> Drawing:
    items = np.arange(len(skeleton.node_names))
    mesh = _on_top(dots(skeleton.node_points, items, skeleton.node_body), skeleton)
    values = {"node": items, "body": skeleton.node_body, "point": skeleton.node_points}
    labels: dict[str, Label] = {}
    for row in () if skeleton.large else items.tolist():
        name, body = skeleton.node_names[row], int(skeleton.node_body[row])
        labels.setdefault(name, Label(name, skeleton.node_points[row], INK, body))
    colours = np.full(len(items), INK)
    return Drawing(mesh, skeleton.node_names, colours, values, labels=list(labels.values()))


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
    mesh = _on_top(lines(start, end, shown, body[shown]), skeleton)
    return Drawing(mesh, names, colours, {"body": body, "frame_axis": axis})


def draw_displacements(skeleton: Skeleton, displacements: Floats) -> Drawing:
    """An arrow at each node that moves; the longest has a fixed length."""
    speed = norm(displacements)
    items = np.flatnonzero(speed > 1e-6 * speed.max(initial=0.0))
    start = skeleton.node_points[items]
    end = start + 0.25 * skeleton.unit * displacements[items] / speed.max(initial=0.0)
    values = {"node": np.arange(len(speed)), "body": skeleton.node_body, "vector": displacements}
    mesh = _on_top(arrows(start, end, 0.032 * skeleton.unit, items), skeleton)
    return Drawing(mesh, skeleton.node_names, np.full(len(speed), GREEN), values)


def draw_warped(skeleton: Skeleton, twists: Floats) -> Drawing:
    """The edges and rods, displaced to first order by a tenth of the size at most."""
    ends, body, _ = skeleton.edges
    rods = skeleton.tables.rod
    carriers = np.concatenate([np.column_stack([body, body]), skeleton.joint_bodies[rods]])
    ends = np.concatenate([ends, skeleton.joint_points[rods]])
    shifts = velocity_at(twists[carriers], ends)
    moves = shifts.any(axis=(1, 2))
    ends = (ends + 0.1 * skeleton.size * shifts / (norm(shifts).max(initial=0.0) or 1.0))[moves]
    mesh = dashes(ends[:, 0], ends[:, 1], 3 * skeleton.radius, carriers[moves].max(axis=1))
    numbers = np.arange(len(skeleton.bodies))
    return Drawing(mesh, skeleton.body_names, np.full(len(numbers), JOINT_GREY), {"body": numbers})


def _on_top(mesh: Mesh, skeleton: Skeleton) -> Mesh:
    is_layered = skeleton.planar and not skeleton.large
    return mesh.at_height(height(Level.ARROW, skeleton.radius)) if is_layered else mesh


def _flesh(skeleton: Skeleton) -> list[Mesh]:
    outline, radius = skeleton.outline, skeleton.radius
    ends, body, is_bar = skeleton.edges
    # Bars that telescope or overlap would hide each other if they were equally thick.
    thickness = radius * np.where(is_bar, 1.25, 0.45) * (1.1 - 0.25 * (0.618 * body % 1))
    parts = [revolve(BAR, ends[:, 0], ends[:, 1], thickness, body, body)]
    lone = outline.of("dots")[:, 0]
    for profile, particle, half in ((BALL, True, 0.0), (BOX, False, 2.1 * radius)):
        chosen = lone[
            (skeleton.particle[outline.item[lone]] == particle) & (outline.item[lone] > 0)
        ]
        at, body = outline.points[chosen], outline.item[chosen]
        up = np.array([0, 0, half])
        parts.append(revolve(profile, at - up, at + up, 3 * radius, body, body))
    return parts


def _supports(skeleton: Skeleton) -> Mesh:
    """The usual triangle under each joint of the ground, unless the ground has a form there."""
    outline = skeleton.outline
    if skeleton.shaped[skeleton.part == 0].any() and not skeleton.planar:
        return EMPTY
    tips = skeleton.joint_points[skeleton.joint_bodies == 0]
    tips = np.concatenate([tips, skeleton.distance_points[skeleton.distance_bodies == 0]])
    if "sheets" in outline.cells and not skeleton.planar:
        own = outline.points[outline.item == 0]
        if len(own) > 2:
            margin = 1e-6 * skeleton.size
            tips = tips[((tips < own.min(0) - margin) | (tips > own.max(0) + margin)).any(axis=1)]
    tips = np.unique(tips, axis=0)
    ground = np.zeros(len(tips), np.intp)
    tall = 7 * skeleton.radius
    down = tall * np.array([0, -1, 0] if skeleton.planar else [0, 0, -1])
    if not skeleton.large:
        return revolve(PYRAMID, tips + down, tips, 0.85 * tall, ground)
    across = np.array([0.6 * tall, 0, 0])
    corners = np.stack([tips, tips + down - across, tips + down + across], axis=1)
    return stamp(corners, ground, sheets=[[0, 1, 2]])
