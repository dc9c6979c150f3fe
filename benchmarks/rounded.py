"""Rounded mechanisms as whole commands: the report with its advice, then that tolerance."""

import re
import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay
from scipy.spatial.transform import Rotation

from benchmarks.problems import require
from benchmarks.released import mbkin_command

DIGITS = 6
_SHEET = """import numpy as np
import mbkin

points, faces = np.array({points}), {faces}
mechanism, first = mbkin.Mechanism("sheet"), {{}}
for k, face in enumerate(faces):
    corners = {{f"v{{k}}_{{i}}": points[i] for i in face}}
    body = mechanism.body(f"face{{k}}" if k else "ground", corners)
    for i, j in zip(face, np.roll(face, -1)):
        if (other := first.setdefault(frozenset((i, j)), body)) != body:
            mechanism.revolute(other, body, points[i], points[j] - points[i])
"""


def _miura():
    """16 panels. Its 3 straight creases fold independently."""
    points = [(i + j % 2 * 0.4, j) for i in range(5) for j in range(5)]
    starts = [5 * i + j for i in range(4) for j in range(4)]
    return points, [[k, k + 5, k + 6, k + 1] for k in starts], 6, 3


def _triangles():
    """10 panels. With 4 inner vertices it has 5 modes, and branches of one degree of freedom."""
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    points = [*corners, (-0.5, -0.1), (0.1, -0.5), (0.55, 0.15), (-0.05, 0.4)]
    return points, Delaunay(points).simplices.tolist(), 5, 1


def _verdict(timed, released, pattern):
    flat, faces, mobility, finite_mobility = pattern()
    placed = Rotation.from_rotvec((0.5, -0.9, 0.7)).apply(np.pad(flat, [(0, 0), (0, 1)])) + 0.3
    points = [[float(f"{x:.{DIGITS}g}") for x in point] for point in placed]
    with mbkin_command(released) as run, tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "sheet.py")
        model.write_text(_SHEET.format(points=points, faces=faces))

        def work():
            advice = re.search(r"a tolerance of (\S+) frees", run("analyze", model))[1]
            return run("analyze", model, "--tolerance", advice)

        headline = timed(work).splitlines()[0]
    expected = rf"mobile, with {finite_mobility} .*; {mobility} to first order"
    require(re.search(expected, headline), f"the answer is wrong: {headline}")


def rounded_miura(timed):
    _verdict(timed, False, _miura)


def released_rounded_miura(timed):
    _verdict(timed, True, _miura)


def rounded_triangles(timed):
    _verdict(timed, False, _triangles)


def released_rounded_triangles(timed):
    _verdict(timed, True, _triangles)
