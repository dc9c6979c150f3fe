"""`mbkin sweep`."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from mbkin._errors import InputError, ModelError
from mbkin.cli._console import Console
from mbkin.cli.arguments._values import once_each
from mbkin.cli.commands._dask import cluster
from mbkin.output.document._figures import amount
from mbkin.output.report._report import strict_json
from mbkin.readers.python._functions import function_in
from mbkin.study import _sweep
from mbkin.study._points import Points
from mbkin.study._table import POINT, REASON, Row, Table


def sweep(options: Namespace, console: Console) -> None:
    if not options.grid and not options.range:
        raise InputError("say what to vary: --grid NAME=START:STOP:COUNT, or --range NAME=LOW:HIGH")
    if bool(options.range) != bool(options.samples):
        raise InputError("--range and --samples go together; give both")
    grid = once_each([*options.grid, *((name, [value]) for name, value in options.parameter)])
    ranges = once_each(options.range)
    total = len(Points(grid, ranges, options.samples, options.seed))
    measure = _measure(options.measure) if options.measure else None
    table = Table()
    try:
        with cluster(options) as client, console.progress("sweeping") as progress:

            def keep(row: Row) -> None:
                table.add(row)
                progress(len(table) / total)

            _sweep.sweep(
                options.model,
                grid,
                ranges=ranges,
                samples=options.samples,
                seed=options.seed,
                measure=measure,
                verdict=options.verdict,
                tolerance=options.tolerance,
                csv=options.output,
                executor=client,
                workers=None if client else options.workers,
                on_row=keep,
            )
    except KeyboardInterrupt:
        _show(table, options, console)
        kept = f"{options.output} holds" if options.output and table else "the sweep finished"
        raise KeyboardInterrupt(f"{kept} {len(table):,} of {amount(total, 'point')}") from None
    _show(table, options, console)
    failed = [row for row in table.rows() if row[REASON]]
    if len(failed) == total:
        raise ModelError(f"every point failed; the first: {failed[0][REASON]}")
    summary = f"{amount(total, 'point')}, {len(failed):,} failed."
    if failed:
        summary += f" The first is point {failed[0][POINT]}: {failed[0][REASON]}"
    console.say(summary + (f"\nWrote {options.output}" if options.output else ""))


def _show(table: Table, options: Namespace, console: Console) -> None:
    if options.json:
        console.show(strict_json({"kind": "sweep", "rows": table.rows()}))
    elif table and not options.output:
        console.show(table.as_csv().decode().replace("\r\n", "\n").removesuffix("\n"))


def _measure(text: str) -> _sweep.Measure:
    file, _, name = text.rpartition(":")
    if not file or not name.isidentifier():
        raise InputError(f"--measure {text}: name a file and a function, as in study.py:stroke")
    return function_in(Path(file), name, "--measure")
