"""Say where an expansion failed, why, and what would cure it."""

from __future__ import annotations

import os
import traceback
from collections import Counter
from collections.abc import Iterator
from xml.dom import minidom

from mbkin._diagnostics import unknown_name
from mbkin._errors import ModelError, file_fault
from mbkin.readers.xacro._documents import origin
from mbkin.readers.xacro._engine import Engine, MissingArgument, MissingPackage

_LONGEST = 400


def explained(error: Exception, engine: Engine) -> ModelError:
    needed = [str(cause) for cause in _causes(error) if isinstance(cause, MissingPackage)]
    reasons = [] if needed else [_reason(error, engine)]
    if needed or engine.left_out:
        reasons = [*(each.rstrip(".?") for each in reasons), absent_packages(engine, *needed)]
    place, reason = _place(error, engine), "; ".join(reasons)
    return file_fault(place, reason) if place else ModelError(reason)


def absent_packages(engine: Engine, *needed: str) -> str:
    """With those that the expansion has not reached, so that one message names them all."""
    later = filter(engine.is_absent, engine.documents.packages)
    names = [repr(name) for name in dict.fromkeys([*engine.left_out, *needed, *later])]
    package, was, it = ("packages", "were", "them") if names[1:] else ("package", "was", "it")
    return (
        f"{package} {', '.join(names)} {was} not found; put {it} beside this file's package, or "
        f"add the folder that holds {it} to ROS_PACKAGE_PATH"
    )


def _place(error: Exception, engine: Engine) -> str:
    """xacro tells no line, but its innermost call still holds the element."""
    place = ""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if frame.f_globals is vars(engine.xacro):
            node = frame.f_locals.get("elt", frame.f_locals.get("node"))
            element = node.parentNode if isinstance(node, minidom.Text) else node
            if isinstance(element, minidom.Element):
                path, line = origin(element)
                place = f"{path}, line {line}: <{element.tagName}>"
    return place


def _reason(error: Exception, engine: Engine) -> str:
    causes = list(_causes(error))
    for cause in causes:
        if isinstance(cause, MissingArgument):
            return _unset(str(cause), engine)
        if isinstance(cause, ModelError):
            return str(cause)
        if isinstance(cause, RecursionError):
            return _endless(engine)
        if isinstance(cause, FileNotFoundError):
            return _missing(str(cause.filename), engine)
    text = " ".join(str(error).split())[:_LONGEST] or type(causes[-1]).__name__
    if text.startswith("unknown macro name: xacro:"):
        name = text.partition("xacro:")[2]
        if name in engine.documents.macros or not engine.documents.macros:
            return f"macro {name!r} is not defined here; define or include it first"
        return unknown_name("macro", name, set(engine.documents.macros)).message
    own = isinstance(error, engine.xacro.XacroException)
    return f"xacro stops: {text}" if own else f"xacro stops: {type(error).__name__}: {text}"


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = getattr(error, "exc", None) or error.__context__


def _unset(name: str, engine: Engine) -> str:
    known = {name, *engine.documents.declared, *engine.arguments}
    others = [other for other in dict.fromkeys(engine.documents.used) if other not in known]
    more = f". These have no default either: {', '.join(others)}" if others else ""
    return f"argument {name!r} has no value here; give one with -p {name}=VALUE{more}"


def _endless(engine: Engine) -> str:
    macros = Counter(macro.body.getAttribute("name") for macro in engine.xacro.macrostack)
    files = Counter(os.path.basename(file) for file in engine.xacro.filestack)
    if macros.total() > files.total():
        name, depth = macros.most_common(1)[0]
        return f"macro {name!r} calls itself more than {depth - 1} deep; give the recursion an end"
    name, depth = files.most_common(1)[0]
    if depth > 1:
        return f"{name} includes itself, directly or through other files"
    return "properties, blocks or elements are nested too deeply, or without end"


def _missing(file: str, engine: Engine) -> str:
    """The likely cause is an argument whose value is the first part of the path that is absent."""
    folder, part = os.path.split(file)
    while folder != os.path.dirname(folder) and not os.path.isdir(folder):
        folder, part = os.path.split(folder)
    try:
        beside = os.listdir(folder)
    except OSError:
        beside = []
    hint = unknown_name("file", part, beside).remedy if beside else "check the path"
    used = {name: engine.arguments.get(name, "") for name in engine.arguments.asked}
    for name, value in sorted(used.items(), key=lambda item: -len(item[1])):
        if len(value) > 1 and value in part:
            cure = f"argument {name!r} is {value!r} (-p {name}=VALUE sets it)"
            return f"there is no file {file!r}, as {cure}; {hint}"
    return f"there is no file {file!r}; {hint}"
