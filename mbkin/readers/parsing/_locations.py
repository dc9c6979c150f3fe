"""Find the file that a model names by a path or a URI. Nothing is fetched from a network."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path


def candidates(uri: str, folder: Path) -> Iterator[Path]:
    """The places on this machine that `uri` can mean in a file in `folder`, likeliest first."""
    scheme, _, name = uri.replace("\\", "/").rpartition("://")
    if scheme not in ("", "file", "model", "package") or name.startswith("//"):
        return
    yield folder / name
    if scheme in ("model", "package"):
        yield from (base / name for base in folder.parents)


def find_file(uri: str, folder: Path) -> Path | None:
    return next(filter(os.path.isfile, candidates(uri, folder)), None)
