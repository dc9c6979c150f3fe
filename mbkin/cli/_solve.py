"""`mbkin solve`."""

from __future__ import annotations

import os
from argparse import Namespace

from mbkin._errors import InputError
from mbkin.cli._console import Console
from mbkin.cli._drives import read_drives
from mbkin.model._mechanism import Mechanism
from mbkin.motion._solve import Poses, solve
from mbkin.output.files._writing import require_free
from mbkin.output.report._poses_csv import MARK, write_poses
from mbkin.output.report._report import report


def run_solve(mechanism: Mechanism, options: Namespace, console: Console) -> None:
    if not options.drive and options.drive_file is None:
        raise InputError("give the targets: --drive NAME=A,B,C, or --drive-file FILE.csv")
    with console.waiting("still reading the targets"):
        drives = read_drives(mechanism, options, is_path=False)
    if options.output is not None:
        require_apart(options.output, options.drive_file, "targets")
        require_free(options.output, MARK)
    with console.progress("solving") as progress:
        poses = solve(
            mechanism,
            drives.values,
            poses=drives.poses,
            tolerance=options.tolerance,
            progress=progress,
        )
    drives.annotate(poses)
    text = reported(poses, options, console)
    if options.output is None:
        console.show(text)
        return
    # The file is written first, so that a reader who closes the pipe does not lose it.
    with console.progress("writing") as progress:
        where = f"Wrote {write_poses(poses, options.output, progress)}"
    console.show(text if options.json else f"{text}\n\n{where}")
    if options.json:
        console.say(where)


def reported(poses: Poses, options: Namespace, console: Console) -> str:
    with console.waiting("still working"):
        written = report(
            poses,
            bodies=options.body or None,
            frames=options.frames,
            full=options.full,
            jacobian=options.jacobian,
        )
        return written.json if options.json else written.text


def require_apart(output: str, table: str | None, what: str) -> None:
    """An earlier result that now serves as the table may hold the user's own edits."""
    files = os.path.realpath(output), os.path.expanduser(table or "")
    if all(map(os.path.isfile, files)) and os.path.samefile(*files):
        raise InputError(f"{output} holds the {what}, and would be lost; write to another file")
