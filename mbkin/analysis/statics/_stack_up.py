"""Add up the effects of tolerances on one coordinate, and name the errors that would bind."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

from mbkin._errors import InputError, as_input_error
from mbkin._linalg import svd
from mbkin._result import Result
from mbkin._types import Bools, Floats, Ints
from mbkin.analysis._carried import Carried
from mbkin.analysis._members import Members
from mbkin.analysis._reactions import shaped
from mbkin.analysis.statics._error_slopes import slopes
from mbkin.analysis.statics._unit_load import UnitLoad
from mbkin.geometry._directions import direction_words
from mbkin.geometry._rigid import apply, norm
from mbkin.model._checks import checked_number
from mbkin.model.joints._kinds import kind_of

Tolerance: TypeAlias = float | Mapping[Any, float] | None

# An effect below this share of the greatest is round-off.
_NO_EFFECT = 1e-9
# A direction that has this share of a member's self-stress, over the steps, is named.
_NAMED = 1e-6


@dataclass(frozen=True)
class Contributor:
    """One error in a tolerance stack-up, and its effect.

    Attributes
    ----------
    joint : str
    body : str or None
        The body within which the joint is misplaced; None for a length.
    kind : str
        "point", "axis" or "length".
    tolerance : float
        The size of the error.
    effect : float or array (steps,)
        By how much it changes the coordinate, in its worst direction.
    description : str
        The error in words.
    """

    joint: str
    body: str | None
    kind: str
    tolerance: float
    effect: Any
    description: str


@dataclass(frozen=True)
class Binding:
    """An error that the joints cannot take up, so that it strains the parts.

    Attributes
    ----------
    joint, body, kind, description
        As in a `Contributor`.
    directions : array (n, 3)
        They span the shifts or the turns that bind, in the components of the reference pose. A
        length has none.
    """

    joint: str
    body: str | None
    kind: str
    directions: Floats
    description: str


@dataclass(frozen=True)
class StackUp(Result):
    """A tolerance stack-up, as `Sensitivity.stack_up` returns it, in the coordinate's own unit.

    Attributes
    ----------
    coordinate : str
        Its name.
    contributors : list of Contributor
        The errors, with the greatest effect first.
    worst_case, rss : float or array (steps,)
        The sum of their effects, and the root of the sum of their squares.
    binding : list of Binding
        The errors that would make the mechanism bind. They are in neither sum.
    """

    coordinate: str
    contributors: list[Contributor]
    worst_case: Any
    rss: Any
    binding: list[Binding]
    # What it was made from, which knows the model. As it is no field, it stays out of the
    # repr, of comparisons and of `asdict`.
    _source: ClassVar[UnitLoad | None] = None


def source_of(errors: StackUp) -> UnitLoad | None:
    """None for a copy from `dataclasses.replace`."""
    return errors._source  # noqa: SLF001


@dataclass(frozen=True)
class _Errors:
    """Errors of one kind, within the body on one side (None for lengths), of the members `which`.

    `slopes` (cases, poses, which, n) are in the user's units, and a self-stress's slope up to
    `bound` (poses, which) is none. `spans` are the numbers of directions that each error has.
    """

    kind: str
    side: int | None
    which: Ints
    tolerances: Floats
    slopes: Floats
    bound: Floats
    spans: Ints


def stack_up(
    coordinate: str,
    carried: Carried,
    bodies: Floats,
    lengths: tuple[Ints, Floats],
    tolerances: Mapping[str, Tolerance],
    single: bool,
) -> StackUp:
    """`lengths` are the members that have one, and their slopes (cases, poses, those)."""
    if all(each is None for each in tolerances.values()):
        raise InputError("stack_up needs a tolerance: give point=, axis= or length=")
    members = carried.members
    found: list[tuple[float, Contributor]] = []
    binding: list[Binding] = []
    known = np.isfinite(carried.tensions[0]).all(axis=1)
    total, squares = np.where(known, np.zeros((2, 1)), np.nan)
    for errors in _errors(carried, bodies, lengths, tolerances):
        free, binds = _apart(errors)
        effects = norm(free) * errors.tolerances
        total, squares = total + effects.sum(axis=1), squares + (effects**2).sum(axis=1)
        peaks = effects[known].max(axis=0, initial=0.0)
        for place in np.flatnonzero(peaks).tolist():
            names, words = _named(members, errors, place)
            effect, tolerance = shaped(effects[:, place], single), float(errors.tolerances[place])
            found.append((peaks[place], Contributor(*names, tolerance, effect, words)))
        # In a pose that is singular, more binds than in the others.
        usual = known & (binds.sum(axis=1) == binds[known].sum(axis=1).min(initial=binds.size))
        for place in np.flatnonzero(binds[usual].any(axis=0)).tolist():
            binding.append(_binding(members, errors, place, usual))
    found.sort(key=lambda each: -each[0])
    contributors = [each for peak, each in found if peak > _NO_EFFECT * found[0][0]]
    binding.sort(key=lambda each: (each.joint, each.kind, each.body or ""))
    sums = shaped(total, single), shaped(np.sqrt(squares), single)
    return StackUp(coordinate, contributors, *sums, binding)


def _errors(
    carried: Carried,
    bodies: Floats,
    lengths: tuple[Ints, Floats],
    tolerances: Mapping[str, Tolerance],
) -> Iterator[_Errors]:
    members, tables = carried.members, carried.members.tables
    given = {kind: _by_member(members, kind, each) for kind, each in tolerances.items()}
    for side, carriers in enumerate((members.a, members.b)):
        # A particle is its own point, so nothing lies anywhere within it.
        which = np.flatnonzero((given["point"][side] > 0) & ~tables.particle[carriers])
        shifts = slopes(carried, bodies, which, side)[..., 3:] / tables.size
        bound = carried.force_bound(which)
        spans = np.full(len(which), tables.dim)
        yield _Errors("point", side, which, given["point"][side, which], shifts, bound, spans)
        which = np.flatnonzero((given["axis"][side] > 0) & ~members.is_line)
        turnable = np.reshape(
            [_turnable(members, each, side) for each in which.tolist()], (-1, 3, 3)
        )
        turns = apply(turnable, slopes(carried, bodies, which, side)[..., :3])
        spans = np.trace(turnable, axis1=1, axis2=2).round().astype(np.intp)
        bound = carried.bound[:, which]
        yield _Errors("axis", side, which, given["axis"][side, which], turns, bound, spans)
    chosen = given["length"][0, lengths[0]] > 0
    which, spans = lengths[0][chosen], np.ones(chosen.sum(), np.intp)
    bound = carried.force_bound(which)
    own = lengths[1][:, :, chosen, None]
    yield _Errors("length", None, which, given["length"][0, which], own, bound, spans)


def _by_member(members: Members, kind: str, given: Tolerance) -> Floats:
    """(2, members): the tolerance within body a, and within body b."""
    tolerances = np.zeros((2, len(members)))
    if not isinstance(given, Mapping):
        return tolerances + _checked(0 if given is None else given, kind)
    # A pair overrides the name of its joint.
    for key, value in sorted(given.items(), key=lambda pair: isinstance(pair[0], tuple)):
        tolerance = _checked(value, f"{kind} of {key!r}")
        if kind == "length":
            tolerances[:, members.line(key)] = tolerance
        elif isinstance(key, tuple) and len(key) == 2:
            index = members.index(key[0])
            tolerances[members.side(index, key[1]), index] = tolerance
        else:
            tolerances[:, members.index(key)] = tolerance
    return tolerances


def _checked(value: Any, what: str) -> float:
    with as_input_error():
        tolerance = checked_number(value, f"the tolerance {what}")
    if tolerance < 0:
        raise InputError(f"the tolerance {what} is {value!r}; give its size, without a sign")
    return tolerance


def _turnable(members: Members, index: int, side: int) -> Floats:
    """The projector on the turns that change a joint as it is made."""
    space = np.diag([0.0, 0.0, 1.0]) if members.tables.dim == 2 else np.eye(3)
    if index >= members.joints:
        return space  # A wheel is keyed to its body.
    joint = members.tables.joints[index]
    if (kind := kind_of(joint)).is_keyed or (kind.has_frame and not kind.has_one_axis):
        return space
    if not joint.axes:
        return 0 * space
    axis = np.array(joint.axes[side if "b" in kind.carriers else 0])
    return np.asarray(space - np.outer(space @ axis, space @ axis))


def _apart(errors: _Errors) -> tuple[Floats, Bools]:
    """The slopes (poses, which, n) in the directions that do not bind, and whether any does."""
    free, stressed = errors.slopes[0].copy(), np.moveaxis(errors.slopes[1:], 0, 2)
    binds = np.abs(stressed).max(axis=(2, 3), initial=0.0) > errors.bound
    if binds.any():
        _, values, right = svd(stressed[binds])
        right = right * (values > errors.bound[binds][:, None])[..., None]
        free[binds] -= apply(right.swapaxes(1, 2), apply(right, free[binds]))
    return free, binds


def _named(
    members: Members, errors: _Errors, place: int
) -> tuple[tuple[str, str | None, str], str]:
    index = int(errors.which[place])
    joint = members.names[index]
    if errors.side is None:
        return (joint, None, errors.kind), f"the length of {joint!r}"
    body = members.tables.body_names[(members.a, members.b)[errors.side][index]]
    thing = "place" if errors.kind == "point" else "axis"
    return (joint, body, errors.kind), f"the {thing} of {joint!r} in {body!r}"


def _binding(members: Members, errors: _Errors, place: int, poses: Bools) -> Binding:
    names, words = _named(members, errors, place)
    if errors.side is None:
        return Binding(*names, np.zeros((0, 3)), words)
    stressed = errors.slopes[1:, poses, place].reshape(-1, 3)
    _, values, right = svd(stressed)
    noise = errors.bound[poses, place].max() * np.sqrt(len(stressed))
    count = max(int((values > max(noise, _NAMED * values[0])).sum()), 1)
    if count >= errors.spans[place]:
        words += ", in any direction"
    elif count == 1:
        way = "shifted along" if errors.kind == "point" else "turned about"
        words += f", {way} {direction_words(right[0])}"
    else:
        words += (
            f", except {'along' if errors.kind == 'point' else 'about'} {direction_words(right[2])}"
        )
    return Binding(*names, right[:count], words)
