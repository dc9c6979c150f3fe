"""What the page may ask: only numbers, and names that the model has."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

from mbkin._diagnostics import unknown_name
from mbkin._errors import InputError
from mbkin.live._building import Number, Parameter

# A request of the page takes some 50 bytes for each value.
MOST_BYTES = 65_536
# No length or count is larger, and its square is still a number.
_LARGEST = 1e15
_KEYS = {
    "parameters": {"values"},
    "picture": {"model", "input"},
    "look": {"model", "input"},
    "set": {"model", "values"},
    "drag": {"model", "handle", "to", "along"},
}


def read_request(body: bytes) -> dict[str, Any]:
    try:
        request = json.loads(body)
    except (ValueError, RecursionError):
        raise InputError("the request is not JSON") from None
    if not isinstance(request, dict):
        raise InputError("the request is not a JSON object")
    kind = _known("kind", request.get("kind"), list(_KEYS))
    for key in request:
        _known("key", key, ["kind", *_KEYS[kind]])
    return request


def parameter_values(
    request: Mapping[str, Any], known: Mapping[str, Parameter]
) -> dict[str, Number]:
    found: dict[str, Number] = {}
    for name, value in _values(request).items():
        kind = known[_known("parameter", name, list(known))].kind
        if kind == "bool":
            if not isinstance(value, bool):
                raise InputError(f"{name!r} is true or false")
            found[name] = value
            continue
        is_whole = (number := _number(value, name)).is_integer()
        if kind == "int" and not is_whole:
            raise InputError(f"{name!r} takes a whole number")
        found[name] = int(number) if is_whole and kind != "float" else number
    return found


def arguments_of(request: Mapping[str, Any], inputs: Sequence[str], handles: int) -> list[Any]:
    """For the method of `Viewing` that the request's kind names."""

    def index(name: object) -> int:
        return inputs.index(_known("input", name, inputs))

    kind = request["kind"]
    if kind == "picture" and request.get("input") is None:
        return []
    if not inputs:
        raise InputError("this model has no inputs to move")
    if kind == "set":
        return [{index(name): _number(value, name) for name, value in _values(request).items()}]
    if kind != "drag":
        return [index(request.get("input"))]
    if type(handle := request.get("handle")) is not int or not 0 <= handle < handles:
        raise InputError(f"a handle is a whole number from 0 to {handles - 1}")
    along = None if request.get("along") is None else _vector(request["along"], "along")
    if along is not None and max(map(abs, along)) < 1 / _LARGEST:
        raise InputError("'along' is a direction, and cannot be zero")
    return [handle, _vector(request.get("to"), "to"), along]


def _known(what: str, name: object, names: Sequence[str]) -> str:
    if not isinstance(name, str) or name not in names:
        raise InputError(unknown_name(what, name, names))
    return name


def _values(request: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(values := request.get("values"), dict):
        raise InputError("'values' maps names to numbers")
    return values


def _number(value: Any, name: str) -> float:
    if type(value) not in (int, float) or not abs(value) <= _LARGEST:
        raise InputError(f"{name!r} takes a number of at most {_LARGEST:g}")
    return float(value)


def _vector(value: object, name: str) -> list[float]:
    if not isinstance(value, list) or len(value) != 3:
        raise InputError(f"{name!r} takes three numbers")
    return [_number(each, name) for each in value]
