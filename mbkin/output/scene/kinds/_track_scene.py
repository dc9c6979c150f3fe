"""The scene of a measured motion, as the second body of its first pair sees it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from mbkin._diagnostics import note
from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin._words import listed, when
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import apply, invert, move_point, move_twist
from mbkin.model._items import GROUND
from mbkin.motion.measured._axes import MEANINGLESS
from mbkin.motion.measured._result import Track, body_of, mechanism_of
from mbkin.output.files._csv import Rows
from mbkin.output.scene._choices import Choices, choose_traces
from mbkin.output.scene._scene import Scene, marked
from mbkin.output.scene.axes._bundle import Bundle, joined
from mbkin.output.scene.axes._traces import draw_traces, follow_nodes, spread
from mbkin.output.scene.drawing._layers import Drawing, Step
from mbkin.output.scene.kinds._motion_scene import SAMPLED_POSES, MotionScene
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.output.scene.readings._driven import time_words
from mbkin.output.scene.readings._measured import BodyPairs, axis_curves, axis_rows, measured_pairs
from mbkin.output.scene.readings._numbers import Plot

# The most poses of an animation, points of a trace, and rows of the table beside the scene.
_MOST_POSES, _MOST_TRACED, _MOST_ROWS = 400, 2000, 20_000


# The page plays and plots what counts as a motion's scene.
@MotionScene.register
class TrackScene(Scene):
    """It has the bodies of the chosen pairs, at the steps where all of them are known.

    A `still` is numbered as the track is, and in a gap shows the next step that is known.
    """

    panels = 1

    def __init__(self, track: Track, choices: Choices, *, still: bool = False) -> None:
        self._track, self._pairs = track, _pairs(track, choices)
        names = [name for name in track.markers if any(name in pair for pair in self._pairs)]
        known = np.flatnonzero(np.all([track.known(name) for name in names], axis=0))
        if not len(known):
            raise InputError(
                f"the markers fix {listed(names)} together at no step, so there is nothing to "
                "draw; see the warnings, and choose other markers or pairs"
            )
        super().__init__(Skeleton(Tables(mechanism_of(track, names))), choices)
        self._seen_from, self.warnings = self._pairs[0][1], marked(track.diagnostics)
        self._steps = known[spread(len(known), _MOST_POSES)]
        if still:
            self._steps = known[np.searchsorted(known[:-1], np.arange(len(track)))]
        elif len(self._steps) < len(known):
            words = f"The animation holds {len(self._steps)} of {len(known):,} poses."
            self.notes.append(note("not_drawn", words))
        timeline: Any = SimpleNamespace(time=track.time[self._steps], closed=False)
        self.motion = timeline
        self._bundles = [Bundle(track, self.skeleton, *pair) for pair in self._pairs]
        self._riding["axodes"] = joined([bundle.axode() for bundle in self._bundles])
        rows = choose_traces(self.skeleton, choices.traces)
        poses = self._poses(known[spread(len(known), _MOST_TRACED)])
        paths = follow_nodes(self.skeleton, poses, rows, keep_resting=choices.traces is not None)
        self._traces = draw_traces(self.skeleton, paths)
        self.want("axodes", "screw_axes", "relative_axes", "nodes")
        if choices.traces is not None or not any(len(each.steps) for each in self._bundles):
            self.want("traces")
        self._explain()
        # Many laboratories have y up. A limb, from one body to the next, then runs along y.
        limb = np.abs(np.diff(self.skeleton.anchors[self._bundles[0].pair], axis=0))[0]
        self.up = 1 if self._seen_from != GROUND and limb.argmax() == 1 else 2

    def __len__(self) -> int:
        return len(self._steps)

    def caption(self, number: int) -> str:
        step = int(self._steps[number])
        seen = when(self._seen_from != GROUND, f", seen from {self._seen_from}")
        return f"step {step}, time {time_words(self._track.time, step)}{seen}"

    def step(self, number: int) -> Step:
        steps = self._steps[[number]]
        (pose,), drawings = self._poses(steps), {"traces": self._traces}
        drawings |= self._draw_moved(pose)
        for layer in {bundle.layer for bundle in self._bundles}:
            own = [each.axes(int(steps[0])) for each in self._bundles if each.layer == layer]
            drawings[layer] = joined(own).moved(pose)
        for layer in {"axodes", "screw_axes", "relative_axes"} & set(drawings):
            drawings[layer] = _carried(drawings[layer], pose)
        seer = body_of(self._track, self._seen_from)
        bodies = (body_of(self._track, name) for name in self.skeleton.body_names)
        twists = np.concatenate([body.twist(steps) - seer.twist(steps) for body in bodies])
        twists = move_twist(invert(seer.displacement(steps)), twists)
        return self._finish(number, drawings, velocity=twists)

    def extent(self) -> Floats:
        return self.extent_of(spread(len(self), SAMPLED_POSES).tolist())

    def extent_of(self, steps: Sequence[int]) -> Floats:
        poses = self._poses(self._steps[list(steps)])
        points = [self._swept(poses), *([self._traces.mesh.points] * ("traces" in self.visible))]
        for pose, step in zip(poses, self._steps[list(steps)].tolist(), strict=True):
            drawn = [self._riding["axodes"], *(each.axes(step) for each in self._bundles)]
            points += [drawing.mesh.moved(pose).points for drawing in drawn]
        return np.concatenate(points)

    def curves(self) -> Iterator[Plot]:
        return axis_curves(self._track, self._pairs, self._steps)

    def table(self) -> tuple[str, Rows]:
        count = len(self._track)
        if count > _MOST_ROWS:
            words = f"curves.csv holds {_MOST_ROWS:,} of {count:,} steps; a table alone holds all."
            self.notes.append(note("not_drawn", words))
        return "curves.csv", axis_rows(self._track, self._pairs, spread(count, _MOST_ROWS))

    def _poses(self, steps: Any) -> Floats:
        bodies = (body_of(self._track, name) for name in self.skeleton.body_names)
        poses = np.stack([body.displacement(steps) for body in bodies], axis=1)
        return np.asarray(
            invert(poses[:, [self.skeleton.body_names.index(self._seen_from)]]) @ poses
        )

    def _explain(self) -> None:
        limit = f"{np.degrees(MEANINGLESS):.0f} deg"
        if any(len(bundle.steps) for bundle in self._bundles):
            self.key.append(
                f"Thin lines: the trial's axes, paler as their uncertainty nears {limit}."
            )
        for each in self._bundles:
            if not each.certain:
                self.key.append(f"No axis of {each.name} is certain to {limit}.")
            if len(each.steps) < each.known:
                words = (
                    f"Of the {each.known:,} axes of {each.name}, {len(each.steps)} are drawn: "
                    f"{each.known - each.certain:,} are not certain to {limit}"
                    + when(each.far, f", {each.far:,} lie too far away")
                    + when(len(each.steps) < each.certain - each.far, ", and the rest are thinned")
                )
                self.notes.append(note("not_drawn", f"{words}."))


def _pairs(track: Track, choices: Choices) -> BodyPairs:
    given = (each for each in (choices.pairs, choices.axodes, choices.bodies) if each is not None)
    pairs = [pair for each in given for pair in measured_pairs(track, each)]
    seen = [name for name in track.markers if track.known(name).any()] or list(track.markers)
    usual = [pair for pair in measured_pairs(track, None) if set(pair) <= set(seen)]
    return list(dict.fromkeys(pairs)) or usual or measured_pairs(track, seen)


def _carried(drawing: Drawing, pose: Floats) -> Drawing:
    """The axes' numbers follow their lines."""
    moved = pose[drawing.values["relative_to"]]
    direction = apply(moved[:, :3, :3], drawing.values["direction"])
    point = move_point(moved, drawing.values["point"])
    return replace(drawing, values=drawing.values | {"direction": direction, "point": point})
