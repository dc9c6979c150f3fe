"""Run the examples on a page of the manual, in the current folder."""

import re
import shlex
from pathlib import Path

from support.commands import run

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
ROUND_OFF = re.compile(r"[\d.]+e-1\d\b")


def run_page(page):
    """A Python block that begins with `# name.py` is also that file."""
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "example"}
    for match in BLOCK.finditer(text):
        language, block = match.groups()
        if language == "python":
            if file := re.match(r"# (\w+\.py)\n", block):
                Path(file[1]).write_text(block, encoding="utf-8")
            padding = "\n" * text.count("\n", 0, match.start(2))
            exec(compile(padding + block, str(page), "exec"), namespace)
        elif language in ("sh", "bash", "console"):
            run_commands(block, r"\$ " if language == "console" else "")


def run_commands(block, prompt):
    """A command must succeed, unless an error is shown, and must print what is shown."""
    pattern = rf"^{prompt}mbkin (.*)\n((?:(?!{prompt}).*\n)*)"
    for command, shown in re.findall(pattern, block.replace("\\\n", ""), re.MULTILINE):
        status, out, err = run(*shlex.split(command, comments=True))
        assert bool(status) == ("mbkin: error" in shown), f"mbkin {command}\n{err}"
        printed = out + "".join(err.partition("mbkin: error")[1:])  # Without the progress.
        assert agrees(shown, printed), f"mbkin {command} prints\n{printed}"


def agrees(shown, printed):
    """Whether it begins as shown. A line "..." stands for any lines. Round-off may vary."""
    lines = ROUND_OFF.sub("0", shown).rstrip().splitlines()
    parts = ["(?:.*\n)*?" if line.strip() == "..." else re.escape(line) + "\n" for line in lines]
    return bool(re.match("".join(parts), ROUND_OFF.sub("0", printed)))
