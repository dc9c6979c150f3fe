"""Updates of the live page during a drag, and one `solve` for each of the same poses."""

import json

import numpy as np

import mbkin
from benchmarks.ours import _ur5
from benchmarks.problems import require
from mbkin.live._viewing import Settings, Viewing

_UPDATES, _SWING = 50, 0.5


def _poses(m):
    """The inputs' values, along a path from the reference pose."""
    names = mbkin.analyze(m).inputs
    rows = np.outer(np.linspace(0.02, 1, _UPDATES), _SWING / np.arange(1, len(names) + 1))
    return dict(zip(names, rows.T, strict=True))


def _solves(timed, m):
    rows = [{name: own[k : k + 1] for name, own in _poses(m).items()} for k in range(_UPDATES)]
    found = timed(lambda: [mbkin.solve(m, row) for row in rows])
    require(all(each.reached[0] for each in found), "a pose was not reached")


def _drags(timed, m):
    """Each is the step towards the pointer, the pose, its drawing and its JSON."""
    shown = Viewing(m, Settings())
    handles = shown.picture()["handles"]
    _, body, point = handles[-1]
    targets = (mbkin.move(m, _poses(m)).displacements()[:, body] @ (*point, 1))[:, :3]

    def work():
        shown.set(dict.fromkeys(range(len(shown.posing.names)), 0.0))
        return [json.dumps(shown.drag(len(handles) - 1, to, None)) for to in targets.tolist()]

    timed(work)
    miss = np.linalg.norm((shown.posing.pose[body] @ (*point, 1))[:3] - targets[-1])
    require(miss < 0.01 * shown.posing.motion.size, f"the handle lags by {miss:.2g}")


def four_bar_drags(timed):
    _drags(timed, mbkin.load("four_bar"))


def four_bar_solves(timed):
    _solves(timed, mbkin.load("four_bar"))


def delta_drags(timed):
    _drags(timed, mbkin.load("delta"))


def delta_solves(timed):
    _solves(timed, mbkin.load("delta"))


def ur5_drags(timed):
    _drags(timed, _ur5())


def ur5_solves(timed):
    _solves(timed, _ur5())
