"""Arrays in, arrays out: screws, orientations and frames."""

from mbkin.geometry._pair_frame import PairFrame, pair_frame
from mbkin.geometry._screws import Screw
from mbkin.geometry._three_axes import three_axis_screw
from mbkin.geometry._tilt import Tilt

__all__ = ["PairFrame", "Screw", "Tilt", "pair_frame", "three_axis_screw"]
