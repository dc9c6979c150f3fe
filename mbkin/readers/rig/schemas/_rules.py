"""The form of a schema's table, and the statements that its tables share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from mbkin.readers.rig._rig import UNSUPPORTED

TEXT = "#text"
# The kinds of element that need no rule: a plain value, and one that its reader judges whole.
VALUE, WHOLE = "value", "whole"
_NO = ("false", "no")


def says_something(values: list[str]) -> bool:
    """Exporters write out every default, and most defaults are zero or false."""
    words = (word.lower() for value in values for word in value.split())
    return any(word not in _NO and not _is_zero(word) for word in words)


def _is_zero(word: str) -> bool:
    try:
        return float(word) == 0
    except ValueError:
        return False


@dataclass(frozen=True, slots=True)
class Remark:
    """What is said of something that is left out, `when` its texts and attributes call for it."""

    statement: str
    warns: bool = True
    when: Callable[[list[str]], bool] = lambda values: True


LEFT_OUT = Remark(UNSUPPORTED)
NOT_POSED = Remark("The pose is the written one, without", when=says_something)
NO_INERTIA = Remark("Left out, so forces in motion may differ", when=says_something)
NO_LOSSES = Remark("Friction, damping and springs are ignored in", False, says_something)
KINEMATIC = Remark("Links move freely, though Gazebo holds them by", when=says_something)
_WEIGHED = "Gravity, if you add it, acts on every link, in spite of"
NO_GRAVITY = Remark(_WEIGHED, False, lambda values: not says_something(values))
GRAVITY_OFF = Remark(_WEIGHED, False, says_something)


@dataclass(frozen=True, slots=True)
class Rule:
    """The parts of one kind of element: children by their tags, "@attributes" and `TEXT`.

    `read` gives the kind of each, and of those that are not `repeated` only the first counts.
    `harmless` ones cannot change an answer; one that ends in a colon stands for a whole prefix.
    """

    read: Mapping[str, str]
    repeated: frozenset[str]
    harmless: frozenset[str]
    remarks: Mapping[str, Remark]

    def is_harmless(self, name: str) -> bool:
        return name in self.harmless or name[: name.find(":") + 1] in self.harmless


Table: TypeAlias = Mapping[str, Rule]


def rule(read: str, harmless: str = "", remarks: Mapping[str, Remark] | None = None) -> Rule:
    """Names are parted by spaces. In `read`, "tag*=kind" may repeat, and is of that kind."""
    entries = [word.partition("=") for word in read.split()]
    return Rule(
        {name.rstrip("*"): kind or VALUE for name, _, kind in entries},
        frozenset(name[:-1] for name, _, _ in entries if name.endswith("*")),
        frozenset([*harmless.split(), "@xmlns", "@xmlns:", "@xsi:", "@xml:"]),
        remarks or {},
    )
