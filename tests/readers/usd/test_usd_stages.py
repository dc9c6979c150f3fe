import contextlib
import math
import os
import random
import re
import sys
import zipfile

import numpy as np
import pytest
from readers.helpers import close, mobility, noted, records, refused, warned
from readers.mutations import mutated
from readers.usd.stages import SQUARE, body, bounded, generic, hinge, locking, placed, prim, stage

import mbkin
from mbkin.readers._load import check_names
from mbkin.readers.meshes._reader import read_mesh
from mbkin.readers.meshes._triangles import MeshError
from mbkin.readers.usd import _worker
from mbkin.readers.usd._schema import HARMLESS, READ, attribute_standing, schema_standing

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
COLLIDES, MASS = "PhysicsCollisionAPI", "PhysicsMassAPI"
ARM = stage(
    prim(
        "Xform",
        "arm",
        body("upper", prim("Mesh", "skin", SQUARE, placed((0, 0, 1), scale=(2, -1, 1)))),
        body(
            "fore", placed((1, 0, 0)), prim("Capsule", "c", apis=[COLLIDES]), prim("Xform", "tip")
        ),
        hinge("shoulder", "arm", "arm/upper", bounded(-90, 90)),
        generic("elbow", "arm/upper", "arm/fore", locking("rotY"), at=(1, 0, 0), at_b=(0, 0, 0)),
    ),
    meta='defaultPrim = "arm"\nmetersPerUnit = 1',
)


def drawn(shape):
    points, triangles = read_mesh(shape.file, shape.folder)
    return ((points * shape.size) @ np.array(shape.rotation).T + shape.points[0])[triangles]


def converted(path, ending):
    from pxr import Sdf

    if ending == ".usdz":
        with zipfile.ZipFile(path.with_suffix(ending), "w") as package:
            package.write(converted(path, ".usdc"), "arm.usdc")
    elif ending != path.suffix:
        Sdf.Layer.OpenAsAnonymous(str(path)).Export(str(path.with_suffix(ending)))
    return path.with_suffix(ending)


@pytest.mark.parametrize("ending", [".usd", ".usdc", ".usdz"])
def test_every_container_holds_the_same_model(write, ending):
    path = write("mes modèles #2/arm.usda", ARM)
    m = mbkin.load(converted(path, ending))
    assert records(m) == records(mbkin.load(path))
    corners = drawn(*m.shapes["upper"]).reshape(-1, 3)
    close([corners.min(axis=0), corners.max(axis=0)], [(0, -2, 1), (2, 0, 1)])
    close(m.nodes["tip"].point, (1, 0, 0))
    check_names(path, ["elbow", "variants"])


def test_a_saved_model_still_finds_its_meshes(write, tmp_path):
    m = mbkin.load(write("robots/arm.usda", ARM))
    mbkin.save(m, tmp_path / "model.py")
    close(drawn(*mbkin.load(tmp_path / "model.py").shapes["upper"]), drawn(*m.shapes["upper"]))


def test_references_payloads_and_instances(write, usd):
    write("parts/arm.usda", ARM)
    arcs = ["references = @parts/arm.usda@", "payload = @./parts/arm.usda@"]
    arcs += [f"instanceable = true\n{arcs[0]}"] * 2 + [f"active = false\n{arcs[0]}"]
    m = usd(*(prim("Xform", f"r{k}", placed((0, k, 0)), meta=arc) for k, arc in enumerate(arcs)))
    assert mobility(m) == 8
    for k in range(4):
        close(m.joints[f"r{k}/elbow"].point, (1, k, 0))
        close(drawn(*m.shapes[f"r{k}/upper"]).max(axis=(0, 1)), (2, k, 1))


