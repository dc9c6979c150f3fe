"""One scene, step by step, from which ParaView's files, the page and the figures are made."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from mbkin._diagnostics import WARNING, Diagnostic, of_severity, prefixed
from mbkin._types import Bools, Floats
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import move_point
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Motion
from mbkin.output.files._csv import Rows
from mbkin.output.scene._choices import Choices, choose_layers
from mbkin.output.scene.axes._given import GivenScrews
from mbkin.output.scene.drawing._cloud import Cloud
from mbkin.output.scene.drawing._layers import Drawing, Label, Step
from mbkin.output.scene.mechanism._body_parts import draw_bodies, draw_frames, draw_nodes
from mbkin.output.scene.mechanism._colours import colours_of
from mbkin.output.scene.mechanism._distances import DistanceSymbols
from mbkin.output.scene.mechanism._joint_symbols import JointSymbols
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.output.scene.readings._forces import ForceReadings

# With more items than this, a layer starts switched off, since it would hide the mechanism.
# For labels and axes the items are the moving parts.
CROWDED = {
    **{"joints": 400, "measures": 400, "labels": 13, "traces": 10, "displacements": 80},
    **{"screw_axes": 8, "relative_axes": 4},
}
# Where room is short, the labels of the earlier layers win.
_LABELLED = (
    *(
        "collisions",
        "targets",
        "cure",
        "diagrams",
        "ordinates",
        "loads",
        "line_loads",
        "reactions",
        "inertia",
        "tensions",
        "stresses",
        "wrenches",
        "twists",
        "screws",
        "bodies",
    ),
    *("screw_axes", "relative_axes", "measures", "nodes"),
)


class Scene(ABC):
    """A mechanism, drawn. Steps are made when they are asked for, and never stored.

    `visible` holds the layers that start switched on, `notes` says what was left out of the
    picture, and `warnings` what is doubtful in the result that it shows. `key` explains its colours
    and scales, and `forces` holds the forces that it shows, if any.
    """

    # The motion whose steps it shows, and the samples of a workspace that lie round it.
    motion: Motion | None = None
    cloud: Cloud | None = None
    # The most steps that a figure shows unasked, and whether a page lists them by name.
    panels = sys.maxsize
    is_listed = False
    # The axis that points up in space.
    up = 2
    # Which of some points (n, 3) the picture holds, once an output knows that.
    in_view: Callable[[Floats], Bools] | None = None
    # The caption of the one step that names the bodies, where their colours do so in the others.
    named_step: str | None = None
    # The screws that the user gave, which stand still through all steps.
    added_screws: Drawing | None = None

    def __init__(
        self,
        skeleton: Skeleton,
        choices: Choices,
        *,
        redundant: Collection[str] | None = None,
        poses: Floats | None = None,
        driven: Collection[str] = (),
        clusters: csr_array | None = None,
    ) -> None:
        self.skeleton = skeleton
        self.up = 2 if skeleton.planar else skeleton.up
        self.notes: list[Diagnostic] = list(skeleton.given.notes)
        self.warnings: list[Diagnostic] = []
        self.key: list[str] = []
        self.forces: ForceReadings | None = None
        self._show = choose_layers(choices.show, "show")
        self._hide = choose_layers(choices.hide, "hide")
        self._wanted = {"bodies", "caption"}
        self.colours = colours_of(skeleton, clusters)
        self.joints = JointSymbols(skeleton, redundant, poses, self.colours.joints)
        self._distances = DistanceSymbols(skeleton, driven, poses)
        self._riding = {
            "bodies": draw_bodies(skeleton, self.joints.supports, self.colours),
            "nodes": draw_nodes(skeleton),
            "frames": draw_frames(skeleton),
        }
        # Rods are the whole of a truss.
        self._want(
            "joints",
            len(skeleton.joints),
            always=bool(skeleton.tables.rod.any() or skeleton.tables.is_frame),
        )
        if not skeleton.planar and not skeleton.tables.rod.any() and skeleton.is_fleshed:
            self._wanted.discard("joints")
        self._want("measures", len(skeleton.distances))
        self._wanted.add("labels")

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def step(self, number: int) -> Step: ...

    @abstractmethod
    def caption(self, number: int) -> str: ...

    def steps(self, numbers: Sequence[int]) -> Iterator[Step]:
        """Many steps, which a scene may draw faster together."""
        return map(self.step, numbers)

    @property
    def visible(self) -> set[str]:
        return (self._wanted | self._show) - self._hide

    def shown(self, step: Step) -> dict[str, Drawing]:
        visible = self.visible
        return {layer: drawing for layer, drawing in step.drawings.items() if layer in visible}

    @property
    def names_bodies(self) -> bool:
        """Whether the bodies have labels, if labels are switched on."""
        tables = self.skeleton.tables
        is_few = self.skeleton.moving_parts <= CROWDED["labels"]
        if tables.is_frame:
            is_few = bool(tables.is_node.sum() <= 2 * CROWDED["labels"])
        return not self.skeleton.large and (is_few or "labels" in self._show)

    def labels(self, step: Step, layer: str) -> list[Label]:
        if layer not in step.drawings or (layer == "bodies" and not self.names_bodies):
            return []
        if layer == "bodies" and self.named_step not in (None, step.caption):
            return []
        every, labels = "labels" in self._show, step.drawings[layer].moved_labels()
        return [label for label in labels if every or not label.minor]

    def layers_by_rank(self) -> list[str]:
        """Those that can have labels, with the visible ones first."""
        return sorted(_LABELLED, key=lambda layer: layer not in self.visible)

    def shown_labels(self, step: Step) -> list[Label]:
        visible = self.visible
        own = (self.labels(step, layer) for layer in _LABELLED if layer in visible)
        return [each for labels in own for each in labels if not each.remote]

    def want(self, *layers: str) -> None:
        self._wanted.update(layers)

    def add_screws(self, given: GivenScrews) -> None:
        skeleton, points = self.skeleton, self.extent()
        middle = (points.min(axis=0) + points.max(axis=0)) / 2 if len(points) else np.zeros(3)
        self.added_screws = given.draw(middle, skeleton.size, skeleton.radius * skeleton.planar)
        self.notes += given.notes()
        self.want("screws")

    def as_panels(self, first: int) -> None:  # noqa: B027
        """Its steps are to stand side by side, so it may leave out what would crowd them."""

    def extent(self) -> Floats:
        """Points that span the room which the mechanism takes up in all of the steps."""
        drawings = [self._riding["bodies"], *self._draw_between_bodies(None).values()]
        return np.concatenate([drawing.mesh.points for drawing in drawings])

    def extent_of(self, steps: Sequence[int]) -> Floats:
        """The same for a picture of only some steps."""
        return self.extent()

    def framed_steps(self) -> Iterable[int]:
        """The steps whose `in_frame` a camera for the whole scene makes room for."""
        return ()

    def in_frame(self, numbers: Sequence[int]) -> Iterator[Floats]:
        """The points that some steps need in view, beyond the extent."""
        return iter(())

    def table(self) -> tuple[str, Rows] | None:
        """The name and the rows of a file with the numbers behind the steps, if it has its own."""
        return None

    def _swept(self, poses: Floats) -> Floats:
        """The extent of the mechanism in several poses."""
        outline, bodies = self.skeleton.outline, self._riding["bodies"].mesh
        corners = outline.only(
            np.arange(len(outline.points)) % (1 + len(outline.points) // 5000) == 0
        )
        margin = 2 * self.skeleton.radius
        swept = np.concatenate([corners.moved(pose).points for pose in poses])
        between = self._draw_between_bodies(poses[0]).values()
        fixed = [bodies.points[bodies.carrier == 0], *(each.mesh.points for each in between)]
        return np.concatenate([swept - margin, swept + margin, *fixed])

    def _draw_between_bodies(self, pose: Floats | None) -> dict[str, Drawing]:
        # Under forces the rods have a layer of their own, where they are coloured.
        return self.joints.draw(pose, rods=self.forces is None) | self._distances.draw(pose)

    def _draw_moved(self, pose: Floats) -> dict[str, Drawing]:
        """The mechanism itself, after the bodies' displacements `pose`."""
        drawings = {layer: drawing.moved(pose) for layer, drawing in self._riding.items()}
        nodes = drawings["nodes"]
        points = move_point(pose[nodes.mesh.carrier], nodes.values["point"])
        drawings["nodes"] = replace(nodes, values=nodes.values | {"point": points})
        return drawings | self._draw_between_bodies(pose)

    def _want(self, layer: str, items: int, *, always: bool = False) -> None:
        if always or items <= CROWDED[layer]:
            self._wanted.add(layer)

    def _finish(self, number: int, drawings: dict[str, Drawing], **twists: Floats) -> Step:
        given = {"screws": self.added_screws} if self.added_screws else {}
        return Step(self.caption(number), drawings, twists).adding(given)


class PoseScene(Scene):
    """A mechanism as it was drawn, unassembled or unfinished, with no analysis."""

    def __init__(self, mechanism: Mechanism, choices: Choices) -> None:
        super().__init__(Skeleton(Tables(mechanism)), choices)

    def __len__(self) -> int:
        return 1

    def caption(self, number: int) -> str:
        return "reference pose"

    def step(self, number: int) -> Step:
        return self._finish(number, self._riding | self._draw_between_bodies(None))


def marked(found: Iterable[Diagnostic]) -> list[Diagnostic]:
    """The warnings, as they stand among notes, which have no headings."""
    return [prefixed(each, "Warning: ") for each in of_severity(WARNING, found)]
