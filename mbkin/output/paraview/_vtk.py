"""VTK's XML files: a mesh (.vtu), a tree of meshes (.vtm), and a series of trees (.pvd)."""

from __future__ import annotations

import struct
import zlib
from binascii import b2a_base64
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mbkin._types import Floats, Ints
from mbkin.output.files._safe_text import printable

# A block is a file, nothing at this step, or a list of named blocks.
Block: TypeAlias = str | list[tuple[str, "Block"]] | None

# VTK's numbers for a vertex, a line and a triangle, by their corners.
_CELL_TYPES = {1: 1, 2: 3, 3: 5}
# By NumPy's kind of number: VTK's type, and its layout.
_TYPES = {"f": (b"Float64", "<f8"), "i": (b"Int32", "<i4"), "u": (b"UInt8", "u1")}
_ESCAPES = {ord(letter): f"&#{ord(letter)};" for letter in '&<>"\t\n\r'}
_ARRAY = b'<DataArray type="%b" Name="%b"%b format="binary">\n%b%b</DataArray>\n'
_GRID = b"""<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="0.1" byte_order="LittleEndian" \
compressor="vtkZLibDataCompressor">
<UnstructuredGrid>
<Piece NumberOfPoints="%d" NumberOfCells="%d">
"""


class Grid:
    """The cells of a mesh, each block (cells, corners), encoded once for many .vtu files."""

    def __init__(self, blocks: Collection[Ints]) -> None:
        counts = [len(rows) for rows in blocks]
        corners = [rows.shape[1] for rows in blocks]
        arrays = {
            "connectivity": np.concatenate([rows.ravel() for rows in blocks]),
            "offsets": np.repeat(corners, counts).cumsum(),
            "types": np.array([_CELL_TYPES[each] for each in corners], np.uint8).repeat(counts),
        }
        self._count = sum(counts)
        self._cells = b"".join(data_array(*each) for each in arrays.items())

    def vtu(
        self,
        points: Floats,
        point_data: Mapping[str, NDArray[Any]],
        cell_data: Sequence[bytes] = (),
    ) -> bytes:
        """The `cell_data` comes from `data_array`."""
        sections = {
            b"Points": [data_array("Points", points, packed=False)],
            b"Cells": [self._cells],
            b"PointData": [data_array(*each, packed=False) for each in point_data.items()],
            b"CellData": cell_data,
        }
        parts = [_GRID % (len(points), self._count)]
        for tag, arrays in sections.items():
            parts += [b"<%b>\n" % tag, *arrays, b"</%b>\n" % tag] if arrays else []
        return b"".join([*parts, b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"])


def data_array(name: str, values: NDArray[Any], *, packed: bool = True) -> bytes:
    """One zlib block in base64, after a header with its sizes. The `name` is never a user's.

    Coordinates and velocities are not `packed`: that would take most of an export's time.
    """
    kind, layout = _TYPES[values.dtype.kind]
    raw = np.ascontiguousarray(values, layout)
    block = zlib.compress(raw.data, zlib.Z_BEST_SPEED if packed else zlib.Z_NO_COMPRESSION)
    header = b2a_base64(struct.pack("<4I", 1, raw.nbytes, raw.nbytes, len(block)), newline=False)
    components = b' NumberOfComponents="%d"' % raw.shape[1] if raw.ndim > 1 else b""
    return _ARRAY % (kind, name.encode("ascii"), components, header, b2a_base64(block))


def vtm(blocks: list[tuple[str, Block]]) -> bytes:
    return _document("vtkMultiBlockDataSet", "1.0", _entries(blocks, ""))


def pvd(files: Iterable[str], times: Floats | None = None) -> bytes:
    """Without `times`, the files are numbered from 0."""
    entries = (
        f'<DataSet timestep="{step if times is None else float(times[step])}" file="{file}" />'
        for step, file in enumerate(files)
    )
    return _document("Collection", "0.1", entries)


def _entries(blocks: list[tuple[str, Block]], indent: str) -> Iterator[str]:
    for index, (name, block) in enumerate(blocks):
        attributes = f'index="{index}" name="{printable(name).translate(_ESCAPES)}"'
        if isinstance(block, list):
            yield f"{indent}<Block {attributes}>"
            yield from _entries(block, indent + "  ")
            yield f"{indent}</Block>"
        else:
            file = "" if block is None else f' file="{block}"'
            yield f"{indent}<DataSet {attributes}{file} />"


def _document(kind: str, version: str, entries: Iterable[str]) -> bytes:
    start = f'<?xml version="1.0"?>\n<VTKFile type="{kind}" version="{version}">\n  <{kind}>\n'
    text = start + "".join(f"    {entry}\n" for entry in entries) + f"  </{kind}>\n</VTKFile>\n"
    return text.encode("ascii", "xmlcharrefreplace")
