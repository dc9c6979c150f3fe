"""`mbkin fit`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import mbkin
from mbkin._diagnostics import worded
from mbkin._errors import InputError
from mbkin._result import diagnose
from mbkin.cli._console import Console
from mbkin.cli._delivery import (
    deliver,
    ending,
    model_destination,
    picture_destination,
    printed,
    report_of,
)
from mbkin.cli._wording import COMMAND
from mbkin.cli.arguments._names import coordinate_names, set_limits
from mbkin.cli.arguments._values import Quantities, once_each
from mbkin.cli.commands._dask import cluster
from mbkin.cli.commands._steps import load_model
from mbkin.cli.drives._drives import Drives, read_drives
from mbkin.model._mechanism import Mechanism
from mbkin.output.presenters._fit import FitPresenter

_DEFAULT_STEPS = 21


def fit(options: Namespace, console: Console) -> None:
    if not options.target and options.target_file is None:
        raise InputError("give the targets: --target NAME=A,B,C, or --target-file FILE.csv")
    if not options.vary:
        raise InputError("say which nodes may move, as in --vary A B.z=0:2")
    if ending(options) == ".py":
        if options.save is not None:
            raise InputError("--save and -o both name a model file; leave out one of them")
        options.save, options.output = options.output, None
    if options.save is not None:
        model_destination(options.save, options)
    elif options.overwrite:
        raise InputError("--overwrite is for the file of --save; add --save FILE.py")
    options.drive_file = options.target_file  # It is never written over.
    form, mechanism = picture_destination(options, FitPresenter.MARK), load_model(options)
    set_limits(mechanism, options.limit)
    targets, drive = _targets(mechanism, options)
    with cluster(options) as client, console.progress("fitting") as progress:
        found = mbkin.fit(
            mechanism,
            targets.values,
            poses=targets.poses,
            drive=drive,
            vary=once_each((each.name, _bounds(each)) for each in options.vary),
            inputs=coordinate_names(mechanism, options.inputs),
            weights=once_each(options.weight),
            starts=options.starts,
            seed=options.seed,
            tolerance=options.tolerance,
            progress=progress,
            executor=client,
            workers=None if client else options.workers,
        )
    targets.annotate(found.motion)
    diagnose(found, [each for each in found.motion.diagnostics if each.code == "unit_assumed"])
    diagnose(found, targets.notes)
    saved = options.save and mbkin.save(found.mechanism, options.save, overwrite=options.overwrite)
    deliver(found, printed(report_of(found, options), options), form, options, console)
    if saved:
        remarks = [worded(each, COMMAND) for each in saved.diagnostics]
        console.say("\n".join([*remarks, f"Wrote {saved.path}"]))
    if any(each.code == "interrupted" for each in found.diagnostics):
        raise KeyboardInterrupt("this is the best design so far")


def _targets(mechanism: Mechanism, options: Namespace) -> tuple[Drives, dict[str, Any]]:
    """The targets and the drive are read as one table, which is then split."""
    given = [*options.target, *(each for each in options.drive if each.numbers)]
    steps, file = options.steps, options.target_file
    if ranged := [each for each in given if len(each.numbers) > 1]:
        if file is not None:
            raise InputError(
                f"{ranged[0].name}={ranged[0].text}: beside a --target-file, a coordinate has one "
                "value; to vary it, give it a column"
            )
        if len({len(each.numbers) for each in given if each.is_list}) > 1:
            raise InputError("each list has one value for each target; give them one length")
        steps = steps or (None if any(each.is_list for each in given) else _DEFAULT_STEPS)
    own = vars(options) | {"drive": given, "steps": steps}
    targets = read_drives(mechanism, Namespace(**own), is_path=False)
    names = dict.fromkeys(each.name for each in options.drive)
    if unknown := [name for name in names if name not in targets.values]:
        raise InputError(
            f"--drive {unknown[0]}: give a coordinate with its values, or the name of a column of "
            "the --target-file"
        )
    return targets, {name: targets.values.pop(name) for name in names}


def _bounds(given: Quantities) -> Any:
    if given.is_list:
        raise InputError(f"--vary {given.name}={given.text}: give LOW:HIGH, or one distance")
    values = given.values(is_angle=False)
    return values[0] if len(values) == 1 else tuple(values) or None
