"""<experimental:params>, by which an include changes the model that it brings."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from mbkin._errors import ModelError
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import Rig
from mbkin.readers.rig._solids import MOMENTS
from mbkin.readers.rig.schemas._check import INTERNAL

MERGED = f"{INTERNAL}merged"
_ACTIONS = ("add", "modify", "remove", "replace")
# The loader fills these in where a file leaves them out, so they can always be modified.
_IMPLIED = ("xyz", "limit", "lower", "upper", "size", "radius", "length", *MOMENTS)


def apply_params(rig: Rig, model: Element, changes: list[Element]) -> None:
    """`model` is the include's own copy. What lies in it is shared, and copied before a change."""
    editor = _Editor(rig, model)
    for change in changes:
        try:
            editor.apply(change)
        except ModelError as error:
            editor.skip(change, error)


class _Editor:
    def __init__(self, rig: Rig, model: Element) -> None:
        self.rig, self.model = rig, model
        self.copies = {model}
        self.indices: dict[Element, dict[str, list[Element]]] = {}

    def skip(self, change: Element, fault: ModelError) -> None:
        self.rig.warn_later("Left out of <experimental:params>", change.mention, fault)

    def apply(self, change: Element) -> None:
        if "element_id" not in change.attributes:
            raise change.fault("element_id is missing")
        name = change.get("element_id").strip()
        action = change.choice("action", _ACTIONS) if change.get("action") else ""
        path = self._path(self.model, name, None if action == "add" else change.tag)
        if path is None and (name or action != "add"):
            raise change.fault(f"the included model has no such element as {name!r}")
        parent = target = self.model
        for step in path or ():
            parent, target = target, self._own(target, step)
        if action == "add":
            twins = self._index(target).get(change.require("name"), ())
            if change.tag != "plugin" and any(twin.tag == change.tag for twin in twins):
                raise change.fault("the included model has it already")
            self._insert(target, _plain(change))
        elif action:
            self._act(action, change, parent, target)
        else:
            for part in change.children:
                try:
                    self._apply_to_child(part, target)
                except ModelError as error:
                    self.skip(part, error)

    def _apply_to_child(self, change: Element, parent: Element) -> None:
        action = change.choice("action", _ACTIONS)
        if action == "add":
            self._insert(parent, _plain(change))
        else:
            self._act(action, change, parent, self._child(parent, change, action == "modify"))

    def _act(self, action: str, change: Element, parent: Element, target: Element) -> None:
        if action == "remove" and change.children:
            for part in change.children:
                self._swap(target, self._child(target, part, modifying=False), None)
        elif action == "remove":
            self._swap(parent, target, None)
        elif action == "replace":
            if target.get("name"):
                change.require("name")
            self._swap(parent, target, _plain(change))
        else:
            self._modify(change, parent, target)

    def _modify(self, change: Element, parent: Element, target: Element) -> None:
        waiting = [(change, parent, target)]
        while waiting:
            change, parent, target = waiting.pop()
            if change.get("name") not in ("", target.get("name")):
                self.indices.pop(parent, None)
            target.attributes |= _plain(change).attributes
            if not change.children and not target.children:
                target.text, target.path, target.line = change.text, change.path, change.line
            for part in change.children:
                try:
                    waiting.append((part, target, self._child(target, part, modifying=True)))
                except ModelError as error:
                    self.skip(part, error)

    def _child(self, parent: Element, change: Element, modifying: bool) -> Element:
        """The child that `change` means. A name that none has is, in modifying, a new name."""
        name = change.get("name")
        found = next((e for e in self._index(parent).get(name, ()) if e.tag == change.tag), None)
        if found is None and (modifying or not name):
            found = parent.find(change.tag)
        if found is None and modifying and change.tag in _IMPLIED:
            found = Element(change.tag, {}, change.path, change.line)
            self._insert(parent, found)
        if found is None:
            raise change.fault(f"{parent.mention} has no such element")
        return self._own(parent, found)

    def _path(self, parent: Element, name: str, tag: str | None) -> list[Element] | None:
        """The elements from `parent` down to a scoped name, whose parts may hold "::" too."""
        index = self._index(parent)
        found = [each for each in index.get(name, ()) if name and tag in (None, each.tag)]
        if found:
            return found[:1]
        ways = [(merged, name) for merged in index.get(MERGED, ())]
        for scope in (name[:at] for at in range(len(name)) if name.startswith("::", at)):
            ways += [(each, name[len(scope) + 2 :]) for each in index.get(scope, ()) if scope]
        for step, rest in ways:
            if path := self._path(step, rest, tag):
                return [step, *path]
        return None

    def _index(self, parent: Element) -> dict[str, list[Element]]:
        if parent not in self.indices:
            self.indices[parent] = defaultdict(list)
            for child in parent.children:
                self.indices[parent][_key(child)].append(child)
        return self.indices[parent]

    def _own(self, parent: Element, child: Element) -> Element:
        if child in self.copies:
            return child
        copy = replace(child, attributes=dict(child.attributes), children=list(child.children))
        self.copies.add(copy)
        self._swap(parent, child, copy)
        return copy

    def _insert(self, parent: Element, child: Element) -> None:
        self._index(parent)[_key(child)].append(child)
        parent.children.append(child)
        self.copies.add(child)

    def _swap(self, parent: Element, old: Element, new: Element | None) -> None:
        index, place = self._index(parent), parent.children.index(old)
        index[_key(old)].remove(old)
        parent.children[place : place + 1] = [new] if new else []
        if new:
            index[_key(new)].append(new)


def _key(element: Element) -> str:
    return MERGED if element.get(MERGED) else element.get("name")


def _plain(change: Element) -> Element:
    kept = {
        key: text for key, text in change.attributes.items() if key not in ("element_id", "action")
    }
    return replace(change, attributes=kept, children=list(change.children))
