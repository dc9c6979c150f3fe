"""Run a Python model file."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from mbkin._diagnostics import Diagnostic
from mbkin._errors import MbkinError, ModelError, file_fault
from mbkin.model._mechanism import Mechanism
from mbkin.model.calls._shapes import MODEL_FOLDER
from mbkin.readers.parsing._options import check_parameters
from mbkin.readers.python._siblings import Siblings, compile_file, importing


def read_python(path: Path, parameters: Mapping[str, object]) -> Mechanism:
    with _running(path) as module:
        result = _builder(module, parameters)(**parameters)
        if not isinstance(result, Mechanism):
            raise ModelError(
                f"build() returned {_type_of(result)}; end it with `return m`, its Mechanism"
            )
        return result


def check_python_names(path: Path, names: Collection[str]) -> None:
    with _running(path) as module:
        _builder(module, names)


@contextmanager
def _running(path: Path) -> Iterator[ModuleType]:
    """Run the file's top level. Whatever goes wrong until the end becomes a ModelError."""
    absolute = path.absolute()
    module = ModuleType("_mbkin_model")
    module.__file__ = str(absolute)
    siblings = Siblings(path.resolve().parent)
    with importing(siblings, module):
        outer = MODEL_FOLDER.set(str(siblings.folder))
        try:
            exec(compile_file(absolute), vars(module))
            yield module
        except (Exception, SystemExit) as error:
            raise _explained(error, path, siblings.files) from error
        finally:
            MODEL_FOLDER.reset(outer)


def _builder(module: ModuleType, names: Collection[str]) -> Callable[..., object]:
    build: Callable[..., object] | None = vars(module).get("build")
    if callable(build):
        check_parameters(build, names)
        return build
    if "mechanism" not in vars(module):
        raise ModelError(
            "the file offers no model; define build(), which returns a Mechanism, "
            "or name the Mechanism `mechanism`"
        )
    if not isinstance(module.mechanism, Mechanism):
        raise ModelError(f"`mechanism` is {_type_of(module.mechanism)}; make it a Mechanism")
    if names:
        raise ModelError(
            f"there is no parameter {next(iter(names))!r}; "
            "to take parameters, make the model in a function build(name=default, ...)"
        )
    return lambda: module.mechanism


def _type_of(value: object) -> str:
    return "None" if value is None else f"an object of type {type(value).__name__}"


def _explained(error: BaseException, path: Path, siblings: set[str]) -> ModelError:
    """The model's last line on the way to the fault, then a sibling's if it lies there."""
    own = str(path.absolute())
    places = [(frame.f_code.co_filename, n) for frame, n in traceback.walk_tb(error.__traceback__)]
    cause = _cause(error)
    if isinstance(error, SyntaxError) and error.filename in {own, *siblings} and error.lineno:
        places.append((error.filename, error.lineno))
        cause = f"{type(error).__name__}: {error.msg}"
    places = [place for place in places if place[0] == own or place[0] in siblings]
    lines = [line for file, line in places if file == own]
    if not lines:
        return file_fault(path, cause)
    if places[-1][0] != own:
        cause = file_fault(f"{places[-1][0]}, line {places[-1][1]}", cause).diagnostic
    return file_fault(f"{path}, line {lines[-1]}", cause)


def _cause(error: BaseException) -> str | Diagnostic:
    if isinstance(error, SystemExit):
        status = "" if error.code is None else repr(error.code)
        return f"the model called sys.exit({status}); return a Mechanism or raise an error instead"
    if isinstance(error, MbkinError):
        return error.diagnostic
    return f"{type(error).__name__}: {error}".removesuffix(": ")
