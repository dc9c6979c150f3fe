"""The given values, as pairs that are held and as conditions between bodies."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from mbkin._types import Floats
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._measures import NodeRows
from mbkin.equations._system import System
from mbkin.geometry._rigid import cross, invert, rotation_matrix
from mbkin.geometry._tilt import Tilt
from mbkin.solver.assemblies._conditions import (
    Conditions,
    distance,
    planar_turn,
    point,
    reading,
    same_turn,
)
from mbkin.solver.assemblies._given import Given
from mbkin.solver.assemblies._pairs import BALL, SLIDE, WELD, Pair, frame_at, screwed

Z = np.eye(3)[2]


@dataclass
class Demands:
    """`columns` has the values of the system's own coordinates that are known, but for balls'.

    What is `not_algebraic` has no condition here, and is named in words.
    """

    columns: dict[int, float] = field(default_factory=dict)
    pairs: list[Pair] = field(default_factory=list)
    conditions: list[Conditions] = field(default_factory=list)
    not_algebraic: list[str] = field(default_factory=list)


def demands_of(system: System, pairs: list[Pair], given: Given) -> Demands:
    """The `pairs` of the result are all those given, some of them now held, and some more."""
    found, turns = Demands(), dict(given.turns)
    tilts, places = dict[int, float](), dict[tuple[int, tuple[float, ...]], dict[int, float]]()
    for coordinate, value in given.values:
        column, rows = coordinate.column, coordinate.rows
        if isinstance(rows, NodeRows):
            places.setdefault((rows.body, tuple(rows.point[:3])), {})[rows.axis] = value
        elif column is None:
            _measure(system, coordinate, value, found, turns)
        elif not rows.constant:
            tilts[column] = value
        else:
            found.columns[column] = value = value * system.unit[column]
            edge = system.edge[column]
            body, place = int(system.topology.b[edge]), system.point[edge]
            if system.is_free[column] and system.is_angle[column]:
                turns[body] = rotation_matrix(value * Z)
            elif system.is_free[column]:
                axis = int(system.slide[column].argmax())
                places.setdefault((body, tuple(place)), {})[axis] = place[axis] + value
    ends, particles = {}, set(np.flatnonzero(system.tables.particle).tolist())
    for pair in pairs:
        # A particle turns no more than the ground does, so an angle against it is absolute.
        a, b = (0 if end in particles else end for end in (pair.a, pair.b))
        held = _held(system, pair, found.columns, tilts)
        if held is not pair and pair.swivel and (a, b) != (pair.a, pair.b):
            found.conditions.append(same_turn(a, b, held.on_b @ invert(held.on_a), system.dim))
            held = pair
        found.pairs.append(held)
        if pair.kind == BALL:
            ends[pair.columns[0]] = a, b
    for columns in system.balls.tolist():
        angles = {k: tilts[column] for k, column in enumerate(columns) if column in tilts}
        a, b = ends.get(columns[0], (0, int(system.topology.b[system.edge[columns[0]]])))
        if len(angles) < 3:
            found.conditions += [
                _tilt(a, b, system.turn[columns], *each) for each in angles.items()
            ]
        elif columns[0] not in ends:
            turns[b] = Tilt([*angles.values()]).as_matrix()
    _place(system.dim, places, turns, found)
    return found


def _held(system: System, pair: Pair, values: dict[int, float], tilts: dict[int, float]) -> Pair:
    if system.is_guided[list(pair.columns)].any():
        return pair
    if not pair.columns or not all(each in values or each in tilts for each in pair.columns):
        return pair
    if pair.kind == BALL:
        motion = np.eye(4)
        motion[:3, :3] = Tilt([tilts[each] for each in pair.columns]).as_matrix()
        return pair.held(motion)
    value = values[pair.columns[0]]
    advance = system.slide[pair.columns[0]] @ pair.on_a[:3, 2]
    return pair.held(screwed(value * (pair.kind != SLIDE), value * advance))


def _tilt(a: int, b: int, axes: Floats, which: int, angle: float) -> Conditions:
    """One northern tilt angle, from a ball's `axes`. It also admits that angle plus a half turn."""
    sine, cosine, (x, y, z) = np.sin(angle), np.cos(angle), axes
    if which < 2:
        return reading(a, b, sine * z + cosine * (y, -x)[which], z, 0)
    both = reading(a, b, sine * x - cosine * y, x, 0) + reading(a, b, cosine * x + sine * y, y, 0)
    return replace(both, sums=np.ones((1, 2)))


def _measure(
    system: System, coordinate: Coordinate, value: float, found: Demands, turns: dict[int, Floats]
) -> None:
    tables = system.tables
    measure = tables.measures.get(coordinate.name)
    if measure is None:  # The turn of a body that is driven in the plane.
        turns[int(coordinate.rows.pushed[1][1])] = rotation_matrix(value * Z)
        return
    if measure.lines:
        found.not_algebraic.append(f"angle {measure.name!r} has a direction between two bodies")
        return
    a, b, *about = map(tables.body, measure.bodies)
    first, second, *axis = np.array(measure.vectors)
    if measure.kind == "distance":
        found.conditions.append(distance(a, b, tables.scaled(first), tables.scaled(second), value))
    elif not about:
        found.conditions.append(reading(a, b, first, second, np.cos(value)))
    elif system.dim == 2:
        found.conditions.append(planar_turn(a, b, value - coordinate.rest))
    elif about[0] in (a, b):
        if about[0] != a:
            a, b, first, second, value = b, a, second, first, -value
        # The second direction has no part across where the first points once it is turned.
        flat = first - (first @ axis[0]) * axis[0]
        across = np.cos(value) * cross(axis[0], flat) - np.sin(value) * flat
        found.conditions.append(reading(a, b, across, second, 0))
    else:
        found.not_algebraic.append(f"angle {measure.name!r} has three bodies")


def _place(
    dim: int,
    places: dict[tuple[int, tuple[float, ...]], dict[int, float]],
    turns: dict[int, Floats],
    found: Demands,
) -> None:
    """A body with a whole point and its turn given is welded to the ground."""
    for (body, place), values in places.items():
        if len(values) == dim and body in turns:
            on_ground = frame_at([values.get(axis, place[axis]) for axis in range(3)])
            on_ground[:3, :3] = turns.pop(body)
            found.pairs.append(Pair(WELD, 0, body, on_ground, frame_at(place)))
        else:
            axes, ends = np.eye(3)[list(values)], (point(np.zeros(3)), point(place))
            found.conditions.append(Conditions.of(0, body, axes, *ends, [*values.values()]))
    for body, turn in turns.items():
        match = np.eye(4)
        match[:3, :3] = turn.T
        found.conditions.append(same_turn(0, body, match, dim))
