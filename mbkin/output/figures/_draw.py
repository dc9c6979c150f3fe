"""`draw`: a figure for a paper or a slide."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from mbkin._diagnostics import WARNING
from mbkin._result import Result, raise_warnings
from mbkin.analysis._mode import Mode
from mbkin.model._mechanism import Mechanism
from mbkin.output.figures._formats import require_figure_file, require_matplotlib
from mbkin.output.files._writing import Place
from mbkin.output.scene._choices import Choices, Modes, Names, Pairs
from mbkin.output.scene.axes._given import Screws

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw(
    thing: Mechanism | Result | Mode | Screws,
    file: Place | None = None,
    ax: Axes | Sequence[Axes] | None = None,
    *,
    step: int | Iterable[int] | None = None,
    eye: ArrayLike | None = None,
    modes: Modes = None,
    bodies: Iterable[str] | None = None,
    pairs: Pairs = None,
    traces: Names = None,
    axodes: Names = None,
    show: Iterable[str] = (),
    hide: Iterable[str] = (),
    screws: Screws | None = None,
) -> Figure:
    """Draw what `export` takes as a Matplotlib figure. It needs Matplotlib, and no display.

    Parameters
    ----------
    thing
        As for `export`. A mechanism or an analysis shows its first mode, and a motion its first
        pose.
    file : str or path, optional
        It ends in .png, .svg or .pdf, or in .gif for a motion. Only an earlier figure is replaced.
    ax : Axes, optional
        Your own axes to draw into, plain or 3D.
    step : int or list of int, optional
        The steps to show, with a panel for each. Several `modes` get a panel each too.
    eye : array (3,), optional
        The direction from a spatial model to the viewer.
    modes, bodies, pairs, traces, axodes, show, hide, screws
        As for `export`.

    Returns
    -------
    Figure
        Its `notes` give warnings, then what was left out.

    Examples
    --------
    >>> import mbkin
    >>> figure = mbkin.draw(mbkin.load("four_bar"), "four_bar.svg")
    >>> "P(coupler)" in [text.get_text() for text in figure.axes[0].texts]
    True
    """
    if file is not None:
        require_figure_file(file)
    require_matplotlib()
    from mbkin.output.figures._figure import draw_scene, scene_for

    choices = Choices(modes, pairs, traces, axodes, show, hide, bodies)
    scene = scene_for(thing, choices, file, screws)
    figure = draw_scene(scene, file, ax, step, eye)
    raise_warnings(
        scene.skeleton.name, (replace(d, severity=WARNING) for d in scene.skeleton.given.notes)
    )
    figure.notes = [each.message for each in (*scene.warnings, *scene.notes)]  # type: ignore[attr-defined]
    return figure
