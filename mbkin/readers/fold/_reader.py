"""Read FOLD, the format for origami: rigid panels joined by hinges."""

from __future__ import annotations

import math
from collections import ChainMap, defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from networkx.utils import UnionFind

from mbkin._errors import Caution, ModelError
from mbkin._types import Floats
from mbkin.model._checks import checked_number
from mbkin.readers.fold._faces import from_edges, plane_of, sides, trace
from mbkin.readers.fold._frames import (
    assignments,
    coordinates,
    fold_angles,
    indices,
    lineage,
    read_frames,
)
from mbkin.readers.parsing._digits import printed_digits
from mbkin.readers.parsing._options import checked_choice, checked_flag, pick
from mbkin.readers.parsing._transforms import pose, unit
from mbkin.readers.rig._rig import Connection, Link, Rig

_FULL_FOLD = {"M": -180.0, "V": 180.0}


@dataclass(frozen=True, slots=True)
class _Edge:
    name: str
    letter: str
    angle: float | None


_Edges = dict[frozenset[int], _Edge]


def read_fold(
    path: Path,
    /,
    *,
    frame: object = None,
    flat_edges: object = "rigid",
    fold: object = 0.0,
    floating: object = False,
) -> Rig:
    rigid = "JF" if checked_choice(flat_edges, "flat_edges", "rigid", "hinge") == "rigid" else "J"
    frames = read_frames(path)
    title = frames[0].get("file_title")
    rig = Rig(str(title) if _is_text(title) else path.stem, path, outlined=True)
    family = lineage(frames, _choose_frame(frames, frame, rig))
    data = dict(ChainMap(*family))
    points = coordinates(data)
    rig.digits = printed_digits(map(repr, points.ravel().tolist()))
    pairs = indices(data, "edges_vertices", len(points), 2) or [
        [u, v]
        for u, around in enumerate(indices(data, "vertices_vertices", len(points), 0))
        for v in around
        if u < v and u < len(points)
    ]
    edges = _edges(data, pairs)
    faces = indices(data, "faces_vertices", len(points), 3)
    faces = faces or from_edges(indices(data, "faces_edges", len(pairs), 3), pairs)
    faces = faces or _traced(family, points, pairs, edges, rig)
    hinges = _join_faces(rig, points, faces, edges, rigid)
    rig.anchor(rig.links, checked_flag(floating, "floating"))
    height = plane_of(points[sorted({vertex for face in faces for vertex in face})])[1]
    _fold_or_note(rig, hinges, height, checked_number(fold, "fold"))
    return rig


def _is_text(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip()) and value.isprintable()


def _choose_frame(frames: list[dict[str, Any]], wanted: object, rig: Rig) -> int:
    titles = [
        frame["frame_title"] if _is_text(frame.get("frame_title")) else "" for frame in frames
    ]
    if wanted is None:
        index = next((i for i, frame in enumerate(frames) if frame.get("vertices_coords")), 0)
    else:
        index = pick(wanted, "frame", titles)
    if len(frames) > 1:
        rig.notes.append(
            f"This is frame {index} of 0 to {len(frames) - 1} (the option frame chooses)."
        )
    return index


def _edges(data: dict[str, Any], pairs: list[list[int]]) -> _Edges:
    edges: _Edges = {}
    rows = zip(pairs, assignments(data, len(pairs)), fold_angles(data, len(pairs)), strict=True)
    for index, (pair, letter, angle) in enumerate(rows):
        if pair[0] == pair[1]:
            raise ModelError(f"edges_vertices[{index}] joins vertex {pair[0]} to itself")
        first = edges.setdefault(frozenset(pair), _Edge(f"edge{index}", letter, angle))
        if first.letter != letter:
            raise ModelError(
                f"edges_vertices[{index}] repeats {pair} with another assignment; remove one"
            )
    return edges


