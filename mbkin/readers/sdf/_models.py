"""SDF models: the graph of their frames, and the models nested in them.

A model is first laid out in its own frame. The model around it then moves it into place.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from graphlib import CycleError, TopologicalSorter

from mbkin._diagnostics import unknown_name
from mbkin._types import Floats
from mbkin.geometry._rigid import invert
from mbkin.readers.parsing._transforms import IDENTITY
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig import _drake_closures as drake
from mbkin.readers.rig._gazebo_plugins import add_plugins
from mbkin.readers.rig._rig import Connection, Coordinate, Frame, Link, Rig
from mbkin.readers.sdf._includes import Includes, version_of
from mbkin.readers.sdf._joints import MODEL, WORLD, Joints, Version
from mbkin.readers.sdf._links import fill_link, read_pose, relative_to
from mbkin.readers.sdf._params import MERGED
from mbkin.readers.sdf._states import read_states

_JOINTS = ("joint", "drake:joint")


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
    def __init__(self, rig: Rig, includes: Includes) -> None:
        self.rig = rig
        self.includes = includes
        self.static: set[Link] = set()
        self.stranded: list[Element] = []
        self.readers: list[Joints] = []
        self.states: dict[Coordinate, float] = {}
        self._plugins: list[tuple[Model, list[Element]]] = []
        # Each model under its name, and under that name with one scope after another.
        self._scoped: dict[str, list[Model]] = defaultdict(list)

    def read(self, element: Element, version: Version, scopes: tuple[str, ...] = ()) -> Model:
        """`element` has its includes expanded. `scopes` name the models around it."""
        model = Model(Link(WORLD))
        model.grounds.append(model.world)
        if not element.get(MERGED):
            scopes += (element.get("name"),)
            for start in range(len(scopes)):
                self._scoped["::".join(scopes[start:])].append(model)
        items = self._links(element, model)
        inners = [self._inner(part, version, scopes) for part in element.all("model")]
        nested = self._nest(element, inners, model, items)
        frames = self._frames(element, version, items)
        joints = {part: self._joint_item(part) for part in element.all(*_JOINTS)}
        layout = _Layout(element, model, items, nested)
        for part, item in list(joints.items()):
            parent = part.child("parent", "drake:parent").require()
            unknown = [name for name in (parent, item.carrier) if not layout.knows(name)]
            if unknown and all(map(self.includes.may_lack, unknown)):
                self.stranded.append(part)
                del joints[part]
            elif part.require("name") != WORLD:
                # Before 1.7 a joint may share its name with a link, and the name means the link.
                items.setdefault(part.get("name"), item)
        layout.resolve(list(joints.values()))
        self._add_joints(
            model, {part: layout.frame(item) for part, item in joints.items()}, version
        )
        for part in element.all("link"):
            fill_link(self.rig, model.frames[part.get("name")].link, part, model.frames)
        drake.add_drake_closures(element, model.frames, self.rig)
        for name in frames:
            model.frames[name].link.marks[name] = model.frames[name].pose[:3, 3]
        self.states |= read_states(self.rig, element, model.joints, model.frames)
        self._plugins.append((model, element.all("plugin")))
        return model

    def add_plugins(self) -> None:
        """Call this when all models have their places, since a plugin can join any two."""
        for model, plugins in self._plugins:
            add_plugins(self.rig, plugins, model.frames, partial(self._find_link, model))

    def _find_link(self, own: Model, model: str, link: str) -> Frame | None:
        """Of several models with one name, the one within the plugin's own is meant."""
        if model == MODEL:
            return own.frames.get(link)
        named = self._scoped.get(model, [])
        if len(named) == 1:
            return named[0].frames.get(link)
        return own.frames.get(f"{model}::{link}")

    def _links(self, element: Element, model: Model) -> dict[str, _Item]:
        items: dict[str, _Item] = {}
        for part in element.all("link"):
            link = self.rig.add(Link(part.require("name"), part.source))
            model.links.append(link)
            model.named.append(link)
            _put(items, link.name, _Item(part, relative_to(part) or MODEL, read_pose(part), link))
        return items

    def _frames(self, element: Element, version: Version, items: dict[str, _Item]) -> list[str]:
        # Names had to be unique only from 1.7, and in a world the loader still lets a clash pass.
        lenient = element.tag == WORLD or version is None or version < (1, 7)
        names = []
        for part in element.all("frame"):
            name, carrier = part.require("name"), part.get("attached_to").strip() or MODEL
            if lenient and name in items and items[name].element.tag != "frame":
                self.rig.note_later("Left out, as a link or a model has its name", part.mention)
                continue
            item = _Item(part, relative_to(part) or carrier, read_pose(part), carrier=carrier)
            _put(items, name, item)
            names.append(name)
        return names

    def _nest(
        self,
        element: Element,
        inners: list[tuple[Model, _Item]],
        model: Model,
        items: dict[str, _Item],
    ) -> dict[str, tuple[_Item, Frame]]:
        """Take in the inner models. Returns their frames under the names that they have here."""
        nested: dict[str, tuple[_Item, Frame]] = {}
        # A world around one mechanism needs no scope in that mechanism's names.
        plain = element.tag == WORLD and sum(bool(inner.joints) for inner, _ in inners) == 1
        for inner, item in inners:
            name, merged = item.element.require("name"), item.element.get(MERGED)
            _put(items, f"_merged__{name}__model__" if merged else name, item)
            prefix = "" if merged else f"{name}::"
            nested |= {prefix + k: (item, f) for k, f in inner.frames.items() if k != WORLD}
            model.joints |= {prefix + key: joint for key, joint in inner.joints.items()}
            model.links += inner.links
            model.grounds += inner.grounds
            model.named += inner.named
            for thing in () if plain and inner.joints else inner.named:
                thing.name = prefix + thing.name
        return nested

    def _inner(
        self, part: Element, version: Version, scopes: tuple[str, ...]
    ) -> tuple[Model, _Item]:
        inner = self.read(part, version_of(part, version), scopes)
        if part.child("static").flag() and part.get(MERGED):
            self.rig.note_later("Not static, as merging drops that", part.mention)
        elif part.child("static").flag():
            self.static.update(inner.links)
        item = _Item(part, relative_to(part) or MODEL, read_pose(part), inner=inner)
        item.link = inner.frames[MODEL].link
        placement = part.get("placement_frame")
        if placement:
            if placement not in inner.frames:
                raise part.fault(unknown_name("placement frame", placement, inner.frames))
            frame = inner.frames[placement]
            item.offset = item.offset @ invert(frame.link.pose @ frame.pose)
        return inner, item

    @staticmethod
    def _joint_item(part: Element) -> _Item:
        child = part.child("child", "drake:child").require()
        return _Item(part, relative_to(part) or child, read_pose(part), carrier=child)

    def _add_joints(self, model: Model, frames: dict[Element, Frame], version: Version) -> None:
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


def _first_link(element: Element, items: dict[str, _Item]) -> Link | None:
    """The first link as written, merged ones too; else the link of the first inner model."""
    by_element = {item.element: item for item in items.values()}
    parts = [by_element[part] for part in element.all("link", "model")]
    parts = [item for item in parts if item.inner is None or item.inner.links]
    for item in parts:
        if item.inner is None:
            return item.link
        if item.element.get(MERGED) and item.element.find("link"):
            return item.inner.links[0]
    return parts[0].link if parts else None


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
            self.origin.link = _first_link(element, items) or model.links[0]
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
