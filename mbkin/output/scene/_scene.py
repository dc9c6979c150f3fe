"""One scene, step by step, from which both the ParaView files and the page are written."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from mbkin._errors import Caution, InputError, ModelWarning, split_cautions
from mbkin._types import Floats, Ints
from mbkin.analysis._analysis import Analysis, analyze
from mbkin.analysis._mode import Mode, NearMode
from mbkin.analysis._warnings import model_warnings
from mbkin.equations._tables import Tables
from mbkin.geometry._charts import NAMES as CHARTS
from mbkin.geometry._rigid import move_point, velocity_at
from mbkin.geometry._screws import Screw
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Motion
from mbkin.motion._pose_set import PoseSet
from mbkin.motion._solve import Poses
from mbkin.output.files._csv import Rows
from mbkin.output.scene._body_parts import draw_bodies, draw_displacements, draw_frames, draw_nodes
from mbkin.output.scene._choices import (
    ALL_PAIRS_UP_TO,
    Choices,
    choose_axodes,
    choose_layers,
    choose_modes,
    choose_pairs,
    choose_traces,
)
from mbkin.output.scene._distances import draw_distances
from mbkin.output.scene._driven import Driven, driven, time_words
from mbkin.output.scene._force_readings import ForceReadings
from mbkin.output.scene._joint_symbols import JointSymbols
from mbkin.output.scene._layers import BLUE, LAYERS, RED, Drawing, Step
from mbkin.output.scene._readings import all_warnings
from mbkin.output.scene._screw_axes import AxisSymbols
from mbkin.output.scene._skeleton import Skeleton
from mbkin.output.scene._traces import draw_axodes, draw_traces, follow_nodes

# With more items than this, a layer starts switched off, since it would hide the mechanism.
_CROWDED = {"joints": 400, "measures": 400, "screw_axes": 40, "relative_axes": 20, "traces": 10}
# A caption has room for this many driven values.
_CAPTIONED = 3
_MOVING_LAYERS = ("bodies", "joints", "nodes")


class Scene(ABC):
    """A mechanism with its axes. Steps are made when they are asked for, and never stored.

    With `solid`, bars and joints are solids instead of lines and dots. `visible` holds the
    layers that start switched on, `notes` says what was left out of the picture, and `warnings`
    what is doubtful in the result that it shows. `key` explains its colours and scales, and
    `forces` holds the forces that it shows, if any.
    """

    # The thickness of bars in space, as a share of the usual.
    _thickness = 1.0

    def __init__(
        self,
        skeleton: Skeleton,
        choices: Choices,
        *,
        solid: bool,
        redundant: Collection[str] | None = None,
        poses: Floats | None = None,
    ) -> None:
        self.skeleton = skeleton
        skeleton.radius *= 1.0 if skeleton.planar else self._thickness
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.key: list[str] = []
        self.forces: ForceReadings | None = None
        self.solid = solid = solid and not skeleton.large
        self._show = choose_layers(choices.show, "show")
        self._hide = choose_layers(choices.hide, "hide")
        self._wanted = {"bodies"}
        self.joints = JointSymbols(skeleton, redundant, poses, solid=solid)
        self._riding = {
            "bodies": draw_bodies(skeleton, solid=solid),
            "nodes": draw_nodes(skeleton),
            "frames": draw_frames(skeleton),
        }
        moving = np.arange(1, len(skeleton.bodies))
        own = np.column_stack([moving, np.zeros_like(moving)])
        pairs = choose_pairs(skeleton, choices.pairs, self.notes)
        self._axes = {
            "screw_axes": AxisSymbols(skeleton, own, BLUE, solid=solid),
            "relative_axes": AxisSymbols(skeleton, pairs, RED, solid=solid),
        }
        # Rods are the whole of a truss.
        self._want("joints", len(skeleton.joints), always=bool(skeleton.tables.rod.any()))
        self._want("measures", len(skeleton.distances), always=False)
        self._want("screw_axes", len(own), always=False)
        small = len(moving) <= ALL_PAIRS_UP_TO
        self._want("relative_axes", len(pairs), always=small or choices.pairs is not None)
        if "screw_axes" not in self.visible | self._hide:
            self.notes.append("The axes start switched off, since they would hide the mechanism.")

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def step(self, number: int) -> Step: ...

    @abstractmethod
    def caption(self, number: int) -> str: ...

    @property
    def visible(self) -> set[str]:
        return (self._wanted | self._show) - self._hide

    def extent(self) -> Floats:
        """Points that span the room which the mechanism takes up in all of the steps."""
        joints = self.joints.draw(None)["joints"]
        ends = self.skeleton.distance_points.reshape(-1, 3)
        return np.concatenate([self._riding["bodies"].mesh.points, joints.mesh.points, ends])

    def table(self) -> tuple[str, Rows] | None:
        """The name and the rows of a file with the numbers behind the steps, if it has its own."""
        return None

    def _draw_between_bodies(self, pose: Floats | None) -> dict[str, Drawing]:
        return self.joints.draw(pose) | draw_distances(self.skeleton, pose)

    def _draw_moved(self, pose: Floats) -> dict[str, Drawing]:
        """The mechanism itself, after the bodies' displacements `pose`."""
        drawings = {
            layer: replace(drawing, mesh=drawing.mesh.moved(pose))
            for layer, drawing in self._riding.items()
        }
        nodes = drawings["nodes"]
        drawings["nodes"] = replace(nodes, values=nodes.values | {"point": nodes.mesh.points})
        return drawings | self._draw_between_bodies(pose)

    def _want(self, layer: str, items: int, *, always: bool) -> None:
        if always or items <= _CROWDED[layer]:
            self._wanted.add(layer)

    def _names(self, bodies: Ints) -> list[str]:
        return [self.skeleton.body_names[body] for body in bodies.tolist()]

    def _draw_axes(self, source: Any, anchors: Floats, *step: int) -> dict[str, Drawing]:
        """The axes that `source.screws` gives: a mode's, or a motion's at `step`."""
        drawings = {}
        for layer, symbols in self._axes.items():
            if len(symbols.pairs):
                screws: Screw = source.screws(*step, *map(self._names, symbols.pairs.T))
                drawings[layer] = symbols.draw(screws, anchors)
        return drawings

    def _finish(self, number: int, drawings: dict[str, Drawing], **twists: Floats) -> Step:
        """Give the points of the mechanism their velocities, and put the layers in order."""
        for layer in _MOVING_LAYERS:
            mesh = drawings[layer].mesh
            vectors = {key: velocity_at(t[mesh.carrier], mesh.points) for key, t in twists.items()}
            drawings[layer] = replace(drawings[layer], vectors=vectors)
        ordered = {layer: drawings[layer] for layer in LAYERS if layer in drawings}
        return Step(self.caption(number), ordered)


