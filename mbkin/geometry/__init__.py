"""Screws, orientations and frames, which need no mechanism.

Every function and class takes arrays of any leading shape. `Screw`, `Tilt` and `pair_frame` are
also in `mbkin` itself.
"""

from mbkin.geometry._axial_transverse import AxialTransverse
from mbkin.geometry._cylinder import TiltedCylinder
from mbkin.geometry._euler_basis import EulerBasis
from mbkin.geometry._euler_vectors import euler_vector_jacobian, euler_vector_matrix
from mbkin.geometry._pair_frame import PairFrame, pair_frame
from mbkin.geometry._screws import Screw
from mbkin.geometry._three_axes import three_axis_screw
from mbkin.geometry._tilt import Tilt

__all__ = [
    "AxialTransverse",
    "EulerBasis",
    "PairFrame",
    "Screw",
    "Tilt",
    "TiltedCylinder",
    "euler_vector_jacobian",
    "euler_vector_matrix",
    "pair_frame",
    "three_axis_screw",
]
