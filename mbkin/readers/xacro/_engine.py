"""One run of the xacro package, with files, packages and messages of our own, and no ROS."""

from __future__ import annotations

import errno
import importlib.util
import os
import re
import sys
import threading
from collections.abc import Mapping
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any
from xml.dom import minidom

from mbkin._errors import ModelError, file_fault
from mbkin.readers.parsing._locations import find_package, is_local
from mbkin.readers.parsing._text import read_text
from mbkin.readers.xacro._documents import Documents

# Stands for the folder of a package that is not here. That matters only if a file of it is read.
_ABSENT = "/mbkin-absent-package/"
_ABSENT_PACKAGE = re.compile(re.escape(_ABSENT) + r"([^/\\]*)")
_PACKAGE = "_xacro_of_mbkin"
_IMPORTING = threading.Lock()
_STYLE_ONLY = ("Using ", "redefining global symbol", "inconsistent namespace", "Child elements")


class MissingArgument(Exception):
    """Its text is the argument's name."""


class MissingPackage(Exception):
    """Its text is the name of a package from which a file is to be read."""


class Arguments(dict[str, str]):
    """The values on offer, and those of the file's defaults. `asked` are the names it has used."""

    def __init__(self, offered: Mapping[str, str]) -> None:
        super().__init__(offered)
        self.asked: dict[str, None] = {}

    def __contains__(self, name: object) -> bool:
        self.asked[str(name)] = None
        return super().__contains__(name)

    def __getitem__(self, name: str) -> str:
        if name not in self:
            raise MissingArgument(name)
        return super().__getitem__(name)


