"""Bad files, what is warned of, and the public files with their stored runs."""

import json
import os
import random
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from readers.asmt.asmt_files import found, four_bar, frame_of, poses
from readers.mutations import mutated
from scipy.spatial.transform import Rotation

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")

FILES = Path(os.environ.get("MBKIN_FILES") or Path(__file__).resolve().parents[4] / "shared/files")
LIST = FILES / "more/expected.json"
EXPECTED = json.loads(LIST.read_text())["files"] if LIST.exists() else {}
PUBLIC = [name for name in EXPECTED if name.endswith(".asmt")]
TEXT = four_bar().limit("RotationLimit", "A", "", "crank", "=>", "-pi/2").text()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Assembly", "Thing", "no .asmt file"),
        ("\t", "  ", "with tabs"),
        ("/A/crank/A", "/A/crank/Z", "no marker '/A/crank/Z'"),
        ("1.0\t2.0\t3.0", "1.0\t2.0", "needs 3 numbers"),
        ("1.0\t0.0\t0.0", "2.0\t0.0\t0.0", "no rotation"),
        ("\tParts", "".join("\n" + "\t" * k + "x" for k in range(1, 600)), "limit of 500"),
        ("\tParts", "\n" * 500_000, "limit of 500,000"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_refused(read, old, new, words):
    with pytest.raises(mbkin.ModelError, match=rf"a\.asmt.*{words}"):
        read("a.asmt", TEXT.replace(old, new))


@pytest.mark.parametrize(
    "before", ["\tParts", "\t\tJoints", "\t\t\tRevoluteJoint", "\t\t\t\tMarkerJ"]
)
def test_an_unknown_keyword_is_warned_of(read, before):
    text = TEXT.replace(f"\n{before}\n", f"\n{re.sub('[A-Za-z]+', 'Cam', before)}\n{before}\n", 1)
    (warning,) = found(read("a.asmt", text), "file_warning")
    assert warning.items[0].startswith("Cam ")


def test_windows_text(read):
    assert (
        mbkin.analyze(read("a.asmt", TEXT.replace("\n", " \r\n").encode("utf-8-sig"))).mobility == 1
    )


def test_a_time_needs_a_run(read):
    with pytest.raises(mbkin.ModelError, match="no stored run"):
        read("a.asmt", TEXT, time=0)


@pytest.mark.parametrize("count", [30, pytest.param(300, marks=pytest.mark.slow)])
def test_mutations_give_a_model_or_a_message(read, count):
    for seed in range(count):
        with suppress(mbkin.ModelError):
            read("a.asmt", mutated(TEXT, random.Random(seed)))


@pytest.mark.parametrize("name", PUBLIC)
def test_public_files(name):
    expected, m = EXPECTED[name], mbkin.load(LIST.parent / name, misfit="cure")
    result = mbkin.analyze(m)
    assert (result.mobility, result.redundant) == (expected["mobility"], expected["redundant"])
    assert bool(found(m, "joint_cured")) == ("constvel" in name)
    for body, pose in expected["poses"][0]["bodies"].items():
        assert np.allclose(frame_of(m, body)[:3], pose, atol=1e-6)


def stored_run(text):
    """Each part's poses, without the column of the input."""
    times = np.array(re.search(r"^Time\tInput(.*)", text, re.MULTILINE)[1].split(), float)
    run = {}
    for part, rows in re.findall(r"^PartSeries\s+/[^/]*/(.*)\n((?:.*\n){6})", text, re.MULTILINE):
        six = np.array([row.split()[2:] for row in rows.splitlines()], float).T
        turns = Rotation.from_euler("XYZ", six[:, 3:]).as_matrix()
        run[part.strip()] = np.concatenate([turns, six[:, :3, None]], -1)
    return times, run


@pytest.mark.parametrize("name", [name for name in PUBLIC if EXPECTED[name]["motions"]])
def test_stored_runs_are_reproduced(name):
    times, run = stored_run((LIST.parent / name).read_text())
    drives = {}
    for each in EXPECTED[name]["motions"]:
        formula = re.sub(r"(?<=\d)d", "", each.get("RotationZ") or each["TranslationZ"])
        assert re.fullmatch(r"(?:[-+*/().\d ]|pi|sin|time)+", formula)
        values = eval(formula, {"pi": np.pi, "sin": np.sin, "time": times})
        drives[each["MotionJoint"].rpartition("/")[2]] = values - values[0]
    motion = mbkin.move(mbkin.load(LIST.parent / name, time=0, misfit="cure"), drives)
    for part, stored in run.items():
        assert np.allclose(poses(motion, part)[:, :3], stored, atol=1e-6), part
