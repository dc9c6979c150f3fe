"""`--gravity`, `--force` and `--moment`: loads for a model whose file has none."""

from __future__ import annotations

from argparse import Namespace

from mbkin._diagnostics import note, unknown_name
from mbkin._errors import InputError, as_input_error
from mbkin.cli.arguments._values import Vector, numbers, splits_at_sign
from mbkin.model._items import GRAVITY, GROUND, MEMBER
from mbkin.model._mechanism import Mechanism, add_diagnostics, store_of


def add_loads(mechanism: Mechanism, options: Namespace) -> None:
    """They join the model's own, in the pose in which it was drawn."""
    with as_input_error():
        if options.gravity is not None:
            if any(load.kind == "gravity" for load in mechanism.loads.values()):
                words = "--gravity takes the place of the model's own gravity."
                add_diagnostics(mechanism, [note("gravity_replaced", words, [GRAVITY])])
            mechanism.gravity(sized(options.gravity, mechanism.dim, "--gravity"))
        for place, vector in options.force:
            typed = f"--force {place}"
            body, at = _place(mechanism, place, typed)
            mechanism.force(_moving(body, typed), sized(vector, mechanism.dim, typed), at)
        for body, vector in options.moment:
            typed = f"--moment {body}"
            if body not in mechanism.nodes:
                store_of(mechanism).get("body", body, typed)
            moment = sized(vector, 1 if mechanism.dim == 2 else 3, typed)
            mechanism.moment(_moving(body, typed), moment[0] if mechanism.dim == 2 else moment)


def sized(vector: Vector, count: int, typed: str) -> Vector:
    if len(vector) != count:
        wanted = "one number" if count == 1 else f"{count} numbers with commas between them"
        where = "in space" if count == 3 else "in the plane"
        raise InputError(f"{typed}: {where} it takes {wanted}, not {len(vector)}")
    return vector


def _moving(body: str, typed: str) -> str:
    if body == GROUND:
        raise InputError(f"{typed}: a load on the ground does nothing; name a moving body")
    return body


def _place(mechanism: Mechanism, text: str, typed: str) -> tuple[str, str | Vector | None]:
    """From NODE, BODY, BODY@NODE or BODY@X,Y,Z."""
    bodies, nodes = mechanism.bodies, mechanism.nodes
    if text in bodies and bodies[text].particle:
        return text, None
    if text in nodes:
        carriers = [name for name, body in bodies.items() if text in body.nodes and name != GROUND]
        carriers = [name for name in carriers if bodies[name].role != MEMBER] or carriers
        if len(carriers) != 1:
            who = " and ".join(map(repr, carriers)) or "no moving body"
            raise InputError(f"{typed}: this node lies on {who}; write BODY@{text}")
        return carriers[0], text
    if text in bodies:
        if (origin := bodies[text].origin) is None:
            raise InputError(f"{typed}: say where it acts, as {text}@NODE or {text}@X,Y,Z")
        return text, tuple(origin[: mechanism.dim])
    for body, at in splits_at_sign(text):
        if body in bodies:
            if at in nodes:
                return body, at
            if (point := numbers(at)) is None:
                raise InputError(unknown_name("node", at, nodes, typed))
            return body, sized(point, mechanism.dim, f"{typed}: the point")
    known = [*bodies, *nodes] if "@" not in text else bodies
    raise InputError(unknown_name("body or node", text.partition("@")[0], known, typed))
