"""The colours of bodies and rods: one for each rigid cluster, where those are known."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mbkin._types import Ints
from mbkin.output.scene.drawing._layers import (
    BODY_COLOURS,
    BRONZE,
    GROUND_GREY,
    JOINT_GREY,
    ROD_GREY,
    STEEL,
    darker,
)
from mbkin.output.scene.mechanism._skeleton import Skeleton

# Thin lines need darker colours than bars do.
_ON_LINES = 0.85


class Colours(NamedTuple):
    """Those of the `bodies` and the `joints`, and the first `cluster` of each body, if known."""

    bodies: Ints
    joints: Ints
    cluster: Ints | None = None
    is_clustered: bool = False
    # Whether any body stands still with the ground.
    is_grounded: bool = False


def colours_of(skeleton: Skeleton, clusters: csr_array | None) -> Colours:
    tables, numbers = skeleton.tables, np.arange(len(skeleton.bodies))
    palette = np.array((BRONZE,) if skeleton.large and not skeleton.shaped.any() else BODY_COLOURS)
    own = np.where(tables.is_member | tables.is_node, STEEL, palette[(numbers - 1) % len(palette)])
    bodies, joints = np.where(numbers, own, GROUND_GREY), np.where(tables.rod, ROD_GREY, JOINT_GREY)
    if clusters is None:
        return Colours(bodies, joints)
    sizes, cluster = np.diff(clusters.indptr), _first(clusters)
    cluster[tables.b[skeleton.member_ends]] = cluster[tables.a[skeleton.member_ends]]
    if len(sizes) < 2 or not (sizes.max() > 1 or tables.is_frame):
        return Colours(bodies, joints, cluster)
    # A lone rod is no cluster worth a colour, nor is one of many lone members.
    is_lone = np.bincount(clusters.tocoo().coords[0], ~tables.particle[clusters.indices]) == 0
    is_lone = np.where(
        is_lone,
        sizes < 3,
        (sizes == 1) & (len(sizes) > len(BODY_COLOURS)) & (skeleton.large or tables.is_frame),
    )
    is_still = np.arange(len(sizes)) == cluster[0]
    palette = np.array(BODY_COLOURS)
    if skeleton.large:
        palette = np.array([darker(colour, _ON_LINES) for colour in BODY_COLOURS])
    own = palette[(np.cumsum(~is_lone & ~is_still) - 1) % len(palette)]
    own = np.where(is_still, STEEL, np.where(is_lone, BRONZE, own))
    rods = np.flatnonzero(tables.rod)
    shared = _first(csr_array(clusters[:, tables.a[rods]] * clusters[:, tables.b[rods]]))
    joints[rods] = np.where((shared < 0) | is_lone[shared], ROD_GREY, own[shared])
    return Colours(
        np.where(numbers, own[cluster], GROUND_GREY),
        joints,
        cluster,
        True,
        bool((sizes[is_still] > 1).any()),
    )


def _first(sets: csr_array) -> Ints:
    """For each column, the first row that has it, or -1."""
    rows, columns = sets.tocoo().coords
    first = np.full(sets.shape[1], -1)
    first[columns[::-1]] = rows[::-1]
    return first
