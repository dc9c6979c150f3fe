"""Things in a model that are allowed but seldom meant."""

from __future__ import annotations

import numpy as np

from mbkin._diagnostics import Diagnostic, warning
from mbkin._words import listed
from mbkin.equations._loose_nodes import loose_nodes
from mbkin.equations._tables import Tables

_MOST = 5
# A mechanism this small is most likely the round-off of points that were meant to coincide.
_NO_SIZE = 1e-13
# Round-off above this share of the size is as coarse as coordinates of six digits are.
_COARSE = 1e-6


def model_warnings(tables: Tables) -> list[Diagnostic]:
    found = []
    # A platform may stand on driven distances alone.
    distances = (each for each in tables.measures.values() if each.kind == "distance")
    ends = [0, *(tables.body(body) for each in distances for body in each.bodies)]
    ends += [tables.body(body) for gear in tables.gears.values() for body in gear.bodies]
    for name in {term[0] for each in tables.couplings for term in each.terms if term[1] < 0}:
        measure, node = tables.measures.get(name), name.rpartition(".")[0]
        ends += map(tables.body, measure.bodies) if measure else [tables.carrier_of(node)]
    held = np.bincount(np.r_[ends, tables.a, tables.b], minlength=len(tables.bodies))
    if unheld := [tables.bodies[body].name for body in np.flatnonzero(held == 0).tolist()]:
        words = (
            f"no joint holds {'body' if len(unheld) == 1 else 'bodies'} {listed(unheld)}; "
            "add a joint unless floating freely is meant"
        )
        found.append(warning("unheld_body", words, unheld))
    if tables.size < _NO_SIZE:
        words = (
            f"the whole mechanism is {tables.size:.0e} across; if its points are meant to "
            "coincide, give them the very same numbers, or give a body a node further out"
        )
        found.append(warning("no_size", words, size=tables.size))
    if tables.rounding > _COARSE and tables.size >= _NO_SIZE:
        words = (
            f"the mechanism lies so far from the origin that round-off in its coordinates is "
            f"{tables.rounding:.0e} of its size, and errors that large count as zero; "
            "give coordinates from an origin near it"
        )
        found.append(warning("far_from_origin", words, rounding=tables.rounding))
    loose = loose_nodes(tables)
    for node, a, b in loose[:_MOST]:
        words = (
            f"bodies {a!r} and {b!r} share node {node!r} but are not connected there; "
            "only joints connect, so add one or call join_shared_nodes()"
        )
        found.append(warning("shared_node", words, [node, a, b]))
    if others := [node for node, _, _ in loose[_MOST:]]:
        words = f"{len(others)} more nodes are shared by bodies that are not connected"
        found.append(warning("shared_node", words, others))
    return found
