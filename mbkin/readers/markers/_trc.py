"""TRC files, as Motion Analysis and OpenSim write them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import closing, suppress
from itertools import islice, pairwise

from mbkin._diagnostics import warning
from mbkin._errors import file_fault
from mbkin.readers.markers._lines import cells_of, lines_of, number_of, read_rows
from mbkin.readers.markers._recording import Recording

# The names are looked for in so many lines.
_OPENING = 30
_HEADINGS = re.compile(r'\W*Frame ?#?"?(\s+|[,;] *)"?Time\b', re.I)


def read_trc(file: str, wanted: Sequence[str] | None) -> Recording:
    with closing(lines_of(file)) as lines:
        above = []
        for _, line in islice(lines, _OPENING):
            if match := _HEADINGS.match(line):
                break
            above.append(line)
        else:
            raise file_fault(file, "no line starts with Frame# and Time, so this is no TRC file")
        separator = next((each for each in "\t;," if each in match[1]), None)
        names = [cell for cell in cells_of(line, separator)[2:] if cell]
        time, places = read_rows(file, lines, separator, names, wanted, 1)
    stated: dict[str, str] = {}
    for keys, entries in pairwise(above):
        if "DataRate" in keys:
            cells = (filter(None, cells_of(each, separator)) for each in (keys, entries))
            stated = dict(zip(*cells, strict=False))
    unit = stated.get("Units", "")
    recording = Recording(names, places, time, unit if unit.isalpha() else "")
    with suppress(ValueError):
        rate = number_of(stated.get("DataRate", ""))
        recording.rate = rate if 0 < rate < math.inf else None
    if (frames := stated.get("NumFrames", "")).isdecimal() and int(frames) > len(time):
        words = f"{file} has {len(time):,} of the {frames} frames that it announces."
        recording.notes.append(warning("frames_missing", words))
    return recording
