"""What goes into a scene: the user's choice, checked, or a default that suits the model's size."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse.csgraph import shortest_path

from mbkin._diagnostics import Diagnostic, note, unknown_name
from mbkin._errors import InputError
from mbkin._remedies import do
from mbkin._types import Bools, Ints
from mbkin.analysis._analysis import Analysis
from mbkin.analysis._mode import Mode
from mbkin.model._items import GROUND
from mbkin.output.scene.drawing._layers import SWITCHES
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.solver.rank._ranked import tables_of

Modes: TypeAlias = int | str | Sequence[int | str | Mode] | None
Pairs: TypeAlias = str | Iterable[tuple[str, str]] | None
Names: TypeAlias = Iterable[str | tuple[str, str]] | None

# By default, modes times bodies stays within this.
MODE_BUDGET = 40_000
LEAST_MODES = 3
ALL_PAIRS_UP_TO = 8
# In space, more relative axes than this cannot be told apart.
FEW_PAIRS = 3
MOST_PAIRS = 1_000_000
DEFAULT_AXODES = 6


@dataclass(frozen=True)
class Choices:
    """The options that `export`, `view` and `draw` share."""

    modes: Modes = None
    pairs: Pairs = None
    traces: Names = None
    axodes: Names = None
    show: Iterable[str] = ()
    hide: Iterable[str] = ()
    bodies: Iterable[str] | None = None
    # Whether the other bodies keep their axes, where some are named.
    every_axis: bool = False

    def reusable(self) -> Choices:
        """The same choices with lists for iterators, so that two scenes can read them."""
        lists: dict[str, Any] = {
            option: list(value)
            for option, value in vars(self).items()
            if isinstance(value, Iterator)
        }
        return replace(self, **lists)

    def at_rest(self) -> Choices:
        if self.traces is not None or self.axodes is not None:
            raise InputError("traces and axodes need a motion; give what mbkin.move returns")
        return self

    def without_modes(self) -> Choices:
        if self.modes is not None:
            raise InputError("modes are chosen from an analysis; give that, or leave out modes")
        return self

    def only_layers(self, subject: str, instead: str) -> Choices:
        for option in ("modes", "bodies", "pairs", "traces", "axodes"):
            if getattr(self, option) is not None:
                raise InputError(f"{option} is not for {subject}; {instead}")
        return self


def choose_layers(layers: Iterable[str], option: str) -> set[str]:
    chosen = _listed(layers, option)
    for layer in chosen:
        _require_known("layer", layer, SWITCHES, option)
    return set(chosen)


def choose_modes(result: Analysis, modes: Modes, notes: list[Diagnostic]) -> Sequence[int | Mode]:
    """Modes by their number; the near modes are numbered after the true ones."""
    total = result.mobility + len(result.near_modes)
    if modes is None:
        cap = max(LEAST_MODES, MODE_BUDGET // len(result.body_names))
        if total > cap:
            notes.append(
                note(
                    "not_drawn",
                    f"Only the first {cap} of {total:,} modes are drawn",
                    remedy=do("choose_modes"),
                )
            )
        return range(min(total, cap))
    if isinstance(modes, str) and modes == "all":
        return range(total)
    if isinstance(modes, Integral) and not isinstance(modes, bool) and int(modes) >= 0:
        return range(min(total, int(modes)))
    inputs = {name: number for number, name in enumerate(result.inputs)}
    chosen: list[int | Mode] = []
    for mode in [modes] if isinstance(modes, Mode) else _listed(modes, "modes"):
        if isinstance(mode, Mode):
            if tables_of(mode).body_names != result.body_names:
                raise InputError(f"modes: {mode.name!r} is a mode of another mechanism")
            chosen.append(mode)
        elif isinstance(mode, str):
            _require_known("input", mode, inputs, "modes")
            chosen.append(inputs[mode])
        elif isinstance(mode, Integral) and 0 <= int(mode) < total:
            chosen.append(int(mode))
        else:
            raise InputError(f"modes: there is no mode {mode!r}; there are {total}, counted from 0")
    return chosen


def choose_bodies(skeleton: Skeleton, choices: Choices) -> tuple[Ints, Bools]:
    """Rows (body, ground) for the bodies' own axes, and which of them the user named."""
    own = np.arange(1, len(skeleton.bodies))
    names = [] if choices.bodies is None else _listed(choices.bodies, "bodies")
    named = np.isin(own, [_body(skeleton, name, "bodies") for name in names])
    kept = named | (skeleton.has_axes[1:] & (choices.bodies is None or choices.every_axis))
    return np.column_stack([own, np.zeros_like(own)])[kept], named[kept]


def choose_pairs(skeleton: Skeleton, pairs: Pairs, notes: list[Diagnostic]) -> Ints:
    """Rows (body, the body it is seen from). Against the ground, a body has its own axis."""
    moving = len(skeleton.bodies) - 1
    if pairs is None:
        rigid = np.flatnonzero(~skeleton.particle & skeleton.has_axes)
        if len(rigid) <= ALL_PAIRS_UP_TO:
            every = _all_pairs(rigid)
            return every if skeleton.planar else _telling_pairs(skeleton, every, notes)
        notes.append(
            note(
                "not_drawn",
                "Relative axes are drawn for jointed pairs only",
                remedy=do("choose_pairs"),
            )
        )
        jointed = _jointed_pairs(skeleton)
        return jointed[~(skeleton.particle | skeleton.tables.is_node)[jointed].any(axis=1)]
    if isinstance(pairs, str):
        if pairs == "jointed":
            return _jointed_pairs(skeleton)
        if pairs != "all":
            raise InputError(f'pairs takes "all", "jointed" or a list of pairs, not {pairs!r}')
        if moving * (moving - 1) // 2 > MOST_PAIRS:
            raise InputError(
                f"{moving:,} bodies make more than {MOST_PAIRS:,} pairs; "
                'use pairs="jointed", or list the pairs'
            )
        return _all_pairs(np.arange(1, moving + 1))
    return _body_pairs(skeleton, _listed(pairs, "pairs"), "pairs")