@pytest.mark.parametrize("asset", ["gone.usda", "omniverse://host.invalid/arm.usd", "bad.usda"])
def test_a_part_that_is_not_here_is_named(usd, write, capfd, asset):
    write("bad.usda", "#usda 1.0\ndef {")
    part = prim("Xform", "part", meta=f"references = @{asset}@")
    name = asset.rpartition("/")[2]
    assert warned(usd(body("a"), part), "could not compose", name)
    with refused(f"no rigid body; a part is missing.*{name}"):
        usd(part)
    assert capfd.readouterr() == ("", "")


def test_only_regular_files_on_this_machine_are_opened(usd, tmp_path):
    os.mkfifo(tmp_path / "pipe.usda")
    for asset, message in {"pipe.usda": "regular", "//host.invalid/a.usd": "this machine"}.items():
        with refused(message):
            usd(body("a", meta=f"references = @{asset}@"))


def test_variants(usd):
    wide = body("finger", prim("Mesh", "skin", SQUARE)) + hinge("j", "hand", "hand/finger")
    sets = f'variantSet "tool" = {{\n"none" {{\n}}\n"wide" {{\n{wide}}}\n}}'
    hand = body("hand", sets, meta='variantSets = "tool"\nvariants = {string tool = "none"}')
    assert mobility(usd(hand)) == 6
    assert noted(usd(hand), "/hand:tool=none", "wide")
    for given in ("tool=wide", {"/hand:tool": "wide"}):
        m = usd(hand, variants=given)
        assert mobility(m) == 7
        assert drawn(*m.shapes["finger"]).shape == (2, 3, 3)
    assert warned(usd(body("hand", sets, meta='variantSets = "tool"')), "no variant is chosen")
    for given, message in {
        "tool=x": "'none', 'wide'",
        "x=wide": "from 'tool'",
        "x": "text",
    }.items():
        with refused(message):
            usd(hand, variants=given)


def test_transforms_agree_with_usd_and_small_turns_keep_their_digits(usd, tmp_path):
    from pxr import Usd, UsdGeom

    operations = """double3 xformOp:translate.timeSamples = {2: (1, 2, 3), 9: (0, 0, 0)}
        float3 xformOp:translate:pivot = (0.5, 0, 1)
        float3 xformOp:rotateZXY = (10, 20, 30)
        float xformOp:rotateY = 15
        matrix4d xformOp:transform = ((0, 1, 0, 0), (-1, 0, 0, 0), (0, 0, 1, 0), (4, 5, 6, 1))
        uniform token[] xformOpOrder = ["!resetXformStack!", "xformOp:translate",
            "xformOp:translate:pivot", "xformOp:rotateZXY", "!invert!xformOp:translate:pivot",
            "xformOp:rotateY", "xformOp:transform"]"""
    small = [[1, -1e-4, 0], [1e-4, 1, 0], [0, 0, 1]]
    outer = prim("Xform", "w", placed((9, 9, 9)), body("a", operations))
    m = usd(outer, body("b", placed(turn=small)), meta='upAxis = "Y"')
    opened = Usd.Stage.Open(str(tmp_path / "s.usda"))
    matrix = np.array(UsdGeom.XformCache(0).GetLocalToWorldTransform(opened.GetPrimAtPath("/w/a")))
    close(m.frame("a")[0], matrix[3, :3])
    close(m.bodies["a"].rotation, matrix[:3, :3].T)
    close(m.bodies["b"].rotation, small, 1e-8)
    assert all(noted(m, word) for word in ("Animated", "up axis is y", "no metersPerUnit"))


def test_stated_mass_in_the_stages_units(usd):
    lines = """float physics:mass = 500
        point3f physics:centerOfMass = (10, 0, 0)
        float3 physics:diagonalInertia = (2e4, 3e4, 4e4)
        quatf physics:principalAxes = (1, 0, 0, 1)"""
    units = "metersPerUnit = 0.01\nkilogramsPerUnit = 0.001"
    a = usd(body("a", lines, placed(scale=(2, 1, 1)), apis=[MASS]), meta=units).bodies["a"]
    close([a.mass, *a.centre], [0.5, 0.2, 0, 0])
    close(a.inertia, np.diag([3e-3, 2e-3, 4e-3]))


