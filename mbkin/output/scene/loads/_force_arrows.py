"""The loads, the inertia and the reactions in every pose, each with the place where it acts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import move_point
from mbkin.model.joints._freedom import AXES, node_axis
from mbkin.motion._pose_set import states_of
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.output.scene.readings._forces import ForceReadings, Settled
from mbkin.output.scene.readings._numbers import FORCE, MOMENT, without_noise


@dataclass(frozen=True)
class Arrows:
    """Forces, or moments, on the bodies `body` (n,), at points (n, 3) that ride on `carrier`.

    `vector` (poses, n, 3) has NaN where it is not known, and `settled` says what is known of it.
    """

    names: Sequence[str]
    is_moment: bool
    body: Ints
    carrier: Ints
    point: Floats
    vector: Floats
    settled: Settled
    from_ground: Bools
    # (poses, n, 3): the points in each pose, if some of them ride on no body.
    path: Floats | None = None

    def places(self, step: int, pose: Floats | None) -> Floats:
        if self.path is not None:
            return np.asarray(self.path[step])
        return self.point if pose is None else move_point(pose[self.carrier], self.point)


def arrows_by_layer(
    readings: ForceReadings, skeleton: Skeleton
) -> tuple[dict[str, list[Arrows]], list[str]]:
    """Also the names of the efforts that have no arrow."""
    holding = readings.holding
    motion, closure = holding.motion, holding.rank.closure
    pose = closure.reference if motion is None else closure.pose(states_of(motion))
    maker = _Maker(readings, skeleton, pose)
    springs = [(name, each) for name, (each, _) in readings.loading.springs.items()]
    drives = [(channel.name, channel) for channel in holding.channels]
    layers = {
        "loads": [*maker.loads(), *maker.weights(), *maker.efforts(springs)],
        "inertia": [*maker.inertia()],
        "reactions": [*maker.reactions(), *maker.efforts(drives)],
    }
    layers = {layer: [each for each in found if each.names] for layer, found in layers.items()}
    return layers, maker.undrawn


def _marked(names: list[str], is_moment: bool) -> list[str]:
    """A joint has a force and a moment, whose blocks must differ in name."""
    return [f"{name} (moment)" for name in names] if is_moment else names


class _Maker:
    def __init__(self, readings: ForceReadings, skeleton: Skeleton, pose: Pose) -> None:
        self._readings, self._skeleton, self._pose = readings, skeleton, pose
        self._tables = readings.tables
        self.undrawn: list[str] = []

    def loads(self) -> Iterator[Arrows]:
        for kind in ("force", "moment"):
            loads = [load for load in self._tables.loads.values() if load.kind == kind]
            body = np.array([self._tables.body(str(load.body)) for load in loads], np.intp)
            anchors = self._skeleton.anchors[body]
            points = np.reshape(
                [load.point or at for load, at in zip(loads, anchors, strict=True)], (-1, 3)
            )
            vectors = np.reshape([load.vector for load in loads], (-1, 3))
            yield self._arrows(
                [load.name for load in loads], body, points, vectors, kind == "moment"
            )

    def weights(self) -> Iterator[Arrows]:
        inertia, gravity = self._readings.loading.inertia, self._readings.loading.gravity
        if inertia and gravity is not None:
            names = [f"weight of {self._tables.body_names[body]}" for body in inertia.heavy]
            centres = self._tables.world(inertia.centres)
            weights = inertia.masses[:, None] * gravity
            yield self._arrows(names, np.array(inertia.heavy), centres, weights)

    def inertia(self) -> Iterator[Arrows]:
        loading = self._readings.loading
        if (inertia := loading.inertia) and loading.twists is not None:
            forces, moments = inertia.resistance(self._pose, *loading.twists)
            forces[loading.undefined] = moments[loading.undefined] = np.nan
            names = [f"inertia of {self._tables.body_names[body]}" for body in inertia.heavy]
            body, centres = np.array(inertia.heavy), self._tables.world(inertia.centres)
            yield self._arrows(names, body, centres, forces)
            yield self._arrows(_marked(names, True), body, centres, moments, is_moment=True)

    def reactions(self) -> Iterator[Arrows]:
        """What a exerts on b, except that a support always acts on the body that it holds."""
        readings, members = self._readings, self._readings.members
        # The ends of members have their diagrams.
        which = np.setdiff1d(np.flatnonzero(~members.is_line), self._skeleton.member_ends)
        names = [members.names[index] for index in which.tolist()]
        body, point = members.b[which], self._tables.world(members.end[which])
        points = readings.found.carried.points
        path = None if points is None else self._tables.world(points[:, which])
        sign = np.where(body == 0, -1.0, 1.0)[:, None]
        for kind in (FORCE, MOMENT):
            part, rows = readings.settled(which, kind)
            vectors = sign * readings.wrenches[:, which, kind] + 0.0
            on = np.where(body == 0, members.a[which], body)
            settled = Settled(sign * part, rows)
            is_moment, grounded = kind == MOMENT, (members.a[which] == 0) | (body == 0)
            marked = _marked(names, is_moment)
            yield Arrows(marked, is_moment, on, body, point, vectors, settled, grounded, path)

    def efforts(self, named: list[tuple[str, Coordinate]]) -> Iterator[Arrows]:
        """Those that act on bodies from outside, and so are part of no joint's reaction."""
        tables = self._tables
        for name, coordinate in named:
            effort, (owner, _, label) = (
                self._readings.efforts[name],
                coordinate.name.rpartition("."),
            )
            if coordinate.name in self._readings.members.distances:
                continue
            bodies = coordinate.rows.pushed[1]
            if coordinate.column is None and coordinate.is_angle:
                moments = coordinate.rows.body_wrenches(self._pose)[..., MOMENT]
                moments = (moments * effort[:, None, None])[:, bodies > 0]
                yield self._arrows([name] * moments.shape[1], bodies[bodies > 0], None, moments)
            elif node_axis(coordinate.name, tables.nodes, tables.joint_index, tables.dim) >= 0:
                body, point = tables.carrier_of(owner), np.array(tables.nodes[owner].point)
                yield self._pull(name, body, point, label, effort)
            elif coordinate.column is None:
                origin = self._skeleton.frames()[0][bodies[0]]
                yield self._pull(name, bodies[0], origin, label[-1], effort)
            elif not {coordinate.name, owner} & tables.joint_index.keys() and effort.any():
                self.undrawn.append(name)

    def _pull(self, name: str, body: int, point: Floats, axis: str, effort: Floats) -> Arrows:
        vectors = np.zeros((len(effort), 1, 3))
        vectors[:, 0, AXES.index(axis)] = effort
        return self._arrows([name], np.array([body]), point[None], vectors)

    def _arrows(
        self,
        names: list[str],
        body: Ints,
        points: Floats | None,
        vectors: Floats,
        is_moment: bool = False,
    ) -> Arrows:
        """Without `points`, they are moments at the bodies' middles."""
        is_moment = is_moment or points is None
        noise = self._readings.moment_noise if is_moment else self._readings.force_noise
        vectors = without_noise(vectors, noise[:, None, None])
        is_planar = self._tables.dim == 2
        axes = np.diag([not is_moment] * 2 + [is_moment]) if is_planar else np.eye(3)
        rows = np.isnan(vectors)[..., None] * axes.astype(float)
        points = self._skeleton.anchors[body] if points is None else points
        settled = Settled(np.nan_to_num(vectors), rows)
        return Arrows(names, is_moment, body, body, points, vectors, settled, body < 0)
