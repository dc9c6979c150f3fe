"""The elements of an MJCF body tree, with every replica and attachment written out.

As in MuJoCo, a copy is made of what has been read so far, copies included.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mbkin._diagnostics import unknown_name
from mbkin._types import Floats
from mbkin.readers.mjcf._document import MAIN, Document
from mbkin.readers.parsing._size_limits import MAX_BODIES, MAX_BYTES, MAX_ELEMENTS
from mbkin.readers.parsing._transforms import from_euler, pose
from mbkin.readers.parsing._xml import Element

GROUPS = ("body", "frame", "replicate")
# Stands for a replica's number until the copies are made. No name in XML can hold it.
_UNNUMBERED = "\0"
# Nested copies are copied again, so a model within the limits takes a few times their work.
_REWORK = 4


@dataclass(eq=False, slots=True)
class Scope:
    """The main model, an attachment or one replica: what is named in it gets its affixes."""

    document: Document
    outer: Scope | None = None
    own_prefix: str = ""
    own_suffix: str = ""
    is_replica: bool = False
    prefix: str = field(init=False)
    suffix: str = field(init=False)

    def __post_init__(self) -> None:
        self.prefix = (self.outer.prefix if self.outer else "") + self.own_prefix
        self.suffix = self.own_suffix + (self.outer.suffix if self.outer else "")

    def name(self, name: str) -> str:
        return name and f"{self.prefix}{name}{self.suffix}"

    def outwards(self) -> Iterator[Scope]:
        scope: Scope | None = self
        while scope is not None:
            yield scope
            scope = scope.outer

    def holds(self, inner: Scope) -> bool:
        return self in inner.outwards()


@dataclass(eq=False, slots=True)
class Node:
    """`active` is the default class in force. A copy knows its `origin`; a replica its `shift`."""

    element: Element
    scope: Scope
    active: str
    children: list[Node] = field(default_factory=list)
    origin: Node | None = None
    shift: Floats | None = None

    def descendants(self) -> Iterator[Node]:
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += reversed(node.children)


class Layouts(dict[Document, "Layout"]):
    """The layout of each model, made when it is first asked for, and the work that all took."""

    copied = 0
    letters = 0

    def __missing__(self, document: Document) -> Layout:
        self[document] = Layout(document, self)
        return self[document]


class Layout:
    def __init__(self, document: Document, layouts: Layouts) -> None:
        self.document, self._layouts = document, layouts
        world = replace(document.root, tag="body", attributes={"name": "world"}, children=[])
        self.world = Node(world, Scope(document), MAIN)
        self.has_empty_replicate = False
        self._named = {("body", "world"): self.world}
        self._elements = self._bodies = 0
        waiting: list[tuple[Element | Node, Node]]
        waiting = [(element, self.world) for element in reversed(document.items("worldbody"))]
        while waiting:
            item, parent = waiting.pop()
            if isinstance(item, Node):
                self._replicate(item, parent)
                continue
            self._grow(item, 1, item.tag == "body")
            if item.tag == "attach":
                self._attach(item, parent)
                continue
            node = Node(item, parent.scope, self._active(item, parent.active))
            if item.tag == "replicate":
                node.scope = Scope(document, parent.scope, "", _UNNUMBERED, is_replica=True)
                waiting.append((node, parent))
            else:
                parent.children.append(node)
                self._register(node)
            if item.tag in GROUPS:
                waiting += [(child, node) for child in reversed(item.children)]

    def _active(self, element: Element, outer: str) -> str:
        if element.tag not in GROUPS:
            return outer
        own = element.get("childclass") or (element.tag != "body" and element.get("class"))
        if own and own not in self.document.classes:
            raise element.fault(unknown_name("default class", own, self.document.classes))
        return own or outer

    def _register(self, node: Node) -> None:
        if node.element.tag in ("body", "frame") and node.element.get("name"):
            self._named[node.element.tag, node.scope.name(node.element.get("name"))] = node

    def _replicate(self, pattern: Node, parent: Node) -> None:
        element, document = pattern.element, self.document
        count = _replica_count(element)
        self.has_empty_replicate |= not count
        self._make_room(element, [pattern], count, replaced=1)
        offset = element.numbers("offset", (0, 0, 0))
        angles = element.numbers("euler", (0, 0, 0)) * document.angle_unit
        position = np.zeros(3)
        for index in range(count):
            suffix = f"{element.get('sep')}{index:0{len(str(count))}}"
            scope = Scope(document, parent.scope, "", suffix, is_replica=True)
            (replica,) = self._copies([pattern], pattern.scope, scope)
            rotation = from_euler(index * angles, document.sequence)
            replica.shift = pose(position, rotation)
            parent.children.append(replica)
            position = position + rotation @ offset

    def _attach(self, element: Element, parent: Node) -> None:
        tag = "frame" if element.get("frame") else "body"
        wanted, prefix = element.get(tag), element.get("prefix")
        if element.get("model"):
            source = self._layouts[element.lookup("model", "<model> asset", self.document.models)]
            node, base = source._find(element, tag, wanted or "world", source.world.scope)  # noqa: SLF001
        elif wanted:
            source, (node, base) = self, self._find(element, tag, wanted, parent.scope)
        else:
            raise element.fault("name a model, or a body or a frame of this one")
        nodes = node.children if node is source.world and not (wanted and prefix) else [node]
        self._make_room(element, nodes, 1)
        scope = Scope(source.document, parent.scope, prefix)
        parent.children.append(Node(element, scope, MAIN, self._copies(nodes, base, scope)))

    def _find(self, attach: Element, tag: str, name: str, start: Scope) -> tuple[Node, Scope]:
        """The body or frame, and the scope in which it has that name."""
        for scope in start.outwards():
            node = self._named.get((tag, scope.name(name)))
            if node is not None and scope.holds(node.scope):
                return node, scope
        known = [each for kind, each in self._named if kind == tag and _UNNUMBERED not in each]
        is_own = not attach.get("model")
        where = "before this line" if is_own else f"in {self.document.root.path.name}"
        raise attach.fault(f"{where} {unknown_name(tag, name, known)}")

    def _copies(self, nodes: Sequence[Node], base: Scope, new: Scope) -> list[Node]:
        """Copies in which the scope `new` takes the place of `base`."""
        scopes = {base: new}
        copies: list[Node] = []
        waiting = [(node, copies) for node in reversed(nodes)]
        while waiting:
            node, siblings = waiting.pop()
            scope = scopes.get(node.scope) or _moved(node.scope, scopes)
            copy = Node(node.element, scope, node.active, [], node, node.shift)
            self._layouts.letters += len(scope.name(node.element.get("name") or " "))
            if self._layouts.letters > _REWORK * MAX_BYTES:
                raise node.element.fault("the names of its copies would fill the memory")
            siblings.append(copy)
            self._register(copy)
            waiting += [(child, copy.children) for child in reversed(node.children)]
        return copies

    def _make_room(self, cause: Element, nodes: list[Node], count: int, replaced: int = 0) -> None:
        """Count before copying, so that absurd growth is refused at once."""
        tags = [each.element.tag for node in nodes for each in node.descendants()]
        self._layouts.copied += count * len(tags)
        self._grow(cause, (count - replaced) * len(tags), (count - replaced) * tags.count("body"))

    def _grow(self, cause: Element, elements: int, bodies: int) -> None:
        self._elements += elements
        self._bodies += bodies
        elements = max(self._elements, self._layouts.copied // _REWORK)
        if elements > MAX_ELEMENTS or self._bodies > MAX_BODIES:
            raise cause.fault(
                f"with its copies the model passes the limit of {MAX_BODIES:,} bodies "
                f"or {MAX_ELEMENTS:,} elements"
            )


def _moved(scope: Scope, scopes: dict[Scope, Scope]) -> Scope:
    """The copy of a scope that lies within one of `scopes`, which gain it and those between."""
    between = []
    for old in scope.outwards():
        if old in scopes:
            break
        between.append(old)
    new = scopes[old]
    for old in reversed(between):
        new = scopes[old] = Scope(old.document, new, old.own_prefix, old.own_suffix, old.is_replica)
    return new


def _replica_count(element: Element) -> int:
    count = float(element.numbers("count", 1)[0])
    if count < 0 or not count.is_integer():
        raise element.fault(f"count must be a whole number from 0, not {count:g}")
    return int(count)
