"""The scenes of first-order motions: the modes of an analysis, and an influence line."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mbkin._diagnostics import Diagnostic
from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin._words import when
from mbkin.analysis._analysis import Analysis, findings_of
from mbkin.analysis._clusters import rigid_clusters
from mbkin.analysis._mode import Mode, NearMode
from mbkin.analysis._self_stresses import SelfStress
from mbkin.analysis.frames._instability import Instability
from mbkin.analysis.statics._influence import InfluenceLine, slip_of
from mbkin.geometry._rigid import norm, velocity_at
from mbkin.geometry._screws import Screw
from mbkin.output.scene._choices import Choices, choose_layers, choose_modes
from mbkin.output.scene._scene import CROWDED, marked
from mbkin.output.scene.axes._sighting import REACH
from mbkin.output.scene.drawing._layers import Drawing, Step
from mbkin.output.scene.kinds._axis_scene import AxisScene, Reach
from mbkin.output.scene.loads._ordinates import draw_ordinates
from mbkin.output.scene.loads._self_stress import draw_self_stress
from mbkin.output.scene.mechanism._body_parts import draw_displacements, draw_warped
from mbkin.output.scene.mechanism._instability import draw_cure, draw_releases
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.solver.rank._ranked import rank_of, tables_of

# With so few parts the axes are the subject, and the picture widens to hold them.
_FEW_PARTS = 5
# One camera makes room for the axes of this many modes.
_FRAMED_MODES = 12


class ModeScene(AxisScene):
    """A step for each mode, and one without axes if there is none."""

    _has_axes = True

    def __init__(self, result: Analysis | Mode, choices: Choices) -> None:
        skeleton, notes, choices = (
            Skeleton(tables_of(result)),
            list[Diagnostic](),
            choices.reusable(),
        )
        self._result = result
        if isinstance(result, Mode):
            self._modes: Sequence[int | Mode] = [result]
            redundant, inputs = None, [result.input or ""]
            clusters = rigid_clusters(rank_of(result)) if self._has_axes else None
        else:
            self._modes = choose_modes(result, choices.modes, notes)
            redundant, inputs = result.redundant_joints, list(findings_of(result).basis.names or ())
            clusters = findings_of(result).clusters if self._has_axes else None
        stress, is_prestress = (
            _stress_of(result, skeleton, choices) if self._has_axes else (None, False)
        )
        clusters = None if stress else clusters
        is_structure = skeleton.tables.is_structure and self._has_axes
        # The axes of a structure would hide what gives way in it.
        has_axes = self._has_axes and (
            not is_structure or "screw_axes" in choose_layers(choices.show, "show")
        )
        is_few = skeleton.moving_parts <= _FEW_PARTS
        if is_few and skeleton.planar and self._modes and has_axes:
            skeleton.radius *= self._enlargement(skeleton, choices)
        super().__init__(skeleton, choices, redundant=redundant, driven=inputs, clusters=clusters)
        self.notes += notes
        if isinstance(result, Analysis):
            self.warnings = marked(result.diagnostics)
        self._add_axes(
            choices,
            Reach(REACH, REACH if skeleton.planar else 0.8) if is_few else Reach(0.6, 0.6),
            one_freedom=self._freedoms() <= 1,
            wanted=bool(self._modes) and has_axes,
        )
        if has_axes and skeleton.moving_parts > CROWDED["screw_axes"]:
            # Something must still show the mode.
            self._want("displacements", len(skeleton.node_names))
        self._resting = self._riding | self._draw_between_bodies(None)
        if self.colours.is_clustered:
            grey = when(self.colours.is_grounded, ", and what stands still is grey")
            self.key.append(f"Each rigid cluster has one colour{grey}.")
        self._instability = Instability(rank_of(result), []) if is_structure else None
        if is_structure and self._modes:
            self._add_instability()
        if stress is not None:
            self._add_stress(stress, is_prestress)

    def _add_instability(self) -> None:
        self.want("warped", "releases")
        red = when(self.skeleton.tables.is_frame, ", and the releases that take part are red")
        self.key.append(f"The displaced shape is dashed{red}.")
        if isinstance(result := self._result, Analysis) and result.mobility > result.idle:
            found, system = findings_of(result).instability, rank_of(result).system
            self._resting["cure"], key = draw_cure(self.skeleton, found, system)
            self.want("cure")
            self.key += [key] if key and "cure" in self.visible else []

    def _add_stress(self, stress: SelfStress, stiffens: bool) -> None:
        drawings, key = draw_self_stress(self.skeleton, stress)
        self._resting |= self.joints.draw(None, rods=False) | drawings
        self.want("tensions")
        what = "the prestress that stiffens it" if stiffens else "a self-stress"
        self.key += [f"The rods show {what}.", *key]

    def __len__(self) -> int:
        return max(len(self._modes), 1)

    def caption(self, number: int) -> str:
        if not self._modes:
            return "reference pose" if self._freedoms(idle=True) else "rigid: no mode"
        chosen, mode = self._modes[number], self.mode(number)
        if isinstance(mode, NearMode):
            return f"near mode, blocked as drawn: tolerance {mode.tolerance:g} frees it"
        if isinstance(chosen, Mode):
            return mode.name
        return f"mode {chosen}{' (idle)' if mode.idle else ''}: {mode.name}"

    def framed_steps(self) -> Iterable[int]:
        return range(min(len(self), _FRAMED_MODES))

    def in_frame(self, numbers: Sequence[int]) -> Iterator[Floats]:
        yield from super().in_frame(numbers)
        for number in numbers if self._modes and self.visible & {"displacements", "warped"} else ():
            moved = self._draw_moves(self.mode(number).twists())
            yield from (each.mesh.points for layer, each in moved.items() if layer in self.visible)

    def step(self, number: int) -> Step:
        drawings, twists = dict(self._resting), np.zeros((len(self.skeleton.bodies), 6))
        if self._modes:
            twists = self.mode(number).twists()
            drawings |= self._draw_axes(number) | self._draw_moves(twists)
        if self._modes and self._instability:
            columns = self._instability.giving_way(self.mode(number))
            drawings["releases"] = draw_releases(
                self.skeleton, columns, rank_of(self._result).system
            )
        return self._finish(number, drawings, displacement=twists)

    def mode(self, number: int) -> Mode:
        chosen, result = self._modes[number], self._result
        if isinstance(chosen, Mode):
            return chosen
        assert isinstance(result, Analysis)
        if chosen < result.mobility:
            return result.modes[chosen]
        return result.near_modes[chosen - result.mobility]

    def _draw_moves(self, twists: Floats) -> dict[str, Drawing]:
        skeleton, drawings = self.skeleton, {}
        if not skeleton.large or "displacements" in self._show:
            at_nodes = velocity_at(twists[skeleton.node_body], skeleton.node_points)
            noise = 1e-7 * skeleton.size * np.abs(twists[:, :3]).max()
            at_nodes[np.abs(at_nodes).max(axis=1, initial=0.0) < noise] = 0.0
            drawings["displacements"] = draw_displacements(skeleton, at_nodes)
        if not skeleton.large or "warped" in self.visible:
            drawings["warped"] = draw_warped(skeleton, twists)
        return drawings

    def _screws(self, number: int, bodies: list[str], others: list[str]) -> Screw | None:
        return self.mode(number).screws(bodies, others) if self._modes else None

    def _freedoms(self, *, idle: bool = False) -> int:
        result = self._result
        return 1 if isinstance(result, Mode) else result.mobility - result.idle * (not idle)

    def _enlargement(self, skeleton: Skeleton, choices: Choices) -> float:
        """A picture that widens for its poles would otherwise have symbols too small to read."""
        if "screw_axes" in choose_layers(choices.hide, "hide"):
            return 1.0
        distances = norm(self.mode(0).screws().point - skeleton.anchors) / skeleton.size
        return float((0.5 + np.max(distances[distances <= REACH], initial=0.5)) ** 0.6)


def _stress_of(
    result: Analysis | Mode, skeleton: Skeleton, choices: Choices
) -> tuple[SelfStress | None, bool]:
    """The prestress of rods, marked as that; or, if their layer is asked for, a self-stress."""
    is_asked = "tensions" in choose_layers(choices.show, "show")
    if not (isinstance(result, Analysis) and result.redundant and skeleton.tables.rod.any()):
        return None, False
    if "tensions" in choose_layers(choices.hide, "hide") or (skeleton.large and not is_asked):
        return None, False
    with suppress(InputError):
        if result.prestress:
            return result.prestress, True
    return result.self_stresses[0] if is_asked else None, False


class InfluenceScene(ModeScene):
    """The structure, with the line's ordinates for a load that points down."""

    _has_axes = False

    def __init__(self, line: InfluenceLine, choices: Choices) -> None:
        super().__init__(slip_of(line).analysis, replace(choices, modes=[line]))
        skeleton, self.warnings = self.skeleton, marked(line.diagnostics)
        self._diagram = diagram = draw_ordinates(skeleton, line, self.notes)
        if diagram is None:
            self._wanted.add("displacements")
            self.key = ["A load F at a node causes F\N{MIDDLE DOT}d, where d is its green arrow."]
            return
        self._resting["ordinates"] = diagram
        self._wanted.add("ordinates")
        chord = when(skeleton.particle.any() and not slip_of(line).path, " on the lower chord")
        self.key = [f"An ordinate is the effect of a unit load{chord} that points down there."]

    def extent(self) -> Floats:
        diagram = [] if self._diagram is None else [self._diagram.mesh.points]
        return np.concatenate([super().extent(), *diagram])
