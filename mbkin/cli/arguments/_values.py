"""The words of a command line as names, numbers and ranges."""

from __future__ import annotations

import ast
import math
import re
import warnings
from argparse import ArgumentTypeError
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np

from mbkin._errors import InputError
from mbkin.study._points import require_few_points

Value = TypeVar("Value")
Vector: TypeAlias = tuple[float, ...]

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(deg|rad)?\s*", re.I)
_WORDS = {"true": True, "false": False}


@dataclass(frozen=True)
class Quantities:
    """Numbers as typed for one coordinate. `units` holds "deg", "rad" or "" for each."""

    name: str
    text: str
    numbers: tuple[float, ...]
    units: tuple[str, ...]

    @property
    def is_list(self) -> bool:
        return "," in self.text

    def values(self, is_angle: bool | None = None) -> list[float]:
        """In radians or lengths. A unit that is written once holds for all the numbers."""
        written = set(self.units) - {""}
        bare = any(n and not unit for n, unit in zip(self.numbers, self.units, strict=True))
        typed = f"{self.name}={self.text}"
        if is_angle is False and written:
            raise InputError(
                f"{typed}: {self.name!r} is a length, in the model's own unit; "
                f"leave out {written.pop()}"
            )
        if bare and len(written) > 1:
            raise InputError(f"{typed} mixes deg and rad; give each number its unit")
        if bare and is_angle and not written:
            raise InputError(
                f"{self.name!r} is an angle and needs a unit; write {typed}deg or {typed}rad"
            )
        return [
            math.radians(number) if (unit or min(written, default="")) == "deg" else number
            for number, unit in zip(self.numbers, self.units, strict=True)
        ]


def _keeping_message(read: Callable[[str], Value]) -> Callable[[str], Value]:
    """argparse replaces the words of any ValueError with its own."""

    def checked(text: str) -> Value:
        try:
            return read(text)
        except InputError as error:
            raise ArgumentTypeError(str(error)) from None

    return checked


def name(text: str) -> str:
    """A name as it was typed, even where the locale could not decode it."""
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def count(text: str) -> int:
    with suppress(ValueError):
        if int(text) > 0:
            return int(text)
    raise ArgumentTypeError(f"give a whole number, 1 or more, not {text!r}")


def mode(text: str) -> int | str:
    """A mode's number or the name of its input."""
    return int(text) if re.fullmatch(r"[0-9]{1,18}", text) else name(text)


def parameter(text: str) -> tuple[str, Any]:
    key, value = _split(text, "crank=1.5")
    return key, _literal(value)


def drive(text: str) -> Quantities:
    found = _quantities(text, "input=0:360deg")
    if ":" in found.text and (found.is_list or len(found.numbers) > 2):
        raise ArgumentTypeError(
            f"{text!r}: give START:STOP and set the count with --steps, or list values with commas"
        )
    return found


def setting(text: str) -> Quantities:
    found = _quantities(text, "input=30deg")
    if len(found.numbers) > 1:
        raise ArgumentTypeError(f"{text!r}: give one value, as in input=30deg")
    return found


def factor(text: str) -> tuple[str, float]:
    found = _quantities(text, "P.x=2")
    if len(found.numbers) > 1 or any(found.units):
        raise ArgumentTypeError(f"{text!r}: give one number with no unit, as in P.x=2")
    return found.name, found.numbers[0]


def limit(text: str) -> Quantities:
    return _interval(text, "knee=-10:120deg")


@_keeping_message
def bounds(text: str) -> tuple[str, list[float]]:
    found = _interval(text, "crank=0.5:1.5")
    return found.name, found.values()


def hold(text: str) -> Quantities:
    return setting(text) if "=" in text else _bare(text)


def name_or_values(text: str) -> Quantities:
    return drive(text) if "=" in text else _bare(text)


def orientation(text: str) -> Quantities:
    return _quantities(text, "platform=10,0,0deg") if "=" in text else _bare(text)


def marker_cluster(text: str) -> tuple[str, list[str]]:
    body, _, names = (part.strip() for part in name(text).partition("="))
    markers = [each.strip() for each in names.split(",")]
    if not body or not all(markers):
        raise ArgumentTypeError(f"{text!r}: give a body and its markers, as in thigh=A,B,C")
    return body, markers


@_keeping_message
def grid(text: str) -> tuple[str, list[Any]]:
    """NAME=START:STOP:COUNT, or values with commas between them."""
    example = "crank=0.5:1.5:11"
    key, value = _split(text, example)
    listed = _literal(f"[{value}]")
    if isinstance(listed, list):
        return key, listed
    if ":" in value:
        return key, _spaced(key, value, example)
    if all(map(_QUANTITY.fullmatch, value.split(","))):
        return key, _quantities(text, example).values()
    return key, [_literal(word) for word in value.split(",")]


