"""The entry point: run one command, and turn its outcome into an exit status."""

from __future__ import annotations

import gc
import sys
from collections.abc import Sequence
from importlib import import_module

from mbkin._diagnostics import worded
from mbkin._errors import InputError, MbkinError
from mbkin._memory import ShortageError, keep_freed_memory
from mbkin._result import muted
from mbkin.cli._console import ClosedPipeError, Console, UsageError, open_console
from mbkin.cli._wording import COMMAND

DONE, FAULT, WRONG_USAGE = 0, 1, 2
INTERRUPTED, CLOSED_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE
# Python's default of 700 searches a large model's lists of names for garbage again and again.
_OBJECTS_PER_COLLECTION = 20_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Without `arguments`, act as the process's own command."""
    with open_console(whole_process=arguments is None) as console:
        try:
            if arguments is None:
                keep_freed_memory()
                _import_quickly()
            _run(sys.argv[1:] if arguments is None else arguments, console)
        except UsageError as error:
            console.say(str(error))
            return WRONG_USAGE
        except MbkinError as error:
            console.say(f"mbkin: error: {worded(error.diagnostic, COMMAND)}")
            return WRONG_USAGE if isinstance(error, InputError) else FAULT
        except MemoryError as error:
            why = f"the work would not fit: {error}" if isinstance(error, ShortageError) else ""
            console.say(
                f"mbkin: error: {why or 'out of memory'}; use a smaller model or fewer steps"
            )
            return FAULT
        except KeyboardInterrupt as interrupt:
            console.say("; ".join(["mbkin: interrupted", *map(str, interrupt.args)]))
            return INTERRUPTED
        except ClosedPipeError:
            return CLOSED_PIPE
    return DONE


def _import_quickly() -> None:
    """Modules are never garbage, yet searching them for it costs a quarter of a short run."""
    gc.disable()
    import_module("mbkin.cli._parser")
    gc.freeze()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    gc.enable()


def _run(arguments: Sequence[str], console: Console) -> None:
    from mbkin.cli._parser import parse

    with muted():  # The reports hold the warnings.
        options = parse(arguments, console)
        if options is not None:
            options.run(options, console)
