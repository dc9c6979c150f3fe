"""Joints, references, links and sub-assemblies of FreeCAD's documents."""

import re
from importlib.util import find_spec

import numpy as np
import pytest
from readers.asmt.asmt_files import anywhere, at, found, frame_of
from readers.freecad.fcstd_files import Document, four_bar, xlink

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")

ALONG_X = at(turn=(0, np.pi / 2, 0))


@pytest.fixture
def load(read):
    return lambda document, **options: read("a.FCStd", document.bytes(), **options)


def two(old=False):
    return Document(old).parts("Base", "Arm").ground("Base")


@pytest.mark.parametrize(
    ("kind", "second", "more", "mobility"),
    [
        ("Fixed", at(), {}, 0),
        ("Revolute", at(), {}, 1),
        ("Cylindrical", at(), {}, 2),
        ("Slider", at(z=3), {}, 1),
        ("Ball", ALONG_X, {}, 3),
        ("Parallel", at(1, 2), {}, 4),
        ("Perpendicular", ALONG_X, {}, 5),
        ("Angle", at(turn=(np.pi / 6, 0, 0)), {"Angle": 30, "Distance": 7}, 5),
        ("Angle", at(turn=(np.pi / 6, 0, 0)), {"Distance": -30}, 5),
        ("Angle", at(turn=(np.pi, 0, 0)), {"Angle": 0}, 4),
        ("Distance", at(3, 4), {"Distance": 5}, 5),
        ("Distance", at(), {"Distance": 0}, 3),
    ],
)
def test_joint_types(load, kind, second, more, mobility):
    m = load(two().joint("J", kind, "Base.Vertex1", "Arm.Vertex2", at(), second, **more))
    assert mbkin.analyze(m).mobility == mobility
    assert not found(m, "file_warning")


@pytest.mark.parametrize(("kind", "ratio"), [("Gears", -0.25), ("Belt", 0.25)])
def test_gears_and_belts(load, kind, ratio):
    document = two().parts("Wheel").joint("In", "Revolute", "Base", "Arm", at())
    document.joint("Out", "Revolute", "Base", "Wheel", at(50))
    document.joint("Mesh", kind, "Arm", "Wheel", at(), at(50), Distance=10, Distance2=40)
    assert mbkin.move(load(document), {"In": [20]}).value("Out") == pytest.approx(20 * ratio)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("kind", "slide", "travel"), [("RackPinion", ALONG_X, 5), ("Screw", at(), -5 / (2 * np.pi))]
)
def test_racks_and_screws(load, kind, slide, travel, order):
    """A rack below a pinion goes to the right; a right-handed screw draws its nut back."""
    document = two().parts("Rack").joint("Turn", "Revolute", "Base", "Arm", at(0, 5))
    sides, frames = ("Rack", "Arm")[::order], (slide, at(0, 5, turn=(0, 0, 1)))[::order]
    if kind == "Screw":
        slide = at(turn=(np.pi, 0, 0))
        frames, travel = (slide, at(0, 5))[::order], -travel
    document.joint("Mesh", kind, *sides, *frames, Distance=5)
    assert [w.items for w in found(load(document), "file_warning")] == [("Mesh",)]
    document.joint("Slide", "Slider", "Base", "Rack", slide)
    assert mbkin.move(load(document), {"Turn": [9]}).value("Slide") == pytest.approx(9 * travel)


def test_limits_need_their_flags_and_are_put_in_order(load):
    limits = {"AngleMin": 90, "AngleMax": -45, "EnableAngleMin": True, "EnableAngleMax": True}
    limits |= {"LengthMin": -7, "LengthMax": 9, "EnableLengthMax": True}
    m = load(two().joint("J", "Cylindrical", "Base", "Arm", at(), at(z=4), **limits))
    ranges = {name: (limit.low, limit.high) for name, limit in m.limits.items()}
    assert ranges == {"J.angle": pytest.approx((-np.pi / 4, np.pi / 2)), "J.slide": (None, 5)}


@pytest.mark.parametrize("off", [{"Suppressed": True}, {"Activated": False}])
def test_suppressed_joints(load, off):
    m = load(four_bar(**off))
    assert mbkin.analyze(m).mobility == 3
    assert [each.items for each in found(m, "file_warning")] == [("D",)]
    assert mbkin.analyze(load(four_bar(**off), suppressed=True)).mobility == 1


def test_labels_are_names_and_names_take_values(load):
    document = two().joint("Joint", "Revolute", "Base", "Arm", at(), Label="Knee <1.5>")
    document.objects["Arm"][1]["Label"] = "Shin"
    m = load(document, Joint=0.5)
    assert "Knee <1.5>" in m.joints
    assert np.allclose(frame_of(m, "Shin"), at(turn=(0, 0, 0.5)))


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize("container", ["App::Part", "PartDesign::Body"])
def test_a_reference_through_a_linked_document(load, write, old, container):
    """FreeCAD 1.0 leaves out the placement of a body's feature, and later versions count it."""
    link, outer, inner, marker = map(anywhere, np.random.default_rng(1).spawn(4))
    library = Document().add("Outer", container, None, Placement=outer)
    write("parts/b.FCStd", library.add("Pad", "PartDesign::Pad", "Outer", Placement=inner).bytes())
    document = Document(old).parts("Base").ground("Base").add("Folder", "App::DocumentObjectGroup")
    target = xlink("Outer", file="parts\\b.FCStd")
    document.add("Arm", "App::Link", "Folder", Placement=link, LinkedObject=target)
    skipped = old and container == "PartDesign::Body"
    world = link @ (at() if skipped else inner) @ marker
    document.joint("J", "Revolute", "Base", "Folder." * old + "Arm.Pad.Edge1", world, marker)
    m = load(document)
    assert not found(m, "file_warning")
    assert np.allclose(frame_of(m, "Arm"), link)


