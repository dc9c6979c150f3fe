"""Programs and files that were made with a release still work."""

import csv
import shutil

import pytest
import yaml
from release.capture import VERSIONS, pendulum
from release.comparing import breaches
from release.surface import surface
from release.workshop import workshop
from support.furnished import contents as model_contents

import mbkin

RELEASES = sorted(VERSIONS.iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def contents(folder):
    files = filter(lambda path: path.is_file(), folder.rglob("*"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_nothing_that_was_released_is_gone_or_changed(tmp_path):
    released = {r.name: yaml.safe_load((r / "surface.yaml").read_bytes()) for r in RELEASES}
    assert released
    assert breaches(released, dict.fromkeys(released, surface(tmp_path))) == []


@pytest.mark.parametrize("make", [lambda m: m, mbkin.analyze, lambda m: mbkin.move(m, steps=2)])
def test_renderer_works_out_of_sight(make):
    thing = make(pendulum())
    shown = type(thing).renderer(thing)
    assert shown["text/plain"] == repr(thing)
    assert "pendulum" in shown["text/html"]
    assert "renderer" not in dir(thing) + dir(type(thing))


@each_release
def test_its_export_is_replaced_and_other_files_stay(release, tmp_path):
    folder = shutil.copytree(release / "export", tmp_path / "old")
    foreign = {"notes.txt": b"mine", "data/mine.vtu": b"mine too"}
    for name, content in foreign.items():
        (folder / name).write_bytes(content)
    fresh = contents(mbkin.export(pendulum(2), tmp_path / "new").path.parent)
    assert set(contents(release / "export")) - set(fresh), "some files must become stale"
    mbkin.export(pendulum(2), folder)
    assert contents(folder) == fresh | foreign


@each_release
def test_its_export_is_kept_once_the_user_has_changed_it(release, tmp_path):
    folder = shutil.copytree(release / "export", tmp_path / "old")
    with (folder / "view.py").open("a") as script:
        script.write("# mine\n")
    before = contents(folder)
    with pytest.raises(mbkin.OutputError, match=r"view\.py"):
        mbkin.export(pendulum(2), folder)
    assert contents(folder) == before


@each_release
def test_its_sweep_table_is_replaced_and_another_table_stays(release, tmp_path):
    ours, foreign = shutil.copy(release / "sweep.csv", tmp_path / "ours.csv"), tmp_path / "my.csv"
    foreign.write_bytes(b"point,length\n0,3\n")
    mbkin.sweep("three_hinged_arch", {"rise": [3]}, csv=ours, workers=1)
    assert [row["rise"] for row in csv.DictReader(ours.read_text().splitlines())] == ["3"]
    with pytest.raises(mbkin.OutputError, match=r"my\.csv"):
        mbkin.sweep("three_hinged_arch", {"rise": [3]}, csv=foreign, workers=1)
    assert foreign.read_bytes() == b"point,length\n0,3\n"


@pytest.mark.parametrize("file", sorted(VERSIONS.glob("*/saved.py")), ids=lambda f: f.parent.name)
def test_its_saved_model_opens_whole(file):
    assert model_contents(mbkin.load(file)) == model_contents(workshop())
