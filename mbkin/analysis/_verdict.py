"""Whether the first-order motions are finite, why, and how far that can be trusted."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mbkin._words import DOF, counted, listed, when
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.solver._thresholds import AT_REST
from mbkin.solver.branching._search import BranchSearch
from mbkin.solver.branching._survey import Outcome, Survey
from mbkin.solver.paths._walk import Walk
from mbkin.solver.rank._rank import Rank
from mbkin.solver.snapping._advice import Advice
from mbkin.solver.snapping._preparation import Prepared
from mbkin.sparse._factor import Factor

# From the firmest to the weakest.
STANDINGS = "proved", "numerical", "lower bound", "within tolerance", "unknown"
_MOST_SENTENCES = 4
# Far from the origin, round-off of this share of the size can hide a real error in the geometry.
_LOST_DIGITS = 1e-6
_RAISE_BUDGET = " A larger budget continues the search."


@dataclass(frozen=True)
class Verdict:
    word: str
    dimension: int | None
    standing: str
    evidence: str


def weakest(*standings: str) -> str:
    return max(standings, key=STANDINGS.index)


def decide(survey: Survey, prepared: Prepared, advice: Advice) -> Verdict:
    """The verdict on the prepared geometry, standing no firmer than that geometry does."""
    verdict = _on_geometry(survey)
    standing, doubt = verdict.standing, ""
    if prepared.loose:
        doubt = "No exact geometry was found nearby, so this holds only within the tolerance."
    elif survey.rank.near or standing != "lower bound":
        doubt = advice.doubt(survey)
    if prepared.distance:
        standing = weakest(standing, "numerical")
    if survey.rank.node_spins and any(not each.walked for each in survey.outcomes):
        # A torsion that blocks a motion might give way to a spin that is held.
        standing = weakest(standing, "lower bound")
    if doubt or survey.rank.doubts or survey.rank.system.tables.rounding > _LOST_DIGITS:
        standing = weakest(standing, "within tolerance")
    if survey.rank.near and not prepared.loose and verdict.word in ("rigid", "mobile"):
        doubt = ""  # The first line of the report says it.
    return replace(verdict, standing=standing, evidence=f"{verdict.evidence} {doubt}".strip())


def _on_geometry(survey: Survey) -> Verdict:
    rank = survey.rank
    if not rank.mobility:
        evidence = "The constraints allow no motion even to first order, so it cannot move."
        if rank.near:
            evidence = (
                f"Rigid as written, but a geometric error of {rank.near[0].misfit:.1e} of the size "
                "would free a motion."
            )
        return Verdict("rigid", 0, "proved", evidence)
    parts = [_judged(rank, outcome) for outcome in survey.outcomes]
    if plain := len(rank.loose) + sum(factor.nullity for factor in survey.plain):
        words = "The moving parts have no redundant constraint, so their motion is finite."
        if parts:
            words = f"Other parts have no redundant constraint, and add {counted(plain, DOF)}."
        parts.append(Verdict("mobile", plain, "proved", words))
    if rank.spins:
        only = not any(part.word == "mobile" for part in parts)
        spins = counted(rank.spins, "idle spin")
        words = f"The only finite motion found is {spins}."
        words = words if only else f"The count includes {spins}, in which no node moves."
        parts.insert(0 if only else len(parts), Verdict("mobile", rank.spins, "proved", words))
    found = {part.word for part in parts}
    word = next(word for word in ("mobile", "undecided", "shaky") if word in found)
    dimensions = [part.dimension for part in parts]
    dimension = None if None in dimensions else sum(each or 0 for each in dimensions)
    sentences = list(dict.fromkeys(part.evidence for part in parts))
    if (more := len(sentences) - _MOST_SENTENCES) > 0:
        sentences[_MOST_SENTENCES:] = [f"{counted(more, 'more part')} not shown."]
    return Verdict(word, dimension, weakest(*(p.standing for p in parts)), " ".join(sentences))


def _judged(rank: Rank, outcome: Outcome) -> Verdict:
    factor, found = outcome.factor, outcome.found
    if outcome.walked:
        return Verdict("mobile", factor.nullity, "numerical", f"{_walked(rank, outcome.walked)}.")
    if outcome.shortage:
        words = f"The test for a finite motion was skipped: {outcome.shortage}. The counts hold."
        return Verdict("undecided", None, "unknown", words)
    if outcome.skipped:
        words = "Too many parts are singular to search them all." + _RAISE_BUDGET
        return Verdict("undecided", None, "unknown", words)
    part = _part(rank, factor)
    if found and found.walked:
        return _singular(found, _walked(rank, found.walked), part)
    if outcome.order is not None:
        order = f"order {outcome.order}" if outcome.order else "second order or later"
        words = f"In {part}, redundant constraints block all motion at {order}."
        words += _stiffening(outcome)
        return Verdict("shaky", 0, "proved" if outcome.proved else "numerical", words)
    words = f"For {part}, no finite motion was found, but none could be ruled out either."
    cut_short = found is not None and (found.exhausted or found.too_large)
    return Verdict("undecided", None, "unknown", words + _RAISE_BUDGET * cut_short)


def _stiffening(outcome: Outcome) -> str:
    """Whether a shaky part can be made stiff by tightening it."""
    if outcome.proved and outcome.order == 2:
        if outcome.prestressable:
            return " It is prestress stable: a suitable prestress stiffens every mode."
        return (
            " It is second-order rigid, but each mode needs its own self-stress, so no prestress "
            "stiffens them all."
        )
    if (outcome.order or 0) > 2:
        return " Nothing resists the motion at second order, so no prestress stiffens it."
    return ""


def _singular(found: BranchSearch, words: str, part: str) -> Verdict:
    modes, dimension = found.block.modes, found.dimension
    if dimension != modes:
        words += f". The pose is singular: in {part}, not all {modes} modes extend to finite motion"
    if found.too_large:
        return Verdict("mobile", None, "unknown", f"{words}.{_RAISE_BUDGET}")
    if dimension >= found.widest:
        return Verdict("mobile", dimension, "numerical", f"{words}.")
    words += f". The largest branch that a search found has {counted(dimension, DOF)}."
    return Verdict("mobile", dimension, "lower bound", words + _RAISE_BUDGET * found.exhausted)


def _part(rank: Rank, factor: Factor) -> str:
    vector = np.abs(factor.null_vectors(np.ones((factor.nullity, 1)))[:, 0])
    columns = np.sort(factor.layout.columns[vector > AT_REST / 100 * vector.max()])
    names = [rank.system.column_name(column) for column in columns[:3].tolist()]
    return f"the part with {listed(names)}{when(len(columns) > 3, ', ...')}"


def _walked(rank: Rank, walk: Walk) -> str:
    gap = f"the joints closed to {max(walk.error, 1e-16):.0e} of the size"
    # In a very long mechanism, round-off alone piles up beyond the default tolerance.
    exact = max(DEFAULT_TOLERANCE, rank.thresholds.tight * (not rank.thresholds.rounded))
    gap += when(walk.error > exact, ", which only the tolerance allows")
    return f"A finite motion of {walk.distance:.2g} rad was computed, with {gap}"
