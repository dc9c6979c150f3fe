"""`save`: keep a mechanism as a model file."""

from __future__ import annotations

import os
from pathlib import Path

from mbkin._diagnostics import Diagnostic, warning
from mbkin._errors import InputError, ModelError, OutputError
from mbkin._remedies import do
from mbkin._result import raise_warnings
from mbkin._words import listed
from mbkin.model._mechanism import Mechanism, store_of
from mbkin.model.store._ledger import KIND_OF
from mbkin.output.files._writing import Place, Written, require_free, write_file, written_to
from mbkin.output.source._calls import Calls
from mbkin.output.source._script import Script
from mbkin.output.source._shape_calls import ShapeCalls
from mbkin.readers.parsing._size_limits import MAX_BYTES


def save(mechanism: Mechanism, file: Place, *, overwrite: bool = False) -> Written:
    """Write a Python model file, to read and to edit, that loads to the same mechanism.

    Every number is kept to its last digit. Meshes are named by their path from the new file.

    Parameters
    ----------
    mechanism : Mechanism
    file : str or path
        It must end in .py.
    overwrite : bool
        Whether a file that exists may be replaced.

    Returns
    -------
    Written
        The `path`, and `notes` on what could not be kept.

    Examples
    --------
    >>> import mbkin
    >>> m = mbkin.move(mbkin.load("four_bar"), {"input": [0.5]}).at(0)
    >>> written = mbkin.save(m, "turned.py")
    >>> mbkin.load(written.path).joints["input"] == m.joints["input"]
    True
    """
    if not isinstance(mechanism, Mechanism):
        raise InputError(
            f"save takes a Mechanism, not {type(mechanism).__name__}; "
            "an analysis has its .mechanism, and a motion one .at(step)"
        )
    path = free_path(file, overwrite)
    text, notes = _model_file(mechanism, os.path.dirname(os.path.realpath(path)))
    content = text.encode()
    if len(content) > MAX_BYTES:
        raise OutputError(
            f"{mechanism.name!r} would take {len(content) >> 20} MiB, and load reads at most "
            f"{MAX_BYTES >> 20} MiB; keep the program or the file that made it"
        )
    # A large model takes a while, and the place may have been taken meanwhile.
    written = written_to(write_file(free_path(path, overwrite), content), notes)
    raise_warnings(mechanism.name, notes)
    return written


def free_path(file: Place, overwrite: bool) -> Path:
    """Where a model may be written."""
    require_free(file, None)
    path = Path(os.path.expanduser(file))
    if path.suffix.lower() != ".py":
        raise InputError(f"{path}: a model is written as a Python file; end its name in .py")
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
