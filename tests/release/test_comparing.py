"""The guard lets additions pass, and stops removals and changes."""

import pytest
from release.comparing import breaches
from release.surface import key_paths

OLD = {
    "move": "def(model, /, drive, steps=100, *, mode=None, tolerance=1e-09)",
    "members": {"gap": "attribute"},
    "columns": ["point", "status", "reason"],
    "exit status": 2,
}


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"solve": "def(model)"},
        {"move": "def(model, /, drive=None, steps=100, *, mode=None, tolerance=1e-09)"},
        {"members": {"gap": "attribute", "table": "def(self)"}},
        {"columns": ["point", "status", "standing", "reason"]},
        {"move": "def(model, /, drive, steps=100, time=None, *, mode=None, tolerance=1e-09)"},
        {"move": "def(model, /, drive, steps=100, *, mode=None, time=None, tolerance=1e-09)"},
        {"move": "def(model, /, drive, steps=100, *, mode=None, tolerance=1e-09, **more)"},
    ],
    ids=str,
)
def test_additions_pass(change):
    assert breaches(OLD, OLD | change) == []


@pytest.mark.parametrize(
    "change",
    [
        {"members": {}},
        {"members": {"gap": "def(self)"}},
        {"members": None},
        {"columns": ["point", "reason"]},
        {"columns": ["status", "point", "reason"]},
        {"exit status": 1},
        {"move": "value"},
        {"move": "def(model, /, drive, steps=100, *, mode=None)"},
        {"move": "def(model, /, drives, steps=100, *, mode=None, tolerance=1e-09)"},
        {"move": "def(model, /, drive, steps=50, *, mode=None, tolerance=1e-09)"},
        {"move": "def(model, /, drive, steps, *, mode=None, tolerance=1e-09)"},
        {"move": "def(model, /, drive, *, steps=100, mode=None, tolerance=1e-09)"},
        {"move": "def(model, drive, /, steps=100, *, mode=None, tolerance=1e-09)"},
        {"move": "def(model, /, drive, steps=100, *, tolerance=1e-09, mode=None)"},
        {"move": "def(model, /, drive, time=None, steps=100, *, mode=None, tolerance=1e-09)"},
        {"move": "def(model, /, drive, steps=100, *, time, mode=None, tolerance=1e-09)"},
    ],
    ids=str,
)
def test_a_removal_or_a_change_is_named(change):
    (breach,) = breaches(OLD, OLD | change)
    assert breach.startswith(*change)


def test_a_missing_name_is_named_with_its_place():
    assert breaches({"names": {"a": 1, "b": 2}}, {"names": {"a": 1}}) == ["names > b is gone"]


def test_nested_keys_are_found_and_users_names_are_not():
    data = {"modes": [{"screws": {"drive": {"pitch": 0}}}], "cut": {"screws": {"of": 9}}}
    assert list(key_paths(data)) == [
        *("modes", "modes[].screws", "modes[].screws.*", "modes[].screws.*.pitch"),
        *("cut", "cut.screws", "cut.screws.of"),
    ]
