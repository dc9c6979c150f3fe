"""One Mesh prim of a USD stage, in its own frame, or all that the stage shows."""

from __future__ import annotations

from pathlib import Path

from mbkin._errors import ModelError
from mbkin.readers.meshes._triangles import (
    MeshError,
    Surface,
    fans,
    joined,
    missing_extra,
)
from mbkin.readers.parsing._size_limits import MAX_TRIANGLES
from mbkin.readers.usd._prims import chosen_variants
from mbkin.readers.usd._worker import MissingLibrary, ask


def read_prims(path: Path, prim: str | None, variants: str | None) -> Surface:
    try:
        parts = ask("meshes", path, chosen_variants(variants), prim=prim, triangles=MAX_TRIANGLES)
    except MissingLibrary:
        raise missing_extra("usd") from None
    except ModelError as error:
        raise MeshError(
            str(error) if error.diagnostic.code == "past_limit" else "broken"
        ) from error
    if prim and not parts:
        raise MeshError("not found")
    return joined(
        (matrix, (points.astype(float).reshape(-1, 3), fans(counts, corners)))
        for matrix, points, counts, corners in parts
    )
