"""A model file in the making. Each call that it gets is also made, so the result is known."""

from __future__ import annotations

from typing import Any

from mbkin.model._mechanism import Mechanism
from mbkin.output.source._literals import Applied, call_lines
from mbkin.output.source._short_forms import value_of

_HEAD = '''\
"""A model that mbkin wrote. Points are in the reference pose, and angles in radians."""
'''


class Script:
    """`made` is the mechanism that the calls so far make."""

    def __init__(self, name: str, dim: int) -> None:
        self.made = Mechanism(name, dim)
        keywords = {"dim": dim} if dim != 3 else {}
        self._lines = list(call_lines("m = Mechanism", (self.made.name,), keywords))
        self._imports: set[tuple[str, str]] = set()
        self._heading: list[str] = []

    def section(self, title: str, *remarks: str) -> None:
        """The heading is written if a call follows. It must hold no text of the model's."""
        self._heading = ["", *(f"    # {line}" for line in (title, *remarks))]

    def call(self, method: str, /, *arguments: Any, **given: Any) -> None:
        """A keyword that is None is left out."""
        keywords = {key: value for key, value in given.items() if value is not None}
        function: Any = self.made
        for name in method.split("."):
            function = getattr(function, name)
        function(*map(value_of, arguments), **{k: value_of(v) for k, v in keywords.items()})
        for value in (*arguments, *keywords.values()):
            if isinstance(value, Applied):
                self._imports.add((value.module, value.function.partition(".")[0]))
        self._lines += self._heading
        self._lines += call_lines(f"m.{method}", arguments, keywords)
        self._heading = []

    def text(self) -> str:
        own = sorted({"Mechanism", *(name for module, name in self._imports if module == "mbkin")})
        imports = [
            *sorted(each for each in self._imports if each[0] != "mbkin"),
            ("mbkin", ", ".join(own)),
        ]
        head = [_HEAD, *(f"from {module} import {name}\n" for module, name in imports)]
        build = ["", "def build() -> Mechanism:", *self._lines, "    return m", ""]
        return "\n".join([*head, *build])
