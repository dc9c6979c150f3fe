"""Scenes as the JSON that the page's script reads."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbkin._diagnostics import note
from mbkin._types import Ints
from mbkin.motion._motion import Motion, is_timed
from mbkin.motion._pose_set import route_of
from mbkin.output.files._safe_text import printable
from mbkin.output.scene._camera import Camera, Lettering
from mbkin.output.scene._scene import Scene
from mbkin.output.scene.axes._traces import spread
from mbkin.output.scene.drawing._layers import Drawing, Step, styles
from mbkin.output.scene.drawing._mesh import Mesh
from mbkin.output.scene.drawing._placement import leader_ends
from mbkin.output.scene.kinds._live_scene import PRESENT, LiveScene
from mbkin.output.scene.kinds._mode_scene import ModeScene
from mbkin.output.scene.kinds._motion_scene import MotionScene
from mbkin.output.web._levelling import levelled

# The poses of a motion are thinned out to about this many bytes, within these counts.
MOTION_BYTES = 16_000_000
LEAST_POSES, MOST_POSES = 12, 400
MOST_CURVES = 300
_CURVE_SAMPLES = 2000
_LEVELS = 65535
_HOVERED = {
    *("pitch", "magnitude", "direction", "point", "far", "vector", "tilt_angles", "length"),
    *("body", "body_a", "body_b", "redundant", "moment", "tension", "at_least"),
}
# In a large model nobody could aim at these, and they would fill most of the page.
_DETAIL = ("nodes", "frames", "displacements")
# Labels are placed for a drawing that is so many letters wide and high.
_FRAME = np.array([62.0, 44.0])
# A crowded model starts without labels. They are then placed anew in so many poses of a motion.
_PLACED_POSES = 16
# The offset of a label that found no room: just above its point.
_WITHOUT_ROOM = 0.0, 1.2


class Pool:
    """Arrays, lists of names and meshes, each stored once however many steps use it."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[str, bytes | tuple[str, ...]], int] = {}
        self.entries: list[tuple[str, ...]] = []
        self.bytes = 0
        self._meshes: dict[str, tuple[Mesh, dict[str, Any]]] = {}

    def array(self, values: NDArray[Any]) -> int:
        kind = "<f8"
        if values.dtype.kind != "f":
            kind = "<u2" if values.size and 0 <= values.min() <= values.max() <= _LEVELS else "<i4"
        return self._add(kind, values.astype(kind, copy=False).tobytes())

    def names(self, names: Sequence[str]) -> int:
        return self._add("names", tuple(names))

    def mesh(self, layer: str, mesh: Mesh, *, rides: bool) -> dict[str, Any]:
        """Sixteen bits across the mesh's own box are enough to draw; hover text is exact."""
        if layer not in self._meshes or self._meshes[layer][0] is not mesh:
            low, high = mesh.box
            grain = (high - low) / _LEVELS
            levels = np.rint((mesh.points - low) / np.where(grain > 0, grain, 1.0))
            self._meshes[layer] = (
                mesh,
                {
                    "low": low.tolist(),
                    "grain": grain.tolist(),
                    "points": self._add("<u2", levels.astype("<u2").tobytes()),
                    "item": self.array(mesh.item),
                    "carrier": self.array(mesh.carrier) if rides else None,
                    "cells": {kind: self.array(rows) for kind, rows in mesh.cells.items()},
                },
            )
        return self._meshes[layer][1]

    def _add(self, kind: str, content: bytes | tuple[str, ...]) -> int:
        number = self._numbers.setdefault((kind, content), len(self.entries))
        if number == len(self.entries):
            self.entries.append(entry := _entry(kind, content))
            self.bytes += sum(map(len, entry))
        return number


def _entry(kind: str, content: bytes | tuple[str, ...]) -> tuple[str, ...]:
    """A type and its content: base64 for an array, or the names."""
    if isinstance(content, bytes):
        return kind, base64.b64encode(content).decode()
    return kind, *map(printable, content)


class Unpooled(Pool):
    """For a message on its own: each entry stands in the place of its number."""

    def _add(self, kind: str, content: bytes | tuple[str, ...]) -> Any:
        return _entry(kind, content)


def page_data(scenes: Sequence[Scene]) -> dict[str, Any]:
    """The scenes of one mechanism. The page opens on the first."""
    pool, skeleton = Pool(), scenes[0].skeleton
    motions = sum(isinstance(scene, MotionScene) for scene in scenes)
    encoded = [_scene(scene, pool, max(motions, 1)) for scene in scenes]
    # The first scene knows best whether its axes would hide the mechanism.
    later = set().union(*(scene.visible for scene in scenes)) - {"screw_axes", "relative_axes"}
    visible = scenes[0].visible | later
    drawn = {layer for scene in encoded for step in scene["steps"] for layer in step["layers"]}
    return {
        "title": printable(skeleton.name),
        "planar": skeleton.planar,
        "listed": scenes[0].is_listed,
        "large": skeleton.large,
        "labelled": "labels" in visible,
        "bodies": pool.names(skeleton.body_names),
        "jointKinds": pool.names(scenes[0].joints.kinds),
        "layers": {
            name: layer._asdict() | {"visible": name in visible}
            for name, layer in styles(planar=skeleton.planar).items()
            if name in drawn
        },
        "scenes": encoded,
        "pool": pool.entries,
    }