class PoseScene(Scene):
    """A mechanism as it was drawn, open or unfinished, with no analysis."""

    def __init__(self, mechanism: Mechanism, *, solid: bool) -> None:
        super().__init__(Skeleton(Tables(mechanism)), Choices(pairs=[]), solid=solid)

    def __len__(self) -> int:
        return 1

    def caption(self, number: int) -> str:
        return "reference pose"

    def step(self, number: int) -> Step:
        return self._finish(number, self._riding | self._draw_between_bodies(None))


class ModeScene(Scene):
    """A step for each mode, and one without axes if there is none."""

    def __init__(self, result: Analysis, choices: Choices, *, solid: bool) -> None:
        skeleton = Skeleton(result._tables)
        super().__init__(skeleton, choices, solid=solid, redundant=result.redundant_joints)
        self.result, self.warnings = result, marked(all_warnings(result))
        self._modes: Sequence[int | Mode] = choose_modes(result, choices.modes, self.notes)
        self._resting = self._riding | self._draw_between_bodies(None)
        if not self._modes:
            self.notes.clear()

    def __len__(self) -> int:
        return max(len(self._modes), 1)

    def caption(self, number: int) -> str:
        if not self._modes:
            return "reference pose" if self.result.mobility else "rigid: no mode"
        chosen, mode = self._modes[number], self._mode(number)
        if isinstance(mode, NearMode):
            return f"near mode, blocked as drawn: tolerance {mode.tolerance:g} frees it"
        if isinstance(chosen, Mode):
            return mode.name
        return f"mode {chosen}{' (idle)' if mode.idle else ''}: {mode.name}"

    def step(self, number: int) -> Step:
        skeleton, drawings = self.skeleton, dict(self._resting)
        twists = np.zeros((len(skeleton.bodies), 6))
        if self._modes:
            mode = self._mode(number)
            twists = mode.twists()
            drawings |= self._draw_axes(mode, skeleton.anchors)
            if not skeleton.large or "displacements" in self._show:
                at_nodes = velocity_at(twists[skeleton.node_body], skeleton.node_points)
                noise = 1e-7 * skeleton.size * np.abs(twists[:, :3]).max()
                at_nodes[np.abs(at_nodes).max(axis=1, initial=0.0) < noise] = 0.0
                drawings["displacements"] = draw_displacements(skeleton, at_nodes)
        return self._finish(number, drawings, displacement=twists)

    def _mode(self, number: int) -> Mode:
        chosen, mobility = self._modes[number], self.result.mobility
        if isinstance(chosen, Mode):
            return chosen
        if chosen < mobility:
            return self.result.modes[chosen]
        return self.result.near_modes[chosen - mobility]


