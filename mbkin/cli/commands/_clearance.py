"""`mbkin clearance`."""

from __future__ import annotations

from argparse import Namespace

import mbkin
from mbkin.cli._console import Console
from mbkin.cli._delivery import deliver, picture_destination, printed, report_of
from mbkin.cli.commands._steps import load_model, nonempty_motion, require_complete, wants_motion
from mbkin.output.presenters._clearance import ClearancePresenter


def clearance(options: Namespace, console: Console) -> None:
    form, mechanism = picture_destination(options, ClearancePresenter.MARK), load_model(options)
    subject: mbkin.Motion | mbkin.Analysis
    stop = None
    if not (moves := wants_motion(options)):
        subject = mbkin.analyze(mechanism, tolerance=options.tolerance)
        moves = not options.at and _has_one_motion(subject)
    if moves:
        subject, stop = nonempty_motion(options, console, mechanism)
    with console.waiting("still checking the shapes"):
        found = mbkin.clearance(subject, options.checked or None)
        text = printed(report_of(found, options, stop=stop), options)
    deliver(found, text, form, options, console)
    require_complete(stop)


def _has_one_motion(result: mbkin.Analysis) -> bool:
    """Whether it needs no drive to say how it moves. Idle spins beside that motion do not count."""
    return (result.mobility - result.idle or result.idle) == 1 and result.verdict != "shaky"