def test_colliders_are_weighed(usd):
    def dense(value):
        return f"float physics:density = {value}"

    cube = prim("Cube", "c", "double size = 1", placed((1, 0, 0), scale=(1, 2, 3)), apis=[COLLIDES])
    m = usd(
        prim("Material", "steel", dense(7), apis=["PhysicsMaterialAPI"]),
        body("water", cube, prim("Sphere", "only_seen")),
        body("bound", cube, "rel material:binding:physics = </steel>"),
        body("stated", cube, "float physics:mass = 12", apis=[MASS]),
        body("cone", prim("Cone", "c", 'token axis = "X"', apis=[COLLIDES]), dense(3), apis=[MASS]),
        body("mesh", prim("Mesh", "m", SQUARE, apis=[COLLIDES])),
        body(
            "bad",
            "float physics:mass = nan",
            prim("Sphere", "s", "double radius = inf"),
            apis=[MASS],
        ),
    )
    close([m.bodies[name].mass for name in ("water", "bound", "stated")], [6000, 42, 12])
    close(m.bodies["stated"].centre, (1, 0, 0))
    close(m.bodies["stated"].inertia, np.diag([13, 10, 5]))
    close([m.bodies["cone"].mass, *m.bodies["cone"].centre], [math.tau, -0.5, 0, 0])
    close(m.bodies["cone"].inertia, math.tau * np.diag([0.3, 0.3, 0.3]))
    assert warned(m, "not weighed", "mesh")
    assert warned(m, "cannot be read", "bad")
    assert noted(m, "Not drawn", "/bad/s")


def test_shapes(usd):
    sizes = 'double radius = 0.5\ndouble height = 3\ntoken axis = "Y"'
    seen = prim("Cylinder", "c", sizes, placed(scale=(2, 4, 2)))
    hidden = prim("Sphere", "s", 'token purpose = "guide"', apis=[COLLIDES])
    unseen = prim("Xform", "x", 'token visibility = "invisible"', prim("Cube", "c"))
    cylinder, sphere = usd(body("a", seen, hidden, unseen)).shapes["a"]
    assert (cylinder.size, cylinder.spare, sphere.spare) == ((1, 1, 12), False, True)
    close(np.array(cylinder.rotation)[:, 2], (0, 1, 0))


def test_a_whole_stage_as_a_mesh_is_read_anew_when_it_changes(write, tmp_path):
    for unit in (1, 0.01):
        write("a.usda", ARM.replace("metersPerUnit = 1", f"metersPerUnit = {unit}"))
        close(read_mesh("a.usda", str(tmp_path))[0].max(axis=0), (2 * unit, 0, unit))
    with pytest.raises(MeshError, match="not found"):
        read_mesh("a.usda#/arm/gone", str(tmp_path))


def test_all_of_usd_physics_is_read_or_harmless():
    from pxr import Usd, UsdPhysics

    registry, names = Usd.SchemaRegistry(), [f"Physics{name}" for name in dir(UsdPhysics)]
    found = {
        name: registry.FindConcretePrimDefinition(name)
        or registry.FindAppliedAPIPrimDefinition(name)
        for name in names
    }
    found = {name: definition for name, definition in found.items() if definition}
    assert len(found) >= 17
    for name, definition in found.items():
        assert schema_standing(name) in (READ, HARMLESS), name
        for key in definition.GetPropertyNames():
            if "physics:" in key:
                assert attribute_standing(re.sub("__.*__", "rotX", key)) in (READ, HARMLESS), key


