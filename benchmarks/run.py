"""Time mbkin beside its peers. Every job runs in a fresh process and checks its answer."""

import argparse
import multiprocessing
import os
import platform
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from benchmarks.cases import CASES, Case, Job

THREADS = "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"
REPEAT_FOR_SECONDS = 3.0
LEAST_REPEATS, MOST_REPEATS = 7, 200
LONGEST_SECONDS = 20
OWN_AND_CHILDREN = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN


class Figures(NamedTuple):
    seconds: float
    runs: int
    megabytes: float
    stages: dict[str, float] | None


def processor_time() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def measure_here(job: Job, cpu: bool) -> Figures:
    """The best time of a few runs, and the process's peak memory, its model included."""
    clock = processor_time if cpu else time.perf_counter
    times, peaks = [], []

    def timed(work, own_clock=False):
        """With its own clock, the work returns its seconds."""
        while True:
            start = clock()
            answer = work()
            times.append(answer if own_clock else clock() - start)
            enough = sum(times) > REPEAT_FOR_SECONDS and len(times) >= LEAST_REPEATS
            if (
                enough
                or len(times) == MOST_REPEATS
                or (len(times) > 1 and sum(times) > LONGEST_SECONDS)
            ):
                peaks.extend(resource.getrusage(who).ru_maxrss for who in OWN_AND_CHILDREN)
                return answer
            del answer

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Peers chatter.
    stages = job.run(timed)
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Figures(min(times), len(times), max(peaks) * bytes_per_unit / 1e6, stages)


@cache
def measure(job: Job, cpu: bool) -> Figures:
    # The job's process inherits this, before it loads NumPy.
    os.environ.update(dict.fromkeys(THREADS, str(job.threads)))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure_here, job, cpu).result()


def times(ratio: float) -> str:
    return f"{1 / ratio:,.0f} x faster" if ratio < 0.1 else f"{ratio:.3g} x"


def run_case(case: Case, options: argparse.Namespace) -> bool:
    """Print a case's figures, and say whether it gave the right answers within its bounds."""
    figures = {}
    jobs = {"ours": [case.job], "others": case.against, None: [case.job, *case.against]}
    for job in jobs[options.only]:
        try:
            figures[job] = seconds, runs, megabytes, stages = measure(job, options.cpu)
        except Exception as error:
            cure = '; install the peers with pip install ".[bench]"'
            print(f"  {job!s:<44} FAILED: {error!r}{cure * isinstance(error, ImportError)}")
        else:
            print(f"  {job!s:<44} {seconds:10.4g} s {megabytes:7,.0f} MB   best of {runs}")
            if stages:
                print("    " + ", ".join(f"{name} {each:.2f} s" for name, each in stages.items()))
    if len(figures) < len(jobs[options.only]):
        return False
    return bool(options.only) or all(list(_judge(case, figures)))


def _judge(case: Case, figures: dict[Job, Figures]):
    own = figures[case.job]
    if case.against:
        other = min(figures[job] for job in case.against)
        ratio = own.seconds / other.seconds
        yield _within("time", ratio, times, must=case.must, aim=case.aim)
        yield _within("memory", own.megabytes / other.megabytes, times, must=case.memory_ratio)
    if case.megabytes:
        yield _within(
            "peak", own.megabytes, "{:,.0f} MB".format, must=case.megabytes, aim=case.megabytes_aim
        )


def _within(what, value, show, **bounds) -> bool:
    marks = [
        f"{name} {show(bound)}: {'met' if value <= bound else 'MISSED'}"
        for name, bound in bounds.items()
        if bound
    ]
    print(f"  {what}: " + "; ".join([show(value), *marks]))
    return not bounds["must"] or value <= bounds["must"]


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.run",
        description=__doc__,
        epilog="\n".join(["cases:", *(f"  {name:<20}{c.work}" for name, c in CASES.items())]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("cases", nargs="*", metavar="CASE", help="by default, all")
    parser.add_argument("--only", choices=["ours", "others"], help="run one side of each case")
    parser.add_argument("--cpu", action="store_true", help="processor time, for a busy machine")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {min(unknown)!r}; choose from {', '.join(CASES)}")
    sys.stdout.reconfigure(line_buffering=True)
    print(
        f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}, "
        f"{platform.machine()}, one thread, {'processor' if options.cpu else 'wall'} time"
    )
    missed = []
    for name in options.cases or CASES:
        print(f"\n{name}: {CASES[name].work}")
        if not run_case(CASES[name], options):
            missed.append(name)
    print(f"\nFailed or missed: {', '.join(missed) or 'none'}")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
