"""Mass, armature, references and names, against usd-core and theory."""

import math

import numpy as np
import pytest
from readers.helpers import close, limits, noted, rotors, warned
from readers.usd.stages import body, bounded, generic, hinge, joint, locking, placed, prim, stage
from scipy.spatial.transform import Rotation

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
COLLIDES, MASS = "PhysicsCollisionAPI", "PhysicsMassAPI"
CORNERS = [(x, y, z) for x in (-0.5, 0.5) for y in (-0.5, 0.5) for z in (-0.5, 0.5)]
SIDES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


def mesh(*lines, points=CORNERS, faces=SIDES, apis=(COLLIDES,)):
    arrays = f"""point3f[] points = {points}
        int[] faceVertexCounts = {[len(face) for face in faces]}
        int[] faceVertexIndices = {[k for face in faces for k in face]}"""
    return prim("Mesh", "c", arrays, *lines, apis=apis)


def cube(*lines, apis=(COLLIDES,)):
    return prim("Cube", "c", "double size = 1", *lines, apis=apis)


@pytest.mark.parametrize("meta", ["", "metersPerUnit = 0.1\nkilogramsPerUnit = 0.001"])
@pytest.mark.parametrize(
    "inside",
    [
        [cube()],
        [mesh()],
        [mesh(), "float physics:density = 3"],
        [mesh(), "float physics:mass = -1", "float physics:density = -1"],
        [mesh(), "float physics:mass = 3", "point3f physics:centerOfMass = (1, 0, 0)"],
        [cube("point3f physics:centerOfMass = (0, 2, 0)", apis=(COLLIDES, MASS))],
        [cube(), prim("Cube", "off", "bool physics:collisionEnabled = 0", apis=[COLLIDES])],
        ["float physics:mass = 2"],
    ],
)
def test_masses_are_those_of_usd(usd, tmp_path, inside, meta):
    from pxr import Gf, Usd, UsdPhysics

    def unit_cube(collider):
        found = UsdPhysics.RigidBodyAPI.MassInformation()
        found.volume, found.inertia, found.localRot = 1, Gf.Matrix3f(1 / 6), Gf.Quatf(1)
        found.centerOfMass = found.localPos = Gf.Vec3f(0)
        return found

    a = usd(body("a", *inside, apis=[MASS]), meta=meta).bodies["a"]
    opened = Usd.Stage.Open(str(tmp_path / "s.usda"))
    api = UsdPhysics.RigidBodyAPI(opened.GetPrimAtPath("/a"))
    mass, moments, centre, _ = api.ComputeMassProperties(unit_cube)
    metres, kilograms = (0.1, 0.001) if meta else (1, 1)
    assert a.mass == pytest.approx(mass * kilograms, rel=1e-5)
    close(a.centre, np.array(centre) * metres, 1e-6)
    expected = np.sort(moments) * kilograms * metres**2
    assert np.linalg.eigvalsh(a.inertia) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("scale", [(1, 2, 3), (-1, 2, 3)])
def test_a_mesh_weighs_what_the_same_solid_does(usd, scale):
    place = placed((1, 2, 3), Rotation.from_rotvec((1, 2, 3)).as_matrix(), scale)
    outer = placed((4, 0, 0), Rotation.from_rotvec((0, 1, 0)).as_matrix())
    m = usd(body("a", outer, mesh(place)), body("b", outer, cube(place)))
    a, b = m.bodies["a"], m.bodies["b"]
    close([a.mass, *a.centre], [6000, *b.centre], 1e-6)
    close(a.inertia, b.inertia, 1e-6)


def test_hulls_and_faulty_meshes(usd):
    # A pyramid of height 1/2 is taken out of the cube's top.
    dent = {
        "points": [*CORNERS, (0, 0, 0)],
        "faces": [*SIDES[:5], (1, 5, 8), (5, 7, 8), (7, 3, 8), (3, 1, 8)],
    }
    m = usd(
        body("dented", mesh(**dent)),
        body("hull", mesh('token physics:approximation = "convexHull"', **dent)),
        body("tube", mesh(faces=SIDES[:4])),
        body("broken", mesh(faces=[(0, 1, 99)])),
        body("seen", cube(), prim("Xform", "x", mesh(faces=[(0, 1, 99)], apis=()))),
    )
    close([m.bodies[name].mass for name in ("dented", "hull", "tube")], [5000 / 6, 1000, 1000])
    assert warned(m, "not closed", "tube")
    assert warned(m, "not weighed", "broken")
    assert not any(warned(m, "weighed", name) for name in ("dented", "seen"))


