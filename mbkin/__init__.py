"""Kinematic analysis of rigid multibody systems."""

from mbkin._errors import (
    AssemblyError,
    GeometryError,
    InputError,
    MbkinError,
    ModelError,
    ModelWarning,
    OutputError,
)
from mbkin.model._mechanism import Mechanism

__all__ = [
    "AssemblyError",
    "GeometryError",
    "InputError",
    "MbkinError",
    "Mechanism",
    "ModelError",
    "ModelWarning",
    "OutputError",
]
