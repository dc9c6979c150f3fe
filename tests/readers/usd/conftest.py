from importlib.util import find_spec

import pytest
from readers.usd.stages import stage

collect_ignore_glob = [] if find_spec("pxr") else ["test_*.py"]


@pytest.fixture
def usd(read):
    def load(*prims, meta="metersPerUnit = 1", **options):
        return read("s.usda", stage(*prims, meta=meta), **options)

    return load
