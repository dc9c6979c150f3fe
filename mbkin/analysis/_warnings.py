"""Things in a model that are allowed but seldom meant."""

from __future__ import annotations

import numpy as np

from mbkin._words import listed
from mbkin.equations._tables import Tables
from mbkin.sparse._groups import components, distinct, ranges

_MOST = 5


def model_warnings(tables: Tables) -> list[str]:
    found = []
    held = np.bincount(np.r_[0, tables.a, tables.b], minlength=len(tables.bodies))
    unheld = [tables.bodies[body].name for body in np.flatnonzero(held == 0).tolist()]
    if unheld:
        found.append(
            f"no joint holds {'body' if len(unheld) == 1 else 'bodies'} {listed(unheld)}; "
            "add a joint unless floating freely is meant"
        )
    if tables.size < 1e-13:
        found.append(
            f"the whole mechanism is {tables.size:.0e} across; if its points are meant to "
            "coincide, give them the very same numbers, or give a body a node further out"
        )
    loose = _loose_nodes(tables)
    found += [
        f"bodies {a!r} and {b!r} share node {node!r} but are not connected there; "
        "only joints connect, so add one or call join_shared_nodes()"
        for node, a, b in loose[:_MOST]
    ]
    if len(loose) > _MOST:
        found.append(f"{len(loose) - _MOST} more nodes are shared by bodies that are not connected")
    return found


def _loose_nodes(tables: Tables) -> list[tuple[str, str, str]]:
    """(node, body, body) wherever two bodies list a node and no joints tie them together there.

    The vertices of the graph are pairs of a node and a body that lists it or has a joint at it.
    """
    count, listing = len(tables.bodies), np.diff(tables.carried_from)
    listed_pairs = np.sort(tables.carried * count + np.repeat(np.arange(count), listing))
    shared = np.diff(listed_pairs // count) == 0
    if not shared.any():
        return []
    fewer = np.where(listing[tables.a] <= listing[tables.b], tables.a, tables.b)
    at, every = tables.node_at, np.arange(len(fewer))
    # A joint ties its bodies at its own node, and at each node that both list.
    node = np.r_[at[at >= 0], tables.carried[ranges(tables.carried_from[fewer], listing[fewer])]]
    joint = np.r_[every[at >= 0], np.repeat(every, listing[fewer])]
    ends = node * count + np.array([tables.a[joint], tables.b[joint]])
    pairs = distinct(np.r_[listed_pairs, ends[:, : (at >= 0).sum()].ravel()])
    ends = ends[:, np.argsort(node)]  # searches in order are far quicker
    place = np.searchsorted(pairs, ends).clip(max=len(pairs) - 1)
    first, second = place[:, (pairs[place] == ends).all(axis=0)]
    part = components(first, second, len(pairs))[1][np.searchsorted(pairs, listed_pairs)]
    apart = np.flatnonzero(shared & (np.diff(part) != 0))
    apart = apart[np.unique(listed_pairs[apart] // count, return_index=True)[1]]
    return sorted(
        (tables.node_name(a // count), tables.bodies[a % count].name, tables.bodies[b % count].name)
        for a, b in zip(listed_pairs[apart].tolist(), listed_pairs[apart + 1].tolist(), strict=True)
    )
