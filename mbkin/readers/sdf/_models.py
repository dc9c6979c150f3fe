"""SDF models: the graph of their frames, and the models nested in them.

A model is first laid out in its own frame. The model around it then moves it into place.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from mbkin._errors import unknown_name
from mbkin._types import Floats
from mbkin.geometry._rigid import invert
from mbkin.readers.parsing._transforms import IDENTITY
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig import _drake_closures as drake
from mbkin.readers.rig._rig import Connection, Frame, Link, Rig
from mbkin.readers.sdf._includes import Files
from mbkin.readers.sdf._joints import MODEL, Joints, joining_plugins
from mbkin.readers.sdf._links import fill_link, read_pose, relative_to

WORLD = "world"
_JOINTS = ("joint", "drake:joint")
_READ = (*_JOINTS, drake.BALL, drake.BUSHING, *drake.NO_EFFECT)


@dataclass(eq=False)
class Model:
    """`world` stands in for the ground, and moves with the model until that has its place."""

    world: Link
    frames: dict[str, Frame] = field(default_factory=dict)
    joints: dict[str, Connection] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    grounds: list[Link] = field(default_factory=list)
    named: list[Link | Connection] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class _Item:
    """Something with a frame: posed in `base`, and riding on `link` or else on `carrier`."""

    element: Element
    base: str
    offset: Floats
    link: Link | None = None
    carrier: str = ""
    inner: Model | None = None


class Models:
    def __init__(self, rig: Rig, files: Files) -> None:
        self.rig = rig
        self.files = files
        self.static: set[Link] = set()
        self.unread: list[Element] = []
        self.stranded: list[Element] = []
        self.readers: list[Joints] = []

    def read(self, element: Element, version: tuple[int, ...]) -> Model:
        model = Model(Link(WORLD))
        model.grounds.append(model.world)
        items = self._links_and_frames(element, model)
        nested = self._nest(element, version, model, items)
        joints = {part: self._joint_item(part) for part in element.all(*_JOINTS)}
        layout = _Layout(element, model, items, nested)
        for part, item in list(joints.items()):
            parent = part.child("parent", "drake:parent").require()
            unknown = [name for name in (parent, item.carrier) if not layout.knows(name)]
            if unknown and all(map(self.files.may_lack, unknown)):
                self.stranded.append(part)
                del joints[part]
            else:
                # Before 1.7 a joint may share its name with a link, and the name means the link.
                items.setdefault(part.require("name"), item)
        layout.resolve(list(joints.values()))
        self._add_joints(
            model, {part: layout.frame(item) for part, item in joints.items()}, version
        )
        for part in element.all("link"):
            fill_link(self.rig, model.frames[part.get("name")].link, part, model.frames)
        drake.add_drake_closures(element, model.frames, self.rig)
        for part in element.all("frame"):
            frame = model.frames[part.get("name")]
            frame.link.marks[part.get("name")] = frame.pose[:3, 3]
        self.unread += joining_plugins(element) + element.all("population", "gripper")
        self.unread += [p for p in element.children if "drake:" in p.tag and p.tag not in _READ]
        return model

    def _links_and_frames(self, element: Element, model: Model) -> dict[str, _Item]:
        items: dict[str, _Item] = {}
        for part in element.all("link", "frame"):
            item = _Item(part, relative_to(part), read_pose(part))
            if part.tag == "link":
                item.link = self.rig.add(Link(part.require("name"), part.source))
                model.links.append(item.link)
                model.named.append(item.link)
            else:
                item.carrier = part.get("attached_to").strip() or MODEL
            item.base = item.base or item.carrier or MODEL
            _put(items, part.require("name"), item)
        return items

    def _nest(
        self, element: Element, version: tuple[int, ...], model: Model, items: dict[str, _Item]
    ) -> dict[str, tuple[_Item, Frame]]:
        """Read the inner models. Returns their frames under the names that they have here."""
        nested: dict[str, tuple[_Item, Frame]] = {}
        parts = [
            p
            for p in element.all("model", "include")
            if p.tag == "model" or p in self.files.included
        ]
        for part, inner, name, item in [self._inner(part, version) for part in parts]:
            merged = part.flag("merge")
            _put(items, f"_merged__{name}__model__" if merged else name, item)
            prefix = "" if merged else f"{name}::"
            nested |= {prefix + k: (item, f) for k, f in inner.frames.items() if k != WORLD}
            model.joints |= {prefix + key: joint for key, joint in inner.joints.items()}
            model.links += inner.links
            model.grounds += inner.grounds
            model.named += inner.named
        inners = [(name, item) for name, item in items.items() if item.inner]
        jointed = [item for _, item in inners if item.inner and item.inner.joints]
        # A world around one mechanism needs no scope in that mechanism's names.
        plain = jointed if element.tag == WORLD and len(jointed) == 1 else []
        for name, item in inners:
            if item.inner and item not in plain and not item.element.flag("merge"):
                for thing in item.inner.named:
                    thing.name = f"{name}::{thing.name}"
        return nested

    def _inner(self, part: Element, version: tuple[int, ...]) -> tuple[Element, Model, str, _Item]:
        source = part
        if part.tag == "include":
            source, version = self.files.included[part].model, self.files.included[part].version
        inner = self.read(source, version)
        if (part.find("static") or source.child("static")).flag():
            self.static.update(inner.links)
        posed = part if part.find("pose") else source
        item = _Item(part, relative_to(posed) or MODEL, read_pose(posed), inner=inner)
        item.link = inner.frames[MODEL].link
        placement = part.child("placement_frame").text or source.get("placement_frame")
        if placement:
            if placement not in inner.frames:
                raise part.fault(unknown_name("placement frame", placement, inner.frames))
            frame = inner.frames[placement]
            item.offset = item.offset @ invert(frame.link.pose @ frame.pose)
        return part, inner, part.child("name").text or source.require("name"), item

    @staticmethod
    def _joint_item(part: Element) -> _Item:
        child = part.child("child", "drake:child").require()
        return _Item(part, relative_to(part) or child, read_pose(part), carrier=child)

    def _add_joints(
        self, model: Model, frames: dict[Element, Frame], version: tuple[int, ...]
    ) -> None:
        reader = Joints(self.rig, version)
        self.readers.append(reader)
        for part, frame in frames.items():
            if part.get("name") in model.joints:
                raise part.fault("there are two joints of this name; rename one")
            joint = reader.add(part, frame, model.frames)
            if joint is not None:
                model.joints[joint.name] = joint
        model.named += [*reader.connections, *(box.joint for box in reader.gearboxes)]
        reader.add_mimics(model.joints)


def _put(items: dict[str, _Item], name: str, item: _Item) -> None:
    if name in items:
        raise item.element.fault(f"the name {name!r} is used twice in this model; rename one")
    items[name] = item


class _Layout:
    """Works out where the frames of one model lie, and on which links they ride."""

    def __init__(
        self,
        element: Element,
        model: Model,
        items: dict[str, _Item],
        nested: dict[str, tuple[_Item, Frame]],
    ) -> None:
        self.model, self.items, self.nested = model, items, nested
        self.own_scope = f"{element.get('name')}::"
        self.world = _Item(element, "", IDENTITY, model.world)
        self.origin = _Item(element, "", IDENTITY, model.world)
        if element.tag != WORLD and model.links:
            self.origin.link = model.links[0]
            if element.get("canonical_link"):
                self.origin.link, self.origin.carrier = None, element.get("canonical_link")
        self.poses: dict[_Item, Floats] = {}
        self.links: dict[_Item, Link] = {}

    def knows(self, name: str) -> bool:
        return self._find(name) is not None

    def _find(self, name: str) -> tuple[_Item, Frame | None] | None:
        # Gazebo Classic lets a name start with the model's own.
        for key in (name, name.removeprefix(self.own_scope)):
            if key in (MODEL, WORLD) and key not in self.items:
                return self.origin if key == MODEL else self.world, None
            if key in self.items:
                return self.items[key], None
            if key in self.nested:
                return self.nested[key]
        return None

    def _get(self, name: str, user: _Item) -> tuple[_Item, Frame | None]:
        found = self._find(name)
        if found is None:
            known = [*self.items, *self.nested, WORLD]
            raise user.element.fault(unknown_name("link or frame", name, known))
        return found

    def _ordered(self, items: list[_Item], relation: str) -> Iterator[_Item]:
        """Each item after the one that its `base` or its `carrier` names."""
        needs = {
            item: [self._get(name, item)[0]] if (name := getattr(item, relation)) else []
            for item in items
        }
        try:
            return iter(list(TopologicalSorter(needs).static_order()))
        except CycleError as error:
            cycle: list[_Item] = error.args[1]
            names = " -> ".join(item.element.get("name") for item in cycle[:12])
            raise cycle[0].element.fault(f"frames depend on each other: {names}") from None

    def resolve(self, joints: list[_Item]) -> None:
        everything = [self.world, self.origin, *self.items.values(), *joints]
        for item in self._ordered(everything, "base"):
            self.poses[item] = item.offset
            if item.base:
                base, frame = self._get(item.base, item)
                start = self.poses[base] if frame is None else frame.link.pose @ frame.pose
                self.poses[item] = start @ item.offset
            if item.inner is not None:
                for link in (*item.inner.links, *item.inner.grounds):
                    link.pose = self.poses[item] @ link.pose
            elif item.link is not None and item.element.tag == "link":
                item.link.pose = self.poses[item]
        for item in self._ordered(everything, "carrier"):
            if item.link is None:
                carrier, frame = self._get(item.carrier, item)
                self.links[item] = self.links[carrier] if frame is None else frame.link
            else:
                self.links[item] = item.link
        frames = self.model.frames
        frames |= {name: frame for name, (_, frame) in self.nested.items()}
        frames |= {MODEL: self.frame(self.origin), WORLD: self.frame(self.world)}
        frames |= {name: self.frame(item) for name, item in self.items.items()}
        for item in joints:
            parent = item.element.child("parent").text
            if parent not in frames and parent.removeprefix(self.own_scope) in frames:
                frames[parent] = frames[parent.removeprefix(self.own_scope)]

    def frame(self, item: _Item) -> Frame:
        link = self.links[item]
        return Frame(link, invert(link.pose) @ self.poses[item])
