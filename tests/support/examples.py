"""Run the files in examples/."""

import runpy
from types import SimpleNamespace

from support.commands import ROOT


def example(name):
    return SimpleNamespace(**runpy.run_path(str(ROOT / "examples" / f"{name}.py")))


def printed_numbers(module, capsys):
    module.main()
    words = capsys.readouterr().out.replace(",", " ").split()
    return [float(word) for word in words if word.lstrip("-").replace(".", "").isdigit()]
