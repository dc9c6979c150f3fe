"""The samples of a workspace, in a figure."""

from __future__ import annotations

import numpy as np

from mbkin.output.figures._labels import font_size
from mbkin.output.figures._panel import MOST_VECTOR_PATHS, Panel
from mbkin.output.figures._paths import rgba
from mbkin.output.scene._camera import Camera
from mbkin.output.scene.drawing._cloud import Cloud

# The room for the colour bar, in letters; and the area, in points, that all samples share.
COLOUR_BAR, _INK = 7.5, 14_000


def draw_cloud(cloud: Cloud, panel: Panel, camera: Camera, *, keyed: bool) -> None:
    """A `keyed` panel gives its figure a colour bar and a legend."""
    ax, size, figure = panel.ax, font_size(), panel.ax.figure.figure
    for marks in cloud.marks.values():
        order = np.argsort(marks.points @ camera.basis[2], kind="stable")
        x, y = panel.project(marks.points[order]).T[:2]
        if marks.colour is not None:
            ax.scatter(
                x, y, s=5, c=[rgba(marks.colour)], linewidths=0, zorder=1.2, label=marks.title
            )
            continue
        area = min(_INK / len(x), 12) * (1.0 if cloud.space.dim == 2 else 0.4)
        dots = ax.scatter(x, y, s=area, c=cloud.conditioning[order], linewidths=0, zorder=1)
        dots.set(clim=cloud.scale, rasterized=len(x) > MOST_VECTOR_PATHS)
        if keyed:
            letter = size / 72 / figure.get_figwidth()
            place = figure.add_axes((1 - (COLOUR_BAR - 0.5) * letter, 0.25, letter, 0.5))
            figure.colorbar(dots, place).set_label("inverse condition number", size=size)
            place.tick_params(labelsize=size)
    if keyed and len(cloud.marks) > 1:
        handles = ax.get_legend_handles_labels()[0]
        figure.legend(
            handles=handles, loc="lower right", frameon=False, fontsize=size, markerscale=2
        )
