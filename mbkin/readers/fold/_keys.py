"""What becomes of every key of FOLD. One that is not here is spoken of."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mbkin.readers.rig._rig import Rig

READ = {
    *("file_title", "file_frames", "file_classes"),
    *("frame_title", "frame_classes", "frame_attributes", "frame_parent", "frame_inherit"),
    *("vertices_coords", "vertices_vertices", "vertices_edges"),
    *("edges_vertices", "edges_faces", "edges_assignment", "edges_foldAngle", "edges_length"),
    *("faces_vertices", "faces_edges"),
    # As version 1.0 had them.
    *("edges_foldAngles", "edges_lengths"),
}
HARMLESS = {
    *("file_spec", "file_creator", "file_author", "file_description"),
    *("frame_author", "frame_description"),
    # Lengths stay in the file's unit.
    "frame_unit",
    # These follow from the others. Those on flat folds are written by the format's own library.
    *("vertices_faces", "faces_faces", "edges_edges", "faces_flatFoldTransform"),
    *("faces_flatFoldOrientation", "vertices_flatFoldCoords", "vertices_flatUnfoldCoords"),
    # Layers matter only to contacts.
    *("faceOrders", "edgeOrders"),
}


def review(rig: Rig, frame: Mapping[str, Any]) -> None:
    """A key with a colon is some program's own, which by the specification others pass over."""
    keys = [key for key, value in frame.items() if value is not None and ":" not in key]
    unknown = [key for key in keys if key not in READ and key not in HARMLESS]
    for key in unknown:
        if key.startswith(("file_", "frame_")):
            rig.note_later("Unknown keys on the file or the frame are left out", ascii(key[:40]))
        else:
            rig.warn_later("Unknown keys are left out, so the answer may differ", ascii(key[:40]))
