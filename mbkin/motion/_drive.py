"""What a user drives: coordinates of joints, tilt angles of balls, and coordinates of nodes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats, Ints
from mbkin._words import listed
from mbkin.equations._jet import Jet, next_coefficient, product_coefficient
from mbkin.equations._pose import Pose
from mbkin.equations._rows import LinearRows, Rows, WrenchRows, homogeneous
from mbkin.equations._system import System
from mbkin.geometry._rigid import cross, rotation_vector, skew
from mbkin.geometry._tilt import Tilt
from mbkin.model._kinds import sample_freedoms
from mbkin.model._mechanism import Mechanism

MAX_TRAVEL = 1e7
_AXES = ("x", "y", "z")


def node_axis(name: str, nodes: Mapping[str, Any], joints: Mapping[str, Any], dim: int) -> int:
    """The axis that "node.x" names, or -1."""
    node, _, axis = str(name).rpartition(".")
    return _AXES.index(axis) if name not in joints and node in nodes and axis in _AXES[:dim] else -1


def is_angle(mechanism: Mechanism, coordinate: str) -> bool:
    """Whether a coordinate that can be driven is an angle rather than a length."""
    if node_axis(coordinate, mechanism.nodes, mechanism.joints, mechanism.dim) >= 0:
        return False
    owner = coordinate.rpartition(".")[0]
    if coordinate not in mechanism.joints and owner not in mechanism.joints:
        system = System(mechanism)
        return bool(system.is_angle[system.columns_named(coordinate)[0]])
    joint, indices = mechanism._coordinate(coordinate, error=InputError)
    return bool(sample_freedoms(joint.kind, mechanism.dim)[indices[0]].turn.any())


class NodeRows(WrenchRows):
    """The coordinate of a body's point along a world axis."""

    def __init__(self, system: System, body: int, point: Floats, axis: int) -> None:
        self._body, self._point = np.array([body]), homogeneous(point[None], 1)
        super().__init__(system, system.topology.paths_from_ground(self._body))
        self._axis = axis

    def wrenches(self, jet: Jet, order: int) -> Floats:
        point = jet.carried((self, "point"), self._body, self._point, order)[order]
        force = np.zeros_like(point)
        force[..., self._axis] = 1
        return np.concatenate([cross(point, force), force * (order == 0)], -1)

    def residual(self, pose: Pose) -> Floats:
        return pose.carry(self._body, self._point[:, :3])[..., self._axis]


class TiltRows(Rows):
    """One northern tilt angle of a ball. All three follow from n, the ball's turned z axis."""

    count, periodic = 1, True

    def __init__(self, system: System, column: int) -> None:
        self._ball, self._angle = np.argwhere(system.balls == column)[0].tolist()
        self.group, self.column = np.zeros(3, np.intp), system.balls[self._ball]

    def entries(self, jet: Jet, order: int) -> Floats:
        if order == 0:
            jet.memo[self] = jet.series(jet.pose.state.rotations[..., self._ball, :, 2])
        else:
            spins = skew(jet.rates[:order].take(self.column, -1))
            jet.memo[self][order] = next_coefficient(spins, jet.memo[self], order)
        n = jet.memo[self][: order + 1]
        one = np.zeros_like(n)
        one[0, ..., self._angle] = 1
        if self._angle == 2:
            # phi' = w . (z + n) / (1 + n3)
            top = n + one
            bottom = top[..., 2:]
        else:
            # psi_i' = w . (e_i - n_i n) / (1 - n_i^2)
            own = n[..., self._angle, None]
            top = one - np.array([product_coefficient(own, n, k) for k in range(order + 1)])
            bottom = top[..., self._angle, None]
        quotient = np.zeros_like(top)
        for k in range(order + 1):
            quotient[k] = (top[k] - product_coefficient(bottom, quotient, k)) / bottom[0]
        return np.asarray(quotient[order][..., None])

    def residual(self, pose: Pose) -> Floats:
        r = pose.state.rotations[..., self._ball, :, :]
        sine, cosine = (
            (-r[..., 1, 2], r[..., 2, 2]),
            (r[..., 0, 2], r[..., 2, 2]),
            (r[..., 1, 0] - r[..., 0, 1], r[..., 0, 0] + r[..., 1, 1]),
        )[self._angle]
        return np.asarray(np.arctan2(sine, cosine)[..., None])


