import warnings
from pathlib import Path

import numpy as np
import pytest

import mbkin
from mbkin.model._mechanism import store_of

SAMPLES = Path(__file__).parent / "samples"


def close(actual, expected, tolerance=1e-9):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)


def noted(m, *words):
    return any(all(word in note for word in words) for note in m.notes)


def warned(m, *words):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mbkin.ModelWarning)
        found = mbkin.analyze(m).warnings
    return any(all(word in warning for word in words) for warning in found)


def limits(m):
    """The ranges by coordinate, with infinity for an open side."""
    return {
        name: pytest.approx(
            (-np.inf if each.low is None else each.low, np.inf if each.high is None else each.high),
            abs=1e-12,
        )
        for name, each in m.limits.items()
    }


def refused(pattern):
    return pytest.raises(mbkin.ModelError, match=pattern)


def mobility(m):
    """For models whose parts may float, which gives a warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mbkin.ModelWarning)
        return mbkin.analyze(m).mobility


def records(m):
    return [dict(items) for items in (m.nodes, m.bodies, m.joints, m.couplings, m.limits)]


def rotors(m):
    return dict(store_of(m).reading.rotors)
