"""`clearance`: the distances and the collisions of the bodies' shapes along a motion."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._errors import InputError
from mbkin._result import diagnose, raise_warnings
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.analysis._analysis import Analysis, analyze
from mbkin.analysis.clearance._pairs import DRAWN, WELDED, Couple, Pair, Rules, named_pair
from mbkin.analysis.clearance._path import Path, relative, rescaled
from mbkin.analysis.clearance._piece import OVERLAPPING
from mbkin.analysis.clearance._result import Clearance, Collision
from mbkin.analysis.clearance._search import Found, search
from mbkin.analysis.clearance._shapes import Shapes
from mbkin.equations._moved_mechanism import source, world_displacements
from mbkin.geometry._rigid import move_point, norm
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Motion, steps_of
from mbkin.motion.routes._route import Route
from mbkin.motion.steps._events import Scan
from mbkin.solver.rank._ranked import tables_of


def clearance(
    motion: Motion | Analysis | Mechanism, pairs: Iterable[Sequence[str]] | None = None
) -> Clearance:
    """Find the distances between the bodies' shapes, and every collision, between the steps too.

    It needs `pip install 'mbkin[clearance]'`. Solids that only touch do not collide.

    Parameters
    ----------
    motion : Motion, Analysis or Mechanism
        The last two stand for their one pose.
    pairs : list of (str, str), optional
        The bodies to check against each other, with all of their shapes. By default, all but those
        that are meant to overlap, as at a joint or in the layers of a planar linkage.

    Returns
    -------
    Clearance

    Examples
    --------
    A bar meets a wall at half its length when it has turned by 30 degrees:

    >>> import numpy as np
    >>> import mbkin
    >>> m = mbkin.Mechanism(dim=2)
    >>> bar = m.shape(m.body("bar", {"A": (0, 0), "B": (2, 0)}), ["A", "B"])
    >>> hinge = m.revolute("ground", bar, "A", name="hinge")
    >>> wall = m.shape("ground", [(-3, 1), (3, 1)])
    >>> c = mbkin.clearance(mbkin.move(m, {hinge: [0, np.pi]}))
    >>> c.distance(bar, wall).round(6), round(np.degrees(c.collisions[0].drive[hinge]).item(), 4)
    (array([1., 1.]), 30.0)
    """
    subject = analyze(motion) if isinstance(motion, Mechanism) else motion
    if not isinstance(subject, Motion | Analysis):
        raise InputError(
            f"clearance takes a Motion, or a mechanism in one pose, not {type(motion).__name__}; "
            "mbkin.move makes a motion, and the result of solve gives a pose with at(k)"
        )
    if isinstance(subject, Motion) and not len(subject):
        raise InputError("the motion has no steps to check; pass the mechanism instead")
    shapes = Shapes(tables := tables_of(subject))
    checked, skipped = Rules(shapes).sort() if pairs is None else (_named(shapes, pairs), {})
    found = [*shapes.diagnostics, *_omissions(shapes, checked, skipped, pairs is None)]
    if isinstance(subject, Motion):
        bodies = rescaled(steps_of(subject).bodies, tables, shapes.unit)
        collisions, doubts = _along(subject, shapes, checked)
        result = Clearance(subject, shapes, bodies, checked, skipped, collisions)
        diagnose(result, [*subject.diagnostics, *doubts])
    else:
        bodies = np.tile(np.eye(4), (1, len(tables.bodies), 1, 1))
        collisions = list(_at_rest(shapes, checked, bodies[0]))
        result = Clearance(None, shapes, bodies, checked, skipped, collisions)
    diagnose(result, found)
    raise_warnings(tables.name, found)
    return result


def _named(shapes: Shapes, pairs: Any) -> dict[Pair, list[Couple]]:
    given = list(pairs) if isinstance(pairs, Iterable) and not isinstance(pairs, str) else [pairs]
    if not given:
        raise InputError("pairs is empty; name some, or leave it out to check all")
    if len(given) == 2 and all(isinstance(name, str) for name in given):
        given = [given]
    checked: dict[Pair, list[Couple]] = {}
    for a, b in (named_pair(shapes, pair) for pair in given):
        if (b, a) not in checked:
            checked[a, b] = list(product(shapes.pieces[a], shapes.pieces[b]))
    return checked


def _omissions(
    shapes: Shapes, checked: dict[Pair, list[Couple]], skipped: dict[Pair, str], is_all: bool
) -> Iterator[Diagnostic]:
    names = shapes.tables.body_names
    if not checked:
        cure = "name the pairs to check" if skipped else "give two bodies a shape with shape()"
        yield warning("nothing_checked", f"No pair of bodies was checked; {cure}.")
    if is_all and (bare := [name for k, name in enumerate(names) if k not in shapes.pieces]):
        yield note("no_shape", f"Not checked, as they have no shape: {listed(bare)}.", bare)
    drawn = [pair for pair, why in skipped.items() if why == DRAWN]
    partly = [pair for pair, why in skipped.items() if pair in checked and why != WELDED]
    for code, own, words in (
        ("overlap_as_drawn", drawn, "Taken to lie in different layers, as they overlap as drawn"),
        ("partly_checked", partly, "Checked without the shapes that are meant to overlap"),
    ):
        if own:
            shown = listed([f"{names[a]} and {names[b]}" for a, b in own])
            items = dict.fromkeys(names[body] for pair in own for body in pair)
            yield note(code, f"{words}: {shown}. Name a pair to check all of it.", items)


def _point(shapes: Shapes, couple: Couple, bodies: Floats) -> Floats:
    one, two = couple
    point = move_point(bodies[one.body], one.meeting(two, relative(bodies, one, two)))
    return shapes.tables.centre + shapes.unit * point


def _at_rest(
    shapes: Shapes, checked: dict[Pair, list[Couple]], bodies: Floats
) -> Iterator[Collision]:
    names, pose = shapes.tables.body_names, partial(source, shapes.tables)
    for (a, b), couples in checked.items():
        if hit := next((c for c in couples if c[0].drawn_state(c[1]) == OVERLAPPING), None):
            point = _point(shapes, hit, bodies)
            yield Collision((names[a], names[b]), 0.0, {}, point, 0.0, bodies, pose)


def _along(
    motion: Motion, shapes: Shapes, checked: dict[Pair, list[Couple]]
) -> tuple[list[Collision], list[Diagnostic]]:
    steps, names = steps_of(motion), shapes.tables.body_names
    path, route, scan = Path(steps, shapes.unit), steps.route, Scan(steps)
    results = iter(search(path, [couple for own in checked.values() for couple in own]))
    collisions, doubts = [], []
    for (a, b), couples in checked.items():
        pair, own = (names[a], names[b]), [(couple, next(results)) for couple in couples]
        for step, until, place, couple in _passes(route, own):
            values = route.values_at(np.array([place]))[0]
            drive = {} if route.is_mode else route.drive.named(values)
            bodies = scan.pose(place).bodies
            point = _point(shapes, couple, rescaled(bodies, shapes.tables, shapes.unit))
            moved = world_displacements(shapes.tables, bodies)
            pose = partial(scan.mechanism, place, False)
            collisions.append(Collision(pair, step, drive, point, until, moved, pose))
        if unsure := max(found.unsure for _, found in own) * shapes.unit:
            words = (
                f"{pair[0]!r} and {pair[1]!r} slide on each other, or nearly so. There they were "
                f"checked at intervals of {unsure:.2g} in their relative travel, so a shorter "
                "overlap may be missed."
            )
            doubts.append(note("sliding_contact", words, pair, resolution=unsure))
    return sorted(collisions, key=lambda each: each.step), doubts


def _passes(
    route: Route, results: list[tuple[Couple, Found]]
) -> Iterator[tuple[float, float, float, Couple]]:
    """Each stretch of steps in which any couple overlaps, with the place at which it begins."""
    places = route.places if len(route.places) > 1 else route.places.repeat(2)
    starts, ends, legs = places[:-1], places[1:], []
    for couple, found in results:
        for low, high in found.spans:
            met = (np.minimum(starts, ends) <= high) & (np.maximum(starts, ends) >= low)
            for k in np.flatnonzero(met).tolist():
                first, last = places[k : k + 2].clip(low, high).tolist()
                until = k + 1.0 if last == ends[k] else _step(route, k, last)
                until = min(until, len(route.places) - 1.0)
                legs.append((_step(route, k, first), until, first, couple))
    current = None
    for leg in sorted(legs, key=lambda each: each[0]):
        if current and leg[0] <= current[1]:
            current = current[0], max(current[1], leg[1]), current[2], current[3]
            continue
        if current:
            yield current
        current = leg
    if current:
        yield current


def _step(route: Route, before: int, place: float) -> float:
    """The step of a place that follows one, in proportion to the drive."""
    ends = route.places[before : before + 2]
    if place in ends:
        return before + float(place != ends[0])
    done, left = np.abs(ends - place)
    if not route.is_mode:
        start, here, end = route.values_at(np.array([ends[0], place, ends[1]]))
        done, left = norm(np.array([here - start, end - here]))
    return before + float(done / (done + left or 1.0))
