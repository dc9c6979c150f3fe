"""How typed words become values."""

import math
from argparse import ArgumentTypeError
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mbkin import InputError
from mbkin.cli.arguments import _values


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3", 3),
        ("3.0", 3.0),
        ("-1e-3", -1e-3),
        ("true", True),
        ("False", False),
        ("90deg", math.pi / 2),
        ("2rad", 2.0),
        ("home", "home"),
        ("a=b", "a=b"),
        ("'3'", "3"),
        ("{'knee': 1}", {"knee": 1}),
        ("print(1)", "print(1)"),
    ],
)
def test_parameters(text, value):
    name, found = _values.parameter(f"p={text}")
    assert (name, found, type(found)) == ("p", value, type(value))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("2:8:4", [2, 4, 6, 8]),
        ("0:1:3", [0.0, 0.5, 1.0]),
        ("0.1:0.7:7", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
        ("0:180deg:2", [0.0, math.pi]),
        ("90,180deg", [math.pi / 2, math.pi]),
        ("1,2.5", [1, 2.5]),
        ("true,false", [True, False]),
        ("home,crouch", ["home", "crouch"]),
        ("(0,1),(2,3)", [(0, 1), (2, 3)]),
    ],
)
def test_grids(text, values):
    assert repr(_values.grid(f"p={text}")) == repr(("p", values))


def test_a_drives_name_may_hold_any_sign():
    drive = _values.drive("=a:b,c=0:1")
    assert (drive.name, drive.values(False)) == ("=a:b,c", [0, 1])


@settings(max_examples=150)
@given(st.lists(st.sampled_from([*"019.e-:,=[(' x\0", "deg", "rad", "e999"]), max_size=8))
def test_any_text_is_read_or_refused(parts):
    text = "p=" + "".join(parts)
    for read in (_values.parameter, _values.grid, _values.bounds):
        with suppress(ArgumentTypeError):
            assert read(text)[0].startswith("p")
    with suppress(ArgumentTypeError, InputError):
        assert all(map(math.isfinite, _values.drive(text).values(True)))
