"""MJCF equalities and tendons: the loop closures, the couplings and the tendons' limits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from mbkin._errors import unknown_name
from mbkin._types import Floats
from mbkin.geometry._rigid import invert
from mbkin.readers.mjcf._document import MAIN, Document
from mbkin.readers.mjcf._ranges import limited_range
from mbkin.readers.mjcf._tendons import Tendon, spool, weighted
from mbkin.readers.mjcf._tree import Named, Scope, Tree
from mbkin.readers.parsing._size_limits import MAX_ELEMENTS
from mbkin.readers.parsing._transforms import from_quaternion, pose, unit
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import Frame, Relation, Sum, closure

# An element, its attribute, and the kind of thing that the attribute names.
_Reference = tuple[Element, str, str]


class Equalities:
    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self.rig = tree.rig
        self.tendons: dict[str, Tendon] = {}
        self.scopes: dict[Document, list[Scope]] = defaultdict(list)
        for scope in tree.scopes:
            self.scopes[scope.document].append(scope)
        self.inactive: list[str] = []
        self.straddling: list[str] = []
        self.spools: list[str] = []
        self.unread: list[Element] = []

    def add_tendons(self) -> None:
        copies = sum(
            len(scopes) * (1 + len(element.children))
            for document, scopes in self.scopes.items()
            for element in document.items("equality") + document.items("tendon")
        )
        if copies > MAX_ELEMENTS:
            raise self.rig.fault(f"replicated equalities pass the limit of {MAX_ELEMENTS:,}")
        # An outer model may name what belongs to an attached one, so those come first.
        for document in reversed(self.scopes):
            for element in document.items("tendon"):
                self._add_tendon(document.with_defaults(element, MAIN, "tendon"), document)

    def add_equalities(self) -> None:
        for document in self.scopes:
            for element in document.items("equality"):
                self._add_equality(document.with_defaults(element, MAIN, "equality"), document)
        self.rig.warn("Left out, as they are not active", self.inactive)
        self.rig.warn("Left out, as MuJoCo drops what ties replicas to the rest", self.straddling)
        self.rig.note("A massless spool stands for a tendon's length in a polynomial", self.spools)

    def _copies(
        self, element: Element, references: list[_Reference], document: Document
    ) -> Iterator[tuple[Scope, list[str]]]:
        """Each scope that has its own copy of the element, with the full names that it means.

        As in MuJoCo, a tendon may lead out of a replica, and an equality only to the world.
        """
        found = False
        for scope in self.scopes[document]:
            matches = [
                self._match(owner.require(key), kind, scope) for owner, key, kind in references
            ]
            if all(matches) and any(match and match[0] is scope for match in matches):
                found = True
                pairs = [match for match in matches if match]
                inside = all(owner is scope or name == "world" for owner, name in pairs)
                if inside or element.tag in ("fixed", "spatial"):
                    yield scope, [name for _, name in pairs]
                else:
                    self.straddling.append(element.mention)
        # What an attached model says of its parts that stay behind is dropped, as in MuJoCo.
        if found or document is not self.tree.scopes[0].document:
            return
        if self.tree.unread:
            self.unread.append(element)
            return
        for owner, key, kind in references:
            known = self.tendons if kind == "tendon" else self.tree.named[kind]
            if owner.get(key) not in known:
                raise owner.fault(unknown_name(kind, owner.get(key), known))

    def _match(self, name: str, kind: str, scope: Scope) -> tuple[Scope, str] | None:
        """A replica means its own item if it has one, and otherwise the one outside it."""
        if (kind, name) == ("body", "world"):
            return self.tree.scopes[0], name
        known = self.tendons if kind == "tendon" else self.tree.named[kind]
        while True:
            item = known.get(scope.name(name))
            if item is not None and scope.holds(item.scope):
                return scope, scope.name(name)
            if not scope.is_replica or scope.outer is None:
                return None
            scope = scope.outer

    def _add_tendon(self, element: Element, document: Document) -> None:
        ends = limited_range(self.rig, element, document)
        references = [(part, part.tag, part.tag) for part in element.all("joint", "site")]
        if not (element.get("name") or ends) or not references:
            return
        for scope, names in self._copies(element, references, document):
            parts = [(n, self.tree.named[r[2]][n]) for r, n in zip(references, names, strict=True)]
            tendon = Tendon(scope, element, parts)
            if element.get("name"):
                self.tendons[tendon.name] = tendon
            if ends:
                tendon.limit(self.rig, *ends)

    def _add_equality(self, element: Element, document: Document) -> None:
        if not element.flag("active", True):
            self.inactive.append(element.mention)
            return
        if element.tag not in ("connect", "weld", "joint", "tendon"):
            self.unread.append(element)
            return
        kind = element.tag
        if kind in ("connect", "weld"):
            kind = "site" if element.get("site1") or element.get("site2") else "body"
        keys = [f"{kind}1", f"{kind}2"][: 2 if kind == "site" or element.get(f"{kind}2") else 1]
        for scope, names in self._copies(element, [(element, k, kind) for k in keys], document):
            name = scope.name(element.get("name").strip())
            if kind == "tendon":
                self._relate_tendons(name, element, [self.tendons[n] for n in names])
                continue
            items = [self.tree.named[kind][n] for n in names]
            if kind == "joint":
                self._relate(name, element, names, [weighted(element, [(i, 1.0)]) for i in items])
            else:
                first, second = [*items, self.tree.named["body"]["world"]][:2]
                self._close(name, element, first, second)

    def _close(self, name: str, element: Element, first: Named, second: Named) -> None:
        frames = first.frame, second.frame
        if not element.get("site1"):
            frames = _frames(element, invert(first.link.pose) @ second.link.pose)
        rigid = element.tag == "weld" and element.number("torquescale", 1.0) != 0
        kind = "fixed" if rigid else "spherical"
        ends = Frame(first.link, frames[0]), Frame(second.link, frames[1])
        self.rig.connections.append(closure(name, kind, *ends, element.source))

    def _relate(self, name: str, element: Element, names: list[str], sums: list[Sum]) -> None:
        left, right = [*sums, {}][:2]
        relation = Relation(name, left, right, _polynomial(element), element.source)
        if relation.is_curved:
            # A curve cannot be solved for its leader, so the first side is put on it.
            relation.follows = True
            if len(right) > 1 or right.keys() == left.keys():
                relation.right = spool(self.rig, names[1], right, element.source, leads=True)
                self.spools.append(names[1])
            if len(left) != 1:
                relation.left = spool(self.rig, names[0], left, element.source, leads=False)
                self.spools.append(names[0])
        self.rig.relations.append(relation)

    def _relate_tendons(self, name: str, element: Element, tendons: list[Tendon]) -> None:
        lengths = [tendon.length() for tendon in tendons]
        if [[part.tag for part in t.element.children] for t in tendons] == [["site", "site"]]:
            (stretch,) = tendons[0].stretches
            length = stretch.zero + _polynomial(element)[0]
            name = name or tendons[0].element.get("name")
            self.rig.connections.append(
                replace(stretch, name=name, source=element.source, zero=0.0, length=length)
            )
        elif all(lengths):
            sums = [length[0] for length in lengths if length]
            self._relate(name, element, [tendon.name for tendon in tendons], sums)
        else:
            self.unread.append(element)


def _frames(element: Element, written: Floats) -> tuple[Floats, Floats]:
    """The closure's frame in each body. `written` is the second body's pose in the first."""
    if element.tag == "connect":
        anchor = pose(element.numbers("anchor", 3))
        return anchor, invert(written) @ anchor
    anchor = pose(element.numbers("anchor", (0, 0, 0)))
    relative = element.numbers("relpose", (0, 1, 0, 0, 0, 0, 0))
    if not relative[3:].any():
        return written @ anchor, anchor
    return pose(relative[:3], from_quaternion(unit(relative[3:]))), anchor


def _polynomial(element: Element) -> list[float]:
    return element.padded("polycoef", (0, 1, 0, 0, 0))
