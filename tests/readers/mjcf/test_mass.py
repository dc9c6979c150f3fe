"""Meshes, shells and armature, against MuJoCo's compiler."""

import numpy as np
import pytest
from readers.helpers import close, rotors, warned

import mbkin

# A prism on an L, which is not convex. Its faces are triangles, so that no reader splits them.
OUTLINE = [(0, 0), (3, 0), (3, 0.5), (0.75, 0.5), (0.75, 2), (0, 2)]
POINTS = [(x, y, z) for z in (0, 1) for x, y in OUTLINE]
FACES = [f for k in range(1, 5) for f in ((0, k + 1, k), (6, k + 6, k + 7))]
FACES += [f for k in range(6) for n in [(k + 1) % 6] for f in ((k, n, n + 6), (k, n + 6, k + 6))]
OBJ = "".join(f"v {x} {y} {z}\n" for x, y, z in POINTS)
OBJ += "".join(f"f {a + 1} {b + 1} {c + 1}\n" for a, b, c in FACES)
SPIKE = "v 5 0 0\nv 7 0 0\nv 5 1 0\nv 5 0 1\nf 13 15 14\nf 13 14 16\nf 13 16 15\nf 14 15 16\n"
VERTEX = f'vertex="{" ".join(map(str, np.ravel(POINTS)))}"'
FACE = f'face="{" ".join(map(str, np.ravel(FACES)))}"'
FILE = 'file="l.obj" scale="1 -2 .7" refpos="1 2 3" refquat="3 1 0 2"'
PRIMITIVES = "sphere", "capsule", "cylinder", "ellipsoid", "box"


@pytest.fixture
def both(write):
    def load(world, rest=""):
        mujoco = pytest.importorskip("mujoco")
        write("l.obj", OBJ)
        path = write("m.xml", f"<mujoco>{rest}<worldbody>{world}</worldbody></mujoco>")
        model = mujoco.MjModel.from_xml_path(str(path))
        data = mujoco.MjData(model)
        mujoco.mj_forward(model, data)
        return mbkin.load(path), model, data

    return load


def same_mass(both, geom, rest=""):
    geoms = f'<geom pos="1 0 2" euler="10 20 30" {geom}/><geom size=".1"/>'
    m, model, data = both(f'<body name="a" euler="0 50 0"><joint/>{geoms}</body>', rest)
    axes, body = data.ximat[1].reshape(3, 3), m.bodies["a"]
    assert body.mass == pytest.approx(model.body_mass[1], rel=1e-5)
    close(body.centre, data.xipos[1], 1e-5)
    close(body.inertia, axes * model.body_inertia[1] @ axes.T, 1e-5 * model.body_inertia[1].max())
    assert not mbkin.analyze(m).warnings


@pytest.mark.parametrize("method", ["legacy", "exact", "convex", "shell"])
@pytest.mark.parametrize("source", [FILE, f"{VERTEX} {FACE}"])
@pytest.mark.parametrize("weight", ['mass="7"', 'density="300"'])
def test_meshes(both, method, source, weight):
    rest = f'<default><mesh inertia="{method}"/></default><asset><mesh name="l" {source}/></asset>'
    same_mass(both, f'type="mesh" mesh="l" {weight}', rest)


@pytest.mark.parametrize("source", [FILE, VERTEX, 'builtin="cone" params="5 .5" scale="1 2 3"'])
def test_meshes_by_default(both, source):
    same_mass(both, 'type="mesh" mesh="l"', f'<asset><mesh name="l" {source}/></asset>')


@pytest.mark.parametrize("method", ["exact", "convex"])
@pytest.mark.parametrize(
    "text",
    [
        OBJ.partition("f ")[0],
        f"o first\n{OBJ}o second\n{SPIKE}",
        f"g first\n{OBJ}g second\n{SPIKE}",
        f"{OBJ}usemtl red\n{SPIKE}",
    ],
    ids=["points", "objects", "groups", "materials"],
)
def test_obj_files_without_faces_or_with_several_parts(both, write, text, method):
    write("o.obj", text)
    same_mass(
        both, 'type="mesh" mesh="o"', f'<asset><mesh file="o.obj" inertia="{method}"/></asset>'
    )


@pytest.mark.parametrize("kind", PRIMITIVES)
@pytest.mark.parametrize("bounds", ["true", "false"])
def test_primitives_that_are_fitted_to_a_mesh(both, kind, bounds):
    rest = f'<compiler fitaabb="{bounds}"/><asset><mesh {FILE}/></asset>'
    same_mass(both, f'type="{kind}" mesh="l" fitscale="1.2"', rest)


