"""The body tree of an MJCF model, with frames, replicas and attachments written out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from mbkin._errors import unknown_name
from mbkin._types import Floats
from mbkin.geometry._rigid import invert
from mbkin.readers.mjcf._document import MAIN, Document, replica_count
from mbkin.readers.mjcf._geoms import Geom, frame_of, read_geom
from mbkin.readers.mjcf._mass import Scales
from mbkin.readers.mjcf._ranges import limit_joint
from mbkin.readers.mjcf._visuals import Visuals
from mbkin.readers.parsing._transforms import IDENTITY, from_euler, pose
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._build import Names
from mbkin.readers.rig._rig import FREE, Connection, Link, Rig
from mbkin.readers.rig._solids import outline

_KINDS = {"hinge": "revolute", "slide": "prismatic", "ball": "spherical", "free": FREE}
_NO_EFFECT = ("camera", "light")


@dataclass(eq=False, slots=True)
class Scope:
    """The main model, an attached one or one replica: what is named in it gets its affixes."""

    document: Document
    outer: Scope | None = None
    prefix: str = ""
    suffix: str = ""
    is_replica: bool = False

    def name(self, name: str) -> str:
        return name and f"{self.prefix}{name}{self.suffix}"

    def holds(self, inner: Scope | None) -> bool:
        while inner is not None and inner is not self:
            inner = inner.outer
        return inner is self


@dataclass(eq=False, slots=True)
class Body:
    """`mount` is the weld of a body without joints."""

    link: Link
    scope: Scope
    parent: Body | None = None
    mocap: bool = False
    joints: list[Connection] = field(default_factory=list)
    geoms: list[tuple[Geom, Floats]] = field(default_factory=list)
    inertial: tuple[Element, Floats, Document] | None = None
    mount: Connection | None = None


@dataclass(frozen=True, slots=True)
class Named:
    """A body, site or joint. `frame` is in the link."""

    scope: Scope
    link: Link
    frame: Floats
    joint: Connection | None = None


@dataclass(frozen=True, slots=True)
class _Context:
    body: Body
    frame: Floats
    active: str
    scope: Scope

    @property
    def base(self) -> Floats:
        """The frame in the body that poses are given in. Old files give them in the world."""
        return invert(self.body.link.pose) if self.scope.document.is_global else self.frame


_Steps = list[tuple[Element, _Context]]


class Tree:
    """Bodies come in MuJoCo's order, the world first, which is also the order of `qpos`."""

    def __init__(self, document: Document, rig: Rig) -> None:
        self.rig = rig
        self.scopes = [Scope(document)]
        self.bodies = [Body(rig.ground, self.scopes[0])]
        self.named: dict[str, dict[str, Named]] = defaultdict(dict)
        self.named["body"]["world"] = Named(self.scopes[0], rig.ground, IDENTITY)
        self.unread: list[Element] = []
        self._read_geom = cache(read_geom)
        start = _Context(self.bodies[0], IDENTITY, MAIN, self.scopes[0])
        waiting = [(element, start) for element in reversed(document.items("worldbody"))]
        while waiting:
            waiting += reversed(self._visit(*waiting.pop()))
        self._join_bodies()
        self._furnish_bodies(document.compiler)

    def joints(self, scope: Scope | None = None) -> Iterator[Connection]:
        for body in self.bodies:
            if scope is None or scope.holds(body.scope):
                yield from body.joints

    def _visit(self, element: Element, context: _Context) -> _Steps:
        """Take in one element, and return those within it."""
        document = context.scope.document
        match element.tag:
            case "body":
                return _within(element, self._body(element, context))
            case "frame":
                frame = context.frame @ document.pose(element)
                return _within(element, replace(context, frame=frame))
            case "replicate":
                return self._replicas(element, context)
            case "attach":
                return self._attached(element, context)
            case "joint" | "freejoint":
                self._joint(element, context)
            case "site":
                self._site(document.with_defaults(element, context.active), context)
            case "geom":
                geom = self._read_geom(element, context.active, document)
                context.body.geoms.append((geom, context.base))
            case "inertial":
                context.body.inertial = element, context.base, document
            case tag if tag not in _NO_EFFECT:
                self.unread.append(element)
        return []

    def _register(self, kind: str, element: Element, item: Named) -> str:
        name = item.scope.name(element.get("name")) if element.get("name").strip() else ""
        if name in self.named[kind]:
            raise element.fault(f"there are two of {kind} {name!r}; rename one")
        if name:
            self.named[kind][name] = item
        return name

    def _body(self, element: Element, context: _Context) -> _Context:
        scope = context.scope
        link = Link("", element.source)
        link.pose = context.body.link.pose @ context.base @ scope.document.pose(element)
        link.name = self._register("body", element, Named(scope, link, IDENTITY))
        body = Body(self.rig.add(link), scope, context.body, element.flag("mocap"))
        self.bodies.append(body)
        return _Context(body, IDENTITY, context.active, scope)

    def _joint(self, element: Element, context: _Context) -> None:
        body, document = context.body, context.scope.document
        if body.parent is None:
            raise element.fault("the world cannot have a joint; put it into a <body>")
        kind = FREE
        if element.tag == "joint":
            element = document.with_defaults(element, context.active)
            kind = _KINDS[element.choice("type", tuple(_KINDS), "hinge")]
        joint = Connection("", kind, body.link, body.link, IDENTITY, IDENTITY, (), element.source)
        if kind != FREE:
            anchor = context.base @ pose(element.numbers("pos", (0, 0, 0)))
            joint.frame_a = joint.frame_b = pose(anchor[:3, 3])
        if kind in ("revolute", "prismatic"):
            joint.axes = (context.base[:3, :3] @ element.direction("axis", (0, 0, 1)),)
            unit = document.angle_unit if kind == "revolute" else 1.0
            joint.zero = element.number("ref", 0.0) * unit
        limit_joint(self.rig, joint, element, document)
        if body.joints and FREE in (kind, body.joints[0].kind):
            raise element.fault("a body with a free joint can have no other joint")
        named = Named(context.scope, body.link, joint.frame_b, joint)
        joint.name = self._register("joint", element, named)
        body.joints.append(joint)

    def _site(self, element: Element, context: _Context) -> None:
        link = context.body.link
        frame = context.base @ frame_of(element, context.scope.document)[0]
        name = self._register("site", element, Named(context.scope, link, frame))
        if name:
            link.marks[name] = frame[:3, 3]

    def _replicas(self, element: Element, context: _Context) -> _Steps:
        outer, document = context.scope, context.scope.document
        count = replica_count(element)
        offset = element.numbers("offset", (0, 0, 0))
        angles = element.numbers("euler", (0, 0, 0)) * document.angle_unit
        position = np.zeros(3)
        steps = []
        for index in range(count):
            suffix = f"{element.get('sep')}{index:0{len(str(count))}}{outer.suffix}"
            self.scopes.append(Scope(document, outer, outer.prefix, suffix, is_replica=True))
            rotation = from_euler(index * angles, document.sequence)
            frame = context.frame @ pose(position, rotation)
            steps += _within(element, replace(context, frame=frame, scope=self.scopes[-1]))
            position = position + rotation @ offset
        return steps

    def _attached(self, element: Element, context: _Context) -> _Steps:
        outer = context.scope
        if not element.get("model"):
            raise element.fault("attaching from the same file is not supported; name a <model>")
        document = element.lookup("model", "<model> asset", outer.document.models)
        scope = Scope(document, outer, outer.prefix + element.get("prefix"), outer.suffix)
        self.scopes.append(scope)
        inner = _Context(context.body, context.frame, MAIN, scope)
        tag = "frame" if element.get("frame") else "body"
        wanted = element.get(tag)
        if tag == "body" and wanted in ("", "world"):
            return [(child, inner) for child in document.items("worldbody")]
        names = []
        waiting = [(child, MAIN) for child in document.items("worldbody")]
        while waiting:
            found, active = waiting.pop()
            if found.tag == tag:
                if found.get("name") == wanted:
                    return [(found, replace(inner, active=active))]
                names.append(found.get("name"))
            waiting += [(child, found.get("childclass") or active) for child in found.children]
        problem = unknown_name(tag, wanted, filter(None, names))
        raise element.fault(f"in {document.root.path.name} {problem}")

    def _join_bodies(self) -> None:
        """Several joints in one body act in turn, with a massless link between each two."""
        body_names, joint_names = Names(self.named["body"]), Names(self.named["joint"])
        for index, joint in enumerate(self.joints()):
            joint.name = joint.name or joint_names.new(f"joint{index}")
        for index, body in enumerate(self.bodies):
            if body.parent is None:
                continue
            link, carrier = body.link, body.parent.link
            link.name = link.name or body_names.new(f"body{index}")
            if not body.joints:
                body.mount = Connection("", "fixed", carrier, link, IDENTITY, IDENTITY)
            chain = [body.mount] if body.mount else body.joints
            chain[0].frame_a = invert(carrier.pose) @ link.pose @ chain[0].frame_b
            for joint in chain:
                joint.a = carrier
                if joint is not chain[-1]:
                    name = body_names.new(f"{link.name}:{joint.name}")
                    carrier = joint.b = self.rig.add(Link(name, link.source, link.pose))
            self.rig.connections += chain

    def _furnish_bodies(self, compiler: Element) -> None:
        scales, visuals = Scales(self.rig), Visuals(self.rig)
        for body in self.bodies:
            link = body.link
            for geom, base in body.geoms:
                visuals.add(link, geom, base)
                if body.parent and geom.half is not None and geom.frame is not None:
                    link.shapes.append(outline(geom.kind, geom.half, base @ geom.frame))
            if body.parent:
                scales.weigh(link, body.geoms, body.inertial, body.scope.document.compiler)
        scales.finish(compiler)
        visuals.finish()


def _within(element: Element, context: _Context) -> _Steps:
    active = element.get("childclass") or (element.tag == "frame" and element.get("class"))
    if active:
        classes = context.scope.document.classes
        if active not in classes:
            raise element.fault(unknown_name("default class", active, classes))
        context = replace(context, active=active)
    return [(child, context) for child in element.children]