def test_armature_in_the_stages_units(usd):
    m = usd(
        *map(body, "abcde"),
        hinge("turn", "", "a", "float physxJoint:armature = 300"),
        joint("Prismatic", "slide", "", "b", "float newton:armature = 4"),
        generic(
            "two",
            "",
            "c",
            locking("rotX", "rotY"),
            "float physxJoint:armature = 100",
            "float physxJointAxis:rotY:armature = 200",
        ),
        joint("Spherical", "ball", "", "d", "double mjc:armature = 1"),
        hinge("torn", "", "e", "double mjc:armature = 100", "float physxJoint:armature = 7"),
        meta="metersPerUnit = 0.1\nkilogramsPerUnit = 0.5",
    )
    found = rotors(m)
    close([found.pop(name) for name in ("turn", "slide", "torn")], [1.5, 2, 0.5])
    close(list(found.values()), [0.5, 1])
    assert warned(m, "rotor inertia", "ball")
    assert warned(m, "different armatures", "torn")


@pytest.mark.parametrize(("unit", "ref"), [("degree", 30), ("radian", math.pi / 6)])
def test_values_and_limits_count_as_qpos_and_mimics_from_the_ref(usd, unit, ref):
    prims = (
        prim("PhysicsScene", "s", f'token mjc:compiler:angle = "{unit}"'),
        body("a"),
        body("b"),
        hinge("j", "", "a", bounded(10, 90), f"double mjc:ref = {ref}", apis=["MjcJointAPI"]),
        joint(
            "Prismatic",
            "k",
            "",
            "b",
            bounded(0, 9),
            "double mjc:ref = 2",
            "rel mjc:target = </j>",
            apis=["MjcJointAPI", "MjcEqualityJointAPI"],
        ),
    )
    assert limits(usd(*prims)) == {"j": np.radians([-20, 60]).tolist(), "k": [-2, 7]}
    m = usd(*prims, j="90deg")
    close(Rotation.from_matrix(m.bodies["a"].rotation).as_rotvec(), (0, 0, math.pi / 3))
    close(m.frame("b")[0], (math.pi / 3, 0, 0))


@pytest.mark.parametrize("lead", [("palm", "a"), ("a", "palm")])
@pytest.mark.parametrize("follow", [("palm", "b"), ("b", "palm")])
def test_a_physx_mimic_moves_the_bodies_alike_whichever_is_body0(usd, lead, follow):
    mimic = """rel physxMimicJoint:rotZ:referenceJoint = </lead>
        float physxMimicJoint:rotZ:gearing = -2
        float physxMimicJoint:rotZ:offset = -10"""
    m = usd(
        body("a"),
        body("b"),
        body("palm", apis=["PhysicsArticulationRootAPI"]),
        joint("Fixed", "bolt", "", "palm"),
        hinge("lead", *lead),
        hinge("j", *follow, mimic, apis=["PhysxMimicJointAPI:rotZ"]),
        lead="20deg" if lead[0] == "palm" else "-20deg",
    )
    turns = [Rotation.from_matrix(m.bodies[name].rotation).as_rotvec()[2] for name in "ab"]
    close(np.degrees(turns), [20, 50], 1e-5)
    assert noted(m, "As in PhysX") == ("palm" in (lead[1], follow[1]))


@pytest.mark.parametrize(
    "meta", ['displayName = "{}"', 'uiHints = {{ string displayName = "{}" }}']
)
def test_display_names(usd, meta):
    def knee(name, label, end):
        line = f"rel physics:body1 = </{end}>"
        return prim("PhysicsRevoluteJoint", name, line, meta=meta.format(label))

    prims = (
        body("tn__a", meta=meta.format("left shin")),
        *(body(name, meta=meta.format("twin")) for name in ("tn__b", "tn__c")),
        knee("tn__k", "left-knee", "tn__a"),
        knee("hip", "The hip", "tn__b"),
    )
    m = usd(*prims)
    assert (set(m.joints), set(m.bodies) - {"ground"}) == (
        {"left-knee", "hip"},
        {"left shin", "tn__b", "tn__c"},
    )
    for name, moved in {"left-knee": "left shin", "tn__k": "left shin", "The hip": "tn__b"}.items():
        rotation = usd(*prims, joints={name: 0.2}).bodies[moved].rotation
        close(Rotation.from_matrix(rotation).as_rotvec(), (0.2, 0, 0))


@pytest.mark.parametrize("ending", ["usda", "usd"])
@pytest.mark.parametrize(
    ("encoding", "end"),
    [("utf-8", "\r"), ("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("utf-32", "\r")],
)
def test_any_encoding_and_line_end_in_any_layer(write, ending, encoding, end):
    texts = {
        "part": stage(body("a", mesh())),
        "top": stage(hinge("j", "", "a"), meta=f"metersPerUnit = 1\nsubLayers = [@part.{ending}@]"),
    }
    data = {name: text.replace("\n", end).encode(encoding) for name, text in texts.items()}
    paths = {name: write(f"{name}.{ending}", each) for name, each in data.items()}
    m = mbkin.load(paths["top"])
    assert (list(m.joints), m.bodies["a"].mass) == (["j"], pytest.approx(1000))
    assert {name: path.read_bytes() for name, path in paths.items()} == data
