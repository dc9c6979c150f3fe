"""The joints of a stage. Each starts at its stated value, or as its bodies are drawn."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import networkx as nx
import numpy as np

from mbkin._types import Floats
from mbkin.geometry._arrays import nearest_branch
from mbkin.geometry._rigid import invert
from mbkin.model.joints._kinds import ROD
from mbkin.readers.parsing._transforms import IDENTITY, pose
from mbkin.readers.rig._forward_kinematics import amid, motion, nearest_values
from mbkin.readers.rig._rig import Connection, Coordinate, Frame, Link, Relation, Rig
from mbkin.readers.usd._bodies import Bodies
from mbkin.readers.usd._freedoms import (
    OPEN,
    SLIDES,
    Freedom,
    distances,
    freedoms,
    misplaced_limits,
)
from mbkin.readers.usd._prims import Prim, short_names
from mbkin.readers.usd._schema import JOINTS

# Below this angle, or this share of the coordinates, a value is the round-off of single precision.
_NOISE = 1e-6
# A gap above this is no rounding, and is worth a note.
_OPEN_GAP = 1e-3
_TURNING = {1: "revolute", 2: "universal", 3: "spherical"}
_ARTICULATIONS = "PhysicsArticulationRootAPI", "NewtonArticulationRootAPI"


@dataclass(eq=False)
class Joint:
    """A joint prim. `coordinates` are those of its freedoms that are plain numbers, by label."""

    prim: Prim
    name: str
    first: Frame
    second: Frame
    free: list[Freedom]
    coordinates: dict[str, Coordinate] = field(default_factory=dict)

    @property
    def is_excluded(self) -> bool:
        equality = self.prim.has("MjcEqualityConnectAPI", "MjcEqualityWeldAPI")
        return equality or self.prim.flag("physics:excludeFromArticulation", False)


class Joints:
    """`by_path` has those that were read."""

    def __init__(self, bodies: Bodies, lock_equal: bool) -> None:
        self.bodies, self.lock_equal = bodies, lock_equal
        self.rig: Rig = bodies.rig
        self.stage = bodies.stage
        self.names = short_names(p for p in self.stage.prims.values() if p.kind in JOINTS)
        angles = [prim.values.get("mjc:compiler:angle") for prim in self.stage.prims.values()]
        self._angle_unit = 1.0 if "radian" in angles else math.radians(1)
        found = [self._read(prim) for prim in self.stage.prims.values() if prim in self.names]
        self.by_path = {joint.prim.path: joint for joint in found if joint}
        frames = [frame for j in self.by_path.values() for frame in (j.first, j.second)]
        matrices = [IDENTITY, *(m for frame in frames for m in (frame.pose, frame.link.pose))]
        self.size = float(np.abs(np.array(matrices)[:, :3, 3]).max())
        self._stack()
        self._tied: nx.utils.UnionFind[Link] = nx.utils.UnionFind()
        for weld in self.rig.connections:
            self._tied.union(weld.a, weld.b)
        for joint in sorted(self.by_path.values(), key=lambda joint: joint.is_excluded):
            self._add(joint)
        others = [(a, j.name) for j in self.by_path.values() for a in {j.prim.name, j.prim.label}]
        counts = Counter(alias for alias, _ in others)
        self.rig.aliases = {alias: name for alias, name in others if alias and counts[alias] == 1}

    def count_from_refs(self) -> None:
        """Values are MuJoCo's qpos. Call this last: mimics count from the joints' frames."""
        for joint in self.by_path.values():
            if len(joint.free) == 1 and joint.free[0].label in joint.coordinates:
                joint.coordinates[joint.free[0].label][0].zero += joint.free[0].ref

    @cached_property
    def reversed(self) -> set[Joint]:
        """Those whose body0 is the child, as seen from the root of their articulation."""
        members = [joint for joint in self.by_path.values() if not joint.is_excluded]
        graph: nx.Graph[Link] = nx.Graph((j.first.link, j.second.link) for j in members)
        marked = [link for link, prim in self.bodies.prims.items() if prim.has(*_ARTICULATIONS)]
        children = {joint.second.link for joint in members}
        depths: dict[Link, int] = {}
        for root in (self.rig.ground, *marked, *sorted(graph, key=children.__contains__)):
            if root in graph and root not in depths:
                depths |= nx.single_source_shortest_path_length(graph, root)
        return {joint for joint in members if depths[joint.first.link] > depths[joint.second.link]}

    def is_enabled(self, prim: Prim) -> bool:
        enabled = prim.flag("physics:jointEnabled", True)
        if not enabled:
            self.rig.warn_later("Disabled joints are left out", prim.path)
        return enabled

    def _read(self, prim: Prim) -> Joint | None:
        if not self.is_enabled(prim):
            return None
        first, second = (self._frame(prim, side) for side in "01")
        if first is None or second is None:
            return None
        if first.link is second.link:
            statement = "Left out, as both ends lie on one body or on none (PhysicsRigidBodyAPI)"
            self.rig.warn_later(statement, prim.path)
            return None
        if prim.has("MjcEqualityConnectAPI") and self._names_a_body(prim):
            # As in MuJoCo, the second anchor is wherever the first one lies.
            second = Frame(second.link, invert(second.link.pose) @ first.link.pose @ first.pose)
        free = freedoms(prim, self.stage.metres, self._angle_unit)
        return Joint(prim, self.names[prim], first, second, free)

    def _names_a_body(self, prim: Prim) -> bool:
        target = self.stage.prims.get(prim.target("physics:body1") or "")
        return target is None or not target.has("MjcSiteAPI", "NewtonSiteAPI")

    def _frame(self, prim: Prim, side: str) -> Frame | None:
        path = prim.target(f"physics:body{side}")
        point = prim.numbers(f"physics:localPos{side}", (0, 0, 0))
        turn = pose(None, prim.rotation(f"physics:localRot{side}"))
        if path in (None, "/"):
            return Frame(self.rig.ground, pose(point * self.stage.metres) @ turn)
        if path not in self.stage.prims:
            statement = "Left out, as a body is missing or inactive"
            self.rig.warn_later(statement, f"{prim.path} (to {path})")
            return None
        target = self.stage.prims[path]
        link = self.bodies.carriers[target]
        return Frame(link, invert(link.pose) @ target.frame(point) @ turn)

    def _roots(self, joint: Joint) -> list[Prim]:
        """The roots of articulations at or above the joint and its bodies."""
        ends = (self.bodies.prims.get(frame.link) for frame in (joint.first, joint.second))
        above = (prim for start in (joint.prim, *ends) if start for prim in start.lineage())
        return [prim for prim in above if prim.has(*_ARTICULATIONS)]

    def _stack(self) -> None:
        """MuJoCo's several joints in one body act in turn. In UsdPhysics they all hold at once."""
        pairs = defaultdict(list)
        for joint in self.by_path.values():
            if len(joint.free) in (1, 3) and not joint.is_excluded:
                pairs[joint.first.link, joint.second.link].append(joint)
        for (_, child), stack in pairs.items():
            roots = self._roots(stack[0]) if len(stack) > 1 else None
            if roots is None:
                continue
            names = " + ".join(joint.name for joint in stack)
            asked = any(root.flag("newton:jointsAddMobility", False) for root in roots)
            if asked or all(joint.prim.has("MjcJointAPI") for joint in stack):
                self.rig.note_later("Joints between the same two bodies act in turn", names)
                first = stack[0].first
                where = first.link.pose @ first.pose @ invert(stack[0].second.pose)
                for joint, following in pairwise(stack):
                    link = self.rig.add(
                        Link(f"{child.name}:{joint.name}", joint.prim.source, where)
                    )
                    joint.second = Frame(link, joint.second.pose)
                    following.first = Frame(link, following.second.pose)
            elif roots:
                statement = "Joints between the same two bodies hold at once, as UsdPhysics says"
                self.rig.warn_later(f"{statement} (newton:jointsAddMobility stacks them)", names)

    def _add(self, joint: Joint) -> None:
        prim, rig = joint.prim, self.rig
        for name in misplaced_limits(prim):
            rig.drop_limit("they fit no coordinate of their joint", f"{name} of {joint.name}")
        if any(prim.bound(f"physics:coneAngle{k}Limit", -1) >= 0 for k in "01"):
            rig.drop_limit("a ball's cone is no coordinate", joint.name)
        low, high = distances(prim, self.stage.metres)
        if prim.kind == "PhysicsDistanceJoint":
            if prim.flag("physxPhysicsDistanceJoint:springEnabled", False):
                rig.warn_later("Distance joints that are springs are left out", joint.name)
            elif high:
                self._add_distance(joint, joint.name, low, high)
            else:
                self._add_chain(joint)
            return
        if (low, high) != OPEN and any(each.label in SLIDES for each in joint.free):
            self._add_distance(joint, f"{joint.name}:distance", low, high)
        if len(joint.free) == 6 and all(each.ends == OPEN for each in joint.free):
            rig.note_later("Joints that lock no axis hold nothing", joint.name)
        else:
            self._add_chain(joint)

    def _add_distance(self, joint: Joint, name: str, low: float, high: float) -> None:
        first, second, source = joint.first, joint.second, joint.prim.source
        rod = Connection(
            name, ROD.name, first.link, second.link, first.pose, second.pose, (), source
        )
        if (low, high) == OPEN or not low <= high or low == math.inf:
            self.rig.warn_later("Left out, as the distance has no range that could hold", name)
        elif math.isclose(low, high, rel_tol=_NOISE):
            self.rig.connections.append(replace(rod, closes=True, length=high))
        else:
            self.rig.note_later(
                "A distance with a range is a limit, and removes no degree of freedom", name
            )
            self.rig.limit((rod, 0), low, high, name)

    def _add_chain(self, joint: Joint) -> None:
        """A joint for each slide and one for the turns, with massless links between them."""
        first, second = joint.first, joint.second
        groups = [[each] for each in joint.free if each.label in SLIDES]
        turns = [each for each in joint.free if each.label not in SLIDES]
        groups += [turns] if turns or not groups else []
        if not joint.free and self._is_base(joint):
            # A simulator fixes an articulation's base where it stands, whatever the joint says.
            if first.link is self.rig.ground:
                first = Frame(first.link, second.link.pose @ second.pose)
            else:
                second = Frame(second.link, first.link.pose @ first.pose)
        end = second.link.pose @ second.pose
        closes = joint.is_excluded and self._tied[first.link] == self._tied[second.link]
        self._tied.union(first.link, second.link)
        for group in groups:
            label = group[0].label if len(group) == 1 else "rot"
            name = joint.name if len(groups) == 1 else f"{joint.name}:{label}"
            here = first.link.pose @ first.pose
            last = group is groups[-1]
            to = second if last else Frame(self.rig.add(Link(name, joint.prim.source)), IDENTITY)
            kind = "prismatic" if label in SLIDES else _TURNING.get(len(group), "fixed")
            connection = Connection(name, kind, first.link, to.link, first.pose, to.pose)
            connection.source, connection.closes = joint.prim.source, closes and last
            drawn = here @ self._start(joint, connection, group, invert(here) @ end)
            if not last:
                to.link.pose = drawn
            self.rig.connections.append(connection)
            first = to
        if not closes and self._gap(drawn, end) > _OPEN_GAP:
            statement = "Not closed as the bodies are drawn, so the pose follows the joints' frames"
            self.rig.note_later(statement, joint.name)

    def _is_base(self, joint: Joint) -> bool:
        to_world = None in (joint.prim.target(f"physics:body{side}") for side in "01")
        return to_world and not joint.is_excluded and bool(self._roots(joint))

    def _gap(self, one: Floats, other: Floats) -> float:
        misfit = np.abs(one - other)
        return float(max(misfit[:3, :3].max(), misfit[:3, 3].max() / (self.size or 1)))

    def _start(
        self, joint: Joint, connection: Connection, group: list[Freedom], relative: Floats
    ) -> Floats:
        """Give a connection its axes, start and limits, and return its motion as it is drawn."""
        if len(group) == 3:
            if any(each.ends != OPEN for each in group):
                self.rig.drop_limit("a ball's swing and twist are no coordinates", joint.name)
            if any(each.state for each in group):
                self.rig.warn_later("Posed as drawn, without the joint state of", joint.name)
            drawn = pose(None, relative[:3, :3])
            connection.frame_a = connection.frame_a @ drawn
            return drawn
        if len(group) == 2:
            group = _in_order(group, relative)
            order = f"{joint.name} ({group[0].label}, {group[1].label})"
            self.rig.note_later("Two free turns are taken as a universal joint", order)
        connection.axes = tuple(each.axis for each in group)
        found = nearest_values(connection, relative)
        values = [self._value(joint, each, value) for each, value in zip(group, found, strict=True)]
        drawn = motion(connection, found)
        if len(group) == 1:
            connection.frame_a = connection.frame_a @ motion(connection, values)
            connection.zero = values[0]
        for index, (each, value) in enumerate(zip(group, values, strict=True)):
            joint.coordinates[each.label] = connection, index
            if value != connection.zero:
                self.rig.values[connection, index] = value
            self._limit((connection, index), *each.ends)
        return drawn

    def _value(self, joint: Joint, freedom: Freedom, drawn: float) -> float:
        is_slide = freedom.label in SLIDES
        scale = self.size if is_slide else 1.0
        if freedom.state is not None and not joint.is_excluded:
            change = freedom.state - drawn
            if abs(change if is_slide else math.remainder(change, math.tau)) > _OPEN_GAP * scale:
                self.rig.note_later("Posed by their joint state, and not as drawn", joint.name)
            return freedom.state
        value = drawn if abs(drawn) > _NOISE * scale else 0.0
        low, high = freedom.ends
        if not is_slide and low <= high and not low <= value <= high:
            # A pose does not tell a hinge's whole turns; its limits may.
            near = amid(value, low, high)
            value = float(nearest_branch(value, near)) if math.isfinite(near) else value
        # A joint that rests on its stop may be drawn past it by round-off.
        return next((end for end in (low, high) if abs(value - end) <= _NOISE * scale), value)

    def _limit(self, coordinate: Coordinate, low: float, high: float) -> None:
        connection, rig = coordinate[0], self.rig
        name, zero = connection.name, connection.zero
        if not (low <= high and low < math.inf and high > -math.inf):
            rig.drop_limit("they are not a lower and an upper number (swap them)", name)
        elif low < high:
            if (low, high) != OPEN:
                rig.limit(coordinate, low - zero, high - zero, name)
        elif self.lock_equal:
            rig.note_later("Locked at their equal limits, as asked", name)
            rig.values[coordinate] = low - zero
            lock = Relation(f"{name}:lock", {coordinate: 1.0}, {}, [low - zero], connection.source)
            rig.relations.append(lock)
        else:
            statement = "Free, though their limits are equal (equal_limits='fixed' locks them)"
            rig.warn_later(statement, name)


def _in_order(turns: list[Freedom], relative: Floats) -> list[Freedom]:
    """The schema does not say which turn comes first. It is x, y, z, unless the pose denies it."""
    one, other = (each.axis for each in turns)
    misfit, reversed_misfit = (
        abs(one @ relative[:3, :3] @ other),
        abs(other @ relative[:3, :3] @ one),
    )
    return turns[::-1] if reversed_misfit < _OPEN_GAP < misfit else turns
