"""`mbkin solve` and `mbkin assemblies`."""

from __future__ import annotations

from argparse import Namespace

import mbkin
from mbkin._diagnostics import note
from mbkin._errors import InputError, OutputError
from mbkin._result import diagnose
from mbkin.cli._console import Console
from mbkin.cli._delivery import (
    FILE,
    FOLDER,
    TABLE,
    deliver,
    destination,
    picture_destination,
    printed,
    report_of,
)
from mbkin.cli.commands._steps import load_model
from mbkin.cli.drives._drives import Drives, read_drives
from mbkin.model._mechanism import Mechanism
from mbkin.output.presenters.poses._poses import PosesPresenter, far_balls


def solve(options: Namespace, console: Console) -> None:
    mechanism = load_model(options)
    if not options.drive and options.drive_file is None:
        raise InputError("give the targets: --drive NAME=A,B,C, or --drive-file FILE.csv")
    with console.waiting("still reading the targets"):
        drives = read_drives(mechanism, options, is_path=False)
    form = destination(options, TABLE, PosesPresenter.MARK)
    with console.progress("solving") as progress:
        poses = mbkin.solve(
            mechanism,
            drives.values,
            poses=drives.poses,
            tolerance=options.tolerance,
            progress=progress,
            nearest=options.nearest,
        )
    drives.annotate(poses)
    with console.waiting("still working"):
        text = printed(report_of(poses, options), options)
    deliver(poses, text, form, options, console)


def assemblies(options: Namespace, console: Console) -> None:
    # Its solver is large, and `solve` should not wait for it.
    from mbkin.output.presenters.poses._assemblies import AssembliesPresenter

    form, mechanism = picture_destination(options, AssembliesPresenter.MARK), load_model(options)
    drives = _one_of_each(mechanism, options)
    with console.progress("assembling") as progress:
        found = mbkin.assemblies(
            mechanism,
            drives.values,
            poses=drives.poses,
            tolerance=options.tolerance,
            budget=options.budget,
            progress=progress,
        )
    with console.waiting("still following the circuits"):
        if options.circuits and found.circuits is None:
            words = "There are no circuits to follow, since they take exactly one value."
            diagnose(found, [note("no_circuits", words)])
        drives.annotate(found)
        # The text lists no ball's angles, but a table does.
        diagnose(found, far_balls(found) if form == TABLE else [])
        text = printed(report_of(found, options), options)
    if form in (FILE, FOLDER) and not len(found):
        console.show(text)
        raise OutputError(f"there is no assembly to draw, so {options.output} was not written")
    deliver(found, text, form, options, console)


def _one_of_each(mechanism: Mechanism, options: Namespace) -> Drives:
    cure = "assemblies takes one value of each; mbkin solve finds one pose for each of many"
    for quantities in options.drive:
        if len(quantities.numbers) > 1:
            raise InputError(f"--drive {quantities.name}={quantities.text}: {cure}")
    drives = read_drives(mechanism, options, is_path=False)
    if drives.count > 1:
        raise InputError(f"{options.drive_file} has {drives.count:,} rows, but {cure}")
    return drives
