"""The call that makes each record of a mechanism."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import asdict, fields, replace
from functools import partial
from typing import Any

import numpy as np

from mbkin._diagnostics import WARNING
from mbkin._errors import ModelError
from mbkin.model._items import (
    GRAVITY,
    GROUND,
    NODE,
    Body,
    Coupling,
    Joint,
    Limit,
    Load,
    Measure,
    Node,
    Reading,
    Spring,
    Vector,
    are_points,
    directions_of,
)
from mbkin.model._law import Law
from mbkin.model._mechanism import Mechanism, diagnostics_of, store_of
from mbkin.model.calls._bodies import with_inertia
from mbkin.model.calls._lookup import frame_of, term_name
from mbkin.model.joints._general import General
from mbkin.model.joints._kinds import REVOLUTE, kind_of
from mbkin.output.source._curve_calls import write_curved_joint, write_gear
from mbkin.output.source._frame_calls import FrameCalls
from mbkin.output.source._script import Script
from mbkin.output.source._short_forms import (
    as_typed,
    short_angle,
    short_direction,
    short_inertia,
    short_law,
    short_tilt,
)

_ON_LAWS = "Each row of a law's coefficients has rising powers about the middle of its piece."


def _unless(name: str, default: str) -> str | None:
    return None if name == default else name


class Calls:
    def __init__(self, m: Mechanism, script: Script) -> None:
        self._m, self._dim, self._script, self._call = m, m.dim, script, script.call
        self._frame = FrameCalls(m, script)

    def write_records(self) -> None:
        m = self._m
        has_pieces = any(c.law and isinstance(short_law(c.law), dict) for c in m.couplings.values())
        sections: list[tuple[list[str], Mapping[str, Any], Callable[[Any], None]]] = [
            (["Nodes"], m.nodes, self._node),
            (["Bodies"], m.bodies, self._body),
            (["Members"], m.bodies, self._frame.member),
            (["Nodes at which no member ends"], m.bodies, self._frame.lone_node),
            (["Joints"], m.joints, self._joint),
            (["Measures"], m.measures, self._measure),
            (["Couplings", *([_ON_LAWS] if has_pieces else [])], m.couplings, self._coupling),
            (["Gears"], m.gears, partial(write_gear, self._script)),
            (["Limits"], m.limits, self._limit),
            (["Loads"], m.loads, self._load),
            (["Springs"], m.springs, self._spring),
        ]
        for heading, records, write in sections:
            self._script.section(*heading)
            for record in records.values():
                write(record)

    def write_notes(self) -> None:
        reading, unset = store_of(self._m).reading, Reading()
        known = {each.name: getattr(reading, each.name) for each in fields(Reading)}
        given = {
            key: dict(value) if isinstance(value, Mapping) else value
            for key, value in known.items()
            if value != getattr(unset, key)
        }
        self._script.section("What is known of its source")
        if given:
            self._call("provenance", **given)
        self._script.section("Notes")
        for each in diagnostics_of(self._m):
            self._call("warn" if each.severity == WARNING else "notes.append", each.message)

    def _place(self, node: str | None, point: Vector | None) -> Any:
        return node or (point and point[: self._dim])

    def _direction(self, direction: Vector) -> tuple[float, ...]:
        return short_direction(direction)[: self._dim]

    def _is_particle(self, body: str | None) -> bool:
        return body is not None and self._m.bodies[body].particle

    def _node(self, node: Node) -> None:
        self._call("node", node.name, node.point[: self._dim])

    def _node_at(self, body: Body, point: Vector | None) -> str | None:
        nodes = self._m.nodes
        return point and next((name for name in body.nodes if nodes[name].point == point), None)

    def _body(self, body: Body) -> None:
        if body.particle:
            at = _unless(body.nodes[0], body.name)
            self._call("particle", body.name, at=at, mass=body.mass or None)
        elif body != Body(GROUND) and not body.role:
            self._call(
                "body",
                body.name,
                *([list(body.nodes)] if body.nodes else []),
                origin=self._place(self._node_at(body, body.origin), body.origin),
                tilt=body.rotation and short_tilt(body.rotation, self._dim),
                mass=body.mass or None,
                **self._inertia(body),
            )

    def _inertia(self, body: Body) -> dict[str, Any]:
        """In the body's frame, as it was typed, if that gives the same digits; else the world's."""
        if body.centre is None and body.inertia is None:
            return {}
        made, bare = store_of(self._script.made), replace(body, centre=None, inertia=None)
        origin, rotation = frame_of(made, bare)
        node = self._node_at(body, body.centre)
        centre = inertia = None
        if body.centre is not None:
            reach = float(np.abs(np.r_[origin, body.centre]).max())
            centre = tuple(as_typed((body.centre - origin) @ rotation, reach).tolist())
        if body.inertia is not None:
            local = rotation.T @ body.inertia @ rotation
            inertia = short_inertia(as_typed(local, float(np.abs(local).max())))
        place = node or (centre and centre[: self._dim])
        try:
            if with_inertia(made, bare, place, inertia, [], False) == body:
                return {"centre": place, "inertia": inertia}
        except ModelError:
            pass  # Rounding has made a moment of zero negative.
        inertia = body.inertia and short_inertia(np.array(body.inertia))
        return {"centre": self._place(node, body.centre), "inertia": inertia, "world": True}

    def _joint(self, joint: Joint) -> None:
        if joint.name in self._script.made.joints:
            return  # The end of a member.
        name = _unless(joint.name, f"{joint.a}-{joint.b}")
        at, at_b = self._place(joint.node, joint.point), self._place(joint.node_b, joint.point_b)
        given: dict[str, Any] = {}
        kind = kind_of(joint)
        if kind.is_rod:
            given["at_a"] = None if self._is_particle(joint.a) else at
            given["at_b"] = None if self._is_particle(joint.b) else at_b
            self._call(kind.name, joint.a, joint.b, **given, length=joint.length, name=name)
            return
        if kind.courses():
            write_curved_joint(self._script, joint, at_b or at, name)
            return
        tilt_b = joint.rotation_b and short_tilt(joint.rotation_b, self._dim)
        if isinstance(kind, General):
            self._frame.joint(joint, kind, at, {"name": name, "at_b": at_b, "tilt_b": tilt_b})
            return
        given |= zip(kind.axes, map(self._direction, joint.axes), strict=True)
        if kind.is_hinge and self._dim == 2:
            given["axis"] = None if joint.axes[0][2] > 0 else joint.axes[0]
        if kind.has_pitch:
            given["pitch"] = joint.pitch
        given |= {"name": name, "at_b": at_b, "tilt_b": tilt_b}
        # Only a planar hinge to a particle, which is a pin, can have been given a turn.
        kind = REVOLUTE if kind.is_ball and joint.rotation_b else kind
        self._call(kind.name, joint.a, joint.b, at=at, **given, **asdict(kind))

    def _measure(self, measure: Measure) -> None:
        entries = zip(
            measure.bodies, measure.nodes, measure.vectors, are_points(measure), strict=True
        )
        pairs: list[Any] = [
            (body, self._place(node, vector) if is_point else self._direction(vector))
            for body, node, vector, is_point in entries
        ]
        if measure.lines:
            groups = [pairs[own.start : own.stop] for own in directions_of(measure)]
            pairs = [tuple(own) if len(own) == 2 else own[0] for own in groups]
        first, second, *about = pairs
        given = {"about": about[0]} if about and self._dim == 3 else {}
        self._call(measure.kind, measure.name, first, second, **given, near=measure.near or None)

    def _coupling(self, coupling: Coupling) -> None:
        terms = list(coupling.terms)
        if coupling.law is None and len(terms) == 2 and terms[0][2] == 1 != terms[1][2]:
            terms.reverse()
        names = [term_name(store_of(self._m), owner, index) for owner, index, _ in terms]
        given = {
            "offset": coupling.offset or None,
            "name": _unless(coupling.name, "~".join(owner for owner, _, _ in terms)),
            "law": coupling.law and short_law(coupling.law),
        }
        if len(terms) == 2 and terms[1][2] == 1:
            self._call("couple", *names, ratio=None if terms[0][2] == -1 else -terms[0][2], **given)
        else:
            factors = {name: term[2] for name, term in zip(names, terms, strict=True)}
            self._call("couple", factors, **given)

    def _limit(self, limit: Limit) -> None:
        self._call("limit", limit.name, short_angle(limit.low), short_angle(limit.high))

    def _load(self, load: Load) -> None:
        name = _unless(load.name, f"{load.kind} on {load.body}")
        if load.kind == GRAVITY:
            self._call(GRAVITY, load.vector[: self._dim])
        elif load.kind == "line":
            self._frame.line_load(load)
        elif load.kind == "moment":
            vector = load.vector if self._dim == 3 else load.vector[2]
            self._call(
                "moment", load.body, vector, at=self._place(load.node, load.point), name=name
            )
        else:
            body = self._m.bodies[str(load.body)]
            is_point = body.particle or (body.role == NODE and body.nodes == (load.node,))
            at = None if is_point else self._place(load.node, load.point)
            self._call("force", load.body, load.vector[: self._dim], at=at, name=name)

    def _spring(self, spring: Spring) -> None:
        name = _unless(spring.name, f"spring on {spring.coordinate}")
        if spring.law is None:
            rest = short_angle(spring.rest)
            self._call("spring", spring.coordinate, spring.stiffness, rest=rest, name=name)
        elif isinstance(spring.law, Law):
            self._call("spring", spring.coordinate, law=short_law(spring.law), name=name)
        else:
            raise ModelError(
                f"the law of spring {spring.name!r} is a Python function f; give it as "
                "scipy.interpolate.make_interp_spline(x, f(x), k=5), which a file can hold"
            )
