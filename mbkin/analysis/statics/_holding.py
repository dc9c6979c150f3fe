"""The poses of an analysis or a motion, with the inputs or drives that hold them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats, Ints
from mbkin.analysis._analysis import Analysis, findings_of
from mbkin.analysis._members import Members
from mbkin.equations._coordinates import Coordinate, coordinates_named, of_column
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import DenseLinear, Linear, SparseLinear
from mbkin.equations._pose import Pose
from mbkin.equations._transmission import Transmission
from mbkin.motion._motion import Motion, steps_of
from mbkin.motion._pose_set import route_of, states_of
from mbkin.motion.drives._drive import Drive
from mbkin.motion.routes._route import no_spin
from mbkin.solver._thresholds import ROUND_OFF
from mbkin.solver.rank._rank import Rank
from mbkin.solver.rank._ranked import rank_of
from mbkin.sparse._groups import components

_CHUNK_NUMBERS = 300_000
# A gap e moves a pose by e / s, and its least singular value s by as much. So s is zero unless
# its square exceeds this many gaps, and errors in self-stresses are about e / s^2.
_GAPS = 30.0
# However near a singular pose, a self-stress of this share is real.
_HIGHEST_FLOOR = 1e-5


@dataclass(frozen=True)
class Linearized:
    """The poses `which`. A self-stress's share below `floor` (...) is the error of the numbers."""

    which: int | slice
    pose: Pose
    entries: Floats
    linear: Linear
    floor: Floats


