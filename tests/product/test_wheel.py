"""A built wheel works with the checkout out of sight."""

import os
import subprocess
import sys
import zipfile

import pytest
from support.commands import ROOT, strict

import mbkin

USE = """
import sys
from importlib.metadata import Distribution
from pathlib import Path

import mbkin

site = Path(sys.argv[1])
assert Path(mbkin.__file__).is_relative_to(site)
(info,) = site.glob("*.dist-info")
(script,) = Distribution.at(info).entry_points.select(group="console_scripts", name="mbkin")
sys.argv[1:] = ["export", "evolution_door", "-o", "scene", "--json"]
sys.exit(script.load()())
"""


def test_a_wheel_works_outside_the_checkout(tmp_path):
    builders = pytest.importorskip("hatchling.builders.wheel")
    (wheel,) = builders.WheelBuilder(str(ROOT)).build(
        directory=str(tmp_path), versions=["standard"]
    )
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}

    sources = (path for path in (ROOT / "mbkin").rglob("*.*") if path.suffix != ".pyc")
    expected = {path.relative_to(ROOT).as_posix() for path in sources}
    assert packed == expected | {f"mbkin/_catalogue/{name}.py" for name in mbkin.catalogue()}
    assert "mbkin/py.typed" in packed

    printed = subprocess.check_output(
        [sys.executable, "-c", USE, site], cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}
    )
    assert strict(printed)["verdict"] == "mobile"
    assert (tmp_path / "scene" / "view.py").is_file()
