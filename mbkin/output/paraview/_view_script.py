"""view.py: the script that colours and frames an export in ParaView."""

from __future__ import annotations

from collections.abc import Collection
from importlib.resources import files

import numpy as np

from mbkin._diagnostics import Diagnostic
from mbkin.geometry._rigid import norm
from mbkin.output.files._safe_text import one_line, printable
from mbkin.output.paraview._window import KEY_WIDTH, LEGEND_UP_TO, Placed, Window
from mbkin.output.scene._scene import Scene
from mbkin.output.scene.drawing._layers import Step, channels, styles

_NOT_IN_FONT = {"\N{INFINITY}": "infinity", "\N{GREATER-THAN OR EQUAL TO}": ">="}


def view_script(
    scene: Scene, first: Step, window: Window, drawn: Collection[str], labels: list[list[Placed]]
) -> bytes:
    """The fixed script, after its settings. Users' text enters it only as ASCII literals."""
    bodies, skeleton = first.drawings["bodies"], scene.skeleton
    legend = [
        (_label(name, 30), _colour(colour))
        for name, colour in zip(bodies.names, bodies.colours, strict=True)
        if len(bodies.names) <= LEGEND_UP_TO
    ]
    mode = first.twists.get("displacement")
    fastest = 0.0 if mode is None else float(norm(bodies.velocities(mode)).max(initial=0.0))
    title = _label(skeleton.name, 80)
    settings = {
        "layers": [
            (name, name in scene.visible, layer.line_width, layer.dot_size)
            for name, layer in styles(planar=skeleton.planar).items()
            if name in drawn
        ],
        "depth": window.zoom * window.depth,
        "legend": legend,
        "shown": sorted(
            scene.visible & ({"warped", "caption"} - {*drawn})
            | ({"legend"} if window.has_legend else set())
        ),
        "flat": skeleton.planar,
        "zoom": window.zoom,
        "camera": window.camera(),
        "warp": 0.1 * skeleton.size / fastest if fastest else None,
        "key": "\n".join(_label(line, KEY_WIDTH) for line in window.key),
        "notes": [
            printable(each.message)
            for each in (*scene.warnings, *scene.notes, *_force_notes(scene))
        ],
        "captions": [f"{title}\n{_label(scene.caption(k), 100)}" for k in range(len(scene))],
        "labels": [
            [
                (_label(each.text, 72), _colour(each.colour), (window.zoom * at).tolist())
                for each, at, *_ in own
            ]
            for own in labels
        ],
        "anchors": [
            [
                ((window.zoom * p.anchor).tolist(), (window.zoom * p.beside).tolist(), p.side)
                for p in own
            ]
            for own in labels * (not skeleton.planar)
        ],
    }
    lines = "".join(f"    {key!a}: {value!a},\n" for key, value in settings.items())
    script = files("mbkin.output.paraview").joinpath("view.py.in").read_text("ascii")
    return script.replace("SETTINGS = {}", "SETTINGS = {\n" + lines + "}").encode("ascii")


def _colour(colour: int) -> list[float]:
    return list((channels(np.array(colour)) / 255).round(3).tolist())


def _force_notes(scene: Scene) -> list[Diagnostic]:
    return [] if scene.forces is None else scene.forces.notes


def _label(text: str, width: int) -> str:
    """One line that ParaView does not take for TeX, which $ and | would begin."""
    for sign, words in _NOT_IN_FONT.items():
        text = text.replace(sign, words)
    return one_line(text, width).replace("$", r"\$").replace("|", "\N{BROKEN BAR}")
