"""What `fit` was asked, read and checked against the mechanism as it is drawn."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from mbkin._diagnostics import unknown_name
from mbkin._errors import InputError
from mbkin._linalg import matrix_rank, null_space
from mbkin._types import Floats, Ints
from mbkin._words import listed
from mbkin.design._bounds import read_bounds
from mbkin.design._seats import Seat, Seats, can_float
from mbkin.equations._coordinates import Coordinate, coordinates_named, of_column
from mbkin.equations._equations import MOST_BATCHED, Equations
from mbkin.equations._measures import NodeRows
from mbkin.equations._moved_mechanism import source
from mbkin.equations._no_spin import NoSpinRows
from mbkin.equations._ranges import limits_of
from mbkin.geometry._rigid import norm
from mbkin.model._checks import as_vector
from mbkin.model._items import Vector
from mbkin.model._mechanism import Mechanism, store_of
from mbkin.model.calls._lookup import frame_of
from mbkin.motion._move import driven_names
from mbkin.motion.drives._drive import Drive, value_words
from mbkin.motion.drives._driven_poses import numbers
from mbkin.motion.targets._solve import checked_of_poses
from mbkin.solver.rank._inputs import Inputs, pick_rows
from mbkin.solver.snapping._preparation import prepare

# A pose within this of the drawn one, in sizes and radians, is that one with rounded numbers.
_AS_DRAWN = 1e-3
# The inputs at the targets are unknowns of one dense system, whose cost grows with their cube.
_MOST_CHOSEN = 400


@dataclass(frozen=True)
class Request:
    """The arguments of `fit`. They travel to the workers."""

    mechanism: Mechanism
    values: Mapping[str, Any] | None
    poses: Mapping[str, Any] | None
    drive: Mapping[str, Any] | None
    vary: Any
    inputs: Sequence[str] | None
    weights: Mapping[str, float] | None
    tolerance: float


class Task:
    """There are `count` targets. `goals` (count, channels) are theirs, and `driven` the drive's, in
    the user's units. The `inputs` set the freedoms that the drive leaves.

    `moving` has the columns that the drive and the targets concern, and `spins` their idle spins.
    """

    def __init__(self, request: Request) -> None:
        self.request, values, poses = request, request.values, request.poses
        self.rank = prepare(request.mechanism, request.tolerance, driven_names(request.drive)).rank
        self.system, self.tables = system, tables = self.rank.system, self.rank.system.tables
        if not isinstance(values, Mapping | None) or not (values or poses):
            raise InputError('give the targets: values such as {"P.x": xs, "P.y": ys}, or poses')
        bounds = read_bounds(tables, request.vary)
        self.targets, self.drive = Drive(system).read(values, poses), Drive(system)
        if request.drive is not None and (not isinstance(request.drive, Mapping) or request.drive):
            self.drive.read(request.drive, None)
        checked_of_poses(self.targets, "fit")
        checked_of_poses(self.drive, "fit")
        self._match_steps()
        self.weights = self._weights()
        self._choose_inputs()
        self.cloud = self._cloud()
        reach = np.abs(tables.scaled(self.cloud)).max(initial=0.0)
        origins = {body: self._origin(body) for body in poses or ()}
        loose = [body for body in origins if self._leaves_drawing(body)]
        floating = [Seat(origins[b], frame=b) for b in loose if can_float(tables, b, bounds)]
        self.seats = seats = Seats(tables, bounds, floating, float(reach))
        self.frames = {
            body: (origin, seats.floating.get(body) or seats.of_point(body, origin))
            if body in loose or tables.particle[tables.body(body)]
            else (origin, None)
            for body, origin in origins.items()
        }

    def _match_steps(self) -> None:
        targets, drive = self.targets, self.drive
        self.count = count = max(len(targets.values), len(drive.values))
        if drive.channels and {len(targets.values), len(drive.values)} - {1, count}:
            raise InputError(
                f"there are {len(targets.values)} targets, but the drive has {len(drive.values)} "
                "values; give it one for each target"
            )
        names = [each.name for each in drive.channels]
        if both := [each.name for each in targets.channels if each.name in names]:
            raise InputError(f"the drive and the targets both have {listed(both)}; keep one")
        self.goals = np.broadcast_to(targets.values, (count, len(targets.channels)))
        self.driven = np.broadcast_to(drive.values if names else 0.0, (count, len(names)))
        for each in limits_of(self.system):
            name = each.coordinate.name
            if (
                name in names
                and not (held := each.holds(own := self.driven[:, names.index(name)])).all()
            ):
                value = value_words(each.coordinate, own[held.argmin()])
                raise InputError(
                    f"the drive takes {name!r} to {value}, past its limit; shorten the drive, or "
                    "widen the limit",
                    code="limit_reached",
                    items=[name],
                )

    def _weights(self) -> Floats:
        """What turns each channel's miss into a share of the size, times the user's weight."""
        channels, given = self.targets.channels, self.request.weights
        places = {each.name: [k] for k, each in enumerate(channels)} | self.targets.keys
        weights = np.array([1.0 if each.is_angle else 1 / self.tables.size for each in channels])
        if not isinstance(given, Mapping | None):
            raise InputError('weights maps targets to numbers, as in {"toe": 10}')
        for name, weight in (given or {}).items():
            if name not in places:
                raise InputError(unknown_name("target", name, places, "weights"))
            if not isinstance(weight, Real) or not numbers(f"the weight of {name!r}", weight) > 0:
                raise InputError(f"the weight of {name!r} must be a positive number")
            weights[places[name]] *= float(weight)
        return weights

    def _choose_inputs(self) -> None:
        rank, system, names = self.rank, self.system, self.request.inputs
        if not isinstance(names, Iterable | None):
            raise InputError(f"inputs must be a list of coordinates' names, not {names!r}")
        named = [
            each
            for name in ([names] if isinstance(names, str) else names or ())
            for each in coordinates_named(system, name)
        ]
        given = [*self.drive.channels, *named]
        near = np.concatenate([each.rows.column for each in [*given, *self.targets.channels]])
        self.moving: Ints = (
            Equations(
                rank.closure, near=near, driven=[c.rows for c in given if len(c.rows.column)]
            ).columns
            if len(near)
            else near
        )
        if not len(self.moving):
            raise InputError("no joint changes the targets; name coordinates that move")
        if len(self.moving) > MOST_BATCHED:
            raise InputError(
                f"fit takes up to {MOST_BATCHED} coordinates that move, and this model has "
                f"{len(self.moving):,}; fit one part of it"
            )
        idle = rank.idle
        is_idle = idle.unset_by([*given, *self.targets.channels]) & idle.touches(self.moving)
        self.spins: Ints = np.flatnonzero(is_idle)
        still = NoSpinRows(system, idle.head[self.spins], idle.axis[self.spins])
        zero = rank.thresholds.searched_zero

        def matrix(held: Sequence[Coordinate]) -> Floats:
            equations = Equations(rank.closure, [still, *(each.rows for each in held)])
            return equations.dense(equations.jacobian(rank.closure.rest))[:, self.moving]

        # In a drawing at a dead point of the drive, that seems to hold less than it does.
        mobility = len(self.moving) - matrix_rank(matrix([]), zero)
        free = null_space(matrix(given), zero)
        if len(given) >= mobility and (mobility == 1 or not free.shape[1]):
            free = free[:, :0]
        if named and len(given) > mobility:
            raise InputError(
                f"inputs has {len(named)} coordinates, but the drive leaves "
                f"{max(mobility - len(self.drive.channels), 0)} to choose; name fewer"
            )
        targeted = np.isin(
            self.moving, [c.column for c in self.targets.channels if c.column is not None]
        )
        # No actuator sits in a ball or a free body, so of those the fastest serves best.
        is_joint = ~(system.is_free | rank.idle.in_ball)[self.moving]
        liked = np.where(
            is_joint, Inputs(rank).preference[self.moving], system.columns + 1 - norm(free)
        )
        order = np.lexsort((liked, ~(targeted & is_joint)))
        picked = self.moving[pick_rows(free, order)]
        self.inputs = [*named, *(of_column(system, int(column)) for column in picked)]
        self.chosen = [each.name for each in self.inputs[len(named) :]]
        if self.count * len(self.inputs) > _MOST_CHOSEN:
            raise InputError(
                f"fit would have to choose {listed([each.name for each in self.inputs])} at each "
                f"of {self.count:,} targets, and the limit is {_MOST_CHOSEN} values; give them as "
                "the drive, or take fewer targets"
            )
        if not mobility:
            raise InputError("the model is rigid, so it has no motion to fit", code="does_not_move")

    def _origin(self, body: str) -> Vector:
        record = self.tables.bodies[self.tables.body(body)]
        return as_vector(frame_of(store_of(source(self.tables)), record)[0])

    def _leaves_drawing(self, body: str) -> bool:
        """Whether a body's poses are frames, of which none is the one that is drawn."""
        poses = self.request.poses or {}
        if not _is_frame(poses[body]):
            return False
        own = Drive(self.system).read(None, {body: poses[body]})
        return bool(np.abs(own.goals - own.rest).max(axis=1).min() > _AS_DRAWN)

    def points(self) -> dict[str, Floats]:
        """(count, 3) for each node or origin with a target. NaN along an axis that has none."""
        found: dict[str, Floats] = {}
        for channel, goals in zip(self.targets.channels, self.goals.T, strict=True):
            if isinstance(rows := channel.rows, NodeRows):
                blank = np.full(
                    (self.count, 3), [np.nan] * self.tables.dim + [0.0] * (3 - self.tables.dim)
                )
                found.setdefault(channel.name.rpartition(".")[0], blank)[:, rows.axis] = goals
        return found

    def _cloud(self) -> Floats:
        """The targets that are whole points."""
        whole = [each for each in self.points().values() if np.isfinite(each).all()]
        return np.concatenate([np.zeros((0, 3)), *whole])


def _is_frame(pose: Any) -> bool:
    """Whether it is (origins, orientations), and not displacements from the drawing."""
    return isinstance(pose, tuple | list) and len(pose) == 2 and np.shape(pose[0]) != (4, 4)
