"""Bars coloured by their axial force: red for tension and blue for compression."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import move_point
from mbkin.output.document._figures import short_figure
from mbkin.output.scene.drawing._layers import (
    BLUE,
    INK,
    MAGENTA,
    RED,
    ROD_GREY,
    Drawing,
    Label,
    channels,
)
from mbkin.output.scene.mechanism._joint_symbols import rod_bars
from mbkin.output.scene.mechanism._skeleton import Skeleton

# The page makes a trace for each colour, so tension and compression each have only so many.
_SHADES = 8


def draw_tensions(
    skeleton: Skeleton,
    names: list[str],
    lines: Ints,
    tensions: Floats,
    greatest: float,
    pose: Floats | None,
) -> Drawing:
    """`lines` are numbers among the joints and then the distances."""
    ends = np.concatenate([skeleton.joint_points, skeleton.distance_points])[lines]
    bodies = np.concatenate([skeleton.joint_bodies, skeleton.distance_bodies])[lines]
    items = np.arange(len(lines))
    mesh = rod_bars(skeleton, ends, bodies, items, pose, above=1)
    middles = (ends if pose is None else move_point(pose[bodies], ends)).mean(axis=1)
    order = () if skeleton.large else np.argsort(-np.abs(tensions), kind="stable").tolist()
    labels = [Label(short_figure(tensions[k]), middles[k], INK) for k in order]
    values = {"item": items, "body_a": bodies[:, 0], "body_b": bodies[:, 1], "tension": tensions}
    return Drawing(mesh, names, _tension_colours(tensions / (greatest or 1)), values, labels=labels)


def tension_key(greatest: float) -> str:
    return f"Tension is red and compression blue, at their deepest for {greatest:.5g}."


def _tension_colours(shares: Floats) -> Ints:
    """From grey to red or to blue. Rounding up keeps the grey for rods that carry nothing."""
    known = np.nan_to_num(shares)
    shade = (np.ceil(np.abs(known) * _SHADES) / _SHADES)[:, None] ** 0.7
    full, grey = channels(np.where(known > 0, RED, BLUE)), channels(np.array(ROD_GREY))
    mixed = np.rint(shade * full + (1 - shade) * grey).astype(np.intp) @ [1 << 16, 1 << 8, 1]
    return np.where(np.isnan(shares), MAGENTA, mixed)
