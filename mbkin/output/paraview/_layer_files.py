"""One layer of a scene as .vtu files, step after step."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbkin._types import Floats, Ints
from mbkin.output.paraview._vtk import Block, Grid, data_array
from mbkin.output.scene.drawing._layers import LAYERS, OWN_COLOURS, Drawing, channels
from mbkin.output.scene.drawing._mesh import Mesh

# The points of these layers have velocities.
_MOVING = ("bodies", "joints", "nodes")


class LayerFiles:
    """A `named` layer has a file for each item. Its `block` lists the latest files."""

    def __init__(self, layer: str, *, named: bool) -> None:
        self._layer, self._named = layer, named
        self._latest: Drawing | None = None
        self._shape: Mesh | None = None
        self._parts: list[_Part | None] = []
        self.block: Block = None

    def files(
        self, number: int, drawing: Drawing, twists: dict[str, Floats]
    ) -> Iterator[tuple[str, bytes]]:
        """Those of a step, unless the last step's serve. Users' names stay out of file names."""
        twists = twists if self._layer in _MOVING else {}
        if drawing is self._latest and not twists:
            return
        self._latest, shape = drawing, drawing.at_rest or drawing.mesh
        if shape is not self._shape:
            self._shape, self._parts = shape, self._split(shape, len(drawing.names))
        vectors = {name: drawing.velocities(each) for name, each in twists.items()}
        stem = f"{number:04}_{self._layer}"
        names: list[str | None] = []
        for item, part in enumerate(self._parts):
            name = f"{stem}_{item}.vtu" if self._named else f"{stem}.vtu"
            names.append(name if part else None)
            if part:
                yield f"data/{name}", part.vtu(drawing, vectors)
        self.block = list(zip(drawing.names, names, strict=True)) if self._named else names[0]

    def _split(self, mesh: Mesh, items: int) -> list[_Part | None]:
        # ParaView skips a triangle with two equal corners, and then miscolours other cells.
        mesh = mesh.tidied()
        parts = mesh.split(mesh.item, items) if self._named else [(slice(None), mesh)]
        opacity = LAYERS[self._layer].opacity
        return [_Part(rows, part, opacity) if part.cells else None for rows, part in parts]


class _Part:
    """The `rows` of a drawing's points that go into one file, and the cells between them."""

    def __init__(self, rows: Ints | slice, mesh: Mesh, opacity: float) -> None:
        self._rows, self._grid = rows, Grid(mesh.cells.values())
        counts = [len(cells) for cells in mesh.cells.values()]
        self._items = mesh.item[np.concatenate([cells[:, 0] for cells in mesh.cells.values()])]
        self._span = slice(self._items.min(), self._items.max() + 1)
        self._own_colours = np.repeat([OWN_COLOURS.get(kind, -1) for kind in mesh.cells], counts)
        alphas = [round(255 * opacity) if kind == "sheets" else 255 for kind in mesh.cells]
        self._alphas = np.array(alphas, np.uint8).repeat(counts)
        self._latest: dict[str, tuple[bytes, bytes]] = {}

    def vtu(self, drawing: Drawing, vectors: dict[str, Floats]) -> bytes:
        values = drawing.values | {"colour": drawing.colours}
        return self._grid.vtu(
            drawing.mesh.points[self._rows],
            {name: each[self._rows] for name, each in vectors.items()},
            [self._cell_array(name, each) for name, each in values.items()],
        )

    def _cell_array(self, name: str, by_item: NDArray[Any]) -> bytes:
        """It is encoded anew only if the items' values have changed."""
        key = by_item[self._span].tobytes()
        if name not in self._latest or self._latest[name][0] != key:
            values = by_item.take(self._items, axis=0)
            if name == "colour":
                colours = np.where(self._own_colours < 0, values, self._own_colours)
                values = np.column_stack([channels(colours), self._alphas])
            self._latest[name] = key, data_array(name, values)
        return self._latest[name][1]
