"""Geoms as pictures show them, and as they are weighed."""

import builtins
from itertools import product

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from readers.helpers import close, mobility, noted, warned

import mbkin

CORNERS = np.array([[0, 0, 0], [1, 0, 0], [0, 2, 0], [0, 0, 3.0]])
OBJ = "v 0 0 0\nv 1 0 0\nv 0 2 0\nv 0 0 3\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
INLINE = 'vertex="0 0 0 1 0 0 0 2 0 0 0 3"'


def body(inside):
    return f'<body name="a"><joint name="j"/>{inside}</body>'


def words(numbers):
    return " ".join(map(repr, np.ravel(numbers).tolist()))


def same_points(actual, expected, tolerance):
    distances = np.linalg.norm(np.array(actual)[:, None] - expected, axis=2)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < tolerance


def test_primitives(mjcf):
    geoms = """<geom size="1"/><geom type="ellipsoid" size="1 2 3"/><geom type="box" size="1 2 3"/>
      <geom type="cylinder" size="1 2"/><geom type="capsule" size="1" fromto="0 0 0 6 0 0"/>"""
    terrain = '<geom type="plane" size="1 1 1"/><geom type="hfield" hfield="h"/><geom size="4"/>'
    m = mjcf(terrain + body(geoms), j="90deg")
    assert [(shape.kind, shape.size) for shape in m.shapes["a"]] == [
        ("sphere", (1, 1, 1)),
        ("sphere", (1, 2, 3)),
        ("box", (2, 4, 6)),
        ("cylinder", (1, 1, 4)),
        ("capsule", (1, 1, 6)),
    ]
    close(m.shapes["a"][-1].points, [(0, 3, 0)])
    close(np.abs(m.shapes["a"][-1].rotation)[:, 2], (0, 1, 0))
    assert [shape.size for shape in m.shapes["ground"]] == [(4, 4, 4)]


@pytest.mark.parametrize(
    ("attributes", "spare"),
    [
        ('group="2"', False),
        ('group="3"', True),
        ('class="collision"', True),
        ('rgba="1 0 0 0"', True),
        ('rgba="1 0 0 .1"', False),
        ('material="glass"', True),
        ('material="glass" rgba="1 1 1 1"', False),
        ('rgba="red"', False),
    ],
)
def test_what_the_viewer_hides_is_spare(mjcf, attributes, spare):
    rest = """<default><default class="collision"><geom group="3"/><material rgba="1 1 1 0"/>
      </default></default><asset><material name="glass" class="collision"/></asset>"""
    (shape,) = mjcf(body(f'<geom size="1" {attributes}/>'), rest).shapes["a"]
    assert shape.spare == spare


@pytest.mark.parametrize(
    ("compiler", "file", "folder"),
    [
        ("", "sub/part.obj", ""),
        ('<compiler assetdir="all"/>', "sub/part.obj", "all"),
        ('<compiler meshdir="own" assetdir="all"/>', "sub/part.obj", "own"),
        ('<compiler meshdir="own"/><compiler assetdir="all"/>', "sub/part.obj", "all"),
        ('<compiler meshdir="own" strippath="true"/>', "part.obj", "own"),
    ],
)
def test_where_meshes_lie(mjcf, tmp_path, compiler, file, folder):
    asset = '<asset><mesh file="sub\\part.obj"/></asset>'
    (shape,) = mjcf(body('<geom type="mesh" mesh="part"/>'), compiler + asset).shapes["a"]
    assert (shape.kind, shape.file, shape.folder) == ("mesh", file, str(tmp_path / folder))


def test_other_files_keep_their_own_meshes_and_none_is_opened(mjcf, write, monkeypatch):
    mesh = write("parts/p.obj", OBJ)
    write("parts/assets.xml", '<mujoco><asset><mesh file="p.obj"/></asset></mujoco>')
    geom = '<geom type="mesh" mesh="p" density="0"/>'
    part = f'<mujoco><include file="assets.xml"/><worldbody>{body(geom)}</worldbody></mujoco>'
    write("parts/part.xml", part)
    opened, plain = [], builtins.open
    monkeypatch.setattr(
        "io.open", lambda file, *a, **k: opened.append(file) or plain(file, *a, **k)
    )
    rest = (
        '<include file="parts/assets.xml"/><asset><model name="x" file="parts/part.xml"/></asset>'
    )
    m = mjcf(body(geom) + '<attach model="x" prefix="x"/>', rest)
    assert {m.shapes[name][0].folder for name in ("a", "xa")} == {str(mesh.parent)}
    assert {str(file)[-4:] for file in opened} == {".xml"}


