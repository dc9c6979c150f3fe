"""The calls that make the joints on curves, and the gears."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.model._gearing import BELT, GEAR
from mbkin.model._items import Gear, Joint
from mbkin.model.curves._curve import POLYNOMIALS, Curve, default_spoke, pieces_of, recipe_of
from mbkin.model.curves._touching import place_on, touch_of
from mbkin.model.joints._curved import Contact, PointOnCurve
from mbkin.model.joints._kinds import kind_of
from mbkin.output.source._literals import Applied
from mbkin.output.source._script import Script
from mbkin.output.source._short_forms import short_direction


def write_curved_joint(script: Script, joint: Joint, at: Any, name: str | None) -> None:
    """`at` is the place of b's point."""
    kind = kind_of(joint)
    curves = [_curve_call(curve, script.made.dim) for curve in kind.outlines(joint)]
    pieces, ends = [pieces_of(each.value) for each in curves], (joint.a, joint.b)
    if isinstance(kind, Contact):
        given = {"start": kind.starts, "at": None if joint.point_b else at}
        with suppress(ModelError):
            given = {} if touch_of(pieces[0], pieces[1], "")[:2] == kind.starts else given
        script.call(kind.name, *ends, *curves, rolling=kind.rolling or None, name=name, **given)
    elif isinstance(kind, PointOnCurve):
        start: float | None = kind.start
        with suppress(ModelError):
            point = np.array(joint.point_b or joint.point)
            start = None if place_on(pieces[0], point, "") == start else start
        script.call(kind.name, *ends, at, *curves, name=name, tilt=kind.tilt, start=start)


def _curve_call(curve: Curve, dim: int) -> Applied:
    recipe = recipe_of(curve)

    def rows(array: Floats) -> list[tuple[float, ...]]:
        return [tuple(row) for row in (array[:, :dim] + 0.0).tolist()]

    points = rows(recipe.points)
    options = {key: value for key, value in recipe.options.items() if value is not False}
    first: Any = points
    if recipe.call == POLYNOMIALS:
        pieces = zip(points, recipe.vectors, strict=True)
        first = {POLYNOMIALS: [[point, *rows(vectors)] for point, vectors in pieces]}
    elif recipe.call == "arc":
        first, options = points[0], {"through": points[1], "end": points[2]}
    elif recipe.call == "line":
        first, options = points[0], {"direction": rows(recipe.vectors)[0]}
    elif recipe.call == "circle":
        normal, first = tuple(recipe.vectors[0].tolist()), points[0]
        options |= {} if normal == (0, 0, 1) else {"normal": normal}
        if (recipe.vectors[1] != default_spoke(recipe.vectors[0])).any():
            options["start"] = rows(recipe.vectors)[1]
    method = "" if recipe.call == POLYNOMIALS else recipe.call
    function = getattr(Curve, method) if method else Curve
    return Applied(
        "mbkin", f"Curve.{method}".rstrip("."), first, function(first, **options), options
    )


def write_gear(script: Script, gear: Gear) -> None:
    dim = script.made.dim
    places = [node or point[:dim] for node, point in zip(gear.nodes, gear.points, strict=True)]
    axes = [short_direction(axis)[:dim] for axis in gear.axes]
    given: dict[str, Any]
    if gear.kind == BELT:
        given = {"radii": gear.sizes, "crossed": not gear.internal or None}
        given |= {"axis": axes[0] if dim == 3 else None, "tension": gear.tension or None}
    else:
        given = (
            {"teeth": gear.sizes, "internal": gear.internal or None}
            if gear.kind == GEAR
            else {"direction": axes[1]}
        )
        given |= {"pressure_angle": gear.pressure_angle, "helix_angle": gear.helix_angle or None}
        if gear.kind == GEAR and dim == 3:
            given |= {"axis_a": axes[0], "axis_b": axes[1]}
    name = None if gear.name == "~".join(gear.bodies) else gear.name
    script.call(gear.kind, *gear.bodies, *places, **given, name=name)
