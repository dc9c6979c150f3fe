"""What the page is told of one model: its picture, and each pose that it takes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mbkin._diagnostics import Diagnostic, note, worded
from mbkin._errors import MbkinError
from mbkin.analysis._analysis import Analysis, analyze
from mbkin.equations._coordinates import coordinates_named
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.live._handles import handles_of
from mbkin.live._posing import Posing, is_tilt
from mbkin.model._mechanism import Mechanism
from mbkin.output.files._safe_text import printable
from mbkin.output.presenters._presenter import Page
from mbkin.output.presenters.analysis._pictures import modes_page
from mbkin.output.scene._camera import Camera
from mbkin.output.scene._choices import Choices
from mbkin.output.scene.drawing._layers import Drawing
from mbkin.output.scene.kinds._live_scene import PRESENT, LiveScene
from mbkin.output.scene.mechanism._skeleton import LARGE_BODIES
from mbkin.output.scene.readings._numbers import summary
from mbkin.output.web._page import content_of, header
from mbkin.output.web._page_data import Unpooled, drawing_data, labels_data, lettering_of, page_data
from mbkin.output.web._wording import PAGE
from mbkin.solver.rank._ranked import rank_of

Message = dict[str, Any]
# With so many inputs a point can follow the pointer in depth too, and is kept from drifting there.
_FREE_IN_SPACE = 3


@dataclass(frozen=True)
class Settings:
    """The options of `view` that hold for every version of the model."""

    choices: Choices = field(default_factory=Choices)
    tolerance: float = DEFAULT_TOLERANCE
    # It names the inputs of a model, if the user has chosen them.
    inputs: Callable[[Mechanism], Sequence[str] | None] | None = None
    budget: float = 1.0
    verdict: bool = True


class Viewing:
    """A model that its inputs move has a `posing`. Any other gets the page of `view`.

    `path` has earlier waypoints by input, and `chosen` the input whose axes and curves are shown.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        settings: Settings,
        path: Mapping[str, Sequence[float]] | None = None,
        chosen: str | None = None,
    ) -> None:
        self._settings, self._remarks = settings, list[Diagnostic]()
        self._result = result = self._with_inputs(mechanism)
        self.posing = posing = self._posing_of(mechanism)
        self._chosen, self._was_dragged = 0, False
        if posing is None:
            page = modes_page(result, settings.choices, None, play=settings.verdict)
            self._still = self._content(page)
            return
        if chosen in posing.names:
            self._chosen = posing.names.index(chosen)
        elif isinstance(modes := settings.choices.modes, list):
            first = modes[0]
            name = first if isinstance(first, str) else "".join(posing.names[first : first + 1])
            self._chosen = posing.names.index(name) if name in posing.names else 0
        for row in zip(*(path or {}).values(), strict=True):
            given = dict(zip(path or {}, row, strict=True))
            pairs = zip(posing.names, posing.drawn, strict=True)
            posing.go(np.array([given.get(name, drawn) for name, drawn in pairs]))
        self._spans = [posing.span(k, search=False) for k in range(len(posing.names))]
        self._swept: tuple[int, bytes] | None = None
        self._sweep(posing)
        self._handles = handles_of(self._scene.skeleton, result, self._scene.motion)

    def picture(self, chosen: int | None = None) -> Message:
        """The whole page, with the traces and curves of the chosen input."""
        if (posing := self.posing) is None:
            return {"data": self._still, "inputs": [], "handles": [], "path": {}}
        self._chosen = self._chosen if chosen is None else chosen
        posing.settle(unwind=self._was_dragged)
        scene = self._sweep(posing)
        here, words = self._present(posing)
        found = [*(here or self._result).diagnostics, *scene.motion.diagnostics, *posing.notes]
        data = self._content(Page([scene], "", found, key=scene.key))
        data.update(words, live=True)
        data["scenes"][0]["motion"]["input"] = printable(posing.names[self._chosen])
        self._lettering = lettering_of(scene, Camera(scene))
        inputs = [
            {"name": printable(name), "angle": each.is_angle, "span": span, "drawn": drawn}
            for name, each, span, drawn in zip(
                posing.names, posing.inputs, self._spans, posing.drawn.tolist(), strict=True
            )
        ]
        handles = [(printable(name), body, point.tolist()) for name, body, point in self._handles]
        return {"data": data, "inputs": inputs, "handles": handles} | self._pose(posing, {})

    def set(self, values: Mapping[int, float]) -> Message:
        """The pose for new values of some inputs."""
        posing = self.posing
        assert posing is not None
        wanted = posing.values.copy()
        wanted[list(values)] = list(values.values())
        posing.go(wanted)
        self._was_dragged = False
        return self._pose(posing)

    def drag(self, handle: int, to: Sequence[float], along: Sequence[float] | None) -> Message:
        """The pose that brings a handle nearer to a point, or to the line of sight through it."""
        posing = self.posing
        assert posing is not None
        _, body, point = self._handles[handle]
        sight = np.array(along) if along and len(posing.names) < _FREE_IN_SPACE else None
        more = posing.pull(body, point, np.array(to), sight)
        self._was_dragged = True
        return self._pose(posing) | {"more": more}

    def look(self, chosen: int) -> Message:
        """The verdict, the axes and the labels of the present pose."""
        posing = self.posing
        assert posing is not None
        self._chosen, scene = chosen, self._scene
        words, step = self._present(posing)[1], scene.step(PRESENT)
        own = ("screw_axes", "relative_axes", "nodes")
        layers = _layers({layer: step.drawings.get(layer) for layer in own})
        return {
            "header": words,
            "layers": layers,
            "labels": labels_data(scene, step, self._lettering),
        }

    def _analysed(self, mechanism: Mechanism, inputs: Sequence[str] | None) -> Analysis:
        settings = self._settings
        return analyze(
            mechanism, tolerance=settings.tolerance, inputs=inputs, budget=settings.budget
        )

    def _with_inputs(self, mechanism: Mechanism) -> Analysis:
        """A tilt angle cannot turn a shaft fully, so the first measures replace such inputs."""
        named = self._settings.inputs(mechanism) if self._settings.inputs else None
        result = self._analysed(mechanism, named)
        count, system = len(result.inputs), rank_of(result).system
        if named is None and count <= len(mechanism.measures):
            with suppress(MbkinError):
                if any(is_tilt(coordinates_named(system, name)[0]) for name in result.inputs):
                    return self._analysed(mechanism, list(mechanism.measures)[:count])
        return result

    def _posing_of(self, mechanism: Mechanism) -> Posing | None:
        result, tested = self._result, self._settings.verdict
        if result.mobility == result.idle or (tested and result.verdict != "mobile"):
            return None
        if len(result.body_names) - 1 > LARGE_BODIES:
            reason = f"it has more than {LARGE_BODIES} moving bodies"
        elif tested and result.finite_mobility != result.mobility:
            reason = "its inputs do not all move it from this singular pose; start from another"
        else:
            try:
                return Posing(mechanism, result, self._settings.tolerance)
            except MbkinError as error:
                reason = error.diagnostic.problem.rstrip(".")
        self._remarks.append(note("not_dragged", f"The model cannot be dragged: {reason}."))
        return None

    def _sweep(self, posing: Posing) -> LiveScene:
        """It stays the same while only the chosen input moves within its span."""
        k = self._chosen
        key, (low, high) = (k, np.delete(posing.values, k).tobytes()), self._spans[k]
        if key != self._swept or not low <= posing.values[k] <= high:
            self._spans[k] = posing.span(k, search=True)
            choices = replace(self._settings.choices, modes=None)
            sweep = posing.sweep(k, *self._spans[k])
            self._scene, self._swept = LiveScene(sweep, choices, self._result.redundant_joints), key
        return self._scene

    def _present(self, posing: Posing) -> tuple[Analysis | None, dict[str, str]]:
        """Analyse the present pose, and give the scene that and the chosen input's mode."""
        scene, is_drawn = self._scene, np.array_equal(posing.values, posing.drawn)
        scene.pose, scene.mode = posing.pose, None
        try:
            moved = self._result.mechanism if is_drawn else posing.motion.at(-1)
            try:
                here = self._analysed(moved, posing.names)
            except MbkinError:  # At a singular pose, they are no inputs.
                here = self._analysed(moved, None)
            words = header(summary(here), "", here if self._settings.verdict else None)
        except MbkinError as error:
            return None, header("This pose has no analysis.", worded(error.diagnostic, PAGE), None)
        name = posing.names[self._chosen]
        with suppress(IndexError):
            scene.mode = here.modes[here.inputs.index(name) if name in here.inputs else 0]
        return here, words

    def _content(self, page: Page) -> Message:
        page = replace(page, assumed=[*self._remarks, *page.assumed])
        return content_of(page, page_data(page.scenes), verdict=self._settings.verdict)[0]

    def _pose(self, posing: Posing, drawings: Mapping[str, Drawing] | None = None) -> Message:
        pose, stop = posing.pose, posing.stop
        return {
            "pose": Unpooled().array(pose[:, :3]),
            "layers": _layers(self._scene.between_bodies(pose) if drawings is None else drawings),
            "path": dict(zip(posing.names, posing.path.T.tolist(), strict=True)),
            "values": posing.values.tolist(),
            "chosen": self._chosen,
            "stopped": printable(worded(stop, PAGE)) if stop else "",
        }


def _layers(drawings: Mapping[str, Drawing | None]) -> Message:
    """None for a layer that is empty now."""
    return {
        layer: drawing_data(each, Unpooled()) if each and each.mesh.cells else None
        for layer, each in drawings.items()
    }
