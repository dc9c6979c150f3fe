"""`fit`: move nodes until the motion comes nearest to targets."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mbkin._diagnostics import warning
from mbkin._errors import InputError, MbkinError
from mbkin._result import diagnose, raise_warnings
from mbkin._types import Floats
from mbkin._words import counted, when
from mbkin.design._finish import Finish
from mbkin.design._problem import Problem, Trial
from mbkin.design._result import Fit
from mbkin.design._search import MOST_STEPS, group_size, search
from mbkin.design._task import Request, Task
from mbkin.design._workers import (
    as_executor,
    checked_workers,
    on_executor,
    on_processes,
)
from mbkin.equations._moved_mechanism import as_drawn
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.model._checks import whole_number
from mbkin.model._mechanism import Mechanism

_MOST_STARTS = 1_000_000
# The search's share of the progress. Finishing takes the rest.
_SEARCHING = 0.8
# Of the designs that the starts pass, so many are kept.
_MOST_KEPT = 500


def fit(
    mechanism: Mechanism,
    values: Mapping[str, Any] | None = None,
    *,
    poses: Mapping[str, Any] | None = None,
    drive: Mapping[str, Any] | None = None,
    vary: str | Iterable[str] | Mapping[str, Any] | None = None,
    inputs: Sequence[str] | None = None,
    weights: Mapping[str, float] | None = None,
    starts: int | None = None,
    seed: int = 0,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Callable[[float], None] | None = None,
    executor: Any = None,
    workers: int | None = None,
) -> Fit:
    """Find the dimensions with which a mechanism's motion comes nearest to some targets.

    It moves the nodes in `vary` to minimise the sum of the squared errors. The design goes from its
    reference pose through the targets in order, on one branch, within its limits and without
    passing a dead point of its inputs. Ctrl-C returns the best design found so far.

    Parameters
    ----------
    mechanism : Mechanism
        The first design. It is not changed.
    values, poses : dict, optional
        The targets, as for `solve`: values (targets,) by coordinate, or poses by body.
    drive : dict, optional
        Values (targets,) by coordinate that are met exactly, such as a crank's angles.
    vary : str, list or dict
        The nodes that may move, such as "A", or single coordinates, such as "A.z". A dict also
        gives bounds for each: a pair (low, high), which for a whole node are two corners of a
        box; one number, the greatest change of each coordinate; or None.
    inputs : list of str, optional
        The coordinates that drive the degrees of freedom which `drive` leaves. Their values at the
        targets are chosen by the fit. By default mbkin picks them, and a note says which.
    weights : dict, optional
        A factor on the errors of each target coordinate. By default, an error of one radian counts
        as much as one of the mechanism's size.
    starts : int, optional
        The number of designs from which the search starts. The first is the given one. By default
        there are 64, or fewer for a large task.
    seed : int
        The seed of the random starts. The same seed gives the same result.
    tolerance, progress
        As for `move`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Runs the batches of starts. By default they run in this process.
    workers : int, optional
        The number of local processes to use in place of an executor.

    Returns
    -------
    Fit

    Raises
    ------
    MbkinError
        If no start leads to a design that follows the drive within the limits.

    Examples
    --------
    Place the rocker's pin, so that it turns as given for three turns of the crank:

    >>> import numpy as np
    >>> import mbkin
    >>> crank, rocker = np.radians([30, 60]), np.radians([13, 24])
    >>> m = mbkin.load("four_bar")
    >>> found = mbkin.fit(m, {"ground-rocker": rocker}, drive={"input": crank}, vary="C")
    >>> np.degrees(found.motion.value("ground-rocker")).round(6)
    array([13., 24.])
    """
    if executor is not None and workers is not None:
        raise InputError("workers counts local processes; leave it out with an executor")
    workers = None if workers is None else checked_workers(workers)
    executor = None if executor is None else as_executor(executor)
    vary = (
        list(vary) if isinstance(vary, Iterable) and not isinstance(vary, str | Mapping) else vary
    )
    request = Request(mechanism, values, poses, drive, vary, inputs, weights, tolerance)
    problem = Problem(task := Task(request))
    size, seed = group_size(problem), whole_number(seed, "seed", 0)
    count = size if starts is None else whole_number(starts, "starts", 1)
    if count > _MOST_STARTS:
        raise InputError(f"{count:,} starts are too many; the limit is {_MOST_STARTS:,}")
    groups: list[dict[str, Any]] = [
        {"seed": (seed, number), "count": min(size, count - first)}
        for number, first in enumerate(range(0, count, size))
    ]
    kept, designs = _Kept(problem, len(groups), progress or (lambda _: None)), None
    finish = Finish(problem, kept.on_step)
    try:
        if executor is None and workers is None:
            for group in groups:
                kept.add(*search(problem, group["seed"], group["count"], kept.on_step))
        else:
            _search_elsewhere(problem, groups, kept, executor, workers)
        designs = finish.best(kept.designs, kept.costs)
    except KeyboardInterrupt:
        finish = Finish(problem, lambda *_: None)
        if not (best := finish.best(*kept.so_far(), count=1)):
            raise
    found, *others = (
        Fit(task, each) for each in _some(best if designs is None else designs, finish, count)
    )
    found.alternatives = others
    if designs is None:
        words = "The search was interrupted. This is the best design that it had found."
        diagnose(found, [warning("interrupted", words)])
    elif progress:
        progress(1.0)
    raise_warnings(mechanism.name, found.diagnostics)
    return found


def _some(designs: list[Any], finish: Finish, starts: int) -> list[Any]:
    if not designs:
        raise MbkinError(
            f"{counted(starts, 'start')} led to no design that follows the drive within the "
            "limits and without a dead point"
            + when(finish.obstacle, f" (of the last one: {finish.obstacle.rstrip('.')})")
            + "; vary more nodes, widen the bounds or the limits, or try more starts",
            code="no_design",
        )
    return designs


class _Kept:
    """The best designs of the groups that are done, and the very best of those still under way."""

    def __init__(self, problem: Problem, groups: int, report: Callable[[float], None]) -> None:
        self._problem, self._groups, self._report = problem, groups, report
        self.designs, self.costs = np.zeros((0, problem.unknowns)), np.zeros(0)
        self._leading, self._least = self.designs, np.inf
        self._done = self._steps = 0

    def add(self, designs: Floats, costs: Floats) -> None:
        designs, costs = np.r_[self.designs, designs], np.r_[self.costs, costs]
        # Equal costs are ordered by their designs, so the order of the groups changes nothing.
        order = np.lexsort((np.abs(designs).sum(axis=1), costs))[:_MOST_KEPT]
        self.designs, self.costs = designs[order], costs[order]
        self._done, self._steps = self._done + 1, 0
        self._report(_SEARCHING * self._done / self._groups)

    def on_step(self, now: Trial, costs: Floats) -> None:
        if costs.min() < self._least:
            self._leading, self._least = now.designs[[costs.argmin()]], costs.min()
        self._steps += 1
        share = min(self._steps / MOST_STEPS, 0.99)
        if self._done < self._groups:
            self._report(_SEARCHING * (self._done + share) / self._groups)
        else:
            self._report(_SEARCHING + (1 - _SEARCHING) * share)

    def so_far(self) -> tuple[Floats, Floats]:
        if len(self._leading) or len(self.designs):
            return np.r_[self._leading, self.designs], np.r_[
                [self._least] * len(self._leading), self.costs
            ]
        return search(self._problem, (0, 0), 1, lambda *_: None)


def _search_elsewhere(
    problem: Problem, groups: list[dict[str, Any]], kept: _Kept, executor: Any, workers: int | None
) -> None:
    # A copy holds none of the solver's caches, and is closed and snapped already.
    request = replace(
        problem.task.request, mechanism=as_drawn(problem.task.tables), tolerance=DEFAULT_TOLERANCE
    )
    work = partial(_searched, request)
    if executor is None:
        outcomes = on_processes(work, enumerate(groups), workers)
    else:
        outcomes = on_executor(work, enumerate(groups), executor)
    with closing(outcomes):
        for _, outcome in outcomes:
            if isinstance(outcome, BaseException):
                raise MbkinError(f"a worker failed: {outcome}") from outcome
            kept.add(outcome["designs"], outcome["costs"])


def _searched(request: Request, group: dict[str, Any]) -> dict[str, Any]:
    designs, costs = search(Problem(Task(request)), group["seed"], group["count"], lambda *_: None)
    return {"designs": designs, "costs": costs}