class Engine:
    """xacro keeps its state in its modules, so each run has private copies of them."""

    def __init__(self, path: Path, offered: Mapping[str, str]) -> None:
        self.path = path
        self.arguments = Arguments(offered)
        self.documents = Documents()
        self.packages: dict[str, Path | None] = {}
        self.variables: list[str] = []
        self.messages: list[str] = []
        self.warnings: list[str] = []
        self.skipped: list[str] = []
        self.moved: list[str] = []
        # The absent packages whose includes were passed over, in order.
        self.left_out: dict[str, None] = {}
        self.xacro = xacro = _private_copy("__init__")
        self._substitutions = substitutions = _private_copy("substitution_args")
        self._absolute = xacro.abs_filename_spec
        self._includes, xacro.get_include_files = xacro.get_include_files, self._present_includes
        xacro.parse, xacro.load_yaml = self._parse, self._load_yaml
        xacro.abs_filename_spec, xacro.eval_extension = self._file_name, self._substitute
        xacro.message, xacro.warning, xacro.error = self._message, self._warning, self._warning
        xacro.print = lambda *words, **options: None
        xacro._global_symbols = self._symbols()  # noqa: SLF001
        substitutions._eval_dirname = _folder_of  # noqa: SLF001
        for name, own in {"find": self._find, "env": self._env, "optenv": self._optenv}.items():
            setattr(substitutions, f"_eval_{name}", own)
            substitutions._eval_dict[name] = own  # noqa: SLF001

    def run(self) -> Any:
        """The root of the expanded document."""
        self.xacro.init_stacks(os.path.abspath(self.path))
        document = self.documents.read(self.path)
        self.xacro.process_doc(document, mappings=self.arguments)
        return document.documentElement

    def _symbols(self) -> dict[str, Any]:
        symbols: dict[str, Any] = self.xacro.create_global_symbols()
        symbols["xacro"].update(message=self._message, warning=self._warning, error=self._warning)
        return symbols

    def _substitute(self, text: str) -> str:
        if text == "$(cwd)":
            return Path.cwd().as_posix()
        context = {"arg": self.arguments, "filename": self.xacro.filestack[-1]}
        return str(self._substitutions.resolve_args(text, context=context))

    def _find(self, name: str) -> str:
        if name not in self.packages:
            folders = dict.fromkeys(Path(file).parent for file in self.xacro.filestack)
            found = (find_package(name, folder) for folder in folders)
            self.packages[name] = next(filter(None, found), None)
        # Backslashes would be read as escapes where an expression quotes the path.
        folder = self.packages[name]
        return folder.as_posix() if folder else _ABSENT + name

    def is_absent(self, package: str) -> bool:
        return self._find(package).startswith(_ABSENT)

    def _present_includes(self, written: str, symbols: Any) -> list[str]:
        """Robots include the macros of every sensor that they may carry, and call few."""
        try:
            return list(self._includes(written, symbols))
        except MissingPackage as absent:
            self.left_out[str(absent)] = None
            return []

    def _env(self, name: str) -> str:
        if name not in os.environ:
            raise ModelError(f"the environment variable {name} is not set; set it")
        return self._optenv(name)

    def _optenv(self, name: str, default: str = "") -> str:
        self.variables += [name] if name in os.environ else []
        return os.environ.get(name, default)

    def _file_name(self, written: object) -> str:
        name = str(written)
        if absent := _ABSENT_PACKAGE.search(name):
            raise MissingPackage(absent[1])
        if name.strip() and not is_local(name):
            raise ModelError(f"{name!r} is not a file on this machine; copy it here")
        file = str(self._absolute(name))
        return file if os.path.exists(file) else self._before_installing(file)

    def _before_installing(self, file: str) -> str:
        """Some packages install the content of a folder, such as description/, as their top."""
        for folder in filter(None, self.packages.values()):
            if Path(file).is_relative_to(folder) and os.access(folder, os.R_OK):
                places = [inner / Path(file).relative_to(folder) for inner in folder.iterdir()]
                found = list(filter(os.path.isfile, places))
                if len(found) == 1:
                    self.moved.append(str(found[0].relative_to(folder.parent)))
                    return str(found[0])
        return file

    def _parse(self, text: None, file: str) -> Any:
        if not os.path.exists(file):
            self.xacro.filestack.pop()
            self.skipped.append(os.path.basename(file))
            # In this form xacro lets it pass if the include is optional.
            raise self.xacro.XacroException(exc=_no_file(file))
        return self.documents.read(Path(file))

    def _load_yaml(self, file: str) -> Any:
        """xacro's own would add its units to PyYAML's loader, for the whole program."""
        import yaml

        class Loader(yaml.SafeLoader):
            pass

        for unit in self.xacro.ConstructUnits:
            Loader.add_constructor(unit.value.tag, unit.constructor)
        path = self._file_name(file)
        if not os.path.exists(path):
            raise _no_file(path)
        try:
            return self.xacro.YamlListWrapper.wrap(yaml.load(read_text(Path(path)), Loader))
        except yaml.MarkedYAMLError as error:
            line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
            raise file_fault(f"{path}{line}", f"broken YAML: {error.problem}") from None

    def _message(self, *words: object, **options: object) -> str:
        self.messages.append(_one_line(words))
        return ""

    def _warning(self, *words: object, **options: object) -> str:
        if not _one_line(words).startswith(_STYLE_ONLY):
            self.warnings.append(_one_line(words))
        return ""


def with_package_uris(text: str) -> str:
    """Meshes and models of absent packages get the names that a later search understands."""
    return text.replace(f"file://{_ABSENT}", _ABSENT).replace(_ABSENT, "package://")


def _folder_of(file: str) -> str:
    return Path(os.path.abspath(file)).parent.as_posix()


def _no_file(file: str) -> FileNotFoundError:
    return FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.path.normpath(file))


def _one_line(words: tuple[object, ...]) -> str:
    return " ".join(" ".join(map(str, words)).split()).rstrip(".")


def _private_copy(file: str) -> Any:
    """A module of xacro, run afresh. The user's own `import xacro` is not touched."""
    found = importlib.util.find_spec("xacro")
    if found is None or found.origin is None:
        raise ModelError("a xacro file needs the package xacro: pip install 'mbkin[xacro]'")
    folder = os.path.dirname(found.origin)
    sys.modules.setdefault(_PACKAGE, ModuleType(_PACKAGE)).__path__ = [folder]
    name = f"{_PACKAGE}.{file}"
    loader = SourceFileLoader(name, os.path.join(folder, f"{file}.py"))
    module = ModuleType(name)
    module.__package__ = _PACKAGE
    # Importing xacro changes how minidom writes XML, for the whole program.
    with _IMPORTING:
        writer = minidom.Element.writexml
        try:
            loader.exec_module(module)
        finally:
            minidom.Element.writexml = writer  # type: ignore[method-assign]
    return module
