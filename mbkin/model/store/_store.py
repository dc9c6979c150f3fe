"""Where a mechanism's records are kept: in a ledger and, once someone asks for it, in a graph."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from mbkin._diagnostics import Diagnostic, unknown_name
from mbkin._errors import MbkinError, ModelError
from mbkin.model._checks import checked_name
from mbkin.model._items import (
    GROUND,
    Body,
    Coupling,
    Gear,
    Joint,
    Limit,
    Load,
    Measure,
    Node,
    Reading,
    Record,
    Shape,
    Spring,
    Vertex,
)
from mbkin.model.joints._freedom import node_axis
from mbkin.model.store._ledger import KIND_OF, Ledger

if TYPE_CHECKING:
    import networkx as nx

Item = TypeVar("Item")
# Reports list joints, couplings and springs together, and a measure is a coordinate as a joint is.
SHARING_NAMES = "joint", "coupling", "gear", "measure", "spring"


class Store:
    """A graph costs several times as much as all else, so it is made on first use.

    From then on it has the last word, since a user may take vertices out of it.
    """

    def __init__(self, dim: int) -> None:
        self.dim, self._ledger = dim, Ledger()
        self._graph: nx.Graph[Vertex] | None = None
        self.reading = Reading()
        self.shapes: dict[str, list[Shape]] = {}
        # The records of the mechanism's notes, by their sentences.
        self.diagnostics: dict[str, Diagnostic] = {}
        # The nodes that added parts gave the ground before the model itself gave it any.
        self.part_feet: tuple[str, ...] = ()
        self.edits = 0
        # What later layers have worked out from the model. Copies and pickles go without.
        self.derived: Any = None
        self.put(Body(GROUND))

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"derived": None}

    @property
    def nodes(self) -> Items[Node]:
        return Items(self, "node")

    @property
    def bodies(self) -> Items[Body]:
        return Items(self, "body")

    @property
    def joints(self) -> Items[Joint]:
        return Items(self, "joint")

    def find(self, kind: str, name: object) -> Any:
        """The record, or None."""
        if not isinstance(name, str):
            return None
        if self._graph is not None:
            return self._graph.nodes[kind, name]["item"] if (kind, name) in self._graph else None
        register = self._ledger.registers[kind]
        number = register.index.get(name)
        return None if number is None else register[number]

    def has(self, kind: str, name: object) -> bool:
        if self._graph is not None:
            return (kind, name) in self._graph
        return isinstance(name, str) and name in self._ledger.registers[kind].index

    def get(
        self, kind: str, name: object, user: str = "", error: type[MbkinError] = ModelError
    ) -> Any:
        """The record of a named item, or an error that offers the near name."""
        if (record := self.find(kind, name)) is None:
            raise error(unknown_name(kind, name, self.names(kind), user))
        return record

    def require_new(self, kind: str, name: str, choose: str = "name") -> None:
        checked_name(name, kind)
        for taken in SHARING_NAMES if kind in SHARING_NAMES else (kind,):
            if self.has(taken, name):
                problem = f"{taken} {name!r} is already defined; choose another {choose}"
                raise ModelError(problem, code="name_taken", items=[name])

    def new_name(self, kind: str, name: str | None, default: str) -> str:
        """The name that was given, or else the default, with a number if that is taken."""
        if name is not None:
            self.require_new(kind, name)
            return name
        name, count, rivals = default, 1, SHARING_NAMES if kind in SHARING_NAMES else (kind,)
        while any(self.has(each, name) for each in rivals):
            count += 1
            name = f"{default}#{count}"
        return name

    def names(self, kind: str) -> list[str]:
        if self._graph is not None:
            return [name for own, name in self._graph if own == kind]
        return self._ledger.registers[kind].names.copy()

    def count(self, kind: str) -> int:
        return len(self._ledger.registers[kind] if self._graph is None else self.names(kind))

    def owner(self, coordinate: str) -> Vertex:
        """The joint, measure or node whose coordinate this is."""
        for kind in ("joint", "measure"):
            if self.has(kind, coordinate):
                return kind, coordinate
        on_node = node_axis(coordinate, self.nodes, self.joints, self.dim) >= 0
        return "node" if on_node else "joint", coordinate.rpartition(".")[0]

    def put(self, item: Record) -> str:
        """Returns its name."""
        self.edits += 1
        self._ledger.add(item)
        if self._graph is not None:
            earlier = self.find("body", item.name) if isinstance(item, Body) else None
            self._graph.add_node((KIND_OF[type(item)], item.name), item=item)
            self._graph.add_edges_from(self._ties(item, len(earlier.nodes) if earlier else 0))
        return item.name

    def put_shape(self, shape: Shape) -> str:
        """Returns the name of its body."""
        self.edits += 1
        self.shapes.setdefault(shape.body, []).append(shape)
        return shape.body

    def put_reading(self, reading: Reading) -> None:
        self.edits += 1
        self.reading = reading

    def put_many(self, add: Callable[[Ledger], None]) -> None:
        ledger = self.ledger()
        known = len(ledger)
        add(ledger)
        self.edits += 1
        if self._graph is not None:
            self._enter(self._graph, ledger.records(known))

    def rename_body(self, old: str, new: str) -> None:
        """This takes as long as the whole model does."""

        def renamed(item: Any) -> Any:
            keys = {Body: ["name"], Joint: ["a", "b"], Load: ["body"]}.get(type(item), [])
            if isinstance(item, Measure | Gear):
                return replace(item, bodies=tuple(new if b == old else b for b in item.bodies))
            return replace(item, **{key: new for key in keys if getattr(item, key) == old})

        self._ledger = Ledger(map(renamed, self.ledger().records()))
        if old in self.shapes:
            self.shapes[new] = [replace(each, body=new) for each in self.shapes.pop(old)]
        self.edits += 1
        if self._graph is not None:
            self._graph.clear()
            self._enter(self._graph, self._ledger.records())

    @contextmanager
    def all_or_none(self) -> Iterator[None]:
        """For new items only: one that took the place of another would stay."""
        ledger = self.ledger()
        known, mark = len(ledger), ledger.mark()
        try:
            yield
        except BaseException:
            if self._graph is not None:
                added = [(KIND_OF[type(item)], item.name) for item in ledger.records(known)]
                self._graph.remove_nodes_from(added)
            ledger.rewind(mark)
            raise

    def ledger(self) -> Ledger:
        """Made anew if a user has taken vertices out of the graph."""
        if self._graph is not None and len(self._ledger) != len(self._graph):
            self.adopt(self._graph)
        return self._ledger

    def adopt(self, graph: nx.Graph[Vertex]) -> None:
        self._graph, self._ledger = graph, Ledger(data["item"] for data in graph.nodes.values())
        self.edits += 1

    def graph(self) -> nx.Graph[Vertex]:
        if self._graph is None:
            import networkx as nx

            graph: nx.Graph[Vertex] = nx.Graph()
            self._enter(graph, self._ledger.records())
            self._graph = graph
        return self._graph

    def _enter(self, graph: nx.Graph[Vertex], records: Iterable[Record]) -> None:
        items = list(records)
        graph.add_nodes_from(((KIND_OF[type(each)], each.name), {"item": each}) for each in items)
        graph.add_edges_from(tie for each in items for tie in self._ties(each))

    def _ties(self, item: Record, tied: int = 0) -> list[tuple[Vertex, Vertex]]:
        """The edges from an item to those that it names, but for a body's first `tied` nodes."""
        bodies: Iterable[str | None] = ()
        nodes: Iterable[str | None] = ()
        coordinates: Iterable[str] = ()
        if isinstance(item, Body):
            nodes = item.nodes[tied:]
        elif isinstance(item, Joint):
            bodies, nodes = (item.a, item.b), (item.node, item.node_b)
        elif isinstance(item, Measure | Gear):
            bodies, nodes = item.bodies, item.nodes
        elif isinstance(item, Load):
            bodies, nodes = (item.body,), (item.node,)
        elif isinstance(item, Limit | Spring):
            coordinates = (item.name if isinstance(item, Limit) else item.coordinate,)
        elif isinstance(item, Coupling):
            coordinates = (name for name, _, _ in item.terms)
        others = [("body", name) for name in bodies if name is not None]
        others += [("node", name) for name in nodes if name is not None]
        vertex = KIND_OF[type(item)], item.name
        return [(vertex, other) for other in (*others, *map(self.owner, coordinates))]


class Items(Mapping[str, Item], Generic[Item]):
    """A read-only view, by name, of a mechanism's records of one kind."""

    def __init__(self, store: Store, kind: str) -> None:
        self._store, self._kind = store, kind

    def __getitem__(self, name: str) -> Item:
        item: Item | None = self._store.find(self._kind, name)
        if item is None:
            raise KeyError(name)
        return item

    def __contains__(self, name: object) -> bool:
        return self._store.has(self._kind, name)

    def __iter__(self) -> Iterator[str]:
        # A list, so that a model can grow while a loop runs over it.
        return iter(self._store.names(self._kind))

    def __len__(self) -> int:
        return self._store.count(self._kind)

    def __repr__(self) -> str:
        return f"<{self._kind}: {', '.join(self)}>"
