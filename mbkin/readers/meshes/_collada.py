"""COLLADA, through pycollada. As in RViz and Gazebo, the unit counts and the up axis does not."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np

from mbkin._types import Floats
from mbkin.readers.meshes._triangles import (
    MeshError,
    Surface,
    check_count,
    fans,
    joined,
    missing_extra,
)

_APPEARANCE = {
    *("library_images", "library_effects", "library_materials", "library_animations"),
    *("library_lights", "library_cameras", "instance_light", "instance_camera"),
    *("asset", "bind_material", "extra", "lines", "linestrips"),
}


def read_collada(data: bytes) -> Surface:
    try:
        import collada
    except ImportError:
        raise missing_extra("meshes") from None
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise MeshError("written with XML entities")
    root = ElementTree.fromstring(data.lstrip())
    unit = root.find("{*}asset/{*}unit")
    metres = 1.0 if unit is None else float(unit.get("meter", "1").replace(",", "."))
    _keep_geometry(root)
    document = collada.Collada(io.BytesIO(ElementTree.tostring(root)))
    scenes = [document.scene] if document.scene else document.scenes[:1]
    nodes = [node for scene in scenes for node in scene.nodes] or list(document.geometries)
    return joined(_parts(nodes, np.diag([metres, metres, metres, 1.0])))


def _keep_geometry(root: ElementTree.Element) -> None:
    """A fault in a material would stop pycollada, or make it drop the part."""
    for element in root.iter():
        element[:] = [child for child in element if _tag(child) not in _APPEARANCE]


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _parts(nodes: list[Any], scale: Floats) -> Iterator[tuple[Floats, Surface]]:
    waiting = [(scale, node) for node in nodes]
    count = len(waiting)
    surfaces: dict[int, list[Surface]] = {}
    while waiting:
        matrix, node = waiting.pop()
        if hasattr(node, "primitives"):
            if id(node) not in surfaces:
                surfaces[id(node)] = [_surface(each) for each in node.primitives if len(each)]
            yield from ((matrix, surface) for surface in surfaces[id(node)])
            continue
        held = (getattr(node, key, None) for key in ("geometry", "controller", "source_geometry"))
        inner = [*getattr(node, "children", ()), *(each for each in held if each is not None)]
        own = getattr(node, "matrix", getattr(node, "bind_shape_matrix", np.eye(4)))
        count += len(inner)
        check_count(0, count)
        waiting += [(matrix @ own, each) for each in inner]


def _surface(primitive: Any) -> Surface:
    points, corners = np.array(primitive.vertex, float), np.array(primitive.vertex_index, np.intp)
    if hasattr(primitive, "vcounts"):
        return points, fans(primitive.vcounts, corners.ravel())
    return points, corners.reshape(-1, 3)
