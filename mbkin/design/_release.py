"""`release`: free joints until no constraint is redundant, and keep the motion."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._errors import InputError, ModelError
from mbkin._result import muted, raise_warnings
from mbkin._types import Bools
from mbkin._words import listed
from mbkin.analysis._analysis import Analysis, analyze
from mbkin.analysis._releases import Release, rounding_doubts
from mbkin.design.releasing._choice import Choice, greedy_choice
from mbkin.design.releasing._options import Option, options_of, with_freedoms
from mbkin.design.releasing._works import STEPS, works_along
from mbkin.equations._coordinates import coordinates_named
from mbkin.geometry._directions import direction_words, upright
from mbkin.model._checks import as_vector
from mbkin.model._items import GROUND, Body, Joint, Record
from mbkin.model._mechanism import Mechanism, add_diagnostics, diagnostics_of, store_of
from mbkin.model.joints._kinds import kind_of
from mbkin.model.store._ledger import KIND_OF
from mbkin.solver.rank._ranked import rank_of

_MOST_MODES = 4
# The work of a choice is poses times options times the redundancy squared. This takes seconds.
_MOST_WORK = 1.5e9
# The greedy choice can end badly, and is then made anew in other orders.
_TRIES = 24
# A choice other than the advice needs this share of the best margin from a singular pose.
_GOOD_SHARE = 0.4
# An option within this of an advised release, in sizes and in the cosine, is that release.
_SAME = 1e-6
_PASSIVE, _NAMED, _DRIVEN = range(3)
_TIERS = {"coupling": 0, "length": 0, "turn": 1, "slide": 2}


def release(mechanism: Mechanism, *, actuators: Sequence[str] | None = None) -> Mechanism:
    """Return a copy of a mechanism that has the same motion and no redundant constraints.

    It frees joints as the `releases` of the analysis advise, for example by turning a revolute
    joint into a spherical one. It chooses other releases where the advised ones would change a
    driven joint, or would let the mechanism pass a singular pose that it did not have before.

    Parameters
    ----------
    mechanism : Mechanism
    actuators : list of str, optional
        The driven coordinates, whose joints stay as they are. By default they are the `inputs`
        of the analysis.

    Returns
    -------
    Mechanism
        An assembled copy in the same pose. Its `notes` say what was changed.

    Raises
    ------
    ModelError
        If the pose is singular, so that a release would allow another motion, or if no releases
        are found that keep the mobility.

    Examples
    --------
    >>> import mbkin
    >>> m = mbkin.release(mbkin.load("cardan_shaft"))
    >>> result = mbkin.analyze(m)
    >>> result.mobility, result.redundant, sorted(joint.kind for joint in m.joints.values())
    (1, 0, ['revolute', 'revolute', 'spherical', 'universal'])
    """
    if not isinstance(mechanism, Mechanism):
        raise InputError(f"release takes a Mechanism, not {type(mechanism).__name__}")
    with muted():
        result = analyze(mechanism)
        roles = _roles(result, [actuators] if isinstance(actuators, str) else actuators)
        found = rounding_doubts(rank_of(result))
        picked = _chosen(result, roles, found) if result.redundant else []
        made = _released(result.mechanism, picked, found)
        after = analyze(made)
    if (after.mobility, after.redundant) != (result.mobility, 0):
        raise _no_releases(result)
    if not picked:
        found.append(note("released", "No constraint is redundant, so nothing was released."))
    add_diagnostics(made, found)
    raise_warnings(made.name, found)
    return made


def _no_releases(result: Analysis) -> ModelError:
    return ModelError(
        f"no releases were found that keep the mobility of {result.mechanism.name!r}; "
        "if its numbers are rounded, snap it first",
        items=result.redundant_joints,
    )


def _roles(result: Analysis, actuators: Sequence[str] | None) -> dict[str, int]:
    """The joints that are driven, or whose coordinates some other item names."""
    m, system = result.mechanism, rank_of(result).system
    store = store_of(m)
    named = [*m.limits, *(each.coordinate for each in m.springs.values()), *store.reading.rotors]
    named += [term[0] for coupling in m.couplings.values() for term in coupling.terms]
    given = result.inputs if actuators is None else actuators
    driven = [each.name for name in given for each in coordinates_named(system, name)]
    owners = ((store.owner(n), r) for own, r in ((named, _NAMED), (driven, _DRIVEN)) for n in own)
    roles = {name: role for (kind, name), role in owners if kind == "joint"}
    # A simulator couples a wheel by its joint, so one of them is spared.
    wheels = {body for gear in m.gears.values() for body in gear.bodies} - {GROUND}
    for joint in sorted(m.joints.values(), key=lambda joint: joint.name not in roles):
        if len(kind_of(joint).sample()) == 1 and (own := wheels & {joint.b} or wheels & {joint.a}):
            wheels -= own
            roles.setdefault(joint.name, _NAMED)
    return roles


def _chosen(result: Analysis, roles: Mapping[str, int], found: list[Diagnostic]) -> list[Option]:
    _require_regular(result, found)
    joints, modes = dict(result.mechanism.joints), min(len(result.inputs), _MOST_MODES)
    options = list(_options(result, roles, joints))
    cost = (1 + STEPS * modes) * result.redundant**2
    if cost * len(options) > _MOST_WORK:
        # The advice alone, which frees a weld at a point of its own.
        for each in result.releases:
            if each.joint in joints and kind_of(joints[each.joint]).is_weld:
                joints[each.joint] = replace(
                    joints[each.joint], point=as_vector(np.asarray(each.point)), node=None
                )
        options = list(_options(result, roles, joints))
        options = list(compress(options, _are_advised(result, options)))
    if cost * len(options) > _MOST_WORK:
        if modes:
            words = (
                "It is too large to check the releases along the motion; they hold in this pose."
            )
            found.append(warning("release_unchecked", words))
        return options
    choice = _best_choice(result, options, roles, modes)
    if names := sorted({options[index].item for index in choice.weak}):
        words = (
            f"With {listed(names)} released, it passes a singular pose, at which it can leave its "
            "motion. No other releases were found that avoid this; limit its range to keep clear."
        )
        found.append(warning("release_singular", words, names))
    return [options[index] for index in sorted(choice.picked)]


def _are_advised(result: Analysis, options: Sequence[Option]) -> Bools:
    advice = defaultdict(list)
    for each in result.releases:
        advice[each.joint, each.kind].append(each)
    firsts = {option.item: option.variant for option in reversed(options)}

    def is_same(option: Option, joint: Joint, advised: Release) -> bool:
        # The report frees a weld at the middle of the mechanism, and not at its own point.
        apart = math.dist(joint.point, np.asarray(advised.point)) / result.size
        return max(apart, 1 - abs(float(option.direction @ np.asarray(advised.direction)))) < _SAME

    def is_advised(option: Option) -> bool:
        return option.variant is firsts[option.item] and any(
            option.variant is None or is_same(option, option.variant.joint, each)
            for each in advice[option.item, option.kind]
        )

    return np.array(list(map(is_advised, options)), bool)


def _require_regular(result: Analysis, found: list[Diagnostic]) -> None:
    if result.finite_mobility is None:
        words = "It is not known whether this pose is singular. If so, the releases free a motion."
        found.append(warning("release_unchecked", words))
    elif result.finite_mobility != result.mobility:
        cure = (
            "move it off that pose first" if result.finite_mobility else "if it is rounded, snap it"
        )
        raise ModelError(
            f"{result.mechanism.name!r} is in a singular pose, where releases would raise its "
            f"finite mobility from {result.finite_mobility} to {result.mobility}; {cure}",
            code="singular_pose",
            items=result.redundant_joints,
        )


def _options(
    result: Analysis, roles: Mapping[str, int], joints: Mapping[str, Joint]
) -> Iterator[Option]:
    m, points = result.mechanism, defaultdict(list)
    for joint in m.joints.values():
        points[joint.a].append(joint.point)
        points[joint.b].append(joint.point_b or joint.point)
    middles = {body: np.mean(own, axis=0) for body, own in points.items()}
    for name in result.redundant_joints:
        if name not in m.joints:
            yield Option(name, "coupling", np.eye(6)[0])
        elif kind_of(m.joints[name]).is_rod:
            yield Option(name, "length", np.zeros(6))
        else:
            yield from options_of(joints[name], m.dim, name in roles, middles)


def _best_choice(
    result: Analysis,
    options: Sequence[Option],
    roles: Mapping[str, int],
    modes: int,
) -> Choice:
    works, random = works_along(result, options, modes), np.random.default_rng(0)
    advised = _are_advised(result, options)
    role = np.array([roles.get(each.item, _PASSIVE) for each in options])
    tier = np.array([_TIERS[each.kind] for each in options])
    joints = [each.variant and each.variant.joint for each in options]
    grounded = np.array([bool(joint and GROUND in (joint.a, joint.b)) for joint in joints])
    orders = [np.lexsort((grounded, tier, ~advised, role)), np.lexsort((grounded, tier, role))]
    orders.append(np.lexsort((grounded, -tier, role)))
    tries = int(min(_TRIES, _MOST_WORK / 10 / (works.table.size * result.redundant)))
    orders += [np.lexsort((random.random(len(role)), tier * (k % 2), role)) for k in range(tries)]
    choices = [each for order in orders if (each := greedy_choice(works, options, order))]
    if not choices:
        raise _no_releases(result)

    def faults(choice: Choice) -> tuple[int, ...]:
        own = role[choice.picked]
        # A slide in a further joint would let two bodies part at a node that they share.
        slides = (own > _PASSIVE) & (tier[choice.picked] == _TIERS["slide"])
        counts = own == _DRIVEN, own == _NAMED, slides
        return len(choice.weak), *(int(each.sum()) for each in counts)

    fewest = min(map(faults, choices))
    choices = [each for each in choices if faults(each) == fewest]
    enough = 0 if fewest[0] else _GOOD_SHARE * max(each.margin for each in choices)
    return next(each for each in choices if each.margin >= enough or advised[each.picked].all())


def _released(m: Mechanism, picked: Sequence[Option], found: list[Diagnostic]) -> Mechanism:
    by_item = defaultdict(list)
    for option in picked:
        by_item[option.item].append(option)
    made, store = Mechanism(m.name, m.dim), store_of(m)
    # Kind by kind, so that each record comes after those that it names.
    for kind in KIND_OF.values():
        for name in store.names(kind):
            record, options = store.get(kind, name), by_item.get(name)
            is_freed = options and kind not in ("node", "body", "limit", "load")
            for each in _changed(m, record, by_item[name], found) if is_freed else [record]:
                store_of(made).put(each)
    store_of(made).shapes = {body: list(own) for body, own in store.shapes.items()}
    store_of(made).reading = replace(store.reading, held=(), values={}, chosen={})
    add_diagnostics(made, diagnostics_of(m))
    return made


def _changed(
    m: Mechanism, record: Record, options: list[Option], found: list[Diagnostic]
) -> list[Record]:
    """What takes the place of a record."""
    name, variant = record.name, options[0].variant
    if variant is None or len(options) + _freedoms(variant.joint, m.dim) == 3 * m.dim - 3:
        what = record.kind if isinstance(record, Joint) else type(record).__name__.lower()
        if variant is None or not variant.in_series:
            found.append(
                note("released", f"Removed: the {what} {name!r}, which repeats others.", [name])
            )
            return []
    joint, verbs = variant.joint, {"turn": "turn about", "slide": "slide along"}
    gains = " and ".join(
        f"{verbs[o.kind]} {direction_words(upright(o.direction))}" for o in options
    )
    if not variant.in_series and (freed := with_freedoms(joint, options, m.dim)):
        kind = "general" if kind_of(freed).has_frame else freed.kind
        words = f"Released: {name!r} is now a {kind} joint, and can also {gains}."
        found.append(note("released", words, [name]))
        return [freed]
    body, further = (store_of(m).new_name(k, None, f"{name}:release") for k in ("body", "joint"))
    is_before = variant.in_series and variant.carrier == joint.a
    ends = (joint.a, body) if is_before else (body, joint.b)
    extra = with_freedoms(Joint(further, "fixed", *ends, joint.point), options, m.dim)
    assert extra is not None
    words = f"Released: {name!r} stays as it is, and a new joint {further!r} beside it can {gains}."
    found.append(note("released", words, [name, further]))
    return [Body(body), replace(joint, a=body) if is_before else replace(joint, b=body), extra]


def _freedoms(joint: Joint, dim: int) -> int:
    return len(kind_of(joint).labels(dim))
