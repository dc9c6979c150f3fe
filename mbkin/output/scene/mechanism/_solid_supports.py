"""Supports in space and in large models: a pyramid pins, a slab clamps, and a plate below rolls."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import cross, norm
from mbkin.model.joints._freedom import X, Z
from mbkin.model.joints._kinds import freedoms_of
from mbkin.output.scene.drawing._mesh import (
    BOX,
    EMPTY,
    PYRAMID,
    Mesh,
    merge,
    revolve,
    stamp,
    unit,
)
from mbkin.output.scene.mechanism._skeleton import Skeleton

# In radii.
_TALL = 7.0


def solid_supports(skeleton: Skeleton) -> Mesh:
    """One under each joint of the ground, unless the ground has a form there."""
    outline, tables = skeleton.outline, skeleton.tables
    if skeleton.shaped[skeleton.part == 0].any() and not skeleton.planar:
        return EMPTY
    joints, side = np.nonzero(skeleton.joint_bodies == 0)
    at_node = np.isin(joints, tables.supports)
    clamps = np.where(
        at_node, tables.are(lambda kind: kind.is_keyed)[joints], ~tables.placed[joints]
    )
    rolls = at_node & tables.are(lambda kind: any(f.slide.any() for f in kind.sample()))[joints]
    ends = skeleton.distance_points[skeleton.distance_bodies == 0]
    tips = np.concatenate([skeleton.joint_points[joints, side], ends])
    marks = np.concatenate([np.c_[clamps, rolls], np.zeros((len(ends), 2), bool)])
    shown = np.unique(tips, axis=0, return_index=True)[1]
    own = outline.points[outline.item == 0]
    if "sheets" in outline.cells and not skeleton.planar and len(own) > 2:
        margin, at = 1e-6 * skeleton.size, tips[shown]
        shown = shown[((at < own.min(0) - margin) | (at > own.max(0) + margin)).any(axis=1)]
    tips, (clamps, rolls), tall = tips[shown], marks[shown].T, _TALL * skeleton.radius
    if tables.is_structure:
        tall = min(tall, 0.06 * skeleton.unit) * (0.75 if not skeleton.large else 1)
    down = np.tile(-tall * np.eye(3)[skeleton.up], (len(tips), 1))
    for row in np.flatnonzero(rolls).tolist():
        down[row] = tall * _held_way(skeleton, int(joints[shown[row]]), tips[row], down[row] / tall)
    feet = tips + down * np.where(clamps, 0.4, 1.0)[:, None]
    tracks = feet[rolls] + 0.25 * down[rolls]
    shape = _flat if skeleton.large and (skeleton.planar or not tables.is_structure) else _solid
    return merge(
        [
            shape(tips[~clamps], feet[~clamps], 0.85 * tall, True),
            shape(tips[clamps], feet[clamps], 1.15 * tall, False),
            shape(tracks, tracks + 0.12 * down[rolls], 1.15 * tall, False),
        ]
    )


def _held_way(skeleton: Skeleton, joint: int, at: Floats, down: Floats) -> Floats:
    """A roller stands across its slides: below its node if it can, and else on the outside."""
    slides = np.array([each.slide for each in freedoms_of(skeleton.joints[joint], skeleton.dim)])
    for way in (down, unit(at - skeleton.tables.centre), *np.eye(3)[: skeleton.dim]):
        if norm(across := way - (slides @ way) @ slides) > 0.3:
            return unit(across)
    return down


def _solid(tips: Floats, feet: Floats, half: float, is_pointed: bool) -> Mesh:
    return revolve(PYRAMID if is_pointed else BOX, feet, tips, half, np.zeros(len(tips), np.intp))


def _flat(tips: Floats, feet: Floats, half: float, is_pointed: bool) -> Mesh:
    aside = 0.7 * half * unit(np.where(feet[:, 2:] == tips[:, 2:], cross(Z, feet - tips), X))
    top = 0 * aside if is_pointed else aside
    corners = np.stack([feet - aside, feet + aside, tips + top, tips - top], axis=1)
    sheets = [[0, 1, 2], [0, 2, 3]][: 2 - is_pointed]
    return stamp(corners, np.zeros(len(tips), np.intp), sheets=sheets)
