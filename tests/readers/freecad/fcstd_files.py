"""Write FreeCAD documents, with only the properties that matter."""

import io
import zipfile
from xml.sax.saxutils import quoteattr

import numpy as np
from readers.asmt.asmt_files import at
from scipy.spatial.transform import Rotation

TYPES = [
    *("Fixed", "Revolute", "Cylindrical", "Slider", "Ball", "Distance", "Parallel"),
    *("Perpendicular", "Angle", "RackPinion", "Screw", "Gears", "Belt"),
]


def xlink(name, sub=None, file=""):
    subs = "" if sub is None else f'<Sub value="{sub}"/>' * 2
    return f'<XLink file={quoteattr(file)} name="{name}">{subs}</XLink>'


def _value(value):
    if isinstance(value, np.ndarray):
        numbers = [*value[:3, 3], *Rotation.from_matrix(value[:3, :3]).as_quat()]
        keys = zip(("Px", "Py", "Pz", "Q0", "Q1", "Q2", "Q3"), numbers, strict=True)
        return "<PropertyPlacement {}/>".format(" ".join(f'{k}="{n:.16f}"' for k, n in keys))
    if isinstance(value, list):
        return "<LinkList>{}</LinkList>".format("".join(f'<Link value="{k}"/>' for k in value))
    if isinstance(value, bool):
        value = str(value).lower()
    return value if str(value).startswith("<") else f"<Value value={quoteattr(str(value))}/>"


class Document:
    """`old` writes references as FreeCAD 1.0 does, from the assembly."""

    def __init__(self, old=False):
        self.objects, self.members, self.old = {}, {}, old
        self.add("Assembly", "Assembly::AssemblyObject", None, Group=[])
        self.add("Joints", "Assembly::JointGroup", Group=[])

    def add(self, name, kind="Part::Feature", within="Assembly", **properties):
        self.objects[name] = kind, properties
        if within:
            self.objects[within][1].setdefault("Group", []).append(name)
        return self

    def parts(self, *names):
        for name in names:
            self.add(name, Placement=at())
        return self

    def ground(self, part):
        return self.add(f"Ground{part}", "App::FeaturePython", "Joints", ObjectToGround=part)

    def joint(self, name, kind, a, b, first, second=None, within="Joints", **more):
        """A side is a path such as "Part.Face1". The frames are in the objects."""
        for k, path, frame in ((1, a, first), (2, b, first if second is None else second)):
            path = path if "." in path else f"{path}.Face1"
            ends = ("Assembly", path) if self.old else path.split(".", 1)
            more |= {f"Reference{k}": xlink(*ends), f"Placement{k}": frame}
        return self.add(name, "App::FeaturePython", within, JointType=TYPES.index(kind), **more)

    def xml(self):
        kinds = "".join(f'<Object type="{k}" name="{n}"/>\n' for n, (k, _) in self.objects.items())
        kind, data = "App::PropertyXLinkSub" + "Hidden" * self.old, ""
        for name, (_, properties) in self.objects.items():
            data += f'<Object name="{name}"><Properties>\n'
            for key, value in properties.items():
                data += f'<Property name="{key}" type="{kind}">{_value(value)}</Property>\n'
            data += "</Properties></Object>\n"
        return f"<Document><Objects>\n{kinds}</Objects><ObjectData>\n{data}</ObjectData></Document>"

    def bytes(self):
        return zipped({"Document.xml": self.xml(), **self.members})


def zipped(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method, 1)
    return data.getvalue()


def four_bar(last=None, **more):
    """`last` is the frame of the last hinge on the base."""
    document = Document().parts("Base", "Crank", "Rod", "Rocker").ground("Base")
    document.joint("A", "Revolute", "Base", "Crank", at())
    document.joint("B", "Revolute", "Crank", "Rod", at(0, 30))
    document.joint("C", "Revolute", "Rod", "Rocker", at(90, 60))
    return document.joint("D", "Revolute", "Rocker", "Base", at(100), last, **more)
