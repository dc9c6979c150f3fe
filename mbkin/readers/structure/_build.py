"""From the description of a structure to a mechanism."""

from __future__ import annotations

from collections import Counter
from functools import cache

import numpy as np

from mbkin._diagnostics import WARNING, of_severity
from mbkin._errors import ModelError, concerning, file_fault
from mbkin._types import Floats
from mbkin.model._items import GROUND
from mbkin.model._mechanism import Mechanism, add_diagnostics, store_of
from mbkin.model._members import COMPONENTS, PAST_THE_END, local_axes
from mbkin.model.calls._frame_nodes import holder_of
from mbkin.model.calls._members import add_members
from mbkin.model.joints._general import FREEDOMS
from mbkin.readers.parsing._size_limits import MAX_ROWS
from mbkin.readers.structure._patches import rigid_parts
from mbkin.readers.structure._plane import flattened
from mbkin.readers.structure._structure import (
    ALL,
    BENDING,
    IN_PLANE,
    NEGLIGIBLE,
    SHELL,
    SLIDES,
    SOLID,
    TURNS,
    Dofs,
    Equation,
    Load,
    Patch,
    Structure,
    Tie,
)

# With more elements, a rigid part is drawn by its nodes alone.
_MOST_DRAWN = 2_000


def build(s: Structure, name: str) -> Mechanism:
    if max(len(s.nodes), len(s.members) + len(s.patches)) > MAX_ROWS:
        raise ModelError(f"there are more than {MAX_ROWS:,} nodes or elements; split the model")
    if not (s.members or s.patches or s.ties or s.equations):
        doubts = "".join(f". {each.message[:-1]}" for each in of_severity(WARNING, s.found())[:3])
        raise ModelError(f"there is no member, nor any other element to read; add some{doubts}")
    _check_members(s)
    _drop_unused(s)
    s = flattened(s) if s.may_flatten else s
    m = _Builder(s, name).m
    add_diagnostics(m, s.found())
    return m


def _check_members(s: Structure) -> None:
    seen: dict[str, object] = {}
    for where, name, i, j, *_ in s.members:
        s.length(where, i, j)
        if name in seen or name == GROUND:
            other = seen.get(name, "the ground")
            raise file_fault(where, f"the name {name!r} is taken ({other}); choose another")
        seen[name] = where


def _drop_unused(s: Structure) -> None:
    used = {m.i for m in s.members} | {m.j for m in s.members}
    others = [(p.where, p.nodes) for p in s.patches] + [(t.where, (t.a, t.b)) for t in s.ties]
    others += [(e.where, [node for node, _ in e.terms]) for e in s.equations]
    others += [(load.where, [load.on]) for load in s.loads if load.start is None]
    for where, nodes in others:
        for node in nodes:
            s.point(where, node)
        used.update(nodes)
    if unused := [node for node in s.nodes if node not in used]:
        s.note("No element uses these nodes, so they are left out: {}.", *unused)
        for node in unused:
            del s.nodes[node]
            s.holds.pop(node, None)
    tied = s.added.union(*((tie.a, tie.b) for tie in s.ties))
    tied.update(node for each in s.equations for node, _ in each.terms)
    counts = Counter(point for node, point in s.nodes.items() if node not in tied)
    if twins := [n for n, point in s.nodes.items() if counts[point] > 1 and n not in tied]:
        s.note("Each of these nodes lies on another, and is not joined to it: {}.", *twins)


@cache
def _words(dofs: Dofs, names: tuple[str, ...]) -> str:
    numbers = sorted(ALL if len(names) == 6 else IN_PLANE)
    return " ".join(name for dof, name in zip(numbers, names, strict=True) if dof in dofs)


