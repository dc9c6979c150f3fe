"""The program that `_brep` starts. It answers each pair (a solid's data, an element's name)."""

from __future__ import annotations

import io
import os
import pickle
import sys
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from typing import Any

# Triangles stay within this share of an edge's length, and this angle, of the true surface.
_DEFLECTION, _ANGLE = 0.02, 0.35


@lru_cache(8)
def _solid(ocp: Any, data: bytes) -> Any:
    """FreeCAD stores an object's placement with its shape. It is taken off."""
    shape = ocp.TopoDS.TopoDS_Shape()
    if b"Open CASCADE Topology" in data[:40] and b"\0" in data:
        ocp.BinTools.BinTools.Read_s(shape, io.BytesIO(data))
    else:
        ocp.BRepTools.BRepTools.Read_s(shape, io.BytesIO(data), ocp.BRep.BRep_Builder())
    return shape.Located(ocp.TopLoc.TopLoc_Location())


def _elements(ocp: Any, shape: Any, kind: str) -> list[Any]:
    """In the order in which FreeCAD numbers them."""
    explorer = ocp.TopExp.TopExp_Explorer(shape, getattr(ocp.TopAbs, f"TopAbs_{kind.upper()}"))
    casts, seen, found = ocp.TopoDS.TopoDS, dict[int, list[Any]](), []
    while explorer.More():
        each = (getattr(casts, kind, None) or getattr(casts, f"{kind}_s"))(explorer.Current())
        alike = seen.setdefault(hash(each), [])
        if not any(map(each.IsSame, alike)):
            alike.append(each)
            found.append(each)
        explorer.Next()
    return found


def _geometry(ocp: Any, shape: Any, element: str) -> tuple[str, float]:
    kind, number = element[:4], int(element[4:])
    adaptor = getattr(ocp.BRepAdaptor, f"BRepAdaptor_{'Surface' if kind == 'Face' else 'Curve'}")
    geometry = adaptor(_elements(ocp, shape, kind)[number - 1])
    name = geometry.GetType().name.removeprefix("GeomAbs_")
    is_round = name in ("Circle", "Cylinder", "Sphere")
    return name, getattr(geometry, name)().Radius() if is_round else 0.0


def _triangles(ocp: Any, shape: Any) -> tuple[list[Any], list[Any]]:
    ocp.BRepMesh.BRepMesh_IncrementalMesh(shape, _DEFLECTION, True, _ANGLE, False)
    points: list[Any] = []
    triangles: list[Any] = []
    for face in _elements(ocp, shape, "Face"):
        place = ocp.TopLoc.TopLoc_Location()
        if (mesh := ocp.BRep.BRep_Tool.Triangulation_s(face, place)) is None:
            continue
        way = -1 if face.Orientation() == ocp.TopAbs.TopAbs_REVERSED else 1
        corners = (mesh.Triangle(k + 1).Get()[::way] for k in range(mesh.NbTriangles()))
        triangles += [[len(points) + corner - 1 for corner in each] for each in corners]
        nodes = (mesh.Node(k + 1) for k in range(mesh.NbNodes()))
        points += [node.Transformed(place.Transformation()).Coord() for node in nodes]
    return points, triangles


def _serve(most_memory: int) -> None:
    # The library prints from C++, which must not get into the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    ocp = import_module("OCP")
    with suppress(ImportError, ValueError, OSError):
        resource = import_module("resource")
        resource.setrlimit(resource.RLIMIT_DATA, (most_memory, most_memory))
    while True:
        data, element = pickle.load(sys.stdin.buffer)
        answer = None
        with suppress(Exception):
            shape = _solid(ocp, data)
            answer = _geometry(ocp, shape, element) if element else _triangles(ocp, shape)
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
