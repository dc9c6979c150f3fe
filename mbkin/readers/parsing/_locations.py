"""Find the file that a model names by a path or a URI. Nothing is fetched from a network."""

from __future__ import annotations

import os
import re
import stat
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from urllib.parse import unquote

_RESOURCE_PATHS = (
    *("GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH", "GAZEBO_MODEL_PATH", "SDF_PATH"),
    *("GAZEBO_RESOURCE_PATH", "GZ_FILE_PATH", "IGN_FILE_PATH", "ROS_PACKAGE_PATH"),
)
_PREFIX_PATHS = ("AMENT_PREFIX_PATH", "COLCON_PREFIX_PATH", "CMAKE_PREFIX_PATH", "CONDA_PREFIX")
# A search for a package looks at no more entries, and no deeper, than a large workspace needs.
_MOST_ENTRIES = 5000
_DEEPEST = 4
_NO_SOURCES = {"build", "devel", "log", "logs", "meshes", "node_modules", "__pycache__"}
_IGNORE_MARKS = ("COLCON_IGNORE", "CATKIN_IGNORE", "AMENT_IGNORE")
# A package's name stands near the top of its package.xml.
_MANIFEST_BYTES = 2**16
_NAME = re.compile(r"<!--.*?(?:-->|\Z)|<name>\s*([^<\s]+)\s*</name>", re.DOTALL)
_SCHEME = re.compile(r"([a-zA-Z][\w+.-]+)://|(file):(?=/)")
# Windows opens a connection as soon as it is asked about such a path.
_SHARE = ("//", "/??/")
# A USD file, or one prim of it, as in "robot.usd#/arm/skin?tool=wide".
STAGE = re.compile(
    r"(?P<file>.*\.(?i:usd[acz]?))(?:#(?P<prim>/[^?#]*)(?:\?(?P<variants>.*))?)?", re.DOTALL
)


def candidates(uri: str, folder: Path) -> Iterator[Path]:
    """The places on this machine that `uri` can mean in a file in `folder`, likeliest first.

    They may be files, folders or nothing. The later ones cost a search, so take them one by one.
    """
    scheme, names = _split(uri)
    folder = Path(os.path.abspath(folder))
    for name in names:
        if scheme in ("model", "package"):
            package, _, rest = name.lstrip("/").partition("/")
            yield from (place / rest for place in _package_places(package, folder, scheme))
        if scheme in ("", "file") or name.startswith("/"):
            bases = [folder] if scheme else _near(folder)
            yield from dict.fromkeys(base / name for base in (*bases, *_listed(_RESOURCE_PATHS)))


def find_file(uri: str, folder: Path) -> Path | None:
    """The name of a prim within a USD stage stays at the end of the path."""
    stage = STAGE.fullmatch(uri)
    file = stage["file"] if stage else uri
    found = next(filter(os.path.isfile, candidates(file, folder)), None)
    return found and Path(f"{found}{uri[len(file) :]}")


def find_package(name: str, folder: Path) -> Path | None:
    """A package whose package.xml gives this name goes before a folder that is only called so."""
    called = None
    if re.fullmatch(r"\w[\w.+-]*", name):
        for place in _package_places(name, Path(os.path.abspath(folder)), "package"):
            if _package_name(place) == name:
                return place
            if called is None and os.path.isdir(place):
                called = place
    return called


def guesses(uri: str, folder: Path) -> Iterator[Path]:
    """Where a file may lie if its package's folder was renamed. Good enough for a picture only."""
    scheme, names = _split(uri)
    folder = Path(os.path.abspath(folder))
    for name in names:
        package, _, rest = name.lstrip("/").partition("/")
        if scheme in ("model", "package") and rest and find_package(package, folder) is None:
            yield from (base / rest for base in (folder, *folder.parents[:2]))


def is_local(uri: str) -> bool:
    return bool(_split(uri)[1])


