"""Sweeps on real processes: the default workers, and a Dask cluster on loopback."""

import csv
import io
import os
import signal
import sys

import pytest
from support.commands import finish, model_file, run, start

TROUBLED = """
import os, time
import mbkin

def build(fate):
    if fate == "crash":
        os._exit(1)
    if fate == "hang":
        print(os.getpid(), flush=True)
        time.sleep(100)
    return mbkin.load("bennett")
"""

MEASURE = """
import os

def process(result):
    return {"process": os.getpid()}
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_a_crash_fails_one_point_and_ctrl_c_keeps_the_rows(tmp_path):
    model, table = model_file(tmp_path, TROUBLED), tmp_path / "table.csv"
    arguments = "sweep", model, "--grid", "fate=fine,crash,fine,hang,fine", "--workers", 1
    process = start(*arguments, "-o", table, start_new_session=True)
    worker = int(next(line for line in process.stderr if line.strip().isdigit()))
    os.killpg(process.pid, signal.SIGINT)  # As a terminal does: to the workers too.
    assert finish(process) == (130, "", f"mbkin: interrupted; {table} holds 3 of 5 points\n")
    rows = list(csv.DictReader(io.StringIO(table.read_text())))
    assert [row["redundant"] for row in rows] == ["3", "", "3"]
    assert "process died" in rows[1]["reason"]
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_every_point_failing_is_a_fault():
    status, out, err = run("sweep", "four_bar", "--grid", "crank=-1,0", "--workers", 1)
    assert status == 1
    assert [row["status"] for row in csv.DictReader(io.StringIO(out))] == ["failed", "failed"]
    assert "every point failed" in err


@pytest.mark.slow
def test_a_dask_cluster(tmp_path):
    pytest.importorskip("distributed")
    measure = f"{model_file(tmp_path, MEASURE)}:process"
    grid = "--grid", "rise=0,1", "--grid", "span=4,-1", "--measure", measure
    process = start(
        "sweep", "three_hinged_arch", *grid, "--dask", "local", "--workers", 1, "--json"
    )
    outcome = finish(process)
    assert outcome.status == 0
    rows = outcome.data["rows"]
    assert [row["verdict"] for row in rows] == ["shaky", None, "rigid", None]
    assert rows[0]["process"] not in (None, process.pid)
    assert "span must be" in rows[1]["reason"]


def test_dask_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = run("sweep", "four_bar", "--grid", "crank=1", "--dask", "local")
    assert status == 1
    assert 'extra "dask"' in err


TOOLS = """
import functools, threading
guard = threading.Lock()  # It cannot be pickled.

@functools.cache
def square(x):
    return x * x
"""


@pytest.mark.parametrize(
    "source",
    [
        "from tools import square\ndef area(r): return {'area': square(r.mobility + 2)}",
        "def area(r):\n    import tools\n    return {'area': tools.square(r.mobility + 2)}",
    ],
    ids=["at the top", "in the function"],
)
def test_a_measure_imports_the_files_beside_it(tmp_path, source):
    model_file(tmp_path, TOOLS, "tools.py")
    measure = f"{model_file(tmp_path, source, 'study.py')}:area"
    words = "sweep", "four_bar", "--grid", "crank=0.9,1", "--workers", 1, "--json"
    assert [row["area"] for row in run(*words, "--measure", measure).data["rows"]] == [9, 9]
    assert sorted(os.listdir(tmp_path)) == ["study.py", "tools.py"]
    assert "tools" not in sys.modules


def test_the_table_of_a_killed_sweep_is_replaced(tmp_path):
    table, model = tmp_path / "table.csv", model_file(tmp_path, TROUBLED)
    words = "sweep", model, "--workers", 1, "-o", table, "--grid"
    with start(*words, "fate=fine,fine,hang") as process:
        next(line for line in process.stderr if line.strip().isdigit())
        process.kill()
    assert len(table.read_text().splitlines()) == 3
    assert run(*words, "fate=fine").status == 0
    assert len(table.read_text().splitlines()) == 2
