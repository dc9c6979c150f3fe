"""`mbkin clearance`."""

from __future__ import annotations

from argparse import Namespace

import mbkin
from mbkin.cli._console import Console
from mbkin.cli._delivery import deliver, picture_destination, printed, report_of
from mbkin.cli.commands._steps import followed_motion, load_model, require_complete, wants_motion
from mbkin.output.presenters._clearance import ClearancePresenter


def clearance(options: Namespace, console: Console) -> None:
    form, mechanism = picture_destination(options, ClearancePresenter.MARK), load_model(options)
    subject: mbkin.Motion | mbkin.Analysis
    stop = None
    # With no drive, a mechanism of one DOF goes its one way, and any other stays as it is.
    if not (moves := wants_motion(options)):
        subject = mbkin.analyze(mechanism, tolerance=options.tolerance)
        moves = not options.at and subject.mobility == 1
    if moves:
        subject, stop = followed_motion(options, console, mechanism)
        if stop is not None and not len(subject):
            raise stop
    with console.waiting("still checking the shapes"):
        found = mbkin.clearance(subject, options.checked or None)
        text = printed(report_of(found, options, stop=stop), options)
    deliver(found, text, form, options, console)
    require_complete(stop)
