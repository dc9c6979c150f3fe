"""The bodies, joints and sites of an MJCF model, placed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

from mbkin._types import Floats
from mbkin.geometry._rigid import invert
from mbkin.readers.mjcf._document import Document
from mbkin.readers.mjcf._geoms import Geom, frame_of, read_geom
from mbkin.readers.mjcf._layout import Layouts, Node, Scope
from mbkin.readers.mjcf._mass import scale_to_total, weigh
from mbkin.readers.mjcf._ranges import limit_joint
from mbkin.readers.mjcf._visuals import Visuals
from mbkin.readers.mjcf._weights import Weights
from mbkin.readers.parsing._transforms import IDENTITY, pose
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._build import Names
from mbkin.readers.rig._rig import FREE, Connection, Link, Rig
from mbkin.readers.rig._rotors import add_rotor, written_inertia
from mbkin.readers.rig._solids import outline

_KINDS = {"hinge": "revolute", "slide": "prismatic", "ball": "spherical", "free": FREE}


@dataclass(eq=False, slots=True)
class Body:
    """`mount` is the weld of a body without joints."""

    link: Link
    node: Node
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


class Tree:
    """Bodies come in MuJoCo's order, the world first, which is also the order of `qpos`.

    `scopes`, the main one first, and the `elements` in use are ordered sets. `unread` holds those
    that may stand for bodies.
    """

    def __init__(self, document: Document, rig: Rig) -> None:
        self.rig = rig
        self.layouts = Layouts()
        world = self.layouts[document].world
        self.scopes = {world.scope: None}
        self.elements: dict[Element, None] = {}
        self.bodies = [Body(rig.ground, world)]
        self.parents: set[Link] = set()
        self.joint_nodes: dict[Node, Connection] = {}
        self.named: dict[str, dict[str, Named]] = defaultdict(dict)
        self.named["body"]["world"] = Named(world.scope, rig.ground, IDENTITY)
        self.unread: list[Element] = []
        self._read_geom = cache(read_geom)
        waiting = [(node, self.bodies[0], IDENTITY) for node in reversed(world.children)]
        while waiting:
            node, body, frame = waiting.pop()
            body, frame = self._visit(node, body, frame)
            waiting += [(child, body, frame) for child in reversed(node.children)]
        self._join_bodies()
        self._furnish_bodies(document.compiler)

    def joints(self) -> Iterator[Connection]:
        return (joint for body in self.bodies for joint in body.joints)

    def documents(self) -> list[Document]:
        return list(dict.fromkeys(scope.document for scope in self.scopes))

    def _visit(self, node: Node, body: Body, frame: Floats) -> tuple[Body, Floats]:
        """Take in one element, and return the body and the frame in it for those within."""
        element, document = node.element, node.scope.document
        self.elements[element] = None
        if node.scope not in self.scopes:
            self.scopes |= dict.fromkeys(reversed(list(node.scope.outwards())))
        # Old files give poses in the world.
        base = invert(body.link.pose) if document.is_global else frame
        match element.tag:
            case "body":
                return self._body(node, body, base), IDENTITY
            case "frame":
                return body, frame @ document.pose(element)
            case "replicate" if node.shift is not None:
                return body, frame @ node.shift
            case "joint" | "freejoint":
                self._joint(node, body, base)
            case "site":
                self._site(node, body.link, base)
            case "geom":
                body.geoms.append((self._read_geom(element, node.active, document), base))
            case "inertial":
                body.inertial = element, base, document
            case tag if tag not in ("attach", "camera", "light"):
                self.unread.append(element)
        return body, frame

    def _register(self, kind: str, element: Element, item: Named) -> str:
        name = item.scope.name(element.get("name")) if element.get("name").strip() else ""
        if name in self.named[kind]:
            raise element.fault(f"there are two of {kind} {name!r}; rename one")
        if name:
            self.named[kind][name] = item
        return name

    def _body(self, node: Node, parent: Body, base: Floats) -> Body:
        element, scope = node.element, node.scope
        link = Link("", element.source, parent.link.pose @ base @ scope.document.pose(element))
        link.name = self._register("body", element, Named(scope, link, IDENTITY))
        self.bodies.append(Body(self.rig.add(link), node, parent, element.flag("mocap")))
        self.parents.add(parent.link)
        return self.bodies[-1]

    def _joint(self, node: Node, body: Body, base: Floats) -> None:
        element, document, kind = node.element, node.scope.document, joint_kind(node)
        if body.parent is None:
            raise element.fault("the world cannot have a joint; put it into a <body>")
        joint = Connection("", kind, body.link, body.link, IDENTITY, IDENTITY, (), element.source)
        if kind != FREE:
            element = document.with_defaults(element, node.active)
            anchor = base @ pose(element.numbers("pos", (0, 0, 0)))
            joint.frame_a = joint.frame_b = pose(anchor[:3, 3])
        if kind in ("revolute", "prismatic"):
            joint.axes = (base[:3, :3] @ element.direction("axis", (0, 0, 1)),)
            unit = document.angle_unit if kind == "revolute" else 1.0
            joint.zero = element.number("ref", 0.0) * unit
        limit_joint(self.rig, joint, element, document)
        if element.tag == "joint":
            own = document.with_defaults(node.element, node.active) if kind == FREE else element
            add_rotor(self.rig, joint, written_inertia(self.rig, own, "armature", own))
        if body.joints and FREE in (kind, body.joints[0].kind):
            raise element.fault("a body with a free joint can have no other joint")
        named = Named(node.scope, body.link, joint.frame_b, joint)
        joint.name = self._register("joint", element, named)
        body.joints.append(joint)
        self.joint_nodes[node] = joint

    def _site(self, node: Node, link: Link, base: Floats) -> None:
        document = node.scope.document
        element = document.with_defaults(node.element, node.active)
        frame = base @ frame_of(element, document)[0]
        name = self._register("site", element, Named(node.scope, link, frame))
        if name:
            link.marks[name] = frame[:3, 3]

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
        visuals, weights = Visuals(self.rig), Weights()
        for body in self.bodies:
            link = body.link
            for geom, base in body.geoms:
                visuals.add(link, geom, base)
                if body.parent and geom.half is not None and geom.frame is not None:
                    link.shapes.append(outline(geom.kind, geom.half, base @ geom.frame))
            if body.parent:
                own = body.node.scope.document.compiler
                weigh(self.rig, link, body.geoms, body.inertial, own, weights)
        scale_to_total(self.rig, compiler)
        visuals.filter(self._excluded())

    def _excluded(self) -> Iterator[tuple[Link, Link]]:
        """The bodies that <contact> keeps from colliding, in each attached model."""
        for scope in (scope for scope in self.scopes if not scope.is_replica):
            for item in scope.document.items("contact"):
                names = (scope.name(item.get(key)) for key in ("body1", "body2"))
                one, two = map(self.named["body"].get, names)
                if item.tag == "exclude" and one and two:
                    yield one.link, two.link


def joint_kind(node: Node) -> str:
    if node.element.tag == "freejoint":
        return FREE
    element = node.scope.document.with_defaults(node.element, node.active)
    return _KINDS[element.choice("type", tuple(_KINDS), "hinge")]
