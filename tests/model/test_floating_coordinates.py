"""A floating body's own coordinates can be driven, but belong to no joint."""

import pytest

import mbkin


def test_a_limit_on_one_says_what_to_use_instead():
    m = mbkin.Mechanism()
    m.body("pelvis", {"hip": (0, 0, 1)})
    with pytest.raises(mbkin.ModelError, match=r"'pelvis\.x' belongs to a body.*node's coordinate"):
        m.limit("pelvis.x", 0, 1)
