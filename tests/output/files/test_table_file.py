"""Tables are replaced only while they are as mbkin wrote them, and by one run at a time."""

import errno
import os
import shutil
import sys

import pytest
from support.commands import run

from mbkin import OutputError
from mbkin.output.files._table_file import table_file, write_table

MARK = b"step,held,"
TABLE = b"step,held,effort:a\r\n0,True,1.5\r\n1,True,2.5\r\n"
NEWER = b"step,held,effort:a\r\n0,True,7.0\r\n"
SWEEP = b"point,status,width,reason\r\n0,ok,1,\r\n1,failed,-1,too thin\r\n"
RESHAPED = [
    TABLE.replace(b"\r\n", b",mine\r\n"),
    TABLE + b"checked on site\r\n",
    TABLE.replace(b"\r\n", b"\n"),
    b"\xef\xbb\xbf" + TABLE,
    TABLE.replace(b"1.5", b"\xb5"),
]
COMMANDS = [
    "solve slider_crank --drive C.x=2.5",
    "assemblies four_bar --drive input=30deg",
    "forces truss --gravity 0,-1",
    "forces slider_crank --force slider@C=1,0 --drive input=0:1rad --steps 2",
    "sensitivity slider_crank C.x",
    "sensitivity slider_crank C.x --point 0.01",
    "influence three_hinged_arch left_foot --force x",
]


@pytest.mark.parametrize("edited", [*RESHAPED, TABLE.replace(b"1.5", b"1.6"), TABLE[:-12]])
def test_any_edit_keeps_a_table(tmp_path, edited):
    file = write_table(tmp_path / "t.csv", TABLE, MARK)
    file.write_bytes(edited)
    with pytest.raises(OutputError, match=r"t\.csv is in the way"):
        write_table(file, NEWER, MARK)
    assert file.read_bytes() == edited
    file.unlink()
    assert write_table(file, NEWER, MARK).read_bytes() == NEWER


@pytest.mark.parametrize("name", ["t.csv", "t" * 251 + ".csv"], ids=len)
def test_a_table_is_known_in_a_copy_of_its_folder(tmp_path, name):
    write_table(tmp_path / "old" / name, b"step,held,unusual\n", MARK)
    shutil.copytree(tmp_path / "old", tmp_path / "new")
    assert write_table(tmp_path / "new" / name, NEWER, MARK).read_bytes() == NEWER


@pytest.mark.parametrize(
    "content",
    [*RESHAPED, SWEEP.replace(b"\r\n", b",x\r\n"), SWEEP.replace(b"ok,1,", b"ok,1,the best")],
)
def test_a_table_without_a_record_stays_if_its_form_shows_an_edit(tmp_path, content):
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(OutputError, match="in the way"):
        write_table(tmp_path / "t.csv", NEWER, b",")
    assert os.listdir(tmp_path) == ["t.csv"]
    assert (tmp_path / "t.csv").read_bytes() == content


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.slow
def test_each_command_replaces_its_own_table_with_or_without_a_record(tmp_path, command):
    file, copy = tmp_path / "t.csv", tmp_path / "copy.csv"
    assert run(*command.split(), "-o", file).status == 0
    shutil.copy(file, copy)
    assert run(*command.split(), "-o", copy).status == run(*command.split(), "-o", file).status == 0
    edited = file.read_bytes().removesuffix(b"\r\n") + b"1\r\n"
    file.write_bytes(edited)
    status, _, err = run(*command.split(), "-o", file)
    assert (status, file.read_bytes()) == (1, edited)
    assert "t.csv is in the way" in err


def test_a_users_file_with_the_name_of_the_record_stays(tmp_path):
    (tmp_path / ".t.csv.mbkin").write_bytes(b"mine")
    with pytest.raises(OutputError, match=r"\.t\.csv\.mbkin is in the way"):
        write_table(tmp_path / "t.csv", TABLE, MARK)
    assert (tmp_path / ".t.csv.mbkin").read_bytes() == b"mine"


@pytest.mark.parametrize("arrives", [False, True])
def test_a_table_is_still_ours_after_a_run_that_was_cut_off(tmp_path, monkeypatch, arrives):
    file, replace = write_table(tmp_path / "t.csv", TABLE, MARK), os.replace

    def cut_off(source, target):
        if arrives:
            replace(source, target)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", cut_off)
        with pytest.raises(KeyboardInterrupt):
            write_table(file, NEWER, MARK)
    assert write_table(file, TABLE, MARK).read_bytes() == TABLE


@pytest.mark.skipif(sys.platform == "win32", reason="uses flock")
def test_without_locks_a_run_stops_once_another_has_taken_its_table(tmp_path, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", no_locks)
    with table_file(tmp_path / "t.csv", MARK) as first:
        first.write(TABLE)
        write_table(tmp_path / "t.csv", NEWER, MARK)
        assert not first.append(b"2,True,3.5\r\n")
        with pytest.raises(OutputError, match="in the way"):
            first.write(TABLE)
    assert (tmp_path / "t.csv").read_bytes() == NEWER
