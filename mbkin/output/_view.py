"""`view`: a web page or a figure, by the file's ending; without a file, the page in a notebook."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from mbkin._errors import OutputError
from mbkin._result import Result
from mbkin.analysis._mode import Mode
from mbkin.model._mechanism import Mechanism
from mbkin.output.figures._formats import ENDINGS, ending_of, require_figure_file
from mbkin.output.files._writing import (
    Place,
    Written,
    as_path,
    require_free,
    write_file,
    written_to,
)
from mbkin.output.scene._choices import Choices, Modes, Names, Pairs
from mbkin.output.scene.axes._given import Screws
from mbkin.output.web._page import MARK, Framed, page_of, require_plotly

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# A name without an ending, such as a pipe's, gets a page too.
_PAGE_ENDINGS = (".html", ".htm", ".xhtml", "")


def view(
    thing: Mechanism | Result | Mode | Screws,
    file: Place | None = None,
    *,
    modes: Modes = None,
    pairs: Pairs = None,
    traces: Names = None,
    axodes: Names = None,
    show: Iterable[str] = (),
    hide: Iterable[str] = (),
    verdict: bool = True,
    play: bool = True,
    bodies: Iterable[str] | None = None,
    screws: Screws | None = None,
) -> Written | Framed:
    """Write one self-contained web page with the verdict, the modes and a motion. Needs Plotly.

    Parameters
    ----------
    thing
        As for `export`. Forces, influence lines and assemblies are shown alone.
    file : str or path, optional
        Without one, the result shows the page in a notebook. One that ends in .png, .svg, .pdf or
        .gif gets the figure of `draw`. Only an earlier page is replaced, never another file.
    modes, pairs, traces, axodes, show, hide, bodies, screws
        As for `export`.
    verdict : bool
        False skips the test of whether the mechanism really moves, which can take long.
    play : bool
        Whether a small mobile model that comes without a motion follows its first mode.

    Returns
    -------
    Written
        Its `path` is that of the file. Its `notes` give the warnings, then what was left out.
        Without a file, the result has only the `notes`, and shows the page in a notebook.

    Examples
    --------
    >>> import mbkin
    >>> mbkin.view(mbkin.load("slider_crank"), "slider_crank.html", play=False).path.name
    'slider_crank.html'
    """
    choices = Choices(modes, pairs, traces, axodes, show, hide, bodies)
    if file is None:
        return Framed(*page_of(thing, choices, verdict=verdict, play=play, screws=screws))
    return write_picture(thing, file, choices, verdict=verdict, play=play, screws=screws)


def require_picture_file(file: Place) -> None:
    """Refuse now what would be refused after the work."""
    if ending_of(file) in ENDINGS:
        require_figure_file(file)
    elif ending_of(file) in _PAGE_ENDINGS:
        require_plotly()
        require_free(file, MARK)
    else:
        raise OutputError(
            f"cannot write {file}: give a name that ends in .html, .png, .svg, .pdf or .gif"
        )


def write_picture(
    thing: Mechanism | Result | Mode | Screws,
    file: Place,
    choices: Choices,
    *,
    verdict: bool = True,
    play: bool = True,
    step: Iterable[int] | None = None,
    eye: ArrayLike | None = None,
    screws: Screws | None = None,
) -> Written:
    require_picture_file(file)
    if ending_of(file) in ENDINGS:
        from mbkin.output.figures._figure import draw_scene, scene_for

        scene = scene_for(thing, choices, file, screws)
        draw_scene(scene, file, None, step, eye)
        return written_to(as_path(file), [*scene.warnings, *scene.notes])
    page, notes = page_of(thing, choices, verdict=verdict, play=play, screws=screws)
    return written_to(write_file(file, page.encode(), mark=MARK), notes)
