"""Writing a model for other programs, with the analysis that closes it and finds its inputs."""

import tempfile
from functools import partial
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


mjcf, urdf, sdf, fold = (partial(_written, ending) for ending in (".xml", ".urdf", ".sdf", ".fold"))
