"""Check the keyword parameters that `load` passes on."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Sequence

from mbkin._diagnostics import near_name, unknown_name
from mbkin._errors import ModelError


def check_parameters(function: Callable[..., object], given: Collection[str]) -> None:
    """Refuse names that `function` does not take by keyword, and ask for those that it needs."""
    parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    known = [p.name for p in named]
    if not any(p.kind is p.VAR_KEYWORD for p in parameters):
        for name in given:
            if name not in known:
                raise ModelError(unknown_parameter(name, known))
    for parameter in named:
        if parameter.default is parameter.empty and parameter.name not in given:
            raise ModelError(f"parameter {parameter.name!r} has no default; give it a value")


def unknown_parameter(name: str, known: list[str]) -> str:
    if not known:
        return f"there is no parameter {name!r}; this model takes none"
    message = unknown_name("parameter", name, known)
    return (
        f"{message} The parameters are {', '.join(known)}"
        if near_name(message)
        else message.message
    )


def checked_flag(value: object, name: str) -> bool:
    """True or false, also as the words that a command line gives."""
    word = str(value).lower()
    if word not in ("true", "yes", "1", "false", "no", "0"):
        raise ModelError(f"{name} must be True or False, not {value!r}")
    return word in ("true", "yes", "1")


def checked_choice(value: object, name: str, *choices: str) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ModelError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")
    return value


def pick(wanted: object, what: str, names: Sequence[str]) -> int:
    """The index of a keyframe or frame that is given by its name or by its number."""
    text = str(wanted)
    if isinstance(wanted, str) and text and text in names:
        return names.index(text)
    numbers = [str(index) for index in range(len(names))]
    if text in numbers:
        return int(text)
    if not names:
        raise ModelError(f"there is no {what} {wanted!r}; the file has none")
    raise ModelError(unknown_name(what, wanted, [*filter(None, names), *numbers]))
