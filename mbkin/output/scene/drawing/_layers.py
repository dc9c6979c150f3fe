"""The layers of a scene, their colours, and what one layer holds at one step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import hat, move_point, velocity_at
from mbkin.output.scene.drawing._mesh import EMPTY, Mesh


class Layer(NamedTuple):
    """`opacity` is that of the sheets. Widths of lines and dots are in pixels."""

    title: str
    opacity: float = 1.0
    line_width: float = 2.0
    dot_size: float = 7.0


LAYERS = {
    "bodies": Layer("Bodies", opacity=0.62, line_width=1.5),
    "joints": Layer("Joints", opacity=0.62, line_width=1.5),
    "measures": Layer("Measures", line_width=1.5, dot_size=7),
    "tensions": Layer("Rod forces", line_width=3),
    "nodes": Layer("Nodes", dot_size=6),
    "screw_axes": Layer("Screw axes", opacity=0.5, line_width=3, dot_size=7),
    "relative_axes": Layer("Relative axes", opacity=0.42, line_width=2.2, dot_size=9),
    "cylindroid": Layer("Cylindroid", opacity=0.16, line_width=0.8),
    "wrenches": Layer("Wrenches", line_width=3.5),
    "twists": Layer("Twists", line_width=3),
    "screws": Layer("Given screws", line_width=2.5),
    "displacements": Layer("Displacements", line_width=2.5),
    "warped": Layer("Displaced shape", line_width=2),
    "releases": Layer("Releases that take part", line_width=2.5, dot_size=9),
    "cure": Layer("Cure", line_width=3, dot_size=9),
    "diagrams": Layer("Section forces", opacity=0.3, line_width=1.8),
    "ordinates": Layer("Ordinates", opacity=0.45, line_width=1.2),
    "targets": Layer("Targets", opacity=0.35, line_width=2, dot_size=9),
    "collisions": Layer("Collisions", opacity=0.5, line_width=3, dot_size=11),
    "loads": Layer("Loads", line_width=3),
    "line_loads": Layer("Line loads", line_width=1.4),
    "inertia": Layer("Inertia", line_width=3),
    "reactions": Layer("Reactions", line_width=3),
    "stresses": Layer("Self-stress", line_width=3),
    "traces": Layer("Traces"),
    "axodes": Layer("Axodes", opacity=0.25, line_width=1.3),
    "frames": Layer("Frames", line_width=3),
    "redundant_joints": Layer("Redundant joints", line_width=4, dot_size=10),
    "labels": Layer("Labels", line_width=1),
}
# In the plane an axis is a pole, and its lines are rays.
_FLAT_LAYERS = LAYERS | {
    "screw_axes": Layer("Instant centres", line_width=1.4, dot_size=7),
    "relative_axes": Layer("Relative instant centres", line_width=1.2, dot_size=9),
    "axodes": LAYERS["axodes"]._replace(title="Centrodes"),
}
# Their sheets are the triangles that tie an axis to its bodies, and have solid rims.
RIMMED = ("screw_axes", "relative_axes")
# What `show` and `hide` take.
SWITCHES = (*LAYERS, "caption")

BLUE, RED = 0x1F4FE0, 0xE02424
GROUND_GREY, JOINT_GREY, ROD_GREY, INK = 0x9AA0A8, 0x565D68, 0xAEB6C2, 0x22262C
GREEN, MAGENTA, TEAL, ORANGE = 0x138A43, 0xD81BC4, 0x00939C, 0xF07F00
BRONZE, BROWN, STEEL = 0xC48A26, 0x7A3E12, 0x8793A3
OWN_COLOURS = {"inks": INK, "blanks": 0xFFFFFF}
SCREW_COLOURS = (0x6A2FB8, TEAL, ORANGE, GREEN, MAGENTA, BROWN)
# Blue and red belong to the axes, so no body has either.
BODY_COLOURS = (
    *(0xF0B848, 0x7CC288, 0xB99AD8, 0x62C2BE, 0xE39A68, 0xC3CB62),
    *(0xEBA6C6, 0xA88F6A, 0x4F9C7E, 0xE8D98A, 0x8F7BAE, 0xA9D8C0),
)


class Label(NamedTuple):
    """A text for the point `at` (3,), which rides on the body `carrier`.

    It stands beside the point, or on it if it may lie `inside`. A `minor` one is shown only if the
    user asks for labels. A `tied` one has a leader even across a small gap. A `remote` one
    lies beyond the frame, where only a page that is zoomed out shows it.
    """

    text: str
    at: Floats
    colour: int
    carrier: int = 0
    inside: bool = False
    minor: bool = False
    tied: bool = False
    remote: bool = False


@dataclass(frozen=True)
class Drawing:
    """`names`, `colours` (0xRRGGBB) and `values` go by item.

    One that only rides on the bodies also has its mesh `at_rest`, and the `pose` that moved it.
    The corners of each of its triangles ride on one body, and its `labels` stay at rest.
    """

    mesh: Mesh
    names: Sequence[str]
    colours: Ints
    values: dict[str, NDArray[Any]] = field(default_factory=dict)
    labels: Sequence[Label] = ()
    at_rest: Mesh | None = None
    pose: Floats | None = None

    def moved(self, pose: Floats) -> Drawing:
        mesh = self.mesh.moved(pose)
        return Drawing(mesh, self.names, self.colours, self.values, self.labels, self.mesh, pose)

    def moved_labels(self) -> Sequence[Label]:
        if self.pose is None or not self.labels:
            return self.labels
        texts, points, colours, carriers, *flags = zip(*self.labels, strict=True)
        moved = move_point(self.pose[list(carriers)], np.array(points))
        return list(map(Label._make, zip(texts, moved, colours, carriers, *flags, strict=True)))

    def with_mesh(self, mesh: Mesh) -> Drawing:
        """With a mesh that was made for this step, and does not just ride on the bodies."""
        return Drawing(mesh, self.names, self.colours, self.values, self.moved_labels())

    def velocities(self, twists: Floats) -> Floats:
        """(points, 3), from the twists of the bodies."""
        if self.at_rest is None or self.pose is None:
            return velocity_at(twists[self.mesh.carrier], self.mesh.points)
        return self.at_rest.moved(hat(twists) @ self.pose).points

    def cell_colours(self, kind: str) -> Ints:
        items = self.mesh.item[self.mesh.of(kind)[:, 0]]
        if kind in OWN_COLOURS:
            return np.full(len(items), OWN_COLOURS[kind])
        return self.colours[items]


@dataclass(frozen=True)
class Step:
    """One picture: a mode, or a pose of a motion. Its drawings go by layer.

    `twists` are those of the bodies, under the name of the velocities that they give.
    """

    caption: str
    drawings: dict[str, Drawing]
    twists: dict[str, Floats] = field(default_factory=dict)

    def adding(self, more: dict[str, Drawing]) -> Step:
        """With more layers, all in their order."""
        drawings = self.drawings | more
        ordered = {layer: drawings[layer] for layer in LAYERS if layer in drawings}
        return Step(self.caption, ordered, self.twists)


def channels(colours: Ints) -> NDArray[np.uint8]:
    """Red, green and blue (..., 3) of colours 0xRRGGBB."""
    return np.asarray((colours[..., None] >> np.array([16, 8, 0])) & 255, dtype=np.uint8)


def emptied(drawing: Drawing) -> Drawing:
    """For a step that does not show a layer which the others do."""
    return replace(drawing.with_mesh(EMPTY), labels=())


def darker(colour: int, share: float = 0.52) -> int:
    """By default, a body's colour made dark enough for text."""
    return int(np.rint(share * channels(np.array(colour))) @ [1 << 16, 1 << 8, 1])


def styles(*, planar: bool) -> dict[str, Layer]:
    return _FLAT_LAYERS if planar else LAYERS
