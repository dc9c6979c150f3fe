"""Marks on an unstable structure: the releases that give way in a mode, and what would cure it."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats, Ints
from mbkin._words import first_of, when
from mbkin.analysis.frames._instability import Instability
from mbkin.equations._system import System
from mbkin.model.joints._freedom import AXES
from mbkin.output.scene.drawing import _pen as pen
from mbkin.output.scene.drawing._layers import GREEN, RED, Drawing, Label
from mbkin.output.scene.drawing._mesh import BALL, Mesh, arrows, dots, revolve
from mbkin.output.scene.drawing._pen import Level
from mbkin.output.scene.mechanism._member_ends import release_places
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.output.scene.readings._structure import (
    end_words,
    ends_data,
    support_words,
    supports_data,
)
from mbkin.sparse._groups import distinct

_MOST_LABELS = 12


def draw_releases(skeleton: Skeleton, columns: Ints, system: System) -> Drawing:
    joints = distinct(system.edge[columns])
    names = [skeleton.joints[k].name for k in joints.tolist()]
    mesh = _spots(skeleton, joints, np.arange(len(joints)), 1.0)
    return Drawing(mesh, names, np.full(len(joints), RED), {"joint": joints})


def draw_cure(skeleton: Skeleton, found: Instability, system: System) -> tuple[Drawing, str]:
    """The releases to lock or, where no lock will do, the supports to add; and its key."""
    if (locks := found.locks()) is not None:
        ends, joints = ends_data(system, locks, "hold"), distinct(system.edge[locks])
        names, items = [f"lock {end_words(end, 'hold')}" for end in ends], np.arange(len(joints))
        mesh, places = _spots(skeleton, joints, items, 1.35), _places(skeleton, joints)
        word = "lock"
    else:
        held = found.restraints() or []
        supports = supports_data(skeleton.tables, held)
        names = [f"support {support_words(each)}" for each in supports]
        nodes = np.array([node for node, _ in held], np.intp)
        items, at = (
            np.cumsum(np.diff(nodes, prepend=nodes[:1]) != 0),
            skeleton.tables.world_nodes[nodes],
        )
        ways = np.eye(3)[[AXES.index(label[1]) for _, label in held]].reshape(-1, 3)
        mesh = skeleton.on_top(
            arrows(at - 0.2 * skeleton.unit * ways, at, 0.05 * skeleton.unit, items)
        )
        places = at[np.unique(items, return_index=True)[1]]
        word = "support"
    labels = [Label(word, at, GREEN) for at in places[:_MOST_LABELS]]
    key = when(names, f"Cure, in green: {first_of(names, _MOST_LABELS // 2, '; ')}.")
    return Drawing(mesh, names, np.full(len(names), GREEN), labels=labels), key


def _places(skeleton: Skeleton, joints: Ints) -> Floats:
    at, is_end = skeleton.joint_points[joints, 1], np.isin(joints, skeleton.member_ends)
    at[is_end] = release_places(skeleton, joints[is_end])[0]
    return np.asarray(at)


def _spots(skeleton: Skeleton, joints: Ints, items: Ints, weight: float) -> Mesh:
    """In the plane a ring round the release's own symbol, and in space a ball over it."""
    at, radius = _places(skeleton, joints), weight * skeleton.radius
    if skeleton.large:
        return dots(at, items)
    if not skeleton.planar:
        return revolve(BALL, at, at, 2.1 * radius, items)
    disc = pen.bands(at, at, 2.5 * radius, items, None, "solids")
    return disc.at_height(pen.height(Level.PIN - 1.5 + weight / 2, skeleton.radius))
