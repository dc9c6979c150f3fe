"""The display of each kind of result."""

from __future__ import annotations

import base64
from typing import Any

from mbkin._diagnostics import WARNING, of_severity
from mbkin._result import muted
from mbkin.output.document._html import as_html_blocks, escaped
from mbkin.output.figures._formats import has_matplotlib
from mbkin.output.presenters._presenter import presenter_of

# Beyond this, a display would keep the user waiting.
MOST_BODIES = 1000


def mime_bundle(thing: Any) -> dict[str, str]:
    bundle, presenter = {"text/plain": repr(thing)}, presenter_of(thing)
    if (model := presenter.model()) is None:
        return bundle | {"text/html": as_html_blocks(presenter.summary()) or escaped(repr(thing))}
    if len(model.bodies) > MOST_BODIES:
        return {
            "text/plain": f"{thing!r}\n(too large to show here; use mbkin.report or mbkin.draw)"
        }
    if not (headline := presenter.headline()):
        return bundle
    parts = [f"<p><b>{escaped(model.name)}</b>: {escaped(headline)}</p>"]
    for each in of_severity(WARNING, presenter.diagnostics()):
        parts.append(f"<p><b>Warning:</b> {escaped(each.message)}</p>")
    scene = presenter.thumbnail()
    if scene is not None and has_matplotlib():
        from mbkin.output.figures._figure import draw_scene

        image = draw_scene(scene, None)._repr_png_()  # type: ignore[attr-defined]
        bundle["image/png"] = base64.b64encode(image).decode()
        parts.append(f'<img src="data:image/png;base64,{bundle["image/png"]}" alt="the mechanism">')
        parts += [
            f"<p><small>{escaped(each.message)}</small></p>" for each in scene.skeleton.given.notes
        ]
    elif scene is not None:
        parts.append(
            "<p><small>Run <code>pip install matplotlib</code> to see it drawn.</small></p>"
        )
    with muted():
        parts.append(as_html_blocks(presenter.summary()))
    return bundle | {"text/html": f"<div>{''.join(parts)}</div>"}
