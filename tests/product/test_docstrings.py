"""`help()` has something to say on every public name, and its examples are true."""

import doctest
import inspect
import re
from functools import cached_property
from importlib import import_module

import pytest
import yaml
from support.commands import ROOT

import mbkin

RECORDS = yaml.safe_load((ROOT / "docs" / "hooks" / "records.yml").read_text("utf-8"))
EXPORTED = {
    name: getattr(module, name)
    for module in (mbkin, mbkin.geometry)
    for name in module.__all__
    if name != "__version__"
}


def members(cls):
    """Our public methods and properties; those of a tuple or an exception are Python's."""
    kinds = (property, cached_property, classmethod, staticmethod)
    for base in reversed(cls.__mro__):
        for name, member in vars(base).items():
            public = base.__module__.startswith("mbkin") and not name.startswith("_")
            if public and name != "renderer" and (callable(member) or isinstance(member, kinds)):
                yield name, member


def docstrings():
    things = dict(EXPORTED)
    for module, names in RECORDS.items():
        things |= {name: getattr(import_module(f"mbkin.{module}"), name) for name in names}
    for owner, thing in list(things.items()):
        if inspect.isclass(thing):
            things |= {f"{owner}.{name}": member for name, member in members(thing)}
    return {name: inspect.cleandoc(thing.__doc__ or "") for name, thing in things.items()}


DOCSTRINGS = docstrings()
# An inherited example runs once.
EXAMPLES = {text: name for name, text in sorted(DOCSTRINGS.items())[::-1] if ">>>" in text}


def test_every_public_name_has_a_docstring():
    assert {"Mechanism.nodes", "Motion.events", "Singularity.mechanism"} < set(DOCSTRINGS)
    # A record with no docstring is given its signature for one.
    bare = [name for name, text in DOCSTRINGS.items() if not text or text.startswith(f"{name}(")]
    assert bare == []


def test_every_function_and_class_has_an_example():
    errors = {n for n, c in EXPORTED.items() if inspect.isclass(c) and issubclass(c, Exception)}
    assert [name for name in EXPORTED.keys() - errors if ">>>" not in DOCSTRINGS[name]] == []


def described(cls):
    """The names that its docstring has in code font, or as entries of a NumPy-style section."""
    text = inspect.cleandoc(cls.__doc__)
    entries = re.findall(r"^(\w+(?:, \w+)*)(?: : .*)?$", text, re.MULTILINE)
    return {*re.findall(r"`(\w+)`", text), *", ".join(entries).split(", ")}


def test_a_class_describes_the_attributes_that_its_instances_are_given():
    model = mbkin.load("slider_crank")
    result, motion = mbkin.analyze(model), mbkin.move(model, {"input": [0.1]})
    things = [
        model,
        result,
        result.modes[0],
        result.screw_system("rod"),
        motion,
        mbkin.analyze(mbkin.load("three_hinged_arch", rise=1e-5)).near_modes[0],
        mbkin.forces(result),
        mbkin.sensitivity(result, "C.x"),
        mbkin.workspace(model, "C", samples=10),
        mbkin.solve(model, {"input": [0.1]}),
        mbkin.assemblies(model, {"input": [0.1]}),
        mbkin.AssemblyError("unassembled"),
        mbkin.MotionError("stopped", motion, {}),
    ]
    absent, shown = [], EXPORTED.values()
    for thing in things:
        cls = type(thing)
        given = {name for name in vars(thing) if name[0] != "_" and not hasattr(cls, name)}
        # The reference shows the docstrings of the public bases too.
        given -= {name for base in cls.__mro__ if base in shown for name in described(base)}
        absent += [f"{cls.__name__}.{name}" for name in given]
    assert absent == []


@pytest.mark.parametrize("text", EXAMPLES, ids=EXAMPLES.values())
def test_example(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {}, EXAMPLES[text], None, None)
    failures = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=failures.append)
    assert outcome.attempted
    assert not outcome.failed, "".join(failures)
