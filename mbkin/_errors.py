"""The errors and warnings that mbkin raises."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class MbkinError(Exception):
    """The base of every error that mbkin raises on purpose."""


class GeometryError(MbkinError, ValueError):
    """An array of the wrong shape, or a quantity that is undefined where it was asked for."""


class ModelError(MbkinError, ValueError):
    """A fault in a model or in the file that holds it."""


class InputError(MbkinError, ValueError):
    """Inputs, drives or options that do not fit the mechanism."""


class AssemblyError(ModelError):
    """An open model that cannot be closed.

    The joint named `joint` is left open by the length `gap` and by `angle`, in radians.
    """

    def __init__(self, message: str, joint: str = "", gap: float = 0.0, angle: float = 0.0) -> None:
        super().__init__(message)
        self.joint = joint
        self.gap = gap
        self.angle = angle


class OutputError(MbkinError):
    """A result that could not be written."""


class ModelWarning(UserWarning):
    """A model that is valid but probably not what its author meant."""


class Caution(str):
    """A note on something that can change the answer. Results list it among their warnings."""

    __slots__ = ()


@contextmanager
def as_input_error() -> Iterator[None]:
    """For the model's checks, where they are given an argument and no part of a model."""
    try:
        yield
    except ModelError as error:
        raise InputError(str(error)) from None


def split_cautions(notes: Iterable[str]) -> tuple[list[str], list[str]]:
    """The cautions, and the other notes."""
    every = list(notes)
    cautions = [str(note) for note in every if isinstance(note, Caution)]
    return cautions, [note for note in every if not isinstance(note, Caution)]


def unknown_name(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no `what`, and offer the nearest name or the valid ones."""
    names = sorted(known)
    message = f"there is no {what} {name!r}"
    same_letters = [other for other in names if other.lower() == str(name).lower()]
    near = same_letters or difflib.get_close_matches(str(name), names, n=1)
    if near:
        return f"{message}; did you mean {near[0]!r}?"
    if not names:
        return f"{message}; none is defined yet"
    listed = ", ".join(map(repr, names[:12])) + (", ..." if len(names) > 12 else "")
    return f"{message}; choose from {listed}"
