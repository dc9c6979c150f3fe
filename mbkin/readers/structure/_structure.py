"""A structure as finite-element files describe it. Every format is read into this."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from mbkin._diagnostics import Diagnostic, note, unknown_name, warning
from mbkin._errors import ModelError, file_fault
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.model._items import Vector

# Degrees of freedom by number: the slides along x, y and z, then the turns about them.
Dofs: TypeAlias = frozenset[int]
# Three axes as columns; None for those of the world.
Axes: TypeAlias = Floats | None
NONE: Dofs = frozenset()
SLIDES, TURNS, ALL = frozenset({0, 1, 2}), frozenset({3, 4, 5}), frozenset(range(6))
BENDING, IN_PLANE = frozenset({4, 5}), frozenset({0, 1, 5})
SHELL, MEMBRANE, SOLID = "shell", "membrane", "solid"
# A share of a length, or a sine, below which it is the round-off of a turned axis.
NEGLIGIBLE = 1e-9


class Member(NamedTuple):
    """`where` names its place in the file, as text. A `bar` carries an axial force alone."""

    where: object
    name: str
    i: str
    j: str
    release_i: Dofs = NONE
    release_j: Dofs = NONE
    up: Vector | None = None
    bar: bool = False


class Tie(NamedTuple):
    """At the point `at`, or else at b, node b follows node a in what is `held`."""

    where: object
    name: str
    a: str
    b: str
    held: Dofs = ALL
    axes: Axes = None
    at: Floats | None = None


class Equation(NamedTuple):
    """The sum of the nodes' small motions, each times its factors (6,), is zero."""

    where: object
    name: str
    terms: list[tuple[str, Floats]]


class Patch(NamedTuple):
    """A shell, membrane or solid element. Its `corners` come first among its nodes."""

    where: object
    kind: str
    nodes: Sequence[str]
    corners: int


class Load(NamedTuple):
    """A force and a moment (6,) on a node or, at the distance `start`, on a member.

    With a `last` value, it is a force for each unit of length, from `start` to `stop`.
    """

    where: object
    on: str
    value: Floats
    start: float | None = None
    stop: float | None = None
    last: Floats | None = None


@dataclass
class Structure:
    """`added` are the nodes that the file does not have, such as the ends of offsets.

    One that `may_flatten` becomes planar if all its nodes are held in one plane.
    """

    dim: int = 3
    may_flatten: bool = False
    nodes: dict[str, Vector] = field(default_factory=dict)
    added: set[str] = field(default_factory=set)
    members: list[Member] = field(default_factory=list)
    holds: dict[str, list[tuple[Axes, Dofs]]] = field(default_factory=dict)
    ties: list[Tie] = field(default_factory=list)
    equations: list[Equation] = field(default_factory=list)
    patches: list[Patch] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    remarks: dict[tuple[str, bool], list[str]] = field(default_factory=dict)

    def note(self, words: str, *items: str) -> None:
        """The items of all calls with the same words are listed where those have {}."""
        self.remarks.setdefault((words, False), []).extend(items)

    def warn(self, words: str, *items: str) -> None:
        self.remarks.setdefault((words, True), []).extend(items)

    def found(self) -> Iterable[Diagnostic]:
        yield from self.diagnostics
        for (words, warns), given in self.remarks.items():
            items = list(dict.fromkeys(given))
            text = words.replace("{}", listed(items, 8), 1) if items else words
            yield warning("file_warning", text, items) if warns else note("file_note", text, items)

    def point(self, where: object, node: str) -> Vector:
        if node not in self.nodes:
            raise file_fault(where, f"there is no node {node!r}; define it, or correct the name")
        return self.nodes[node]

    def span(self, where: object, i: str, j: str) -> Floats:
        return np.subtract(self.point(where, j), self.point(where, i))

    def length(self, where: object, i: str, j: str) -> float:
        if not (length := math.dist(self.point(where, i), self.point(where, j))):
            raise file_fault(
                where, f"nodes {i!r} and {j!r} lie at one point; move one, or delete the member"
            )
        return length

    def hold(self, where: object, node: str, held: Dofs, axes: Axes = None) -> None:
        self.point(where, node)
        if not held:
            return
        holds = self.holds.setdefault(node, [])
        for place, (own, before) in enumerate(holds):
            if own is axes or is_isotropic(held) or is_isotropic(before) or _same(own, axes):
                holds[place] = own if is_isotropic(held) else axes, before | held
                return
        holds.append((axes, held))

    def hold_along(self, where: object, node: str, along: Floats) -> None:
        """One slide, in the world's axes if it is along one, so that it merges with others."""
        order = abs(along).argsort().tolist()
        if abs(along[order[1]]) < NEGLIGIBLE:
            self.hold(where, node, frozenset(order[2:]))
        else:
            self.hold(where, node, frozenset({0}), axes_from(where, along, np.eye(3)[order[0]]))

    def add_node(self, name: str, point: Iterable[float]) -> str:
        while name in self.nodes:
            name += "'"
        self.nodes[name] = vector(point)
        self.added.add(name)
        return name

    def offset(self, where: object, member: str, node: str, shift: Floats) -> str:
        """The node at which a member ends, which is welded to the file's."""
        if not shift.any():
            return node
        end = self.add_node(f"{member}@{node}", self.point(where, node) + shift)
        self.ties.append(Tie(where, f"offset {end}", node, end))
        return end


