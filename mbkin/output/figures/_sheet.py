"""A figure of mbkin's own, sized to what it shows, and the axes that a user lends."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mbkin.output.figures._labels import font_size
from mbkin.output.figures._paths import rgba
from mbkin.output.files._safe_text import printable
from mbkin.output.scene._camera import Camera
from mbkin.output.scene.drawing._layers import JOINT_GREY

# Letters stay letters, in fonts that journals accept; and the same picture gives the same file.
FILE_SETTINGS = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "mbkin"}
NOTEBOOK_DPI = 110
# In heights of a letter: the room round a drawing for its labels, and the least width of a panel.
_MARGIN, _LEAST_WIDTH = 3.0, 26.0
# The labels of axes are long, and stand at the rim: their room in one panel, and in several.
_AXIS_MARGINS = 9.0, 8.0
_PAGE_COLUMNS, _MOST_COLUMNS = 4, 6
# Drawings that are this much wider than high, such as beams, read best one above another.
_WIDE = 2.2
# In letters: the least room for the drawing in a panel, and for one whose axes need labels.
_LEAST_ROOM, _ROOM_FOR_AXES = 12, 27


class Sheet(Figure):
    """It shows itself in a notebook without pyplot, and `savefig` keeps its text as text."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context(FILE_SETTINGS):  # type: ignore[arg-type]
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=NOTEBOOK_DPI)
        return stream.getvalue()


def new_sheet(
    camera: Camera,
    count: int,
    *,
    titled: bool,
    key: Sequence[str] = (),
    spare: float = 0.0,
    roomy: bool = False,
) -> tuple[Sheet, list[Axes]]:
    """`count` panels at one scale, in about Matplotlib's usual size, with the `key` beneath.

    `spare` is the room, in letters, that stays free on the right. A `roomy` sheet may grow.
    """
    letter, (low, high) = font_size() / 72, camera.box()[:, :2]
    span, margin, title = high - low, _MARGIN * letter, 1.9 * letter * titled
    most = np.array(rcParams["figure.figsize"]) * (1.0 if count == 1 else 1.5)
    least = _ROOM_FOR_AXES if roomy else _LEAST_ROOM

    def scale_in(columns: int) -> float:
        room = most / (columns, -(-count // columns)) - 2 * margin
        return float((np.maximum(room, least * letter) / span).min())

    def merit(columns: int) -> float:
        """Large panels, few gaps, and a sheet that is not far wider than a page."""
        gaps, beyond = -count % columns, max(columns - _PAGE_COLUMNS, 0)
        return scale_in(columns) * 0.6**gaps * 0.8**beyond

    fewest = int(np.ceil(np.sqrt(count) / (2 if span[0] > _WIDE * span[1] else 1)))
    columns = max(range(fewest, max(min(count, _MOST_COLUMNS), fewest) + 1), key=merit)
    rows, scale = -(-count // columns), scale_in(columns)
    sides = np.array([_AXIS_MARGINS[count > 1] * letter if roomy else margin, margin])
    panel = np.maximum(
        scale * span + 2 * sides, (_LEAST_WIDTH * letter * (1.5 - 0.5 * (count > 1)), 0)
    )
    width = columns * panel[0] + spare * letter
    lines = [
        line for text in key for line in textwrap.wrap(printable(text), int(1.95 * width / letter))
    ]
    foot = (1.2 * len(lines) + 0.6) * letter * bool(lines)
    size = np.array([width, rows * (panel[1] + title) + foot])
    sheet = Sheet(figsize=tuple(size))
    sheet.set_layout_engine("none")
    FigureCanvasAgg(sheet)
    axes = []
    for number in range(count):
        row, column = divmod(number, columns)
        corner = np.array([column * panel[0], foot + (rows - 1 - row) * (panel[1] + title)])
        inset = np.array([0.5 * letter, 0.0])
        ax = sheet.add_axes(tuple(np.r_[(corner + inset) / size, (panel - 2 * inset) / size]))
        half = (panel / 2 - inset) / scale
        left, right = (low + high) / 2 - half, (low + high) / 2 + half
        ax.set(xlim=(left[0], right[0]), ylim=(left[1], right[1]), aspect="equal")
        ax.set_axis_off()
        axes.append(ax)
    if lines:
        look: dict[str, Any] = {"size": 0.88 * font_size(), "parse_math": False, "usetex": False}
        x, y = 0.5 * letter / size
        sheet.text(x, y, "\n".join(lines), color=tuple(rgba(JOINT_GREY)), **look)
    return sheet, axes


def make_room(ax: Axes, camera: Camera, *, planar: bool) -> None:
    """Widen a user's axes to hold the drawing, unless the user has set their limits."""
    if ax.name == "3d":
        low, high = camera.points.min(axis=0), camera.points.max(axis=0)
        had_data = ax.has_data()
        ax.auto_scale_xyz(*np.column_stack([low, high]), had_data)  # type: ignore[attr-defined]
    else:
        low, high = camera.box()[:, :2]
        margin = 0.04 * (high - low).max()
        ax.update_datalim([low - margin, high + margin])
        ax.autoscale_view()
        if not planar:
            ax.set_axis_off()  # A projection has no coordinates of the model.
    ax.set_aspect("equal")
