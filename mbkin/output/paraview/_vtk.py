"""The files that ParaView reads: .vtu by meshio, and the .vtm and .pvd that list them."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from mbkin._types import Floats
from mbkin.output.files._safe_text import printable
from mbkin.output.scene.drawing._layers import Drawing, channels
from mbkin.output.scene.drawing._mesh import Mesh

# A block is a file, nothing at this step, or a list of named blocks.
Block: TypeAlias = str | list[tuple[str, "Block"]] | None

_CELL_TYPES = {1: "vertex", 2: "line", 3: "triangle"}


def write_vtu(drawing: Drawing, opacity: float, path: Path) -> None:
    """Array names are fixed and ASCII, since meshio does not escape them."""
    import meshio

    mesh: Mesh = drawing.mesh
    items = [mesh.item[rows[:, 0]] for rows in mesh.cells.values()]
    cell_data = {
        name: [_narrow(values[item]) for item in items] for name, values in drawing.values.items()
    }
    cell_data["colour"] = [
        np.insert(channels(drawing.cell_colours(kind)), 3, round(255 * alpha), axis=1)
        for kind in mesh.cells
        for alpha in [opacity if kind == "sheets" else 1.0]
    ]
    cells = [(_CELL_TYPES[rows.shape[1]], _narrow(rows)) for rows in mesh.cells.values()]
    grid = meshio.Mesh(mesh.points, cells, point_data=dict(drawing.vectors), cell_data=cell_data)
    meshio.vtu.write(path, grid)


def vtm(blocks: list[tuple[str, Block]]) -> bytes:
    root = ElementTree.Element("VTKFile", type="vtkMultiBlockDataSet", version="1.0")
    _add_blocks(ElementTree.SubElement(root, "vtkMultiBlockDataSet"), blocks)
    return _document(root)


def pvd(files: Iterable[str], times: Floats | None = None) -> bytes:
    """Without `times`, the files are numbered from 0."""
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for step, file in enumerate(files):
        time = step if times is None else float(times[step])
        ElementTree.SubElement(collection, "DataSet", timestep=str(time), file=file)
    return _document(root)


def _add_blocks(parent: ElementTree.Element, blocks: list[tuple[str, Block]]) -> None:
    for index, (name, block) in enumerate(blocks):
        tag = "Block" if isinstance(block, list) else "DataSet"
        element = ElementTree.SubElement(parent, tag, index=str(index), name=printable(name))
        if isinstance(block, list):
            _add_blocks(element, block)
        elif block is not None:
            element.set("file", block)


def _document(root: ElementTree.Element) -> bytes:
    ElementTree.indent(root)
    return b'<?xml version="1.0"?>\n' + bytes(ElementTree.tostring(root, "us-ascii")) + b"\n"


def _narrow(values: NDArray[Any]) -> NDArray[Any]:
    return values.astype(np.int32) if values.dtype.kind == "i" else values
