"""Whole commands, run by this checkout or by the last release, which comes from git history."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

from benchmarks.problems import require

RELEASE = "694eced"
_ROOT = Path(__file__).parents[1]


@contextmanager
def mbkin_command(released):
    """A function that runs `mbkin ARGUMENTS` in a fresh process, and returns its output."""
    with tempfile.TemporaryDirectory() as folder:
        if released:
            archive = ["git", "archive", RELEASE, "mbkin", "models"]
            with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(archive, cwd=_ROOT))) as t:
                t.extractall(folder, filter="data")
        source = folder if released else str(_ROOT)
        # An installed package has its bytecode, so neither side is timed while it compiles.
        subprocess.run([sys.executable, "-m", "compileall", "-q", f"{source}/mbkin"], check=True)

        def run(*arguments):
            command = [sys.executable, "-P", "-m", "mbkin", *map(str, arguments)]
            environment = os.environ | {"PYTHONPATH": source}
            done = subprocess.run(command, env=environment, capture_output=True, text=True)
            require(done.returncode == 0, f"the command failed: {done.stderr}")
            return done.stdout

        yield run
