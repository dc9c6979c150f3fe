"""VTK's PolyData in text form, in which OpenSim keeps its bones. meshio does not read it."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from mbkin.readers.meshes._triangles import MeshError, Surface, fans, joined
from mbkin.readers.parsing._transforms import IDENTITY
from mbkin.readers.parsing._xml import Element, parse_xml


def read_vtp(data: bytes) -> Surface:
    if b'format="appended"' in data or b'format="binary"' in data:
        raise MeshError("binary VTP; save it as ASCII")
    root = parse_xml(data.decode(errors="replace"), Path())
    return joined((IDENTITY, _surface(piece)) for piece in root.child("PolyData").all("Piece"))


def _surface(piece: Element) -> Surface:
    points = np.array(piece.child("Points").child("DataArray").text.split(), float)
    arrays = {each.get("Name"): each.text for each in piece.child("Polys").children}
    corners, ends = (np.array(arrays[key].split(), np.intp) for key in ("connectivity", "offsets"))
    return points.reshape(-1, 3), fans(np.diff(ends, prepend=0), corners)
