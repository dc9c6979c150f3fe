"""Lets results show themselves in a notebook without importing the output layer."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar


class Displayable:
    """Shown by `renderer`, which the package's top level sets."""

    renderer: ClassVar[Callable[[Any], dict[str, str]]]

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return Displayable.renderer(self)
