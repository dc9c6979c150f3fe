"""The section "Trajectories" of a CSV file from Vicon Nexus."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import closing
from itertools import dropwhile, islice, takewhile

from mbkin._errors import file_fault
from mbkin.readers.markers._lines import cells_of, lines_of, number_of, read_rows
from mbkin.readers.markers._recording import Recording

SECTION = re.compile(r"(Trajectories|Devices|Joints|Model Outputs|Segments|Events)\W*")


def read_vicon(file: str, wanted: Sequence[str] | None) -> Recording:
    """Under its title come the rate, the names, the axes and the units."""
    with closing(lines_of(file)) as lines:
        section = dropwhile(lambda line: not line[1].startswith("Trajectories"), lines)
        head = [line for _, line in islice(section, 1, 5)]
        found = re.match(r"Frame([,;\t])Sub Frame", head[2]) if len(head) == 4 else None
        stated = re.match(r"[1-9]\d*([.,]\d+)?", head[0]) if found else None
        if not found or not stated:
            raise file_fault(file, "it has no trajectories with their rate; export them with it")
        names, units = ([cell for cell in cells_of(head[k], found[1]) if cell] for k in (1, 3))
        rows = takewhile(lambda line: not SECTION.fullmatch(line[1]), lines)
        frames, places = read_rows(file, rows, found[1], names, wanted, 0)
    return Recording(names, places, (frames - 1) / number_of(stated[0]), "".join(units[:1]))
