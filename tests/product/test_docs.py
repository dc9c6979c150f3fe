"""The manual is true: its examples run, its links lead somewhere, and its reference is whole."""

import re

import pytest
from support.commands import ROOT, run
from support.pages import BLOCK, run_page

import mbkin

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def read(name):
    return (DOCS / "reference" / name).read_text(encoding="utf-8")


@each_page
@pytest.mark.slow
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # The other cores run other tests.
    run_page(page)


def links(page):
    return re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", page.read_text("utf-8")))


def anchors(page):
    """As a code host makes them. `make docs` checks the same links against the site's anchors."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    for link in links(page):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_contents_list_every_page():
    """The page of the API lists its own parts."""
    lists = [DOCS / "index.md", DOCS / "reference" / "api.md"]
    listed = {page.parent / link for page in lists for link in links(page)}
    assert set(DOCS.rglob("*.md")) - listed == {DOCS / "index.md"}


def test_every_public_name_is_in_the_reference():
    """`make docs` shows each with its members, whose docstrings test_docstrings.py checks."""
    text = "".join(page.read_text("utf-8") for page in (DOCS / "reference" / "api").glob("*.md"))
    geometry = set(mbkin.geometry.__all__)
    expected = {"records", *mbkin.__all__} - {"__version__", *geometry}
    expected |= {f"geometry.{name}" for name in geometry}
    assert sorted(re.findall(r"^::: mbkin\.(.*)", text, re.MULTILINE)) == sorted(expected)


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
