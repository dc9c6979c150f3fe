"""The assemblies of a mechanism as the steps of a scene, with no path between them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin.motion._assemblies import Assemblies
from mbkin.output.files._csv import Rows
from mbkin.output.scene._assembly_readings import AssemblyReadings
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._layers import Step
from mbkin.output.scene._scene import Scene, drive_words, marked
from mbkin.output.scene._skeleton import Skeleton


class AssemblyScene(Scene):
    """The bodies are moved from where they were drawn, so an open model needs no other pose."""

    def __init__(self, found: Assemblies, choices: Choices, *, solid: bool) -> None:
        for option in ("modes", "pairs", "traces", "axodes"):
            if getattr(choices, option) is not None:
                raise InputError(
                    f"{option} is not for assemblies, which stand still; draw one of them, as "
                    "assemblies.at(i)"
                )
        self.readings = readings = AssemblyReadings(found)
        if not len(found):
            raise InputError(
                f"there is nothing to draw of {found._tables.name!r}: {readings.outcome}"
            )
        self._poses = found.displacements()
        skeleton = Skeleton(found._tables)
        super().__init__(skeleton, replace(choices, pairs=[]), solid=solid, poses=self._poses)
        self.notes.clear()  # They are about axes, and there are none.
        self.warnings = marked(readings.warnings)
        given = ", ".join(drive_words(found, readings.given, 0))
        self.outcome = readings.outcome[0].upper() + readings.outcome[1:]
        self.given = f"Given: {given}." * bool(given)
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
        skeleton, bodies = self.skeleton, self._riding["bodies"].mesh
        placed = [skeleton.outline.moved(pose).points for pose in self._poses]
        joints = self.joints.draw(self._poses[0])["joints"].mesh
        anchored = skeleton.distance_points[skeleton.distance_bodies == 0]
        return np.concatenate(
            [*placed, joints.points, bodies.points[bodies.carrier == 0], anchored]
        )

    def step(self, number: int) -> Step:
        return self._finish(number, self._draw_moved(self._poses[number]))

    def table(self) -> tuple[str, Rows]:
        return "assemblies.csv", self.readings.rows()
