"""view.py against stand-ins that have each ParaView's presets and number formats."""

import runpy
import sys
from collections import defaultdict
from unittest.mock import MagicMock

import pytest

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")


@pytest.fixture(scope="module")
def script(tmp_path_factory):
    space = mbkin.workspace(mbkin.load("five_bar"), samples=20)
    return mbkin.export(space, tmp_path_factory.mktemp("space")).path


# From ParaView's ColorMaps.json, and the release notes of 6.1.0.
@pytest.mark.parametrize(
    ("major", "minor", "preset", "formatted"),
    [
        (5, 11, "Viridis (matplotlib)", str.__mod__),
        (5, 13, "Viridis (matplotlib)", str.__mod__),
        (6, 0, "Viridis (matplotlib)", str.__mod__),
        (6, 1, "Viridis", str.format),
        (7, 0, "Viridis", str.format),
    ],
)
def test_a_workspace_has_its_scale(script, monkeypatch, major, minor, preset, formatted):
    paraview, tables, bars = MagicMock(), defaultdict(MagicMock), defaultdict(MagicMock)
    simple = paraview.simple
    simple.GetParaViewVersion.return_value = MagicMock(major=major, minor=minor)
    simple.GetTimeKeeper.return_value.Time = 0
    simple.GetColorTransferFunction = tables.__getitem__
    simple.GetScalarBar = lambda table, _: bars[table]
    monkeypatch.setitem(sys.modules, "paraview", paraview)
    runpy.run_path(str(script))
    scale = tables["conditioning"]
    scale.ApplyPreset.assert_called_once_with(preset, True)
    for form in (bars[scale].LabelFormat, bars[scale].RangeLabelFormat):
        assert formatted(form, 0.12345) == "0.123"
