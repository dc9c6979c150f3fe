"""The releases and supports of a structure, as reports and pictures name them."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from mbkin._types import Ints
from mbkin.equations._system import System
from mbkin.equations._tables import Tables
from mbkin.model._members import COMPONENTS
from mbkin.model.joints._general import FREEDOMS
from mbkin.model.joints._kinds import kind_of


def ends_data(system: System, columns: Ints, key: str) -> list[dict[str, Any]]:
    """For each joint with some of these sorted columns, what they free, under the `key`."""
    tables, found = system.tables, []
    forces = dict(zip(FREEDOMS[system.dim], COMPONENTS[system.dim], strict=True))
    for edge, own in groupby(columns.tolist(), lambda column: int(system.edge[column])):
        joint = tables.joints[edge]
        known, is_end = (
            kind_of(joint).labels(system.dim),
            tables.is_member[tables.a[edge]] and joint.node,
        )
        labels = [known[column - system.first[edge]] for column in own]
        found.append(
            {
                "joint": joint.name,
                "member": joint.a if is_end else None,
                "node": joint.node,
                key: [forces.get(label, label) for label in labels] if is_end else labels,
            }
        )
    return found


def end_words(end: Mapping[str, Any], key: str) -> str:
    where = f"{'support' if end['joint'] == end['node'] else 'joint'} {end['joint']}"
    if end["member"] is not None:
        where = f"{end['member']} at {end['node']}"
    return f"{where} ({' '.join(end[key])})"


def supports_data(tables: Tables, restraints: list[tuple[int, str]]) -> list[dict[str, Any]]:
    return [
        {"node": tables.node_name(node), "hold": [label for _, label in own]}
        for node, own in groupby(restraints, lambda each: each[0])
    ]


def support_words(support: Mapping[str, Any]) -> str:
    return f"{support['node']} ({' '.join(support['hold'])})"
