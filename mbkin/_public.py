"""The public names, which `mbkin` hands on."""

from importlib import import_module
from typing import TYPE_CHECKING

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
from mbkin.analysis._constraint_matrix import constraint_matrix
from mbkin.analysis._mode import Mode, NearMode
from mbkin.analysis._singularities import singularities
from mbkin.geometry import Screw, Tilt, pair_frame
from mbkin.model._mechanism import Mechanism
from mbkin.model.curves._curve import Curve
from mbkin.motion._cam_profile import cam_profile
from mbkin.motion._motion import Motion, MotionError
from mbkin.motion._move import move
from mbkin.motion._snap import snap
from mbkin.motion.branches._branches import branches
from mbkin.motion.targets._solve import Poses, solve
from mbkin.readers._catalogue import catalogue
from mbkin.readers._load import load
from mbkin.solver.snapping._closing import assemble

if TYPE_CHECKING:
    from mbkin.analysis.clearance._clearance import clearance
    from mbkin.analysis.clearance._result import Clearance
    from mbkin.analysis.statics._forces import Forces, forces
    from mbkin.analysis.statics._influence import influence
    from mbkin.analysis.statics._sensitivity import Sensitivity, sensitivity
    from mbkin.analysis.systems._result import ScrewSystem
    from mbkin.analysis.workspace._result import Workspace
    from mbkin.analysis.workspace._workspace import workspace
    from mbkin.design._fit import fit
    from mbkin.design._release import release
    from mbkin.design._result import Fit
    from mbkin.motion.measured._result import Track
    from mbkin.motion.measured._track import track
    from mbkin.motion.targets._assemblies import Assemblies, assemblies
    from mbkin.output._view import view
    from mbkin.output.figures._draw import draw
    from mbkin.output.paraview._export import export
    from mbkin.output.report._report import Report, report
    from mbkin.output.source._save import save
    from mbkin.study._sweep import sweep
else:

    def __getattr__(name):
        if name not in _ON_FIRST_USE:
            raise AttributeError(f"module 'mbkin' has no attribute {name!r}")
        return getattr(import_module(_ON_FIRST_USE[name]), name)


# An analysis does not wait for these.
_ON_FIRST_USE = {
    "Assemblies": "mbkin.motion.targets._assemblies",
    "assemblies": "mbkin.motion.targets._assemblies",
    "Track": "mbkin.motion.measured._result",
    "Fit": "mbkin.design._result",
    "release": "mbkin.design._release",
    "fit": "mbkin.design._fit",
    "Clearance": "mbkin.analysis.clearance._result",
    "clearance": "mbkin.analysis.clearance._clearance",
    "track": "mbkin.motion.measured._track",
    "Forces": "mbkin.analysis.statics._forces",
    "forces": "mbkin.analysis.statics._forces",
    "influence": "mbkin.analysis.statics._influence",
    "ScrewSystem": "mbkin.analysis.systems._result",
    "Sensitivity": "mbkin.analysis.statics._sensitivity",
    "sensitivity": "mbkin.analysis.statics._sensitivity",
    "Workspace": "mbkin.analysis.workspace._result",
    "workspace": "mbkin.analysis.workspace._workspace",
    "Report": "mbkin.output.report._report",
    "draw": "mbkin.output.figures._draw",
    "export": "mbkin.output.paraview._export",
    "report": "mbkin.output.report._report",
    "save": "mbkin.output.source._save",
    "sweep": "mbkin.study._sweep",
    "view": "mbkin.output._view",
}


__all__ = [
    "Analysis",
    "Assemblies",
    "AssemblyError",
    "Clearance",
    "Curve",
    "Fit",
    "Forces",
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
    "Poses",
    "Report",
    "Screw",
    "ScrewSystem",
    "Sensitivity",
    "Tilt",
    "Track",
    "Workspace",
    "__version__",
    "analyze",
    "assemble",
    "assemblies",
    "branches",
    "cam_profile",
    "catalogue",
    "clearance",
    "constraint_matrix",
    "draw",
    "export",
    "fit",
    "forces",
    "influence",
    "load",
    "move",
    "pair_frame",
    "release",
    "report",
    "save",
    "sensitivity",
    "singularities",
    "snap",
    "solve",
    "sweep",
    "track",
    "view",
    "workspace",
]
