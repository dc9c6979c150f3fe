"""Lets results show themselves in a notebook without importing the output layer."""

from __future__ import annotations

from abc import ABCMeta
from collections.abc import Callable
from importlib import import_module
from typing import Any, ClassVar


def _bundle(thing: Any) -> dict[str, str]:
    return dict(import_module("mbkin.output.notebook._bundle").mime_bundle(thing))


class _HidesRenderer(ABCMeta):
    def __dir__(cls) -> list[str]:
        return [name for name in super().__dir__() if name != "renderer"]


class Displayable(metaclass=_HidesRenderer):
    """A thing that shows itself in a notebook."""

    # It is no part of the manual, so `help()` and completion leave it out; but it was once in
    # sight, so it keeps its name.
    renderer: ClassVar[Callable[[Any], dict[str, str]]] = staticmethod(_bundle)

    def __dir__(self) -> list[str]:
        return [name for name in super().__dir__() if name != "renderer"]

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return Displayable.renderer(self)
