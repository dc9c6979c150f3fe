"""The base of all that is read from one rank decision."""

from __future__ import annotations

from mbkin.equations._tables import Tables
from mbkin.solver.rank._rank import Rank


class Ranked:
    def __init__(self, rank: Rank) -> None:
        self._rank, self._system, self._tables = rank, rank.system, rank.system.tables


def rank_of(result: Ranked) -> Rank:
    return result._rank  # noqa: SLF001


def tables_of(result: Ranked) -> Tables:
    return rank_of(result).system.tables
