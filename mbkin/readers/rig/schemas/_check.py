"""Say what a file holds that its reader does not read, unless that is known to be harmless."""

from __future__ import annotations

import re

from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import UNSUPPORTED, Rig
from mbkin.readers.rig.schemas._rules import TEXT, VALUE, WHOLE, Remark, Rule, Table, rule
from mbkin.readers.rig.schemas._sdf import SDF
from mbkin.readers.rig.schemas._urdf import URDF

RULES: Table = {**SDF, **URDF, VALUE: rule(TEXT)}
# No XML name starts so, which leaves such attributes to the readers.
INTERNAL = " "
_REPEATED = "Left out, as only the first of its kind counts"


def check_schema(rig: Rig, top: Element, kind: str) -> None:
    """`kind` names the rule for `top`. An element that includes share is looked at once."""
    waiting, seen = [(top, kind)], {top}
    while waiting:
        element, kind = waiting.pop()
        if kind == "gazebo" and element.get("reference"):
            kind = "gazebo_reference"
        _check_values(rig, element, RULES[kind])
        inner = [pair for pair in _read_children(rig, element, RULES[kind]) if pair[0] not in seen]
        seen.update(child for child, _ in inner)
        waiting += reversed(inner)


def _check_values(rig: Rig, element: Element, rule: Rule) -> None:
    for key, value in element.attributes.items():
        name = f"@{key}"
        if name not in rule.read and not rule.is_harmless(name) and not key.startswith(INTERNAL):
            _remark(rig, rule.remarks.get(name), [value], f"{key} of {element.mention}")
    # As in <axis>0 0 1</axis>, whose numbers belong in an attribute or a child.
    if TEXT not in rule.read and TEXT not in rule.harmless and re.search(r"\w", element.text):
        rig.warn_later(UNSUPPORTED, f"the text of {element.mention}")


def _read_children(rig: Rig, element: Element, rule: Rule) -> list[tuple[Element, str]]:
    read = []
    first: dict[str, Element] = {}
    for child in element.children:
        if child.tag in rule.read:
            if child.tag in rule.repeated or first.setdefault(child.tag, child) is child:
                read += [(child, rule.read[child.tag])] if rule.read[child.tag] != WHOLE else []
            elif _content(child) != _content(first[child.tag]):
                rig.warn_later(_REPEATED, child.mention)
        elif not rule.is_harmless(child.tag):
            _remark(rig, rule.remarks.get(child.tag), _values(child), child.mention)
    return read


def _content(element: Element) -> list[object]:
    return [(part.tag, part.text, part.attributes) for part in element.descendants()]


def _values(element: Element) -> list[str]:
    return [
        text for part in element.descendants() for text in (part.text, *part.attributes.values())
    ]


def _remark(rig: Rig, remark: Remark | None, values: list[str], item: str) -> None:
    """Without a remark the item is unknown, and nobody can say what it would change."""
    if remark is None:
        rig.warn_later(UNSUPPORTED, item)
    elif remark.when(values):
        (rig.warn_later if remark.warns else rig.note_later)(remark.statement, item)
