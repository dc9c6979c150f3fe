"""The scene of a self-stress."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from mbkin._types import Floats
from mbkin.analysis._self_stresses import SelfStress
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._scene import Scene
from mbkin.output.scene.drawing._layers import Step
from mbkin.output.scene.loads._diagrams import Diagrams, diagram_title
from mbkin.output.scene.loads._self_stress import draw_self_stress
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.solver.rank._ranked import tables_of


class StressScene(Scene):
    """For a frame, it has a step for each section force."""

    def __init__(self, stress: SelfStress, choices: Choices) -> None:
        choices.only_layers("a self-stress", "draw the analysis for its modes")
        super().__init__(skeleton := Skeleton(tables_of(stress)), choices)
        stressed, self.key = draw_self_stress(skeleton, stress)
        self._drawings = [("self-stress", stressed)]
        if skeleton.tables.is_member.any() and (diagrams := Diagrams(skeleton, stress)).shown:
            self.key.append(diagrams.key)
            self._drawings = [
                (
                    f"self-stress: {diagram_title(name)}",
                    stressed | {"diagrams": diagrams.draw(0, [k])},
                )
                for name, k in diagrams.shown.items()
            ]
        self.want("tensions", "stresses", "diagrams")

    def __len__(self) -> int:
        return len(self._drawings)

    def caption(self, number: int) -> str:
        return self._drawings[number][0]

    def framed_steps(self) -> Iterable[int]:
        return range(len(self))

    def in_frame(self, numbers: Sequence[int]) -> Iterator[Floats]:
        return (each.mesh.points for k in numbers for each in self._drawings[k][1].values())

    def step(self, number: int) -> Step:
        rods = "tensions" not in self._drawings[number][1]
        resting = self._riding | self._draw_between_bodies(None) | self.joints.draw(None, rods=rods)
        return self._finish(number, resting | self._drawings[number][1])
