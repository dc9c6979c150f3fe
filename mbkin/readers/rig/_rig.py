"""What the file formats have in common: links with frames of their own, and joints between them.

A reader fills a `Rig`. `_forward_kinematics` places its links, and `_build` makes the Mechanism.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

import networkx as nx

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._errors import ModelError, file_fault
from mbkin._types import Floats
from mbkin.model._items import GROUND, Shape
from mbkin.model._law import Law
from mbkin.model.joints._general import TURNS, General
from mbkin.model.joints._kinds import KINDS
from mbkin.readers.parsing._size_limits import MAX_BODIES
from mbkin.readers.parsing._transforms import IDENTITY

# Besides the model's own kinds: a connection that places b and leaves it free.
FREE = "free"
FORCES_IGNORED = "Springs and contacts are ignored."
UNSUPPORTED = "Not supported and left out, so the mobility may differ"
NO_LEADER = "Left out, as the joint that they name is missing: the mimics of"
NO_MASS = "Left out, as it cannot be read: the mass or inertia of"
# Names that exporters give to the frames at which a loop is to be closed.
LOOP_HINT = re.compile(r"closed_?loop|^closing_", re.IGNORECASE)
# Within this many radians, or this share of its value, a joint is past a limit only by round-off.
ON_LIMIT = 1e-9
# A note with more names than this would no longer be read.
_MOST_NAMED = 12


@dataclass(eq=False, slots=True)
class Link:
    """`pose` is where the file draws the link. Points and inertia are in the link's own frame.

    `marks` are points that the file names. Each of `shapes` outlines one primitive solid, for the
    sake of nodes. `visuals` are what pictures show; the builder gives them their body's name.
    """

    name: str
    source: str = ""
    pose: Floats = field(default_factory=lambda: IDENTITY)
    marks: dict[str, Floats] = field(default_factory=dict)
    shapes: list[Floats] = field(default_factory=list)
    visuals: list[Shape] = field(default_factory=list)
    mass: float = 0.0
    centre: Floats | None = None
    inertia: Floats | None = None


@dataclass(frozen=True, slots=True)
class Frame:
    """A frame that rides on `link`, with its pose in that link."""

    link: Link
    pose: Floats


@dataclass(eq=False, slots=True)
class Connection:
    """A joint: `frame_a` in link a meets `frame_b` in link b when its coordinates are zero.

    `axes` are in that frame. The file's value of the joint is its coordinate plus `zero`.
    A connection that `closes` a loop places no link. An empty name is filled in later.
    A rod that is not among the rig's connections holds nothing: it measures, and its coordinate is
    its length less `zero`. A general joint leaves `free` the slides and turns of that frame, and
    its `axes` are those of the turns. `zeros` gives each of several coordinates its own zero.
    """

    name: str
    kind: str
    a: Link
    b: Link
    frame_a: Floats
    frame_b: Floats
    axes: tuple[Floats, ...] = ()
    source: str = ""
    closes: bool = False
    pitch: float = 0.0
    zero: float = 0.0
    length: float = 0.0
    free: tuple[str, ...] = ()
    zeros: tuple[float, ...] = ()

    def zero_of(self, index: int) -> float:
        return self.zeros[index] if self.zeros else self.zero


Coordinate: TypeAlias = tuple[Connection, int]
Sum: TypeAlias = dict[Coordinate, float]


@dataclass(eq=False, slots=True)
class Relation:
    """`left` equals a polynomial in `right`, lowest power first.

    If it `follows`, the file means `left` to be worked out from `right`, as with a mimic joint.
    One that `is_curved` has one coordinate on each side, and not the same. A `law` stands for
    the polynomial, which is then zero, and both coordinates have the factor 1.
    """

    name: str
    left: Sum
    right: Sum
    polynomial: Sequence[float]
    source: str = ""
    follows: bool = False
    law: Law | None = None

    @property
    def is_curved(self) -> bool:
        return bool(self.right) and (self.law is not None or any(self.polynomial[2:]))


@dataclass(eq=False)
class Rig:
    """`values` and `motions` (of balls and free joints, 4 x 4) move it from the written pose.

    `limits` count from the written pose too, and are infinite where open. `ranges` are those that
    guide the start of an open model. `dropped_limits` names, for each reason, what has lost one.
    If it is `outlined`, the marks are the links' whole shape, and links have no frames.
    """

    name: str
    path: Path
    outlined: bool = False
    ground: Link = field(default_factory=lambda: Link(GROUND))
    links: list[Link] = field(default_factory=list)
    connections: list[Connection] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    values: dict[Coordinate, float] = field(default_factory=dict)
    motions: dict[Connection, Floats] = field(default_factory=dict)
    limits: dict[Coordinate, tuple[float, float]] = field(default_factory=dict)
    dropped_limits: dict[str, list[str]] = field(default_factory=dict)
    ranges: dict[Connection, tuple[float, float]] = field(default_factory=dict)
    # A joint, the index of a coordinate if the file names one, and a motor's inertia there.
    rotors: list[tuple[Connection, int | None, float]] = field(default_factory=list)
    # Further names under which joints take values.
    aliases: dict[str, str] = field(default_factory=dict)
    notes: list[Diagnostic] = field(default_factory=list)
    # For each statement, the items that have come to it one by one.
    later: dict[tuple[str, bool], list[str]] = field(default_factory=dict)
    # For a sheet that is to be folded, each crease's angle; and the digits of the file's numbers.
    folds: dict[Connection, float] = field(default_factory=dict)
    digits: int | None = None
    up: str = "z"

    def fault(self, message: str | Diagnostic) -> ModelError:
        return file_fault(self.path, message)

    def add(self, link: Link) -> Link:
        if len(self.links) >= MAX_BODIES:
            raise self.fault(f"the model has more than the limit of {MAX_BODIES:,} bodies")
        self.links.append(link)
        return link

    def note(self, statement: str, items: Iterable[str] | None = None) -> None:
        """A whole sentence; or one note for all the items, and none if there are none."""
        self.notes += _listing(partial(note, "file_note"), statement, items)

    def warn(self, statement: str, items: Iterable[str] | None = None) -> None:
        """The same for what was left out of the file and can change the answer."""
        self.notes += _listing(partial(warning, "file_warning"), statement, items)

    def note_later(self, statement: str, item: str, fault: ModelError | None = None) -> None:
        """One note in the end for all items of a statement, each with its `fault` if it has one."""
        self.later.setdefault((statement, False), []).append(_with_reason(item, fault))

    def warn_later(self, statement: str, item: str, fault: ModelError | None = None) -> None:
        self.later.setdefault((statement, True), []).append(_with_reason(item, fault))

    def all_notes(self) -> list[Diagnostic]:
        for (statement, is_warning), items in self.later.items():
            (self.warn if is_warning else self.note)(statement, items)
        self.later.clear()
        return self.notes

    def limit(self, coordinate: Coordinate, low: float, high: float, mention: str) -> None:
        """A second limit on a coordinate narrows the first."""
        least, most = self.limits.get(coordinate, (-math.inf, math.inf))
        if max(low, least) > min(high, most):
            self.drop_limit("they leave no room within the joint's others", mention)
        else:
            self.limits[coordinate] = max(low, least), min(high, most)

    def drop_limit(self, reason: str, item: str) -> None:
        self.dropped_limits.setdefault(reason, []).append(item)

    def weld_to_ground(self, link: Link) -> None:
        self.connections.append(Connection("", "fixed", self.ground, link, link.pose, IDENTITY))

    def graph(self, connections: Iterable[Connection] | None = None) -> nx.Graph[Link]:
        graph: nx.Graph[Link] = nx.Graph()
        graph.add_nodes_from([self.ground, *self.links])
        for joint in self.connections if connections is None else connections:
            graph.add_edge(joint.a, joint.b, joint=joint)
        return graph

    def anchor(
        self, candidates: Iterable[Link], floating: bool, ties: Iterable[Connection] | None = None
    ) -> list[Link]:
        """Fix the first candidate of each part that `ties` leave loose, unless it is to float."""
        graph = self.graph(ties)
        held = set(nx.node_connected_component(graph, self.ground))
        roots = []
        for link in candidates:
            if link not in held:
                held |= nx.node_connected_component(graph, link)
                roots.append(link)
        names = [link.name for link in roots]
        if floating:
            self.note("Left floating, as asked", names)
            if not roots:
                self.note("floating=True changes nothing: the file holds every part.")
            return roots
        self.note("Taken as fixed to the ground (floating=True leaves them free)", names)
        for link in roots:
            self.weld_to_ground(link)
        return roots


def coordinate_labels(joint: Connection) -> list[str]:
    """The coordinates that are plain numbers; a ball's and a free joint's are not."""
    if joint.kind == General.name:
        return [] if joint.free[-3:] == TURNS else list(joint.free)
    return [] if joint.kind in ("spherical", FREE) else KINDS[joint.kind].labels(3)


def coordinate_name(coordinate: Coordinate) -> str:
    joint, index = coordinate
    known = coordinate_labels(joint)
    return f"{joint.name}.{known[index]}" if len(known) > 1 else joint.name


def _with_reason(item: str, fault: ModelError | None) -> str:
    """A fault starts with its element's source, of which the item tells enough."""
    return item if fault is None else f"{item} [{fault.diagnostic.fields.get('reason', fault)}]"


