"""`sweep`: analyse a parametric model at many points."""

from __future__ import annotations

import os
from collections.abc import Callable, Container, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from mbkin._errors import InputError, MbkinError, ModelError
from mbkin.analysis._analysis import Analysis, analyze, value_at_rest
from mbkin.design._workers import as_executor, checked_workers, on_executor, on_processes
from mbkin.model._mechanism import Mechanism
from mbkin.output.files._writing import Place
from mbkin.readers._load import check_names, load, locate
from mbkin.readers.parsing._options import check_parameters
from mbkin.study._points import Points
from mbkin.study._table import POINT, REASON, STATUS, Row, kept_table

Measure: TypeAlias = Callable[[Analysis], Mapping[str, Any]]

DONE, FAILED = "ok", "failed"
_VERDICT = ("verdict", "finite_mobility")
_COUNTS = ("mobility", "redundant", "gruebler", "idle")
_OURS = {POINT, STATUS, REASON, *_VERDICT, *_COUNTS, "near_modes", "margin", "warnings"}


def sweep(
    model: Place | Callable[..., Mechanism],
    grid: Mapping[str, Any] | None = None,
    *,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    samples: int | None = None,
    seed: int = 0,
    measure: Measure | None = None,
    verdict: bool = True,
    tolerance: float = 1e-9,
    csv: Place | None = None,
    executor: Any = None,
    workers: int | None = None,
    on_row: Callable[[Row], object] | None = None,
) -> list[Row]:
    """Analyse a parametric model at each point of a grid, of a random sample, or of both.

    Parameters
    ----------
    model : str, path or callable
        A model file, a name from the catalogue, or a function that returns a Mechanism.
    grid : dict, optional
        The values of each parameter. Every combination is analysed, and the last parameter changes
        fastest. A single value fixes a parameter; put a fixed list or tuple inside a list.
    ranges : dict, optional
        (low, high) for each parameter that is sampled uniformly. Every point of the grid gets the
        same sample.
    samples : int, optional
        The number of samples of `ranges`. A sweep has at most 1,000,000 points in all.
    seed : int
        The same seed gives the same samples.
    measure : callable, optional
        A function that takes a point's Analysis and returns further columns, as a dict.
    verdict : bool
        With False, the test for a finite motion is skipped, and so are the columns "verdict" and
        "finite_mobility".
    tolerance : float
        The geometric error that counts as zero, as a fraction of the model's size.
    csv : str or path, optional
        A table to which each row is appended as it arrives, so that an interrupted run keeps its
        rows. They are sorted at the end.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where the points are analysed. It stays open afterwards.
    workers : int, optional
        Without an executor, the number of local processes. The default is one for each core.
    on_row : callable, optional
        A function that is called with each row as it arrives.

    Returns
    -------
    list of dict
        One row for each point, in order: its parameters, its counts and verdict, and the values of
        the model's measures. A point that fails has the "status" "failed" and a "reason".

    Examples
    --------
    A three-hinged arch is shaky when it is flat:

    >>> import mbkin
    >>> rows = mbkin.sweep("three_hinged_arch", {"rise": [0, 1]}, workers=1)
    >>> [(row["rise"], row["verdict"]) for row in rows]
    [(0, 'shaky'), (1, 'rigid')]
    """
    points = Points(grid, ranges, samples, seed)
    if measure is not None and not callable(measure):
        raise InputError(f"measure must be a function of the analysis, not {measure!r}")
    if executor is not None and workers is not None:
        raise InputError("workers counts local processes; leave it out with an executor")
    if workers is not None:
        workers = checked_workers(workers)
    analyze(Mechanism(), tolerance=tolerance)  # A bad tolerance fails here, not at every point.
    task = _Evaluation(_builder(model, points.names), measure, verdict, tolerance)
    if executor is None:
        outcomes = on_processes(task, enumerate(points), workers)
    else:
        outcomes = on_executor(task, enumerate(points), as_executor(executor))
    with kept_table(csv) as table:
        try:
            with closing(outcomes):
                for (index, parameters), outcome in outcomes:
                    found = _failure(outcome) if isinstance(outcome, BaseException) else outcome
                    row = {POINT: index, STATUS: FAILED if found[REASON] else DONE}
                    row |= {_heading(name): value for name, value in parameters.items()} | found
                    table.add(row)
                    if on_row is not None:
                        on_row(row)
        except KeyboardInterrupt:
            table.save()
            raise
        table.save()
    return table.rows()


@dataclass(frozen=True)
class _Evaluation:
    """The work of one point. It travels to the workers, and only plain values come back."""

    build: Callable[..., Mechanism]
    measure: Measure | None
    verdict: bool
    tolerance: float

    def __call__(self, parameters: dict[str, Any]) -> Row:
        found: Row = {REASON: None}
        try:
            mechanism = self.build(**parameters)
            if not isinstance(mechanism, Mechanism):
                raise ModelError(f"the model returned {mechanism!r}; return its Mechanism")
            result = analyze(mechanism, tolerance=self.tolerance)
            found |= {name: getattr(result, name) for name in _VERDICT * self.verdict + _COUNTS}
            found["near_modes"] = len(result.near_modes)
            found["margin"] = result.margin.kept
            found["warnings"] = " ".join(result.warnings) or None
            found |= _model_measures(result, parameters)
            if self.measure is not None:
                found |= _columns(self.measure(result), {*parameters, *found})
        except (Exception, SystemExit) as error:
            found |= _failure(error)
        return found


def _builder(model: Place | Callable[..., Mechanism], names: list[str]) -> Callable[..., Mechanism]:
    if callable(model):
        check_parameters(model, dict.fromkeys(names))
        return model
    check_names(model, names)
    path = locate(model)
    # A catalogue name means the same on a worker of another machine; its path does not.
    is_file = os.path.isfile(os.path.expanduser(model))
    return partial(load, os.path.abspath(path) if is_file else model)


def _model_measures(result: Analysis, parameters: Mapping[str, Any]) -> Row:
    names, columns = sorted(result.mechanism.measures), {}
    others = {*_OURS, *map(_heading, parameters)}
    for name in names:
        heading = name
        while heading in others or (heading != name and heading in names):
            heading = f"measure.{heading}"
        others.add(heading)
        columns[heading] = value_at_rest(result, name)
    return columns


def _columns(measured: object, taken: Container[str]) -> Row:
    if not isinstance(measured, Mapping):
        raise InputError(f"measure returned {measured!r}; return a dict such as {{'stroke': 1.5}}")
    columns = {}
    for name, value in measured.items():
        if name in _OURS or name in taken:
            raise InputError(f"measure returned the column {name!r}, which is taken; rename it")
        is_numpy = isinstance(value, np.generic | np.ndarray)
        columns[str(name)] = value.tolist() if is_numpy else value
    return columns


def _heading(parameter: str) -> str:
    return f"parameter.{parameter}" if parameter in _OURS else parameter


def _failure(error: BaseException) -> Row:
    text = " ".join(str(error).split())
    ours = isinstance(error, MbkinError) and text
    return {REASON: text if ours else f"{type(error).__name__}: {text}".removesuffix(": ")}
