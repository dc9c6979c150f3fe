"""A coordinate: any named scalar of the pose, with the one row that reads and differentiates it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._diagnostics import unknown_name
from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.equations._jet import Jet
from mbkin.equations._measures import (
    AngleRows,
    DistanceRows,
    NodeRows,
    SignedAngleRows,
    TiltRows,
)
from mbkin.equations._pose import Kinematics, Pose
from mbkin.equations._rows import LinearRows, Rows
from mbkin.equations._system import System
from mbkin.equations._taylor import Tape, Taylor
from mbkin.model._items import Measure, is_signed
from mbkin.model.joints._freedom import AXES, node_axis


@dataclass(frozen=True)
class Coordinate:
    """The user's value is `offset` plus `scale` times that of `rows`.

    `rest` is the rows' value in the pose that was drawn. Only the coordinate of a joint or of a
    free body has a `column` of the system, and counts from that pose.
    """

    name: str
    rows: Rows
    scale: float
    is_angle: bool
    offset: float = 0.0
    rest: float = 0.0
    column: int | None = None

    @property
    def drawn(self) -> float:
        """The user's value in the pose that was drawn."""
        return float(self.offset + self.scale * self.rest)

    def values(self, pose: Pose) -> Floats:
        """(...) in the user's units."""
        return np.asarray(self.offset + self.scale * self.rows.residual(pose)[..., 0])

    def slopes(self, tape: Tape, jet: Jet) -> Taylor:
        """(..., columns of its rows): the user's value by the system's coordinates."""

        def rule(order: int) -> Floats:
            if order and self.rows.constant:
                return np.zeros(())
            return self.rows.entries(jet, order)[..., 0] * self.scale

        return tape.series(rule)

    def series(self, slopes: Taylor, jet: Jet) -> Taylor:
        """(..., 1): its value along the jet. Each order needs only the lower rates."""

        def rule(order: int) -> Floats:
            rates = jet.rates[order - 1 :: -1].take(self.rows.column, -1)
            return np.asarray((slopes.terms[:order] * rates).sum(axis=(0, -1))[..., None] / order)

        return slopes.tape.series(rule, self.values(jet.pose)[..., None])

    def gradient(self, pose: Pose) -> Floats:
        """(..., columns): the user's value by all the system's coordinates."""
        gradient = np.zeros((*pose.shape, pose.system.columns))
        gradient[..., self.rows.column] = self.slopes(Tape(1), Jet(pose)).terms[0]
        return gradient

    def coefficient(self, pose: Pose, rates: Floats) -> Floats:
        """(...): its Taylor coefficient of order n, from the rates' first n, (n, ..., columns)."""
        tape, jet = Tape(len(rates) + 1), Jet(pose, len(rates) + 1)
        series = self.series(self.slopes(tape, jet), jet)
        for order, each in enumerate(rates, 1):
            jet.push(each)
            tape.replay(order)
        return series.terms[-1, ..., 0]


def wrapped(angles: Floats) -> Floats:
    return np.asarray(angles - 2 * np.pi * np.round(angles / (2 * np.pi)))


def coordinates_named(system: System, name: str) -> list[Coordinate]:
    """Those that a name means: several for a joint that has several."""
    tables = system.tables
    if isinstance(name, str) and name in tables.measures:
        return [measured(system, tables.measures[name])]
    node = str(name).rpartition(".")[0]
    if (axis := node_axis(name, tables.node_index, tables.joint_index, system.dim)) >= 0:
        return [placed(system, name, tables.carrier_of(node), tables.node(node), axis)]
    owners = {str(name), node}
    if not any(each in tables.joint_index or each in system.free_edges for each in owners):
        for each in sorted(owners & tables.nodes.keys()):
            choices = [f"{each}.{axis}" for axis in AXES[: system.dim]]
            raise InputError(f"{name!r} is no coordinate; node {each!r} has {listed(choices)}")
        if tables.measures:
            known = [*tables.joint_index, *tables.measures]
            raise InputError(unknown_name("joint or measure", name, known))
    return [of_column(system, column) for column in system.columns_named(name)]


def of_column(system: System, column: int, plain: bool = False) -> Coordinate:
    """With `plain`, a ball's coordinate is the sum of its turns, not a tilt angle."""
    name, is_angle = system.column_name(column), bool(system.is_angle[column])
    if system.dim == 3 and system.ball[column] and not plain:
        return Coordinate(name, TiltRows(system, column), 1.0, True, column=column)
    rows = LinearRows.holding(system, np.array([column]))
    scale = float(system.unit[column] * system.world_unit[column])
    return Coordinate(name, rows, scale, is_angle, column=column)


def placed(system: System, name: str, body: int, point: Floats, axis: int) -> Coordinate:
    rows, tables = NodeRows(system, body, point, axis), system.tables
    return Coordinate(name, rows, tables.size, False, tables.centre[axis], point[axis])


def measured(system: System, measure: Measure) -> Coordinate:
    tables, is_angle = system.tables, measure.kind == "angle"
    family = SignedAngleRows if is_signed(measure) else AngleRows if is_angle else DistanceRows
    rows = family(system, measure)
    rest = float(rows.residual(Pose(Kinematics(system)))[0])
    return Coordinate(measure.name, rows, 1.0 if is_angle else tables.size, is_angle, rest=rest)


def rotors_of(system: System) -> list[tuple[Coordinate, float]]:
    """Each with its inertia. One whose joint has been taken out of the model is left out."""
    joints = system.tables.joint_index
    return [
        (coordinates_named(system, name)[0], inertia)
        for name, inertia in system.tables.reading.rotors.items()
        if name in joints or name.rpartition(".")[0] in joints
    ]
