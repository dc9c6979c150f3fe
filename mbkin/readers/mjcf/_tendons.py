"""The length of an MJCF tendon, as a sum of coordinates."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from mbkin.model.joints._kinds import ROD
from mbkin.readers.mjcf._layout import Scope
from mbkin.readers.mjcf._tree import Named
from mbkin.readers.parsing._transforms import AXES, IDENTITY
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import Connection, Frame, Link, Relation, Rig, Sum, closure
from mbkin.readers.rig._rotors import NO_ROTOR, add_rotor


@dataclass
class Tendon:
    """`parts` are its joints or its sites, by their full names."""

    scope: Scope
    element: Element
    parts: list[tuple[str, Named]]

    @property
    def name(self) -> str:
        return self.scope.name(self.element.get("name")) or "-".join(n for n, _ in self.parts)

    @cached_property
    def stretches(self) -> list[Connection]:
        """From each site to the next; the `zero` of each is its length as it is written."""
        found = []
        for index, ends in enumerate(pairwise(site for _, site in self.parts)):
            name = self.name if len(self.parts) == 2 else f"{self.name}:{index}"
            first, second = (Frame(end.link, end.frame) for end in ends)
            found.append(closure(name, ROD.name, first, second, self.element.source))
            found[-1].zero = math.dist(*((end.link.pose @ end.frame)[:3, 3] for end in ends))
        return found

    def length(self) -> tuple[Sum, float] | None:
        """What changes it, and its length as it is written; None if it wraps or has pulleys."""
        if self.element.tag == "fixed":
            coefs = [part.number("coef", 0.0) for part in self.element.all("joint", "site")]
            items = [item for _, item in self.parts]
            terms = weighted(self.element, list(zip(items, coefs, strict=True)))
            return terms, sum(factor * joint.zero for (joint, _), factor in terms.items())
        if any(part.tag != "site" for part in self.element.children):
            return None
        terms = {(each, 0): 1.0 for each in self.stretches if each.a is not each.b}
        return terms, sum(each.zero for each in self.stretches)

    def limit(self, rig: Rig, low: float, high: float) -> None:
        terms, written = self.length() or ({}, 0.0)
        if len(terms) != 1:
            rig.drop_limit("the length of these tendons is no single coordinate", self.name)
            return
        ((coordinate, factor),) = terms.items()
        least, most = sorted((end - written) / factor for end in (low, high))
        rig.limit(coordinate, least, most, self.element.mention)

    def add_rotor(self, rig: Rig, inertia: float) -> None:
        """On several joints it would tie their accelerations, which no joint's rotor does."""
        length = self.length()
        if length is None or len(length[0]) > 1:
            rig.warn_later(NO_ROTOR, self.name)
            return
        for (joint, _), factor in length[0].items():
            add_rotor(rig, joint, inertia * factor**2)


def weighted(element: Element, terms: list[tuple[Named, float]]) -> Sum:
    total: Sum = {}
    for item, factor in terms:
        if item.joint is None or not item.joint.axes:
            raise element.fault("only hinges and sliders can be coupled")
        total[item.joint, 0] = total.get((item.joint, 0), 0.0) + factor
    return {coordinate: factor for coordinate, factor in total.items() if factor}


def spool(rig: Rig, name: str, terms: Sum, source: str, leads: bool) -> Sum:
    """The same sum as one coordinate, which a law needs: that of a new, massless body."""
    # The largest factor is taken out, so that the spool moves about as far as the joints do.
    scale = max(map(abs, terms.values()), default=1.0)
    place = next((joint.b.pose @ joint.frame_b for joint, _ in terms), IDENTITY)
    kind = "revolute" if all(joint.kind == "revolute" for joint, _ in terms) else "prismatic"
    link = rig.add(Link(f"{name}:spool", source, place))
    joint = Connection(link.name, kind, rig.ground, link, place, IDENTITY, (AXES["z"],), source)
    rig.connections.append(joint)
    own = {(joint, 0): scale}
    rig.relations.append(Relation(f"{name}:length", own, terms, (0, 1), source, follows=leads))
    return own
