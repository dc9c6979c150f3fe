"""`mbkin view --live`."""

from __future__ import annotations

import math
import shlex
from argparse import Namespace
from collections.abc import Mapping
from functools import partial
from importlib.util import find_spec
from typing import Any

from mbkin._errors import InputError, OutputError
from mbkin.cli._console import Console
from mbkin.cli._delivery import choices_of
from mbkin.cli.arguments._names import coordinate_names
from mbkin.cli.arguments._options import DEFAULT_BUDGET, DEFAULT_TOLERANCE
from mbkin.cli.arguments._values import once_each
from mbkin.cli.commands._steps import load_model, wants_motion
from mbkin.model._mechanism import Mechanism
from mbkin.readers._load import locate

_LIBRARIES = "plotly", "tornado", "watchfiles"
_DEFAULTS = {"tolerance": DEFAULT_TOLERANCE, "budget": DEFAULT_BUDGET}


def view_live(options: Namespace, console: Console) -> None:
    _refuse_offline_options(options)
    if missing := [name for name in _LIBRARIES if not find_spec(name)]:
        raise OutputError(
            f"the live page needs {' and '.join(missing)}: run `pip install {' '.join(missing)}`, "
            'or install mbkin\'s extra "view"'
        )
    from mbkin.live._server import serve
    from mbkin.live._session import Model
    from mbkin.live._viewing import Settings

    choices = choices_of(options, axes=True, modes=True)
    inputs = partial(coordinate_names, words=options.inputs)
    settings = Settings(choices, options.tolerance, inputs, options.budget, options.verdict)
    path, given = locate(options.model), once_each(options.parameter)
    model = Model(path, partial(_loaded, options), given, settings, partial(_command, options))
    serve(model, console.show, console.say, browser=not options.no_browser)


def _refuse_offline_options(options: Namespace) -> None:
    if wants_motion(options):
        raise InputError(
            "--live moves the model with its sliders; leave out the motion, and start from "
            "another pose with --at"
        )
    others = {"-o": options.output, "--json": options.json, "--step": options.step}
    others |= {"--eye": options.eye, "--system": options.system, "--lock": options.lock}
    others |= {"--relative-to": options.relative_to, "--jacobian": options.jacobian}
    if given := [flag for flag, value in others.items() if value]:
        raise InputError(f"{given[0]} does not go with --live; leave out one of them")


def _loaded(options: Namespace, parameters: Mapping[str, Any]) -> Mechanism:
    return load_model(Namespace(**vars(options) | {"parameter": list(parameters.items())}))


def _command(
    options: Namespace,
    changed: Mapping[str, Any],
    path: Mapping[str, list[float]],
    inputs: Mapping[str, bool],
    chosen: str | None,
) -> str:
    """The command that writes the present view as an offline page.

    With ten digits, a pose that lies just before a dead point or a limit still lies before it.
    """
    flags: list[list[str]] = [
        ["-p", f"{name}={value!r}"]
        for name, value in {**dict(options.parameter), **changed}.items()
    ]
    flags += [["--at", f"{each.name}={each.text}"] for each in options.at]
    # A second --at would not count from the first, and a detour has several values.
    is_path = bool(path) and (bool(options.at) or max(map(len, path.values())) > 1)
    for name, values in path.items():
        factor, unit = (180 / math.pi, "deg") if inputs[name] else (1.0, "")
        listed = ",".join(f"{factor * value + 0.0:.10g}" for value in values)
        flags.append(["--drive" if is_path else "--at", f"{name}={listed}{unit}"])
    if is_path:
        flags.append(["--steps", str(max(map(len, path.values())))])
    else:
        # At another pose, the analysis might choose other inputs.
        flags += [["--inputs", *(options.inputs or inputs)]] if chosen or options.inputs else []
        flags += [["--mode", chosen]] if chosen else []
    given = vars(options)
    flags += [[f"--{k}", repr(given[k])] for k, usual in _DEFAULTS.items() if given[k] != usual]
    flags += [[f"--{k}", each] for k in ("show", "hide", "body", "trace") for each in given[k]]
    flags += [[f"--{k}", *each] for k in ("pair", "axodes") for each in given[k] or ()]
    flags += [["--pairs", options.pairs]] if options.pairs else []
    flags += [["--frames"]] * options.frames + [["--no-verdict"]] * (not options.verdict)
    words = [word for flag in flags for word in flag]
    return shlex.join(["mbkin", "view", options.model, *words, "-o", "page.html"])
