"""Curves without the round-off that a plot would magnify to its full height."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mbkin._types import Floats
from mbkin.output.scene.readings._numbers import ROUND_OFF, Plot

# Coordinates are closed to about this share of their size, and their derivatives less well.
_POSE_NOISE, _RATE_NOISE = 1e-12, 10 * ROUND_OFF
_OF_POSES = ("time", "drive", "measure", "joint", "node", "tilt")


def levelled(curves: Sequence[Plot], size: float) -> list[Floats]:
    """The values of each curve; one that varies by no more than round-off becomes constant."""
    known = [curve.values[np.isfinite(curve.values)] for curve in curves]
    # Medians, since rates grow without bound at a dead point.
    usual = [float(np.median(np.abs(each))) if len(each) else 0.0 for each in known]
    scales: dict[tuple[str, bool], float] = {}
    for curve, own in zip(curves, usual, strict=True):
        key = curve.group, curve.unit.startswith("rad")
        scales[key] = max(scales.get(key, 0.0), own)
    spin = max(scales.get(("rate", True), 0.0), scales.get(("rate", False), 0.0) / size)
    found = []
    for curve, values, own in zip(curves, known, usual, strict=True):
        is_angle = curve.unit.startswith("rad")
        natural = 1.0 if is_angle else size
        if curve.group in _OF_POSES:
            noise = _POSE_NOISE * max(own, natural) * (curve.group not in ("time", "drive"))
        else:
            floor = natural * {"rate": spin, "acceleration": spin**2}.get(curve.group, 0.0)
            noise = _RATE_NOISE * max(scales[curve.group, is_angle], floor)
        if len(values) and np.ptp(values) <= noise:
            level = values[0] * (abs(values[0]) > noise)
            found.append(np.where(np.isfinite(curve.values), level, curve.values))
        else:
            found.append(curve.values)
    return found
