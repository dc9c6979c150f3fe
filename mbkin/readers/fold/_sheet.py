"""The faces of a FOLD frame as rigid panels, and its creases as hinges."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from networkx.utils import UnionFind

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.readers.fold._edges import Edge, Edges
from mbkin.readers.fold._faces import FLAT, plane_of, sides
from mbkin.readers.fold._sidedness import Users, folded_flat, turned_over
from mbkin.readers.parsing._transforms import pose, unit
from mbkin.readers.rig._rig import Connection, Link, Rig

# As a part of the sheet's size: more than the rounding of any file, and than `fold` would snap.
_OTHER_LENGTH = 1e-3


@dataclass(frozen=True, slots=True)
class Sheet:
    """`height` is that above its nearest plane, over its size. `folded_flat` names edges.

    `joined` has the faces at each edge that joins some. They are the rig's links, in their order.
    """

    hinges: dict[Connection, Edge]
    height: float
    folded_flat: set[str]
    points: Floats
    faces: list[list[int]]
    joined: dict[str, dict[int, tuple[int, int]]]

    @property
    def is_folded(self) -> bool:
        return self.height > FLAT or bool(self.folded_flat)


def add_sheet(rig: Rig, points: Floats, faces: list[list[int]], edges: Edges, rigid: str) -> Sheet:
    """Edges with one of the letters `rigid` are welds."""
    users: Users = defaultdict(dict)
    for index, face in enumerate(faces):
        for side in sides(face):
            if side[0] != side[1]:
                users[frozenset(side)].setdefault(index, side)
    edges = edges | {k: Edge("edge{}-{}".format(*sorted(k))) for k in users if k not in edges}
    _note_edges(rig, edges, users, rigid)
    joined = {k: users[k] for k, e in edges.items() if len(users[k]) > 1 and e.letter not in "BC"}
    hinges = _join_faces(rig, points, faces, edges, joined, rigid)
    used = sorted({vertex for face in faces for vertex in face})
    flat, height = plane_of(points[used])
    plane = dict(zip(used, flat.tolist(), strict=True))
    doubled = []
    if height <= FLAT:
        doubled = folded_flat(plane, faces, joined)
        bent = [e.name for k, e in edges.items() if k in joined and e.angle and e.letter in rigid]
        rig.warn("Kept flat by their assignment, though they have a fold angle", bent)
    _check_lengths(rig, points, edges, float(abs(flat).max()))
    named = {edges[key].name: own for key, own in joined.items()}
    return Sheet(hinges, height, {edges[key].name for key in doubled}, points, faces, named)


def _note_edges(rig: Rig, edges: Edges, users: Users, rigid: str) -> None:
    shared: dict[str, list[str]] = defaultdict(list)
    alone = []
    for key, edge in edges.items():
        if len(users[key]) > 1:
            shared[edge.letter].append(edge.name)
        elif edge.letter in "MV" or (edge.letter == "U" and not users[key]):
            alone.append(edge.name)
    flat = "rigid (flat_edges='hinge' frees them)" if "F" in rigid else "hinges, as asked"
    rig.note(f"F edges are taken as {flat}", shared["F"])
    rig.note("Edges without an assignment are taken as hinges", shared["U"])
    rig.note("Border edges between two faces are taken as cuts", shared["B"])
    rig.warn("Creases that do not lie between two faces are left out", alone)


def _join_faces(
    rig: Rig, points: Floats, faces: list[list[int]], edges: Edges, joined: Users, rigid: str
) -> dict[Connection, Edge]:
    """A hinge's axis runs against its first face's border, so that a valley fold is positive."""
    links = [rig.add(Link(f"face{index}")) for index in range(len(faces))]
    turned = turned_over(len(faces), joined)
    names = [links[index].name for index in sorted(turned)]
    rig.note("Taken as facing the way of the others, though listed the other way round", names)
    fans: UnionFind[Any] = UnionFind()
    hinges = {}
    for key, own in joined.items():
        edge = edges[key]
        (first, (u, v)), *others = own.items()
        for other, side in others:
            at = pose((points[u] + points[v]) / 2)
            joint = Connection(edge.name, "fixed", links[first], links[other], at, at)
            if edge.letter not in rigid:
                if (points[u] == points[v]).all():
                    raise ModelError(f"{edge.name} is no hinge, as vertices {u} and {v} coincide")
                # Where a sheet with only one side turns over, the edge's left face counts.
                is_seam = len(own) == 2 and side == (u, v) and not {first, other} & turned
                is_reversed = first in turned or (is_seam and edge.left == other)
                axis = unit(points[v] - points[u] if is_reversed else points[u] - points[v])
                joint.kind, joint.axes = "revolute", (axis,)
                hinges[joint] = edge
            rig.connections.append(joint)
            for vertex in key:
                fans.union((vertex, first), (vertex, other))
    _mark_vertices(rig, points, faces, fans)
    return hinges


def _mark_vertices(rig: Rig, points: Floats, faces: list[list[int]], fans: UnionFind[Any]) -> None:
    """Faces that no edge joins at a vertex can part there, so each fan of them gets a node."""
    names: dict[int, dict[object, str]] = defaultdict(dict)
    for index, face in enumerate(faces):
        for vertex in face:
            known = names[vertex]
            name = f"v{vertex}:{len(known)}" if known else f"v{vertex}"
            rig.links[index].marks[known.setdefault(fans[vertex, index], name)] = points[vertex]
    parted = [f"v{vertex}" for vertex, known in sorted(names.items()) if len(known) > 1]
    rig.note("Only edges join faces, so some faces are free to part at", parted)


def _check_lengths(rig: Rig, points: Floats, edges: Edges, size: float) -> None:
    rig.warn(
        "Panels take their shape from vertices_coords, against the edges_length of",
        [
            edge.name
            for key, edge in edges.items()
            if edge.length is not None
            and abs(math.dist(*points[list(key)]) - edge.length) > _OTHER_LENGTH * size
        ],
    )
