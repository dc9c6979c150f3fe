import re
from pathlib import Path

import mbkin

GALLERY = Path(__file__).parents[2] / "docs" / "gallery.md"


def test_the_gallery_has_every_model_with_its_counts():
    rows = re.findall(r"gallery_(\w+)\.png.*\| (\d+)[^|]*\| (\d+) \|", GALLERY.read_text("utf-8"))
    results = {name: mbkin.analyze(mbkin.load(name)) for name in mbkin.catalogue()}
    assert {name: (int(mobility), int(redundant)) for name, mobility, redundant in rows} == {
        name: (result.mobility, result.redundant) for name, result in results.items()
    }
