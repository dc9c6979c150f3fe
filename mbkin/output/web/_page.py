"""`view`: one web page that works offline, and the same page in a notebook."""

from __future__ import annotations

import html
import json
import re
from collections.abc import Iterable
from importlib.resources import files
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from mbkin._errors import MbkinError, OutputError, split_cautions
from mbkin.analysis._analysis import Analysis
from mbkin.analysis._mode import Mode
from mbkin.analysis.statics._forces import Forces
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Motion, MotionError
from mbkin.motion._move import move
from mbkin.motion._pose_set import PoseSet
from mbkin.output.files._safe_text import printable
from mbkin.output.files._writing import Place, Written, write_file
from mbkin.output.scene._choices import Choices, Modes, Names, Pairs
from mbkin.output.scene._driven import is_assemblies
from mbkin.output.scene._force_readings import outcome_words
from mbkin.output.scene._scene import ModeScene, MotionScene, PoseScene, Scene, analysed
from mbkin.output.scene._skeleton import LARGE_BODIES
from mbkin.output.scene._subjects import Subject, basis_of, statics_scene
from mbkin.output.web._page_data import page_data

if TYPE_CHECKING:
    from mbkin.motion._assemblies import Assemblies

_MARK = b'<meta name="generator" content="mbkin">'
_NOTEBOOK_BODIES = 1000
_PLAYED_STEPS = 73


def view(
    thing: Subject,
    file: Place,
    *,
    modes: Modes = None,
    pairs: Pairs = None,
    traces: Names = None,
    axodes: Names = None,
    show: Iterable[str] = (),
    hide: Iterable[str] = (),
    verdict: bool = True,
    play: bool = True,
) -> Written:
    """Write one self-contained web page with the verdict, the modes and a motion. Needs Plotly.

    Forces, influence lines and assemblies are shown alone, as `export` draws them.

    The options up to `hide` are those of `export`. `verdict=False` skips the verdict, which can
    take long. With `play`, a small mobile model that comes without a motion follows its first
    mode. Only an earlier page is replaced, never another file. The result has the page's `path`,
    and `notes`: warnings, then what was left out.

    >>> import mbkin
    >>> mbkin.view(mbkin.load("slider_crank"), "slider_crank.html", play=False).path.name
    'slider_crank.html'
    """
    require_plotly()
    choices = Choices(modes, pairs, traces, axodes, show, hide).reusable()
    if is_assemblies(thing):
        page, notes = _assemblies_page(thing, choices)
    else:
        page, notes = _analysed_page(thing, choices, verdict=verdict, play=play)
    return Written(write_file(file, page.encode(), mark=_MARK), notes)


def require_plotly() -> None:
    if not find_spec("plotly"):
        raise OutputError(
            'the page needs Plotly: run `pip install plotly`, or install mbkin\'s extra "view"'
        )


def mime_bundle(thing: Subject) -> dict[str, str]:
    """What a notebook shows: the page, or text where there is no Plotly or too much to draw."""
    text = repr(thing)
    basis = basis_of(thing)
    assert not isinstance(basis, Forces | Mode)
    mechanism = basis if isinstance(basis, Mechanism) else basis.mechanism
    if not find_spec("plotly"):
        return {"text/plain": f"{text}\n(`pip install plotly` to see it drawn)"}
    if len(mechanism.bodies) > _NOTEBOOK_BODIES:
        return {"text/plain": f"{text}\n(too large to draw here; use mbkin.view or mbkin.export)"}
    if isinstance(thing, PoseSet) and not len(thing):
        return {"text/plain": text}
    if isinstance(thing, Mechanism):
        scene = PoseScene(thing, solid=thing.dim == 3)
        counts = f"{len(thing.bodies) - 1} bodies, {len(thing.joints)} joints"
        page = _html(page_data([scene]) | {"summary": counts})
    elif is_assemblies(thing):
        page = _assemblies_page(thing, Choices())[0]
    else:
        page = _analysed_page(thing, Choices(), verdict=True, play=False)[0]
    # In a frame of its own, the page's styles and scripts cannot meet the notebook's.
    frame = (
        f'<iframe sandbox="allow-scripts allow-downloads" srcdoc="{html.escape(page)}" '
        'title="mbkin" style="width: 100%; height: 640px; border: 0"></iframe>'
    )
    return {"text/html": frame, "text/plain": text}


