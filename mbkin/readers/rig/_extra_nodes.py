"""Choose the extra nodes that let a link be drawn without its meshes.

They must not change the answers: a rod keeps its idle spin, and scenery leaves the size alone.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from itertools import product

import networkx as nx
import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import cross, move_point, norm
from mbkin.readers.rig._rig import FREE, Link, Rig
from mbkin.readers.rig._solids import bounding_sphere

# Hinges within this share of a rod's length of each other meet in one point.
_ONE_POINT = 1e-9
_DIRECTIONS = np.array([d for d in product((-1.0, 0.0, 1.0), repeat=3) if any(d)])


def extra_points(
    rig: Rig, poses: Mapping[Link, Floats], known: Mapping[Link, list[Floats]]
) -> dict[Link, dict[str, Floats]]:
    """World points by name for each link, given the joint centres and marks that it has."""
    welds = rig.graph(joint for joint in rig.connections if joint.kind == "fixed")
    resting = nx.node_connected_component(welds, rig.ground)
    shapes = {link: [move_point(poses[link], s) for s in link.shapes] for link in rig.links}
    moving = [p for link in rig.links if link not in resting for p in (*known[link], *shapes[link])]
    if moving:
        middle, reach = bounding_sphere(np.vstack(moving))
        for link in resting - {rig.ground} if reach else ():
            shapes[link] = [s for s in shapes[link] if norm(s - middle).max() <= 2 * reach]
    spin_axes = _spin_axes(rig, poses, welds)
    chosen = {}
    for link in rig.links:
        points = _points(link, poses[link], known[link], shapes[link])
        if link in spin_axes:
            start, along = spin_axes[link]
            points = {
                name: point
                for name, point in points.items()
                if norm(cross(point - start, along)) <= 1e-12 * (along @ along)
            }
        chosen[link] = points
    return chosen


def _points(
    link: Link, frame: Floats, known: list[Floats], shapes: list[Floats]
) -> dict[str, Floats]:
    outline = np.vstack([np.empty((0, 3)), *shapes])
    if len(outline) > len(_DIRECTIONS):
        outline = outline[np.unique((outline @ frame[:3, :3] @ _DIRECTIONS.T).argmax(axis=0))]
    points = {f"{link.name}:{index}": point for index, point in enumerate(outline)}
    origin = frame[:3, 3]
    middle, reach = bounding_sphere(np.vstack([*known, outline] if known or shapes else [origin]))
    noise = 1e-9 * (reach + float(norm(origin)))
    if not shapes and link.mass and link.centre is not None and link.centre.any():
        centre = move_point(frame, link.centre)
        distance = norm(centre - middle)
        if distance > reach + noise and (reach <= noise or distance < 5 * reach):
            points[f"{link.name}:centre"] = centre
    # Exporters often leave a link's origin at the model's, far from the part itself.
    if norm(origin - middle) <= reach + noise or (reach <= noise and not points):
        points[link.name] = origin
    return points


def _spin_axes(
    rig: Rig, poses: Mapping[Link, Floats], welds: nx.Graph[Link]
) -> dict[Link, tuple[Floats, Floats]]:
    """A point and a vector of the line, for links of a rigid piece that just two balls hold.

    A ball may be three hinges through one point. The links between those get the same line.
    """
    pieces = list(nx.connected_components(welds))
    piece_of = {link: index for index, piece in enumerate(pieces) for link in piece}
    holds = defaultdict[int, list[tuple[str, Floats, int]]](list)
    for joint in rig.connections:
        if joint.kind != FREE and (a := piece_of[joint.a]) != (b := piece_of[joint.b]):
            holds[a].append((joint.kind, (poses[joint.a] @ joint.frame_a)[:3, 3], b))
            holds[b].append((joint.kind, (poses[joint.b] @ joint.frame_b)[:3, 3], a))

    def ball(start: int, kind: str, other: int, reach: float) -> list[int] | None:
        """The pieces within the ball that a joint begins, if it begins one."""
        chain = [start, other]
        while kind == "revolute" and len(chain) < 4 and len(ends := holds[chain[-1]]) == 2:
            if norm(ends[0][1] - ends[1][1]) > _ONE_POINT * reach:
                return None
            kind, _, other = ends[ends[0][2] == chain[-2]]
            chain.append(other)
        return chain[1:-1] if (kind, len(chain)) in (("revolute", 4), ("spherical", 2)) else None

    axes: dict[Link, tuple[Floats, Floats]] = {}
    for index, ends in holds.items():
        if len(ends) == 2 and index != piece_of[rig.ground]:
            along = ends[1][1] - ends[0][1]
            first, second = (
                ball(index, kind, other, float(norm(along))) for kind, _, other in ends
            )
            if first is not None and second is not None:
                links = (link for piece in (index, *first, *second) for link in pieces[piece])
                axes |= dict.fromkeys(links, (ends[0][1], along))
    return axes
