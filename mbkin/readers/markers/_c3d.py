"""C3D files, through ezc3d."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module

import numpy as np

from mbkin._errors import file_fault
from mbkin.readers.markers._recording import Recording, chosen

# The second byte of every C3D file, and the length of its header.
_KEY, _HEADER = 0x50, 512


def read_c3d(file: str, wanted: Sequence[str] | None) -> Recording:
    try:
        ezc3d = import_module("ezc3d")
    except ImportError:
        cure = 'run `pip install ezc3d`, or install mbkin\'s extra "c3d"'
        raise file_fault(file, f"a C3D file needs ezc3d: {cure}") from None
    with open(file, "rb") as stream:
        header = stream.read(2 * _HEADER)
    if len(header) < 2 * _HEADER or header[1] != _KEY:
        raise file_fault(file, "this is no C3D file; export it again, or as TRC")
    try:
        content = ezc3d.c3d(file)
    except (OSError, ValueError, RuntimeError, IndexError) as error:
        raise file_fault(file, f"ezc3d cannot read it ({error}); export it again") from None
    group, stated = content["parameters"]["POINT"], content["header"]["points"]
    points, rate = content["data"]["points"][:3].T, float(stated["frame_rate"])
    # Beyond 255 markers, the names go on in LABELS2.
    keys = sorted(key for key in group if key.startswith("LABELS"))
    names = [name.strip() for key in keys for name in group[key]["value"]][: points.shape[1]]
    places = {name: points[:, k].copy() for name, k in chosen(file, names, wanted).items()}
    time = (stated["first_frame"] + np.arange(len(points))) / rate if rate > 0 else None
    return Recording(names, places, time, "".join(group["UNITS"]["value"][:1]).strip())
