"""One web page that works offline."""

from __future__ import annotations

import html
import json
import re
from importlib.resources import files
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from mbkin._errors import OutputError, split_cautions
from mbkin.analysis._analysis import Analysis
from mbkin.analysis._mode import Mode
from mbkin.analysis.statics._forces import Forces
from mbkin.analysis.statics._influence import InfluenceLine
from mbkin.motion._motion import Motion
from mbkin.output.files._safe_text import printable
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._driven import is_assemblies
from mbkin.output.scene._force_readings import outcome_words
from mbkin.output.scene._force_scene import ForceScene
from mbkin.output.scene._mode_scene import ModeScene
from mbkin.output.scene._motion_scene import MotionScene
from mbkin.output.scene._readings import summary
from mbkin.output.scene._scene import Scene
from mbkin.output.scene._skeleton import LARGE_BODIES
from mbkin.output.scene._subjects import Subject, analysed, first_motion, scene_of
from mbkin.output.web._page_data import page_data

if TYPE_CHECKING:
    from mbkin.motion._assemblies import Assemblies

MARK = b'<meta name="generator" content="mbkin">'


class Framed:
    """A page for a notebook. Its `notes` give warnings, then what was left out."""

    def __init__(self, page: str, notes: list[str]) -> None:
        self._page, self.notes = page, notes

    def __repr__(self) -> str:
        return "<a page for a notebook; give view a file to keep it>"

    def _repr_html_(self) -> str:
        """In a frame of its own, the page's styles and scripts cannot meet the notebook's."""
        return (
            f'<iframe sandbox="allow-scripts allow-downloads" srcdoc="{html.escape(self._page)}" '
            'title="mbkin" style="width: 100%; height: 640px; border: 0"></iframe>'
        )


def page_of(
    thing: Subject, choices: Choices, *, verdict: bool, play: bool
) -> tuple[str, list[str]]:
    """The HTML, and the notes: warnings, then what was left out."""
    require_plotly()
    if is_assemblies(thing):
        return _assemblies_page(thing, choices)
    if isinstance(thing, Mode) and not isinstance(thing, InfluenceLine):
        data = page_data([scene_of(thing, choices)])
        return as_html(data | {"summary": printable(thing.name)}), data["notes"]
    return _analysed_page(thing, choices.reusable(), verdict=verdict, play=play)


def require_plotly() -> None:
    if not find_spec("plotly"):
        raise OutputError(
            'the page needs Plotly: run `pip install plotly`, or install mbkin\'s extra "view"'
        )


def _assemblies_page(found: Assemblies, choices: Choices) -> tuple[str, list[str]]:
    """It has no verdict, which would be that of one assembly alone."""
    from mbkin.output.scene._assembly_scene import AssemblyScene

    scene = AssemblyScene(found, choices)
    data = page_data([scene], listed=True)
    told = [*scene.warnings, *scene.readings.notes, *data["notes"]]
    header = {"summary": scene.outcome, "evidence": f"{scene.given} {scene.circuit_words}".strip()}
    texts = {key: printable(text) for key, text in header.items()}
    page = as_html(data | texts | {"notes": list(map(printable, told))})
    return page, [*scene.warnings, *data["notes"]]


def _analysed_page(
    thing: Subject, choices: Choices, *, verdict: bool, play: bool
) -> tuple[str, list[str]]:
    result, remarks = analysed(thing), list[str]()
    if isinstance(thing, Forces | Mode):
        scenes = [scene_of(thing, choices)]
    else:
        scenes = _scenes(thing, result, choices, remarks, play=play and verdict)
    data = page_data(scenes)
    notes = [*data["notes"], *remarks]
    doubts = list(dict.fromkeys(warning for scene in scenes for warning in scene.warnings))
    moved = [scene.motion.notes for scene in scenes if isinstance(scene, MotionScene)]
    assumed = [*result.notes, *(note for own in moved for note in split_cautions(own)[1])]
    lead = [thing.name] if isinstance(thing, Mode) else []
    if isinstance(thing, Forces):
        assumed += thing.notes
        # A single pose has no player to show its caption.
        efforts = scenes[0].overlay.words(0) if isinstance(scenes[0], ForceScene) else ""
        lead = [outcome_words(thing), efforts * (thing.held is True)]
    header = " \N{MIDDLE DOT} ".join(filter(None, [*lead, summary(result)]))
    told = [*doubts, *scenes[0].key, *assumed, *notes]
    data |= {"summary": printable(header), "notes": list(map(printable, dict.fromkeys(told)))}
    if verdict:
        evidence = f"Standing: {result.standing}. {result.evidence}"
        data |= {"verdict": result.verdict, "evidence": printable(evidence)}
    return as_html(data), [*doubts, *notes]


def _scenes(
    thing: Subject, result: Analysis, choices: Choices, remarks: list[str], *, play: bool
) -> list[Scene]:
    """The modes and a motion, with the one that was given first."""
    scenes: list[Scene] = [ModeScene(result, choices)]
    motion = thing if isinstance(thing, Motion) else None
    small = len(result.body_names) - 1 <= LARGE_BODIES
    if motion is None and play and small and result.verdict == "mobile":
        motion = first_motion(result, remarks)
    if motion is not None:
        scene = MotionScene(motion, choices, redundant=result.redundant_joints)
        scenes.insert(0 if motion is thing else 1, scene)
    elif choices.traces is not None or choices.axodes is not None:
        remarks.append("Traces and axodes need a motion; pass what mbkin.move returns.")
    return scenes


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
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match.group(1)], template)
