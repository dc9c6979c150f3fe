"""The calls that make the members of a frame, its supports and general joints."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from mbkin.model._checks import as_matrix, unit
from mbkin.model._items import GROUND, MEMBER, NODE, Body, Joint, Load
from mbkin.model._mechanism import Mechanism, store_of
from mbkin.model._members import end_name, has_axes_of, local_axes, released, up_of
from mbkin.model.joints._general import FREEDOMS, General
from mbkin.model.joints._kinds import kind_of
from mbkin.output.source._script import Script
from mbkin.output.source._short_forms import UNTURNED, axes_along, short_tilt


class FrameCalls:
    def __init__(self, m: Mechanism, script: Script) -> None:
        self._m, self._dim, self._call, self._made = m, m.dim, script.call, script.made

    def member(self, body: Body) -> None:
        if body.role != MEMBER:
            return
        start, end = (self._m.nodes[node].point for node in body.nodes)
        ups = [None, *axes_along(up_of(body))]
        up = next(
            (u for u in ups if local_axes(start, end, u and unit(u)) == body.rotation), ups[-1]
        )
        releases = [self._release(body, end) for end in (0, 1)]
        while releases[-1:] == [""]:
            releases.pop()
        self._call("member", body.name, *body.nodes, *releases, up=up, mass=body.mass or None)

    def _release(self, member: Body, end: int) -> str | None:
        """None for a joint that `member` would not make, as one that has slid along it."""
        m, node = self._m, member.nodes[end]
        joint = m.joints.get(end_name(member.name, end))
        if joint is None or joint.a != member.name or not has_axes_of(joint, member):
            return None
        ledger, kind = store_of(m).ledger(), cast(General, kind_of(joint))
        is_usual = ledger.holders(node) == [ledger.bodies.index[joint.b]] and _is_plain(joint, node)
        return released(kind, self._dim) if is_usual else None

    def lone_node(self, body: Body) -> None:
        if body.role == NODE and body.name not in self._made.bodies:
            self._call("support", body.nodes[0], "")

    def joint(self, joint: Joint, kind: General, at: Any, given: dict[str, Any]) -> None:
        """`given` has the keywords that all joints have."""
        first, second = np.array(joint.axes)
        frame = as_matrix(np.roll([first, second, np.cross(first, second)], kind.lead, 0).T + 0.0)
        tilt = None if frame == UNTURNED else short_tilt(frame, self._dim)
        held = [label for label in FREEDOMS[self._dim] if label not in kind.free]
        is_at_node = _is_plain(joint, joint.name) and self._m.bodies[joint.b].role == NODE
        if joint.a == GROUND and held and is_at_node and self._m.bodies[joint.b].nodes == (at,):
            whole = {FREEDOMS[self._dim]: "fixed", FREEDOMS[self._dim][: self._dim]: "pinned"}
            self._call("support", at, whole.get(tuple(held), " ".join(held)), tilt=tilt)
        else:
            free, lean = " ".join(kind.free), kind.lean or None
            self._call("joint", joint.a, joint.b, at, free, tilt=tilt, **given, lean=lean)

    def line_load(self, load: Load) -> None:
        start, stop = load.span or (0.0, 0.0)
        ends = (self._m.nodes[node].point for node in self._m.bodies[str(load.body)].nodes)
        vectors = dict.fromkeys([load.vector, load.end_vector or load.vector])
        self._call(
            "line_load",
            load.body,
            *(vector[: self._dim] for vector in vectors),
            start=start or None,
            stop=None if stop == math.dist(*ends) else stop,
            name=None if load.name == f"line load on {load.body}" else load.name,
        )


def _is_plain(joint: Joint, node: str) -> bool:
    is_unassembled = joint.node_b or joint.point_b or joint.rotation_b
    return joint.node == node and not is_unassembled and not cast(General, kind_of(joint)).lean
