"""URDF and SDF have one joint between two links, so a chain of steps needs links within it."""

from __future__ import annotations

from dataclasses import replace

from mbkin._diagnostics import note
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.output.exchange._parts import HINGE, Edge, Link
from mbkin.output.exchange._robot import Robot
from mbkin.output.exchange._solids import bar


class SingleJoints:
    """`base` is the weld of the ground's link to the world."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self._helpers = robot, list[str]()
        self._spans = {span.name for span in robot.spans}
        ground, light = robot.ground, robot.links.helper("world", robot.ground.origin)
        ground.name = robot.link_names.new("base")
        ground.mass, ground.moments = light.mass, light.moments
        self.base = Edge(f"{ground.name}.mount", light, ground, [], ground.origin)

    def split(self, edge: Edge, universal: bool = False) -> list[Edge]:
        """Each is named after its first step. With `universal`, two hinges may stay together."""
        steps = edge.steps
        if not steps:
            return [edge]
        is_cross = [step.kind for step in steps] == [HINGE, HINGE] and edge.name not in self._spans
        if universal and is_cross:
            return [edge]
        edges, parent = [], edge.parent
        for step, after in zip(steps, [*steps[1:], None], strict=True):
            child = edge.child if after is None else self._helper(step.key, step.point)
            if after is not None and (after.point != step.point).any():
                child.centre = (step.point + after.point) / 2
                child.solids.append(bar(step.point, after.point, self._robot.links))
            edges.append(
                replace(
                    edge, name=step.key, parent=parent, child=child, steps=[step], point=step.point
                )
            )
            parent = child
        return edges

    def _helper(self, key: str, point: Floats) -> Link:
        self._helpers.append(self._robot.link_names.new(f"{key}.link"))
        return self._robot.links.helper(self._helpers[-1], point)

    def finish(self) -> None:
        robot, mass = self._robot, self._robot.links.small_mass
        if names := self._helpers:
            words = f"Links of {mass:.3g} kg each lie within joints and rods: {listed(names)}."
            robot.found.append(note("mass_added", words, names, mass=mass))
        if robot.gravity.any():
            gravity = " ".join(f"{each:g}" for each in robot.gravity)
            words = f"Gravity belongs to the simulator's world; set it there to {gravity} m/s²."
            robot.found.append(note("gravity_not_saved", words))
