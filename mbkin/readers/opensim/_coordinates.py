"""OpenSim's coordinates: their values, ranges and locks, and what follows from them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from mbkin._diagnostics import unknown_name
from mbkin._errors import ModelError
from mbkin.readers.opensim._document import Document
from mbkin.readers.opensim._functions import Function, Functions
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._build import Names
from mbkin.readers.rig._joint_limits import read_range
from mbkin.readers.rig._rig import Connection, Frame, Relation, Sum

_DEFAULT_RANGE = "-10", "10"


class Coordinates:
    """Each is the one coordinate of a hinge or a slider, which has its name."""

    def __init__(self, document: Document, functions: Functions) -> None:
        self._document, self._functions, self._rig = document, functions, document.rig
        self.joints: dict[str, Connection] = {}
        self.names = Names()
        # For each that is a dial, the frame on its joint's child.
        self.dials: dict[Connection, Frame] = {}
        self._locks: dict[str, Relation] = {}

    def listed(self, joint: Element) -> list[Element]:
        document = self._document
        old = document.objects(document.get(joint, "CoordinateSet"))
        return document.get(joint, "coordinates").children + old

    def add(self, joint: Connection, item: Element) -> None:
        rig, name, key = self._rig, self.names.new(joint.name), (joint, 0)
        if name != joint.name:
            rig.note_later("Renamed, as an earlier coordinate has the name", name)
        joint.name, self.joints[name] = name, joint
        default, ends, clamped, locked, prescribed = (
            self._document.get(item, tag)
            for tag in ("default_value", "range", "clamped", "locked", "prescribed")
        )
        value, course = default.number(None, 0), self._document.get(item, "prescribed_function")
        if locked.flag():
            self._locks[name] = Relation(f"{name}:lock", {key: 1.0}, {}, [value, 0], item.source)
        elif prescribed.flag() and course.children:
            rig.note_later("Left free for you to drive, though prescribed in time", name)
            if function := self._functions.read(course.children[0]):
                value = function.from_zero()[0]
        if value:
            rig.values[key] = value
        if clamped.flag():
            if found := read_range(rig, item, ends.text.split() or _DEFAULT_RANGE):
                rig.limit(key, *found, item.mention)
        elif ends.text:
            rig.note_later("The range is no limit, as the coordinate is not clamped", name)

    def tie(
        self, name: str, follower: Connection, to: Sequence[Connection], by: Function, item: Element
    ) -> None:
        """The follower is that function of the others."""
        if frame := self.dials.get(follower):
            # Default inputs are those nearest the ground, and a follower should be none.
            follower.a, follower.frame_a = frame.link, frame.pose
        right: Sum = {(to[0], 0): 1.0} if by.law else {}
        for leader, slope in zip(to, by.slopes, strict=False):
            right[leader, 0] = right.get((leader, 0), 0.0) + slope
        if not right:
            self._rig.values[follower, 0] = by.constant
        polynomial = [by.constant, 0.0 if by.law else 1.0]
        relation = Relation(name, {(follower, 0): 1.0}, right, polynomial, item.source, bool(right))
        if by.law:
            relation.law = by.law
        self._rig.relations.append(relation)

    def lock(self, unlock: object) -> None:
        names = self._unlocked(unlock)
        kept = {name: lock for name, lock in self._locks.items() if name not in names}
        self._rig.relations += kept.values()
        self._rig.note("Locked, as in the file (unlock=True or unlock='a,b' frees them)", kept)
        self._rig.note("Unlocked, as asked", names)

    def _unlocked(self, unlock: object) -> dict[str, None]:
        if str(unlock).lower() in ("true", "yes", "1"):
            return dict.fromkeys(self._locks)
        if str(unlock).lower() in ("false", "no", "0", "none"):
            return {}
        if not isinstance(unlock, Iterable):
            raise ModelError(f"unlock must be True, False or names of coordinates, not {unlock!r}")
        given = re.split("[,;]", unlock) if isinstance(unlock, str) else map(str, unlock)
        names = dict.fromkeys(filter(None, map(str.strip, given)))
        for name in names:
            if name not in self._locks:
                raise ModelError(unknown_name("locked coordinate", name, self._locks))
        return names