@dataclass(frozen=True, eq=False)
class Holding:
    """The rows of the closure come first, then some that stop idle spins, then the `channels`.

    `keys` gives the channels of each name under which they were driven. With `has_actuators`, the
    user chose them apart from the result's own inputs or drives.
    """

    result: Analysis | Motion
    rank: Rank
    equations: Equations
    channels: list[Coordinate]
    keys: dict[str, list[int]]
    has_actuators: bool = False

    @property
    def motion(self) -> Motion | None:
        return self.result if isinstance(self.result, Motion) else None

    @property
    def count(self) -> int:
        return 1 if self.motion is None else len(self.motion)

    @property
    def holders(self) -> str:
        return "actuators" if self.has_actuators else "inputs" if self.motion is None else "drives"

    @property
    def repeats(self) -> bool:
        """Whether some drives follow from the others."""
        if self.has_actuators:
            return len(self.channels) > self.rank.nullity
        return self.motion is not None and route_of(self.motion).repeats

    @property
    def analysis(self) -> Analysis | None:
        return self.result if isinstance(self.result, Analysis) else None

    @cached_property
    def by_default(self) -> list[int]:
        """The channels of the inputs that the user did not name."""
        if self.analysis is None or self.has_actuators:
            return []
        named = set(findings_of(self.analysis).basis.names or ())
        names = (channel.name for channel in self.channels)
        return [k for k, name in enumerate(names) if not named & {name, name.rpartition(".")[0]}]

    @property
    def drive(self) -> dict[str, Floats]:
        """A motion that follows a mode is held at that mode's input."""
        if (motion := self.motion) is None:
            return {}
        own = route_of(motion).drive.channels
        return motion.drive or {each.name: motion.value(each.name) for each in own[:1]}

    @cached_property
    def members(self) -> Members:
        return Members(self.rank.system)

    @property
    def first_driven(self) -> int:
        return self.equations.shape[0] - len(self.channels)

    @property
    def coupling_rows(self) -> Ints:
        closure = self.rank.closure
        return closure.first_relation + np.arange(len(closure.relations))

    @property
    def spin_rows(self) -> slice:
        """They stand for no part of the mechanism, so they may hold no load."""
        return slice(self.rank.equations.shape[0] - self.rank.spins, self.first_driven)

    @cached_property
    def effort_rows(self) -> Ints:
        """Those of the couplings, then those of the channels."""
        return np.append(self.coupling_rows, np.arange(self.first_driven, self.equations.shape[0]))

    @cached_property
    def transmission(self) -> Transmission:
        rows = [channel.rows for channel in self.channels]
        return Transmission(self.rank.closure, rows, self.first_driven)

    @property
    def bodies(self) -> Floats:
        """(poses, bodies, 4, 4)."""
        if self.motion is None:
            return self.rank.closure.reference.bodies[None]
        return steps_of(self.motion).bodies

    @property
    def poses(self) -> Pose:
        """All at once; a single one has no leading axis."""
        closure = self.rank.closure
        return closure.reference if self.motion is None else closure.pose(states_of(self.motion))

    @cached_property
    def body_of_column(self) -> Ints:
        """A moving body at each column's edge."""
        topology = self.rank.system.topology
        return np.maximum(topology.a, topology.b)[self.rank.system.edge]

    @cached_property
    def parts(self) -> tuple[Ints, Ints]:
        """The part of each body, and of each effort's row. Only the ground joins two parts."""
        tables, equations = self.rank.system.tables, self.equations
        count, inner = len(tables.bodies), (tables.a > 0) & (tables.b > 0)
        tied = np.isin(equations.row, self.effort_rows)
        labels = components(
            np.r_[tables.a[inner], self.body_of_column[equations.column[tied]]],
            np.r_[tables.b[inner], count + self.effort_rows.searchsorted(equations.row[tied])],
            count + len(self.effort_rows),
        )[1]
        return labels[:count], labels[count:]

    def steps_columns(self) -> dict[str, Floats]:
        """What begins a table: the motion's time and its drive."""
        time = None if self.motion is None else self.motion.time
        return ({} if time is None else {"time": time}) | self.drive

    def chunks(self) -> Iterator[Linearized]:
        equations = self.equations
        if self.motion is None or not equations.is_small:
            return map(self.at, range(self.count))
        numbers = equations.shape[0] * equations.shape[1] + 6 * len(self.transmission.term)
        size = max(1, _CHUNK_NUMBERS // (numbers + 6 * len(self.members) + 1))
        return (self.at(slice(start, start + size)) for start in range(0, self.count, size))

    def at(self, which: int | slice) -> Linearized:
        rank, equations, motion = self.rank, self.equations, self.motion
        floor, gap, zero = 10 * rank.thresholds.slack, np.zeros(()), rank.thresholds.noise
        pose = rank.closure.reference
        if motion is not None:
            pose, zero = rank.closure.pose(states_of(motion)[which]), rank.thresholds.closed
            gap = _GAPS * np.maximum(steps_of(motion).errors[which], ROUND_OFF)
        entries = equations.jacobian(pose)
        linear: Linear
        if equations.is_small:
            blur = np.sqrt(gap)[..., None] * (not equations.is_linear)
            linear = DenseLinear(equations.dense(entries), np.maximum(zero, blur))
            weakest = linear.each_weakest
        else:
            # The rank decision has shown that the inputs leave no freedom, however weak the rest.
            if equations is rank.equations and not rank.locked.count:
                linear = SparseLinear.decided(equations, rank.factors)
            else:
                is_unproved = motion is not None or self.has_actuators
                linear = SparseLinear.of(equations, entries, zero * is_unproved)
            weakest = np.array(linear.weakest)
        error = np.minimum((gap + ROUND_OFF * weakest) / weakest**2, _HIGHEST_FLOOR)
        return Linearized(which, pose, entries, linear, floor + error)


def holding_of(
    result: Analysis | Motion, call: str, actuators: Sequence[str] | None = None
) -> Holding:
    if not isinstance(result, Analysis | Motion):
        raise InputError(
            f"{call} takes the result of analyze or move, not {type(result).__name__}; "
            f"for one pose, write mbkin.{call}(mbkin.analyze(m), ...)"
        )
    if isinstance(result, Motion) and not len(result):
        raise InputError(f"{call} needs a motion with at least one step")
    rank = rank_of(result)
    if actuators is not None:
        drive = _actuated(rank, actuators)
        channels = drive.channels
    elif isinstance(result, Analysis):
        drive, modes = Drive(rank.system), findings_of(result).basis
        if modes.has_measures:
            channels = [coordinates_named(rank.system, name)[0] for name in result.inputs]
        else:
            channels = [of_column(rank.system, c) for c in modes.inputs.columns.tolist()]
    else:
        route = route_of(result)
        drive, channels = route.drive, list(route.drive.channels)
        if route.is_mode:
            held = route.extra[0].column.tolist()
            channels += [of_column(rank.system, column, plain=True) for column in held]
    rows = [channel.rows for channel in channels]
    if isinstance(result, Motion):
        equations = Equations(rank.closure, [no_spin(rank, drive)], driven=rows)
    else:
        equations = Equations(rank.closure, [rank.gauge], driven=rows) if rows else rank.equations
    return Holding(result, rank, equations, channels, drive.keys, actuators is not None)


def _actuated(rank: Rank, actuators: Sequence[str]) -> Drive:
    drive = Drive(rank.system)
    names = [actuators] if isinstance(actuators, str) else actuators
    if not isinstance(names, Iterable):
        raise InputError(f'actuators takes a list of coordinates, as in ["input"], not {names!r}')
    for name in names:
        channels = coordinates_named(rank.system, name)
        if not len(channels[0].rows.column):
            raise InputError(f"{name!r} is no actuator: no moving body carries it or changes it")
        drive.add(name, channels)
    if len({channel.name for channel in drive.channels}) < len(drive.channels):
        raise InputError(f"a coordinate is among the actuators {list(names)} twice; name it once")
    return drive
