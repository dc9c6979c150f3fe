"""Kinematic analysis of rigid multibody systems."""

import importlib as _importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mbkin._public import *  # noqa: F403
else:
    # The names load when the first is used, so that the command line is in charge (of Ctrl-C and
    # of the garbage collector) before NumPy and SciPy are imported.

    def __getattr__(name):
        public = _importlib.import_module("mbkin._public")
        if name == "__all__" or name in public.__all__:
            globals()[name] = getattr(public, name)
        if name not in globals():  # That import has set the subpackages, `geometry` among them.
            raise AttributeError(f"module 'mbkin' has no attribute {name!r}")
        return globals()[name]

    def __dir__():
        return [*__getattr__("__all__"), "geometry"]
