"""Each OpenSim joint as a chain of sliders and hinges, with massless links between them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import invert
from mbkin.readers.opensim._coordinates import Coordinates
from mbkin.readers.opensim._document import Document
from mbkin.readers.opensim._frames import Frames
from mbkin.readers.opensim._functions import Function, Functions, sine
from mbkin.readers.parsing._transforms import AXES, IDENTITY, pose, turn
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import UNSUPPORTED, Connection, Frame, Link

HINGE, SLIDER = "revolute", "prismatic"
_TURNS = "rx ry rz"
# What each coordinate does, in the file's order. The slides are along the parent frame's axes.
_PLAIN = {
    "WeldJoint": "",
    "PinJoint": "rz",
    "SliderJoint": "tx",
    "UniversalJoint": "rx ry",
    "PlanarJoint": "rz tx ty",
    "GimbalJoint": _TURNS,
    "BallJoint": _TURNS,
    "FreeJoint": f"{_TURNS} tx ty tz",
}
_SLOTS = [f"{kind}{number}" for kind in ("rotation", "translation") for number in (1, 2, 3)]
# The middle of three turns is within this cosine of lining up the other two.
_GIMBAL_LOCK = 1e-4


@dataclass(frozen=True, slots=True)
class _Axis:
    """One motion of a custom joint: a `function` of the coordinates `names`."""

    label: str
    kind: str
    direction: Floats
    names: list[str]
    function: Function


class Joints:
    def __init__(
        self, document: Document, frames: Frames, functions: Functions, coordinates: Coordinates
    ) -> None:
        self._document, self._frames = document, frames
        self._functions, self._coordinates = functions, coordinates

    def add(self, item: Element) -> None:
        document, rig = self._document, self._document.rig
        chain = _Chain(document, item, *self._ends(item))
        listed = self._coordinates.listed(item)
        if item.tag == "CustomJoint":
            used = self._custom(chain, {each.get("name").strip(): each for each in listed})
        elif item.tag in _PLAIN:
            used = self._plain(chain, listed, _PLAIN[item.tag].split())
        elif item.tag == "EllipsoidJoint":
            used = self._ellipsoid(chain, listed, self._radii(item, "radii_x_y_z"))
        elif item.tag == "ScapulothoracicJoint":
            used = self._scapula(chain, listed)
        else:
            rig.warn_later(
                "Not supported and taken as a weld, so the mobility is less", item.mention
            )
            document.skip(item)
            used = []
        chain.finish()
        if len(used) == 1:
            rig.aliases[chain.name] = used[0].name
        for each in listed:
            if each.get("name").strip() not in self._coordinates.joints and each.get("name"):
                rig.warn_later("Left out, as its joint does not use it", each.mention)

    def _ends(self, item: Element) -> tuple[Frame, Frame]:
        frames = self._frames
        parent = frames.at(
            item, ("parent_frame", "parent_body"), "location_in_parent", "orientation_in_parent"
        )
        offsets = "location_in_child location", "orientation_in_child orientation"
        owner = self._document.owners[item]
        if owner in frames.bodies and item.find("parent_body"):
            child = Frame(frames.bodies[owner], frames.offset(item, *offsets))
        else:
            child = frames.at(item, ("child_frame", "child_body"), *offsets)
        if parent.link is child.link:
            raise item.fault(f"it joins {child.link.name!r} to itself; correct one of its frames")
        return (child, parent) if self._document.get(item, "reverse").flag() else (parent, child)

    def _coordinate(
        self, chain: _Chain, listed: list[Element], index: int, kind: str, axis: Floats
    ) -> Connection:
        item = listed[index] if index < len(listed) else chain.item.child("Coordinate")
        joint = chain.move(item.get("name").strip() or f"{chain.name}_coord_{index}", kind, axis)
        self._coordinates.add(joint, item)
        return joint

    def _plain(self, chain: _Chain, listed: list[Element], moves: list[str]) -> list[Connection]:
        joints = {
            move: self._coordinate(
                chain, listed, moves.index(move), SLIDER if "t" in move else HINGE, AXES[move[1]]
            )
            for move in sorted(moves, key=lambda move: "r" in move)
        }
        rig = self._document.rig
        middle = rig.values.get((joints["ry"], 0), 0.0) if "ry" in joints else 0.0
        if "rz" in joints and abs(math.cos(middle)) < _GIMBAL_LOCK:
            rig.warn_later("In gimbal lock, so a rotation is missing from the count", chain.name)
        return list(joints.values())

    def _radii(self, item: Element, tag: str) -> Floats:
        return self._document.get(item, tag).numbers(None, 3)

    def _ellipsoid(self, chain: _Chain, listed: list[Element], radii: Floats) -> list[Connection]:
        """The child lies at the radii times its own z axis, (sin q, -sin p cos q, cos p cos q).

        The products are sums of functions of p + q and of p - q, which two dials show.
        """
        a, b, c = radii.tolist()
        terms = {"x": sine(a, 1, 0), "y": sine(-b / 2, 1, 0), "z": sine(c / 2, 1, math.pi / 2)}
        slides = {
            label: chain.move(f"{chain.name}:t{label}", SLIDER, AXES[label[0]])
            for label in ("x", "y1", "y2", "z1", "z2")
        }
        p, q, spin = self._plain(chain, listed, _TURNS.split())
        leaders = {"": q}
        for number, word, sign in (("1", "sum", 1.0), ("2", "difference", -1.0)):
            leaders[number] = chain.dial(f"{chain.name}:{word}", HINGE, chain.child)
            self._tie(chain, leaders[number], [p, q], Function((1.0, sign)))
        for label, slide in slides.items():
            self._tie(chain, slide, [leaders[label[1:]]], terms[label[0]])
        return [p, q, spin]

    def _scapula(self, chain: _Chain, listed: list[Element]) -> list[Connection]:
        """An ellipsoid joint whose frames are turned a right angle about z, and then a hinge."""
        item, get = chain.item, self._document.get
        quarter = pose(None, np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]]))
        radii = self._radii(item, "thoracic_ellipsoid_radii_x_y_z")
        chain.shift(quarter)
        joints = self._ellipsoid(chain, listed, radii[[1, 0, 2]])
        origin = pose(np.r_[get(item, "scapula_winging_axis_origin").numbers(None, (0, 0)), 0])
        angle = get(item, "scapula_winging_axis_direction").number(None, 0)
        chain.shift(quarter.T @ origin)
        joints.append(self._coordinate(chain, listed, 3, HINGE, turn(AXES["z"], angle) @ AXES["y"]))
        chain.shift(invert(origin))
        return joints

    def _custom(self, chain: _Chain, listed: dict[str, Element]) -> list[Connection]:
        axes = self._axes(chain.item)
        own: dict[str, Connection] = {}
        followers = []
        # The fixed parts of all slides come first, so that the sliders lie at the joint.
        for axis in (axis for axis in axes if axis.kind == SLIDER):
            chain.shift(pose(axis.function.from_zero()[0] * axis.direction))
        for axis in axes:
            (start, function), name = axis.function.from_zero(), "".join(axis.names[:1])
            if axis.kind == HINGE:
                chain.shift(pose(None, turn(axis.direction, start)))
            if function.slopes in ((1,), (-1,)) and name not in own:
                own[name] = chain.move(name, axis.kind, function.slopes[0] * axis.direction)
            elif function.law or any(function.slopes):
                joint = chain.move(f"{chain.name}:{axis.label}", axis.kind, axis.direction)
                followers.append((joint, axis.names, function))
        for name in dict.fromkeys(name for axis in axes for name in axis.names):
            item = listed.get(name) or chain.item.child("Coordinate")
            if name not in own:
                driven = [axis for axis in axes if name in axis.names and axis.function.arguments]
                slides = all(axis.kind == SLIDER and not axis.function.law for axis in driven)
                stated = self._document.get(item, "motion_type").text.lower() == "translational"
                kind = SLIDER if stated or (driven and slides) else HINGE
                own[name] = chain.dial(name, kind, chain.parent)
                self._coordinates.dials[own[name]] = chain.child
            self._coordinates.add(own[name], item)
        for joint, names, function in followers:
            self._tie(chain, joint, [own[name] for name in names], function)
        return list(own.values())

    def _tie(self, chain: _Chain, joint: Connection, to: list[Connection], by: Function) -> None:
        self._coordinates.tie(f"{joint.name}:law", joint, to, by, chain.item)

    def _axes(self, joint: Element) -> list[_Axis]:
        """The translations, then the rotations, which is the order in which they act."""
        document, slots = self._document, dict[int, Element]()
        for index, item in enumerate(document.get(joint, "SpatialTransform").children):
            slot = _SLOTS.index(item.get("name")) if item.get("name") in _SLOTS else index
            if item.tag != "TransformAxis" or slot > 5 or slots.setdefault(slot, item) is not item:
                raise item.fault(f"a <SpatialTransform> has one axis each of {', '.join(_SLOTS)}")
        for item in document.objects(document.get(joint, "TransformAxisSet")):
            first = 0 if document.get(item, "is_rotation").flag() else 3
            free = [slot for slot in range(first, first + 3) if slot not in slots]
            if not free:
                raise item.fault("a joint has at most three rotations and three translations")
            slots[free[0]] = item
        return [self._axis(slots[slot], slot) for slot in (3, 4, 5, 0, 1, 2) if slot in slots]

    def _axis(self, item: Element, slot: int) -> _Axis:
        document = self._document
        names = document.get(item, "coordinates", "coordinate").text.split()
        given = self._functions.within(item, "function")
        function = self._functions.read(given)
        if given is None and names:
            function = Function((1.0,))
        if function is None or function.arguments > len(names):
            document.rig.warn_later(
                f"{UNSUPPORTED}, and its axis stays at zero", (given or item).mention
            )
            function = Function()
        direction = document.get(item, "axis")
        self._frames.printed.append(direction.text)
        is_still = not (function.arguments or function.constant)
        along = AXES["x"] if is_still else direction.direction(None, (1, 0, 0))
        return _Axis(_SLOTS[slot], HINGE if slot < 3 else SLIDER, along, names, function)


class _Chain:
    """It grows from the parent's frame, and `finish` ends it in the child's."""

    def __init__(self, document: Document, item: Element, parent: Frame, child: Frame) -> None:
        self.item, self.parent, self.child = item, parent, child
        self.name = item.get("name").strip() or f"{parent.link.name}-{child.link.name}"
        self._rig, self._frame = document.rig, parent.pose
        self._last: Connection | None = None

    def shift(self, by: Floats) -> None:
        self._frame = self._frame @ by

    def move(self, name: str, kind: str, *axes: Floats) -> Connection:
        link = self.parent.link
        if self._last:
            link = self._last.b = self._link(self._last.name)
        ends = link, self.child.link, self._frame, IDENTITY
        self._last, self._frame = Connection(name, kind, *ends, axes, self.item.source), IDENTITY
        self._rig.connections.append(self._last)
        return self._last

    def dial(self, name: str, kind: str, on: Frame) -> Connection:
        """A joint that carries nothing, for a number that is no motion of the chain itself."""
        ends = on.link, self._link(name), on.pose, IDENTITY
        self._rig.connections.append(Connection(name, kind, *ends, (AXES["z"],), self.item.source))
        return self._rig.connections[-1]

    def finish(self) -> None:
        last = self._last or self.move(self.name, "fixed")
        last.frame_b = self.child.pose @ invert(self._frame)

    def _link(self, joint: str) -> Link:
        name = f"{self.child.link.name}:{joint.removeprefix(f'{self.name}:')}"
        return self._rig.add(Link(name, self.item.source))
