"""Shells and solids, gathered into the rigid parts that they make."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mbkin._errors import ModelError
from mbkin.readers.parsing._size_limits import MAX_NEIGHBOURS
from mbkin.readers.structure._structure import MEMBRANE, SHELL, SOLID, Patch, Structure


def rigid_parts(s: Structure) -> Iterator[list[Patch]]:
    """Shells come first. They pass on moments, so one node joins two; the others need a side."""
    for kind, shared in (SHELL, 1), (MEMBRANE, 2), (SOLID, s.dim):
        if not (own := [patch for patch in s.patches if patch.kind == kind]):
            continue
        counts = _shared_corners(own)
        count, labels = connected_components(counts >= shared, directed=False)
        s.note(
            f"The {kind} elements count as rigid. The indeterminacy within them is not counted."
            + ("" if kind == SHELL else " They take no moment at a node.")
        )
        if kind == SHELL and connected_components(counts >= 2, directed=False)[0] > count:
            s.warn(
                "Some shells meet at single nodes. They count as welded there, although a shell "
                "may have no stiffness against a turn about its normal."
            )
        if kind == MEMBRANE and s.dim == 3:
            s.warn("Membranes count as rigid, although they are not stiff across their plane.")
        parts: list[list[Patch]] = [[] for _ in range(count)]
        for label, patch in zip(labels.tolist(), own, strict=True):
            parts[label].append(patch)
        yield from parts


def _shared_corners(patches: list[Patch]) -> csr_array:
    numbers: dict[str, int] = {}
    rows, columns = np.transpose(
        [
            (row, numbers.setdefault(node, len(numbers)))
            for row, patch in enumerate(patches)
            for node in {*patch.nodes[: patch.corners]}
        ]
    )
    if (np.bincount(columns) ** 2).sum() > MAX_NEIGHBOURS:
        raise ModelError(
            f"more than {MAX_NEIGHBOURS:,} pairs of elements meet at the nodes; use a coarser mesh"
        )
    corners = csr_array((np.ones(len(rows), np.int8), (rows, columns)))
    return csr_array(corners @ corners.T)