def _assemblies_page(found: Assemblies, choices: Choices) -> tuple[str, list[str]]:
    """It has no verdict, which would be that of one assembly alone."""
    from mbkin.output.scene._assembly_scene import AssemblyScene

    scene = AssemblyScene(found, choices, solid=found._tables.dim == 3)
    data = page_data([scene], listed=True)
    told = [*scene.warnings, *scene.readings.notes, *data["notes"]]
    header = {"summary": scene.outcome, "evidence": f"{scene.given} {scene.circuit_words}".strip()}
    texts = {key: printable(text) for key, text in header.items()}
    page = _html(data | texts | {"notes": list(map(printable, told))})
    return page, [*scene.warnings, *data["notes"]]


def _analysed_page(
    thing: Subject, choices: Choices, *, verdict: bool, play: bool
) -> tuple[str, list[str]]:
    basis, remarks = basis_of(thing), list[str]()
    result = analysed(basis)
    loaded = statics_scene(thing, choices, solid=result.mechanism.dim == 3)
    if loaded is None:
        scenes = _scenes(thing, result, choices, remarks, play=play and verdict)
    else:
        scenes = [loaded]
    data = page_data(scenes)
    notes = [*data["notes"], *remarks]
    doubts = list(dict.fromkeys(warning for scene in scenes for warning in scene.warnings))
    moved = [scene.motion.notes for scene in scenes if isinstance(scene, MotionScene)]
    assumed = [*result.notes, *(note for own in moved for note in split_cautions(own)[1])]
    lead = [thing.name] if isinstance(thing, Mode) else []
    if isinstance(thing, Forces):
        assumed += thing.notes
        # A single pose has no player to show its caption.
        efforts = scenes[0].caption(0).partition(": ")[2] if thing.held is True else ""
        lead = [outcome_words(thing), efforts]
    summary = " \N{MIDDLE DOT} ".join(filter(None, [*lead, _summary(result)]))
    told = [*doubts, *scenes[0].key, *assumed, *notes]
    data |= {"summary": printable(summary), "notes": list(map(printable, dict.fromkeys(told)))}
    if verdict:
        evidence = f"Standing: {result.standing}. {result.evidence}"
        data |= {"verdict": result.verdict, "evidence": printable(evidence)}
    return _html(data), [*doubts, *notes]


def _scenes(
    thing: Subject, result: Analysis, choices: Choices, remarks: list[str], *, play: bool
) -> list[Scene]:
    """The modes and a motion, with the one that was given first."""
    solid = result.mechanism.dim == 3
    scenes: list[Scene] = [ModeScene(result, choices, solid=solid)]
    motion = thing if isinstance(thing, Motion) else None
    small = len(result.body_names) - 1 <= LARGE_BODIES
    if motion is None and play and small and result.verdict == "mobile":
        motion = _follow_first_mode(result, remarks)
    if motion is not None:
        scene = MotionScene(motion, choices, solid=solid, redundant=result.redundant_joints)
        scenes.insert(0 if motion is thing else 1, scene)
    elif choices.traces is not None or choices.axodes is not None:
        remarks.append("Traces and axodes need a motion; pass what mbkin.move returns.")
    return scenes


def _follow_first_mode(result: Analysis, notes: list[str]) -> Motion | None:
    try:
        return move(result.mechanism, steps=_PLAYED_STEPS, tolerance=result.tolerance)
    except MbkinError as error:
        notes.append(f"The first mode could not be followed all the way: {error}")
        return error.motion if isinstance(error, MotionError) and len(error.motion) > 1 else None


def _summary(result: Analysis) -> str:
    parts = [f"mobility {result.mobility:,}" + (f" ({result.idle:,} idle)" if result.idle else "")]
    parts += [f"{result.redundant:,} redundant", f"counting formula {result.gruebler:,}"]
    if result.near_modes:
        parts.append(f"nearly moves: tolerance {result.near_modes[0].tolerance:g} frees it")
    return " \N{MIDDLE DOT} ".join(parts)


def _html(data: dict[str, Any]) -> str:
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