def _split(uri: str) -> tuple[str, list[str]]:
    """The scheme, and the rest as written and unescaped. There is no rest if it is not local."""
    text = uri.strip().replace("\\", "/")
    match = _SCHEME.match(text)
    scheme = (match[1] or match[2]).lower() if match else ""
    name = text[match.end() :] if match else text
    if scheme == "file":
        name = re.sub(r"^localhost(?=/)|^/(?=[a-zA-Z]:/)", "", name)
    names = list(dict.fromkeys([name, unquote(name).replace("\\", "/") if scheme else name]))
    if scheme not in ("", "file", "model", "package") or any(n.startswith(_SHARE) for n in names):
        return scheme, []
    if scheme in ("model", "package"):
        names = [re.sub("/+", "/", name) for name in names]
    return scheme, [name for name in names if name and "\0" not in name]


def _package_places(name: str, folder: Path, scheme: str) -> Iterator[Path]:
    above = list(dict.fromkeys(_upwards(folder) + _upwards(Path(os.path.realpath(folder)))))
    own = {base: _package_name(base) for base in above}
    yield from (base for base in above if own[base] == name)
    yield from (base / name for base in (*_near(folder), *_listed(_RESOURCE_PATHS)))
    for prefix in _listed(_PREFIX_PATHS):
        yield from (prefix / "share" / name, prefix / name / "share" / name)
    # Gazebo writes model:// for a ROS package too, but a plain model is not worth a search.
    searched = scheme == "package" or any(own.values())
    if searched:
        yield from _search(name, _listed(["ROS_PACKAGE_PATH"]))
    for base in above:
        yield from (base / name, base / "models" / name, base / name / "share" / name)
    if searched:
        yield from _search(name, _workspace(folder))
    yield Path(os.path.expanduser("~"), ".gazebo", "models", name)


def _upwards(folder: Path) -> list[Path]:
    return [folder, *folder.parents]


def _near(folder: Path) -> list[Path]:
    near = _upwards(folder)[:3]
    return [*near, *(base / "models" for base in near)]


def _listed(variables: Iterable[str]) -> list[Path]:
    parts = chain.from_iterable(os.environ.get(name, "").split(os.pathsep) for name in variables)
    return [Path(os.path.abspath(part)) for part in parts if part and is_local(part)]


def _package_name(folder: Path) -> str | None:
    manifest = folder / "package.xml"
    if not os.path.isfile(manifest):
        return None
    try:
        with manifest.open(encoding="utf-8", errors="replace") as file:
            text = file.read(_MANIFEST_BYTES)
    except OSError:
        return None
    return next((match[1] for match in _NAME.finditer(text) if match[1]), folder.name)


def _workspace(folder: Path) -> list[Path]:
    """The folders from the file's up to a `src`, or to the one that holds its package or clone."""
    above = _upwards(Path(os.path.realpath(folder)))
    top = 0
    for level, base in enumerate(above):
        if _is_common(base):
            return above[: min(top + 1, level)]
        if base.name == "src":
            top = level
        elif os.path.exists(base / "package.xml") or os.path.exists(base / ".git"):
            top = level + 1
    return above[: top + 1]


def _is_common(folder: Path) -> bool:
    """The root, the home and the temporary folder hold much that has no bearing on the model."""
    if folder == folder.parent or folder == Path(os.path.realpath(os.path.expanduser("~"))):
        return True
    try:
        return bool(folder.stat().st_mode & stat.S_ISVTX)
    except (OSError, ValueError):
        return False


def _search(name: str, tops: Iterable[Path]) -> Iterator[Path]:
    """The packages of this name below each top in turn, the shallowest first."""
    seen: set[Path] = set()
    budget = _MOST_ENTRIES
    for top in tops:
        waiting = deque([(top, 0)])
        while waiting:
            folder, depth = waiting.popleft()
            if folder in seen or any(os.path.exists(folder / mark) for mark in _IGNORE_MARKS):
                continue
            seen.add(folder)
            found = _package_name(folder)
            if found == name:
                yield folder
            if (found is None or not depth) and depth < _DEEPEST and budget > 0:
                inner, count = _subfolders(folder, budget)
                budget -= count
                waiting += [(each, depth + 1) for each in inner]


def _subfolders(folder: Path, most: int) -> tuple[list[Path], int]:
    """Those that may hold packages, and the number of entries that were looked at."""
    try:
        with os.scandir(folder) as listing:
            entries = list(islice(listing, most))
    except (OSError, ValueError):
        return [], 0
    names = sorted(e.name for e in entries if e.name[0] != "." and e.name not in _NO_SOURCES)
    return [folder / name for name in names if os.path.isdir(folder / name)], len(entries)
