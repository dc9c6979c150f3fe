"""What a user drives: coordinates, and the poses of bodies."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from numbers import Real
from typing import Any

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats, Ints
from mbkin._words import listed, when
from mbkin.equations._coordinates import Coordinate, coordinates_named, of_column
from mbkin.equations._measures import TiltRows
from mbkin.equations._rows import Rows
from mbkin.equations._system import System
from mbkin.geometry._rigid import rotation_vector
from mbkin.geometry._tilt import Tilt
from mbkin.model._mechanism import Mechanism, store_of
from mbkin.model.calls._lookup import joint_coordinates
from mbkin.model.joints._freedom import node_axis
from mbkin.model.joints._kinds import kind_of
from mbkin.motion.drives._driven_poses import ORIGIN, TURN, Given, numbers, read_pose, summed_turns

MAX_TRAVEL = 1e7


def is_angle(mechanism: Mechanism, name: str) -> bool:
    """Whether a coordinate, or a part of a driven pose, is an angle rather than a length."""
    if name in mechanism.measures:
        return mechanism.measures[name].kind == "angle"
    if node_axis(name, mechanism.nodes, mechanism.joints, mechanism.dim) >= 0:
        return False
    owner, _, label = name.rpartition(".")
    if name not in mechanism.joints and owner in mechanism.bodies and label[:-1] in (ORIGIN, TURN):
        return label[:-1] == TURN
    if name not in mechanism.joints and owner not in mechanism.joints:
        return coordinates_named(System(mechanism), name)[0].is_angle
    joint, indices = joint_coordinates(store_of(mechanism), name, error=InputError)
    return bool(kind_of(joint).sample(mechanism.dim)[indices[0]].turn.any())


class Drive:
    """`values` is (steps, channels) in the user's units; `keys` gives each key's channels.

    A body's turns are summed from step to step; `rotations` has their matrices by first channel.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        self.channels: list[Coordinate] = []
        self.keys: dict[str, list[int]] = {}
        self.values = np.zeros((0, 0))
        self.rotations: dict[int, Floats] = {}

    def read(self, drive: Mapping[str, Any] | None, poses: Mapping[str, Any] | None) -> Drive:
        drive, poses = ({} if each is None else each for each in (drive, poses))
        if not isinstance(poses, Mapping):
            raise InputError('poses maps bodies to their poses, as in {"tool": displacements}')
        if not isinstance(drive, Mapping) or not (drive or poses):
            raise InputError('a drive maps coordinates to their values, as in {"input": values}')
        parts = [self._read_key(key, values) for key, values in drive.items()]
        parts += [each for body in poses for each in read_pose(self._system, body, poses[body])]
        steps = max(len(part.values) for part in parts)
        if any(len(part.values) != steps and not part.held for part in parts):
            lengths = {part.key: len(part.values) for part in parts if not part.held}
            raise InputError(f"every drive needs the same number of steps, not {lengths}")
        for part in parts:
            if part.rotations is not None:
                self.rotations[len(self.channels)] = np.broadcast_to(part.rotations, (steps, 3, 3))
            self.add(part.key, part.channels)
        names = [channel.name for channel in self.channels]
        if len(set(names)) < len(names):
            raise InputError(f"a coordinate is driven twice among {list(drive)}; name it once")
        self.values = np.concatenate([p.values.repeat(steps // len(p.values), 0) for p in parts], 1)
        for name, travel in zip(names, np.abs(self.values).max(axis=0) / self.scales, strict=True):
            if travel > MAX_TRAVEL + np.abs(self.to_rows(np.zeros(len(names)))).max():
                raise InputError(
                    f"{name!r} is driven too far: the limit is {MAX_TRAVEL:g} radians or sizes"
                )
        return self

    def only(self, steps: Ints) -> Drive:
        """The same drive with some of its steps, as if it had been given no others."""
        drive = copy(self)
        drive.values = self.values[steps]
        drive.rotations = {first: each[steps] for first, each in self.rotations.items()}
        for first, matrices in drive.rotations.items():
            drive.values[:, first : first + 3] = summed_turns(matrices)
        return drive

    def add(self, key: str, channels: list[Coordinate]) -> None:
        self.keys[key] = list(range(len(self.channels), len(self.channels) + len(channels)))
        self.channels += channels

    def _read_key(self, key: str, given: Any) -> Given:
        channels, held = coordinates_named(self._system, key), isinstance(given, Real)
        if not len(channels[0].rows.column):
            raise InputError(f"{key!r} cannot be driven: no moving body carries it or changes it")
        is_ball = len(channels) == 3 and all(isinstance(c.rows, TiltRows) for c in channels)
        if isinstance(given, Tilt) and is_ball:
            if np.all(np.asarray(given.chart) == "north"):
                given = given.angles
            else:
                given = summed_turns(given.as_matrix())
                channels = [of_column(self._system, c, True) for c in channels[0].rows.column]
        values = _steps(key, given, [channel.name for channel in channels])
        for channel, steps in zip(channels, values.T, strict=True):
            tilted = isinstance(channel.rows, TiltRows) and channel.column != channel.rows.column[2]
            if tilted and np.abs(steps).max() >= np.pi / 2:
                raise InputError(
                    f"{channel.name!r} must stay within a quarter turn, where the northern chart "
                    "ends; to go further, drive the whole ball with a Tilt"
                )
        return Given(key, channels, values, held)

    @property
    def path(self) -> Floats:
        """(steps, channels): the rows' values. The drive goes straight from each to the next."""
        return self.to_rows(self.values)

    @property
    def goals(self) -> Floats:
        """The same, with rotation vectors for the turns of bodies."""
        goals = self.path
        for first, matrices in self.rotations.items():
            goals[:, first : first + 3] = rotation_vector(matrices)
        return goals

    @property
    def is_of_poses(self) -> bool:
        """Whether each step says all about its pose; the summed turns of a ball do not."""
        plain = (c.column for c in self.channels if c.column is not None and c.rows.constant)
        return self._system.dim == 2 or not self._system.ball[list(plain)].any()

    @property
    def rows(self) -> list[Rows]:
        return [channel.rows for channel in self.channels]

    @property
    def columns(self) -> Ints:
        """The system's columns on which the driven values depend."""
        return np.concatenate([np.zeros(0, np.intp), *(rows.column for rows in self.rows)])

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
        pairs = zip(self.channels, self.to_user(values).tolist(), strict=True)
        return ", ".join(f"{channel.name} = {value_words(channel, v)}" for channel, v in pairs)

    def derivative(self, given: Mapping[str, Any], what: str, values: Floats) -> None:
        """Put the user's rates, accelerations or jerks into the rows' own, (steps, channels)."""
        if not isinstance(given, Mapping):
            raise InputError(f"{what} must map driven coordinates to values")
        places = {channel.name: [i] for i, channel in enumerate(self.channels)} | self.keys
        for key, value in given.items():
            if key not in places:
                raise InputError(f"{what}: {key!r} is not driven; the drive has {list(self.keys)}")
            own = numbers(f"{what} of {key!r}", value)
            own = own[..., None] if len(places[key]) == 1 and own.ndim < 2 else own
            try:
                values[:, places[key]] = own / self.scales[places[key]]
            except ValueError:
                raise InputError(f"{what} of {key!r}: give one value, or one a step") from None


def value_words(coordinate: Coordinate, value: float, digits: int = 6) -> str:
    value = round(value / coordinate.scale, 9) * coordinate.scale + 0.0
    return f"{value:.{digits}g}" + when(
        coordinate.is_angle, f" rad ({np.degrees(value):.{digits}g} degrees)"
    )


def _steps(key: str, given: Any, names: list[str]) -> Floats:
    values, width = numbers(f"the values of {key!r}", given), len(names)
    if width == 1 and values.ndim < 2:
        values = values.reshape(-1, 1)
    if values.ndim != 2 or values.shape[1] != width or not len(values):
        cure = f", or drive some of {listed(names, 6)}" if width > 1 else ""
        shape = "(steps,)" if width == 1 else f"(steps, {width})"
        raise InputError(f"{key!r} needs values of shape {shape}, not {np.shape(given)}{cure}")
    return values
