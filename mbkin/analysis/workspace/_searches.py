"""What lies between the samples: the singular poses, and the extremes of the node."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mbkin._linalg import pseudoinverse, svd
from mbkin._types import Floats, Ints
from mbkin.analysis.workspace._descent import Descent, Model
from mbkin.analysis.workspace._rates import Rates
from mbkin.analysis.workspace._walker import Tangents
from mbkin.equations._pose import State
from mbkin.geometry._rigid import apply, norm
from mbkin.solver.iteration._levenberg_marquardt import falls_by

# The search starts from the weakest samples: a few first, and more, enough to draw a curve, if
# those find something.
_FIRST_STARTS, _MOST_STARTS = 32, 200
# The starts are chosen among this many samples; they are spread evenly, so more add little.
_MOST_RANKED = 20_000
# A step goes this share of the way to a singular pose, so that it stays on its own side.
_SHORT_OF = 0.9
# A singular value that falls by less than this share is not on its way to zero.
_LEAST_FALL = 0.02
# Poses whose bodies differ by less than this, in radians or sizes, are one.
_SAME_POSE = 1e-3
# Each extreme is sought from this many samples, until a step gains less than this many sizes.
_EXTREME_STARTS, _LEAST_GAIN = 4, 1e-8
# Nearer than this, in sizes, the distance from the origin bends too sharply to be factorised.
_AT_ORIGIN = 1e-5


def singular_poses(
    rates: Rates,
    descent: Descent,
    samples: State,
    rows: Ints,
    rank: int,
    report: Callable[[float], None],
) -> State:
    """Distinct poses in which some rows fall below their usual rank, the nearest to rest first."""
    samples, zero = samples[:_MOST_RANKED], rates.rank.thresholds.searched_zero
    batches = rates.batches(len(samples.progress))
    weakest = [rates.singular_values(samples[each], rows)[:, rank - 1] for each in batches]
    starts = np.argsort(np.concatenate(weakest), kind="stable")[:_MOST_STARTS]

    def objective(here: Tangents, _: Ints) -> Model:
        # Gauss-Newton on the whole block that must vanish, since it may take several conditions.
        left, values, right = svd(here.rates[:, rows], full=True)
        changes = rates.changes(here.states, here.tangents)[:, :, rows]
        block = left.mT[:, None, rank - 1 :] @ changes @ right.mT[:, None, :, rank - 1 :]
        block, least = block.reshape(*block.shape[:2], -1), values[:, rank - 1]
        return Model(least, _SHORT_OF * least[:, None] * block[..., 0], block @ block.mT)

    found = [samples[:0]]
    size = max(_FIRST_STARTS, rates.batch // len(rates.actuators))
    for batch in np.split(starts, np.arange(_FIRST_STARTS, len(starts), size)):
        states, values = descent.run(
            samples[batch],
            objective,
            falls_by(_LEAST_FALL),
            enough=zero,
            controlled=rows is not rates.control,
        )
        found.append(states[values <= zero])
        report(len(found) / (2 + len(starts) / size))
        if not sum(len(each.progress) for each in found):
            break
    return _distinct(rates, State.joined(found))


def _distinct(rates: Rates, states: State) -> State:
    kept = list[int]()
    if len(states.progress):
        bodies = rates.closure.pose(states).bodies
        away = ((bodies - np.eye(4)) ** 2).sum(axis=(1, 2, 3))
        for index in np.argsort(away, kind="stable").tolist():
            gaps = np.abs(bodies[kept] - bodies[index]).max(axis=(1, 2, 3))
            if gaps.min(initial=np.inf) > _SAME_POSE:
                kept.append(index)
    return states[np.array(kept, np.intp)]


def extreme_poses(rates: Rates, descent: Descent, samples: State, singular: State) -> State:
    """Poses with the node as far as it will go along each axis, and to and from the origin.

    The `singular` poses are no place to start from, but may lie further out than the search gets.
    """
    size, dim, rows = rates.rank.system.tables.size, len(rates.node), rates.rows(rates.node)
    # The weights of the node's coordinates, and of its distance.
    weights = np.concatenate([np.eye(dim + 1), -np.eye(dim + 1)])

    def measures(states: State) -> Floats:
        points = rates.values(rates.node, states) / size
        return np.column_stack([points, norm(points)])

    starts = np.argsort(weights @ measures(samples).T, axis=1, kind="stable")[:, :_EXTREME_STARTS]
    own = weights.repeat(starts.shape[1], axis=0)

    def objective(here: Tangents, which: Ints) -> Model:
        values, weight = measures(here.states), own[which]
        distances = np.maximum(values[:, dim:], _AT_ORIGIN)
        outward = values[:, :dim] / distances
        pull = weight[:, :dim] + weight[:, dim:] * outward
        gradient, speeds = apply(here.rates[:, rows].mT, pull), here.rates[:, rows] @ here.tangents
        # The path's own curvature counts by the forces that keep the loops closed and the holds.
        kept = pseudoinverse(here.rates[:, rates.kept].mT, rates.rank.thresholds.play)
        forces = np.concatenate([pull, -apply(np.asarray(kept, float), gradient)], axis=1)
        changes = rates.changes(here.states, here.tangents)[:, :, np.r_[rows, rates.kept]]
        bends = np.einsum("pr,pdru->pdu", forces, changes) @ here.tangents
        across = speeds - outward[..., None] * (outward[:, None] @ speeds)
        bends += (weight[:, dim:] / distances)[..., None] * (across.mT @ across)
        # Downhill also where the surface bends the wrong way.
        sizes, axes = np.linalg.eigh((bends + bends.mT) / 2)
        curvatures = (axes * np.abs(sizes)[:, None]) @ axes.mT
        return Model((weight * values).sum(axis=1), apply(speeds.mT, pull), curvatures)

    found = descent.run(samples[starts.ravel()], objective, lambda a, b: a - b > _LEAST_GAIN)[0]
    found = State.joined([found, singular])
    return found[(weights @ measures(found).T).argmin(axis=1)]
