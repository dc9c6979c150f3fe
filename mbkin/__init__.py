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
from mbkin.readers._catalogue import catalogue
from mbkin.readers._load import load

__all__ = [
    "AssemblyError",
    "GeometryError",
    "InputError",
    "MbkinError",
    "Mechanism",
    "ModelError",
    "ModelWarning",
    "OutputError",
    "catalogue",
    "load",
]
