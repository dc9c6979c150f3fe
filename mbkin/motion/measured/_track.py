"""`track`: from markers over time to a measured motion."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._errors import InputError
from mbkin._result import diagnose, raise_warnings
from mbkin._types import Floats
from mbkin._words import counted, listed
from mbkin.model._items import GROUND
from mbkin.motion.measured._body import MeasuredBody, SeenBody
from mbkin.motion.measured._cluster import Cluster
from mbkin.motion.measured._result import Track
from mbkin.readers.markers._read import read_markers

# For each body, its markers' names and their places (steps, markers, 3).
Clusters: TypeAlias = dict[str, tuple[list[str], Floats]]


def track(
    source: Mapping[str, ArrayLike | Mapping[str, ArrayLike]] | str | os.PathLike[str],
    bodies: Mapping[str, Sequence[str]] | None = None,
    *,
    time: ArrayLike | None = None,
    rate: float | None = None,
    cutoff: float | None = None,
) -> Track:
    """Find the motion of rigid bodies, and its screw axes, from markers over time.

    Parameters
    ----------
    source : dict or path
        Either the path of a TRC, C3D or CSV file, or a dict that gives each body's markers as an
        array (steps, markers, 3), with NaN where a marker was not seen. These markers are named
        "body[0]", "body[1]" and so on. To name them yourself, give a dict of arrays (steps, 3).
    bodies : dict, optional
        For a file, the names of three or more markers on each body.
    time : array (steps,), optional
        The times of the steps. They must increase, but need not be evenly spaced. By default they
        are those in the file.
    rate : float, optional
        The number of steps in a unit of time, in place of `time`.
    cutoff : float, optional
        The cut-off frequency of the smoothing, in cycles per unit of time; there the gain is one
        half. By default, cross-validation chooses one for each body. Infinity turns smoothing off.

    Returns
    -------
    Track

    Examples
    --------
    A door that turns about the z axis at 2 radians a second:

    >>> import numpy as np
    >>> import mbkin
    >>> time = np.linspace(0, 1, 101)
    >>> turns = mbkin.Tilt(np.outer(time, (0, 0, 2))).as_matrix()
    >>> markers = [(1, 0, 0), (0.2, 0, 1), (1, 0, 2)] @ turns.mT
    >>> axis = mbkin.track({"door": markers}, time=time).mean_axis("door")
    >>> np.allclose(axis.direction, (0, 0, 1)), round(axis.magnitude, 3)
    (True, 2.0)
    """
    if cutoff is not None and not (isinstance(cutoff, Real) and cutoff > 0):
        raise InputError(f"the cut-off must be a frequency above zero, not {cutoff!r}")
    name, unit, own_time, found = "markers", "", None, list[Diagnostic]()
    if isinstance(source, str | os.PathLike):
        wanted = None if bodies is None else _names(bodies)
        recording = read_markers(source, [n for own in (wanted or {}).values() for n in own])
        if wanted is None:
            raise InputError(
                f'{source}: say which markers each body carries, as in bodies={{"thigh": '
                f'["A", "B", "C"]}}. The file has {listed(recording.names, 60)}'
            )
        clusters = {
            body: (own, np.stack([recording.places[marker] for marker in own], axis=1))
            for body, own in wanted.items()
        }
        name, unit, own_time = Path(source).stem, recording.unit, recording.time
        found += recording.notes
        del recording
    elif bodies is not None:
        raise InputError("bodies names the markers of a file; with arrays, give the times as time=")
    else:
        clusters = {body: _cluster(body, given) for body, given in _by_body(source).items()}
    times = _times(clusters, time, rate, own_time)
    fitted = {body: _fit(body, *own, times, cutoff, found) for body, own in clusters.items()}
    result = Track(name, times, fitted, {body: own[0] for body, own in clusters.items()}, unit)
    for body, each in fitted.items():
        if each.known.any() and not each.known[result.reference]:
            words = (
                f"No step shows all bodies. The reference pose has {body!r} as it is at step "
                f"{each.known.argmax()}, and not at step {result.reference}."
            )
            found.append(note("own_reference", words, [body]))
    diagnose(result, found)
    raise_warnings(name, found)
    return result


def _fit(
    body: str,
    names: list[str],
    markers: Floats,
    time: Floats,
    cutoff: float | None,
    found: list[Diagnostic],
) -> MeasuredBody:
    if len(names) < 3:
        raise InputError(
            f"body {body!r} has {counted(len(names), 'marker')}; give it three or more",
            items=[body],
        )
    cluster = Cluster(body, names, markers)
    found += cluster.found
    if len(cluster.steps) > 1:
        return SeenBody(cluster, time, cutoff)
    words = f"The markers fix {body!r} at fewer than two steps, so all of its motion is NaN."
    found.append(warning("body_unseen", words, [body]))
    return MeasuredBody(len(time), known=False, markers=len(names))


def _by_body(given: object) -> Mapping[str, Any]:
    if not isinstance(given, Mapping) or not given:
        raise InputError('give the markers in a dict by body, as in {"thigh": markers}')
    for body in given:
        if not isinstance(body, str) or not body.strip() or body == GROUND:
            raise InputError(f"a measured body cannot be named {body!r}; give it another name")
    return given


def _names(bodies: object) -> dict[str, list[str]]:
    names = {}
    for body, given in _by_body(bodies).items():
        own = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
        if not own or not all(isinstance(each, str) for each in own):
            raise InputError(f"body {body!r} needs a list of markers' names, not {given!r}")
        if twice := [each for each in own if own.count(each) > 1]:
            raise InputError(f"body {body!r} has marker {twice[0]!r} twice; name it once")
        names[body] = own
    return names


def _cluster(body: str, given: Any) -> tuple[list[str], Floats]:
    is_named = isinstance(given, Mapping)
    markers = _numbers(list(given.values()) if is_named else given, f"the markers of {body!r}")
    if is_named and markers.ndim == 3:
        markers = markers.swapaxes(0, 1)
    if markers.ndim != 3 or markers.shape[2] != 3:
        planar = "; in the plane, add z = 0" * (markers.shape[2:] == (2,))
        raise InputError(
            f"the markers of {body!r} must have the shape (steps, markers, 3), "
            f"not {markers.shape}{planar}"
        )
    names = map(str, given) if is_named else (f"{body}[{k}]" for k in range(markers.shape[1]))
    return list(names), markers


def _numbers(given: Any, what: str) -> Floats:
    try:
        if isinstance(given, np.ma.MaskedArray):
            return np.where(given.mask, np.nan, np.asarray(given, float))
        return np.asarray(given, float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of numbers, with rows of one length") from None


def _times(
    clusters: Clusters, time: ArrayLike | None, rate: float | None, own: Floats | None
) -> Floats:
    counts = {body: len(markers) for body, (_, markers) in clusters.items()}
    count = max(counts.values())
    if min(counts.values()) < count:
        raise InputError(f"the bodies have different numbers of steps, {counts}; fill up with NaN")
    if count < 2:
        raise InputError(f"the markers have {counted(count, 'step')}; a motion needs two or more")
    if rate is not None:
        if time is not None or not (isinstance(rate, Real) and 0 < rate < np.inf):
            raise InputError(f"give either the times, or a rate above zero; the rate is {rate!r}")
        time = np.arange(count) / rate
    if time is None and own is None:
        raise InputError(
            "the markers have no times; give the rate of the steps or their time, "
            "or give a table a column named time"
        )
    times = _numbers(own if time is None else time, "time").copy()
    if times.shape != (count,):
        raise InputError(f"time must have the shape ({count},), as the steps, not {times.shape}")
    if not (rises := np.isfinite(times) & np.r_[True, np.diff(times) > 0]).all():
        step = int(rises.argmin())
        raise InputError(f"time must rise from step to step, but is {times[step]} at step {step}")
    return times
