"""The properties of an SVG element, from its attributes, the style sheets and its own style."""

from __future__ import annotations

import re
from collections import defaultdict

from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import Rig

_PROPERTIES = (
    *("stroke", "stroke-opacity", "opacity", "color", "display", "visibility"),
    *("transform", "transform-origin", "clip-path", "mask"),
)
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)", re.DOTALL)
# A tag, a class or an id, or a tag with one of those: all that drawing programs write.
_SELECTOR = re.compile(r"([\w-]*|\*)([.#][\w-]+)?")

# A value's rank: whether it is important, its selector's weight, and its place in the sheets.
_Ranked = dict[str, tuple[tuple[bool, int, int], str]]


class Styles:
    def __init__(self, rig: Rig, root: Element) -> None:
        self._rules: dict[str, _Ranked] = defaultdict(dict)
        sheets = [each.text for each in root.descendants() if local_name(each) == "style"]
        for place, block in enumerate(_COMMENT.sub("", "\n".join(sheets)).split("}")):
            head, _, body = block.rpartition("{")
            if "@import" in block:
                rig.warn_later("Style sheets in other files are not read", "@import")
            declared = _declared(body)
            for selector in head.rpartition(";")[2].split(",") if declared else ():
                if match := _SELECTOR.fullmatch(selector.strip()):
                    tag, rest = match[1].strip("*"), match[2] or ""
                    weight = bool(tag) + {"": 0, ".": 2, "#": 4}[rest[:1]]
                    _merge(self._rules[tag + rest], _ranked(declared, weight, place))
                else:
                    words = "Not applied, as only tags, classes and ids select here: the style of"
                    rig.warn_later(words, selector.strip()[:40])

    def of(self, element: Element) -> dict[str, str]:
        """Its own, without what it inherits."""
        given = {key: element.get(key).strip() for key in _PROPERTIES if element.get(key).strip()}
        found = _ranked(given, -1, 0)
        if self._rules:
            marks = ["", f"#{element.get('id')}", *(f".{c}" for c in element.get("class").split())]
            for key in (tag + mark for mark in marks for tag in ("", local_name(element))):
                _merge(found, self._rules.get(key, {}))
        _merge(found, _ranked(_declared(_COMMENT.sub("", element.get("style"))), 8, 0))
        return {key: value for key, (_, value) in found.items() if value != "inherit"}


def local_name(element: Element) -> str:
    return element.tag.removeprefix("svg:")


def _declared(text: str) -> dict[str, str]:
    pairs = (part.partition(":") for part in text.split(";"))
    found = {key.strip().lower(): value.strip() for key, _, value in pairs}
    return {key: found[key] for key in _PROPERTIES if found.get(key)}


def _ranked(declared: dict[str, str], weight: int, place: int) -> _Ranked:
    return {
        key: (("!" in value, weight, place), value.partition("!")[0].strip())
        for key, value in declared.items()
    }


def _merge(into: _Ranked, other: _Ranked) -> None:
    into |= {key: own for key, own in other.items() if key not in into or own[0] >= into[key][0]}
