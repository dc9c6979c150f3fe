"""The scene of a motion."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from mbkin._diagnostics import note
from mbkin._errors import InputError
from mbkin._result import muted
from mbkin._types import Floats
from mbkin.analysis._clusters import lasting_clusters
from mbkin.equations._contacts import touching_edges
from mbkin.geometry._charts import NAMES as CHARTS
from mbkin.geometry._screws import Screw
from mbkin.motion._motion import Motion
from mbkin.motion.drives._drive import is_angle
from mbkin.output.files._csv import Rows
from mbkin.output.scene._choices import Choices, choose_axodes, choose_traces
from mbkin.output.scene._scene import marked
from mbkin.output.scene.axes._traces import draw_axodes, draw_traces, follow_nodes, spread
from mbkin.output.scene.drawing._layers import Step
from mbkin.output.scene.kinds._axis_scene import AxisScene, Reach
from mbkin.output.scene.mechanism._skeleton import MOVING_TRIANGLES, Skeleton
from mbkin.output.scene.readings._curves import drive_curves, point_curves, tilt_curves
from mbkin.output.scene.readings._driven import drive_words, driven, time_words
from mbkin.output.scene.readings._force_curves import effort_curves, reaction_curves
from mbkin.output.scene.readings._numbers import Plot
from mbkin.solver.rank._ranked import rank_of, tables_of

# A caption has room for this many driven values.
_CAPTIONED = 3
# Axes come and go in a motion, and the picture cannot widen for them all.
_REACH = Reach(0.5, 0.5)
# In space, more traces than this would be taken for axes, and crowd out their labels.
_TRACES_AMONG_AXES = 3
# So many poses stand for all, where the room that they take is measured.
SAMPLED_POSES = 60
_DERIVATIVES = (("", ""), ("rate", "/s"), ("acceleration", "/s^2"))


class MotionScene(AxisScene):
    """A step for each pose of a motion."""

    motion: Motion
    _has_axes = True
    panels = 1

    def __init__(
        self, motion: Motion, choices: Choices, *, redundant: Collection[str] | None = None
    ) -> None:
        if not len(motion):
            raise InputError("the motion has no steps to draw; pass the mechanism instead")
        skeleton = self._skeleton_of(motion)
        self.motion, self._poses = motion, motion.displacements()
        clusters = lasting_clusters(rank_of(motion), self._poses) if self._has_axes else None
        super().__init__(
            skeleton,
            choices,
            redundant=redundant,
            poses=self._poses,
            driven=motion.drive,
            clusters=clusters,
        )
        # Where several drives move at once, the axes say more of the drives than of the mechanism.
        is_single = len(motion.drive) <= 1 and not skeleton.tables.is_frame
        self._add_axes(choices, _REACH, one_freedom=is_single, wanted=self._has_axes and is_single)
        self.warnings = marked(motion.diagnostics)
        rows, named = choose_traces(skeleton, choices.traces), choices.traces is not None
        self.traces = follow_nodes(skeleton, self._poses, rows, keep_resting=named)
        self._traces = draw_traces(skeleton, self.traces)
        has_axes = not skeleton.planar and "screw_axes" in self.visible
        if named or not has_axes or len(self.traces.rows) <= _TRACES_AMONG_AXES:
            self._want("traces", len(self.traces.rows), always=named)
        pairs = choose_axodes(
            skeleton, choices.axodes, self.notes if "axodes" in self._show else []
        )
        self._riding["axodes"] = draw_axodes(skeleton, motion, pairs)
        if choices.axodes is not None:
            self._wanted.add("axodes")
        self.tilts = motion.orientations()
        self._charts = np.argmax(self.tilts.chart[..., None] == np.array(CHARTS), axis=-1)
        with muted():  # The scene's own note tells of NaN rates.
            self._twists = motion.twists()
        if np.isnan(self._twists).any():
            self.notes.append(
                note(
                    "rates_undefined",
                    "Rates are NaN at dead points, where the drive does not fix them.",
                )
            )
        self._driven = driven(motion)

    def __len__(self) -> int:
        return len(self._poses)

    def caption(self, number: int) -> str:
        time, values = self.motion.time, drive_words(self.motion, self._driven, number, _CAPTIONED)
        when = [] if time is None else [f"time {time_words(time, number)}"]
        return ", ".join([f"step {number}", *when, *values])

    def extent(self) -> Floats:
        return self._swept(self._poses[spread(len(self), SAMPLED_POSES)])

    def extent_of(self, steps: Sequence[int]) -> Floats:
        if "axodes" in self.visible:
            return self.extent()
        paths = [self._traces.mesh.points] if "traces" in self.visible else []
        return np.concatenate([self._swept(self._poses[list(steps)]), *paths])

    def framed_steps(self) -> Iterable[int]:
        is_named = any(symbols.named.any() for symbols in self._axes.values())
        return map(int, spread(len(self), SAMPLED_POSES if is_named else 8))

    def step(self, number: int) -> Step:
        drawings = self._draw_moved(self._poses[number])
        angles, charts = self.tilts.angles[number], self._charts[number]
        for layer in ("bodies", "frames"):
            drawing = drawings[layer]
            body = drawing.values["body"]
            values = {"tilt_angles": angles[body], "tilt_chart": charts[body]}
            drawings[layer] = replace(drawing, values=drawing.values | values)
        drawings |= self._draw_axes(number)
        drawings["traces"] = self._traces
        return self._finish(number, drawings, velocity=self._twists[number])

    def curves(self) -> Iterator[Plot]:
        motion, skeleton = self.motion, self.skeleton
        if motion.time is not None:
            yield Plot("time", "time", "s", motion.time)
        yield from drive_curves(motion)
        if self.forces is not None:
            yield from effort_curves(self.forces)
            yield from reaction_curves(self.forces)
        measures = skeleton.tables.measures
        angles = {
            name: is_angle(motion.mechanism, name) for name in (*measures, *motion.coordinates)
        }
        for order, (derivative, per_time) in enumerate(
            _DERIVATIVES[: 1 if skeleton.large else None]
        ):
            for name, angle in angles.items():
                group, read = (
                    ("measure", motion.value) if name in measures else ("joint", motion.joint)
                )
                with muted():
                    values = read(name, order)
                yield Plot(derivative or group, name, "rad" + per_time if angle else "", values)
                is_ball = name.endswith(".phi") and name not in skeleton.tables.joint_index
                if not order and is_ball and group == "joint":
                    ball = name.removesuffix(".phi")
                    yield Plot(group, f"{ball}.chart", "", motion.joint_tilt(ball).chart)
        for name in touching_edges(rank_of(motion).system):
            contact = motion.contact(name)
            yield Plot("contact", f"{name}.pressure_angle", "rad", contact.pressure_angle)
            yield from point_curves("contact", f"{name}.", contact.point, skeleton.dim)
        for name, path in zip(self.traces.names, self.traces.paths.swapaxes(0, 1), strict=True):
            yield from point_curves("node", f"{name}.", path, skeleton.dim)
        for body in np.flatnonzero(~skeleton.particle)[1:]:
            yield from tilt_curves(
                "tilt", skeleton.body_names[body], self.tilts[:, body], skeleton.dim
            )

    def table(self) -> tuple[str, Rows]:
        curves = list(self.curves())
        rows = zip(range(len(self)), *(curve.values.tolist() for curve in curves), strict=True)
        return "curves.csv", chain([["step", *(curve.heading for curve in curves)]], rows)

    def _skeleton_of(self, motion: Motion) -> Skeleton:
        return Skeleton(tables_of(motion), MOVING_TRIANGLES)

    def _pose(self, number: int) -> Floats:
        return np.asarray(self._poses[number])

    def _screws(self, number: int, bodies: list[str], others: list[str]) -> Screw:
        return self.motion.screws(number, bodies, others)