def vector(values: Iterable[float]) -> Vector:
    x, y, z = map(float, values)
    return x, y, z


def matrix(axes: Axes) -> Floats:
    return np.eye(3) if axes is None else axes


def direction(axes: Axes, dof: int) -> Floats:
    """(6,): a unit slide along, or turn about, one of the axes."""
    return np.roll(np.append(matrix(axes)[:, dof % 3], np.zeros(3)), dof - dof % 3)


def is_isotropic(dofs: Dofs) -> bool:
    """Whether they mean the same in any axes."""
    return dofs in (NONE, SLIDES, TURNS, ALL)


def _same(first: Axes, second: Axes) -> bool:
    return bool(abs(matrix(first) - matrix(second)).max() < NEGLIGIBLE)


def axes_from(where: object, first: Floats, second: Floats) -> Floats:
    """x lies along the first direction, and y towards the second."""
    third = np.cross(first, second)
    if not math.hypot(*third) > NEGLIGIBLE * math.hypot(*first) * math.hypot(*second):
        raise file_fault(where, "the two directions of its axes are parallel or zero; change one")
    x, z = first / math.hypot(*first), third / math.hypot(*third)
    return np.column_stack([x, np.cross(z, x), z])


def turn(axis: int, degrees: float) -> Floats:
    """(3, 3), exact at quarter turns."""
    c, s = (f(math.radians(degrees % 360)) for f in (math.cos, math.sin))
    c, s = (c, s) if degrees % 90 else (round(c), round(s))
    return np.roll([[1.0, 0, 0], [0, c, -s], [0, s, c]], axis, (0, 1))


def slackened(release_i: Dofs, release_j: Dofs, lacking: Collection[int]) -> tuple[Dofs, Dofs]:
    """The releases of a member whose section has no stiffness for some of N, T, My and Mz."""
    for dof in lacking:
        if dof in BENDING:
            shear = {6 - dof}
            release_i, release_j = release_i - shear | {dof}, release_j - shear | {dof}
        elif dof not in release_i:
            release_j |= {dof}
    return release_i, release_j


def chosen_case(structure: Structure, wanted: object, cases: Sequence[str]) -> str | None:
    """The load case that the option `loads` names, or else the first."""
    if wanted is None:
        if len(cases) > 1:
            words = "The first of the load cases {} is applied; the option loads chooses another."
            structure.note(words, *cases)
        return cases[0] if cases else None
    if str(wanted) in cases:
        return str(wanted)
    if str(wanted).lower() not in ("none", "false"):
        raise ModelError(unknown_name("load case", str(wanted), [*cases, "none"]))
    return None
