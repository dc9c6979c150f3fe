"""The assemblies of a mechanism as the steps of a scene, with no path between them."""

from __future__ import annotations

from collections.abc import Sequence

from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin._words import when
from mbkin.output.files._csv import Rows
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._scene import Scene, marked
from mbkin.output.scene.drawing._layers import Step
from mbkin.output.scene.mechanism._skeleton import MOVING_TRIANGLES, Skeleton
from mbkin.output.scene.readings._assemblies import AssemblyReadings
from mbkin.output.scene.readings._driven import drive_words
from mbkin.solver.rank._ranked import tables_of


class AssemblyScene(Scene):
    """The bodies are moved from where they were drawn, which need not be an assembly."""

    panels, is_listed = 12, True

    def __init__(self, readings: AssemblyReadings, choices: Choices) -> None:
        choices.only_layers(
            "assemblies, which stand still", "draw one of them, as assemblies.at(i)"
        )
        self.readings, found = readings, readings.found
        if not len(found):
            raise InputError(
                f"there is nothing to draw of {tables_of(found).name!r}: {readings.outcome}"
            )
        self._poses = found.displacements()
        skeleton = Skeleton(tables_of(found), MOVING_TRIANGLES)
        super().__init__(skeleton, choices, poses=self._poses, driven=found.drive)
        self.warnings = marked(found.diagnostics)
        given = ", ".join(drive_words(found, readings.given, 0))
        self.outcome = readings.outcome[0].upper() + readings.outcome[1:]
        self.given = when(given, f"Given: {given}.")
        self.key = [f"{self.outcome}. {self.given}".rstrip(), *filter(None, [self.circuit_words])]

    def __len__(self) -> int:
        return len(self._poses)

    @property
    def circuit_words(self) -> str:
        return " ".join(self.readings.circuit_words())

    def caption(self, number: int) -> str:
        circuits = self.readings.circuits
        circuit = [] if circuits is None else [f"circuit {circuits[number]}"]
        return ", ".join([f"assembly {number}", *circuit, *self.readings.marks(number)])

    def extent(self) -> Floats:
        """Unlike the steps of a motion, no assembly can stand in for its neighbours."""
        return self._swept(self._poses)

    def extent_of(self, steps: Sequence[int]) -> Floats:
        return self._swept(self._poses[list(steps)])

    def step(self, number: int) -> Step:
        return self._finish(number, self._draw_moved(self._poses[number]))

    def table(self) -> tuple[str, Rows]:
        return "assemblies.csv", self.readings.rows()
