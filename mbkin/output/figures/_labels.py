"""Labels that find their places anew whenever the figure changes its size or its view."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.text import Annotation

from mbkin._types import Floats
from mbkin.output.figures._paths import rgba
from mbkin.output.files._safe_text import one_line
from mbkin.output.scene.drawing._layers import Label
from mbkin.output.scene.drawing._placement import Ink, Placement, leader_ends

# Of Matplotlib's font size, as small as its "small".
_SIZE = 0.85
_LONGEST = 72
_ABOVE = 10


def font_size() -> float:
    return _SIZE * float(rcParams["font.size"])


class Labels(Artist):
    """`project` takes points (n, 3) to the axes' data (n, 2), and `ink` holds the strokes to avoid.

    It is drawn before the texts, which are ordinary annotations, and moves them.
    """

    zorder = _ABOVE - 2

    def __init__(
        self,
        ax: Axes,
        labels: Sequence[Label],
        ink: Ink,
        project: Callable[[Floats], Floats],
        earlier: dict[str, int],
    ) -> None:
        super().__init__()
        self._ax, self._labels, self._ink, self._project = ax, labels, ink, project
        self._earlier, self._size, self._seen = earlier, font_size(), b""
        self.texts = [self._text(label) for label in labels]
        self.leaders = LineCollection([], linewidths=0.4, zorder=_ABOVE - 1)
        self.leaders.set_figure(ax.figure)
        self.leaders.set_transform(ax.transData)
        ax.add_artist(self)

    def _text(self, label: Label) -> Annotation:
        backing = {"boxstyle": "square,pad=0.05", "color": "white", "alpha": 0.65, "linewidth": 0}
        return self._ax.annotate(
            one_line(label.text, _LONGEST),
            (0, 0),
            (0, 0),
            textcoords="offset points",
            color=tuple(rgba(label.colour)),
            bbox=None if label.inside else backing,
            size=self._size,
            ha="center",
            va="center",
            zorder=_ABOVE,
            parse_math=False,
            usetex=False,
            in_layout=False,
            annotation_clip=False,
        )

    def draw(self, renderer: RendererBase) -> None:
        self.arrange(renderer)
        self.leaders.draw(renderer)

    def arrange(self, renderer: RendererBase | None) -> None:
        ax, letter = self._ax, self._size * self._ax.figure.dpi / 72
        corner, frame = np.array(ax.bbox.p0), np.array(ax.bbox.size) / letter

        def in_letters(points: Floats) -> Floats:
            return np.asarray((ax.transData.transform(self._project(points)) - corner) / letter)

        points = np.reshape([label.at for label in self._labels], (-1, 3))
        seen = np.r_[in_letters(points).ravel(), frame].round(2).tobytes()
        if seen == self._seen or not len(points):
            return
        self._seen, data = seen, self._project(points)
        for text, at in zip(self.texts, data.tolist(), strict=True):
            text.xy = at
            text.set_visible(True)
        sizes = np.array([text.get_window_extent(renderer).size for text in self.texts]) / letter
        placement = Placement(in_letters, frame, self._earlier)
        offsets = placement.offsets(self._labels, sizes, self._ink)
        for text, offset in zip(self.texts, offsets * self._size, strict=True):
            text.set_visible(bool(np.isfinite(offset).all()))
            text.set_position(tuple(np.nan_to_num(offset)))
        ends = leader_ends(offsets, sizes, self._labels)
        led = np.flatnonzero(~np.isnan(ends[:, 0]))
        tips = ax.transData.inverted().transform(
            ax.transData.transform(data[led]) + letter * ends[led]
        )
        self.leaders.set_segments(list(np.stack([data[led], tips], axis=1)))
        self.leaders.set_color([tuple(rgba(self._labels[k].colour)) for k in led.tolist()])
