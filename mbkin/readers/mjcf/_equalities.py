"""MJCF equalities and tendons: the loop closures, the couplings, and limits and armature."""

from __future__ import annotations

from dataclasses import replace

from mbkin._types import Floats
from mbkin.geometry._rigid import invert
from mbkin.readers.mjcf._document import MAIN, Document
from mbkin.readers.mjcf._ranges import limited_range
from mbkin.readers.mjcf._references import References
from mbkin.readers.mjcf._tendons import Tendon, spool, weighted
from mbkin.readers.mjcf._tree import Named, Tree
from mbkin.readers.parsing._transforms import from_quaternion, pose, unit
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import Frame, Relation, Sum, closure
from mbkin.readers.rig._rotors import add_rotor, written_inertia


class Equalities:
    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self.rig = tree.rig
        self.tendons: dict[str, Tendon] = {}
        self.references = References(tree, self.tendons)
        self.inactive: list[str] = []
        self.spools: list[str] = []
        self.wrapping: list[str] = []

    def add_tendons(self) -> None:
        for document in reversed(self.tree.documents()):
            for element in document.items("tendon"):
                self._add_tendon(document.with_defaults(element, MAIN, "tendon"), document)

    def add_motors(self) -> None:
        """The armature of actuators. Call this after `add_tendons`."""
        for document in self.tree.documents():
            for element in document.items("actuator"):
                if (element.get("class") or MAIN) in document.classes:
                    self._add_motor(document.with_defaults(element, MAIN, "general"), document)

    def add_equalities(self) -> None:
        for document in self.tree.documents():
            for element in document.items("equality"):
                if element.tag in ("connect", "weld", "joint", "tendon"):
                    self._add_equality(document.with_defaults(element, MAIN, "equality"), document)

    def finish(self) -> None:
        self.rig.warn("Left out, as they are not active", self.inactive)
        self.references.finish()
        self.rig.warn("Not supported, as their tendons wrap or have pulleys", self.wrapping)
        self.rig.note("A massless spool stands for a tendon's length in a polynomial", self.spools)

    def _add_tendon(self, element: Element, document: Document) -> None:
        ends = limited_range(self.rig, element, document)
        references = [(part, part.tag, part.tag) for part in element.all("joint", "site")]
        inertia = written_inertia(self.rig, element, "armature", element)
        if not (element.get("name") or ends or inertia) or not references:
            return
        for scope, names in self.references.copies(element, references, document):
            parts = [(n, self.tree.named[r[2]][n]) for r, n in zip(references, names, strict=True)]
            tendon = Tendon(scope, element, parts)
            if element.get("name"):
                self.tendons[tendon.name] = tendon
            if ends:
                tendon.limit(self.rig, *ends)
            if inertia:
                tendon.add_rotor(self.rig, inertia)

    def _add_motor(self, element: Element, document: Document) -> None:
        inertia = written_inertia(self.rig, element, "armature", element)
        key = next((key for key in ("joint", "jointinparent", "tendon") if element.get(key)), None)
        if not inertia or key is None:
            return
        inertia *= element.padded("gear", (1, 0, 0, 0, 0, 0))[0] ** 2
        kind = key.removesuffix("inparent")
        for _, (name,) in self.references.copies(element, [(element, key, kind)], document):
            if kind == "tendon":
                self.tendons[name].add_rotor(self.rig, inertia)
            elif joint := self.tree.named[kind][name].joint:
                add_rotor(self.rig, joint, inertia)

    def _add_equality(self, element: Element, document: Document) -> None:
        if not element.flag("active", True):
            self.inactive.append(element.mention)
            return
        kind = element.tag
        if kind in ("connect", "weld"):
            kind = "site" if element.get("site1") or element.get("site2") else "body"
        keys = [f"{kind}1", f"{kind}2"][: 2 if kind == "site" or element.get(f"{kind}2") else 1]
        references = [(element, key, kind) for key in keys]
        for scope, names in self.references.copies(element, references, document):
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
            self.wrapping.append(element.mention)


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
