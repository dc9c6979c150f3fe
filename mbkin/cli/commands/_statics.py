"""`mbkin forces`, `mbkin sensitivity` and `mbkin influence`."""

from __future__ import annotations

from argparse import Namespace
from contextlib import suppress
from typing import Any

import mbkin
from mbkin._errors import InputError
from mbkin.analysis._analysis import Analysis, analyze
from mbkin.cli._console import Console
from mbkin.cli._delivery import (
    TABLE,
    deliver,
    destination,
    is_file,
    picture_destination,
    printed,
    report_of,
)
from mbkin.cli.arguments._loads import add_loads, sized
from mbkin.cli.arguments._names import coordinate_names, names_angle
from mbkin.cli.arguments._tolerances import KINDS, read_tolerances
from mbkin.cli.commands._steps import (
    analysed,
    load_model,
    nonempty_motion,
    require_complete,
    wants_motion,
)
from mbkin.model._mechanism import Mechanism
from mbkin.model.joints._freedom import AXES
from mbkin.model.joints._kinds import kind_of
from mbkin.motion._motion import Motion, MotionError
from mbkin.output.presenters.statics._forces import ForcesPresenter
from mbkin.output.presenters.statics._influence import InfluencePresenter
from mbkin.output.presenters.statics._sensitivity import SensitivityPresenter


def forces(options: Namespace, console: Console) -> None:
    form = picture_destination(options, ForcesPresenter.MARK)
    mechanism = load_model(options, lambda model: add_loads(model, options))
    result, stop = _poses(mechanism, options, console)
    with console.waiting("still balancing the loads"):
        found = mbkin.forces(result, coordinate_names(mechanism, options.actuators))
        text = printed(report_of(found, options, stop=stop), options)
    deliver(found, text, form, options, console)
    require_complete(stop)


def sensitivity(options: Namespace, console: Console) -> None:
    if is_file(options):
        raise InputError(f"-o {options.output}: a sensitivity has no picture; give FILE.csv")
    form = destination(options, TABLE, SensitivityPresenter.MARK)
    if options.body and any(getattr(options, kind) for kind in KINDS):
        raise InputError("--body is for the derivatives; give tolerances as JOINT@BODY=VALUE")
    mechanism = load_model(options)
    names_angle(mechanism, options.coordinate)  # A misspelt name need not wait for the motion.
    result, stop = _poses(mechanism, options, console)
    with console.waiting("still differentiating"):
        slopes = mbkin.sensitivity(
            result, options.coordinate, coordinate_names(mechanism, options.actuators)
        )
        tolerances = read_tolerances(slopes, options)
        found = slopes.stack_up(**tolerances) if tolerances else slopes
        text = printed(report_of(found, options, stop=stop), options)
    deliver(found, text, form, options, console)
    require_complete(stop)


def influence(options: Namespace, console: Console) -> None:
    form = picture_destination(options, InfluencePresenter.MARK)
    mechanism = load_model(options)
    joint = mechanism.joints.get(options.joint)
    component = _component(options, mechanism.dim)
    if options.section is not None or options.component is not None:
        component |= {"section": options.section, "component": options.component}
    if joint is not None and not kind_of(joint).is_rod and not component:
        raise InputError(
            f"{options.joint!r} is a {joint.kind} joint; choose a component, as in --force y or "
            "--moment z"
        )
    with console.waiting("still working"):
        line = mbkin.influence(
            _held(mechanism, options, console), options.joint, **component, path=options.path
        )
        text = printed(report_of(line, options), options)
    deliver(line, text, form, options, console)


def _component(options: Namespace, dim: int) -> dict[str, Any]:
    kind = "force" if options.moment is None else "moment"
    if (given := getattr(options, kind)) is None:
        return {}
    axes = AXES if dim == 3 else AXES[:2] if kind == "force" else AXES[2:]
    if isinstance(given, str):
        if given not in axes:
            raise InputError(f"--{kind} {given}: in the plane, choose {' or '.join(axes)}")
        given = tuple(float(axis == given) for axis in axes)
    direction = sized(given, len(axes), f"--{kind}")
    return {kind: direction if len(axes) > 1 else direction[0]}


def _poses(
    mechanism: Mechanism, options: Namespace, console: Console
) -> tuple[Analysis | Motion, MotionError | None]:
    """One pose, or as much of the motion as there is, with what cut it short."""
    if not wants_motion(options):
        return _held(mechanism, options, console), None
    if options.inputs:
        raise InputError(
            "--inputs holds one pose, so it does not go with a motion; leave out one of them, or "
            "name the --actuators that carry the load"
        )
    return nonempty_motion(options, console, mechanism)


def _held(mechanism: Mechanism, options: Namespace, console: Console) -> Analysis:
    """Without `--inputs`, the joints or measures that set the pose hold it too, if they can."""
    names = [quantities.name for quantities in options.at]
    inner = {*mechanism.joints, *mechanism.measures} if names and not options.inputs else set()
    if inner and all(inner & {name, name.rpartition(".")[0]} for name in names):
        with suppress(InputError):
            return analyze(mechanism, tolerance=options.tolerance, inputs=names)
    return analysed(options, console, mechanism)[0]
