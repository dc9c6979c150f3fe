"""Kinematic analysis of rigid multibody systems."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from mbkin._display import Displayable as _Displayable
from mbkin._errors import (
    AssemblyError,
    GeometryError,
    InputError,
    MbkinError,
    ModelError,
    ModelWarning,
    OutputError,
)
from mbkin._version import __version__
from mbkin.analysis._analysis import Analysis, analyze
from mbkin.analysis._mode import Mode, NearMode
from mbkin.analysis._singularities import singularities
from mbkin.geometry import Screw, Tilt, pair_frame
from mbkin.model._mechanism import Mechanism
from mbkin.motion._branches import branches
from mbkin.motion._motion import Motion, MotionError
from mbkin.motion._move import move
from mbkin.output._report import Report, report
from mbkin.readers._catalogue import catalogue
from mbkin.readers._load import load
from mbkin.solver._assemble import assemble
from mbkin.solver._constraint_matrix import constraint_matrix
from mbkin.study._sweep import sweep

# Drawing is imported on first use, so that an analysis does not wait for it.
_DRAWING = {"export": "mbkin.output._paraview", "view": "mbkin.output._page"}
if TYPE_CHECKING:
    from mbkin.output._page import view
    from mbkin.output._paraview import export
else:

    def __getattr__(name):
        if name not in _DRAWING:
            raise AttributeError(f"module 'mbkin' has no attribute {name!r}")
        return getattr(_import_module(_DRAWING[name]), name)

    def __dir__():
        return [*globals(), *_DRAWING]


_Displayable.renderer = lambda thing: _import_module(_DRAWING["view"]).mime_bundle(thing)

__all__ = [
    "Analysis",
    "AssemblyError",
    "GeometryError",
    "InputError",
    "MbkinError",
    "Mechanism",
    "Mode",
    "ModelError",
    "ModelWarning",
    "Motion",
    "MotionError",
    "NearMode",
    "OutputError",
    "Report",
    "Screw",
    "Tilt",
    "__version__",
    "analyze",
    "assemble",
    "branches",
    "catalogue",
    "constraint_matrix",
    "export",
    "load",
    "move",
    "pair_frame",
    "report",
    "singularities",
    "sweep",
    "view",
]
