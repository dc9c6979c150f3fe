"""Which steps of a scene a figure shows, and where."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mbkin._diagnostics import note
from mbkin._errors import InputError
from mbkin._remedies import do
from mbkin.output.figures._cloud import COLOUR_BAR, draw_cloud
from mbkin.output.figures._files import film_bytes, still_bytes
from mbkin.output.figures._formats import MAKER, ending_of
from mbkin.output.figures._panel import Panel
from mbkin.output.figures._sheet import make_room, new_sheet
from mbkin.output.files._writing import Place, write_file
from mbkin.output.presenters._screws import beside, pictured
from mbkin.output.scene._camera import Camera
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._scene import Scene
from mbkin.output.scene.axes._traces import spread

# No figure has more panels than could be read.
_MOST_PANELS = 64
_MOST_FRAMES, _SECONDS_PER_LAP, _SECONDS_PER_POSE = 120, 4.0, 0.8


def scene_for(thing: object, choices: Choices, file: Place | None, screws: object = None) -> Scene:
    return beside(pictured(thing).figure(choices, is_film=_is_film(file)), screws)


def _is_film(file: Place | None) -> bool:
    return file is not None and ending_of(file) == ".gif"


def draw_scene(
    scene: Scene, file: Place | None, ax: Any = None, step: Any = None, eye: ArrayLike | None = None
) -> Figure:
    if eye is not None and scene.skeleton.planar:
        raise InputError("eye is for a model in space; leave it out in the plane")
    is_film = _is_film(file)
    steps = _steps(scene, step, is_film=is_film)
    if len(steps) > 1 and not is_film:
        scene.as_panels(steps[0])
    camera = Camera(scene, None if is_film or scene.cloud else steps, eye)
    figure, panels = _panels(scene, camera, ax, 1 if is_film else len(steps))
    has_title = any(p.ax.get_title(side) for p in panels for side in ("left", "center", "right"))

    def show(number: int, panel: Panel = panels[0]) -> None:
        name = [scene.skeleton.name] if panel is panels[0] else []
        caption = (
            scene.caption(number)
            if number or not scene.cloud
            else f"workspace of {scene.cloud.space.node}"
        )
        panel.show(number, None if has_title else ", ".join([*name, caption]))

    content = _film(figure, scene, show, steps) if is_film else None
    for panel, number in zip(panels, steps, strict=False):
        show(number, panel)
        if scene.cloud is not None:
            draw_cloud(scene.cloud, panel, camera, keyed=ax is None and panel is panels[0])
        # So that their places can be read before the figure is drawn.
        if panel.labels is not None:
            panel.ax.apply_aspect()
            panel.labels.arrange(None)
    if file is not None:
        save(figure, file, content)
    return figure


def save(figure: Figure, file: Place, content: bytes | None = None) -> None:
    content = content or still_bytes(figure, ending_of(file))
    write_file(file, content, mark=MAKER.encode(), anywhere=True)


def _steps(scene: Scene, step: Any, *, is_film: bool) -> list[int]:
    count = len(scene)
    if step is not None:
        given = list(step) if isinstance(step, Iterable) and not isinstance(step, str) else [step]
        if not given or not all(
            isinstance(k, Integral) and -count <= int(k) < count for k in given
        ):
            raise InputError(f"step takes a number from 0 to {count - 1}, or a list, not {step!r}")
        steps = [int(number) % count for number in given]
    elif is_film:
        steps = spread(count, _MOST_FRAMES).tolist()
        if count > _MOST_FRAMES:
            scene.notes.append(
                note("not_drawn", f"The GIF holds {_MOST_FRAMES} of {count:,} poses.")
            )
    else:
        steps = list(range(min(count, scene.panels)))
        if scene.is_listed and len(steps) < count:
            shown = f"The figure shows {len(steps)} of {count:,} assemblies; "
            scene.notes.append(note("not_drawn", shown, remedy=do("choose_steps")))
    if is_film and count < 2:
        raise InputError(
            "a single pose makes no GIF; give a motion, or draw a PNG, an SVG or a PDF"
        )
    if not is_film and len(steps) > _MOST_PANELS:
        raise InputError(
            f"{len(steps):,} panels are too many for a figure; choose {_MOST_PANELS} at most"
        )
    return steps


def _panels(scene: Scene, camera: Camera, ax: Any, count: int) -> tuple[Figure, list[Panel]]:
    planar, titled = scene.skeleton.planar, "caption" in scene.visible
    figure: Figure
    if ax is None:
        figure, axes = new_sheet(
            camera,
            count,
            titled=titled,
            key=scene.key if titled else [],
            spare=COLOUR_BAR if scene.cloud else 0,
            roomy=not planar and bool(scene.visible & {"screw_axes", "wrenches"}),
        )
    else:
        axes = list(np.ravel(np.array(ax, dtype=object)))
        if not axes or not all(isinstance(each, Axes) for each in axes):
            raise InputError(
                f"ax takes Matplotlib's axes, or a list of them, not {type(ax).__name__}"
            )
        if len(axes) < count:
            raise InputError(
                f"{count} panels need {count} axes; give more, or choose with modes or step"
            )
        axes, figure = axes[:count], axes[0].figure.figure
        for each in axes:
            make_room(each, camera, planar=planar)
    panels = [Panel(each, scene, camera) for each in axes]
    if not planar and ax is None:
        panels[0].add_triad()
    return figure, panels


def _film(figure: Figure, scene: Scene, show: Any, steps: list[int]) -> bytes:
    """A closed path goes round and round, and an open one there and back."""
    if scene.motion is None:
        return film_bytes(figure, show, steps, _SECONDS_PER_POSE)
    is_closed = scene.motion.closed and len(steps) > 2
    order = steps[:-1] if is_closed else steps + steps[-2:0:-1]
    return film_bytes(figure, show, order, min(_SECONDS_PER_LAP / len(steps), _SECONDS_PER_POSE))
