"""view.py: the script that colours and frames an export in ParaView."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Collection
from importlib.resources import files

import numpy as np

from mbkin.geometry._rigid import norm
from mbkin.output.files._safe_text import printable
from mbkin.output.scene._camera import Camera
from mbkin.output.scene._layers import LAYERS, Step, channels
from mbkin.output.scene._scene import Scene

# As many characters as fit across the view.
_NOTE_WIDTH = 110
_LEGEND_UP_TO = 13
_VIEW_ANGLE = 20.0
# The window is taken to be at least this much wider than high.
_ASPECT = 1.2


def view_script(scene: Scene, first: Step, camera: Camera, drawn: Collection[str]) -> bytes:
    """The fixed script, after its settings. Users' text enters it only as ASCII literals."""
    bodies = first.drawings["bodies"]
    legend = [
        (_label(name, 30), (channels(colour) / 255).round(3).tolist())
        for name, colour in zip(bodies.names, bodies.colours, strict=True)
        if len(bodies.names) <= _LEGEND_UP_TO
    ]
    fastest = float(norm(bodies.vectors.get("displacement", np.zeros((0, 3)))).max(initial=0.0))
    title = _label(scene.skeleton.name, 80)
    # ParaView shades in single precision, which fails for a model of extreme size.
    exponent = round(np.log10(scene.skeleton.size))
    zoom = 1.0 if -3 <= exponent <= 6 else 10.0**-exponent
    settings = {
        "layers": [
            (name, name in scene.visible, layer.line_width, layer.dot_size)
            for name, layer in LAYERS.items()
            if name in drawn
        ],
        "legend": legend,
        "zoom": zoom,
        "camera": _camera(camera, zoom, planar=scene.skeleton.planar),
        "warp": 0.1 * scene.skeleton.size / fastest if fastest else None,
        "notes": "\n".join(
            _lines([*scene.warnings, *scene.key, *scene.notes, *_open_notes(scene)])
        ),
        "captions": [f"{title}\n{_label(scene.caption(k), 100)}" for k in range(len(scene))],
    }
    lines = "".join(f"    {key!a}: {value!a},\n" for key, value in settings.items())
    script = files("mbkin.output.paraview").joinpath("view.py.in").read_text("ascii")
    return script.replace("SETTINGS = {}", "SETTINGS = {\n" + lines + "}").encode("ascii")


def _open_notes(scene: Scene) -> list[str]:
    return [] if scene.forces is None else scene.forces.forces.notes


def _lines(texts: list[str]) -> list[str]:
    wrapped = (line for text in texts for line in textwrap.wrap(text, _NOTE_WIDTH))
    return [_label(line, _NOTE_WIDTH) for line in wrapped]


def _label(text: str, width: int) -> str:
    """One line that ParaView does not take for TeX, which $ and | would begin."""
    line = re.sub(r"\s", " ", printable(text))
    line = line if len(line) <= width else line[: width - 3] + "..."
    return line.replace("$", r"\$").replace("|", "\N{BROKEN BAR}")


def _camera(camera: Camera, zoom: float, *, planar: bool) -> dict[str, object]:
    local = zoom * camera.points() @ camera.basis.T
    middle = (local.min(axis=0) + local.max(axis=0)) / 2
    right, up, depth = (local - middle).T
    half = 1.12 * np.maximum(np.abs(right) / _ASPECT, np.abs(up))
    distance = (half / np.tan(np.radians(_VIEW_ANGLE / 2)) + depth).max()
    focus = middle @ camera.basis
    return {
        "InteractionMode": "2D" if planar else "3D",
        "CameraParallelProjection": int(planar),
        "CameraViewAngle": _VIEW_ANGLE,
        "CameraPosition": (focus + distance * camera.basis[2]).tolist(),
        "CameraFocalPoint": focus.tolist(),
        "CenterOfRotation": focus.tolist(),
        "CameraViewUp": [0, 1, 0] if planar else [0, 0, 1],
        "CameraParallelScale": float(half.max()),
    }
