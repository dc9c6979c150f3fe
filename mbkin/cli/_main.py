"""The entry point: run one command, and turn its outcome into an exit status."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Sequence

from mbkin._errors import InputError, MbkinError, ModelWarning
from mbkin.cli._console import ClosedPipeError, Console, open_console
from mbkin.cli._parser import UsageError, parse

DONE, FAULT, WRONG_USAGE = 0, 1, 2
INTERRUPTED, CLOSED_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE


def main(arguments: Sequence[str] | None = None) -> int:
    """Without `arguments`, act as the process's own command."""
    with open_console(whole_process=arguments is None) as console:
        try:
            _run(sys.argv[1:] if arguments is None else arguments, console)
        except UsageError as error:
            console.say(str(error))
            return WRONG_USAGE
        except MbkinError as error:
            console.say(f"mbkin: error: {error}")
            return WRONG_USAGE if isinstance(error, InputError) else FAULT
        except MemoryError:
            console.say("mbkin: error: out of memory; use a smaller model or fewer steps")
            return FAULT
        except KeyboardInterrupt as interrupt:
            console.say("; ".join(["mbkin: interrupted", *map(str, interrupt.args)]))
            return INTERRUPTED
        except ClosedPipeError:
            return CLOSED_PIPE
    return DONE


def _run(arguments: Sequence[str], console: Console) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # The reports hold them.
        options = parse(arguments, console)
        if options is not None:
            options.run(options, console)
