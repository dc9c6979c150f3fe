"""What several commands do first: load the model, and analyse or move it."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable

import mbkin
from mbkin._errors import InputError, MbkinError
from mbkin.analysis._analysis import Analysis
from mbkin.cli._console import Console
from mbkin.cli.arguments._names import coordinate_names
from mbkin.cli.arguments._values import once_each
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Motion, MotionError
from mbkin.output.document._figures import amount
from mbkin.readers._load import load

# From this size on, the stages take long enough to be announced.
MANY_JOINTS = 10_000


def load_as_drawn(options: Namespace) -> Mechanism:
    return load(options.model, **once_each(options.parameter))


def load_model(options: Namespace, edit: Callable[[Mechanism], None] | None = None) -> Mechanism:
    """`edit` changes the model as it was drawn, before `--at` moves it."""
    mechanism = load_as_drawn(options)
    if edit is not None:
        edit(mechanism)
    if not options.at:
        return mechanism
    from mbkin.cli.drives._drives import at_pose

    return at_pose(mechanism, options.at, options.tolerance, getattr(options, "limits", None))


def analysed(
    options: Namespace, console: Console, mechanism: Mechanism | None = None
) -> tuple[Analysis, bool]:
    """With whether the model is so large that each stage is announced at once."""
    if mechanism is None:
        with console.waiting("still building the model"):
            mechanism = load_model(options)
    inputs, joints = coordinate_names(mechanism, options.inputs), len(mechanism.joints)
    built = f"{amount(len(mechanism.bodies) - 1, 'body', 'bodies')}, {amount(joints, 'joint')}"
    is_large = joints >= MANY_JOINTS
    with console.waiting(f"{built}; counting the degrees of freedom", at_once=is_large):
        result = mbkin.analyze(
            mechanism, tolerance=options.tolerance, inputs=inputs, budget=options.budget
        )
    return result, is_large


def wants_motion(options: Namespace) -> bool:
    settings = options.steps, options.follow, options.branch, options.drive_file, options.limits
    return bool(options.drive or options.rate) or any(setting is not None for setting in settings)


def followed_motion(
    options: Namespace, console: Console, mechanism: Mechanism | None = None
) -> tuple[Motion, MotionError | None]:
    """As much of the motion as there is, and what cut it short."""
    from mbkin.cli.drives._drives import read_drives, read_rates

    is_driven = bool(options.drive) or options.drive_file is not None
    if is_driven and options.follow is not None:
        raise InputError("--follow is for a motion with no drive; give --drive or --follow")
    mechanism = load_model(options) if mechanism is None else mechanism
    with console.waiting("still reading the drives"):
        drives = read_drives(mechanism, options, is_path=True)
    stop = None
    try:
        with console.progress("moving") as progress:
            motion = mbkin.move(
                mechanism,
                drives.values or None,
                steps=None if is_driven else options.steps,
                mode=options.follow,
                branch=options.branch,
                rates=read_rates(mechanism, options, drives) or None,
                tolerance=options.tolerance,
                progress=progress,
                poses=drives.poses or None,
                time=drives.time,
                limits=options.limits or "warn",
            )
    except MotionError as error:
        motion, stop = error.motion, error
    drives.annotate(motion)
    return motion, stop


def nonempty_motion(
    options: Namespace, console: Console, mechanism: Mechanism
) -> tuple[Motion, MotionError | None]:
    """The same, for work that needs at least one pose."""
    motion, stop = followed_motion(options, console, mechanism)
    if stop is not None and not len(motion):
        raise stop
    return motion, stop


def require_complete(stop: MotionError | None) -> None:
    if stop is not None:
        raise MbkinError(f"the motion was cut short after {amount(len(stop.motion), 'step')}")