class MotionScene(Scene):
    """A step for each pose of a motion."""

    def __init__(
        self,
        motion: Motion,
        choices: Choices,
        *,
        solid: bool,
        redundant: Collection[str] | None = None,
    ) -> None:
        if not len(motion):
            raise InputError("the motion has no steps to draw; pass the mechanism instead")
        skeleton = Skeleton(motion._tables)
        self.motion, self._poses = motion, motion.displacements()
        super().__init__(skeleton, choices, solid=solid, redundant=redundant, poses=self._poses)
        self.warnings = marked([*model_warnings(motion._tables), *split_cautions(motion.notes)[0]])
        rows, named = choose_traces(skeleton, choices.traces), choices.traces is not None
        self.traces = follow_nodes(skeleton, self._poses, rows, keep_resting=named)
        self._traces = draw_traces(skeleton, self.traces)
        self._want("traces", len(self.traces.rows), always=named)
        pairs = choose_axodes(skeleton, choices.axodes, self.notes)
        self._riding["axodes"] = draw_axodes(skeleton, motion, pairs)
        if choices.axodes is not None:
            self._wanted.add("axodes")
        self.tilts = motion.orientations()
        with quiet_readings():
            self._twists = motion.twists()
        if np.isnan(self._twists).any():
            self.notes.append("Rates are NaN at dead points, where the drive does not fix them.")
        self._driven = driven(motion)

    def __len__(self) -> int:
        return len(self._poses)

    def caption(self, number: int) -> str:
        time, values = self.motion.time, drive_words(self.motion, self._driven, number, _CAPTIONED)
        when = [] if time is None else [f"time {time_words(time, number)}"]
        return ", ".join([f"step {number}", *when, *values])

    def extent(self) -> Floats:
        skeleton = self.skeleton
        outline, supports = skeleton.outline, self._riding["bodies"].mesh
        swept = [outline.moved(pose).points for pose in self._poses[:: 1 + len(self) // 60]]
        joints = self.joints.draw(self._poses[0])["joints"].mesh
        anchored = skeleton.distance_points[skeleton.distance_bodies == 0]
        fixed = supports.points[supports.carrier == 0]
        return np.concatenate([*swept, joints.points, fixed, anchored])

    def step(self, number: int) -> Step:
        pose, tilt = self._poses[number], self.tilts[number]
        drawings = self._draw_moved(pose)
        chart = np.argmax(tilt.chart[:, None] == np.array(CHARTS), axis=1)
        for layer in ("bodies", "frames"):
            drawing = drawings[layer]
            body = drawing.values["body"]
            values = {"tilt_angles": tilt.angles[body], "tilt_chart": chart[body]}
            drawings[layer] = replace(drawing, values=drawing.values | values)
        drawings |= self._draw_axes(self.motion, move_point(pose, self.skeleton.anchors), number)
        drawings["traces"] = self._traces
        return self._finish(number, drawings, velocity=self._twists[number])


def drive_words(result: PoseSet, given: Driven, step: int, most: int | None = None) -> list[str]:
    """The driven values and poses at a step, as a caption has them."""
    dim, angles = result._tables.dim, {c.name for c in result._route.drive.channels if c.is_angle}
    words = [
        f"{name} = {np.degrees(value):.5g}°" if name in angles else f"{name} = {value:.5g}"
        for name, values in islice(given.coordinates.items(), most)
        for value in [values[step] + 0.0]
    ]
    for body, (origin, tilt) in given.poses.items():
        if origin is not None:
            words.append(f"{body} at {_figures(origin[step, :dim], result.size)}")
        if tilt is not None:
            turns = np.degrees(tilt.angles[step, 2 * (dim == 2) :])
            chart = f" {tilt[step].chart}" * (tilt[step].chart != "north")
            words.append(f"{body} turned to {_figures(turns, 1.0)}°{chart}")
    return words[:most]


def _figures(values: Floats, scale: float) -> str:
    """Five digits of each, with round-off as zero."""
    words = ", ".join(f"{value:.5g}" for value in np.round(values / scale, 9) * scale + 0.0)
    return f"({words})" if len(values) > 1 else words


def marked(doubts: Iterable[str]) -> list[str]:
    """Warnings as they stand among notes, which have no headings."""
    return [Caution(f"Warning: {doubt}") for doubt in doubts]


def quiet_readings() -> warnings.catch_warnings[None]:
    """Silences a motion's warnings: the scene itself tells of NaN rates and changes of chart."""
    return warnings.catch_warnings(action="ignore", category=ModelWarning)


def analysed(thing: object) -> Analysis:
    """The analysis of what `export` or `view` was given; for a motion, of its reference pose."""
    if isinstance(thing, Analysis):
        return thing
    if isinstance(thing, Motion):
        return analyze(thing.mechanism, tolerance=thing.tolerance)
    if isinstance(thing, Mechanism):
        return analyze(thing)
    if isinstance(thing, Poses):
        raise InputError(
            "no path joins independent poses, so they cannot be drawn as a motion; draw one with "
            "poses.at(i), or move through the targets with mbkin.move"
        )
    raise InputError(
        f"give a Mechanism, an Analysis or a Motion, not {type(thing).__name__}; "
        "mbkin.load reads a model, and modes=[mode] draws a single mode. Forces, influence "
        "lines and assemblies can be drawn too"
    )
