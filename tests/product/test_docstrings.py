"""`help()` has something to say on every public name, and its examples are true."""

import doctest
import inspect
import re
from functools import cached_property
from importlib import import_module

import pytest

import mbkin

# What the public names return, though it has no public name of its own.
RECORDS = {
    "analysis._analysis": ["Freedoms", "Margin"],
    "analysis._constraint_matrix": ["ConstraintMatrix"],
    "analysis._redundancy": ["StressedLoop"],
    "analysis._releases": ["Release"],
    "geometry._cylinder": ["CylinderVelocity"],
    "geometry._pair_frame": ["PointMotion"],
    "model._items": ["Body", "Coupling", "Joint", "Limit", "Measure", "Node"],
    "model._law": ["Law"],
    "motion.branches._branches": ["Branch", "Branches"],
    "motion.steps._events": ["Singularity"],
    "motion._motion": ["Axodes"],
    "output.files._writing": ["Written"],
}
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


def test_a_class_describes_the_attributes_that_its_instances_are_given():
    model = mbkin.load("slider_crank")
    result, motion = mbkin.analyze(model), mbkin.move(model, {"input": [0.1]})
    near = mbkin.analyze(mbkin.load("three_hinged_arch", rise=1e-5)).near_modes[0]
    errors = mbkin.AssemblyError("open"), mbkin.MotionError("stopped", motion, {})
    for thing in (model, result, result.modes[0], near, motion, *errors):
        cls = type(thing)
        described = re.findall(r"`(\w+)`", " ".join(base.__doc__ or "" for base in cls.__mro__))
        given = {name for name in vars(thing) if name[0] != "_" and not hasattr(cls, name)}
        assert given <= set(described), cls.__name__


@pytest.mark.parametrize("text", EXAMPLES, ids=EXAMPLES.values())
def test_example(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {}, EXAMPLES[text], None, None)
    failures = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=failures.append)
    assert outcome.attempted
    assert not outcome.failed, "".join(failures)
