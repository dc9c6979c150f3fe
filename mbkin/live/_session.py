"""The state of a live page. One process builds the model, and another moves the last good one."""

from __future__ import annotations

import asyncio
import pickle
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from mbkin._diagnostics import Diagnostic, worded
from mbkin._errors import MbkinError
from mbkin.live._building import Builder, Built, Loader, Number
from mbkin.live._requests import arguments_of, parameter_values
from mbkin.live._viewing import Message, Settings, Viewing
from mbkin.live._worker import LostError, Worker
from mbkin.output.files._safe_text import printable
from mbkin.output.web._wording import PAGE

# A build that has taken this long gives way to a newer one. A new process takes about as long.
_PATIENT_SECONDS = 3.0
_POLL_SECONDS = 0.05
Waypoints = Mapping[str, list[float]]


@dataclass(frozen=True)
class Model:
    """A model's file, how to `load` it, and the parameters `given` on the command line.

    `command` words the command for some changed parameters, waypoints by input, whether each
    input is an angle, and the chosen input.
    """

    path: Path
    load: Loader
    given: Mapping[str, Any]
    settings: Settings
    command: Callable[[Mapping[str, Number], Waypoints, Mapping[str, bool], str | None], str]


class Mover:
    """In its process, it keeps a model until the next one has been drawn without fault."""

    def open(self, mechanism: bytes, *arguments: Any) -> Message:
        viewing = Viewing(pickle.loads(mechanism), *arguments)
        picture, self._viewing = viewing.picture(), viewing
        return picture

    def answer(self, kind: str, arguments: list[Any]) -> Any:
        return getattr(self._viewing, kind)(*arguments)


class Session:
    """`version` counts the changes of the news, and `serial` the models that were drawn."""

    def __init__(self, model: Model, say: Callable[[str], None]) -> None:
        self._model, self._say = model, say
        self._builder = Worker(partial(Builder, model.path, model.load, model.given))
        self._mover, self._turn = Worker(Mover), asyncio.Lock()
        self._latest = self._good = Built({}, {})
        self._wanted: dict[str, Number] = {}
        self._is_saved, self._due, self._changed = True, asyncio.Event(), asyncio.Event()
        self._picture: Message = {"inputs": [], "handles": []}
        self._is_fresh, self._path, self._chosen = False, dict[str, list[float]](), 0
        self._error, self._is_busy, self._moves = "", True, 0
        self.version = self.serial = 0
        self.files = {model.path.resolve()}

    def close(self) -> None:
        self._builder.kill()
        self._mover.kill()

    def saved(self) -> None:
        self._is_saved = True
        self._due.set()

    async def keep_built(self) -> None:
        self._mover.start()
        while True:
            self._due.clear()
            self._tell(self._error, is_busy=True)
            error = await self._rebuild()
            if error and error != self._error:
                self._say(f"mbkin: error: {error}")
            self._tell(error, is_busy=self._due.is_set())
            await self._due.wait()

    async def news(self, after: int, seconds: float) -> Message:
        """At once if the page's version is old, and otherwise at the next change."""
        if after == self.version:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), seconds)
        parameters = [
            {"name": name, "value": self._wanted.get(name, each.start), **vars(each)}
            for name, each in self._latest.parameters.items()
        ]
        state = {"error": self._error, "busy": self._is_busy, "parameters": parameters}
        return {"version": self.version, "model": self.serial} | state

    async def ask(self, request: Message) -> Message:
        """A request is stale if it is for an earlier model, or if a later move waits behind it."""
        if (kind := request["kind"]) == "parameters":
            self._wanted = self._wanted | parameter_values(request, self._latest.parameters)
            self._due.set()
            return {}
        is_move = kind in ("set", "drag")
        if request.get("model", serial := self.serial) != serial or not serial:
            return {"stale": True}
        arguments = arguments_of(request, self._names, len(self._picture["handles"]))
        self._moves = number = self._moves + is_move
        async with self._turn:
            if serial != self.serial or (is_move and number != self._moves):
                return {"stale": True}
            try:
                if not self._mover.is_alive:
                    await self._open(self._good)
                is_known = (
                    self._is_fresh and kind == "picture" and arguments in ([], [self._chosen])
                )
                answer = self._picture if is_known else await self._answer(kind, arguments)
            except MbkinError as error:
                return {"failed": f"The model could not be moved: {_words(error.diagnostic)}"}
        return {key: value for key, value in answer.items() if key != "path"} | {
            "command": self._command(),
            "model": serial,
        }

    @property
    def _names(self) -> list[str]:
        return [each["name"] for each in self._picture["inputs"]]

    async def _answer(self, kind: str, arguments: list[Any]) -> Message:
        answer: Message = await self._mover.call("answer", kind, arguments)
        self._take(answer)
        return answer

    def _take(self, answer: Message) -> None:
        self._is_fresh = "data" in answer
        self._picture = answer if self._is_fresh else self._picture
        self._path = answer.get("path", self._path)
        self._chosen = answer.get("chosen", self._chosen)

    def _moved(self) -> Waypoints:
        """An input that the user has left alone follows the file."""
        pairs = zip(self._path.items(), self._picture["inputs"], strict=True)
        return {name: path for (name, path), each in pairs if set(path) != {each["drawn"]}}

    def _command(self) -> str:
        pairs = zip(self._path, self._picture["inputs"], strict=True)
        angles, names = {name: each["angle"] for name, each in pairs}, list(self._path)
        chosen = names[self._chosen] if len(names) > 1 else None
        path = self._path if self._moved() else {}
        return printable(self._model.command(self._good.changed, path, angles, chosen))

    async def _open(self, built: Built) -> None:
        chosen = list(self._path)[self._chosen] if self._path else None
        settings = self._model.settings
        self._take(await self._mover.call("open", built.mechanism, settings, self._moved(), chosen))
        self._good = built

    async def _rebuild(self) -> str:
        """The error, if there is one."""
        is_saved, asked, known = self._is_saved, self._wanted, self._latest.parameters
        changed = {name: value for name, value in asked.items() if value != known[name].start}
        self._is_saved = False
        try:
            call = self._builder.call("build", known, changed, is_saved)
            built: Built = await self._unless_overtaken(call, self._builder)
            newer = {k: v for k, v in self._wanted.items() if v != asked.get(k)}
            self._wanted = built.changed | {k: v for k, v in newer.items() if k in built.parameters}
            self._latest, self.files = built, self.files | built.files
            if built.error is not None:
                return _words(built.error)
            async with self._turn:
                await self._unless_overtaken(self._open(built), self._mover)
                self.serial += 1
        except LostError as error:
            self._is_saved |= is_saved
            return self._error if self._due.is_set() else f"{self._model.path}: {error}"
        except MbkinError as error:
            return _words(error.diagnostic)
        return ""

    async def _unless_overtaken(self, work: Any, worker: Worker) -> Any:
        task, began = asyncio.ensure_future(work), time.monotonic()
        try:
            while not (await asyncio.wait([task], timeout=_POLL_SECONDS))[0]:
                if self._due.is_set() and time.monotonic() - began > _PATIENT_SECONDS:
                    worker.kill()
        finally:
            task.cancel()
        return task.result()

    def _tell(self, error: str, *, is_busy: bool) -> None:
        self._error, self._is_busy, self.version = error, is_busy, self.version + 1
        self._changed.set()
        self._changed = asyncio.Event()


def _words(error: Diagnostic) -> str:
    return printable(worded(error, PAGE))
