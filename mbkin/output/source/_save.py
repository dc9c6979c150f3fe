"""`save`: keep a mechanism as a model file, or hand it to another program."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from mbkin._diagnostics import Diagnostic, warning
from mbkin._errors import InputError, ModelError, OutputError
from mbkin._remedies import do
from mbkin._result import raise_warnings
from mbkin._words import listed
from mbkin.model._mechanism import Mechanism, store_of
from mbkin.model.curves._curve import Curve
from mbkin.model.store._ledger import KIND_OF
from mbkin.motion._pose_set import PoseSet
from mbkin.output.files._csv import csv_bytes
from mbkin.output.files._writing import (
    Place,
    Written,
    as_path,
    require_free,
    write_file,
    written_to,
)
from mbkin.output.source._calls import Calls
from mbkin.output.source._script import Script
from mbkin.output.source._shape_calls import ShapeCalls
from mbkin.readers.parsing._size_limits import MAX_BYTES

_ENDINGS = ".py", ".xml", ".urdf", ".sdf", ".fold"
# A cam's table has a point for about every half degree.
_POINTS = 721


def save(
    mechanism: Mechanism | PoseSet | Curve,
    file: Place,
    *,
    overwrite: bool = False,
    unit: str | None = None,
    actuators: Sequence[str] | None = None,
) -> Written:
    """Write a mechanism as a Python model file, as MJCF, URDF or SDF, or a sheet as FOLD.

    A Python file keeps every number to its last digit. The others hold the closed mechanism in its
    reference pose. Meshes are named by their path from the new file.

    Parameters
    ----------
    mechanism : Mechanism
        For FOLD it may be a Motion, whose steps become the frames. A Curve is written as a .csv
        table of points for CAD.
    file : str or path
        Its ending chooses the format: .py, .xml (MJCF), .urdf, .sdf or .fold.
    overwrite : bool
        Whether a file that exists may be replaced.
    unit : str, optional
        The model's unit of length, which is scaled to metres: "um", "mm", "cm", "m", "in" or "ft".
    actuators : list of str, optional
        The hinges, slides and distances that are driven. They stay in the tree, and in MJCF each
        gets a position servo. By default they are the limited distances, then the inputs.

    Returns
    -------
    Written
        The `path`, and `notes` on what was assumed or could not be kept.

    Raises
    ------
    OutputError
        If the format cannot hold something on which the motion depends.

    Examples
    --------
    >>> import mbkin
    >>> m = mbkin.move(mbkin.load("four_bar"), {"input": [0.5]}).at(0)
    >>> written = mbkin.save(m, "turned.py")
    >>> mbkin.load(written.path).joints["input"] == m.joints["input"]
    True
    >>> mbkin.analyze(mbkin.load(mbkin.save(m, "turned.xml", unit="cm").path)).mobility
    1
    """
    if isinstance(mechanism, Curve):
        if unit is not None or actuators is not None:
            raise InputError(
                "a curve's table keeps the curve's own unit; leave out unit and actuators"
            )
        return _save_points(mechanism, file, overwrite)
    if not isinstance(mechanism, Mechanism | PoseSet):
        raise _no_mechanism(mechanism)
    path = free_path(file, overwrite)
    ending, folder = path.suffix.lower(), os.path.dirname(os.path.realpath(path))
    check_options(ending, unit, actuators)
    m = mechanism if isinstance(mechanism, Mechanism) else mechanism.mechanism
    if m is not mechanism and ending != ".fold":
        raise _no_mechanism(mechanism)
    if ending == ".py":
        text, notes = _model_file(m, folder)
        content = text.encode()
    else:
        # These need the analysis, which takes a while to import.
        from mbkin.output.exchange._formats import fold_file, robot_file

        names = [actuators] if isinstance(actuators, str) else actuators
        is_fold = ending == ".fold"
        content, notes = (
            fold_file(mechanism, unit) if is_fold else robot_file(m, ending, folder, unit, names)
        )
    if len(content) > MAX_BYTES and ending == ".py":
        raise OutputError(
            f"{m.name!r} would take {len(content) >> 20} MiB, and load reads at most "
            f"{MAX_BYTES >> 20} MiB; keep the program or the file that made it"
        )
    # A large model takes a while, and the place may have been taken meanwhile.
    written = written_to(write_file(free_path(path, overwrite), content), notes)
    raise_warnings(m.name, notes)
    return written


def _save_points(curve: Curve, file: Place, overwrite: bool) -> Written:
    if not isinstance(file, str | os.PathLike) or Path(file).suffix.lower() != ".csv":
        raise InputError(f"{file}: a curve is written as a table of points; end its name in .csv")
    columns = curve.table(_POINTS)
    rows = ["xyz", *zip(*(columns[axis].tolist() for axis in "xyz"), strict=True)]
    return written_to(write_file(free_path(file, overwrite, (".csv",)), csv_bytes(rows)), [])


def _no_mechanism(given: object) -> InputError:
    return InputError(
        f"save takes a Mechanism, not {type(given).__name__}; "
        "an analysis has its .mechanism, and a motion one .at(step)"
    )


def check_options(ending: str, unit: str | None, actuators: Sequence[str] | None) -> None:
    if unit is not None and ending == ".py":
        raise InputError("a Python file keeps the model's own unit; leave the unit out")
    if actuators is not None and ending in (".py", ".fold"):
        raise InputError(f"a {ending} file has no actuators; leave them out")


def free_path(file: Place, overwrite: bool, endings: Sequence[str] = _ENDINGS) -> Path:
    """Where a model may be written."""
    require_free(file, None)
    path = as_path(file)
    if path.suffix.lower() not in endings:
        raise InputError(
            f"{path}: the ending chooses the format; end its name in .py, "
            "or in .xml (MJCF), .urdf, .sdf or .fold"
        )
    # Writing makes missing folders, so "new/../model.py" can name a file that exists.
    if not overwrite and (os.path.lexists(path) or os.path.lexists(os.path.realpath(path))):
        raise OutputError(f"{path} exists", code="file_exists", remedy=do("overwrite"))
    return path


def _model_file(m: Mechanism, folder: str) -> tuple[str, list[Diagnostic]]:
    try:
        script = Script(m.name, m.dim)
        calls = Calls(m, script)
        calls.write_records()
        notes = ShapeCalls(m, script, folder).write()
        calls.write_notes()
    except (ModelError, KeyError) as error:
        cause = f"it names {error}, which it lacks" if isinstance(error, KeyError) else error
        raise ModelError(f"{m.name!r} cannot be written as a model file: {cause}") from None
    made, own = store_of(script.made), store_of(m)
    keys = ((kind, name) for kind in KIND_OF.values() for name in own.names(kind))
    if changed := [key[1] for key in keys if made.find(*key) != own.find(*key)]:
        notes.insert(
            0,
            warning(
                "not_saved_exactly",
                f"The file does not give back {listed(changed)} exactly.",
                changed,
            ),
        )
    return script.text(), notes