def _listing(
    make: Callable[..., Diagnostic], statement: str, items: Iterable[str] | None
) -> list[Diagnostic]:
    if items is None:
        return [make(statement)]
    names = list(dict.fromkeys(items))
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return [make(f"{statement}: {', '.join(names[:_MOST_NAMED])}{more}.", names)] if names else []


def path_between(
    graph: nx.Graph[Link], start: Link, end: Link
) -> list[tuple[Connection, int]] | None:
    """The fewest connections from start to end, each with 1 if it is passed from a to b, or -1."""
    links = _shortest_path(graph, start, end)
    if links is None:
        return None
    steps = [(graph.edges[a, b]["joint"], a) for a, b in pairwise(links)]
    return [(joint, 1 if joint.a is link else -1) for joint, link in steps]


def _shortest_path(graph: nx.Graph[Link], start: Link, end: Link) -> list[Link] | None:
    """Searches from both ends, and always on from the one with fewer joints to follow.

    NetworkX counts links instead, and so walks round a base with a thousand wheels for each pair.
    """
    reached: tuple[dict[Link, Link], ...] = {start: start}, {end: end}
    fronts, costs = [[start], [end]], [len(graph[start]), len(graph[end])]
    met = start if start is end else None
    while met is None and all(fronts):
        side = int(costs[1] < costs[0])
        new = {b: a for a in fronts[side] for b in graph[a] if b not in reached[side]}
        reached[side].update(new)
        fronts[side], costs[side] = list(new), sum(len(graph[link]) for link in new)
        met = next((link for link in new if link in reached[1 - side]), None)
    if met is None:
        return None
    halves = [met], [met]
    for half, before, last in zip(halves, reached, (start, end), strict=True):
        while half[-1] is not last:
            half.append(before[half[-1]])
    return halves[0][::-1] + halves[1][1:]


def closure(
    name: str, kind: str, first: Frame, second: Frame, source: str, axes: tuple[Floats, ...] = ()
) -> Connection:
    """A joint between two frames that the pose may leave apart."""
    return Connection(
        name, kind, first.link, second.link, first.pose, second.pose, axes, source, closes=True
    )
