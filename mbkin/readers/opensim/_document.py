"""The components of an OpenSim model, their properties, and what nobody has read of them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator

from mbkin._diagnostics import unknown_name
from mbkin.readers.parsing._locations import find_file, is_local
from mbkin.readers.parsing._size_limits import MAX_ELEMENTS, MAX_NESTED_FILES
from mbkin.readers.parsing._xml import Element, read_xml
from mbkin.readers.rig._rig import UNSUPPORTED, Rig
from mbkin.readers.rig.schemas._rules import rule

# The newest layout that was compared with OpenSim's own results.
_NEWEST = 40600
_OLD_GROUND = "Body", "ground"
_FORCE_SETS = ("ForceSet", "ActuatorSet")
_SETS = (
    *("BodySet", "JointSet", "ConstraintSet", "MarkerSet", "FrameSet", "ComponentSet"),
    *("CoordinateSet", "TransformAxisSet", "GeometrySet", *_FORCE_SETS),
)
# Properties that hold components, and components that stand directly in their owner.
_LISTS = ("components", "frames", "attached_geometry", "Joint")
_DIRECT = (*_SETS[:6], *_FORCE_SETS, "Ground", "ground", "DynamicsEngine", "SimbodyEngine")
_FORCE = re.compile(r"Muscle|Force|Actuator|Spring|Ligament|Damper")
_OBSERVER = re.compile(r"Controller|Probe|Reporter|Metabolics|^(IMU|Contact|Wrap|FrameGeometry)")
_HARMLESS = rule(
    "",
    """credits publications length_units force_units angle_units assembly_accuracy gravity
    ControllerSet ProbeSet ContactGeometrySet WrapObjectSet ModelVisualPreferences groups
    FrameGeometry Appearance VisibleObject VisibleProperties input_transform scale_factors
    motion_type default_speed_value is_free_to_satisfy_constraints initial_value stiffness keys
    tolerance restraint_active restraint_function min_restraint_function max_restraint_function
    use_euler_angles is_rotation fixed weight weights coefficients""",
).harmless
# A search for a near name takes time, and a file may have any number of markers that are lost.
_MOST_HINTS = 20


class Document:
    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.owners: dict[Element, Element] = {}
        self._count = self._misses = 0
        self._opened: dict[Element, None] = {}
        self._read: set[Element] = set()
        self._members: dict[tuple[Element, str], Element] = {}
        self._named: dict[tuple[str, str], list[Element]] = defaultdict(list)
        self._defaults: dict[tuple[str, str], Element] = {}
        self.model = self._model(self._counted(read_xml(rig.path)))
        for default in self.get(self.model, "defaults").children:
            self._defaults |= {(default.tag, part.tag): part for part in default.children[::-1]}
        self.components = list(self._walk())
        # Old files have the ground among their bodies, and a file may leave it out.
        if not any(kind == "Ground" or (kind, name) == _OLD_GROUND for kind, name in self._named):
            ground = Element("Ground", {"name": "ground"}, rig.path, self.model.line)
            self._register(ground, self.model)
            self.components.append(ground)

    def get(self, item: Element, *tags: str) -> Element:
        """A property under any of its names; or the file's default; or an empty element."""
        self._opened[item] = None
        if found := item.find(*tags):
            self._read.add(found)
            return found
        defaults = (self._defaults.get((item.tag, tag)) for tag in tags)
        return next(filter(None, defaults), None) or item.child(*tags)

    def objects(self, holder: Element) -> list[Element]:
        """The members of a set, each from its own file if it names one."""
        found = self.get(self._inlined(holder), "objects").children
        return [self._inlined(member) for member in found]

    def take(self, *tags: str, ending: str = "") -> list[Element]:
        """The components of some kinds. What is never taken is reported by `review`."""
        found = [c for c in self.components if c.tag in tags or (ending and c.tag.endswith(ending))]
        self._read.update(found)
        return found

    def skip(self, item: Element) -> None:
        """For an item that is off, or has been warned of as a whole."""
        self._read.update(item.children)

    def socket(self, item: Element, kinds: Collection[str], *names: str) -> Element:
        """The component that `item` names, in whichever layout. The first name is today's."""
        tags = [tag for n in names for tag in (f"socket_{n}", f"socket_{n}_connectee_name", n)]
        given = self.get(item, *tags)
        for connector in self.get(item, "connectors", "sockets").children:
            if connector.get("name") in names:
                given = connector.child("connectee_name")
        if not given.text:
            raise item.fault(f"it needs <{tags[0]}>")
        found = self._at(item, given.text)
        if found and found.tag in kinds:
            return found
        # Older layouts have other paths, and OpenSim too falls back on the name alone.
        name = given.text.rpartition("/")[2]
        named = [each for kind in kinds for each in self._named.get((kind, name), [])[:2]]
        if len(named) > 1:
            raise given.fault(f"several components are called {name!r}; give the whole path")
        if not named:
            self._misses += 1
            if self._misses > _MOST_HINTS:
                raise given.fault(f"there is no component {name!r}")
            known = [known for kind, known in self._named if kind in kinds]
            raise given.fault(unknown_name(names[0].replace("_", " "), name, known))
        return named[0]

    def review(self) -> None:
        forces = []
        for item in self.components:
            if item in self._read or item.tag in _DIRECT:
                continue
            self.skip(item)
            if self.owners[item].tag in _FORCE_SETS or _FORCE.search(item.tag):
                forces.append(item.get("name") or item.tag)
            elif not _OBSERVER.search(item.tag):
                self.rig.warn_later(UNSUPPORTED, item.mention)
        self.rig.note(
            "Muscles and other forces remove no degree of freedom, and are left out", forces
        )
        for item in self._opened:
            for part in item.children:
                is_empty = not (part.text or part.children or part.attributes)
                if part not in self._read and part.tag not in _HARMLESS and not is_empty:
                    self.rig.warn_later(UNSUPPORTED, part.mention)

    def _model(self, root: Element) -> Element:
        if root.tag not in ("OpenSimDocument", "Model"):
            raise root.fault("the root of an OpenSim model is <OpenSimDocument>")
        if root.number("Version", 0) > _NEWEST:
            self.rig.note(f"The file's version is newer than {_NEWEST}, and is read as that.")
        if root.tag == "Model":
            return root
        if not root.find("Model"):
            held = f", but <{root.children[0].tag}>" if root.children else ""
            raise root.fault(f"this holds no <Model>{held}; give the model's own file")
        return self._inlined(self.get(root, "Model"))

    def _walk(self) -> Iterator[Element]:
        waiting = [self.model]
        while waiting:
            owner = waiting.pop()
            members = self.objects(owner) if owner.tag in _SETS else self._held(owner)
            for member in members:
                self._register(member, owner)
            waiting += reversed(members)
            if owner is not self.model:
                yield owner

    def _register(self, member: Element, owner: Element) -> None:
        name = member.tag.lower() if member.tag in _SETS else member.get("name").strip()
        self.owners[member] = owner
        self._members.setdefault((owner, name), member)
        self._named[member.tag, name].append(member)

    def _held(self, owner: Element) -> list[Element]:
        self._opened[owner] = None
        lists = owner.all(*_LISTS)
        direct = owner.all(*_DIRECT) if owner.tag in ("Model", *_DIRECT) else []
        self._read.update(lists, direct)
        return direct + [self._inlined(each) for held in lists for each in held.children]

    def _at(self, item: Element, path: str) -> Element | None:
        at: Element | None = self.model if path.startswith("/") else item
        for step in path.split("/"):
            if at and step not in ("", "."):
                at = self.owners.get(at) if step == ".." else self._members.get((at, step))
        return at

    def _inlined(self, item: Element) -> Element:
        """Any object may stand in a file of its own."""
        for _ in range(MAX_NESTED_FILES):
            name = item.get("file").strip()
            if not name:
                return item
            if item.tag in _FORCE_SETS:
                self.rig.note_later("Files of forces are not read", name)
                return item
            if not is_local(name):
                raise item.fault(f"{name!r} is not on this machine; give the path of a copy")
            path = find_file(name, item.path.parent)
            if path is None:
                raise item.fault(f"there is no file {name!r}; put it beside the model")
            root = self._counted(read_xml(path))
            found = root if root.tag == item.tag else root.find(item.tag)
            if found is None:
                raise item.fault(f"{name!r} holds no <{item.tag}>")
            item = found
        raise item.fault(f"files are nested deeper than the limit of {MAX_NESTED_FILES}")

    def _counted(self, root: Element) -> Element:
        # Opening a file costs as much as some elements, which bounds a file that names itself.
        self._count += 50 + sum(1 + len(each.text) // 100 for each in root.descendants())
        if self._count > MAX_ELEMENTS:
            raise root.fault(f"the files have more than the limit of {MAX_ELEMENTS:,} elements")
        return root
