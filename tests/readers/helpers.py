import warnings
from pathlib import Path

import numpy as np
import pytest

import mbkin

SAMPLES = Path(__file__).parent / "samples"


def close(actual, expected, tolerance=1e-9):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)


def noted(m, *words):
    return any(all(word in note for word in words) for note in m.notes)


def refused(pattern):
    return pytest.raises(mbkin.ModelError, match=pattern)


def mobility(m):
    """For models whose parts may float, which gives a warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mbkin.ModelWarning)
        return mbkin.analyze(m).mobility


def records(m):
    return [dict(items) for items in (m.nodes, m.bodies, m.joints, m.couplings)]
