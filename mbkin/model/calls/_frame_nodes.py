"""The body that stands for a node of a frame, and which members, supports and loads act on."""

from __future__ import annotations

from collections.abc import Container
from typing import Any

from mbkin._errors import ModelError
from mbkin._words import listed
from mbkin.model._items import MEMBER, NODE, Body
from mbkin.model.store._store import Store


def node_body_name(node: str, others: Container[str]) -> str:
    """The node's own name, unless one of the `others` has that, or may: members share numbers."""
    return f"node {node}" if node[0].isdigit() or node in others else node


def holder_of(store: Store, node: str, what: str) -> Body:
    """The one body, other than a member, that carries a node. If none does, the node gets one."""
    ledger = store.ledger()
    holders = ledger.holders(node)
    if len(holders) == 1:
        return ledger.bodies[holders[0]]
    if holders:
        names = listed([ledger.bodies.names[each] for each in holders])
        raise ModelError(
            f"{what}: node {node!r} lies on {names}; give the body that is meant a node of its own"
        )
    body = Body(node_body_name(node, ledger.bodies.index), (node,), role=NODE)
    store.require_new("body", body.name)
    store.put(body)
    return body


def body_or_node(store: Store, name: str, at: object, what: str) -> tuple[Body, Any]:
    """A body and a place on it. With no place, the name may be that of a node."""
    body: Body | None = store.find("body", name)
    if body is not None and body.role == NODE and at is None:
        return body, body.nodes[0]
    is_node = store.has("node", name) and (
        at is None or (body is None and isinstance(at, str) and at == name)
    )
    if is_node and (body is None or body.role == MEMBER):
        return holder_of(store, name, what), name
    return store.get("body", name, what), at


def make_room(store: Store, name: str) -> None:
    """A member may take the name of a node, whose body then gets another."""
    body: Body | None = store.find("body", name)
    if body is not None and body.role == NODE and body.nodes == (name,):
        store.require_new("body", new := node_body_name(name, [name]))
        store.rename_body(name, new)