def test_what_is_not_read_is_warned_of_and_nothing_else(usd):
    quiet = "PhysxRigidBodyAPI", "PhysxSDFMeshCollisionAPI", "PhysxForceAPI", "SemanticsAPI:a"
    lines = "float physxRigidBody:linearDamping = 1", "int physxRigidBody:lockedRotAxis = 0"
    drive = "float drive:angular:physics:stiffness = 9"
    plain = (
        body("a", *lines, apis=quiet),
        hinge("j", "", "a", drive, apis=["PhysicsDriveAPI:angular"]),
    )
    assert not mbkin.analyze(usd(*plain, prim("PhysicsScene", "s"))).warnings
    apis = "PhysxTendonAxisRootAPI:t", "PhysxVehicleAPI", "PhysxDeformableBodyAPI", "PhysicsNewAPI"
    kinds = "PhysxPhysicsJointInstancer", "PhysxPhysicsAttachment", "PhysxParticleSystem"
    unread = {name: prim("Xform", "x", apis=[name]) for name in apis}
    unread |= {name: prim(name, "x") for name in kinds}
    unread |= {
        "lockedPosAxis": body("x", "int physxRigidBody:lockedPosAxis = 4"),
        "PulleyJoint": prim("PulleyJoint", "x", "rel physics:body1 = </a>"),
        "physics:lowerlimit": hinge("x", "", "a", "float physics:lowerlimit = 3"),
        "limit:rotX:physics:low": hinge("x", "", "a", "float limit:rotX:physics:low = 3"),
        "/x/grain": prim("PointInstancer", "x", body("grain")),
    }
    for name, text in unread.items():
        assert warned(usd(*plain, text), name), name


def test_files_that_are_no_stage(read):
    faults = {
        "": "empty",
        "version https://git-lfs.github.com/spec/v1": "git lfs pull",
        "#usda 1.0\n\ndef {": "USD cannot read it.*3",
        b"#usda 1.0\n# J\xfcrgen\n": "save it as UTF-8",
        "#usda 1.0\n": "no rigid body",
        stage(body("a"), meta="metersPerUnit = 0"): "metersPerUnit must be a positive",
        stage(body("a", placed(scale=(1, 0, 1)))): "</a>: its scale is zero",
    }
    for text, message in faults.items():
        with refused(f"s.usda: .*{message}"):
            read("s.usda", text)


def test_the_extra_is_named(usd, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pxr", None)
    with refused(r"mbkin\[usd\]"):
        usd(body("a"))
    with pytest.raises(MeshError, match=r"mbkin\[usd\]"):
        read_mesh("s.usda#/a", str(tmp_path))


@pytest.mark.slow
def test_a_crash_or_an_endless_stage_costs_only_that_load(usd, monkeypatch, capfd):
    with refused("crashed|cannot read"):
        usd('def "a" {\n' * 200_000, "}\n" * 200_000)
    twice = [[prim("Xform", n, meta=f"references = </l{k}>") for n in "ab"] for k in range(40)]
    monkeypatch.setattr(_worker, "MAX_SECONDS", 1)
    with refused("within the limit of 1 s"):
        usd(body("l0"), *(prim("Xform", f"l{k + 1}", *pair) for k, pair in enumerate(twice)))
    monkeypatch.undo()
    assert mobility(usd(body("a"))) == 6
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("count", [8, pytest.param(80, marks=pytest.mark.slow)])
@pytest.mark.parametrize("ending", [".usda", ".usdc", ".usdz"])
def test_damaged_files_are_read_or_refused_in_silence(write, read, capfd, ending, count):
    whole, chance, opened = (
        converted(write("arm.usda", ARM), ending).read_bytes(),
        random.Random(1),
        0,
    )
    for _ in range(count):
        with contextlib.suppress(mbkin.ModelError, MeshError):
            m = read(f"damaged{ending}", mutated(whole, chance))
            for shape in (shape for own in m.shapes.values() for shape in own if shape.file):
                assert np.isfinite(drawn(shape)).all()
            opened += 1
    assert opened < count
    assert capfd.readouterr() == ("", "")
