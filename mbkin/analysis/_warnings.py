"""Things in a model that are allowed but seldom meant."""

from __future__ import annotations

import numpy as np

from mbkin._words import listed
from mbkin.analysis._loose_nodes import loose_nodes
from mbkin.equations._tables import Tables

_MOST = 5


def model_warnings(tables: Tables) -> list[str]:
    found = []
    # A platform may stand on driven distances alone.
    distances = (each for each in tables.measures.values() if each.kind == "distance")
    ends = [0, *(tables.body(body) for each in distances for body in each.bodies)]
    held = np.bincount(np.r_[ends, tables.a, tables.b], minlength=len(tables.bodies))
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
    loose = loose_nodes(tables)
    found += [
        f"bodies {a!r} and {b!r} share node {node!r} but are not connected there; "
        "only joints connect, so add one or call join_shared_nodes()"
        for node, a, b in loose[:_MOST]
    ]
    if len(loose) > _MOST:
        found.append(f"{len(loose) - _MOST} more nodes are shared by bodies that are not connected")
    return found
