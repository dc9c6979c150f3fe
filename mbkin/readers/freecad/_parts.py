"""The parts that move in an assembly, and the frames on them that joints refer to."""

from __future__ import annotations

from typing import NamedTuple

from mbkin._types import Floats
from mbkin.readers.asmt._joints import MOTIONS_IGNORED
from mbkin.readers.freecad._documents import ASSEMBLY, ASSEMBLY_LINK, Thing, Unreachable
from mbkin.readers.parsing._size_limits import MAX_NESTED_FILES
from mbkin.readers.parsing._transforms import IDENTITY
from mbkin.readers.rig._rig import UNSUPPORTED, Frame, Link, Rig

_FOLDERS = "App::DocumentObjectGroup", "App::LinkGroup", "Assembly::JointGroup"
_DATUMS = (
    *("App::Origin", "App::Line", "App::Plane", "App::Point", "App::LocalCoordinateSystem"),
    *("Part::Datum", "Part::LocalCoordinateSystem", "PartDesign::CoordinateSystem"),
    *("PartDesign::Line", "PartDesign::Plane", "PartDesign::Point"),
)
# Lists, views, texts and values. Nothing of them holds a part.
_HARMLESS = (
    *("Assembly::Bom", "Assembly::ViewGroup", "Assembly::SimulationGroup", "Assembly::Snapshot"),
    *("Spreadsheet::", "TechDraw::", "Measure::", "Image::", "App::VarSet", "App::Annotation"),
    *("App::TextDocument", "App::Material", "App::Measure"),
)
# The workbench's Python objects are known by a property.
_JOINT_KEYS = "JointType", "ObjectToGround", "ObjectsToRigidGroup"
_HARMLESS_KEYS = "MovementTransform", "aTimeStart", "MoveType"


class Connector(NamedTuple):
    """A joint's side: the frame of the object `owner`, of whose shape it picks an `element`."""

    frame: Frame
    owner: Thing
    element: str


class Parts:
    """The members of an assembly. A flexible sub-assembly brings its own parts and joints."""

    def __init__(self, rig: Rig, assembly: Thing) -> None:
        self.rig, self.assembly = rig, assembly
        self.links: dict[Thing, Link] = {}
        self.joints: list[Thing] = []
        # Where each member lies in the assembly.
        self._poses: dict[Thing, Floats] = {assembly: IDENTITY}
        self._datums: set[Thing] = set()
        self._gather(assembly, IDENTITY, 0)
        if origin := assembly.document.things.get(assembly.value("Origin").get("value")):
            self._add_datum(origin, IDENTITY)

    def _gather(self, group: Thing, base: Floats, depth: int) -> None:
        if depth > MAX_NESTED_FILES:
            raise group.fault(f"groups are nested deeper than the limit of {MAX_NESTED_FILES}")
        for thing in group.members() + group.members("ElementList"):
            if thing in self._poses:
                continue
            where = self._poses[thing] = base @ thing.placement()
            if any(map(thing.has, _JOINT_KEYS)):
                self.joints.append(thing)
            elif thing.has("MotionType"):
                self.rig.note_later(MOTIONS_IGNORED, thing.label)
            elif thing.type.startswith(_DATUMS):
                self._add_datum(thing, base)
            elif _is_transparent(thing):
                self._gather(thing, where, depth + 1)
            elif thing.type.startswith(_HARMLESS) or any(map(thing.has, _HARMLESS_KEYS)):
                continue
            elif thing.has("Placement"):
                self.links[thing] = Link(thing.label, thing.source, where)
            else:
                self.rig.warn_later(UNSUPPORTED, f"{thing.label} ({thing.type[:40]})")

    def _add_datum(self, datum: Thing, base: Floats) -> None:
        for thing in (datum, *datum.members("OriginFeatures")):
            own = base if thing is datum else self._poses[datum]
            self._poses[thing] = own @ thing.placement()
            self._datums.add(thing)

    def link_of(self, thing: Thing) -> Link | None:
        return self.rig.ground if thing in self._datums else self.links.get(thing)

    def connector(self, joint: Thing, key: str) -> Connector:
        """A reference is a path of objects. It starts at the part, or somewhere above it."""
        reference = joint.value(key)
        sub = reference.get("sub") or reference.child("Sub").get("value")
        *names, element = sub.split(".")
        thing = joint.target(key)
        while (link := self.link_of(thing)) is None:
            if not names:
                raise Unreachable(f"{thing.label!r} is no part of the assembly")
            thing = thing.child(names.pop(0))
        frame = self._poses[thing] if link is self.rig.ground else IDENTITY
        if link is self.rig.ground and thing.number("MapMode"):
            self.rig.warn_later(
                "Taken as fixed, though they are attached to something", thing.label
            )
        if len(names) > MAX_NESTED_FILES:
            raise joint.fault(f"its {key} passes more than the limit of {MAX_NESTED_FILES} objects")
        is_old, owner = joint.properties[key].get("type").endswith("Hidden"), thing
        for name in names:
            original = thing if thing.value("ElementList").children else thing.original()[0]
            thing = original.child(name)
            # A feature's faces are its body's. Only FreeCAD 1.0 leaves out its placement too.
            if original.type != "PartDesign::Body" or _is_own_frame(thing):
                owner = thing
            if owner is thing or not is_old:
                frame = frame @ thing.placement()
        return Connector(Frame(link, frame), owner, element)


def _is_transparent(thing: Thing) -> bool:
    """Whether its members move one by one."""
    is_flexible = thing.type == ASSEMBLY_LINK and not thing.flag("Rigid", True)
    return is_flexible or thing.type.startswith(_FOLDERS) or bool(thing.members("ElementList"))


def _is_own_frame(thing: Thing) -> bool:
    return thing.type.startswith((*_DATUMS, "Sketcher::"))


def is_rigid_assembly(thing: Thing) -> bool:
    try:
        return thing.original()[0].type in (ASSEMBLY, ASSEMBLY_LINK)
    except Unreachable:
        return False
