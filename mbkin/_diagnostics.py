"""Notes, warnings and errors as data. No code reads their words."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mbkin._remedies import PYTHON, Remedy, Wording, clause, do
from mbkin._words import first_of

NOTE, WARNING, ERROR = "note", "warning", "error"
# The code of a sentence that a user, or a model file, has added.
STATED = "stated"
_MOST_CHOICES = 12


@dataclass(frozen=True)
class Diagnostic:
    """One thing that mbkin assumed, doubts or refuses.

    Attributes
    ----------
    code : str
        What kind of thing it is. Codes stay the same from release to release, and words may not.
    severity : str
        "note"; "warning", if it can change the answer; or, on an exception, "error".
    problem : str
        What was found, in words.
    items : tuple of str
        The names of the bodies, nodes, joints or coordinates concerned.
    remedy : Remedy or None
        What to do, where that differs between Python, the command line and the page.
    fields : mapping
        Its numbers, by name.
    """

    code: str
    severity: str
    problem: str
    items: tuple[str, ...] = ()
    remedy: Remedy | None = None
    fields: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @property
    def message(self) -> str:
        """The problem and its remedy, in words for someone who writes Python."""
        return worded(self, PYTHON)

    def __str__(self) -> str:
        return self.message


def note(
    code: str, problem: str, items: Iterable[str] = (), remedy: Remedy | None = None, **fields: Any
) -> Diagnostic:
    return Diagnostic(code, NOTE, problem, tuple(items), remedy, fields)


def warning(
    code: str, problem: str, items: Iterable[str] = (), remedy: Remedy | None = None, **fields: Any
) -> Diagnostic:
    """For what can change the answer."""
    return Diagnostic(code, WARNING, problem, tuple(items), remedy, fields)


def worded(found: Diagnostic, wording: Wording) -> str:
    """After a full stop, the remedy is a sentence of its own. An error ends without one."""
    if found.remedy is None:
        return found.problem
    cure, stop = clause(found.remedy, wording), "" if found.severity == ERROR else "."
    if found.problem.endswith("."):
        return f"{found.problem} {cure[0].upper()}{cure[1:]}{stop}" if cure else found.problem
    return f"{found.problem}; {cure}{stop}" if cure else f"{found.problem}{stop}"


def prefixed(found: Diagnostic, prefix: str) -> Diagnostic:
    return replace(found, problem=prefix + found.problem)


def of_severity(severity: str, found: Iterable[Diagnostic]) -> list[Diagnostic]:
    return [each for each in found if each.severity == severity]


def unknown_name(what: str, name: object, known: Iterable[str], where: str = "") -> Diagnostic:
    """Say that `name` is no `what`, and offer the nearest name or the valid ones."""
    names, problem = sorted(known), f"there is no {what} {name!r}"
    same_letters = [other for other in names if other.lower() == str(name).lower()]
    remedy = None
    if near := same_letters or difflib.get_close_matches(str(name), names, n=1):
        remedy = do("near_name", name=near[0])
    elif names:
        remedy = do("known_names", names=first_of(list(map(repr, names)), _MOST_CHOICES))
    else:
        problem += "; none is defined yet"
    problem = f"{where}: {problem}" if where else problem
    return Diagnostic("unknown_name", ERROR, problem, (str(name),), remedy, {"kind": what})


def records_of(sentences: Iterable[str], known: Mapping[str, Diagnostic]) -> list[Diagnostic]:
    """For a list of sentences to which a user may have added some."""
    return [known.get(text) or note(STATED, text) for text in sentences]


def near_name(found: Diagnostic) -> str | None:
    """The name that an `unknown_name` offers in its place, if it offers one."""
    return (
        found.remedy.fields["name"] if found.remedy and found.remedy.action == "near_name" else None
    )
