"""Nodes that several bodies list, though no joints hold those bodies together there.

A pair of a node and a body is one number, node * bodies + body. Ties between pairs form a graph.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from mbkin._types import Bools, Ints
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import cross, dot, norm
from mbkin.sparse._groups import bounds, components, distinct, ranges

# A node this near to a joint's point, in sizes, was meant to lie on it.
_ON_POINT = 1e-5
# The angle by which an axis that is given to four digits can miss a node that lies on it.
_ON_AXIS = 2e-4


def loose_nodes(tables: Tables) -> list[tuple[str, str, str]]:
    """(node, body, body), once for each such node."""
    count, listing = len(tables.bodies), np.diff(tables.carried_from)
    listed = np.sort(tables.carried * count + np.repeat(np.arange(count), listing))
    if not (np.diff(listed // count) == 0).any():
        return []
    pairs, ties = _named_ties(tables, listed)
    apart = _apart(listed, pairs, ties, count)
    if len(apart):
        held = _held_ties(tables, pairs[np.isin(pairs // count, listed[apart] // count)])
        ties, pairs = np.concatenate([pairs[ties], held], 1), distinct(np.r_[pairs, held.ravel()])
        apart = _apart(listed, pairs, np.searchsorted(pairs, ties), count)
    return sorted(
        (tables.node_name(a // count), tables.bodies[a % count].name, tables.bodies[b % count].name)
        for a, b in zip(listed[apart].tolist(), listed[apart + 1].tolist(), strict=True)
    )


def _apart(listed: Ints, pairs: Ints, ties: Ints, count: int) -> Ints:
    """For each node, the first listed pair that is not tied to the next one of that node."""
    part = components(ties[0], ties[1], len(pairs))[1]
    if len(pairs) > len(listed):
        part = part[np.searchsorted(pairs, listed)]
    apart = np.flatnonzero((np.diff(listed // count) == 0) & (np.diff(part) != 0))
    return apart[np.unique(listed[apart] // count, return_index=True)[1]]


def _named_ties(tables: Tables, listed: Ints) -> tuple[Ints, Ints]:
    """The pairs, and the places (2, n) among them that joints tie.

    A joint ties its own node, and those that both its bodies list.
    """
    count, listing = len(tables.bodies), np.diff(tables.carried_from)
    fewer = np.where(listing[tables.a] <= listing[tables.b], tables.a, tables.b)
    at, own = tables.node_at, np.flatnonzero(tables.node_at >= 0)
    node = np.r_[at[own], tables.carried[ranges(tables.carried_from[fewer], listing[fewer])]]
    joint = np.r_[own, np.repeat(np.arange(len(fewer)), listing[fewer])]
    ends = np.array([tables.a[joint], tables.b[joint]])

    def places_in(pairs: Ints) -> Ints:
        starts = bounds(np.bincount(pairs // count, minlength=len(tables.node_points)))
        numbers = np.arange(1, len(pairs) + 1), pairs % count, starts
        table = csr_array(numbers, shape=(len(starts) - 1, count))
        return np.array([table[node, bodies] for bodies in ends]) - 1 if len(node) else ends

    pairs, place = listed, places_in(listed)
    if (place[:, : len(own)] < 0).any():
        pairs = distinct(np.r_[listed, (node * count + ends)[:, : len(own)].ravel()])
        place = places_in(pairs)
    return pairs, place.compress((place >= 0).all(axis=0), 1)


def _held_ties(tables: Tables, starts: Ints) -> Ints:
    """Ties (2, n) from some pairs onwards, through all joints that cannot move their node."""
    count, welds = len(tables.bodies), tables.joints_that(lambda kind: kind.is_weld)
    piece = components(tables.a[welds], tables.b[welds], count)[1]
    # One body stands for all that are welded to it.
    head = np.unique(piece, return_index=True)[1][piece]
    turning = tables.joints_that(lambda kind: kind.only_turns)
    sides = head[np.array([tables.a[turning], tables.b[turning]])]
    order = np.argsort(sides.ravel())
    joints, others = np.tile(turning, 2)[order], sides[::-1].ravel()[order]
    degree = np.bincount(sides.ravel(), minlength=count)
    first = bounds(degree)
    # A tie through the busiest body is found from both its ends, so its joints need no search.
    degree[degree.argmax()] = 0
    ties = [np.array([starts, starts // count * count + head[starts % count]])]
    seen = front = distinct(ties[0][1])
    while len(front):
        slots = ranges(first[front % count], degree[front % count])
        origins = front.repeat(degree[front % count])
        holds = _holds(tables, joints[slots], origins // count)
        ties.append(np.array([origins, origins // count * count + others[slots]])[:, holds])
        front = np.setdiff1d(ties[-1][1], seen)
        seen = np.r_[seen, front]
    return np.concatenate(ties, 1)


def _holds(tables: Tables, joints: Ints, nodes: Ints) -> Bools:
    """Whether each node lies at the centre of a turning joint or, for a hinge, on its axis."""
    offsets, axes = tables.node_points[nodes] - tables.point[joints], tables.axes[joints, 0]
    on_axis = norm(cross(offsets, axes)) <= _ON_POINT + _ON_AXIS * np.abs(dot(offsets, axes))
    hinge = tables.are(lambda kind: kind.is_hinge)[joints]
    return np.asarray(np.where(hinge, on_axis, norm(offsets) <= _ON_POINT))
