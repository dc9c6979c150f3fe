"""A Griffe extension that makes the API reference show mbkin as `help()` does.

Griffe reads the source, where each name is defined in a private module and loaded on first use.
Its parser would also repeat a description that several parameters share, and would read a type such
as "array (steps,)" as Python. So this module turns the docstrings into Markdown itself.
"""

import re
from importlib import import_module
from pathlib import Path

import griffe
import yaml

import mbkin

RECORDS = yaml.safe_load(Path(__file__).with_name("records.yml").read_text("utf-8"))
SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
LISTS = {"Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns"}
ENTRY = re.compile(r"^(\S.*)((?:\n+ .*)*)", re.MULTILINE)
EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)


class PublicNames(griffe.Extension):
    def on_package(self, *, pkg, **_):
        """Bind the public names in `mbkin`, and the records in a module `mbkin.records`."""
        if pkg.name != "mbkin":
            return
        pkg.set_member("records", griffe.Module("records", filepath=pkg.filepath))
        homes = {
            (parent, name): thing.__module__
            for parent, module in ((pkg["geometry"], mbkin.geometry), (pkg, mbkin))
            for name in module.__all__
            if callable(thing := getattr(module, name))
        }
        for module, names in RECORDS.items():
            homes |= {(pkg["records"], name): f"mbkin.{module}" for name in names}

        classes, shown = {}, {}
        for (parent, name), home in homes.items():
            thing = pkg.modules_collection[f"{home}.{name}"]
            parent.set_member(name, griffe.Alias(name, thing, parent=parent))
            shown[thing.path] = thing
            if thing.is_class:
                classes.setdefault(name, f"{parent.path}.{name}")
                shown |= {each.canonical_path: each for each in thing.all_members.values()}
        pkg["records"].exports = list(pkg["records"].members)
        for thing in shown.values():
            present(thing, classes)


def present(thing, classes):
    thing.labels.difference_update({"cached", "dataclass"})
    if thing.docstring:
        thing.docstring.value = as_markdown(thing.docstring.value, classes)
    for parameter in thing.parameters if thing.is_function else ():
        if isinstance(parameter.default, griffe.ExprName):  # A constant's name is private.
            module, _, constant = parameter.default.canonical_path.rpartition(".")
            if module:
                parameter.default = repr(getattr(import_module(module), constant))


def as_markdown(docstring, classes):
    """From NumPy's style. `classes` has the identifier to which each class's name links."""

    def link(word):
        return f"[{word[0]}][{classes[word[0]]}]" if word[0] in classes else word[0]

    def list_item(entry, named):
        names, colon, kind = entry[1].partition(" : ")
        if not colon and not named:
            names, kind = "", names
        names = re.sub(r"[*\w]+", r"**`\g<0>`**", names)
        kind = re.sub(r"\w+", link, kind)
        head = f"{names} : *{kind}*" if names and kind else names or f"*{kind}*"
        return f"- {head}{'<br>' if entry[2] else ''}{entry[2]}"

    summary, *sections = SECTION.split(docstring)
    parts = [summary]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title in LISTS:
            # The list ends where a paragraph begins.
            entries, *prose = re.split(r"\n\n(?=\S)(?!.* : )", body, maxsplit=1)
            named = title.endswith(("Parameters", "Attributes"))
            items = [list_item(entry, named) for entry in ENTRY.finditer(entries)]
            body = "\n\n".join(["\n".join(items), *prose])
        parts += [f"**{title}**", body]
    return EXAMPLE.sub(r"```pycon\n\g<0>\n```", "\n\n".join(parts))