@dataclass(frozen=True)
class Channel:
    """One driven number. The user's value is `offset` plus `scale` times that of `rows`."""

    name: str
    rows: Rows
    scale: float
    offset: float = 0.0
    rest: float = 0.0


def column_channel(system: System, column: int, plain: bool = False) -> Channel:
    """With `plain`, a ball's coordinate is the sum of its turns, not a tilt angle."""
    name = system.column_name(column)
    if system.dim == 3 and system.ball[column] and not plain:
        return Channel(name, TiltRows(system, column), 1.0)
    rows = LinearRows.holding(system, np.array([column]))
    return Channel(name, rows, float(system.unit[column] * system.world_unit[column]))


class Drive:
    """`values` is (steps, channels) in the user's units; `keys` gives each key's channels."""

    def __init__(self, system: System) -> None:
        self._system = system
        self.channels: list[Channel] = []
        self.keys: dict[str, list[int]] = {}
        self.values = np.zeros((0, 0))

    def read(self, drive: Mapping[str, Any]) -> Drive:
        if not isinstance(drive, Mapping) or not drive:
            raise InputError('a drive maps coordinates to their values, as in {"input": values}')
        columns = [self._read_key(key, values) for key, values in drive.items()]
        steps = max(map(len, columns))
        for index, given in enumerate(drive.values()):
            if isinstance(given, Real):
                columns[index] = columns[index].repeat(steps, 0)
        if len({len(values) for values in columns}) > 1:
            lengths = {key: len(values) for key, values in zip(drive, columns, strict=True)}
            raise InputError(f"every drive needs the same number of steps, not {lengths}")
        names = [channel.name for channel in self.channels]
        if len(set(names)) < len(names):
            raise InputError(f"a coordinate is driven twice among {list(drive)}; name it once")
        self.values = np.concatenate(columns, 1)
        for name, travel in zip(names, np.abs(self.values).max(axis=0) / self.scales, strict=True):
            if travel > MAX_TRAVEL + np.abs(self.to_rows(np.zeros(len(names)))).max():
                raise InputError(
                    f"{name!r} is driven too far: the limit is {MAX_TRAVEL:g} radians or sizes"
                )
        return self

    def add(self, key: str, channels: list[Channel]) -> None:
        self.keys[key] = list(range(len(self.channels), len(self.channels) + len(channels)))
        self.channels += channels

    def _read_key(self, key: str, given: Any) -> Floats:
        system, tables = self._system, self._system.tables
        axis = node_axis(key, tables.nodes, tables.joint_index, system.dim)
        if axis >= 0:
            node = key.rpartition(".")[0]
            body, point = max(tables.carriers_of(node)), tables.node(node)
            if not body:
                raise InputError(f"{key!r} cannot be driven: no moving body carries node {node!r}")
            rows = NodeRows(system, body, point, axis)
            self.add(key, [Channel(key, rows, tables.size, tables.centre[axis], point[axis])])
            return _steps(key, given, [key])
        node = key if key in tables.nodes else str(key).rpartition(".")[0]
        if node in tables.nodes and not {key, node} & {*tables.joint_index, *system.free_edges}:
            choices = [f"{node}.{axis}" for axis in _AXES[: system.dim]]
            raise InputError(f"{key!r} cannot be driven; node {node!r} has {listed(choices)}")
        columns = system.columns_named(key)
        is_ball = len(columns) == 3 and bool(system.ball[columns].all())
        plain = False
        if isinstance(given, Tilt) and is_ball:
            plain = bool(np.any(np.asarray(given.chart) != "north"))
            given = _summed_turns(given) if plain else given.angles
        values = _steps(key, given, [system.column_name(column) for column in columns])
        channels = [column_channel(system, column, plain) for column in columns]
        for channel, column, steps in zip(channels, columns, values.T, strict=True):
            tilted = channel.rows.periodic and column not in system.balls[:, 2]
            if tilted and np.abs(steps).max() >= np.pi / 2:
                raise InputError(
                    f"{channel.name!r} must stay within a quarter turn, where the northern chart "
                    "ends; to go further, drive the whole ball with a Tilt"
                )
        self.add(key, channels)
        return values

    @property
    def rows(self) -> list[Rows]:
        return [channel.rows for channel in self.channels]

    @property
    def columns(self) -> Ints:
        """The system's columns on which the driven values depend."""
        return np.concatenate([rows.column for rows in self.rows])

    @property
    def scales(self) -> Floats:
        return np.array([channel.scale for channel in self.channels])

    @property
    def rest(self) -> Floats:
        """The rows' values in the reference pose."""
        return np.array([channel.rest for channel in self.channels])

    def to_rows(self, values: Floats) -> Floats:
        return (values - [channel.offset for channel in self.channels]) / self.scales

    def to_user(self, values: Floats) -> Floats:
        return values * self.scales + [channel.offset for channel in self.channels]

    def named(self, values: Floats) -> dict[str, float]:
        """One step of the rows' values, by name and in the user's units."""
        names = [channel.name for channel in self.channels]
        return dict(zip(names, self.to_user(values).tolist(), strict=True))

    def words(self, values: Floats) -> str:
        parts = []
        for channel, (name, value) in zip(self.channels, self.named(values).items(), strict=True):
            rows = channel.rows
            angle = not isinstance(rows, NodeRows) and self._system.is_angle[rows.column[0]]
            value = round(value / channel.scale, 9) * channel.scale + 0.0
            degrees = f" rad ({np.degrees(value):.6g} degrees)" if angle else ""
            parts.append(f"{name} = {value:.6g}{degrees}")
        return ", ".join(parts)

    def derivative(self, given: Mapping[str, Any], what: str, steps: int) -> Floats:
        """(steps, channels) of the rows, from the user's rates, accelerations or jerks."""
        if not isinstance(given, Mapping):
            raise InputError(f"{what} must map driven coordinates to values")
        values = np.zeros((steps, len(self.channels)))
        places = {channel.name: [i] for i, channel in enumerate(self.channels)} | self.keys
        for key, value in given.items():
            if key not in places:
                raise InputError(f"{what}: {key!r} is not driven; the drive has {list(self.keys)}")
            numbers = _numbers(f"{what} of {key!r}", value)
            numbers = numbers[..., None] if len(places[key]) == 1 and numbers.ndim < 2 else numbers
            try:
                values[:, places[key]] = numbers
            except ValueError:
                raise InputError(f"{what} of {key!r}: give one value, or one a step") from None
        return values / self.scales


def _numbers(what: str, given: Any) -> Floats:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be numbers, in radians or lengths") from None
    if not np.isfinite(values).all():
        raise InputError(f"{what} must be finite, but hold NaN or infinity")
    return values


def _steps(key: str, given: Any, names: list[str]) -> Floats:
    values, width = _numbers(f"the values of {key!r}", given), len(names)
    if width == 1 and values.ndim < 2:
        values = values.reshape(-1, 1)
    if values.ndim != 2 or values.shape[1] != width or not len(values):
        cure = f", or drive some of {listed(names, 6)}" if width > 1 else ""
        shape = "(steps,)" if width == 1 else f"(steps, {width})"
        raise InputError(f"{key!r} needs values of shape {shape}, not {np.shape(given)}{cure}")
    return values


def _summed_turns(tilt: Tilt) -> Floats:
    """From step to step the ball takes the shortest turn, which is straight in these sums."""
    matrices = np.concatenate([np.eye(3)[None], tilt.as_matrix().reshape(-1, 3, 3)])
    return rotation_vector(matrices[1:] @ matrices[:-1].swapaxes(1, 2)).cumsum(axis=0)
