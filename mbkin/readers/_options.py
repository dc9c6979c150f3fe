"""Check the keyword parameters that `load` passes on."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping

from mbkin._errors import ModelError, unknown_name


def check_parameters(function: Callable[..., object], given: Mapping[str, object]) -> None:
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
    if message.endswith("?"):
        return f"{message} The parameters are {', '.join(known)}"
    return message