@pytest.mark.slow
@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 2**32))
def test_geoms_lie_where_mujoco_puts_them(write, seed):
    mujoco = pytest.importorskip("mujoco")
    rng = np.random.default_rng(seed)

    def placed(position="pos", turn="quat"):
        return f'{position}="{words(rng.normal(size=3))}" {turn}="{words(rng.normal(size=4))}"'

    def size():
        return words(rng.uniform(0.2, 2, 3))

    signs = rng.choice([-1, 1], 3)
    write("p.obj", OBJ)
    assets = f"""<mesh name="even" file="p.obj" scale="{words(signs * 1.5)}"
        {placed("refpos", "refquat")}/>
      <mesh name="uneven" file="p.obj" scale="{words(signs * (1, 2, 3))}" refquat="1 1 0 0"/>
      <mesh name="inline" {INLINE} scale="{size()}" {placed("refpos", "refquat")}/>
      <mesh name="cone" builtin="cone" params="5 .5" scale="{size()}"/>"""
    geoms = f"""<geom type="box" size="{size()}" {placed()}/>
      <geom type="box" size=".3" fromto="{words(rng.normal(size=6))}"/>"""
    for name in ("even", "uneven", "inline", "cone"):
        geoms += f'<geom type="mesh" mesh="{name}" {placed()}/>'
    world = f'<body name="a" {placed()}><frame {placed()}>{geoms}</frame></body>'
    path = write("m.xml", f"<mujoco><asset>{assets}</asset><worldbody>{world}</worldbody></mujoco>")
    model = mujoco.MjModel.from_xml_path(str(path))
    data = mujoco.MjData(model)
    mujoco.mj_kinematics(model, data)
    m = mbkin.load(path)
    cube = np.array(list(product((-1, 1), repeat=3)))
    assert len(m.shapes["a"]) == model.ngeom
    for index, shape in enumerate(m.shapes["a"]):
        own, mesh = cube * model.geom_size[index], model.geom_dataid[index]
        if mesh >= 0:
            own = model.mesh_vert[model.mesh_vertadr[mesh] :][: model.mesh_vertnum[mesh]]
        points = shape.points
        if shape.kind != "hull":
            local = (cube / 2 if shape.kind == "box" else CORNERS) * shape.size
            points = local @ np.transpose(shape.rotation) + shape.points
            close(np.linalg.det(shape.rotation), 1)
        expected = own @ data.geom_xmat[index].reshape(3, 3).T + data.geom_xpos[index]
        same_points(points, expected, 1e-4)
    assert not noted(m, "rawn")


def test_a_sheared_mesh_is_noted(mjcf):
    asset = '<asset><mesh file="p.obj" scale="1 2 3" refquat="3 1 0 0"/></asset>'
    assert noted(mjcf(body('<geom type="mesh" mesh="p"/>'), asset), "shear")


@pytest.mark.parametrize(
    ("geom", "asset"),
    [
        ('size="1" pos="nan 0 0"', ""),
        ('size="1 2 3 4"', ""),
        ('type="box"', ""),
        ('size="1" type="boxx"', ""),
        ('size="1" class="absent"', ""),
        ('size="1" quat="0 0 0 0"', ""),
        ('size="1" type="capsule" fromto="1 1 1 1 1 1"', ""),
        ('type="mesh"', ""),
        ('type="mesh" mesh="absent"', ""),
        ('type="mesh" mesh="p"', '<mesh file="p.obj" scale="1 0 1"/>'),
        ('type="mesh" mesh="p"', '<mesh file="p.obj" refpos="x"/>'),
        ('type="mesh" mesh="p"', '<mesh name="p" vertex="1 2"/>'),
    ],
)
def test_a_faulty_geom_is_a_warning_only_if_it_would_be_weighed(mjcf, geom, asset):
    for inertial in ("", '<inertial pos="0 0 0" mass="1" diaginertia="1 1 1"/>'):
        m = mjcf(body(f"<geom {geom}/>{inertial}"), f"<asset>{asset}</asset>")
        assert (mobility(m), m.shapes) == (1, {})
        assert noted(m, "Not drawn", "(m.xml, line 1) [")
        assert warned(m, "mass") == (not inertial)


@pytest.mark.parametrize(
    ("inside", "compiler"),
    [
        ('<inertial pos="0 0" mass="1"/>', ""),
        ('<inertial pos="0 0 0" mass="nan"/>', ""),
        ('<inertial pos="0 0 0" mass="1" fullinertia="1 1 1"/>', ""),
        ('<geom size="1" density="-1"/>', ""),
        ('<geom size="1" mass="heavy"/>', ""),
        ('<geom size="1"/>', 'inertiafromgeom="yes"'),
        ('<geom size="1"/>', 'settotalmass="x"'),
    ],
)
def test_a_fault_in_a_mass_is_a_warning(mjcf, inside, compiler):
    m = mjcf(body(inside), f"<compiler {compiler}/>")
    assert mobility(m) == 1
    assert warned(m, "cannot be read: the mass", "line 1")


@pytest.mark.parametrize(
    ("compiler", "mass", "moments"),
    [
        ("", 1, (1, 2, 6)),
        ('balanceinertia="true"', 1, (3, 3, 3)),
        ('boundmass="2" boundinertia="4"', 2, (4, 4, 6)),
    ],
)
def test_the_compiler_corrects_masses(mjcf, compiler, mass, moments):
    m = mjcf(body('<inertial mass="1" diaginertia="1 2 6"/>'), f"<compiler {compiler}/>")
    assert m.bodies["a"].mass == mass
    close(m.bodies["a"].inertia, np.diag(moments))
    assert warned(m, "No solid") == (not compiler)