@pytest.mark.parametrize("kind", PRIMITIVES)
def test_shells(both, kind):
    same_mass(both, f'type="{kind}" size=".3 .5 .9" shellinertia="true"')


def test_only_meshes_that_a_mass_needs_are_opened(mjcf, write, monkeypatch):
    from mbkin.readers.meshes import _reader

    opened, plain = [], _reader.read_as_mujoco
    monkeypatch.setattr(_reader, "read_as_mujoco", lambda *a: opened.append(a[0]) or plain(*a))
    write("l.obj", OBJ)
    seen, weighed = '<geom type="mesh" mesh="seen"', '<geom type="mesh" mesh="l"/>'
    world = f"""{seen}/><body>{seen}/><inertial pos="0 0 0" mass="1" diaginertia="1 1 1"/></body>
      <body>{seen} density="0"/>{seen} group="4"/>{weighed}{weighed}</body>"""
    assets = '<asset><mesh file="seen.obj"/><mesh file="l.obj"/></asset>'
    mjcf(world, f'<compiler inertiagrouprange="0 3"/>{assets}')
    assert opened == ["l.obj"]


@pytest.mark.parametrize(
    ("asset", "reason"),
    [
        ('file="gone.stl"', "gone.stl: not found"),
        ('vertex="0 0 0 1 0 0 0 1 0 1 1 0"', "no volume"),
        ('vertex="0 0 0 1 0 0 0 1 0" face="0 1 2"', "no volume"),
        (f'{VERTEX} face="0 1 99"', "indices"),
        ('builtin="sphere" params="1"', "MuJoCo itself"),
    ],
)
def test_a_mesh_that_cannot_be_weighed_keeps_its_stated_mass(mjcf, asset, reason):
    world = '<body name="a"><joint/><geom type="mesh" mesh="l" mass="2"/></body>'
    m = mjcf(world, f'<asset><mesh name="l" {asset}/></asset>')
    assert m.bodies["a"].mass == 2
    assert warned(m, "not weighed", reason)


def test_armature_of_joints_tendons_and_actuators(both):
    mujoco = pytest.importorskip("mujoco")
    world = """<body><joint name="j"/><joint name="s" type="slide" armature="2"/><geom size=".1"/>
      </body><replicate count="2" offset="1 0 0"><body><joint name="k"/><geom size=".1"/></body>
      </replicate>"""
    rest = """<default><joint armature=".1"/>
        <default class="geared"><position armature=".01" gear="3"/></default></default>
      <tendon><fixed name="t" armature=".5"><joint joint="j" coef="2"/></fixed></tendon>
      <actuator><motor joint="k" class="geared"/><general tendon="t" armature=".2" gear="5"/>
        <motor jointinparent="s" armature="1"/><motor joint="s"/></actuator>"""
    m, model, data = both(world, rest)

    def diagonal():
        mujoco.mj_forward(model, data)
        product = np.zeros((model.nv, model.nv))
        for row, unit in zip(product, np.eye(model.nv), strict=True):
            mujoco.mj_mulM(model, data, row, unit)
        return np.diag(product)

    whole = diagonal()
    model.dof_armature[:] = model.tendon_armature[:] = model.actuator_armature[:] = 0
    mujoco.mj_setConst(model, data)
    names = [model.joint(k).name for k in range(model.njnt)]
    assert rotors(m) == pytest.approx(dict(zip(names, whole - diagonal(), strict=True)))
    assert not mbkin.analyze(m).warnings


@pytest.mark.parametrize(
    ("joints", "tendon"),
    [
        ('<joint name="x" type="ball" armature="1"/>', ""),
        ('<joint name="x" type="free" armature="1"/>', ""),
        ('<joint name="x" armature="-1"/>', ""),
        ('<joint name="x" armature="much"/>', ""),
        (
            '<joint name="j"/><joint name="k" axis="1 0 0"/>',
            '<fixed name="x" armature="1"><joint joint="j" coef="1"/><joint joint="k" coef="1"/>'
            "</fixed>",
        ),
        (
            '<joint/><site name="q" pos="1 0 0"/>',
            '<spatial name="x" armature="1"><site site="p"/><site site="q"/></spatial>',
        ),
    ],
)
def test_armature_that_no_coordinate_takes_is_warned_of(mjcf, joints, tendon):
    m = mjcf(f'<site name="p" pos="0 1 0"/><body>{joints}</body>', f"<tendon>{tendon}</tendon>")
    assert rotors(m) == {}
    assert warned(m, "armature", "x")
