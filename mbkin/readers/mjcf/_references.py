"""Which copies an equality or a tendon has, and what the names in each copy mean."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from mbkin._diagnostics import unknown_name
from mbkin.readers.mjcf._document import Document
from mbkin.readers.mjcf._layout import Scope
from mbkin.readers.mjcf._tree import Tree
from mbkin.readers.parsing._size_limits import MAX_ELEMENTS
from mbkin.readers.parsing._xml import Element

# An element, its attribute, and the kind of thing that the attribute names.
Reference = tuple[Element, str, str]
# A scope that has its own copy of an element, and the full names that the copy means.
_Copy = tuple[Scope, list[str]]
_WORLD = "body", "world"


class _Item(Protocol):
    @property
    def scope(self) -> Scope: ...


@dataclass(slots=True)
class _Holders:
    """The scopes of one model in which a name means something."""

    models: list[Scope] = field(default_factory=list)
    replicas: list[Scope] = field(default_factory=list)


class References:
    """`tendons` must be complete before the first equality is looked up."""

    def __init__(self, tree: Tree, tendons: Mapping[str, _Item]) -> None:
        self._tree, self._tendons = tree, tendons
        self._holders: dict[str, dict[tuple[Document, str], _Holders]] = {}
        self._order = {scope: index for index, scope in enumerate(tree.scopes)}
        self._main = next(iter(tree.scopes))
        self._lacks_parts = bool(tree.unread) or any(
            layout.has_empty_replicate for layout in tree.layouts.values()
        )
        self._size = 0
        self._straddling: list[str] = []
        self._severed: list[str] = []
        self._orphaned: list[str] = []

    def copies(
        self, element: Element, references: list[Reference], document: Document
    ) -> list[_Copy]:
        """As in MuJoCo, a tendon may lead out of a replica, and an equality only to the world."""
        names = [(kind, owner.require(key)) for owner, key, kind in references]
        holders = [self._holding(document, *name) for name in names if name != _WORLD]
        holders = holders or [self._holding(document, *_WORLD)]
        # A model needs all the names, so the rarest tells where to look. So does an equality's
        # replica, and one of the others is enough to see that it leads out.
        is_tendon = element.tag in ("fixed", "spatial")
        models = min((each.models for each in holders), key=len)
        replicas = min((each.replicas for each in holders), key=len)
        scopes = {*models, *replicas}
        scopes.update(s for each in holders for s in each.replicas[: None if is_tendon else 1])
        matched = self._matched(element, names, scopes)
        matched = matched or self._matched(element, names, {s for h in holders for s in h.replicas})
        copies = []
        for scope, pairs in matched:
            if is_tendon or all(owner is scope or name == "world" for owner, name in pairs):
                copies.append((scope, [name for _, name in pairs]))
            else:
                self._straddling.append(element.mention)
        if not matched and document is self._main.document:
            self._explain(element, references)
        elif not any(scope.is_replica for scope, _ in matched) and any(
            len(each.models) > len(matched) for each in holders
        ):
            self._severed.append(element.mention)
        return copies

    def finish(self) -> None:
        rig = self._tree.rig
        rig.warn("Left out, as MuJoCo drops what connects replicas to the rest", self._straddling)
        rig.warn("Not supported, as they name parts that are left out", self._orphaned)
        rig.note(
            "As in MuJoCo, an attached part comes without its constraints to the rest",
            self._severed,
        )

    def _known(self, kind: str) -> Mapping[str, _Item]:
        return self._tendons if kind == "tendon" else self._tree.named[kind]

    def _holding(self, document: Document, kind: str, name: str) -> _Holders:
        if kind not in self._holders:
            index = self._holders[kind] = defaultdict(_Holders)
            for full, item in self._known(kind).items():
                for scope in item.scope.outwards():
                    own = full[len(scope.prefix) : len(full) - len(scope.suffix)]
                    holders = index[scope.document, own]
                    (holders.replicas if scope.is_replica else holders.models).append(scope)
        return self._holders[kind][document, name]

    def _matched(
        self, element: Element, names: list[tuple[str, str]], scopes: set[Scope]
    ) -> list[tuple[Scope, list[tuple[Scope, str]]]]:
        self._size += max(len(scopes) - 1, 0) * (1 + len(element.children))
        if self._size > MAX_ELEMENTS:
            raise element.fault(f"replicated equalities pass the limit of {MAX_ELEMENTS:,}")
        found = []
        for scope in sorted(scopes, key=self._order.__getitem__):
            pairs = [pair for name in names if (pair := self._match(*name, scope))]
            if len(pairs) == len(names):
                found.append((scope, pairs))
        return found

    def _match(self, kind: str, name: str, start: Scope) -> tuple[Scope, str] | None:
        """A replica means its own item if it has one, and otherwise the one outside it."""
        if (kind, name) == _WORLD:
            return self._main, name
        for scope in start.outwards():
            item = self._known(kind).get(scope.name(name))
            if item is not None and scope.holds(item.scope):
                return scope, scope.name(name)
            if not scope.is_replica:
                break
        return None

    def _explain(self, element: Element, references: list[Reference]) -> None:
        """Why an element of the main model has no copy at all."""
        if self._lacks_parts:
            self._orphaned.append(element.mention)
            return
        for owner, key, kind in references:
            holders = self._holding(self._main.document, kind, owner.get(key))
            if not holders.models and not holders.replicas:
                raise owner.fault(unknown_name(kind, owner.get(key), self._known(kind)))
        self._straddling.append(element.mention)
