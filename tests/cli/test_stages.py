"""A long command says what it knows, and skips a stage for which there is no memory."""

import os
import subprocess
import sys
import time

import pytest
from support.commands import run

import mbkin
from mbkin import _memory
from mbkin.cli import _console
from mbkin.cli.commands import _steps

SHEET = "miura", "-p", "n=6"
# Each of the 25 inner vertices has 6 equations, on 60 creases, and one freedom is left.
COUNTS = "mobility 1, redundant 91"


def test_a_large_model_tells_its_counts_before_the_verdict_is_sought(monkeypatch):
    monkeypatch.setattr(_steps, "MANY_JOINTS", 60)

    def interrupted(*_):
        raise KeyboardInterrupt

    outcome = run("analyze", *SHEET, "--json")
    assert outcome.data["verdict"] == "mobile"
    assert [line.split("; ")[0] for line in outcome.err.splitlines()] == [
        "35 bodies, 60 joints",
        COUNTS,
        f"{COUNTS}, verdict mobile",
    ]
    monkeypatch.setattr("mbkin.analysis._findings.survey", interrupted)
    status, out, err = run("analyze", *SHEET)
    assert (status, out) == (130, "")
    assert COUNTS in err


def test_a_long_wait_counts_its_seconds(monkeypatch, capsys):
    monkeypatch.setattr(_console, "PATIENT_SECONDS", 0)
    monkeypatch.setattr(_console, "_SECONDS_BETWEEN_COUNTS", {False: 0.001})
    said = ""
    with _console.Console(sys.stdout).waiting("still here"):
        for _ in range(5000):
            time.sleep(0.001)
            if (said := said + capsys.readouterr().err).count("\n") > 1:
                break
    assert said.startswith("still here\n  ")
    assert said.splitlines()[1].endswith(" s")


@pytest.fixture
def free(monkeypatch):
    monkeypatch.setattr(_memory, "_LITTLE", 0)
    return lambda count: monkeypatch.setattr(_memory, "free_memory", lambda: count)


def test_a_verdict_that_would_not_fit_is_skipped_and_the_rest_stands(free):
    free(3e5)
    data = run("analyze", *SHEET, "--json").data
    assert (data["verdict"], data["standing"]) == ("undecided", "unknown")
    assert "skipped: it needs about" in data["evidence"]
    assert (data["mobility"], data["redundant"], len(data["modes"])) == (1, 91, 1)


def test_a_report_that_would_not_fit_keeps_the_counts_and_the_keys(free):
    whole = run("analyze", *SHEET, "--json").data
    free(1e5)
    status, out, _ = run("analyze", *SHEET)
    assert status == 0
    assert "redundant joints were skipped" in " ".join(out.split())
    data = run("analyze", *SHEET, "--json").data
    assert data.keys() == whole.keys()
    assert (data["redundant"], data["modes"]) == (91, None)


def test_a_picture_that_would_not_fit_leaves_the_report(free, tmp_path):
    free(2.5e5)
    status, out, err = run("export", *SHEET, "-o", tmp_path / "out")
    assert (status, list(tmp_path.iterdir())) == (1, [])
    assert out.startswith("Miura fold: ")
    assert "the picture was skipped: it needs about" in err


def test_counts_that_would_not_fit_are_a_clear_error(free):
    free(1000)
    status, out, err = run("analyze", *SHEET)
    assert (status, out) == (1, "")
    assert "would not fit: it needs about" in err
    with pytest.raises(MemoryError, match="is free"):
        mbkin.analyze(mbkin.load("miura", n=6))


@pytest.mark.parametrize(
    ("line", "folder", "names"),
    [
        ("0::/box/job", "box", ("max", "current", "inactive_file")),
        (
            "4:memory:/box/job",
            "memory",
            ("limit_in_bytes", "usage_in_bytes", "total_inactive_file"),
        ),
    ],
)
def test_the_limit_of_a_container_counts(line, folder, names, tmp_path, monkeypatch):
    (tmp_path / "own").write_text(f"3:cpu:/\n{line}\n")
    (tmp_path / folder).mkdir()
    for name, text in ((names[0], "9000"), (names[1], "5000"), ("stat", f"a 1\n{names[2]} 200")):
        (tmp_path / folder / f"memory.{name}").write_text(f"{text}\n")
    monkeypatch.setattr(_memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(_memory, "_OWN_GROUPS", tmp_path / "own")
    assert _memory.free_memory() == 9000 - 5000 + 200


LIMITED = """
import resource, psutil, mbkin
result = mbkin.analyze(mbkin.load("miura", n=100))
limit = psutil.Process().memory_info().vms + 40_000_000
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
print(mbkin.report(result).text)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_a_real_limit_on_the_process_is_seen():
    variables = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    text = subprocess.check_output([sys.executable, "-c", LIMITED], text=True, env=variables)
    assert text.startswith("Miura fold: undecided, with 1 degree of freedom to first order")
    assert " ".join(text.split()).count("skipped: it needs about") == 2
