"""Writing a model for other programs, with the analysis that closes it and finds its inputs."""

import tempfile
from pathlib import Path

import mbkin
from benchmarks.plans import unprepared


def _written(ending, timed, n):
    """A Miura fold of n x n panels, with a loop for each inner vertex."""
    m = mbkin.load("miura", n=n)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"sheet{ending}")
        timed(lambda: mbkin.save(unprepared(m), path, overwrite=True))
        assert path.stat().st_size > 100 * n**2


def mjcf(timed, n):
    _written(".xml", timed, n)


def urdf(timed, n):
    _written(".urdf", timed, n)


def sdf(timed, n):
    _written(".sdf", timed, n)


def fold(timed, n):
    _written(".fold", timed, n)
