"""Whole commands, from the start of the process to its end, as a user waits for them."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.plans import sheet_redundancy
from benchmarks.problems import require

# The words with which a large model's command ends a stage, on its standard error.
_ENDS = {
    "counting the degrees of freedom": "start and build",
    "testing whether": "counts",
    "writing the report": "verdict",
}


def _run(timed, arguments, first_line, last_stage="report"):
    """The output of a command, and the stages of its quickest run."""
    # The peers' imports read cached bytecode, so ours must be allowed to.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    command, runs = [sys.executable, "-m", "mbkin", *map(str, arguments)], []

    def work():
        stages, latest = {}, time.perf_counter()
        with tempfile.TemporaryFile("w+") as output:
            with subprocess.Popen(command, stdout=output, stderr=subprocess.PIPE, text=True) as run:
                for line in run.stderr:
                    for stage in (stage for words, stage in _ENDS.items() if words in line):
                        stages[stage] = time.perf_counter() - latest
                        latest += stages[stage]
            runs.append(stages | {last_stage: time.perf_counter() - latest})
            require(run.returncode == 0, f"the command's status is {run.returncode}")
            output.seek(0)
            return output.read()

    text = timed(work)
    require(text.startswith(first_line) and "skipped" not in text, f"the report reads {text!r}")
    return text, _quickest(runs)


def _quickest(runs):
    return min(runs, key=lambda stages: sum(stages.values()))


def _check_sheet(text, n):
    require(f"{sheet_redundancy(n):,}  constraints" in text, f"the report reads {text!r}")


def sheet(timed, n):
    text, stages = _run(
        timed, ["analyze", "miura", f"-pn={n}"], "Miura fold: mobile, with 1 degree"
    )
    _check_sheet(text, n)
    return stages


def sheet_export(timed, n):
    with tempfile.TemporaryDirectory() as folder:
        arguments = ["export", "miura", f"-pn={n}", "-o", folder]
        text, stages = _run(timed, arguments, "Miura fold: mobile", "report and scene")
        require(Path(folder, "scene.pvd").is_file(), "no scene was written")
    _check_sheet(text, n)
    return stages


def chain(timed, bars):
    return _run(timed, ["analyze", "scissor", f"-pn={bars}"], "scissor chain: mobile, with 2 ")[1]


_COUNTING = """
import time, mbkin
analyze, start = mbkin.analyze, time.perf_counter()
m = mbkin.load("miura", n={})
built = time.perf_counter()
result = analyze(m)
print(result.mobility, result.redundant, built - start, time.perf_counter() - built)
"""


def built_and_counted(timed, n):
    """A script that stops at the counts. Python's start is left out, as it would hide growth."""
    runs = []

    def work():
        text = subprocess.check_output([sys.executable, "-c", _COUNTING.format(n)], text=True)
        *counts, build, count = map(float, text.split())
        require(counts == [1, sheet_redundancy(n)], f"mobility and redundancy are {counts}")
        runs.append({"build": build, "counts": count})
        return build + count

    timed(work, own_clock=True)
    return _quickest(runs)


def start_up(timed):
    _run(timed, ["analyze", "four_bar"], "four-bar: mobile, with 1 degree of freedom")
