import base64
import json
import logging
import os
import random
import struct
import sys

import numpy as np
import pytest
from readers.helpers import close
from readers.mutations import mutated

from mbkin.readers.meshes import _triangles
from mbkin.readers.meshes._body_shapes import BodyShapes
from mbkin.readers.meshes._reader import read_mesh
from mbkin.readers.meshes._triangles import MeshError

POINTS = np.array([[0, 0, 0], [1, 0, 0], [0, 2, 0], [0, 0, 3]], "<f4")
FACES = np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]], "<u4")
BUFFER = POINTS.tobytes() + FACES.tobytes()


def words(values):
    return " ".join(map(str, np.ravel(values)))


def rows(start, table):
    return "".join(f"{start}{words(row)}\n" for row in table)


def collada(nodes='<node><instance_geometry url="#g"/></node>', asset="", library=""):
    return f"""<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
    <asset>{asset}</asset>
    <library_materials><material id="m"><instance_effect url="#no"/></material></library_materials>
    <library_geometries><geometry id="g"><mesh><source id="p">
      <float_array id="a" count="12">{words(POINTS)}</float_array>
      <technique_common><accessor source="#a" count="4" stride="3">
      <param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/>
      </accessor></technique_common></source>
      <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
      <triangles count="2"><input semantic="VERTEX" source="#v" offset="0"/>
      <p>{words(FACES[:2])}</p></triangles>
      <polylist count="2"><input semantic="VERTEX" source="#v" offset="0"/><vcount>3 3</vcount>
      <p>{words(FACES[2:])}</p></polylist></mesh></geometry></library_geometries>
    <library_nodes>{library}</library_nodes>
    <library_visual_scenes><visual_scene id="s">{nodes}</visual_scene></library_visual_scenes>
    <scene><instance_visual_scene url="#s"/></scene></COLLADA>"""


def gltf(uri=None, nodes=({"mesh": 0},)):
    header = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": nodes,
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"},
            {"bufferView": 1, "componentType": 5125, "count": 12, "type": "SCALAR"},
        ],
        "bufferViews": [{"buffer": 0, "byteOffset": at, "byteLength": 48} for at in (0, 48)],
        "buffers": [{"byteLength": 96} | ({"uri": uri} if uri else {})],
    }
    return json.dumps(header)


def glb(**given):
    text = gltf(**given).encode()
    text += b" " * (-len(text) % 4)
    body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", 96, b"BIN") + BUFFER
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


FACETS = [f"facet normal 0 0 0\nouter loop\n{rows('vertex ', POINTS[f])}" for f in FACES]
TETRAHEDRA = {
    "text.STL": ("solid a\n" + "endloop\nendfacet\n".join([*FACETS, "endsolid"])).upper(),
    "padded.stl": b"solid".ljust(80)
    + struct.pack("<I", 4)
    + b"".join(bytes(12) + POINTS[face].tobytes() + bytes(2) for face in FACES)
    + b"\n",
    "a.obj": f"mtllib gone.mtl\n{rows('v ', POINTS)}vn 0 0 1\n{rows('f ', FACES[:2] + 1)}"
    "f 1//1 4//1 \\\n3//1 # note\nf -3 -2 -1\n",
    "a.msh": struct.pack("<4i", 4, 0, 0, 4) + BUFFER,
    "a.dae": collada(),
    "a.gltf": gltf("data:application/octet-stream;base64," + base64.b64encode(BUFFER).decode()),
    "a.glb": glb(),
    "a.off": f"OFF\n4 4 0\n{rows('', POINTS)}{rows('3 ', FACES)}",
    "a.ply": "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\n"
    "property float z\nelement face 4\nproperty list uchar int vertex_indices\nend_header\n"
    f"{rows('', POINTS)}{rows('3 ', FACES)}",
}


@pytest.fixture
def mesh(write, tmp_path):
    return lambda name, content: read_mesh(write(name, content).name, str(tmp_path))


def volume(surface):
    return np.linalg.det(surface[0][surface[1]]).sum() / 6


def box(surface):
    return [surface[0].min(axis=0), surface[0].max(axis=0)]


@pytest.mark.parametrize("name", TETRAHEDRA)
def test_every_format_gives_the_closed_tetrahedron(mesh, name):
    surface = mesh(name, TETRAHEDRA[name])
    assert (surface[0].shape, surface[1].shape) == ((4, 3), (4, 3))
    close(volume(surface), 1)
    close(box(surface), [(0, -3, 0), (1, 0, 2)] if ".gl" in name else [(0, 0, 0), (1, 2, 3)])


def test_polygons_are_split_and_bad_triangles_dropped(mesh):
    text = "v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\nv nan 0 0\nv -0 0 0\nf 1 2 3 4\nf 1 2 5\nf 1 6 2\n"
    points, triangles = mesh("a.obj", text)
    a, b, c = points[triangles].transpose(1, 0, 2)
    close(np.cross(b - a, c - a), [(0, 0, 2)] * 2)
    assert len(points) == 4


def test_collada_has_its_unit_and_nodes_but_not_its_up_axis(mesh):
    nodes = """<node><translate>10 0 0</translate><rotate>0 0 1 90</rotate>
        <node><scale>1 1 -2</scale><instance_node url="#n"/></node></node>"""
    library = """<node id="n"><instance_geometry url="#g"><bind_material><technique_common>
        <instance_material symbol="a" target="#gone"/></technique_common></bind_material>
        </instance_geometry></node>"""
    surface = mesh("a.dae", collada(nodes, '<unit meter="0.1"/><up_axis>Y_UP</up_axis>', library))
    close(box(surface), [(0.8, 0, -0.6), (1, 0.1, 0)], 1e-6)
    close(volume(surface), 2e-3, 1e-8)


