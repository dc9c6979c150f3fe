"""The line cells of a mesh that meshio reads, as a truss or a rigid frame."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable
from contextlib import redirect_stderr
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.model.calls._general_joints import freedoms_named
from mbkin.model.joints._general import FREEDOMS
from mbkin.readers.parsing._options import checked_choice, checked_flag
from mbkin.readers.parsing._size_limits import LARGEST
from mbkin.readers.parsing._text import read_text
from mbkin.readers.structure._structure import (
    ALL,
    SHELL,
    SLIDES,
    SOLID,
    Member,
    Patch,
    Structure,
    vector,
)

# meshio's modules for the formats that can hold lines.
_MODULES = {
    **{f".{name}": name for name in ("vtk", "vtu", "xdmf", "med", "mdpa", "ply", "su2", "h5m")},
    **{".msh": "gmsh", ".inp": "abaqus", ".xmf": "xdmf", ".mesh": "medit", ".meshb": "medit"},
    **{".avs": "avsucd", ".vol": "netgen", ".post": "permas", ".dato": "permas", ".hmf": "hmf"},
    **{".e": "exodus", ".exo": "exodus", ".ex2": "exodus", ".tec": "tecplot"},
}
MESH_ENDINGS = tuple(_MODULES)
_CORNERS = {"triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
_SUPPORTS = re.compile(r"(support|fix|pin|clamp)(s|ed|ned)?", re.I)
# A plane takes the nodes within this share of the mesh's size, as single precision needs.
_ON_PLANE = 1e-6
# A reader that has met the end of the file so many times will not stop.
_MOST_ENDS = 100


class _Ending(io.BufferedReader):
    """Some of meshio's readers wait for ever at the end of a file that was cut short."""

    _ends = 0

    def read(self, size: int | None = -1) -> bytes:
        return self._counted(super().read(size))

    def readline(self, size: int | None = -1) -> bytes:
        return self._counted(super().readline(size))

    def _counted(self, data: bytes) -> bytes:
        self._ends = 0 if data else self._ends + 1
        if self._ends > _MOST_ENDS:
            raise EOFError("the file ends too early")
        return data


def read_mesh(
    path: Path,
    members: object = "truss",
    supports: object = None,
    fixed: object = None,
    planar: object = True,
) -> Structure:
    is_truss = checked_choice(members, "members", "truss", "frame") == "truss"
    s = Structure()
    mesh = _read(s, path)
    points = np.asarray(mesh.points, float)
    if points.ndim != 2 or not (len(points) and (abs(points) < LARGEST).all()):
        raise ModelError("the mesh has no points, or some are not finite; export it again")
    points = np.pad(points[:, :3], ((0, 0), (0, max(3 - points.shape[1], 0))))
    if checked_flag(planar, "planar") and not points[:, 2].any():
        s.dim = 2
        s.note("All points have z = 0, so the model is planar; planar=False keeps it in space.")
    s.nodes = {str(number): vector(point) for number, point in enumerate(points.tolist())}
    _cells(s, mesh, is_truss)
    if not s.members:
        raise ModelError("the mesh has no line cells, which would be the members; export those too")
    s.note(
        "The lines are the pin-ended bars of a truss; members='frame' welds them."
        if is_truss
        else "The lines are the welded members of a frame; members='truss' pins them."
    )
    _supports(s, _point_sets(mesh), points, supports, fixed)
    return s


def _read(s: Structure, path: Path) -> Any:
    """`meshio.read` prints and exits on a bad file, so each format's own reader is called."""
    import meshio

    text, suffix = read_text(path, "replace").lstrip(), path.suffix.lower()
    module = _MODULES.get(suffix, "dolfin" if text.startswith("<") else "tecplot")
    module = "ansys" if module == "gmsh" and text.startswith("(") else module
    try:
        with redirect_stderr(io.StringIO()) as printed, _Ending(io.FileIO(path)) as stream:
            lines = SimpleNamespace(read=None, tell=stream.tell, seek=stream.seek)
            lines.readline = lambda: stream.readline().decode("latin-1")
            source = {"mdpa": stream, "ansys": stream, "ply": stream, "tecplot": lines}
            mesh = getattr(meshio, module).read(source.get(module, str(path)))
    except ImportError as error:
        raise ModelError(f"meshio needs {error.name} for this format; install that") from None
    except (Exception, SystemExit) as error:  # meshio lets any error out of a damaged file.
        reason = str(error)[:200] or type(error).__name__
        raise ModelError(
            f"meshio cannot read this as {module} ({reason}); export it again"
        ) from None
    if said := " ".join(printed.getvalue().split()):
        s.warn(f"meshio says: {said[:300]}")
    keywords = r"^\*(BOUNDARY|RELEASE|MPC|EQUATION|TIE|COUPLING|RIGID BODY|[CD]LOAD|INSTANCE)"
    if module == "abaqus" and (unread := re.findall(keywords, text, re.M | re.I)):
        s.warn("meshio does not read the keywords {}, so they are left out.", *unread)
    return mesh


