"""Let a model file import the files beside it, and leave no trace of them afterwards."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.abc import MetaPathFinder
from importlib.machinery import FileFinder, ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from mbkin.readers.parsing._text import read_text

# The import system belongs to the whole process, so models load one at a time.
_LOCK = threading.RLock()


def compile_file(path: Path) -> CodeType:
    return compile(read_text(path), str(path), "exec", dont_inherit=True)


class _Uncached(SourceFileLoader):
    """Byte code would litter the folder, and would miss an edit made within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return compile_file(Path(self.path))


class Siblings(MetaPathFinder):
    """Finds modules in one folder. A model called platform.py does not hide the library's."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.names: set[str] = set()
        self.files: set[str] = set()

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package = fullname.rpartition(".")[0]
        if fullname in sys.stdlib_module_names or (package and package not in self.names):
            return None
        for folder in path or [str(self.folder)]:
            spec = FileFinder(folder, (_Uncached, [".py"])).find_spec(fullname)
            # A bare folder counts as a package only if no real one has its name.
            if spec is not None and (spec.loader or package or not _installed(fullname)):
                self.names.add(fullname)
                self.files.add(spec.origin or "")
                return spec
        return None

    def namesakes(self) -> list[str]:
        """Plain modules, imported earlier from elsewhere, that would stand in for a sibling."""
        found = []
        for path in self.folder.glob("[!_]*.py"):
            module = sys.modules.get(path.stem)
            file = getattr(module, "__file__", None)
            library = path.stem in sys.stdlib_module_names or hasattr(module, "__path__")
            if file and not library and Path(file).resolve() != path.resolve():
                found.append(path.stem)
        return found


def _installed(name: str) -> bool:
    spec = PathFinder.find_spec(name)
    return spec is not None and spec.origin is not None


@contextmanager
def importing(siblings: Siblings, module: ModuleType) -> Iterator[None]:
    """`module` is registered meanwhile, because dataclasses look their module up."""
    with _LOCK:
        names = [module.__name__, *siblings.namesakes()]
        hidden = {name: sys.modules.pop(name) for name in names if name in sys.modules}
        sys.modules[module.__name__] = module
        sys.meta_path.insert(0, siblings)
        try:
            yield
        finally:
            sys.meta_path.remove(siblings)
            for name in (module.__name__, *siblings.names):
                sys.modules.pop(name, None)
            sys.modules.update(hidden)
