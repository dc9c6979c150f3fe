"""Read FOLD, the format for origami: rigid panels joined by hinges, or the bars of a linkage."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.model._checks import checked_number
from mbkin.readers.fold._angles import note_pose, start_folded
from mbkin.readers.fold._edges import Edges, edge_ends, read_edges
from mbkin.readers.fold._faces import from_edges, from_neighbours, sides, trace
from mbkin.readers.fold._frames import coordinates, indices, lineage, read_frames, words
from mbkin.readers.fold._keys import review
from mbkin.readers.fold._linkage import add_linkage
from mbkin.readers.fold._sheet import add_sheet
from mbkin.readers.parsing._digits import printed_digits
from mbkin.readers.parsing._options import checked_choice, checked_flag, pick
from mbkin.readers.rig._rig import Rig


def read_fold(
    path: Path,
    /,
    *,
    frame: object = None,
    flat_edges: object = "rigid",
    fold: object = None,
    floating: object = False,
) -> Rig:
    rigid = "JF" if checked_choice(flat_edges, "flat_edges", "rigid", "hinge") == "rigid" else "J"
    frames = read_frames(path)
    title = frames[0].get("file_title")
    rig = Rig(str(title) if _is_text(title) else path.stem, path, outlined=True)
    family = lineage(frames, _choose_frame(frames, frame, rig))
    data = {key: value for each in reversed(family) for key, value in each.items()}
    review(rig, data)
    points = coordinates(data)
    rig.digits = printed_digits(map(repr, points.ravel().tolist()))
    pairs = edge_ends(rig, data, len(points))
    part = 0.0 if fold is None else checked_number(fold, "fold")
    if _is_linkage(rig, data):
        if part:
            raise ModelError("fold is for a crease pattern, and this frame is a linkage")
        add_linkage(rig, data, points, pairs)
        rig.anchor(rig.links, checked_flag(floating, "floating"))
        return rig
    edges = read_edges(rig, data, pairs)
    faces = indices(data, "faces_vertices", len(points), 3)
    faces = faces or from_edges(indices(data, "faces_edges", len(pairs), 3), pairs)
    faces = faces or from_neighbours(data.get("edges_faces"), pairs)
    faces = faces or _traced(family, points, pairs, edges, rig)
    sheet = add_sheet(rig, points, faces, edges, rigid)
    rig.anchor(rig.links, checked_flag(floating, "floating"))
    if part or (fold is not None and sheet.is_folded):
        start_folded(rig, sheet, part)
    else:
        note_pose(rig, sheet)
    return rig


def _is_linkage(rig: Rig, data: dict[str, Any]) -> bool:
    classes = words(data, "frame_classes") or words(data, "file_classes")
    has_faces = bool(data.get("faces_vertices") or data.get("faces_edges"))
    if "linkage" in classes and has_faces:
        rig.warn("A linkage has no faces; this frame does, and is read as a sheet.")
    elif "graph" in classes and "linkage" not in classes and not has_faces:
        rig.warn('This graph is read as a sheet; the class "linkage" gives bars.')
    return "linkage" in classes and not has_faces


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
        rig.note(f"This is frame {index} of 0 to {len(frames) - 1} (the option frame chooses).")
    return index


def _traced(
    family: list[dict[str, Any]], points: Floats, pairs: list[list[int]], edges: Edges, rig: Rig
) -> list[list[int]]:
    if not pairs:
        raise ModelError("the file has neither faces_vertices nor edges_vertices")
    # A folded frame overlaps itself, but the crease pattern that it inherits from does not.
    pattern = coordinates(next(frame for frame in reversed(family) if frame.get("vertices_coords")))
    faces = trace(pattern if len(pattern) == len(points) else points, pairs)
    if not faces:
        raise ModelError("the edges enclose no face; is the border of the sheet missing?")
    paper = [f for f in faces if any(edges[frozenset(side)].letter != "B" for side in sides(f))]
    rig.note(f"The file lists no faces, so {len(paper or faces)} were traced from its edges.")
    if paper and len(paper) < len(faces):
        holes = len(faces) - len(paper)
        rig.note(f"Regions with only border edges are taken as holes: {holes}.")
    return paper or faces
