"""The point whose workspace is wanted."""

from __future__ import annotations

from collections import Counter

import numpy as np

from mbkin._diagnostics import Diagnostic, note, unknown_name
from mbkin._errors import InputError
from mbkin._remedies import Remedy, do
from mbkin._words import listed, when
from mbkin.equations._moved_mechanism import as_drawn
from mbkin.equations._tables import Tables
from mbkin.model._items import GROUND
from mbkin.model._mechanism import Mechanism

# What people call the working point, the most specific name first.
_USUAL = ("tcp", "tool", "tool0", "tip", "end_effector", "effector", "ee", "ee_link", "foot", "P")
# A body on this many legs, and on more than any other body, is a parallel robot's platform.
_LEGS = 3
_MOST_NAMED = 12


def with_node(tables: Tables, name: str | None) -> tuple[Mechanism, str, list[Diagnostic]]:
    """A copy of the mechanism that has the node, the node's name, and notes on the choice.

    A body's name stands for the origin of its frame, and becomes a node there.
    """
    mechanism, notes = as_drawn(tables), []
    if name is None:
        name = _obvious(tables)
        notes.append(
            note(
                "default_node", f"No node was named, so this is the workspace of {name!r}.", [name]
            )
        )
    if name not in tables.nodes and name not in tables.body_index:
        raise InputError(unknown_name("node or body", name, {*tables.nodes, *tables.body_names}))
    if name not in tables.nodes and tables.particle[tables.body(name)]:
        name = tables.bodies[tables.body(name)].nodes[0]
    if name == GROUND or (name in tables.nodes and not tables.carrier_of(name)):
        raise InputError(f"{name!r} is fixed to the ground", items=[name], remedy=_choices(tables))
    if name not in tables.nodes:
        mechanism.node(name, np.zeros(tables.dim), body=name)
        notes.append(
            note("origin_as_node", f"The node {name!r} is the origin of that body's frame.", [name])
        )
    return mechanism, name, notes


def _obvious(tables: Tables) -> str:
    moving = _moving(tables)
    usual = [name for name in _USUAL if name in moving]
    taken = {node for joint in tables.joints for node in (joint.node, joint.node_b)}
    taken |= {node for measure in tables.measures.values() for node in measure.nodes}
    loose = [name for name in moving if name not in taken]
    if usual or len(loose) == 1 or len(moving) == 1:
        return (usual or loose or moving)[0]
    legs = Counter(body for joint in tables.joints for body in (joint.a, joint.b))
    legs.update(body for measure in tables.measures.values() for body in set(measure.bodies))
    del legs[GROUND]
    (hub, most), (_, second) = [*legs.most_common(2), ("", 0), ("", 0)][:2]
    hinged = any({joint.a, joint.b} == {GROUND, hub} for joint in tables.joints)
    if most >= _LEGS and most > second and not hinged and hub not in tables.nodes:
        return hub
    raise InputError(f"no node of {tables.name!r} is the obvious one", remedy=_choices(tables))


def _moving(tables: Tables) -> list[str]:
    return sorted(name for name in tables.nodes if min(tables.carriers_of(name)))


def _choices(tables: Tables) -> Remedy:
    bodies = f"a body for its frame's origin: {listed(tables.body_names[1:], _MOST_NAMED)}"
    nodes = listed(_moving(tables), _MOST_NAMED)
    return do("name_node", choices=when(nodes, f"one of {nodes}, or ") + bodies)
