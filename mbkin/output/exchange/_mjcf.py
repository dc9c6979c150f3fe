"""MJCF: a tree of bodies, with equalities that close its loops."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from mbkin._diagnostics import note
from mbkin._linalg import matrix_rank
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.model._members import rod_inertia
from mbkin.output.exchange._parts import BALL, FREE, MJCF, Edge, Link, Solid, Step, refusal
from mbkin.output.exchange._relations import Relation
from mbkin.output.exchange._robot import Robot
from mbkin.output.exchange._tree import is_pin
from mbkin.output.exchange._xml import Names, add, document, tidy
from mbkin.output.files._safe_text import printable
from mbkin.readers.parsing._size_limits import MAX_DEPTH

_TIME_STEP = 0.0005
# MuJoCo's equalities yield. These are nearly the stiffest that it allows at that step.
_STIFF = {"solref": (4 * _TIME_STEP, 1), "solimp": (0.9999, 0.9999, 0.001)}
# Of the servos, in radians per second. A tenth of one per step keeps them stable.
_BANDWIDTH = 0.1 / _TIME_STEP
# A centre within this share of the radius of gyration of a hinge's axis lies on it.
_ON_AXIS = 0.05
# The elements around the bodies and within the last one count towards the depth of the XML too.
_MOST_DEPTH = MAX_DEPTH - 5


def mjcf(robot: Robot) -> bytes:
    return _Writer(robot).write()


def _quaternion(rotation: Floats) -> Floats | None:
    if np.abs(rotation - np.eye(3)).max() < 1e-15:
        return None
    return tidy(Rotation.from_matrix(rotation).as_quat(scalar_first=True))


def _unbalance(twins: Sequence[Edge], welds: Sequence[Edge]) -> None:
    """Move a twin's centre off its hinges, and keep the inertia that it has with its link.

    MuJoCo makes a weld as stiff as its bodies' centres are hard to move: here, without bound.
    """
    for edge, weld in zip(twins, welds, strict=True):
        twin, link = edge.child, weld.child
        arms = [np.cross(twin.centre - step.point, step.axis) for step in edge.steps]
        if np.square(arms).max() * twin.mass > _ON_AXIS**2 * twin.moments.max():
            continue
        # Together they give up less than the twin's spread of mass, along none of its axes.
        spreads = np.maximum(twin.moments.sum() / 2 - twin.moments, 0)
        shift = twin.axes @ np.sqrt(spreads / twin.mass) / 4
        # Once the link's centre has moved, no further weld to it needs this.
        if (twin.centre == link.centre).all():
            twin.centre, link.centre = twin.centre + shift, link.centre - shift
            # Two masses at `shift` from their centre have the inertia of a rod 24 times as heavy.
            rest = (twin.axes * twin.moments) @ twin.axes.T - rod_inertia(24 * twin.mass, shift)
            twin.moments, axes = np.linalg.eigh(rest)
            twin.axes = axes * np.sign(np.linalg.det(axes))


class _Writer:
    def __init__(self, robot: Robot) -> None:
        self._robot, self._root = robot, Element("mujoco", model=printable(robot.name))
        add(self._root, "compiler", angle="radian")
        add(
            self._root,
            "option",
            timestep=_TIME_STEP,
            gravity=robot.gravity,
            integrator="implicitfast",
        )
        defaults = add(self._root, "default")
        # The bodies touch what is added to the scene, but not each other.
        add(defaults, "geom", contype=1, conaffinity=0)
        add(defaults, "site", size=0.08 * robot.links.radius)
        add(defaults, "equality", **_STIFF)
        tags = "asset", "worldbody", "tendon", "equality", "actuator"
        self._part = {tag: add(self._root, tag) for tag in tags}
        self._bodies = {robot.ground: self._part["worldbody"]}
        self._spans = {span.name: span for span in robot.spans}
        self._meshes: dict[object, str] = {}
        self._equalities = Names(False)

    def write(self) -> bytes:
        robot = self._robot
        inertias = robot.inertias()
        direct, split = list[Edge](), list[Edge]()
        for cut in robot.tree.cuts:
            is_bare = is_pin(cut.steps, robot.dim) and cut.steps[0].key not in robot.named
            (direct if is_bare or not cut.steps else split).append(cut)
        twins, welds = robot.with_twins(split)
        _unbalance(twins, welds)
        self._furnish(robot.ground)
        depth = {robot.ground: 0}
        for edge in (*robot.tree.edges, *twins):
            depth[edge.child] = depth[edge.parent] + 1
            if depth[edge.child] > _MOST_DEPTH:
                what = f"a chain of over {_MOST_DEPTH} bodies, as that to {edge.child.name!r}"
                raise refusal(MJCF, what, [edge.child.name], "write URDF or SDF")
            self._body(robot.without_screws(edge))
        for cut in (*direct, *welds):
            self._close(cut)
        self._tendons()
        for each in robot.relations:
            self._couple(each)
        for key, inertia in inertias.items():
            self._servo(key, inertia)
        if names := robot.actuators:
            words = f"Position servos, which count from the drawn pose, drive {listed(names)}."
            robot.found.append(note("servos", words, names))
        for part in self._part.values():
            if not len(part):
                self._root.remove(part)
        return document(self._root)

    def _body(self, edge: Edge) -> None:
        link, parent = edge.child, edge.parent
        frame = {"pos": parent.place(link.origin), "quat": _quaternion(parent.turn(link.rotation))}
        body = self._bodies[link] = add(self._bodies[parent], "body", name=link.name, **frame)
        frame = {"pos": link.place(link.centre), "quat": _quaternion(link.turn(link.axes))}
        add(body, "inertial", **frame, mass=link.mass, diaginertia=link.moments)
        for step in edge.steps:
            self._joint(body, link, step)
        self._furnish(link)

    def _joint(self, body: Element, link: Link, step: Step) -> None:
        robot, key = self._robot, step.key
        if step.kind == FREE:
            add(body, "freejoint", name=robot.joint_name(key))
            return
        stiffness, rest = robot.springs.get(key, (None, None))
        add(
            body,
            "joint",
            name=robot.joint_name(key),
            type=step.kind,
            pos=link.place(step.point),
            axis=None if step.kind == BALL else link.turn(step.axis),
            **self._limits(key),
            stiffness=stiffness,
            springref=rest,
            armature=robot.rotors.get(key),
        )

    def _range(self, key: str, drawn: float = 0.0) -> Floats | None:
        """MuJoCo refuses a range of no width."""
        own = self._robot.coordinates.get(key)
        if own is None or not own.is_limited:
            return None
        return np.array([drawn + own.low, drawn + max(own.high, own.low + 1e-12)])

    def _limits(self, key: str, drawn: float = 0.0) -> Mapping[str, Any]:
        if (ends := self._range(key, drawn)) is None:
            return {}
        return {"range": ends, **{f"{name}limit": value for name, value in _STIFF.items()}}

    def _furnish(self, link: Link) -> None:
        for solid in link.solids:
            self._geom(link, solid)
        for name, point in link.nodes.items():
            self._site(link, name, point)

    def _site(self, link: Link, name: str, point: Floats) -> str:
        name = self._robot.node_names.new(name)
        add(self._bodies[link], "site", name=name, pos=link.place(point))
        return name

    def _geom(self, link: Link, solid: Solid) -> None:
        kind, size = solid.kind, solid.size
        given: dict[str, Any] = {"size": size / 2}
        if kind == "mesh":
            given = {"mesh": self._mesh(solid)}
        elif kind in ("cylinder", "capsule"):
            given = {"size": (size[0], size[2] / 2)}
        elif kind == "sphere":
            kind, given = (
                ("ellipsoid", {"size": size}) if np.ptp(size) else (kind, {"size": size[0]})
            )
        add(
            self._bodies[link],
            "geom",
            type=kind,
            **given,
            pos=link.place(solid.centre),
            quat=_quaternion(link.turn(solid.rotation)),
            contype=None if solid.collides and not _is_flat(solid) else 0,
            group=None if solid.seen else 3,
        )

    def _mesh(self, solid: Solid) -> str:
        key = (solid.file, *solid.size.tolist()) if solid.file else solid
        if key not in self._meshes:
            name = self._meshes[key] = f"mesh{len(self._meshes)}"
            given: dict[str, Any] = {"file": solid.file, "scale": solid.size}
            if solid.surface:
                given = dict(zip(("vertex", "face"), solid.surface, strict=True))
            # The bodies state their inertia, and a shell needs no volume.
            add(self._part["asset"], "mesh", name=name, inertia="shell", **given)
        return self._meshes[key]

    def _equality(self, tag: str, name: str, **given: Any) -> None:
        add(self._part["equality"], tag, name=self._equalities.new(name), **given)

    def _close(self, cut: Edge) -> None:
        ground = self._robot.ground
        bodies = {
            "body1": cut.child.name,
            "body2": None if cut.parent is ground else cut.parent.name,
        }
        if cut.steps:
            self._equality("connect", cut.name, **bodies, anchor=cut.child.place(cut.point))
        else:
            anchor, arm = cut.parent.place(cut.point), self._robot.links.radius
            self._equality("weld", cut.name, **bodies, anchor=anchor, torquescale=arm)

    def _tendons(self) -> None:
        robot = self._robot
        for key, span in self._spans.items():
            stiffness, rest = robot.springs.get(key, (None, None))
            name = robot.joint_name(key)
            tendon = add(
                self._part["tendon"],
                "spatial",
                name=name,
                width=0.03 * robot.links.radius,
                **self._limits(key, span.length),
                stiffness=stiffness,
                springlength=None if rest is None else max(span.length + rest, 0.0),
            )
            for link, end, point in zip(span.links, "ab", span.points, strict=True):
                add(tendon, "site", site=self._site(link, f"{key}:{end}", point))
            if span.rigid:
                self._equality("tendon", key, tendon1=name)

    def _couple(self, each: Relation) -> None:
        """An equality has two sides: two joints, or two tendons."""
        name_of, terms = self._robot.joint_name, dict(each.terms)
        leader, powers = {each.leader: 1.0} if each.leader else {}, np.array(each.powers)
        if len(terms) == 1 and self._spans.keys().isdisjoint([*terms, *leader]):
            names = dict(zip(("joint1", "joint2"), map(name_of, [*terms, *leader]), strict=False))
            self._equality("joint", each.name, **names, polycoef=_polycoef(powers))
            return
        if len(powers) == 1 and each.leader:
            # In a linear one any term may change sides, and the joints share a tendon.
            terms[each.leader] = terms.get(each.leader, 0.0) - powers[0]
            distances = [key for key in terms if key in self._spans]
            leader = {key: 1.0 for key in distances[:1] if len(terms) > 1}
            powers = np.array([-terms.pop(key) for key in leader])
        first, factor = self._tendon_of(each.name, terms)
        second = self._tendon_of(each.name, leader)[0] if leader else None
        polycoef = _polycoef(powers / factor)
        self._equality("tendon", each.name, tendon1=first, tendon2=second, polycoef=polycoef)

    def _tendon_of(self, coupling: str, terms: Mapping[str, float]) -> tuple[str, float]:
        """The tendon whose length, times a factor, is the sum."""
        robot = self._robot
        if self._spans.keys().isdisjoint(terms):
            name = robot.joint_names.new(f"{coupling}.sum")
            tendon = add(self._part["tendon"], "fixed", name=name)
            for key, factor in terms.items():
                add(tendon, "joint", joint=robot.joint_name(key), coef=factor)
            return name, 1.0
        if len(terms) > 1:
            what = f"coupling {coupling!r}, which needs more than two tendons"
            raise refusal(MJCF, what, [coupling], "couple a distance to joints, or to one other")
        ((key, factor),) = terms.items()
        return robot.joint_name(key), factor

    def _servo(self, key: str, inertia: float) -> None:
        """Critically damped. At a control of zero it holds the drawn pose."""
        name, actuators = self._robot.joint_name(key), self._part["actuator"]
        kp, kv = (float(f"{inertia * gain:.3g}") for gain in (_BANDWIDTH**2, 2 * _BANDWIDTH))
        given = {"name": name, "ctrlrange": self._range(key)}
        if span := self._spans.get(key):
            bias = kp * span.length, -kp, -kv
            add(
                actuators,
                "general",
                **given,
                tendon=name,
                gainprm=kp,
                biastype="affine",
                biasprm=bias,
            )
        else:
            add(actuators, "position", **given, joint=name, kp=kp, kv=kv)


def _polycoef(powers: Floats) -> Floats:
    return np.array([0, *powers, 0, 0, 0, 0][:5])


def _is_flat(solid: Solid) -> bool:
    """MuJoCo collides a mesh's convex hull, and refuses one without volume."""
    corners = solid.surface[0] if solid.surface else np.eye(3)
    return matrix_rank(corners, 1e-6 * np.abs(corners).max()) < 3