def test_gltf_has_its_nodes_and_its_buffer_beside_it(mesh, write):
    nodes = [{"children": [1], "translation": [5, 0, 0]}, {"mesh": 0, "scale": [2, 2, 2]}]
    with pytest.raises(MeshError, match="without its buffer"):
        mesh("a.gltf", gltf("the%20data.bin", nodes))
    write("the data.bin", BUFFER)
    close(box(mesh("a.gltf", gltf("the%20data.bin", nodes))), [(5, -6, 0), (7, 0, 4)])


def doubling(levels):
    library = '<node id="n0"><instance_geometry url="#g"/></node>'
    for level in range(levels):
        library += f'<node id="n{level + 1}">' + f'<instance_node url="#n{level}"/>' * 2 + "</node>"
    return collada(f'<node><instance_node url="#n{levels}"/></node>', library=library)


REFUSALS = [
    ("a.stl", b"", "empty"),
    ("a.stl", TETRAHEDRA["padded.stl"][:-30], "broken"),
    ("a.stl", TETRAHEDRA["text.STL"][:-30], "broken"),
    ("a.stl", "version https://git-lfs.github.com/spec/v1", "Git LFS"),
    ("a.obj", "v 0 0 0\nf 1 2 3", "broken"),
    ("a.obj", "v 0 0 0", "without triangles"),
    ("a.step", "ISO-10303", "not STL"),
    ("a.dae", '<!DOCTYPE a [<!ENTITY b "c">]>' + collada(), "entities"),
    ("a.dae", doubling(5), "limit of 100 triangles"),
    ("a.dae", doubling(60).replace('<instance_geometry url="#g"/>', ""), "limit of 500 parts"),
    ("a.dae", doubling(1).replace('"#n0"', '"#n1"'), "broken"),
    ("a.gltf", gltf("http://host.invalid/a.bin"), "not on this machine"),
    ("a.glb", glb(nodes=[{"mesh": 0, "children": [0]}]), "broken"),
    ("a.glb", glb(nodes=[{"children": [*range(1, 31)]}, *[{"mesh": 0}] * 30]), "100 triangles"),
    ("a.gltf", TETRAHEDRA["a.gltf"].replace('"count": 4', '"count": 4000000000'), "triangles"),
    ("a.obj", " " * 10_001, "larger than"),
]


@pytest.mark.parametrize(("name", "content", "clause"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_refusals(mesh, monkeypatch, name, content, clause):
    for limit, value in {"MAX_TRIANGLES": 100, "MAX_PARTS": 500, "MAX_BYTES": 10_000}.items():
        monkeypatch.setattr(_triangles, limit, value)
    with pytest.raises(MeshError, match=clause):
        mesh(name, content)


def test_what_is_no_file_is_not_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe.stl")
    clauses = {"pipe.stl": "regular", "a.stl": "not found", "https://host.invalid/a.stl": "machine"}
    for file, clause in clauses.items():
        with pytest.raises(MeshError, match=clause):
            read_mesh(file, str(tmp_path))


def test_a_renamed_package_and_an_ending_in_another_case(write, tmp_path):
    write("download/meshes/a.obj", TETRAHEDRA["a.obj"])
    close(volume(read_mesh("package://arm/meshes/a.OBJ", str(tmp_path / "download/urdf"))), 1)


def test_only_some_formats_need_the_extra(mesh, monkeypatch):
    monkeypatch.setitem(sys.modules, "trimesh", None)
    monkeypatch.setitem(sys.modules, "collada", None)
    for name in ("text.STL", "padded.stl", "a.obj"):
        close(volume(mesh(name, TETRAHEDRA[name])), 1)
    for name in ("a.dae", "a.glb", "a.ply"):
        with pytest.raises(MeshError, match=r"mbkin\[meshes\]"):
            mesh(name, TETRAHEDRA[name])


@pytest.mark.parametrize("count", [8, pytest.param(80, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", TETRAHEDRA)
def test_damaged_files_are_read_or_refused_in_silence(mesh, capfd, caplog, name, count):
    caplog.set_level(logging.DEBUG)
    chance = random.Random(name)
    for _ in range(count):
        try:
            points, triangles = mesh(name, mutated(TETRAHEDRA[name], chance))
        except MeshError:
            continue
        assert np.isfinite(points[triangles]).all()
        assert points[triangles].shape[1:] == (3, 3)
    assert capfd.readouterr() == ("", "")
    assert not caplog.records


def test_gazebo_does_not_turn_a_gltf_mesh(read, write):
    write("a.glb", glb())
    write("a.obj", TETRAHEDRA["a.obj"])
    visuals = "".join(
        f"""<visual name="{file}"><pose>1 2 3 .1 .2 .3</pose><geometry><mesh><uri>{file}</uri>
        <scale>2 3 5</scale></mesh></geometry></visual>"""
        for file in ("a.glb", "a.obj")
    )
    text = f'<sdf version="1.9"><model name="m"><link name="a">{visuals}</link></model></sdf>'
    close(*(box(BodyShapes().surface(shape)) for shape in read("m.sdf", text).shapes["a"]))
