import csv
import errno
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mbkin import OutputError
from mbkin.output.files._csv import csv_bytes
from mbkin.output.files._writing import MANIFEST, write_file, write_folder

LONG = {"scene.pvd": b"long", "view.py": b"one", "data/0": b"a", "data/1": b"b", "more/0": b"c"}
SHORT = {"scene.pvd": b"short", "view.py": b"two", "data/0": b"d", "other/0": b"e"}
FAULTS = [
    (OSError(errno.ENOSPC, "No space left on device"), OutputError),
    (PermissionError(errno.EACCES, "Permission denied"), OutputError),
    (KeyboardInterrupt(), KeyboardInterrupt),
]


def contents(folder):
    """Every file's bytes, and None for every folder."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


def files(folder):
    return {name: data for name, data in contents(folder).items() if data and name != MANIFEST}


def fail_once(patch, owner, name, fault, call, *, afterwards=False):
    """Make the call-th use of a function raise. Returns the list of calls so far."""
    original, calls = getattr(owner, name), []

    def failing(*args, **options):
        calls.append(args)
        if len(calls) != call + 1:
            return original(*args, **options)
        if afterwards:
            original(*args, **options)
        raise fault

    patch.setattr(owner, name, failing)
    return calls


def test_a_second_export_removes_stale_files_and_keeps_the_users(tmp_path):
    write_folder(tmp_path, LONG.items())
    mine = {"notes.txt": b"mine", "data/2": b"mine too", "data/1": b"edited by me"}
    for name, content in mine.items():
        (tmp_path / name).write_bytes(content)
    write_folder(tmp_path, SHORT.items())
    assert files(tmp_path) == SHORT | mine
    assert not (tmp_path / "more").exists()


@pytest.mark.parametrize("exported_before", [False, True])
@pytest.mark.parametrize("name", ["scene.pvd", "view.py", "data/0", MANIFEST])
def test_a_users_file_in_the_way_stops_the_export(tmp_path, name, exported_before):
    if exported_before:
        write_folder(tmp_path, LONG.items())
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(b"mine")
    before = contents(tmp_path)
    with pytest.raises(OutputError, match=f"{Path(name).name} is in the way"):
        write_folder(tmp_path, SHORT.items())
    assert contents(tmp_path) == before


def test_a_users_file_named_like_our_folder_stays(tmp_path):
    (tmp_path / "data").write_bytes(b"mine")
    with pytest.raises(OutputError):
        write_folder(tmp_path, SHORT.items())
    assert contents(tmp_path) == {"data": b"mine"}


def test_a_manifest_cannot_reach_outside_its_folder(tmp_path):
    out, outside = tmp_path / "out", tmp_path / "outside"
    write_folder(out, LONG.items())
    outside.write_bytes(LONG["view.py"])
    manifest = json.loads((out / MANIFEST).read_text())
    (listed,) = manifest.values()
    listed["../outside"] = listed[str(outside)] = listed["view.py"]
    (out / MANIFEST).write_text(json.dumps(manifest))
    write_folder(out, SHORT.items())
    assert outside.read_bytes() == LONG["view.py"]


@pytest.mark.parametrize(("fault", "raised"), FAULTS)
@pytest.mark.parametrize("afterwards", [False, True])
@pytest.mark.parametrize(
    ("owner", "name", "calls"),
    [(Path, "write_bytes", len(SHORT) + 1), (os, "replace", len(LONG) + len(SHORT) + 2)],
)
def test_a_fault_at_any_moment_leaves_the_earlier_export_whole(
    tmp_path, fault, raised, afterwards, owner, name, calls
):
    write_folder(tmp_path, LONG.items())
    before = contents(tmp_path)
    for call in range(calls):
        with pytest.MonkeyPatch.context() as patch:
            fail_once(patch, owner, name, fault, call, afterwards=afterwards)
            with pytest.raises(raised) as caught:
                write_folder(tmp_path, SHORT.items())
        assert "\n" not in str(caught.value)
        assert contents(tmp_path) == before


def test_repeated_ctrl_c_cannot_stop_the_way_back(tmp_path, monkeypatch):
    write_folder(tmp_path, LONG.items())
    before, replace, calls = contents(tmp_path), os.replace, []

    def interrupted(source, target):
        replace(source, target)
        calls.append(source)
        if len(calls) > 7:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(os, "replace", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_folder(tmp_path, SHORT.items())
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, handler)
    assert contents(tmp_path) == before


def test_files_that_cannot_be_put_back_are_kept_and_named(tmp_path, monkeypatch):
    write_folder(tmp_path, LONG.items())
    for call in (2, 3):
        fail_once(monkeypatch, os, "replace", OSError(errno.EIO, "Input/output error"), call)
    with pytest.raises(OutputError, match=r"back from .*old"):
        write_folder(tmp_path, SHORT.items())
    assert set(LONG.values()) <= set(contents(tmp_path).values())


def test_a_failed_first_export_leaves_nothing(tmp_path):
    def failing():
        yield "scene.pvd", b"new"
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_folder(tmp_path / "a" / "b", failing())
    assert contents(tmp_path) == {}


@pytest.mark.parametrize(("fault", "raised"), FAULTS)
def test_a_fault_leaves_the_earlier_file_whole(tmp_path, monkeypatch, fault, raised):
    write_file(tmp_path / "page", b"old")
    fail_once(monkeypatch, Path, "write_bytes", fault, 0, afterwards=True)
    with pytest.raises(raised):
        write_file(tmp_path / "page", b"new")
    assert contents(tmp_path) == {"page": b"old"}


def test_a_marked_file_replaces_only_its_like(tmp_path):
    write_file(tmp_path / "new" / "page", b"<ours> 1", mark=b"<ours>")
    write_file(tmp_path / "new" / "page", b"<ours> 2", mark=b"<ours>")
    (tmp_path / "model.py").write_bytes(b"mine")
    with pytest.raises(OutputError, match="in the way"):
        write_file(tmp_path / "model.py", b"<ours>", mark=b"<ours>")
    assert files(tmp_path) == {"new/page": b"<ours> 2", "model.py": b"mine"}


def test_places_that_cannot_be_written_are_named(tmp_path):
    (tmp_path / "file").write_bytes(b"mine")
    for place in (tmp_path / "file", tmp_path / "file" / "below", "", "a\0b", None):
        with pytest.raises(OutputError, match="cannot write"):
            write_folder(place, SHORT.items())
    with pytest.raises(OutputError, match="it is a folder"):
        write_file(tmp_path, b"new")
    assert contents(tmp_path) == {"file": b"mine"}


def read_csv(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8"), newline="")))


def test_csv_keeps_numbers_as_numbers_and_formulas_as_text():
    row = ["=1+1", "+a", "-a", "@a", " =a", 'ω,"\n', "\x00\ud800", -1, np.float64(-0.1), None]
    assert read_csv(csv_bytes([row])) == [
        ["'=1+1", "'+a", "'-a", "'@a", "' =a", 'ω,"\n', r"\x00\ud800", "-1", "-0.1", ""]
    ]


@given(st.lists(st.text(st.characters()), min_size=2), st.floats(allow_nan=False))
def test_csv_has_one_cell_for_each_value(names, number):
    ((*cells, last),) = read_csv(csv_bytes([[*names, number]]))
    assert len(cells) == len(names)
    assert not any(cell.strip().startswith(tuple("=+-@")) for cell in cells)
    assert float(last) == number


def test_a_way_round_by_a_new_folder_does_not_reach_another_file(tmp_path):
    (tmp_path / "mine.csv").write_text("mine")
    with pytest.raises(OutputError, match="in the way"):
        write_file(tmp_path / "new" / ".." / "mine.csv", b"ours", mark=b"ours")
    assert (tmp_path / "mine.csv").read_text() == "mine"


KILLED = """
import os, sys
from mbkin.output.files._writing import write_folder
write_folder(sys.argv[1], [("data/0", b"half"), ("view.py", lambda path: os._exit(9))])
"""


def test_the_next_export_clears_what_a_killed_one_left_and_nothing_else(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED, tmp_path], check=False)
    (left,) = tmp_path.glob(".mbkin-partial-*")
    mine = {".mbkin-partial-notes/new/a": b"mine", f".mbkin-partial-{'0' * 12}/a": b"mine too"}
    for name, content in mine.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_bytes(content)
    write_folder(tmp_path, SHORT.items())
    assert not left.exists()
    assert files(tmp_path) == SHORT | mine


def test_a_running_export_is_not_disturbed_by_another(tmp_path):
    def slowly():
        for item in LONG.items():
            yield item
            with pytest.raises(OutputError, match="another run is writing"):
                write_folder(tmp_path, SHORT.items())

    write_folder(tmp_path, slowly())
    assert files(tmp_path) == LONG
    assert [path.name for path in tmp_path.glob(".*")] == [MANIFEST]


def test_an_edit_made_during_an_export_stays(tmp_path):
    def slowly():
        yield from SHORT.items()
        (tmp_path / "view.py").write_bytes(b"mine")

    write_folder(tmp_path, LONG.items())
    with pytest.raises(OutputError, match=r"view\.py is in the way"):
        write_folder(tmp_path, slowly())
    assert files(tmp_path) == LONG | {"view.py": b"mine"}
