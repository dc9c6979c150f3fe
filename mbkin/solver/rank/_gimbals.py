"""Balls that are written as three hinges through one point, or as a universal joint and a hinge."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.equations._system import System
from mbkin.geometry._rigid import apply, cross, dot, norm, rotation_matrix

# Neighbouring axes reach every turn only at right angles. Printed angles miss by this cosine.
_SQUARE = 1e-3
# Axes that span less than this volume are in gimbal lock.
_LOCKED = 1e-3


@dataclass(frozen=True, eq=False)
class Gimbal:
    """From body `a` to body `b`, its `columns` turn about its `axes` (3, 3), through `centre`.

    Each body `inside` has its points on the axis of an outer hinge, so they ride on the body beyond
    that hinge, which is its `carrier`.
    """

    a: int
    b: int
    columns: Ints
    axes: Floats
    centre: Floats
    inside: list[int]
    carriers: list[int]

    def angles(self, turns: Floats) -> Floats:
        """(poses, 3): the smaller of the two sets that give rotations (poses, 3, 3)."""
        first, middle, last = self.axes
        # The first hinge leaves the last axis its angle to the first, so the middle one sets that.
        wanted, along = turns @ last, (first @ middle) * (middle @ last)
        wave = complex(first @ last - along, first @ cross(middle, last))
        swing = np.arccos(((wanted @ first - along) / abs(wave)).clip(-1, 1))
        second = np.angle(wave * np.exp(1j * np.array([swing, -swing])))
        between = rotation_matrix(second[..., None] * middle)
        lead = _angle_about(first, between @ last, wanted)
        before = rotation_matrix(lead[..., None] * first) @ between
        both = np.stack(
            [lead, second, _angle_about(last, middle, apply(before.mT @ turns, middle))], -1
        )
        return np.asarray(both[norm(both).argmin(axis=0), np.arange(len(turns))])


def _angle_about(axis: Floats, start: Floats, end: Floats) -> Floats:
    flat = dot(start, end) - (start @ axis) * (end @ axis)
    return np.asarray(np.arctan2(cross(start, end) @ axis, flat))


class _Arm(NamedTuple):
    """A body that leads from a gimbal's middle joint to an outer `hinge`."""

    body: int
    hinge: int


def gimbals_of(system: System, tolerance: float) -> list[Gimbal]:
    """Those that lie in a loop. In an open chain, as in a wrist, each hinge is an input."""
    found, used = [], set[int]()
    for middle, arms in _arms(system, tolerance).items():
        choices = [[arm] for arm in arms] if system.width[middle] == 2 else [arms] * (len(arms) - 1)
        for own in choices:
            edges = {middle, *(arm.hinge for arm in own)}
            if not edges & used and (gimbal := _gimbal(system, middle, own)):
                found.append(gimbal)
                used |= edges
    return found


def _arms(system: System, tolerance: float) -> dict[int, list[_Arm]]:
    tables, topology, found = system.tables, system.topology, defaultdict(list)
    if system.dim == 2:
        return {}
    turning = np.zeros(len(system.width), bool)
    turning[topology.loops.edge] = turning[topology.rod_paths.edge] = True
    turning[system.edge[system.ball | system.is_guided | system.slide.any(axis=1)]] = False
    turning[: system.joint_count] &= ~tables.open
    turning &= np.isin(system.width, (1, 2))
    ends = np.r_[topology.a, topology.b]
    order = np.argsort(ends, kind="stable")
    # The two ends of edges that each body with two edges has.
    twice = order[np.bincount(ends)[ends[order]] == 2].reshape(-1, 2)
    twice = twice[turning[twice % len(turning)].all(axis=1) & (ends[twice[:, 0]] > 0)]
    middles, hinges = np.r_[twice, twice[:, ::-1]].T % len(turning)
    bodies, axes = np.tile(ends[twice[:, 0]], 2), system.turn[system.first[hinges]]
    aside = norm(cross(system.point[middles] - system.point[hinges], axes))
    for index in np.flatnonzero((aside <= tolerance) & (system.width[hinges] == 1)).tolist():
        points = tables.points_of(bodies[index : index + 1])[1] - system.point[hinges[index]]
        if norm(cross(points, axes[index])).max() <= tolerance:
            found[int(middles[index])].append(_Arm(int(bodies[index]), int(hinges[index])))
    return found


def _gimbal(system: System, middle: int, arms: list[_Arm]) -> Gimbal | None:
    a, b = system.topology.a, system.topology.b
    steps = [(column, 1) for column in range(system.first[middle], system.first[middle + 1])]
    start, end, carriers = int(a[middle]), int(b[middle]), []
    for body, hinge in arms:
        outer, outwards = int(a[hinge] + b[hinge] - body), 1 if a[hinge] == body else -1
        if body == a[middle]:
            start, steps = outer, [(system.first[hinge], -outwards), *steps]
        else:
            end, steps = outer, [*steps, (system.first[hinge], outwards)]
        carriers.append(outer)
    columns, signs = np.array(steps).T
    axes = system.turn[columns] * signs[:, None]
    if np.abs(dot(axes[1:], axes[:-1])).max() > _SQUARE or abs(np.linalg.det(axes)) < _LOCKED:
        return None
    inside = [arm.body for arm in arms]
    return Gimbal(start, end, columns, axes, system.point[middle], inside, carriers)
