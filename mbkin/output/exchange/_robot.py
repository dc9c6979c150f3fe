"""A mechanism as the robot formats see it: links, a tree, cuts, and what acts on coordinates."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._words import counted, listed
from mbkin.analysis._analysis import Analysis
from mbkin.model._items import GRAVITY, GROUND, Joint, Measure
from mbkin.model._mechanism import store_of
from mbkin.model.calls._lookup import full_name, term_name
from mbkin.model.joints._kinds import kind_of
from mbkin.output.exchange._actuators import chosen, felt_inertias
from mbkin.output.exchange._chains import joint_steps
from mbkin.output.exchange._gears import gear_relations, with_shafts_hinged
from mbkin.output.exchange._links import links_of
from mbkin.output.exchange._parts import BALL, HINGE, MJCF, SCREW, SLIDE, Edge, Link, Span, Step
from mbkin.output.exchange._relations import Coordinate, Relation, relation
from mbkin.output.exchange._solids import Solids
from mbkin.output.exchange._tree import spanning_tree
from mbkin.output.exchange._xml import Names
from mbkin.solver.rank._ranked import rank_of, tables_of

# Gravity of this size is the earth's in m/s², whatever the model's unit of length.
_EARTH = 9.7, 10.0


class Robot:
    """All is in SI units. `found` collects the notes and warnings of the file."""

    def __init__(
        self,
        result: Analysis,
        form: str,
        scale: float,
        actuators: Sequence[str] | None,
        folder: str,
    ) -> None:
        self._result, self._scale, m = result, scale, result.mechanism
        self._m, self.name, self.dim, self.form = m, m.name, m.dim, form
        self.links = links_of(m, tables_of(result), scale)
        self.ground = self.links.by_name[GROUND]
        self.found: list[Diagnostic] = []
        joints, spans = self._ties()
        self.coordinates = self._coordinates(joints, spans)
        self.relations = self._relations()
        self.relations += gear_relations(rank_of(result).system, joints, scale, form)
        self.actuators = chosen(result, actuators, self.coordinates, self._bearings)
        self.gravity, self._force = np.zeros(3), 1.0
        self._read_loads()
        self.springs, self.rotors = self._springs(), self._rotors()
        # The coordinates that a file names outside their own joint.
        self.tied = {
            *self.actuators,
            *(k for r in self.relations for k in (*r.terms, r.leader) if k),
        }
        limited = (key for key, each in self.coordinates.items() if each.is_limited)
        self.named = {*self.tied, *self.springs, *self.rotors, *limited}
        self.spans = [span for span in spans if span.rigid or span.name in self.named]
        self.tree = spanning_tree(
            list(self.links.by_name.values()),
            joints,
            [] if form == MJCF else self.spans,
            m.dim,
            set(self.actuators),
            self.named,
        )
        self.found += [*self.links.notes, *Solids(self.links, scale, form, folder).furnish(m)]
        self._name_items([*joints, *self.spans])

    def _ties(self) -> tuple[list[Edge], list[Span]]:
        m, links, joints, spans = self._m, self.links.by_name, [], []
        for joint in m.joints.values():
            if kind_of(joint).is_rod:
                spans.append(self._span(joint, (joint.a, joint.b), (joint.point, joint.point_b)))
                continue
            a, b = links[joint.a], links[joint.b]
            steps = joint_steps(joint, m.dim, self._scale, self.form)
            joints.append(Edge(joint.name, a, b, steps, steps[0].point if steps else b.origin))
        wheels = {links[body] for gear in m.gears.values() for body in gear.bodies} - {self.ground}
        joints, self._bearings = with_shafts_hinged(joints, wheels)
        if names := list(self._bearings):
            words = f"One hinge stands for each shaft's two bearings: {listed(names)}."
            self.found.append(note("bearings_merged", words, names))
        distances = (each for each in m.measures.values() if each.kind == "distance")
        spans += [self._span(each, each.bodies, each.vectors) for each in distances]
        return joints, [s for s in spans if s.rigid or (s.length and len({*s.links}) == 2)]

    def _span(self, item: Joint | Measure, bodies: Sequence[str], points: Iterable[object]) -> Span:
        first, second = (self.links.by_name[body] for body in bodies)
        ends = self._scale * np.array(points)
        return Span(item.name, (first, second), ends, isinstance(item, Joint))

    def _coordinates(self, joints: list[Edge], spans: list[Span]) -> dict[str, Coordinate]:
        scale, found = self._scale, {}
        for joint in joints:
            for step in joint.steps:
                if step.kind == SLIDE:
                    found[step.key] = Coordinate(False, scale)
                elif step.kind != BALL and not joint.child.particle:
                    found[step.key] = Coordinate(True, 1.0)
        found |= {s.name: Coordinate(False, scale, s.length / scale) for s in spans if not s.rigid}
        for name, limit in self._m.limits.items():
            if own := found.get(name):
                ends = {"low": limit.low, "high": limit.high}
                given = {k: own.scale * (x - own.drawn) for k, x in ends.items() if x is not None}
                found[name] = replace(own, **given)  # type: ignore[arg-type]
        self.leave_out("the limits of", [name for name in self._m.limits if name not in found])
        return found

    def _relations(self) -> list[Relation]:
        store, relations = store_of(self._m), []
        for coupling in self._m.couplings.values():
            keys = [term_name(store, owner, index) for owner, index, _ in coupling.terms]
            own, remarks = relation(coupling, keys, self.coordinates, self.form)
            relations.append(own)
            self.found += remarks
        return relations

    def _read_loads(self) -> None:
        """Gravity shows the unit of force: the newton, or a kilogram times a length per s²."""
        loads = self._m.loads.values()
        for load in (each for each in loads if each.kind == GRAVITY):
            size = float(np.linalg.norm(load.vector))
            self._force = 1.0 if _EARTH[0] <= size <= _EARTH[1] or not size else self._scale
            self.gravity = self._force * np.array(load.vector)
        if self._scale != 1:
            words = (
                f"Lengths were multiplied by {self._scale:g}. Masses are taken as kilograms, "
                f"and a force of 1 as {self._force:g} N."
            )
            self.found.append(note("unit_assumed", words, scale=self._scale))
        self.leave_out("the loads", [load.name for load in loads if load.kind != GRAVITY])

    def _springs(self) -> dict[str, tuple[float, float]]:
        """The stiffness and the place of rest of all the springs on a coordinate."""
        sums: dict[str, tuple[float, float]] = {}
        lost = []
        for spring in self._m.springs.values():
            own = self.coordinates.get(spring.coordinate)
            if own is None or spring.law is not None:
                lost.append(spring.name)
                continue
            stiffness = spring.stiffness * self._force * self._scale / own.scale**2
            rest = 0.0 if spring.rest is None else own.scale * (spring.rest - own.drawn)
            total, pull = sums.get(spring.coordinate, (0.0, 0.0))
            sums[spring.coordinate] = total + stiffness, pull + stiffness * rest
        self.leave_out("the springs", lost)
        return {key: (total, pull / total) for key, (total, pull) in sums.items() if total}

    def _rotors(self) -> dict[str, float]:
        store = store_of(self._m)
        given = {full_name(store, k, "rotor"): value for k, value in store.reading.rotors.items()}
        held = self.coordinates if self.form == MJCF else {}
        self.leave_out("the rotor inertia of", [key for key in given if key not in held])
        return {k: x * (self._scale / held[k].scale) ** 2 for k, x in given.items() if k in held}

    def _name_items(self, ties: Sequence[Edge | Span]) -> None:
        """The model's own names are given first, so that only a helper's has to give way."""
        self.link_names = self.joint_names = self.node_names = Names(self.form != MJCF)
        if self.form == MJCF:
            self.joint_names, self.node_names = Names(False), Names(False)
        for link in self.links.by_name.values():
            if link is not self.ground:
                link.name = self.link_names.own(link.name)
        steps = (step.key for tie in ties if isinstance(tie, Edge) for step in tie.steps)
        own = [*steps, *(t.name for t in ties if not (isinstance(t, Edge) and t.steps))]
        self._names = {key: self.joint_names.own(key) for key in dict.fromkeys(own)}

    def joint_name(self, key: str) -> str:
        """In the file, that of a coordinate, a weld, a rod or a distance."""
        if key not in self._names:
            self._names[key] = self.joint_names.new(key)
        return self._names[key]

    def leave_out(self, what: str, names: Sequence[str]) -> None:
        if names:
            words = f"Left out, as {self.form} has no place for them: {what} {listed(names)}."
            self.found.append(warning("left_out", words, names))

    def inertias(self) -> dict[str, float]:
        """What each actuator feels. Ask before `with_twins` shares out the masses."""
        known, scale = self.coordinates, self._scale
        return felt_inertias(self._result, self.actuators, known, self.links, self.rotors, scale)

    def without_screws(self, edge: Edge) -> Edge:
        """A screw becomes a hinge, and a slide that follows it."""
        steps: list[Step] = []
        for step in edge.steps:
            steps.append(replace(step, kind=HINGE) if step.kind == SCREW else step)
            if step.kind == SCREW:
                key = f"{step.key}.advance"
                steps.append(replace(step, key=key, kind=SLIDE))
                self.relations.append(
                    Relation(f"{step.key}.thread", {key: 1.0}, step.key, (step.pitch,))
                )
                self.tied |= {key, step.key}
        return replace(edge, steps=steps)

    def with_twins(self, cuts: Sequence[Edge]) -> tuple[list[Edge], list[Edge]]:
        """Cut each child in place of its joint: the joints to the twins, and their welds.

        A link and its twins share its mass, so the dynamics stay as they were.
        """
        shares: dict[Link, int] = {}
        for cut in cuts:
            shares[cut.child] = shares.get(cut.child, 1) + 1
        for link, count in shares.items():
            link.mass, link.moments = link.mass / count, link.moments / count
        joints, welds = [], []
        for cut in cuts:
            name = self.link_names.new(f"{cut.child.name}@{cut.name}")
            twin = replace(cut.child, name=name, solids=[], nodes={})
            joints.append(replace(cut, child=twin))
            welds.append(Edge(f"{cut.name}.weld", twin, cut.child, [], cut.point))
        if names := [link.name for link in shares]:
            words = f"To close a loop, these share their mass with a welded twin: {listed(names)}."
            self.found.append(note("body_split", words, names))
        return joints, welds

    def remarks(self) -> list[Diagnostic]:
        """Once the file is made."""
        found, result = list(self.found), self._result
        if changed := self.link_names.changed | self.joint_names.changed:
            pairs = [f"{old} -> {new}" for old, new in changed.items()]
            words = f"Renamed, as {self.form} demands: {listed(pairs)}."
            found.append(note("renamed", words, changed, names=changed))
        if self.tree.cuts:
            names = [cut.name for cut in self.tree.cuts]
            found.append(note("loops_cut", f"The loops are closed at {listed(names)}.", names))
        if result.redundant:
            words = (
                f"It has {counted(result.redundant, 'redundant constraint')}, which a simulator "
                "can meet only if it is exact or yields; mbkin.release, or --release, cures that."
            )
            found.append(note("indeterminate", words))
        return found