def numbers(text: str) -> Vector | None:
    """Bare, finite numbers with commas between them, in brackets or not; else None."""
    matches = [_QUANTITY.fullmatch(word) for word in text.strip().strip("()[]").split(",")]
    found = tuple(float(match[1]) for match in matches if match and not match[2])
    return found if len(found) == len(matches) and all(map(math.isfinite, found)) else None


def vector(text: str) -> Vector:
    if (found := numbers(text)) is None:
        raise ArgumentTypeError(f"{text!r}: give finite numbers with commas, as in 0,0,-9.81")
    return found


def load(text: str) -> tuple[str, Vector]:
    place, value = _split(text, "tool=0,0,-50", at_last=True)
    return place, vector(value)


def direction(text: str) -> str | Vector:
    if text.lower() in ("x", "y", "z"):
        return text.lower()
    if not any(found := numbers(text) or ()):
        raise ArgumentTypeError(f"{text!r}: give x, y or z, or a direction such as 0,-1")
    return found


def tolerance(text: str, *, is_angle: bool = False) -> tuple[str, float]:
    """VALUE or NAME=VALUE. The name is empty if there is none."""
    key, _, value = name(text).rpartition("=")
    example = "0.1deg or pin=0.1deg" if is_angle else "0.02 or pin=0.02"
    match = _QUANTITY.fullmatch(value)
    if not match or not 0 <= (size := float(match[1])) < math.inf:
        raise ArgumentTypeError(f"{text!r}: give a finite size with no sign, as in {example}")
    unit = (match[2] or "").lower()
    if unit and not is_angle:
        raise ArgumentTypeError(f"{text!r} is a length, in the model's own unit; leave out {unit}")
    if is_angle and size and not unit:
        raise ArgumentTypeError(f"{text!r} is an angle; write {text}deg or {text}rad")
    return key, math.radians(size) if unit == "deg" else size


def splits_at_sign(text: str) -> list[tuple[str, str]]:
    """Each way to read FIRST@SECOND, since a name may itself have an @ in it."""
    return [(text[:k], text[k + 1 :]) for k, letter in enumerate(text) if letter == "@"]


def once_each(pairs: Iterable[tuple[str, Value]]) -> dict[str, Value]:
    by_name: dict[str, Value] = {}
    for key, value in pairs:
        if key in by_name:
            raise InputError(f"{key!r} is given twice; give it once")
        by_name[key] = value
    return by_name


def _spaced(key: str, value: str, example: str) -> list[Any]:
    ends, _, number = value.rpartition(":")
    if ends.count(":") != 1 or "," in ends or not re.fullmatch(r"[0-9]{1,99}", number):
        raise ArgumentTypeError(f"'{key}={value}': give START:STOP:COUNT, as in {example}")
    require_few_points(int(number))
    typed = _quantities(f"{key}={ends}", example)
    start, stop = typed.values()
    values: list[float] = np.linspace(start, stop, int(number)).tolist()
    if "deg" not in typed.units:
        # Fifteen digits turn 0.30000000000000004 into the 0.3 that was meant.
        values[1:-1] = [float(f"{v:.15g}") for v in values[1:-1]]
    whole = re.fullmatch(r"[-+0-9:]+", ends) and all(v.is_integer() for v in values)
    return list(map(int, values)) if whole else values


def _split(text: str, example: str, *, at_last: bool = False) -> tuple[str, str]:
    key, _, value = name(text).rpartition("=") if at_last else name(text).partition("=")
    if not key or not value:
        raise ArgumentTypeError(f"{text!r}: write a name, = and a value, as in {example}")
    return key, value


def _quantities(text: str, example: str) -> Quantities:
    key, value = _split(text, example, at_last=True)
    numbers, units = [], []
    for word in re.split("[:,]", value):
        match = _QUANTITY.fullmatch(word)
        if not match or not math.isfinite(float(match[1])):
            raise ArgumentTypeError(
                f"{text!r}: {word!r} is not a finite number, bare or with deg or rad; "
                f"write, for example, {example}"
            )
        numbers.append(float(match[1]))
        units.append((match[2] or "").lower())
    return Quantities(key, value, tuple(numbers), tuple(units))


def _literal(text: str) -> Any:
    """A Python literal, true or false, an angle with its unit, or else the text itself."""
    match = _QUANTITY.fullmatch(text)
    if match and match[2]:
        return math.radians(float(match[1])) if match[2].lower() == "deg" else float(match[1])
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(text)
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        return _WORDS.get(text.lower(), text)


def _interval(text: str, example: str) -> Quantities:
    found = _quantities(text, example)
    if found.is_list or len(found.numbers) != 2:
        raise ArgumentTypeError(f"{text!r}: give LOW:HIGH, as in {example}")
    return found


def _bare(text: str) -> Quantities:
    return Quantities(name(text), "", (), ())