def choose_axodes(skeleton: Skeleton, axodes: Names, notes: list[Diagnostic]) -> Ints:
    """Rows (body, the body it is seen from); by default, bodies whose axes can wander."""
    if axodes is not None:
        pairs = [(a, GROUND) if isinstance(a, str) else a for a in _listed(axodes, "axodes")]
        return _body_pairs(skeleton, pairs, "axodes")
    wanders = ~skeleton.particle & skeleton.has_axes
    one_axis = skeleton.tables.are(lambda kind: kind.has_one_axis or kind.is_weld)
    wanders[skeleton.joint_bodies[one_axis & (skeleton.joint_bodies == 0).any(axis=1)]] = False
    bodies = np.flatnonzero(wanders)
    if len(bodies) > DEFAULT_AXODES:
        notes.append(
            note(
                "not_drawn",
                f"Axodes are drawn for {DEFAULT_AXODES} of {len(bodies):,} bodies",
                remedy=do("choose_axodes"),
            )
        )
    return np.column_stack([bodies, np.zeros_like(bodies)])[:DEFAULT_AXODES]


def choose_traces(skeleton: Skeleton, traces: Names) -> Ints:
    """Rows of the skeleton's nodes; by default, all that moving bodies carry."""
    if traces is None:
        return np.flatnonzero(
            (skeleton.node_body > 0) & ~skeleton.tables.is_member[skeleton.node_body]
        )
    carriers: dict[str, dict[int, int]] = {}
    for row, node in enumerate(skeleton.node_names):
        carriers.setdefault(node, {})[int(skeleton.node_body[row])] = row
    rows: list[int] = []
    for trace in _listed(traces, "traces"):
        body, node = (None, trace) if isinstance(trace, str) else _pair(trace, "traces")
        _require_known("node", node, skeleton.tables.nodes, "traces")
        found = carriers.get(node, {})
        if body is not None:
            number = _body(skeleton, body, "traces")
            found = {number: found[number]} if number in found else {}
        if not found:
            who = "no body carries" if body is None else f"body {body!r} does not carry"
            raise InputError(f"traces: {who} node {node!r}; list the node among the body's own")
        rows += [row for carrier, row in found.items() if carrier or len(found) == 1]
    return np.array(list(dict.fromkeys(rows)), dtype=np.intp)


def _all_pairs(bodies: Ints) -> Ints:
    earlier, later = np.triu_indices(len(bodies), 1)
    return np.column_stack([bodies[later], bodies[earlier]])


def _telling_pairs(skeleton: Skeleton, pairs: Ints, notes: list[Diagnostic]) -> Ints:
    """The jointed ones, if some joint does not show its own axis; else those furthest apart."""
    if len(pairs) <= FEW_PAIRS:
        return pairs
    part = np.unique(skeleton.part[np.r_[0, pairs.ravel()]])
    ends, tables = skeleton.part[skeleton.joint_bodies], skeleton.tables
    kept = np.isin(ends, part).all(axis=1) & ~tables.rod
    first, second = np.searchsorted(part, ends[kept]).T
    joined, wanders = np.zeros((2, len(part), len(part)))
    joined[first, second] = 1
    np.maximum.at(wanders, (first, second), ~tables.are(lambda kind: kind.has_one_axis)[kept])
    a, b = np.searchsorted(part, skeleton.part[pairs]).T
    apart = shortest_path(joined, directed=False)[a, b]
    wandering = ((wanders + wanders.T)[a, b] > 0) & (a != b)
    rows = np.flatnonzero(apart == (1 if wandering.any() else apart.max()))
    rows = np.sort(rows[np.argsort(~wandering[rows], kind="stable")][:FEW_PAIRS])
    words = f"Relative axes are drawn for {len(rows)} of {len(pairs)} pairs"
    notes.append(note("not_drawn", words, remedy=do("choose_pairs")))
    return pairs[rows]


def _jointed_pairs(skeleton: Skeleton) -> Ints:
    pairs = skeleton.joint_bodies[(skeleton.joint_bodies > 0).all(axis=1)]
    first = np.unique(np.sort(pairs, axis=1), axis=0, return_index=True)[1]
    return pairs[np.sort(first), ::-1]


def _body_pairs(skeleton: Skeleton, pairs: list[Any], option: str) -> Ints:
    rows = []
    for pair in pairs:
        body, other = (_body(skeleton, name, option) for name in _pair(pair, option))
        if body == other:
            raise InputError(f"{option}: {pair!r} names one body twice; name two different ones")
        rows.append((body, other))
    return np.array(list(dict.fromkeys(rows)), dtype=np.intp).reshape(-1, 2)


def _body(skeleton: Skeleton, name: str, option: str) -> int:
    _require_known("body", name, skeleton.tables.body_index, option)
    return skeleton.tables.body_index[name]


def _require_known(what: str, name: object, known: Collection[str], option: str) -> None:
    if not isinstance(name, str) or name not in known:
        raise InputError(unknown_name(what, name, known, option))


def _pair(pair: object, option: str) -> tuple[Any, Any]:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError(f'{option}: {pair!r} is no pair; give a list such as [("a", "b")]')
    return pair[0], pair[1]


def _listed(values: object, option: str) -> list[Any]:
    """A list; one name stands for a list of one."""
    if isinstance(values, str):
        return [values]
    if not isinstance(values, Iterable):
        raise InputError(f"{option} takes a list, not {values!r}")
    return list(values)
