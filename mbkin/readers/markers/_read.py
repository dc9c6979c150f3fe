"""Read markers from a file, by its ending."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from mbkin._diagnostics import note
from mbkin._errors import file_fault
from mbkin._words import listed
from mbkin.readers.markers._c3d import read_c3d
from mbkin.readers.markers._lines import lines_of
from mbkin.readers.markers._recording import Recording
from mbkin.readers.markers._table import read_table
from mbkin.readers.markers._trc import read_trc
from mbkin.readers.markers._vicon import SECTION, read_vicon

_TABLES = (".csv", ".tsv", ".txt")
# Within this share of the last printed digit, two times differ only by round-off.
_ROUND_OFF = 1e-4


def read_markers(source: str | os.PathLike[str], wanted: Sequence[str] | None = None) -> Recording:
    path = Path(source).expanduser()
    file, ending = str(path), path.suffix.lower()
    if not path.is_file():
        raise file_fault(file, "there is no such file; name a TRC, C3D or CSV file")
    if ending not in (".c3d", ".trc", *_TABLES):
        raise file_fault(file, "markers are read from files that end in .trc, .c3d or .csv")
    try:
        recording = _reader(file, ending)(file, wanted)
    except OSError as error:
        raise file_fault(file, f"cannot be read: {error.strerror or error}") from None
    _blank_zeros(recording)
    _unround_times(recording)
    return recording


def _reader(file: str, ending: str) -> Callable[[str, Sequence[str] | None], Recording]:
    if ending == ".c3d":
        return read_c3d
    with closing(lines_of(file)) as lines:
        first = next(lines, (0, ""))[1]
    if ending == ".trc" or "PathFileType" in first:
        return read_trc
    return read_vicon if SECTION.fullmatch(first) else read_table


def _blank_zeros(recording: Recording) -> None:
    """Many programs write an unseen marker as (0, 0, 0). One that never leaves it may be real."""
    zeros = {name: ~places.any(axis=1) for name, places in recording.places.items()}
    names = [name for name, own in zeros.items() if own.any() and not own.all()]
    for name in names:
        recording.places[name][zeros[name]] = np.nan
    if names:
        words = f"Where {listed(names)} lie at exactly (0, 0, 0), they are taken to be unseen."
        recording.notes.append(note("zeros_as_gaps", words, names))


def _unround_times(recording: Recording) -> None:
    """At 60 Hz, times with three decimals would put an error of 4% into the rates."""
    time = recording.time
    if time is None or len(time) < 3 or not np.isfinite(time).all() or time[-1] <= time[0]:
        return
    grains = (10.0**-decimals for decimals in range(10))
    grain = next((g for g in grains if np.abs(time / g - np.rint(time / g)).max() < _ROUND_OFF), 0)
    steps = np.arange(len(time))
    tried = [np.polyval(np.polyfit(steps, time, 1), steps)]
    if recording.rate:
        frames = np.rint((time - time[0]) * recording.rate)
        tried = [time[0] + own / recording.rate for own in (steps, frames)] + tried
    for even in tried:
        # Without a stated rate, a grain as long as a step would hide a dropped frame.
        is_fine = even is not tried[-1] or 2 * grain < even[1] - even[0]
        # A miss of one whole grain is a dropped frame, as at 100 Hz with two decimals.
        miss = np.abs(even - time).max()
        if is_fine and miss < (1 - _ROUND_OFF) * grain and (np.diff(even) > 0).all():
            if miss > _ROUND_OFF * grain:
                recording.time = np.asarray(even, float)
                words = f"The file's times are rounded to {grain:g}, so even steps are used."
                recording.notes.append(note("times_rounded", words))
            return
