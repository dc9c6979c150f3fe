"""The bodies of an OpenSim model, and the frames and points that ride on them."""

from __future__ import annotations

import re

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.geometry._rigid import cross, move_point
from mbkin.readers.opensim._document import Document
from mbkin.readers.parsing._size_limits import LARGEST
from mbkin.readers.parsing._transforms import AXES, IDENTITY, from_euler, pose, unit
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import NO_MASS, Frame, Link

FRAMES = ("Body", "Ground", "PhysicalOffsetFrame", "StationDefinedFrame")
_POINTS = ("Marker", "Station")
_MOMENTS = ("xx", "yy", "zz", "xy", "xz", "yz")
_ZERO = (0.0, 0.0, 0.0)


class Frames:
    def __init__(self, document: Document) -> None:
        self._document, rig = document, document.rig
        # The texts that place joints, for the digits that the file prints.
        self.printed: list[str] = []
        self._known = {each: Frame(rig.ground, IDENTITY) for each in document.take("Ground")}
        self.bodies: dict[Element, Link] = {}
        names = set()
        for body in document.take("Body"):
            name = body.require("name").strip()
            if name in names:
                raise body.fault(f"there are two bodies called {name!r}; rename one")
            names.add(name)
            is_ground = name == "ground" and not document.model.find("Ground")
            link = self.bodies[body] = rig.ground if is_ground else rig.add(Link(name, body.source))
            self._known[body] = Frame(link, IDENTITY)
            self._weigh(body, link)
        for frame in document.take(*FRAMES[2:]):
            self.of(frame)
        for point in document.take(*_POINTS):
            try:
                at = self.at(point, ("parent_frame", "body", "reference_frame"), "location")
            except ModelError as error:
                rig.warn_later("Left out, as it has no place", point.mention, error)
            else:
                at.link.marks.setdefault(point.get("name").strip() or point.tag, at.pose[:3, 3])

    def of(self, frame: Element) -> Frame:
        waiting, opened = [frame], set()
        while waiting:
            item = waiting[-1]
            needed = [] if item in self._known else self._parents(item)
            missing = [each for each in needed if each not in self._known]
            if missing and item in opened:
                raise item.fault("its parent frames lead back to it; attach one to a body")
            if missing:
                opened.add(item)
                waiting += missing
            elif waiting.pop() not in self._known:
                self._known[item] = self._placed(item, [self._known[each] for each in needed])
        return self._known[frame]

    def at(self, item: Element, sockets: tuple[str, ...], place: str = "", turn: str = "") -> Frame:
        """The frame that a socket names, moved by the item's properties `place` and `turn`."""
        frame = self.of(self._document.socket(item, FRAMES, *sockets))
        return Frame(frame.link, frame.pose @ self.offset(item, place, turn))

    def offset(self, item: Element, place: str, turn: str) -> Floats:
        """Each may be several names, parted by spaces."""
        shift, angles = (self.vector(item, names) for names in (place, turn))
        return pose(shift, from_euler(angles, "xyz"))

    def vector(self, item: Element, names: str, default: tuple[float, ...] = _ZERO) -> Floats:
        if not names:
            return np.array(default)
        given = self._document.get(item, *names.split())
        if item.tag not in (*_POINTS, "Body"):
            self.printed.append(given.text)
        # Some versions write a vector as ~[1,2,3] or (1 2 3).
        if given.text.startswith(("~", "(", "[")):
            given.text = re.sub(r"[~\[\](),]", " ", given.text)
        return given.numbers(None, default)

    def _stations(self, item: Element) -> list[Element]:
        sockets = "point_a", "point_b", "point_c", "origin_point"
        return [self._document.socket(item, _POINTS, name) for name in sockets]

    def _parents(self, item: Element) -> list[Element]:
        if item.tag == "PhysicalOffsetFrame":
            return [self._document.socket(item, FRAMES, "parent")]
        return [self._document.socket(p, FRAMES, "parent_frame") for p in self._stations(item)]

    def _placed(self, item: Element, parents: list[Frame]) -> Frame:
        if item.tag == "PhysicalOffsetFrame":
            placed = parents[0].pose @ self.offset(item, "translation", "orientation")
        else:
            placed = self._through_stations(item, parents)
        if np.abs(placed).max() > LARGEST:
            raise item.fault(f"it lies beyond {LARGEST:g}")
        return Frame(parents[0].link, placed)

    def _through_stations(self, item: Element, parents: list[Frame]) -> Floats:
        a, b, c, origin = (
            move_point(parent.pose, self.vector(station, "location"))
            for parent, station in zip(parents, self._stations(item), strict=True)
        )
        normal = cross(b - a, c - a)
        if any(parent.link is not parents[0].link for parent in parents) or not normal.any():
            raise item.fault("its stations must lie on one body, and a, b and c not on one line")
        own = []
        for tag, default in (("ab_axis", "x"), ("ab_x_ac_axis", "y")):
            word = self._document.get(item, tag).text.lower() or default
            own.append(AXES.get(word.lstrip("+-"), np.zeros(3)) * (-1 if word[0] == "-" else 1))
        if not cross(*own).any():
            raise item.fault("ab_axis and ab_x_ac_axis must be two of x, y and z, with any sign")
        seen = unit(b - a), unit(normal)
        return pose(origin, np.array([*seen, cross(*seen)]).T @ np.array([*own, cross(*own)]))

    def _weigh(self, body: Element, link: Link) -> None:
        mass, centre, whole, *old = (
            self._document.get(body, tag)
            for tag in ("mass", "mass_center", "inertia", *(f"inertia_{m}" for m in _MOMENTS))
        )
        if link is self._document.rig.ground:
            return
        try:
            xx, yy, zz, xy, xz, yz = whole.numbers(None, [each.number(None, 0) for each in old])
            link.mass, link.centre = mass.number(None, 0), centre.numbers(None, _ZERO)
        except ModelError as error:
            self._document.rig.warn_later(NO_MASS, link.name, error)
        else:
            link.inertia = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
