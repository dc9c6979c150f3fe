"""`mbkin forces`, `mbkin sensitivity` and `mbkin influence`."""

from __future__ import annotations

from argparse import Namespace
from contextlib import suppress
from typing import Any

from mbkin._errors import InputError
from mbkin.analysis._analysis import Analysis, analyze
from mbkin.analysis.statics._forces import forces
from mbkin.analysis.statics._influence import InfluenceLine, influence
from mbkin.analysis.statics._sensitivity import sensitivity
from mbkin.cli import _commands
from mbkin.cli._console import Console
from mbkin.cli._destination import deliver, require_output
from mbkin.cli._drives import reworded
from mbkin.cli._loads import add_loads, sized
from mbkin.cli._names import names_angle
from mbkin.cli._tolerances import KINDS, read_tolerances
from mbkin.model._kinds import AXES
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Motion, MotionError
from mbkin.output.files._csv import Rows
from mbkin.output.report import _statics_csv as tables
from mbkin.output.report._report import Report
from mbkin.output.report._statics import Forms, statics_forms

# The remarks of a result name Python's arguments.
_FLAGS = {
    "inputs= chooses": "--inputs chooses",
    "actuators as inputs": "actuators with --inputs",
    "give the motion a time or rates to add inertia": "--rate, or a --drive-file with a time "
    "column, adds inertia",
    "add force(), moment(), gravity() or spring()": "give --gravity, --force or --moment, or add "
    "loads to its file",
    "name a tolerance": "name a --tolerance",
}


def run_forces(options: Namespace, console: Console) -> None:
    require_output(options, tables.MARKS["forces"], can_draw=True)
    mechanism = _commands._load(options, lambda model: add_loads(model, options))
    result, stop = _poses(mechanism, options, console)
    with console.waiting("still balancing the loads"):
        found = forces(result)
        _reword(found.warnings, found.notes)
        text = _printed(statics_forms(found, options.body or None, stop), options)
    deliver(
        found, text, lambda: tables.forces_rows(found), tables.MARKS["forces"], options, console
    )
    _commands._require_complete(stop)


def run_sensitivity(options: Namespace, console: Console) -> None:
    require_output(options, tables.MARKS["sensitivity"], can_draw=False)
    if options.body and any(getattr(options, kind) for kind in KINDS):
        raise InputError("--body is for the derivatives; give tolerances as JOINT@BODY=VALUE")
    mechanism = _commands._load(options)
    names_angle(mechanism, options.coordinate)  # A misspelt name need not wait for the motion.
    result, stop = _poses(mechanism, options, console)
    with console.waiting("still differentiating"):
        found = sensitivity(result, options.coordinate)
        _reword(found.warnings)
        tolerances = read_tolerances(found, options)
        errors = found.stack_up(**tolerances) if tolerances else None
        forms = statics_forms(errors or found, options.body or None, stop)
        text = _printed(forms, options)

    def rows() -> Rows:
        return tables.stack_up_rows(errors, found) if errors else tables.sensitivity_rows(found)

    deliver(None, text, rows, tables.MARKS["sensitivity"], options, console)
    _commands._require_complete(stop)


def run_influence(options: Namespace, console: Console) -> None:
    require_output(options, tables.MARKS["influence"], can_draw=True)
    mechanism = _commands._load(options)
    joint = mechanism.joints.get(options.joint)
    component = _component(options, mechanism.dim)
    if joint is not None and joint.kind != "rod" and not component:
        raise InputError(
            f"{options.joint!r} is a {joint.kind} joint; choose a component, as in --force y or "
            "--moment z"
        )
    with console.waiting("still working"):
        line = influence(_held(mechanism, options, console), options.joint, **component)
        assert isinstance(line, InfluenceLine)
        text = _printed(statics_forms(line, options.body or None), options)
    deliver(
        line, text, lambda: tables.influence_rows(line), tables.MARKS["influence"], options, console
    )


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
    if not _commands._wants_motion(options):
        return _held(mechanism, options, console), None
    if options.inputs:
        raise InputError("--inputs holds one pose, and the drives a motion; leave out one of them")
    outcome = _commands._follow(options, console, mechanism)
    if isinstance(outcome, Motion):
        return outcome, None
    if not len(outcome.motion):
        raise outcome
    return outcome.motion, outcome


def _held(mechanism: Mechanism, options: Namespace, console: Console) -> Analysis:
    """Without `--inputs`, the joints or measures that set the pose hold it too, if they can."""
    names = [quantities.name for quantities in options.at]
    inner = {*mechanism.joints, *mechanism.measures} if names and not options.inputs else set()
    if inner and all(inner & {name, name.rpartition(".")[0]} for name in names):
        with suppress(InputError):
            return analyze(mechanism, tolerance=options.tolerance, inputs=names)
    return _commands._analyse(options, console, mechanism)


def _reword(*remarks: list[str]) -> None:
    for sentences in remarks:
        for old, new in _FLAGS.items():
            sentences[:] = [sentence.replace(old, new) for sentence in sentences]
        sentences[:] = [reworded(sentence, "--drive") for sentence in sentences]


def _printed(forms: Forms, options: Namespace) -> str:
    written = Report(*forms, options.full)
    return written.json if options.json else written.text
