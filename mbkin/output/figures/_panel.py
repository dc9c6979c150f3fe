"""One step of a scene in one of Matplotlib's axes."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection

from mbkin._types import Floats
from mbkin.output.figures._flat import flat_strokes
from mbkin.output.figures._labels import Labels, font_size
from mbkin.output.figures._paths import POINTS_PER_PIXEL, rgba
from mbkin.output.figures._spatial import shaded, spatial_strokes
from mbkin.output.files._safe_text import one_line
from mbkin.output.scene._camera import Camera, is_within
from mbkin.output.scene._scene import Scene
from mbkin.output.scene.drawing._layers import JOINT_GREY, Drawing, styles
from mbkin.output.scene.drawing._placement import ink_of

# With more paths than this, a vector file holds the shapes as an image. Its text stays text.
MOST_VECTOR_PATHS = 15_000
_LONGEST_TITLE = 110
_SHAPES = 2


class Panel:
    """Plain axes get the camera's projection; 3D axes get the shapes themselves."""

    def __init__(self, ax: Axes, scene: Scene, camera: Camera) -> None:
        self.ax, self._scene, self._basis = ax, scene, camera.basis
        self._is_3d = ax.name == "3d"
        self._drawn: list[Artist] = []
        self._places: dict[str, int] = {}
        self.labels: Labels | None = None

    def show(self, number: int, title: str | None) -> None:
        """It takes the place of the step that was shown before."""
        for artist in self._drawn:
            artist.remove()
        scene = self._scene
        if not self._is_3d:
            limits = np.column_stack([self.ax.get_xlim(), self.ax.get_ylim()])
            scene.in_view = partial(is_within, self._basis, limits)
        step = scene.step(number)
        drawings = scene.shown(step)
        self._drawn = [*(self._solids if self._is_3d else self._projection)(drawings)]
        self._drawn += [
            self._dots(layer, d) for layer, d in drawings.items() if self._has_dots(layer, d)
        ]
        labels = scene.shown_labels(step) if "labels" in scene.visible else []
        ink = ink_of(drawings.values() if labels else ())
        self.labels = Labels(self.ax, labels, ink, self.project, self._places)
        self._drawn += [self.labels, *self.labels.texts]
        if title is not None and "caption" in scene.visible:
            look: dict[str, Any] = {"size": font_size(), "parse_math": False, "usetex": False}
            self.ax.set_title(one_line(title, _LONGEST_TITLE), loc="left", pad=3, **look)

    def project(self, points: Floats) -> Floats:
        if not self._is_3d:
            return np.asarray(points @ self._basis[:2].T)
        seen = np.insert(points, 3, 1.0, axis=1) @ self.ax.get_proj().T  # type: ignore[attr-defined]
        return np.asarray(seen[:, :2] / seen[:, 3:])

    def add_triad(self) -> None:
        """The world's axes, in the lower left corner."""
        look: dict[str, Any] = {"color": tuple(rgba(JOINT_GREY)), "xycoords": "axes points"}
        corner, length = np.full(2, 2.1 * font_size()), 1.5 * font_size()
        for letter, way in zip("xyz", self._basis[:2].T, strict=True):
            if np.hypot(*way) > 0.3:
                arrow = {
                    "arrowstyle": "-",
                    "color": look["color"],
                    "lw": 0.6,
                    "shrinkA": 0,
                    "shrinkB": 0,
                }
                self.ax.annotate(
                    "", tuple(corner), tuple(corner + length * way), arrowprops=arrow, **look
                )
                at = corner + length * way + 0.45 * font_size() * way / np.hypot(*way)
                size = 0.8 * font_size()
                self.ax.annotate(letter, tuple(at), ha="center", va="center", size=size, **look)

    def _has_dots(self, layer: str, drawing: Drawing) -> bool:
        """Those of a small model's bodies lie inside their shapes."""
        return "dots" in drawing.mesh.cells and (layer != "bodies" or self._scene.skeleton.large)

    def _dots(self, layer: str, drawing: Drawing) -> Artist:
        skeleton = self._scene.skeleton
        points = drawing.mesh.points[drawing.mesh.of("dots")[:, 0]]
        size = POINTS_PER_PIXEL * styles(planar=skeleton.planar)[layer].dot_size
        size *= min(1.0, 12 / np.sqrt(len(points)))
        look: dict[str, Any] = {"c": rgba(drawing.cell_colours("dots")), "s": size**2, "lw": 0}
        if self._is_3d:
            return self.ax.scatter(*points.T, depthshade=False, **look)
        # The ends of a measure belong under the eyes of its cylinder.
        zorder = _SHAPES + (-0.5 if layer == "measures" else 0.5)
        limits = self.ax.dataLim.frozen()
        dots = self.ax.scatter(*self.project(points).T, zorder=zorder, **look)
        self.ax.dataLim.set(limits)
        dots.set_rasterized(len(points) > MOST_VECTOR_PATHS)
        return dots

    def _projection(self, drawings: Mapping[str, Drawing]) -> list[Artist]:
        skeleton = self._scene.skeleton
        if skeleton.planar:
            strokes = flat_strokes(drawings, skeleton)
        else:
            strokes = spatial_strokes(drawings, skeleton, self._basis)
        shapes = PathCollection(
            strokes.paths,
            facecolors=strokes.faces,
            edgecolors=strokes.edges,
            linewidths=strokes.widths.tolist(),
            capstyle="round",
            joinstyle="round",
            snap=False,
            zorder=_SHAPES,
        )
        corners = sum(len(path) for path in strokes.paths)
        shapes.set_rasterized(corners > 6 * MOST_VECTOR_PATHS)
        return [self.ax.add_collection(shapes, autolim=False)]

    def _solids(self, drawings: Mapping[str, Drawing]) -> list[Artist]:
        from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

        style = styles(planar=self._scene.skeleton.planar)
        corners, colours, artists = [np.zeros((0, 3, 3))], [np.zeros((0, 4))], []
        for layer, drawing in drawings.items():
            for kind, cells in drawing.mesh.cells.items():
                points = drawing.mesh.points[cells]
                paint = rgba(
                    drawing.cell_colours(kind), style[layer].opacity if kind == "sheets" else 1
                )
                if cells.shape[1] == 3:
                    corners.append(points)
                    colours.append(shaded(paint, points @ self._basis.T))
                elif kind == "lines":
                    width = POINTS_PER_PIXEL * style[layer].line_width
                    artists.append(Line3DCollection(points, colors=paint, linewidths=width))
        if len(corners) > 1:
            faces = np.concatenate(colours)
            artists.append(
                Poly3DCollection(np.concatenate(corners), facecolors=faces, linewidths=0)
            )
        return [self.ax.add_collection(artist, autolim=False) for artist in artists]
