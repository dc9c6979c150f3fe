"""Every pose of Dietmaier's platform, by mbkin and by PHCpack (Debian's package phcpack)."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import mbkin
from benchmarks.plans import unprepared
from benchmarks.problems import require


def _legs():
    """Base points, platform points in the platform's own frame, and lengths."""
    m = mbkin.load("dietmaier")
    rods, (origin, tilt) = list(m.joints.values()), m.frame("platform")
    heads = (np.array([rod.point_b for rod in rods]) - origin) @ tilt.as_matrix()
    return np.array([rod.point for rod in rods]), heads.round(9), [rod.length for rod in rods]


def _left(vector):
    """The matrix that multiplies a quaternion from the left by a vector."""
    x, y, z = vector
    return np.array([(0, -x, -y, -z), (x, 0, -z, y), (y, z, 0, -x), (z, -y, x, 0)])


def _right(vector):
    matrix = _left(vector)
    matrix[1:, 1:] *= -1
    return matrix


def _study_system():
    """Seven quadrics in Study's coordinates (e, g), on the patch e0 = 1, as PHCpack reads them."""
    feet, heads, lengths = _legs()
    forms = [np.eye(8, k=4)]
    for foot, head, length in zip(feet, heads, lengths, strict=True):
        leg = np.c_[_right(head) - _left(foot), np.eye(4)]
        forms.append(leg.T @ leg - length**2 * np.diag([1, 1, 1, 1, 0, 0, 0, 0]))
    forms[2:] = [form - forms[1] for form in forms[2:]]
    names, lines = ["", "*x1", "*x2", "*x3", "*y0", "*y1", "*y2", "*y3"], ["7"]
    for form in forms:
        upper = np.triu(form + form.T) - np.diag(np.diag(form))
        terms = np.argwhere(np.abs(upper) > 1e-14)
        lines.append(" ".join(f"{upper[i, j]:+.16f}{names[i]}{names[j]}" for i, j in terms) + ";")
    return "\n".join(lines) + "\n"


def phcpack(timed):
    with tempfile.TemporaryDirectory() as folder:
        system, answer = Path(folder, "system"), Path(folder, "answer")

        def work():
            system.write_text(_study_system())
            answer.unlink(missing_ok=True)
            subprocess.run(["phc", "-b", "-0", system, answer], check=True, capture_output=True)
            return answer.read_text()

        real = re.findall(r"Number of real solutions\s*:\s*(\d+)", timed(work))
    require(real[-1:] == ["40"], f"PHCpack found {real} real solutions")


def command(timed):
    arguments = [sys.executable, "-m", "mbkin", "assemblies", "dietmaier", "--json"]
    found = json.loads(timed(lambda: subprocess.check_output(arguments, text=True)))
    require(found["complete"] and found["complex_count"] == 40, "the list is not complete")


def call(timed):
    m = mbkin.load("dietmaier")
    found = timed(lambda: mbkin.assemblies(unprepared(m)))
    feet, _, lengths = _legs()
    heads = np.stack([found.position("platform", f"head{k}") for k in range(1, 7)], 1)
    error = np.abs(np.linalg.norm(heads - feet, axis=-1) - lengths).max()
    distinct = len(np.unique(heads.round(5).reshape(len(heads), -1), axis=0))
    require(found.complete and distinct == 40, f"{distinct} poses were found")
    require(error < 1e-9, f"a leg is wrong by {error:.2g}")
