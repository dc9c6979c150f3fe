"""What an analysis works out, each part when it is first needed."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from scipy.sparse import csr_array

from mbkin._types import Ints
from mbkin.analysis._clusters import rigid_clusters
from mbkin.analysis._freedoms import body_freedoms
from mbkin.analysis._mode_list import ModeBasis, Modes
from mbkin.analysis._redundancy import Stresses
from mbkin.analysis._verdict import Verdict, decide
from mbkin.analysis.frames._instability import Instability
from mbkin.motion.branches._branches import Branches, list_branches
from mbkin.solver.branching._survey import Survey, survey
from mbkin.solver.snapping._advice import Advice
from mbkin.solver.snapping._preparation import Prepared


class Findings:
    def __init__(self, prepared: Prepared, inputs: Sequence[str] | None, budget: float) -> None:
        self.prepared, self.rank, self._budget = prepared, prepared.rank, budget
        self.advice = Advice(self.rank, prepared.partial)
        self.basis = ModeBasis(self.rank, None if inputs is None else list(inputs))

    @cached_property
    def freedoms(self) -> Ints:
        return body_freedoms(self.rank, self.basis.inputs)

    @cached_property
    def stresses(self) -> Stresses:
        return Stresses(self.rank)

    @cached_property
    def clusters(self) -> csr_array:
        return rigid_clusters(self.rank)

    @cached_property
    def instability(self) -> Instability:
        return Instability(self.rank, Modes(self.rank, self.basis))

    @cached_property
    def _survey(self) -> Survey:
        return survey(self.rank, self._budget)

    @cached_property
    def verdict(self) -> Verdict:
        return decide(self._survey, self.prepared, self.advice)

    @cached_property
    def branches(self) -> Branches:
        return list_branches(self._survey.of_every_branch(), self.prepared, self.advice)
