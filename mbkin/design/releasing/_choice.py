"""A set of releases that stays independent in every pose."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.design.releasing._options import Option
from mbkin.design.releasing._works import Works

# A preferred release is taken unless another one is this many times as effective.
_PATIENCE = 20.0
# A release whose work falls to this share of its greatest has met a singular pose between steps.
_DIP = 0.01
# The works have unit length, so less than this is round-off.
_NO_WORK = 1e-7


@dataclass(frozen=True)
class Choice:
    """The `weak` ones among the `picked` options lose their effect in some pose."""

    picked: list[int]
    weak: list[int]


def greedy_choice(works: Works, options: Sequence[Option], order: Ints) -> Choice | None:
    """Gram-Schmidt in all poses at once, with the first in `order` first. None at a dead end."""
    rest = works.table[:, order]
    items = np.unique([options[k].item for k in order], return_inverse=True)[1]
    variants = np.array([id(options[k].variant) for k in order])
    allowed, picked, weak = np.ones(len(order), bool), [], []
    for _ in range(rest.shape[2]):
        sizes = np.sqrt(np.einsum("tok,tok->to", rest, rest))
        scores = allowed * _least(rest, sizes, works)
        is_weak = scores.max() <= _NO_WORK
        if is_weak and (scores := allowed * sizes[0]).max() <= _NO_WORK:
            return None
        best = int((scores >= scores.max() / _PATIENCE).argmax())
        picked.append(int(order[best]))
        weak += picked[-1:] * bool(is_weak)
        allowed &= (items != items[best]) | (variants == variants[best])
        along = rest[:, best] / np.maximum(sizes[:, best, None], _NO_WORK)
        rest -= (rest @ along[:, :, None]) * along[:, None]
    return Choice(picked, weak)


def _least(rest: Floats, sizes: Floats, works: Works) -> Floats:
    """Each option's least work over the poses; zero if that changes its sign, or nearly so."""
    flips = np.einsum("tok,tok->to", rest[1:], rest[:-1])[works.follows[1:]] < 0
    least = sizes.min(axis=0)
    return np.where(flips.any(axis=0) | (least < _DIP * sizes.max(axis=0)), 0.0, least)
