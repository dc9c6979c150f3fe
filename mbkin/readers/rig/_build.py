"""Make a Mechanism from a rig, in the pose that its values give."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from mbkin._errors import ModelError, concerning
from mbkin._types import Floats
from mbkin.geometry._rigid import apply, invert, move_point
from mbkin.model._checks import checked_inertia
from mbkin.model._items import GROUND, Reading
from mbkin.model._mechanism import Mechanism, add_diagnostics, store_of
from mbkin.model.calls._bodies import add_body
from mbkin.model.joints._kinds import KINDS, ROD
from mbkin.readers.parsing._transforms import IDENTITY
from mbkin.readers.rig._coordinates import add_coupling, add_limits, coupling_name, moving_terms
from mbkin.readers.rig._extra_nodes import extra_points
from mbkin.readers.rig._forward_kinematics import (
    motion,
    nearest_values,
    place_links,
    shares_frame,
    values_of,
    with_whole_turns,
)
from mbkin.readers.rig._rig import (
    FREE,
    Connection,
    Coordinate,
    Link,
    Rig,
    coordinate_labels,
    coordinate_name,
)
from mbkin.readers.rig._rotors import named_rotors
from mbkin.readers.rig._visuals import placed_visuals

# Gaps below this part of the coordinates are the round-off of our own forward kinematics.
_ROUND_OFF = 1e-13
_ONE_CENTRE = [name for name, kind in KINDS.items() if kind.only_turns or kind.is_weld]
# Fewer joints in a row than this are added more quickly one by one.
_SHORTEST_RUN = 16


class Names:
    """Hands out each name once; later requests get "name#2" and so on."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._counts = dict.fromkeys(taken, 1)

    def new(self, wanted: str) -> str:
        name = wanted
        while name in self._counts:
            self._counts[wanted] += 1
            name = f"{wanted}#{self._counts[wanted]}"
        self._counts[name] = 1
        return name


@dataclass(slots=True)
class _Seat:
    """A joint's frames in the world: on a, on a but moved by the coordinates, and on b."""

    fixed: Floats
    moved: Floats
    own: Floats
    at: str | Floats
    at_b: str | Floats | None


def build(rig: Rig, chosen: Iterable[Coordinate] = ()) -> Mechanism:
    """`chosen` are the coordinates that the user has set."""
    return _Builder(rig).build(list(chosen))