def _traced(
    family: list[dict[str, Any]], points: Floats, pairs: list[list[int]], edges: _Edges, rig: Rig
) -> list[list[int]]:
    if not pairs:
        raise ModelError("the file has neither faces_vertices nor edges_vertices")
    # A folded frame overlaps itself, but the crease pattern that it inherits from does not.
    pattern = coordinates(next(frame for frame in reversed(family) if frame.get("vertices_coords")))
    faces = trace(pattern if len(pattern) == len(points) else points, pairs)
    if not faces:
        raise ModelError("the edges enclose no face; is the border of the sheet missing?")
    paper = [f for f in faces if any(edges[frozenset(side)].letter != "B" for side in sides(f))]
    rig.notes.append(
        f"The file lists no faces, so {len(paper or faces)} were traced from its edges."
    )
    if paper and len(paper) < len(faces):
        holes = len(faces) - len(paper)
        rig.notes.append(f"Regions with only border edges are taken as holes: {holes}.")
    return paper or faces


def _join_faces(
    rig: Rig, points: Floats, faces: list[list[int]], edges: _Edges, rigid: str
) -> dict[Connection, _Edge]:
    """A hinge's axis runs against its first face's border, so that a valley fold is positive."""
    links = [rig.add(Link(f"face{index}")) for index in range(len(faces))]
    users: dict[frozenset[int], dict[int, tuple[int, int]]] = defaultdict(dict)
    for index, face in enumerate(faces):
        for side in sides(face):
            if side[0] != side[1]:
                users[frozenset(side)].setdefault(index, side)
    fans: UnionFind[Any] = UnionFind()
    hinges = {}
    shared: dict[str, list[str]] = defaultdict(list)
    for key in dict.fromkeys([*edges, *users]):
        edge = edges.get(key) or _Edge("edge{}-{}".format(*sorted(key)), "U", None)
        if len(users[key]) < 2:
            shared["alone" if edge.letter in "MV" else ""].append(edge.name)
            continue
        shared[edge.letter].append(edge.name)
        (first, (u, v)), *others = users[key].items()
        for other, _ in others if edge.letter not in "BC" else ():
            at = pose((points[u] + points[v]) / 2)
            joint = Connection(edge.name, "fixed", links[first], links[other], at, at)
            if edge.letter not in rigid:
                if (points[u] == points[v]).all():
                    raise ModelError(f"{edge.name} is no hinge, as vertices {u} and {v} coincide")
                joint.kind, joint.axes = "revolute", (unit(points[u] - points[v]),)
                hinges[joint] = edge
            rig.connections.append(joint)
            for vertex in key:
                fans.union((vertex, first), (vertex, other))
    _mark_vertices(rig, points, faces, fans)
    flat = "rigid (flat_edges='hinge' frees them)" if "F" in rigid else "hinges, as asked"
    rig.note(f"F edges are taken as {flat}", shared["F"])
    rig.note("Edges without an assignment are taken as hinges", shared["U"])
    rig.note("Border edges between two faces are taken as cuts", shared["B"])
    rig.warn("Creases that do not lie between two faces are left out", shared["alone"])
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


def _fold_or_note(rig: Rig, hinges: dict[Connection, _Edge], height: float, part: float) -> None:
    if part:
        if height > 1e-4:
            raise ModelError("fold needs a flat crease pattern, and this sheet is folded already")
        for joint, edge in hinges.items():
            angle = edge.angle or _FULL_FOLD.get(edge.letter, 0.0)
            rig.values[joint, 0] = rig.folds[joint] = part * math.radians(angle)
        rig.notes.append(f"Each crease starts at {part:g} of its fold, before the sheet is closed.")
        return
    if height <= 1e-4:
        state = "flat" if height <= 1e-9 else f"flat to within {height:.0e} of its size"
        rig.notes.append(
            f"The sheet is {state}, and so singular: its first-order mobility can exceed the "
            "number of ways in which it really folds (fold=0.3 starts a pattern partly folded)."
        )
    if any(edge.angle for edge in hinges.values()):
        unused = "The pose comes from vertices_coords; edges_foldAngle is not applied."
        # Folded coordinates hold the angles already; in a flat sheet they are lost.
        rig.notes.append(Caution(unused) if height <= 1e-4 else unused)