def _cells(s: Structure, mesh: Any, is_truss: bool) -> None:
    number = 0
    for block in mesh.cells:
        shape = block.type.rstrip("0123456789")
        if shape not in ("line", "vertex", "polygon", *_CORNERS):
            s.warn("Cells of the types {} are left out.", block.type)
            number += len(block.data)
            continue
        for cell in np.asarray(block.data).tolist():
            nodes, where = list(map(str, cell)), f"cell {number}"
            if shape == "line" and len(nodes) > 1:
                # Inner points follow the ends. A bar has no hinges at them.
                path = nodes[:2] if is_truss else [nodes[0], *nodes[2:], nodes[1]]
                for k, (i, j) in enumerate(pairwise(path), 1):
                    name = f"{number}-{k}" if len(path) > 2 else str(number)
                    s.members.append(Member(where, name, i, j, bar=is_truss))
            elif shape != "vertex" and nodes:
                kind = SHELL if shape in ("triangle", "quad", "polygon") else SOLID
                s.patches.append(Patch(where, kind, nodes, _CORNERS.get(shape, len(nodes))))
            number += 1


def _point_sets(mesh: Any) -> dict[str, Any]:
    """By name, the points of the sets, of the physical groups, and where data is not zero."""
    sets: dict[str, Any] = {}
    for name, data in mesh.point_data.items():
        sets[name] = np.asarray(data)
    for name, blocks in mesh.cell_sets.items():
        pairs = zip(mesh.cells, blocks, strict=False)
        if not name.startswith("gmsh:"):
            sets[name] = {int(n) for b, own in pairs if own is not None for n in b.data[own].flat}
    for name, value in mesh.field_data.items():
        if "gmsh:physical" in mesh.cell_data and np.shape(value) == (2,):
            pairs = zip(mesh.cells, mesh.cell_data["gmsh:physical"], strict=False)
            own = (b.data[tags == value[0]] for b, tags in pairs if b.dim == value[1])
            sets[name] = {int(node) for cells in own for node in cells.flat}
    return sets | {name: {*np.ravel(own).tolist()} for name, own in mesh.point_sets.items()}


def _supports(
    s: Structure, sets: dict[str, Any], points: Floats, wanted: object, fixed: object
) -> None:
    names = [name for name in sets if _SUPPORTS.fullmatch(name)] if wanted is None else [wanted]
    if not names:
        s.note("The mesh has no supports. Give some, as supports='z=0' or by a point set's name.")
    for name in names:
        default = "fixed" if str(name).lower().startswith(("fix", "clamp")) else "pinned"
        word = str(default if fixed is None else fixed)
        held = {"fixed": ALL, "pinned": SLIDES}.get(word) or frozenset(
            map(FREEDOMS[3].index, freedoms_named(word, FREEDOMS[s.dim], s.dim, "fixed"))
        )
        own = (
            sets[name] if isinstance(name, str) and name in sets else _selected(name, points, sets)
        )
        if isinstance(own, np.ndarray):
            flags = own.reshape(len(own), -1) != 0
            by_axis = flags.shape[1] in (2, 3, 6) and fixed is None
            word = "held where its components are not zero" if by_axis else word
            for node in np.flatnonzero(flags.any(axis=1)).tolist():
                dofs = frozenset(np.flatnonzero(flags[node]).tolist()) if by_axis else held
                s.hold("supports", str(node), dofs)
        else:
            for node in sorted(own):
                s.hold("supports", str(node), held)
        s.note(f"The points of {{}} are supports: {word}.", str(name))


def _selected(wanted: object, points: Floats, sets: Iterable[str]) -> list[int]:
    """The points in a plane such as "z=0", or those of a list of numbers."""
    text = str(np.ravel(wanted).tolist() if isinstance(wanted, np.ndarray | range) else wanted)
    if plane := re.fullmatch(r"([xyz]) *= *(-?\d+\.?\d*|min|max)", text):
        own = points[:, "xyz".index(plane[1])]
        level = {"min": own.min(), "max": own.max()}.get(plane[2])
        off = abs(own - (float(plane[2]) if level is None else level))
        if found := np.flatnonzero(off <= _ON_PLANE * np.ptp(points, axis=0).max()).tolist():
            return list(found)
    elif re.fullmatch(r"[\d\s,;'()\[\]{}]*", text):
        return [int(number) for number in re.findall(r"\d{1,18}", text)]
    raise ModelError(
        f"supports={wanted!r} selects no point; give a plane such as 'z=0' or 'z=min', the points' "
        f"numbers, or one of the mesh's sets: {', '.join(sets) or 'it has none'}"
    )
