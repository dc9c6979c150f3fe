"""Whole commands that draw: the walker exported and as a page, and the page of a long chain."""

import json
import re
import tempfile
from pathlib import Path

import meshio

from benchmarks.problems import require
from benchmarks.released import mbkin_command

STEPS = 361
_TURN = "walker", "--drive", "input=0:360deg", "--steps", STEPS


def _export(timed, released):
    with mbkin_command(released) as run, tempfile.TemporaryDirectory() as folder:
        made = []

        def work():
            # Each run gets a folder of its own, since replacing an export is more work.
            made.append(Path(folder, str(len(made))))
            run("move", *_TURN, "-o", made[-1])

        timed(work)
        data = made[-1] / "data"
        require(len(list(data.glob("*.vtm"))) == STEPS, "some steps were not written")
        first, last = (meshio.read(data / f"{k:04}_bodies.vtu").points for k in (0, STEPS - 1))
        require(abs(first - last).max() < 1e-6, "a whole turn does not end where it began")


def _scenes(timed, released, *arguments):
    with mbkin_command(released) as run, tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "page.html")
        timed(lambda: run("view", *arguments, "-o", page))
        data = re.search(r'id="data"[^>]*>(.*?)</script>', page.read_text("utf-8"), re.S)
        return json.loads(data[1])["scenes"]


def walker_export(timed):
    _export(timed, released=False)


def released_walker_export(timed):
    _export(timed, released=True)


def walker_page(timed):
    motion = _scenes(timed, False, *_TURN)[0]
    require(len(motion["steps"]) == STEPS, "the page does not hold every pose")


def released_walker_page(timed):
    motion = _scenes(timed, True, *_TURN)[0]
    require(motion["steps"][-1]["number"] == STEPS - 1, "the page does not reach the last pose")


def chain_page(timed, bars):
    """Up to 100 bodies, the page also has solid shapes, labels and a motion for each input."""
    modes, *motions = _scenes(timed, False, "scissor", f"-pn={bars}")
    require(len(modes["steps"]) == 2, "the chain has two modes")
    require(len(motions) == 2 * (bars <= 100), f"the page has {len(motions)} motions")
