"""The errors and warnings that mbkin raises."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from mbkin._diagnostics import ERROR, Diagnostic, prefixed
from mbkin._remedies import Remedy


class MbkinError(Exception):
    """The base of every error that mbkin raises on purpose.

    Its `diagnostic` holds it as data: a `code`, the `items` concerned, `fields` and a `remedy`.
    """

    # For an error that has no code of its own.
    _CODE = "failed"

    def __init__(
        self,
        *args: object,
        code: str = "",
        items: Iterable[str] = (),
        remedy: Remedy | None = None,
        **fields: Any,
    ) -> None:
        given = args[0] if args else ""
        if not isinstance(given, Diagnostic):
            given = Diagnostic(code or self._CODE, ERROR, str(given), tuple(items), remedy, fields)
        self.diagnostic = given
        super().__init__(*([given.message, *args[1:]] if args else []))


class GeometryError(MbkinError, ValueError):
    """An array of the wrong shape, or a quantity that is undefined where it was asked for."""

    _CODE = "invalid_geometry"


class ModelError(MbkinError, ValueError):
    """A fault in a model or in the file that holds it."""

    _CODE = "invalid_model"


class InputError(MbkinError, ValueError):
    """Inputs, drives or options that do not fit the mechanism."""

    _CODE = "invalid_input"


class AssemblyError(ModelError):
    """An unassembled model that cannot be closed.

    The joint named `joint` keeps a gap of the length `gap` and of `angle`, in radians.
    """

    def __init__(
        self,
        message: str,
        joint: str = "",
        gap: float = 0.0,
        angle: float = 0.0,
        remedy: Remedy | None = None,
    ) -> None:
        super().__init__(
            message, code="not_assembled", items=[joint], remedy=remedy, gap=gap, angle=angle
        )
        self.joint = joint
        self.gap = gap
        self.angle = angle


class OutputError(MbkinError):
    """A result that could not be written."""

    _CODE = "not_written"


class ModelWarning(UserWarning):
    """A model that is valid but probably not what its author meant."""


@contextmanager
def as_input_error() -> Iterator[None]:
    """For the model's checks, where they are given an argument and no part of a model."""
    try:
        yield
    except ModelError as error:
        raise InputError(error.diagnostic) from None


@contextmanager
def concerning(source: object, kind: type[MbkinError] = ModelError) -> Iterator[None]:
    """Errors of a kind say first what they concern, such as a part or a line of a file."""
    try:
        yield
    except kind as error:
        error.diagnostic = _from(source, error.diagnostic)
        error.args = (error.diagnostic.message,)
        raise


def file_fault(source: object, problem: str | Diagnostic) -> ModelError:
    """`source` is the file, or begins with it and names a place in it."""
    return ModelError(_from(source, ModelError(problem, code="invalid_file").diagnostic))


def _from(source: object, found: Diagnostic) -> Diagnostic:
    fields = {"reason": found.message, **found.fields, "source": str(source)}
    return replace(prefixed(found, f"{source}: "), fields=fields)
