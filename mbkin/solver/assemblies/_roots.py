"""Solve a linkage stage by stage, for every root of the stages before."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mbkin._memory import require_memory
from mbkin._types import Bools, Complexes, Floats, Ints
from mbkin.solver.assemblies._conditions import Conditions
from mbkin.solver.assemblies._counts import known_count
from mbkin.solver.assemblies._endgame import roots_of
from mbkin.solver.assemblies._linkage import Linkage
from mbkin.solver.assemblies._monodromy import Budget, Monodromy
from mbkin.solver.assemblies._part import Part
from mbkin.solver.assemblies._stages import Stages
from mbkin.solver.rank._rank import NEAR

# What round-off and a multiple root leave of a redundant condition that holds.
HOLDS = 1e-7
# An imaginary part below this is the error of a root, even of a multiple one.
_REAL = 1e-6
# The paths that are kept back for each link that is still to be solved.
_PER_LINK = 200
# Beyond this many unknowns, a path's cost grows with their square.
_SMALL_PART = 8
# The budget bounds the poses too. Beyond this many links, their cost grows with the square.
_FEW_LINKS = 8
# However small the budget, so many poses are cheap.
_FEWEST_POSES = 256
# A stage holds about this many copies of its poses.
_COPIES = 6
_ATTEMPTS = 4
# A generic geometry has more paths for each target, so beyond this many it is a last resort.
_FEW_TARGETS = 16
# Most special platforms pass the trace test within this many stalls, at less cost than a generic
# geometry has. For a part of pairs alone, the generic geometry always costs less.
_RODS_STALLS = 2
# An attempt that can only settle a doubt about roots that are known ends after so many stalls.
_CONFIRMING_STALLS = 6
# Nobody knows how many paths a stage will take, so after this many it counts as half done.
_HALFWAY = 2000
BUDGET_SPENT, NO_EVIDENCE, PATH_LOST, NOT_ISOLATED = "budget", "evidence", "lost", "curve"


@dataclass(frozen=True)
class Solutions:
    """Complex `poses` (n, links, 4, 4), with their multiplicities and their conditions' `gaps`.

    `doubts` say why a real one may be missing. Unless `counted`, complex ones may be. If a stage
    is `stuck`, what is left has a freedom, and the poses are those of the stages before. Some roots
    for real poses may have lain `on_curves`; those are left out. The budget allows for `most`.
    """

    poses: Complexes
    multiplicity: Ints
    gaps: Floats
    most: int
    doubts: frozenset[str] = frozenset()
    counted: bool = True
    stuck: bool = False
    on_curves: bool = False

    @property
    def blur(self) -> Floats:
        """The imaginary part that a real pose may have: a gap's share of it is mixed in complex."""
        return np.asarray(np.maximum(_REAL, 3 * np.sqrt(self.gaps)))

    @property
    def real(self) -> Bools:
        return np.asarray(np.abs(self.poses.imag).max(axis=(1, 2, 3)) < self.blur)

    def only(self, which: Ints | Bools) -> Solutions:
        own = self.poses[which], self.multiplicity[which], self.gaps[which]
        return replace(self, poses=own[0], multiplicity=own[1], gaps=own[2])

    def doubting(self, doubt: str, cases: Bools | None = None) -> Solutions:
        """A failure in complex cases alone loses no real pose."""
        if cases is not None and not cases.any():
            return self
        real = (self.real if cases is None else self.real & cases).any()
        return replace(self, doubts=self.doubts | ({doubt} if real else set()), counted=False)

    def count(self, tolerance: float) -> int:
        return int(self.multiplicity[self.gaps <= max(HOLDS, 3 * tolerance)].sum())


def solutions_of(
    linkage: Linkage, stages: Stages, paths: int, tolerance: float, report: Callable[[float], None]
) -> Solutions:
    """Poses that miss a redundant condition by up to `NEAR` are kept, with that gap."""
    known, total = {0}, len(linkage.unknown)
    rest = np.tile(np.eye(4, dtype=complex), (1, linkage.count, 1, 1))
    most = max(int(paths / max(1.0, linkage.count / _FEW_LINKS) ** 2), _FEWEST_POSES)
    found = Solutions(rest, np.ones(1, np.intp), np.zeros(1), most)
    found = _checked(found, stages.ties, known, known)
    links: list[int] = []

    def tell(spent: int) -> None:
        report(
            (len(known) - 1 + len(links) * (spent - before) / (spent - before + _HALFWAY)) / total
        )

    budget = Budget(paths, tell)
    while len(known) <= total and len(found.poses):
        found, before = found.only(_likeliest_first(found)), budget.spent
        if not (links := stages.following(known, found.poses[0])):
            return replace(found, stuck=True)
        later = total + 1 - len(known) - len(links)
        part = partial(Part, linkage, links, known, found.poses)
        found = _extended(found, part, budget, later, tolerance)
        known = known | set(links)
        found = _checked(found, stages.ties, set(links), known)
        linkage.unspin(found.poses, links, found.blur)
    return found


