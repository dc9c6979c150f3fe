"""The manual is true: its examples run, its links lead somewhere, and its reference is whole."""

import inspect
import re

import pytest
from support.commands import ROOT, run
from support.pages import BLOCK, run_page

import mbkin

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def read(name):
    return (ROOT / "docs" / "reference" / name).read_text(encoding="utf-8")


@each_page
@pytest.mark.slow
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # The other cores run other tests.
    run_page(page)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", page.read_text("utf-8"))):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [p for p in PAGES[1:] if f"({p.relative_to(ROOT).as_posix()})" not in readme] == []


def missing(thing, name, text):
    """Whether `text` lacks the name in code font, or shows it with other parameters."""
    shown = re.findall(rf"`(?:mbkin\.)?{name}(?:\((.*?)\))?`", text)
    if not inspect.isroutine(thing) or not any(shown):
        return not shown
    actual = [key for key in inspect.signature(thing).parameters if key != "self"]
    return actual not in (re.findall(r"\w+", parameters) for parameters in shown)


def test_every_public_name_is_in_the_reference():
    text = read("api.md")
    sections = re.split(r"^#+ ", text, flags=re.MULTILINE)
    model = mbkin.load("four_bar")
    result = mbkin.analyze(model)
    instances = [
        model,
        result,
        result.modes[0],
        mbkin.forces(result),
        mbkin.sensitivity(result, "C.x"),
        mbkin.workspace(model, "C", samples=10),
        *(f(model, {"input": [0.1]}) for f in (mbkin.move, mbkin.solve, mbkin.assemblies)),
    ]
    absent = []
    for module in (mbkin, mbkin.geometry):
        for name in module.__all__:
            thing = getattr(module, name)
            absent += [name] * missing(thing, name, text)
            if inspect.isclass(thing) and not issubclass(thing, Exception):
                own = "".join(s for s in sections if f"`{name}`" in s.partition("\n")[0])
                sample = next((each for each in instances if type(each) is thing), thing)
                members = [m for m in dir(sample) if not m.startswith("_")]
                absent += [f"{name}.{m}" for m in members if missing(getattr(thing, m, 0), m, own)]
    assert absent == []


def test_every_option_is_in_the_reference():
    commands = re.findall(r"^    (\w+)", run("--help").out, re.MULTILINE)
    helps = [run(command, "--help").out for command in commands]
    options = set(re.findall(r"^  (?:-\w.*?, )?(--[\w-]+)", "".join(helps), re.MULTILINE))
    assert len(options) > 25
    assert {o for o in options if not re.search(rf"{o}\b", read("command_line.md"))} == set()


def test_every_key_of_the_json_is_in_the_reference():
    model, options = mbkin.load("bennett"), {"frames": True, "pairs": "jointed"}
    analysis = mbkin.report(model, **options).data
    motion = mbkin.report(mbkin.move(model, steps=3), **options).data
    records = [analysis[key][0] for key in ("modes", "releases", "stressed_loops")]
    keys = {key for record in (analysis, motion, *records) for key in record}
    assert {key for key in keys if not re.search(rf'[`"]{key}[`"]', read("json.md"))} == set()
