"""The rigid bodies of a stage, with what rides on them."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

from mbkin._errors import ModelError
from mbkin.geometry._rigid import invert
from mbkin.model.calls._shapes import filtered
from mbkin.readers.parsing._transforms import IDENTITY
from mbkin.readers.rig._rig import NO_MASS, Connection, Link, Rig
from mbkin.readers.rig._solids import outline
from mbkin.readers.rig._visuals import NOT_DRAWN
from mbkin.readers.usd._mass import weigh
from mbkin.readers.usd._prims import Prim, Stage, short_names
from mbkin.readers.usd._solids import KINDS, Solid, as_shape, read_solid

# Exporters leave these groups empty where a link has no geometry.
_EMPTY_GROUPS = ("visuals", "collisions", "visual", "collision", "geometry", "looks")


def _collides(prim: Prim) -> bool:
    with suppress(ModelError):
        return prim.has("PhysicsCollisionAPI") and prim.flag("physics:collisionEnabled", True)
    return True


class Bodies:
    """`carriers` tells on which link each prim rides: its nearest body's, or the ground."""

    def __init__(self, stage: Stage, rig: Rig) -> None:
        self.stage, self.rig = stage, rig
        prims = stage.prims.values()
        names = short_names(prim for prim in prims if prim.has("PhysicsRigidBodyAPI"))
        self.prims: dict[Link, Prim] = {}
        self.carriers: dict[Prim | None, Link] = {None: rig.ground}
        for prim in prims:
            link = self.carriers[prim.parent]
            if prim in names:
                link = self._add(prim, names[prim], link)
            self.carriers[prim] = link

    def _add(self, prim: Prim, name: str, outer: Link) -> Link:
        link = self.rig.add(Link(name, prim.source, prim.frame()))
        self.prims[link] = prim
        if not prim.flag("physics:rigidBodyEnabled", True):
            self.rig.note_later("Disabled bodies are fixed to the body above, or the ground", name)
            frame = invert(outer.pose) @ link.pose
            self.rig.connections.append(Connection("", "fixed", outer, link, frame, IDENTITY))
        elif prim.flag("physics:kinematicEnabled", False):
            self.rig.note_later("Kinematic bodies are fixed to the ground", name)
            self.rig.weld_to_ground(link)
        return link

    def add_geometry(self) -> None:
        """A fault in it changes no answer."""
        solids: dict[Link, list[Solid]] = defaultdict(list)
        unread: dict[Link, list[Prim]] = defaultdict(list)
        parents = {prim.parent for prim in self.stage.prims.values()}
        for prim in self.stage.prims.values():
            link = self.carriers[prim]
            try:
                if prim.has("NewtonSiteAPI", "MjcSiteAPI") or self._is_frame(prim, parents):
                    name = prim.path if prim.own_name in link.marks else prim.own_name
                    link.marks[name] = (invert(link.pose) @ prim.frame())[:3, 3]
                elif prim.kind in KINDS and (prim.kind != "Mesh" or "points" in prim.values):
                    solids[link].append(read_solid(prim, invert(link.pose)))
                elif link in self.prims and prim.has("PhysicsCollisionAPI"):
                    unread[link].append(prim)
            except ModelError as error:
                self.rig.note_later(NOT_DRAWN, prim.path, error)
                if link in self.prims and prim.has("PhysicsCollisionAPI"):
                    self.rig.warn_later(NO_MASS, prim.path)
        for link in (self.rig.ground, *self.prims):
            self._dress(link, [solid for solid in solids[link] if solid.half.any()], unread[link])

    def _is_frame(self, prim: Prim, parents: set[Prim | None]) -> bool:
        """An empty Xform on a body marks a tool or a sensor."""
        is_empty = prim.kind == "Xform" and prim not in parents
        rides = self.prims.get(self.carriers[prim], prim) is not prim
        return is_empty and rides and prim.name.lower() not in _EMPTY_GROUPS

    def _dress(self, link: Link, solids: list[Solid], unread: list[Prim]) -> None:
        colliders = [solid for solid in solids if solid.prim.has("PhysicsCollisionAPI")]
        shown = [solid for solid in solids if solid.prim.shown]
        hidden = [solid for solid in colliders if not solid.prim.shown]
        drawn = [(solid, False) for solid in shown] + [(solid, bool(shown)) for solid in hidden]
        hits = [_collides(solid.prim) for solid, _ in drawn]
        for (solid, spare), collides in zip(drawn, hits, strict=True):
            shape = replace(as_shape(solid, self.stage, spare), collision=spare and collides)
            if any(hits) and (not all(hits) or (shown and hidden)):
                shape = filtered(shape, bits=int(collides), mask=int(collides))
            link.visuals.append(shape)
        if link in self.prims:
            plain = [
                [s for s in some if s.kind not in ("mesh", "cone")] for some in (shown, hidden)
            ]
            link.shapes = [outline(s.kind, s.half, s.frame) for s in plain[0] or plain[1]]
            try:
                weigh(link, self.prims[link], colliders, unread, self.stage, self.rig)
            except ModelError as error:
                self.rig.warn_later(NO_MASS, link.name, error)
