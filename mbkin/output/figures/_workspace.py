"""A workspace as a figure: the mechanism on its cloud of samples."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from mbkin.analysis.workspace._result import Workspace
from mbkin.output.figures._figure import save
from mbkin.output.figures._labels import font_size
from mbkin.output.figures._panel import MOST_VECTOR_PATHS, Panel
from mbkin.output.figures._paths import rgba
from mbkin.output.figures._sheet import new_sheet
from mbkin.output.files._writing import Place, Written
from mbkin.output.scene._camera import Camera
from mbkin.output.scene._workspace import WorkspaceScene

# The room for the colour bar, in letters; and the area, in points, that all samples share.
_BAR, _INK = 7.5, 14_000


def draw_workspace(space: Workspace, file: Place) -> Written:
    scene, size = WorkspaceScene(space), font_size()
    camera = Camera(scene)
    figure, (ax,) = new_sheet(camera, 1, titled=True, spare=_BAR)
    panel = Panel(ax, scene, camera)
    panel.show(0, f"{scene.skeleton.name}, workspace of {space.node}")
    for marks in scene.marks.values():
        order = np.argsort(marks.points @ camera.basis[2], kind="stable")
        x, y = panel.project(marks.points[order]).T
        if marks.colour is not None:
            ax.scatter(x, y, 5, [rgba(marks.colour)], linewidths=0, zorder=1.2, label=marks.title)
            continue
        area = min(_INK / len(x), 12) * (1.0 if scene.skeleton.planar else 0.4)
        cloud = ax.scatter(x, y, area, scene.conditioning[order], linewidths=0, zorder=1)
        cloud.set(clim=scene.scale, rasterized=len(x) > MOST_VECTOR_PATHS)
        letter = size / 72 / figure.get_figwidth()
        place = figure.add_axes((1 - (_BAR - 0.5) * letter, 0.25, letter, 0.5))
        figure.colorbar(cloud, place).set_label("conditioning", size=size)
        place.tick_params(labelsize=size)
    if len(scene.marks) > 1:
        figure.legend(loc="lower right", frameon=False, fontsize=size, markerscale=2)
    if not scene.skeleton.planar:
        panel.add_triad()
    save(figure, file)
    return Written(Path(file), [*scene.warnings, *scene.notes])
