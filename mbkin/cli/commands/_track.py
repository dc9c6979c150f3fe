"""`mbkin track`."""

from __future__ import annotations

import os
from argparse import Namespace

import numpy as np

import mbkin
from mbkin._errors import InputError
from mbkin._words import counted, when
from mbkin.cli._console import Console
from mbkin.cli._delivery import (
    TABLE,
    announce,
    deliver,
    listing,
    picture_destination,
    printed,
    report_of,
)
from mbkin.cli.arguments._values import once_each
from mbkin.output.document._blocks import Line, table
from mbkin.output.document._text import as_text
from mbkin.output.files._csv import csv_bytes
from mbkin.output.files._table_file import write_table
from mbkin.output.presenters._track import TrackPresenter
from mbkin.output.report._report import strict_json
from mbkin.output.scene.readings._measured import axis_rows
from mbkin.readers.markers._read import read_markers


def track(options: Namespace, console: Console) -> None:
    if not options.clusters:
        console.show(_markers(options))
        return
    form = picture_destination(options, TrackPresenter.MARK)
    with console.waiting("still tracking"):
        bodies = once_each(options.clusters)
        result = mbkin.track(options.file, bodies, rate=options.rate, cutoff=options.cutoff)
        text = printed(report_of(result, options), options)
    if form == TABLE:
        pairs = TrackPresenter(result).listed(listing(options))
        content = csv_bytes(axis_rows(result, pairs, np.arange(len(result))))
        path = write_table(options.output, content, TrackPresenter.MARK)
        announce(text, [], f"Wrote {path}", options, console)
        return
    try:
        deliver(result, text, form, options, console, axes=True)
    except InputError:
        console.show(text)  # Its warnings say why there is no picture.
        raise


def _markers(options: Namespace) -> str:
    if options.output is not None:
        raise InputError(
            "-o needs bodies: add --body thigh=A,B,C. Without both, the markers are listed"
        )
    recording, name = read_markers(options.file), os.path.basename(options.file)
    seen = {key: int(np.isfinite(own).all(axis=1).sum()) for key, own in recording.places.items()}
    steps = max(map(len, recording.places.values()), default=0)
    if options.json:
        data = {"kind": "markers", "name": name, "unit": recording.unit, "steps": steps}
        return strict_json(data | {"seen": seen})
    unit = when(recording.unit, f", in {recording.unit}")
    return as_text(
        [
            Line(f"{name}: {counted(len(seen), 'marker')} through {counted(steps, 'step')}{unit}"),
            *table([["marker", "steps seen"], *([key, f"{n:,}"] for key, n in seen.items())]),
            Line("To track a body, name three or more of its markers: --body thigh=A,B,C"),
        ]
    )