def _scene(scene: Scene, pool: Pool, sharers: int) -> dict[str, Any]:
    camera, numbers, steps = Camera(scene), np.arange(len(scene)), []
    data: dict[str, Any] = {"eye": camera.basis[2].tolist(), "size": scene.skeleton.size}
    data["up"] = scene.up
    if isinstance(scene, MotionScene):
        is_live = isinstance(scene, LiveScene)
        numbers = np.array([PRESENT]) if is_live else _affordable_poses(scene, sharers)
        data["motion"] = _motion(scene, pool)
    elif scene.is_listed and (room := _room(scene)) < len(scene):
        numbers = numbers[:room]
        scene.notes.append(
            note(
                "not_drawn",
                f"The page holds the first {room} of {len(scene):,} assemblies; "
                "mbkin.export writes all.",
            )
        )
    lettering = lettering_of(scene, camera)
    stride = -(-len(numbers) // _PLACED_POSES) if "motion" in data else 1
    for count, step in enumerate(scene.steps(numbers.tolist())):
        number = int(numbers[count])
        labels = labels_data(scene, step, lettering, pool, keep=count % stride > 0)
        steps.append(_step(scene, step, pool) | {"number": number, "labels": labels})
        if isinstance(scene, ModeScene):
            with suppress(IndexError):  # A rigid model has a step, but no mode.
                steps[-1]["input"] = printable(scene.mode(number).input or "")
    points = camera.points
    return data | {"steps": steps, "box": [points.min(0).tolist(), points.max(0).tolist()]}


def lettering_of(scene: Scene, camera: Camera) -> Lettering:
    letter = 1.15 * float((np.ptp(camera.box()[:, :2], axis=0) / _FRAME).max())
    return Lettering(scene, camera, _FRAME.tolist(), letter)


def _room(scene: Scene, sharers: int = 1) -> int:
    """What a second pose adds to the first is the price of each."""
    trial = Pool()
    _step(scene, scene.step(0), trial)
    before = trial.bytes
    _step(scene, scene.step(len(scene) // 2), trial)
    affordable = MOTION_BYTES // sharers // max(trial.bytes - before, 1)
    return min(max(affordable, LEAST_POSES), MOST_POSES)


def _affordable_poses(scene: MotionScene, sharers: int) -> Ints:
    numbers = spread(len(scene), _room(scene, sharers))
    if len(numbers) < len(scene):
        scene.notes.append(
            note(
                "not_drawn",
                f"The page holds {len(numbers)} of {len(scene):,} poses; mbkin.export writes all.",
            )
        )
    return numbers


def _motion(scene: MotionScene, pool: Pool) -> dict[str, Any]:
    samples = spread(len(scene), _CURVE_SAMPLES)
    numeric = (curve for curve in scene.curves() if curve.values.dtype.kind == "f")
    curves, timed, followed = list(islice(numeric, MOST_CURVES)), True, None
    if is_computed := isinstance(scene.motion, Motion):  # A measured one is not.
        timed, route = is_timed(scene.motion), route_of(scene.motion)
        followed = route.drive.channels[0].name if route.is_mode else None
    shown = [
        {
            "group": curve.group if is_computed or curve.group == "time" else "axis",
            "name": printable(curve.name),
            "unit": curve.unit,
            "values": pool.array(values[samples]),
        }
        for curve, values in zip(curves, levelled(curves, scene.skeleton.size), strict=True)
    ]
    if next(numeric, None):
        scene.notes.append(
            note("not_drawn", f"The page plots {MOST_CURVES} curves; mbkin.export writes all.")
        )
    return {
        "curves": shown,
        "samples": pool.array(samples),
        "closed": bool(scene.motion.closed),
        "timed": timed,
        "input": followed and printable(followed),
    }


def _step(scene: Scene, step: Step, pool: Pool) -> dict[str, Any]:
    left_out = set(_DETAIL) - scene.visible if scene.skeleton.large else set()
    layers = {
        layer: drawing_data(drawing, pool, layer)
        for layer, drawing in step.drawings.items()
        if drawing.mesh.cells and layer not in left_out
    }
    return {"caption": printable(step.caption), "layers": layers}


def labels_data(
    scene: Scene, step: Step, lettering: Lettering, pool: Pool | None = None, *, keep: bool = False
) -> dict[str, Any]:
    """The most important come first. One that finds no room may find it once the user zooms in.

    They may `keep` the places of an earlier step, if all of their layers start switched off.
    """
    pool, by_layer = pool or Unpooled(), {k: scene.labels(step, k) for k in scene.layers_by_rank()}
    labels = [label for own in by_layer.values() for label in own]
    keep = keep and not any(by_layer.get(layer) for layer in scene.visible)
    offsets, sizes = lettering.kept(labels) if keep else lettering.place(step, labels)
    offsets = np.where(np.isnan(offsets), _WITHOUT_ROOM, offsets).round(2)
    return {
        "layers": pool.names([layer for layer, own in by_layer.items() for _ in own]),
        "texts": pool.names([label.text for label in labels]),
        "points": pool.array(np.array([label.at for label in labels], float)),
        "colours": pool.array(np.array([label.colour for label in labels], np.intp)),
        "offsets": pool.array(offsets),
        "leaders": pool.array(~np.isnan(leader_ends(offsets, sizes, labels)[:, 0])),
    }


def drawing_data(drawing: Drawing, pool: Pool, layer: str = "") -> dict[str, Any]:
    """What rides on the bodies is stored once, and each step has only their displacements."""
    data = pool.mesh(layer, drawing.at_rest or drawing.mesh, rides=drawing.pose is not None) | {
        "box": drawing.mesh.box.tolist(),
        "names": pool.names(drawing.names),
        "colours": pool.array(drawing.colours),
        "values": {k: pool.array(v) for k, v in drawing.values.items() if k in _HOVERED},
    }
    return data if drawing.pose is None else data | {"pose": pool.array(drawing.pose[:, :3])}