def test_a_joint_to_the_origin(load):
    document = Document().parts("Arm").add("Plane", "App::Plane", None, Placement=ALONG_X)
    document.add("Origin", "App::Origin", None, OriginFeatures=["Plane"])
    document.objects["Assembly"][1]["Origin"] = "Origin"
    m = load(document.joint("J", "Revolute", "Origin.Plane.", "Arm", at(), ALONG_X))
    assert (m.joints["J"].a, m.joints["J"].b) == ("ground", "Arm")
    assert not found(m, "file_warning")


@pytest.mark.parametrize("rigid", [False, True])
def test_sub_assemblies(load, rigid):
    document = Document(old=True).parts("Base").ground("Base")
    document.add("Sub", "Assembly::AssemblyLink", Placement=at(), Rigid=rigid)
    document.add("Own", "Assembly::JointGroup", "Sub")
    document.add("P", within="Sub", Placement=at(5)).add("Q", within="Sub", Placement=at(5))
    document.joint("Inner", "Slider", "Sub.P.Face1", "Sub.Q.Face1", at(), within="Own")
    m = load(document.joint("J", "Revolute", "Base", "Sub.P.Face1", at(5), at()))
    assert set(m.bodies) == {"ground", "Base", *(["Sub"] if rigid else "PQ")}
    assert mbkin.analyze(m).mobility == 2 - rigid
    assert not found(m, "file_warning")


def test_rigid_groups_and_loose_parts(load):
    document = two().parts("Cap", "Spare").joint("J", "Revolute", "Base", "Arm", at())
    document.add("Group", "App::FeaturePython", "Joints", ObjectsToRigidGroup=["Arm", "Cap"])
    assert mbkin.analyze(load(document)).mobility == 1
    assert mbkin.analyze(load(document, floating=True)).mobility == 7


def test_one_of_several_assemblies(load):
    document = four_bar().add("Second", "Assembly::AssemblyObject", None, Label="Spare")
    document.add("Lone", within="Second", Placement=at())
    assert len(load(document).bodies) == 5
    assert set(load(document, assembly="Spare").bodies) == {"ground", "Lone"}
    with pytest.raises(mbkin.ModelError, match="did you mean 'Spare'"):
        load(document, assembly="Spar")


def test_the_cure_is_a_new_offset(load):
    """The connector is upside down, and has an offset already."""
    face, offset = at(99, 0, 2, (np.pi, 0, 0)), at(1, 0, 0.5)
    with pytest.raises(mbkin.AssemblyError, match=r"off by 1\.5 mm along its axis") as caught:
        mbkin.analyze(load(four_bar(face @ offset, Offset2=offset)))
    position = re.search(r"Offset2 the position \((.*?)\)", str(caught.value))[1].split(",")
    offset = at(*map(float, position))
    result = mbkin.analyze(load(four_bar(face @ offset, Offset2=offset)))
    assert (result.mobility, result.warnings) == (1, [])


def test_a_distance_without_its_solid_is_named(load):
    m = load(two().joint("Gap", "Distance", "Base", "Arm", at(), Distance=0))
    (warning,) = found(m, "file_warning")
    assert warning.items[0].startswith("Gap")
    assert "ASMT" in warning.message


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("OCP"), reason="needs the extra cad")
def test_solids(load, tmp_path, monkeypatch):
    from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox, BRepPrimAPI_MakeCylinder
    from OCP.BRepTools import BRepTools

    from mbkin.readers.meshes._brep import read_solid
    from mbkin.readers.meshes._triangles import MeshError

    document = two()
    for part, maker in (
        ("Base", BRepPrimAPI_MakeBox(2, 3, 4)),
        ("Arm", BRepPrimAPI_MakeCylinder(3, 8)),
    ):
        BRepTools.Write_s(maker.Shape(), str(tmp_path / "solid"))
        document.members[f"{part}.brp"] = (tmp_path / "solid").read_bytes()
        document.objects[part][1]["Shape"] = f'<Part file="{part}.brp"/>'
    document.members["cut.brp"] = document.members["Arm.brp"][:700]
    # A cylinder of radius 3 lies 2 above a plane.
    m = load(
        document.joint(
            "J", "Distance", "Arm.Face1", "Base.Face6", at(z=5) @ ALONG_X, at(), Distance=2
        )
    )
    assert (mbkin.analyze(m).mobility, found(m, "file_warning")) == (4, [])
    assert m.shapes["Base"][0].file == "a.FCStd#Base.brp"
    points, triangles = read_solid(tmp_path / "a.FCStd", "Base.brp")
    assert np.linalg.det(points[triangles]).sum() / 6 == pytest.approx(24)
    monkeypatch.setattr("mbkin.readers.meshes._brep.MAX_SECONDS", 0.2)
    with pytest.raises(MeshError):
        read_solid(tmp_path / "a.FCStd", "cut.brp")


def test_joints_with_one_label_take_values_by_their_own_names(read):
    document = Document().parts("Base", "Arm", "Hand").ground("Base")
    document.joint("First", "Slider", "Base", "Arm", at(), Label="Slider")
    document.joint("Second", "Slider", "Arm", "Hand", at(), Label="Slider")
    m = read("a.FCStd", document.bytes(), Second=5)
    assert [m.frame(part)[0][2] for part in ("Arm", "Hand")] == pytest.approx([0, 5])
