"""`mbkin assemblies`."""

from __future__ import annotations

import re
from argparse import Namespace

from mbkin._errors import InputError, OutputError
from mbkin.cli import _commands
from mbkin.cli._console import Console
from mbkin.cli._destination import deliver, require_output
from mbkin.cli._drives import Drives, read_drives
from mbkin.cli._solve import reported
from mbkin.model._mechanism import Mechanism
from mbkin.motion._assemblies import Assemblies, assemblies
from mbkin.output.report._poses import far_balls
from mbkin.output.scene._assembly_readings import HEADINGS, AssemblyReadings

# Only a file with this in its header is replaced.
_MARK = ",".join(HEADINGS).encode()
# The remarks of a result name Python's arguments.
_FLAGS = {"a larger one goes on": "a larger --budget goes on", "a tolerance of": "--tolerance"}
_TO_GIVE = re.compile(r"; give (?:a value|values) for ")


def run_assemblies(options: Namespace, console: Console) -> None:
    is_drawn = require_output(options, _MARK, can_draw=True)
    mechanism = _commands._load(options)
    drives = _one_of_each(mechanism, options)
    found = _found(mechanism, drives, options, console)
    with console.waiting("still following the circuits"):
        if options.circuits:
            _ = found.circuits
        readings = AssemblyReadings(found)
    text = reported(found, options, console)
    if is_drawn and not len(found):
        console.show(text)
        raise OutputError(f"there is no assembly to draw, so {options.output} was not written")
    # The text lists no ball's angles, so it has not warned of those in the table.
    notes = [] if options.json or options.full else far_balls(found)
    deliver(found, text, readings.rows, _MARK, options, console, notes)


def _one_of_each(mechanism: Mechanism, options: Namespace) -> Drives:
    cure = "assemblies takes one value of each; mbkin solve finds one pose for each of many"
    for quantities in options.drive:
        if len(quantities.numbers) > 1:
            raise InputError(f"--drive {quantities.name}={quantities.text}: {cure}")
    drives = read_drives(mechanism, options, is_path=False)
    if drives.count > 1:
        raise InputError(f"{options.drive_file} has {drives.count:,} rows, but {cure}")
    return drives


def _found(
    mechanism: Mechanism, drives: Drives, options: Namespace, console: Console
) -> Assemblies:
    try:
        with console.progress("assembling") as progress:
            found = assemblies(
                mechanism,
                drives.values,
                poses=drives.poses,
                tolerance=options.tolerance,
                budget=options.budget,
                progress=progress,
            )
    except InputError as error:
        if not _TO_GIVE.search(str(error)):
            raise
        raise InputError(f"{error}, with --drive NAME=VALUE") from None
    if options.circuits and len(found._route.drive.channels) != 1:
        found.notes.append("There are no circuits to follow, since they take exactly one value.")
    for old, new in _FLAGS.items():
        found.notes[:] = [type(note)(note.replace(old, new)) for note in found.notes]
    drives.annotate(found)
    return found
