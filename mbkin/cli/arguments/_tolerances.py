"""From `--point`, `--axis` and `--length` to the arguments of `stack_up`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from mbkin._errors import InputError, concerning
from mbkin.analysis.statics._sensitivity import Sensitivity, unit_load_of
from mbkin.analysis.statics._stack_up import Tolerance
from mbkin.cli.arguments._values import once_each, splits_at_sign

KINDS = "point", "axis", "length"


def read_tolerances(found: Sensitivity, options: Namespace) -> dict[str, Tolerance]:
    """Those that were given. A value with no name holds wherever a name gives no other."""
    given = {kind: getattr(options, kind) for kind in KINDS if getattr(options, kind)}
    return {kind: _tolerance(found, kind, typed) for kind, typed in given.items()}


def _tolerance(found: Sensitivity, kind: str, typed: list[tuple[str, float]]) -> Tolerance:
    members = unit_load_of(found).members
    named = once_each((name or f"--{kind}", value) for name, value in typed)
    everywhere = named.pop(f"--{kind}", None)
    have = unit_load_of(found).lengths[0].tolist() if kind == "length" else range(len(members))
    if kind == "length" and everywhere is not None and not have:
        raise InputError(
            "--length: this model has no rod and no held distance. A link's length is set by "
            "the positions of its joints; give --point"
        )
    if not named:
        return everywhere
    tolerances: dict[Any, float] = {}
    if everywhere is not None:
        tolerances = {members.names[index]: everywhere for index in have}
    for name, value in named.items():
        with concerning(f"--{kind} {name}", InputError):
            tolerances[_key(found, kind, name)] = value
    return tolerances


def _key(found: Sensitivity, kind: str, text: str) -> str | tuple[str, str]:
    """JOINT or JOINT@BODY. An error that cannot exist is refused, not counted as none."""
    members, known = unit_load_of(found).members, set(unit_load_of(found).members.names)
    pairs = [pair for pair in splits_at_sign(text) if pair[0] in known and kind != "length"]
    joint, body = (text, None) if text in known or not pairs else pairs[0]
    index = members.index(joint)
    if kind == "length":
        found.length(joint)
    elif kind == "axis" and members.is_line[index]:
        raise InputError(f"{joint!r} has no axis; give it a --length, or its ends a --point")
    if body is None:
        return joint
    members.side(index, body)
    return joint, body
