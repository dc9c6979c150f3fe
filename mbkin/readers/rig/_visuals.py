"""What pictures show of a link: the solids and meshes of its file, without the scenery."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.geometry._rigid import move_point, norm
from mbkin.model._checks import as_matrix, as_vector
from mbkin.model._items import Shape
from mbkin.model.calls._shapes import colliders, filtered, moved_shape
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import Link, Rig
from mbkin.readers.rig._solids import bounding_sphere, cone_corners, in_halves, outline

NOT_DRAWN = "Not drawn"
# A pedestal or a table stays within this many radii of what moves; a floor or a wall does not.
_SCENERY = 4.0
# The formats count in metres. The nodes of a larger solid would drown the joints in round-off.
_ABSURD = 1e6


@dataclass(frozen=True, slots=True)
class Solid:
    """One <geometry> of URDF or SDF. Kinds and sizes are those of `Shape`, and two more.

    A "cone" has a cylinder's size, and its tip on z. A "prism" stands on the polygon `corners`
    (n, 2), and its size ends in its height. One that is `outlined` also gives its link nodes.
    """

    kind: str
    frame: Floats
    size: Floats
    outlined: bool = False
    file: str = ""
    corners: Floats | None = None

    @property
    def half(self) -> Floats:
        """The half sizes, as `_solids` takes them."""
        return self.size / in_halves(self.kind)


def add_solids(
    rig: Rig, link: Link, element: Element, solids: Callable[[Element], Iterable[Solid]]
) -> None:
    """`solids` reads one <visual> or <collision>. A fault there changes no answer."""
    for tag in ("visual", "collision"):
        outlines = []
        for part in element.all(tag):
            try:
                found = [_checked(solid, part) for solid in solids(part)]
            except ModelError as error:
                rig.note_later(NOT_DRAWN, part.mention, error)
                continue
            for solid in found:
                shapes = _shapes(solid, os.path.dirname(os.path.abspath(part.path)))
                hidden = tag == "collision"
                link.visuals += [replace(shape, spare=hidden, collision=hidden) for shape in shapes]
                if solid.outlined:
                    outlines.append(outline(solid.kind, solid.half, solid.frame))
        link.shapes = link.shapes or outlines


def _checked(solid: Solid, part: Element) -> Solid:
    if solid.kind != "mesh" and np.abs([solid.size, solid.frame[:3, 3]]).max() > _ABSURD:
        raise part.fault(f"its size or its offset is beyond {_ABSURD:g}")
    return solid


def _shapes(solid: Solid, folder: str) -> Iterator[Shape]:
    frame, size = solid.frame, np.abs(solid.size)
    place = (as_vector(frame[:3, 3]),), as_matrix(frame[:3, :3])
    if solid.kind == "mesh":
        if size.all():
            yield Shape("", "mesh", *place, as_vector(solid.size), solid.file, folder)
    elif solid.corners is not None:
        yield from _prism(solid.corners, float(solid.size[2]), frame)
    elif solid.kind == "cone" and size.any():
        yield _through("hull", cone_corners(np.abs(solid.half)), frame)
    elif size.any():
        yield Shape("", solid.kind, *place, as_vector(size))


def _through(kind: str, points: Floats, frame: Floats) -> Shape:
    return Shape("", kind, tuple(map(as_vector, move_point(frame, points))))


def _prism(corners: Floats, height: float, frame: Floats) -> Iterator[Shape]:
    """A convex prism is a hull; any other needs each of its faces."""
    corners = corners[(corners != np.roll(corners, 1, axis=0)).any(axis=1)]
    if len(corners) < 3:
        return
    low, high = (np.column_stack([corners, np.full(len(corners), z)]) for z in (0.0, height))
    edges = np.roll(corners, -1, axis=0) - corners
    following = np.roll(edges, -1, axis=0)
    turns = edges[:, 0] * following[:, 1] - edges[:, 1] * following[:, 0]
    if (turns >= 0).all() or (turns <= 0).all():
        yield _through("hull", np.vstack([low, high]), frame)
        return
    yield _through("polygon", low, frame)
    if height:
        yield _through("polygon", high, frame)
        for k in range(len(corners)):
            yield _through("polygon", np.array([low[k - 1], low[k], high[k], high[k - 1]]), frame)


def placed_visuals(
    rig: Rig, poses: Mapping[Link, Floats], nodes: Mapping[Link, Iterable[Floats]]
) -> list[Shape]:
    """Every link's visuals in the world, but for fixed ones that would dwarf the mechanism."""
    links = rig.ground, *rig.links
    placed = {
        link: [moved_shape(replace(shape, body=link.name), poses[link]) for shape in link.visuals]
        for link in links
    }
    if not any(placed.values()):
        return []
    welds = rig.graph(joint for joint in rig.connections if joint.kind == "fixed")
    resting = nx.node_connected_component(welds, rig.ground)
    moving: list[Floats] = []
    for link in (link for link in links if link not in resting):
        moving += nodes[link]
        moving += [_extremes(shape) for shape in placed[link] if shape.kind != "mesh"]
        if link.centre is not None and link.centre.any():
            # All that is known of the size of a link that is drawn by a mesh.
            moving.append(move_point(poses[link], link.centre))
    middle, reach = bounding_sphere(np.vstack(moving or [np.zeros(3)]))

    def is_near(shape: Shape, link: Link) -> bool:
        distance = norm(_extremes(shape) - middle).max()
        if shape.kind == "mesh":
            # Exporters put a mesh's origin, or its link's, far from the part itself.
            distance = min(distance, norm(poses[link][:3, 3] - middle))
        return bool(distance <= _SCENERY * reach)

    for link in resting if reach else ():
        walls = [shape for shape in colliders(placed[link]) if not is_near(shape, link)]
        placed[link] = [shape for shape in placed[link] if is_near(shape, link)]
        # A wall is not drawn, but it is still in the way.
        placed[link] += [filtered(shape, spare=False, collision=True) for shape in walls]
    return [shape for link in links for shape in placed[link]]


def _extremes(shape: Shape) -> Floats:
    """A shape's points, a box's corners, or the ends of another solid's three axes."""
    points = np.array(shape.points)
    if shape.size is None or shape.rotation is None or shape.kind == "mesh":
        return points
    x, y, z = shape.size
    halves = {"box": (x / 2, y / 2, z / 2), "sphere": (x, y, z), "capsule": (x, y, z / 2 + x)}
    arms = (np.array(shape.rotation) * halves.get(shape.kind, (x, y, z / 2))).T
    if shape.kind == "box":
        arms = np.array([(1, 1, 1), (1, 1, -1), (1, -1, 1), (1, -1, -1)]) @ arms
    return np.vstack([points + arms, points - arms])
