"""What rides on the bodies: their shapes, their nodes and their frames."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import norm, velocity_at
from mbkin.output.scene.drawing._layers import (
    BLUE,
    GREEN,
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
    Mesh,
    arrows,
    dashes,
    dots,
    lines,
    merge,
    revolve,
)
from mbkin.output.scene.mechanism._colours import Colours
from mbkin.output.scene.mechanism._planar_bodies import flat_bodies
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.output.scene.mechanism._solid_supports import solid_supports

# In a frame with more members than this, only the nodes are named unasked.
_NAMED_MEMBERS = 6
# The dashes of more lines than this would run together.
_MOST_DASHED = 1000


def draw_bodies(skeleton: Skeleton, supports: Mesh | None, found: Colours) -> Drawing:
    """Edges become bars, unless the model is large. `supports` replace the plain ones."""
    colours, values = found.bodies, {"body": np.arange(len(skeleton.bodies))}
    values |= {} if found.cluster is None else {"cluster": found.cluster}
    parts = [skeleton.outline, solid_supports(skeleton) if supports is None else supports]
    labels: list[Label] = []
    if not skeleton.large:
        parts += flat_bodies(skeleton) if skeleton.planar else _flesh(skeleton)
        labels = list(_names(skeleton, colours))
    return Drawing(merge(parts), skeleton.body_names, colours, values, labels=labels)


def _names(skeleton: Skeleton, colours: Ints) -> Iterator[Label]:
    """A bar has its name where it is furthest from any joint, and a plate in its middle."""
    ends, bodies, is_bar = skeleton.edges
    outline, joints = skeleton.outline, skeleton.joint_points.reshape(-1, 3)
    tables = skeleton.tables
    for body in np.flatnonzero(tables.is_node).tolist():
        row = tables.carried_from[body]
        yield Label(skeleton.node_names[row], skeleton.node_points[row], INK, body)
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
        minor = bool(tables.is_member[body] and tables.is_member.sum() > _NAMED_MEMBERS)
        if not tables.is_node[body]:
            yield Label(name, spots[0] if spots else at, colour, body, is_plate, minor)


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
    moves = norm(shifts).max(axis=1) > 1e-8 * skeleton.size * np.abs(twists[:, :3]).max()
    # A structure's members stay legible only if they move by less than their length.
    reach = min(skeleton.size, 0.75 * skeleton.unit if skeleton.tables.is_structure else np.inf)
    ends = (ends + 0.1 * reach * shifts / (norm(shifts).max(initial=0.0) or 1.0))[moves]
    period = 3 * skeleton.radius if len(ends) < _MOST_DASHED else np.inf
    mesh = dashes(ends[:, 0], ends[:, 1], period, carriers[moves].max(axis=1))
    numbers = np.arange(len(skeleton.bodies))
    return Drawing(mesh, skeleton.body_names, np.full(len(numbers), JOINT_GREY), {"body": numbers})


def _on_top(mesh: Mesh, skeleton: Skeleton) -> Mesh:
    return mesh if skeleton.large else skeleton.on_top(mesh)


def _flesh(skeleton: Skeleton) -> list[Mesh]:
    outline, radius = skeleton.outline, skeleton.radius
    ends, body, is_bar = skeleton.edges
    # Bars that telescope or overlap would hide each other if they were equally thick.
    thickness = radius * np.where(is_bar, 1.25, 0.45) * (1.1 - 0.25 * (0.618 * body % 1))
    thickness[skeleton.tables.is_member[body]] = 0.8 * radius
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
