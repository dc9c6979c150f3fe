"""The display of each kind of result."""

from __future__ import annotations

import base64
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from mbkin._errors import split_cautions
from mbkin.analysis._analysis import Analysis
from mbkin.analysis._mode import Mode
from mbkin.analysis._mode_list import Modes
from mbkin.analysis.statics._forces import Forces
from mbkin.analysis.statics._influence import InfluenceLine
from mbkin.geometry._screws import Screw
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Motion
from mbkin.motion._pose_set import PoseSet
from mbkin.output.figures._formats import has_matplotlib
from mbkin.output.notebook import _tables as tables
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._force_readings import outcome_words
from mbkin.output.scene._influence import line_warnings
from mbkin.output.scene._readings import all_warnings, quiet_readings, summary
from mbkin.output.scene._scene import PoseScene

# Beyond this, a display would keep the user waiting.
MOST_BODIES = 1000


def mime_bundle(thing: Any) -> dict[str, str]:
    bundle = {"text/plain": repr(thing)}
    if isinstance(thing, Screw):
        return bundle | {"text/html": _screws(thing) or tables.text(repr(thing))}
    source = thing._system.tables if isinstance(thing, Modes) else getattr(thing, "_tables", thing)
    if len(source.bodies) > MOST_BODIES:
        return {
            "text/plain": f"{thing!r}\n(too large to show here; use mbkin.report or mbkin.draw)"
        }
    if isinstance(thing, PoseSet | Modes) and not len(thing):
        return bundle
    parts = [f"<p><b>{tables.text(source.name)}</b>: {tables.text(_headline(thing))}</p>"]
    parts += [f"<p><b>Warning:</b> {tables.text(doubt)}</p>" for doubt in _doubts(thing)]
    if not isinstance(thing, Modes) and has_matplotlib():
        bundle["image/png"], notes = _picture(thing)
        parts.append(f'<img src="data:image/png;base64,{bundle["image/png"]}" alt="the mechanism">')
        parts += [f"<p><small>{tables.text(note)}</small></p>" for note in notes]
    elif not isinstance(thing, Modes):
        parts.append(
            "<p><small>Run <code>pip install matplotlib</code> to see it drawn.</small></p>"
        )
    with quiet_readings():
        return bundle | {"text/html": f"<div>{''.join([*parts, *_tables(thing)])}</div>"}


def _picture(thing: Any) -> tuple[str, list[str]]:
    from mbkin.output.figures._figure import draw_scene, draw_subject

    if isinstance(thing, Mechanism):
        drawn = draw_scene(PoseScene(thing, Choices(hide=["caption"])), None)
    else:
        drawn = draw_subject(thing, Choices(), None, None, None, None)
    image = base64.b64encode(drawn.figure._repr_png_()).decode()  # type: ignore[attr-defined]
    return image, drawn.scene.skeleton.given.notes


def _headline(thing: Any) -> str:
    if isinstance(thing, Mechanism):
        return f"{len(thing.bodies) - 1} bodies, {len(thing.joints)} joints"
    if isinstance(thing, Analysis):
        return f"{thing.verdict} ({thing.standing}) \N{MIDDLE DOT} {summary(thing)}"
    if isinstance(thing, Forces):
        return outcome_words(thing)
    if isinstance(thing, Mode):
        return thing.name
    if isinstance(thing, Modes | Motion):
        return f"{len(thing):,} {'modes' if isinstance(thing, Modes) else 'steps'}"
    from mbkin.output.scene._assembly_readings import AssemblyReadings

    return AssemblyReadings(thing).outcome


def _doubts(thing: Any) -> list[str]:
    if isinstance(thing, Analysis):
        return all_warnings(thing)
    if isinstance(thing, InfluenceLine):
        return line_warnings(thing)
    if isinstance(thing, Forces):
        return thing.warnings
    return split_cautions(getattr(thing, "notes", ()))[0]


def _tables(thing: Any) -> Iterator[str]:
    if isinstance(thing, InfluenceLine):
        yield tables.influence_table(thing)
    elif isinstance(thing, Analysis | Modes | Mode):
        own = thing.modes if isinstance(thing, Analysis) else thing
        modes = [own] if isinstance(own, Mode) else own
        yield tables.mode_rates(modes)
        yield from map(tables.mode_screws, modes[:1])
    elif isinstance(thing, Forces):
        yield tables.force_table(thing)
    elif isinstance(thing, Motion):
        yield tables.motion_table(thing)


def _screws(screws: Screw) -> str:
    shape = np.shape(screws.magnitude)
    indices = list(islice(np.ndindex(shape), tables.MOST_ROWS))
    named = [(", ".join(map(str, index)), screws[index] if index else screws) for index in indices]
    size = np.abs(np.nan_to_num(screws._point)).max(initial=0.0)
    return tables.screw_table("Screws", named, int(np.prod(shape)), 3, size)
