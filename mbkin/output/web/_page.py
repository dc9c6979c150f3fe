"""One web page that works offline."""

from __future__ import annotations

import html
import json
import re
from importlib.resources import files
from importlib.util import find_spec
from typing import Any

from mbkin._diagnostics import NOTE, Diagnostic, of_severity, worded
from mbkin._errors import OutputError
from mbkin._result import Result
from mbkin.output.files._safe_text import printable
from mbkin.output.presenters._screws import beside, pictured
from mbkin.output.scene._choices import Choices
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
    page = pictured(thing).page(choices, play=play and verdict)
    scenes = [beside(scene, screws) for scene in page.scenes]
    data = page_data(scenes)
    data |= {"summary": page.summary} | ({"evidence": page.evidence} if page.evidence else {})
    if verdict and (result := page.analysis) is not None:
        data |= {
            "verdict": result.verdict,
            "evidence": f"Standing: {result.standing}. {result.evidence}",
        }
    data |= {key: printable(data[key]) for key in ("summary", "evidence") if key in data}
    if (cloud := scenes[0].cloud) is not None:
        data["workspace"] = cloud_data(cloud, scenes[0].notes)
    doubts = list(dict.fromkeys(each for scene in scenes for each in scene.warnings))
    left_out = list(dict.fromkeys(each for scene in scenes for each in scene.notes))
    first, last = (
        [worded(each, PAGE) for each in own]
        for own in (doubts, [*of_severity(NOTE, page.assumed), *left_out])
    )
    data["notes"] = list(map(printable, dict.fromkeys([*first, *page.key, *last])))
    return as_html(data), [*doubts, *left_out]


def require_plotly() -> None:
    if not find_spec("plotly"):
        raise OutputError(
            'the page needs Plotly: run `pip install plotly`, or install mbkin\'s extra "view"'
        )


def as_html(data: dict[str, Any]) -> str:
    """Users' text enters the page only as JSON, in which no tag can begin."""
    from plotly.offline import get_plotlyjs

    folder = files("mbkin.output.web")
    parts = {
        "data": json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"),
        "plotly": get_plotlyjs(),
        "script": "".join(folder.joinpath(n).read_text("utf-8") for n in ("traces.js", "page.js")),
    }
    template = folder.joinpath("page.html").read_text("utf-8")
    if "workspace" in data:
        parts["cloud"] = folder.joinpath("workspace.js").read_text("utf-8")
        template = template.replace("</body>", "<script>{{cloud}}</script>\n</body>")
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match.group(1)], template)