def _likeliest_first(found: Solutions) -> Ints:
    """Real poses before complex ones, and those near the drawing first."""
    moves = np.abs(found.poses - np.eye(4)).sum(axis=(1, 2, 3)).round(6)
    return np.lexsort((moves, ~found.real))


def _checked(found: Solutions, ties: list[Conditions], new: set[int], known: set[int]) -> Solutions:
    gaps = found.gaps
    for tie in ties:
        if {tie.a, tie.b} <= known and {tie.a, tie.b} & new:
            gaps = np.maximum(gaps, tie.gap(found.poses))
    return replace(found, gaps=gaps).only(gaps <= NEAR)


def _extended(
    found: Solutions, part_of: Callable[..., Part], budget: Budget, later: int, tolerance: float
) -> Solutions:
    """`part_of(attempt, generic)` has the next links, and `later` links are to be solved after.

    Attempts take the part's own geometry and a generic one in turn. A geometry that is nearly
    special has roots too far out for monodromy, and a generic one has more paths to follow.
    """
    part = part_of(0, False)
    budget.weight = max(1.0, (part.chain.unknowns / _SMALL_PART) ** 2)
    spare = min(_PER_LINK * later, budget.left * later // (later + len(part.links)))
    bound, failed, results = known_count(part), list[Monodromy](), dict[bool, Solutions]()
    for attempt in range(_ATTEMPTS):
        if (generic := part.is_square and attempt % 2 == 1) in results:
            continue
        general = Monodromy(part_of(attempt, generic) if attempt else part, bound)
        if not general.is_regular():
            return found.doubting(NOT_ISOLATED).only(np.zeros(0, np.intp))
        kept_back = spare + min(len(part.anchors), budget.left // 4)
        stalls = _CONFIRMING_STALLS if results else np.inf if attempt else _first_stalls(part)
        if not general.run(budget, kept_back, stalls):
            failed.append(general)
            if spent := budget.left - kept_back <= general.fullest.count:
                break
            continue
        new, ill_conditioned = _with_roots(found, general, budget, spare, tolerance)
        if generic:
            is_settled = (new.doubts, new.on_curves) == (found.doubts, found.on_curves)
        else:
            # Beside a curve of roots, those that were too far out to count can come in.
            may_lack = general.fullest.count != bound and _suits_generic(part)
            is_settled = not (ill_conditioned and may_lack)
        if is_settled:
            return max([new, *results.values()], key=lambda each: each.real.sum())
        results[generic] = new
    if results:
        return max(results.values(), key=lambda e: (e.real.sum(), e.on_curves, not e.doubts))
    best = max(failed, key=lambda each: each.fullest.count)
    found = found.doubting(BUDGET_SPENT if spent else NO_EVIDENCE)
    return _with_roots(found, best, budget, spare, tolerance)[0]


def _suits_generic(part: Part) -> bool:
    """Whether a generic geometry is worth its paths even before the part's own has failed."""
    return part.dim == 3 and part.is_square and len(part.anchors) <= _FEW_TARGETS


def _first_stalls(part: Part) -> float:
    """How often the first attempt may stop short of a count that a generic geometry attains."""
    if not (_suits_generic(part) and known_count(part)):
        return np.inf
    return _RODS_STALLS if part.others else 0


def _with_roots(
    found: Solutions, general: Monodromy, budget: Budget, spare: int, tolerance: float
) -> tuple[Solutions, bool]:
    """Each pose once for each of its part's roots, and whether one of those is ill-conditioned."""
    part = general.part
    if not general.fullest.count:
        return found.only(np.zeros(0, np.intp)), False
    # Cases with one target share their paths, so the parts' roots multiply at no cost in paths.
    kept = np.arange(len(found.poses)) < max(found.most // general.fullest.count, 1)
    found = found.doubting(BUDGET_SPENT, ~kept).only(kept)
    require_memory(_COPIES * found.poses.nbytes * general.fullest.count)
    targets: list[int] = part.target_of[kept].tolist()
    taken = list(dict.fromkeys(targets))[: max((budget.left - spare) // general.fullest.count, 1)]
    roots = roots_of(general, taken, budget, tolerance)
    for doubt, doubtful in (
        (BUDGET_SPENT, list(set(targets) - set(taken))),
        (PATH_LOST, [target for target in taken if not roots[target].sure]),
    ):
        found = found.doubting(doubt, np.isin(targets, doubtful))
    # Redundant conditions can hold a curve of earlier roots still at some of its points.
    if found.on_curves and not part.is_square:
        found = found.doubting(NOT_ISOLATED)
    curved = np.isin(targets, [target for target in taken if roots[target].on_curves])
    found = replace(found, on_curves=found.on_curves or bool((curved & found.real).any()))
    own = {case: roots[target] for case, target in enumerate(targets) if target in roots}
    cases = np.repeat(list(own), [len(each.points) for each in own.values()])
    new, points = found.only(cases), np.concatenate([each.points for each in own.values()])
    new.poses[:, part.links] = part.poses(points, cases)
    new.multiplicity[:] *= np.concatenate([each.multiplicity for each in own.values()])
    counted = new.counted and all(each.counted for each in own.values())
    return replace(new, counted=counted), any(each.ill_conditioned for each in own.values())
