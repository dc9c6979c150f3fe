"""One web page that works offline."""

from __future__ import annotations

import html
import json
import re
from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files
from importlib.util import find_spec
from typing import Any

from mbkin._diagnostics import NOTE, Diagnostic, of_severity, warning, worded
from mbkin._errors import OutputError
from mbkin._result import Result
from mbkin.analysis._analysis import Analysis
from mbkin.motion._motion import Motion
from mbkin.motion._pose_set import route_of
from mbkin.motion.steps._stops import why_stopped
from mbkin.output.files._safe_text import printable
from mbkin.output.presenters._presenter import Page
from mbkin.output.presenters._screws import beside, pictured
from mbkin.output.presenters.analysis._pictures import CUT_SHORT, cut_short
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._scene import marked
from mbkin.output.web._cloud import cloud_data
from mbkin.output.web._page_data import page_data
from mbkin.output.web._wording import PAGE

MARK = b'<meta name="generator" content="mbkin">'


class Framed(Result):
    """A page for a notebook. Its `notes` give warnings, then what was left out."""

    _NOTES_HOLD_WARNINGS = True

    def __init__(self, page: str, found: list[Diagnostic]) -> None:
        self._page = page
        self._diagnose(found)

    def __repr__(self) -> str:
        return "<a page for a notebook; give view a file to keep it>"

    def _repr_html_(self) -> str:
        """In a frame of its own, the page's styles and scripts cannot meet the notebook's."""
        return (
            f'<iframe sandbox="allow-scripts allow-downloads" srcdoc="{html.escape(self._page)}" '
            'title="mbkin" style="width: 100%; height: 640px; border: 0"></iframe>'
        )


def page_of(
    thing: object, choices: Choices, *, verdict: bool, play: bool, screws: object = None
) -> tuple[str, list[Diagnostic]]:
    """The HTML; and the warnings, then what was left out."""
    require_plotly()
    presenter = pictured(thing)
    page = presenter.page(choices, play=play and verdict)
    scenes = [beside(scene, screws) for scene in page.scenes]
    page = replace(page, scenes=scenes, assumed=[*page.assumed, *presenter.diagnostics()])
    data, found = content_of(page, page_data(scenes), verdict=verdict)
    return as_html(data, ["workspace.js"] * ("workspace" in data)), found


def content_of(
    page: Page, data: dict[str, Any], *, verdict: bool
) -> tuple[dict[str, Any], list[Diagnostic]]:
    """The `data` of a page's scenes with its words; and the warnings, then what was left out."""
    scenes = page.scenes
    data |= header(page.summary, page.evidence, page.analysis if verdict else None)
    if (cloud := scenes[0].cloud) is not None:
        data["workspace"] = cloud_data(cloud, scenes[0].notes)
    doubts = [*(each for scene in scenes for each in scene.warnings), *marked(page.assumed)]
    doubts = list(dict.fromkeys([*_cut_short(scenes[0].motion, doubts), *doubts]))
    left_out = list(dict.fromkeys(each for scene in scenes for each in scene.notes))
    first, last = (
        [printable(worded(each, PAGE)) for each in own]
        for own in (doubts, [*of_severity(NOTE, page.assumed), *left_out])
    )
    data["warnings"] = list(dict.fromkeys(first))
    data["notes"] = list(dict.fromkeys([*map(printable, page.key), *last]))
    return data, [*doubts, *left_out]


def header(summary: str, evidence: str, result: Analysis | None) -> dict[str, str]:
    words = {"summary": summary} | ({"evidence": evidence} if evidence else {})
    if result is not None:
        words["verdict"] = result.verdict
        words["evidence"] = f"Standing: {result.standing}. {result.evidence}"
    return {key: printable(text) for key, text in words.items()}


def _cut_short(motion: Motion | None, said: list[Diagnostic]) -> list[Diagnostic]:
    """For a motion that came without the error that ended it."""
    if not isinstance(motion, Motion) or any(each.code == CUT_SHORT for each in said):
        return []
    if (route := route_of(motion)).limit is None:
        return []
    if route.at_dead_point:
        return marked([cut_short(why_stopped(route, [], None))])
    words = f"It ends at {route.drive.words(route.limit)}"
    return marked([cut_short(warning(CUT_SHORT, words))])


def require_plotly() -> None:
    if not find_spec("plotly"):
        raise OutputError(
            'the page needs Plotly: run `pip install plotly`, or install mbkin\'s extra "view"'
        )


def as_html(data: dict[str, Any] | None, scripts: Sequence[str] = ()) -> str:
    """Users' text enters the page only as JSON, in which no tag can begin."""
    from plotly.offline import get_plotlyjs

    folder = files("mbkin.output.web")
    names = "traces.js", "camera.js", "curves.js", "page.js", *scripts
    parts = {
        "data": json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"),
        "plotly": get_plotlyjs(),
        "style": folder.joinpath("page.css").read_text("utf-8"),
        "script": "".join(folder.joinpath(name).read_text("utf-8") for name in names),
    }
    template = folder.joinpath("page.html").read_text("utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match.group(1)], template)
