"""`mbkin models`."""

from __future__ import annotations

from argparse import Namespace

from mbkin._diagnostics import unknown_name
from mbkin._errors import ModelError
from mbkin.cli._console import Console
from mbkin.output.report._report import strict_json
from mbkin.readers._catalogue import catalogue, catalogue_files


def models(options: Namespace, console: Console) -> None:
    summaries = catalogue()
    if options.name is not None:
        if options.name not in summaries:
            raise ModelError(unknown_name("catalogue model", options.name, summaries))
        source = catalogue_files()[options.name].read_text("utf-8")
        data = {"kind": "model", "name": options.name, "source": source}
        console.show(strict_json(data) if options.json else source.rstrip())
    elif options.json:
        console.show(strict_json({"kind": "catalogue", "models": summaries}))
    else:
        width = max(map(len, summaries))
        console.show("\n".join(f"{name:<{width}}  {line}" for name, line in summaries.items()))
