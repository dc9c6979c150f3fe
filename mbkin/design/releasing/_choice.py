"""A set of releases that stays independent in every pose."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mbkin._linalg import singular_values
from mbkin._types import Floats, Ints
from mbkin.design.releasing._options import Option
from mbkin.design.releasing._works import Works

# A preferred release is taken unless another one is this many times as effective.
_PREFERENCE = 20.0
# A release whose work falls to this share of its greatest has met a singular pose between steps.
_DIP = 0.01
# The works have unit length, so less than this is round-off.
_NO_WORK = 1e-6


@dataclass(frozen=True)
class Choice:
    """The `weak` ones among the `picked` options lose their effect in some pose.

    `margin` is the least singular value of their works, in any pose.
    """

    picked: list[int]
    weak: list[int]
    margin: float


def greedy_choice(works: Works, options: Sequence[Option], order: Ints) -> Choice | None:
    """Gram-Schmidt in all poses at once, with the first in `order` first. None at a dead end."""
    table = works.table[:, order]
    poses, _, count = table.shape
    items = np.unique([options[k].item for k in order], return_inverse=True)[1]
    variants = np.array([id(options[k].variant) for k in order])
    squares, basis = np.einsum("tok,tok->to", table, table), np.zeros((poses, count, count))
    allowed, picked, weak = np.ones(len(order), bool), list[int](), list[int]()

    def rest_of(option: int) -> Floats:
        rest, span = table[:, option], basis[:, : len(picked)]
        for _ in range(2):
            rest = rest - (span.mT @ (span @ rest[..., None]))[..., 0]
        return rest

    for index in range(count):
        sizes = np.sqrt(np.maximum(squares, 0)) * allowed
        scores = np.where(sizes.min(axis=0) < _DIP * sizes.max(axis=0), 0.0, sizes.min(axis=0))
        while (best := _preferred(scores)) is not None:
            rest = rest_of(best)
            if ((rest[1:] * rest[:-1]).sum(axis=1)[works.follows[1:]] > 0).all():
                break
            scores[best] = 0  # Its work changes sign between two steps.
        if best is None:
            if (best := _preferred(sizes[0])) is None:
                return None
            rest = rest_of(best)
            weak.append(int(order[best]))
        picked.append(int(order[best]))
        allowed &= (items != items[best]) | (variants == variants[best])
        basis[:, index] = rest / np.maximum(np.linalg.norm(rest, axis=1), _NO_WORK)[:, None]
        squares -= (table @ basis[:, index, :, None])[..., 0] ** 2
    return Choice(picked, weak, float(singular_values(works.table[:, picked]).min()))


def _preferred(scores: Floats) -> int | None:
    best = scores.max()
    return int((scores >= best / _PREFERENCE).argmax()) if best > _NO_WORK else None