class _Builder:
    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.m = Mechanism(rig.name)
        self.poses, self.tree = place_links(rig)
        self.joints = [joint for joint in rig.connections if self._has_effect(joint)]
        frames = [*self.poses.values(), *(joint.frame_a for joint in self.joints)]
        self.slack = _ROUND_OFF * float(np.abs(np.array(frames)[:, :3, 3]).max())
        self.node_names = Names()
        self.joint_names = Names()
        self.carried: dict[Link, dict[str, Floats]] = defaultdict(dict)
        # Each node's source in the file, its name and its point.
        self.nodes: list[tuple[str, str, Floats]] = []

    def build(self, chosen: list[Coordinate]) -> Mechanism:
        rig = self.rig
        self._name_items()
        self._add_marks()
        seats = [self._seat(joint) for joint in self.joints]
        if not rig.outlined:
            known = {link: list(self.carried[link].values()) for link in rig.links}
            for link, points in extra_points(rig, self.poses, known).items():
                for name, point in points.items():
                    self._node(name, point, link)
        self._add_nodes()
        rig.warn("Left out, as no solid has it: the mass or inertia of", self._add_bodies())
        nodes = {link: self.carried[link].values() for link in rig.links}
        for shape in placed_visuals(rig, self.poses, nodes):
            store_of(self.m).put_shape(shape)
        self._add_joints(seats)
        self._add_coordinates(chosen)
        self._keep_chosen(chosen)
        add_diagnostics(self.m, rig.all_notes())
        return self.m

    def _has_effect(self, joint: Connection) -> bool:
        if joint.a is joint.b:
            name = joint.name or joint.kind
            self.rig.note(f"Left out: joint {name!r} joins {joint.a.name!r} to itself.")
        return joint.a is not joint.b and joint.kind != FREE

    def _name_items(self) -> None:
        """Names from the file come first, so that only made-up ones and clashes get a suffix."""
        bodies = Names([GROUND])
        for link in self.rig.links:
            name = bodies.new(link.name)
            if name != link.name:
                self.rig.note(f"Body {link.name!r} is called {name!r}: its name is taken.")
            link.name = name
        for joint in sorted(self.joints, key=lambda joint: (not joint.name, joint.closes)):
            joint.name = self.joint_names.new(joint.name or f"{joint.a.name}-{joint.b.name}")

    def _node(self, wanted: str, point: Floats, *links: Link) -> str:
        name = self.node_names.new(wanted)
        self.nodes.append((links[-1].source, name, point))
        for link in links:
            self.carried[link][name] = point
        return name

    def _add_nodes(self) -> None:
        for source, run in groupby(self.nodes, lambda node: node[0]):
            _, names, points = zip(*run, strict=True)
            with concerning(source or str(self.rig.path)):
                self.m.add_nodes(names, np.array(points))

    def _add_marks(self) -> None:
        made: dict[str, list[tuple[str, Floats]]] = defaultdict(list)
        for link in (self.rig.ground, *self.rig.links):
            pose = self.poses[link]
            for mark, local in link.marks.items():
                point = local if pose is IDENTITY else move_point(pose, local)
                near = (name for name, old in made[mark] if self._is_at(old, point))
                shared = next(near, None) if self.rig.outlined else None
                if shared is None:
                    made[mark].append((self._node(mark, point, link), point))
                else:
                    self.carried[link][shared] = point

    def _is_at(self, point: Floats, other: Floats) -> bool:
        return math.dist(point.tolist(), other.tolist()) <= self.slack

    def _is_as_drawn(self, joint: Connection) -> bool:
        """Whether it is closed, and in the world where it is in its links: so are a sheet's."""
        unmoved = self.poses[joint.a] is self.poses[joint.b] is IDENTITY and not self.rig.values
        return unmoved and self.rig.outlined and shares_frame(joint) and joint.kind != ROD.name

    def _seat(self, joint: Connection) -> _Seat:
        if self._is_as_drawn(joint):
            return _Seat(joint.frame_a, joint.frame_a, joint.frame_a, joint.frame_a[:3, 3], None)
        fixed, own = self.poses[joint.a] @ joint.frame_a, self.poses[joint.b] @ joint.frame_b
        moved = own
        # A joint outside the tree has the value that the others leave it, whatever it was given.
        if joint not in self.tree and (
            not np.array_equal(fixed, own) or any(values_of(joint, self.rig.values))
        ):
            values = with_whole_turns(self.rig, joint, nearest_values(joint, invert(fixed) @ own))
            self.rig.values |= {(joint, index): value for index, value in enumerate(values)}
            moved = fixed @ motion(joint, values)
        at, at_b = moved[:3, 3], own[:3, 3]
        apart = joint.kind == ROD.name or not self._is_at(at, at_b)
        if self.rig.outlined:
            return _Seat(fixed, moved, own, at, at_b if apart else None)
        if apart:
            ends = self._node(joint.name, at, joint.a), self._node(f"{joint.name}:b", at_b, joint.b)
            return _Seat(fixed, moved, own, *ends)
        if joint.kind in _ONE_CENTRE:
            return _Seat(fixed, moved, own, self._node(joint.name, at, joint.a, joint.b), None)
        self._node(f"{joint.name}:a", fixed[:3, 3], joint.a)
        return _Seat(fixed, moved, own, self._node(joint.name, at, joint.b), None)

    def _add_bodies(self) -> list[str]:
        """Returns the names of those whose mass properties had to be left out."""
        if self.carried[self.rig.ground]:
            self.m.body(GROUND, list(self.carried[self.rig.ground]))
        links = self.rig.links
        if self.rig.outlined:
            with concerning(str(self.rig.path)):
                self.m.add_bodies([k.name for k in links], [list(self.carried[k]) for k in links])
            return []
        invalid = []
        for link in links:
            frame = self.poses[link]
            # In these formats the centre of mass is by default the link's origin.
            given: dict[str, Any] = {"origin": frame[:3, 3], "tilt": frame[:3, :3]}
            given["centre"] = np.zeros(3)
            if link.mass >= 0:
                given["mass"] = link.mass
            if link.mass >= 0 and link.centre is not None:
                given["centre"] = link.centre
            if link.mass >= 0 and _is_inertia(link.inertia):
                given["inertia"] = link.inertia
            else:
                invalid.append(link.name)
            with concerning(link.source or str(self.rig.path)):
                # Not `body`, which doubts a centre that a person may have meant in the world.
                add_body(store_of(self.m), link.name, list(self.carried[link]), **given)
        return invalid

    def _add_joints(self, seats: list[_Seat]) -> None:
        def is_crease(pair: tuple[Connection, _Seat]) -> bool:
            return pair[0].kind == "revolute" and self._is_as_drawn(pair[0])

        for are_creases, pairs in groupby(zip(self.joints, seats, strict=True), is_crease):
            run = list(pairs)
            if are_creases and len(run) >= _SHORTEST_RUN:
                self._add_creases([joint for joint, _ in run])
                continue
            for joint, seat in run:
                with concerning(joint.source or str(self.rig.path)):
                    self._add_joint(joint, seat)

    def _add_creases(self, joints: list[Connection]) -> None:
        frames = np.array([joint.frame_a for joint in joints])
        axes = apply(frames[:, :3, :3], np.array([joint.axes[0] for joint in joints]))
        names, a, b = zip(*((each.name, each.a.name, each.b.name) for each in joints), strict=True)
        with concerning(str(self.rig.path)):
            self.m.add_joints("revolute", a, b, frames[:, :3, 3], axes, names=names)

    def _add_joint(self, joint: Connection, seat: _Seat) -> None:
        ends = joint.a.name, joint.b.name, seat.at
        if joint.free:
            self._add_general(joint, seat)
            return
        kind = KINDS[joint.kind]
        if kind.is_rod:
            self.m.rod(*ends, seat.at_b, length=joint.length, name=joint.name)
            return
        carriers = (seat.fixed, seat.moved)
        axes = [f[:3, :3] @ axis for f, axis in zip(carriers, joint.axes, strict=False)]
        given: dict[str, Any] = {"at_b": seat.at_b}
        misfit = seat.own[:3, :3] @ seat.moved[:3, :3].T
        if not kind.is_ball and np.abs(misfit - np.eye(3)).max() > _ROUND_OFF:
            given["tilt_b"] = misfit
            if kind.axes == ("normal",):
                given["normal_b"] = given.pop("tilt_b") @ axes[0]
        if kind.has_pitch:
            given["pitch"] = joint.pitch
        getattr(self.m, joint.kind)(*ends, *axes[: len(kind.axes)], name=joint.name, **given)

    def _add_general(self, joint: Connection, seat: _Seat) -> None:
        given: dict[str, Any] = {"name": joint.name, "at_b": seat.at_b}
        misfit = seat.own[:3, :3] @ seat.moved[:3, :3].T
        if len(joint.axes) < 3 and np.abs(misfit - np.eye(3)).max() > _ROUND_OFF:
            given["tilt_b"] = misfit
        if len(joint.axes) == 2:
            given["lean"] = values_of(joint, self.rig.values)[-2]
        self.m.joint(joint.a.name, joint.b.name, seat.at, joint.free, seat.fixed[:3, :3], **given)

    def _add_coordinates(self, chosen: list[Coordinate]) -> None:
        rig = self.rig
        names = {}
        for relation in rig.relations:
            wanted = coupling_name(relation)
            if moving_terms(relation):
                names[relation] = self.joint_names.new(wanted)
            else:
                rig.note(f"Left out: coupling {wanted!r} involves no joint that moves.")
        used = [*rig.limits, *(each for r in names for each in (*r.left, *r.right))]
        for stretch in dict.fromkeys(joint for joint, _ in used if joint.kind == ROD.name):
            self._add_distance(stretch)
        for relation, name in names.items():
            with concerning(relation.source):
                add_coupling(self.m, rig, relation, name)
        add_limits(self.m, rig, set(chosen))

    def _add_distance(self, stretch: Connection) -> None:
        sides = (stretch.a, stretch.frame_a), (stretch.b, stretch.frame_b)
        first, second = ((link.name, (self.poses[link] @ frame)[:3, 3]) for link, frame in sides)
        with concerning(stretch.source):
            stretch.name = self.m.distance(self.joint_names.new(stretch.name), first, second)
        # A measure is absolute: it counts from where the length is zero.
        self.rig.values[stretch, 0] = -stretch.zero

    def _keep_chosen(self, chosen: list[Coordinate]) -> None:
        names = list(dict.fromkeys(joint.name for joint, _ in chosen))
        self.rig.note("Coordinates count from the values chosen for", names)
        rig = self.rig
        values = {
            coordinate_name((joint, index)): rig.values.get((joint, index), 0.0)
            + joint.zero_of(index)
            for joint in self.joints
            for index in range(len(coordinate_labels(joint)))
        }
        store_of(self.m).reading = Reading(
            held=tuple(dict.fromkeys(map(coordinate_name, chosen))),
            values={name: value for name, value in values.items() if value},
            folds={joint.name: angle for joint, angle in rig.folds.items()},
            digits=rig.digits,
            up=rig.up,
            rotors=named_rotors(rig),
        )


def _is_inertia(tensor: Floats | None) -> bool:
    try:
        if tensor is not None:
            checked_inertia(tensor, "inertia")
    except ModelError:
        return False
    return True
