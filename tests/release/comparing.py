"""What a later surface has lost or changed of an earlier one. Additions are free."""

import ast
from typing import NamedTuple


class Argument(NamedTuple):
    name: str
    kind: str
    default: str | None


def breaches(old, new, where=""):
    """A mapping keeps its keys, a list its items in their order, and all else its value."""
    if isinstance(old, dict) and isinstance(new, dict):
        found = []
        for key, value in old.items():
            below = f"{where} > {key}" if where else key
            found += breaches(value, new[key], below) if key in new else [f"{below} is gone"]
        return found
    if isinstance(old, list) and isinstance(new, list):
        if gone := [f"{where} > {item} is gone" for item in old if item not in new]:
            return gone
        kept = [item for item in new if item in old] == old
    elif is_signature(old) and is_signature(new):
        kept = takes_the_same_calls(arguments(old), arguments(new))
    else:
        kept = old == new
    return [] if kept else [f"{where} was {old!r}, and is {new!r}"]


def is_signature(value):
    return isinstance(value, str) and value.startswith("def(")


def takes_the_same_calls(old, new):
    """A new argument must be optional, and must not take the place of an old one.

    An old one may become optional.
    """
    required = {each.name for each in old if each.default is None}
    new = [each._replace(default=None) if each.name in required else each for each in new]
    placed = [each for each in old if each.kind in ("positional", "either", "*")]
    added = [each for each in new if each not in old]
    return (
        [each for each in new if each in old] == old
        and new[: len(placed)] == placed
        and all(each.default is not None or each.kind in ("*", "**") for each in added)
    )


def arguments(signature):
    given = ast.parse(f"def f{signature.removeprefix('def')}: ...").body[0].args
    kinds = ["positional"] * len(given.posonlyargs) + ["either"] * len(given.args)
    defaults = [None] * (len(kinds) - len(given.defaults)) + given.defaults
    listed = [
        *zip(given.posonlyargs + given.args, kinds, defaults, strict=True),
        (given.vararg, "*", None),
        *((a, "keyword", d) for a, d in zip(given.kwonlyargs, given.kw_defaults, strict=True)),
        (given.kwarg, "**", None),
    ]
    return [Argument(a.arg, kind, d and ast.unparse(d)) for a, kind, d in listed if a]