class _Builder:
    """`pins` are the nodes that have no turn of their own: particles, and those of solids."""

    def __init__(self, s: Structure, name: str) -> None:
        self.s, self.m, self.dim = s, Mechanism(name.strip() or "structure", s.dim), s.dim
        self.store, self.pins, self.turns = store_of(self.m), set[str](), set[str]()
        self.m.add_nodes(s.nodes, np.array(list(s.nodes.values()))[:, : s.dim])
        self.turning = {node for tie in s.ties for node in self._turning(tie)}
        self.turning.update(n for e in s.equations for n, factors in e.terms if factors[3:].any())
        needs_bodies = any(load.start is not None or load.value[3:].any() for load in s.loads)
        needs_bodies |= bool(s.patches or s.ties or self.turning) or GROUND in s.nodes
        if all(member.bar for member in s.members) and not needs_bodies:
            self._add_truss()
        elif s.members:
            self._add_members()
        self.turning.update(*((member.i, member.j) for member in s.members))
        for number, part in enumerate(rigid_parts(s), 1):
            self._add_part(f"{part[0].kind} {number}", part)
        self._add_supports()
        for tie in s.ties:
            with concerning(tie.where):
                self._add_tie(tie)
        for equation in s.equations:
            with concerning(equation.where):
                self._add_equation(equation)
        for load in s.loads:
            with concerning(load.where):
                self._add_load(load)

    def _turning(self, tie: Tie) -> tuple[str, ...]:
        if tie.held & TURNS or tie.at is not None:
            return tie.a, tie.b
        return (tie.a,) if self.s.nodes[tie.a] != self.s.nodes[tie.b] else ()

    def _holder(self, node: str) -> str:
        return holder_of(self.store, node, f"node {node!r}").name

    def _fresh(self, name: str) -> str:
        """A support has its node's name, which an element's number may repeat."""
        while name in self.s.nodes or any(
            self.store.has(kind, name) for kind in ("joint", "coupling", "body")
        ):
            name += "'"
        return name

    def _add_truss(self) -> None:
        s = self.s
        self.pins.update(self.m.add_particles(s.nodes))
        if s.members:
            clash = any(m.name in s.nodes for m in s.members)
            names = [f"bar {m.name}" if clash else m.name for m in s.members]
            ends = [m.i for m in s.members], [m.j for m in s.members]
            self.m.add_joints("rod", *ends, names=names)

    def _add_members(self) -> None:
        members, words = self.s.members, COMPONENTS[self.dim]
        _, names, i, j, _, _, ups, _ = map(list, zip(*members, strict=True))
        # A bar keeps its torsion at one end, so that it does not spin.
        releases = (
            [_words(BENDING if m.bar else m.release_i, words) for m in members],
            [_words(TURNS if m.bar else m.release_j, words) for m in members],
        )
        try:
            add_members(self.store, names, (i, j), releases, ups, np.zeros(len(names)))
        except ModelError as error:
            for m in members:
                if local_axes(self.s.nodes[m.i], self.s.nodes[m.j], m.up) is None:
                    raise file_fault(m.where, error.diagnostic) from None
            raise

    def _add_part(self, name: str, part: list[Patch]) -> None:
        """It carries the nodes that nothing else does, and is joined to the others."""
        kind, name, ledger = part[0].kind, self._fresh(name), self.store.ledger()
        nodes = dict.fromkeys(node for patch in part for node in patch.nodes)
        apart = [n for n in nodes if ledger.holders(n) or (kind != SHELL and n in self.turning)]
        for node in apart:
            del nodes[node]
        self.m.body(name, list(nodes))
        self.pins.update(() if kind == SHELL else nodes)
        free = _words(frozenset() if kind == SHELL else TURNS, FREEDOMS[self.dim])
        for node in apart:
            self.m.joint(name, self._holder(node), node, free, name=self._fresh(f"{name}@{node}"))
        if kind == SHELL and self.dim == 3 and len(apart) == 1:
            self.s.warn(
                "Members meet these shells at a single node: {}. They count as welded, although a "
                "shell may have no stiffness against a turn about its normal.",
                name,
            )
        for patch in part if len(self.s.patches) <= _MOST_DRAWN else ():
            corners = [*dict.fromkeys(self.s.nodes[n] for n in patch.nodes[: patch.corners])]
            points = [corner[: self.dim] for corner in corners]
            if len(points) > 2:
                flat = kind != SOLID
                self.m.shape(name, polygon=points if flat else None, hull=None if flat else points)

    def _add_supports(self) -> None:
        labels = FREEDOMS[self.dim]
        for node, holds in self.s.holds.items():
            for number, (axes, given) in enumerate(holds):
                held = given & SLIDES if node in self.pins else given
                if not _words(held, labels):
                    continue
                if number:
                    free, name = _words(ALL - held, labels), self._fresh(node)
                    self.m.joint(GROUND, self._holder(node), node, free, axes, name=name)
                else:
                    self.m.support(node, _words(held, labels), axes)

    def _add_tie(self, tie: Tie) -> None:
        a, b, labels = self._holder(tie.a), self._holder(tie.b), FREEDOMS[self.dim]
        if a != b and _words(tie.held, labels):
            at = tie.b if tie.at is None else tie.at[: self.dim]
            free = _words(ALL - tie.held, labels)
            self.m.joint(a, b, at, free, tie.axes, name=self._fresh(tie.name))

    def _add_equation(self, equation: Equation) -> None:
        sums: dict[str, Floats] = {}
        for node, factors in equation.terms:
            self._holder(node)
            sums[node] = sums.get(node, 0) + factors
        least = NEGLIGIBLE * max(abs(factors).max() for _, factors in equation.terms)
        terms, offset = {}, 0.0
        for node, factors in sums.items():
            for dof in sorted(ALL if self.dim == 3 else IN_PLANE):
                if abs(factor := float(factors[dof])) > least:
                    terms[self._coordinate(node, dof)] = factor
                    offset += factor * self.s.nodes[node][dof] if dof in SLIDES else 0
        if terms:
            self.m.couple(terms, offset=offset, name=self._fresh(equation.name))

    def _coordinate(self, node: str, dof: int) -> str:
        if dof in SLIDES:
            return f"{node}.{'xyz'[dof]}"
        name = f"r{'xyz'[dof - 3]} of {node}"
        if name not in self.turns:
            self.turns.add(name)
            axis, across = np.eye(3)[[dof - 3, (dof - 2) % 3], : self.dim]
            about = (GROUND, axis) if self.dim == 3 else None
            self.m.angle(name, (GROUND, across), (self._holder(node), across), about)
        return name

    def _add_load(self, load: Load) -> None:
        force, moment = load.value[: self.dim], load.value[3:] if self.dim == 3 else load.value[5]
        if load.last is not None:
            last = load.last[: self.dim]
            if force.any() or last.any():
                self.m.line_load(load.on, force, last, start=load.start or 0, stop=load.stop)
            return
        body, at = self._place(load)
        if force.any():
            self.m.force(body, force, at)
        if np.any(moment) and load.start is None and load.on in self.pins:
            self.s.warn("Solids take no moment at a node, so those at {} are left out.", load.on)
        elif np.any(moment):
            self.m.moment(body, moment, at=at)

    def _place(self, load: Load) -> tuple[str, str | Floats]:
        if load.start is None:
            return self._holder(load.on), load.on
        i, j = (np.array(self.s.nodes[node]) for node in self.m.bodies[load.on].nodes[:2])
        share = load.start / float(np.linalg.norm(j - i))
        if not 0 <= share <= 1 + PAST_THE_END:
            raise ModelError(f"{load.start:g} is not on member {load.on!r}; correct the distance")
        return load.on, (i + min(share, 1) * (j - i))[: self.dim]
