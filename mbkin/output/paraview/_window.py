"""What ParaView's window shows at first: the camera, and where the labels then stand."""

from __future__ import annotations

import textwrap
from functools import partial
from typing import NamedTuple

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import norm
from mbkin.output.scene._camera import Camera, Lettering, is_within
from mbkin.output.scene._scene import Scene
from mbkin.output.scene.drawing._layers import Drawing, Label, Step
from mbkin.output.scene.drawing._mesh import lines
from mbkin.output.scene.drawing._placement import leader_ends

_VIEW_ANGLE = 20.0
# The window is taken to be at least this much wider than high, and to hold so many lines of text.
_ASPECT, _LINES = 1.2, 44.0
# The shares of the window that stay clear for the caption, the key and the legend.
_MARGIN, _LEGEND = 0.085, 0.2
# The share that each further line of the key takes, and as many letters as fit into such a line.
_KEY_LINE, KEY_WIDTH = 0.025, 100
# However long the key is, the mechanism keeps half of the window's height.
_MOST_MARGIN = 0.25
LEGEND_UP_TO = 13
_SIDES = {1: "Left", 0: "Center", -1: "Right"}


class Placed(NamedTuple):
    """`at` is the lower left corner of the text, as the first camera sees it.

    In space, the text's `side` stays `beside` (right, up) its `anchor` while the camera moves.
    """

    label: Label
    at: Floats
    anchor: Floats
    beside: Floats
    side: str


class Window:
    """A legend stands in for the bodies' labels where those are off."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._camera = scene, Camera(scene)
        is_named = "labels" in scene.visible and scene.names_bodies
        self.has_legend = (
            not is_named
            and len(scene.skeleton.bodies) <= LEGEND_UP_TO
            and not scene.skeleton.tables.is_frame
        )
        # ParaView shades in single precision, which fails for a model of extreme size.
        exponent = round(np.log10(scene.skeleton.size))
        self.zoom = 1.0 if -3 <= exponent <= 6 else 10.0**-exponent
        self._middle = self._camera.box().mean(axis=0)
        right, up, depth = (self._camera.points @ self._camera.basis.T - self._middle).T
        beside = max(_MARGIN, _LEGEND * self.has_legend)
        self.key = [line for text in scene.key for line in textwrap.wrap(text, KEY_WIDTH)]
        below = min(_MARGIN + _KEY_LINE * len(self.key[1:]), _MOST_MARGIN)
        half = np.maximum(np.abs(right) / _ASPECT / (1 - 2 * beside), np.abs(up) / (1 - 2 * below))
        self._distance = float((half / np.tan(np.radians(_VIEW_ANGLE / 2)) + depth).max())
        self.depth = float(norm(np.ptp(self._camera.box(), axis=0))) / 2
        self._half = float(half.max())
        self._letter = 2 * self._half / _LINES
        frame = _ASPECT * _LINES, (1 + _MARGIN - 2 * below) * _LINES
        corners = self._middle[:2] + np.outer((-0.5, 0.5), frame) * self._letter
        scene.in_view = partial(is_within, self._camera.basis, corners)
        self._lettering = Lettering(scene, self._camera, frame, self._letter)

    def camera(self) -> dict[str, object]:
        basis, planar = self._camera.basis, self._scene.skeleton.planar
        focus = self.zoom * self._middle @ basis
        return {
            "InteractionMode": "2D" if planar else "3D",
            "CameraParallelProjection": int(planar),
            "CameraViewAngle": _VIEW_ANGLE,
            "CameraPosition": (focus + self.zoom * self._distance * basis[2]).tolist(),
            "CameraFocalPoint": focus.tolist(),
            "CenterOfRotation": focus.tolist(),
            "CameraViewUp": [0, 1, 0] if planar or self._scene.up == 1 else [0, 0, 1],
            "CameraParallelScale": self.zoom * self._half,
        }

    def labels(self, step: Step) -> tuple[list[Placed], dict[str, Drawing]]:
        """Those that have room, and the layer of their leaders. Its eye switches them all."""
        labels = self._scene.shown_labels(step)
        offsets, sizes = self._lettering.place(step, labels)
        kept = np.flatnonzero(~np.isnan(offsets[:, 0]))
        points = np.reshape([labels[k].at for k in kept.tolist()], (-1, 3))
        across = self._letter * self._camera.basis[:2]
        # A little in front of the plane. In space, view.py brings the labels forward.
        ahead = 0.02 * self._scene.skeleton.planar * self._scene.skeleton.size
        places = (
            points
            + (offsets - sizes / 2 + (0.15, 0.05))[kept] @ across
            + ahead * self._camera.basis[2]
        )
        led, half = np.nan_to_num(leader_ends(offsets, sizes, labels))[kept], sizes[kept] / 2
        ends, rest = points + led @ across, offsets[kept] - led
        # The width of a text is only a guess, so the side that faces its point is the one to fix.
        side = np.rint(np.clip(rest[:, 0] / half[:, 0], -1, 1)).astype(np.intp)
        beside = self._letter * (rest - half * np.column_stack([side, np.ones(len(side))]))
        rows = zip(kept.tolist(), places, ends, beside, side.tolist(), strict=True)
        placed = [Placed(labels[k], at, end, by, _SIDES[s]) for k, at, end, by, s in rows]
        names, colours = [label.text for label in labels], [label.colour for label in labels]
        leaders = Drawing(lines(points, ends, kept), names, np.array(colours, np.intp))
        return placed, {} if self._scene.skeleton.large and not labels else {"labels": leaders}
