"""Which coordinates are driven, and the inertia that each of their motors feels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from mbkin._errors import InputError
from mbkin._linalg import pseudoinverse, svd
from mbkin._types import Floats
from mbkin.analysis._analysis import Analysis
from mbkin.analysis._mode import Mode
from mbkin.analysis.workspace._actuators import choose_actuators
from mbkin.equations._coordinates import coordinates_named
from mbkin.geometry._rigid import velocity_at
from mbkin.output.exchange._links import Links
from mbkin.output.exchange._relations import Coordinate
from mbkin.solver.rank._ranked import rank_of, tables_of

# Each mode is as long as the model, so more of them would make writing quadratic.
_MOST_MODES = 60
# Actuators whose rates are independent to less than this share count as redundant.
_DEPENDENT = 1e-10


def chosen(
    result: Analysis,
    given: Sequence[str] | None,
    known: Mapping[str, Coordinate],
    bearings: Mapping[str, str],
) -> list[str]:
    """By default those of a workspace: the limited distances, then the inputs.

    `bearings` name the hinges that stand for them.
    """
    if given is None:
        names = result.inputs
        if names and result.mobility <= _MOST_MODES:
            names = [each.name for each in choose_actuators(result, None, ())[0]]
        names = [bearings.get(name.rpartition(".")[0], name) for name in names]
        if result.mobility <= _MOST_MODES:
            measures = tables_of(result).measures.keys() - known.keys()
            names = [_hinge_like(result, n, known) if n in measures else n for n in names]
        return [name for name in dict.fromkeys(names) if name in known]
    system = rank_of(result).system
    names = []
    for name in given:
        own = [each.name for each in coordinates_named(system, name)]
        names += [name] if name in known else own
    for name in names:
        if name not in known:
            raise InputError(f"actuator {name!r} is no hinge, slide or distance; name one that is")
    return list(dict.fromkeys(names))


def _hinge_like(result: Analysis, angle: str, known: Mapping[str, Coordinate]) -> str:
    """A file cannot drive an angle measure, but a shaft's hinge turns just as that does."""
    hinges = [key for key, each in known.items() if each.is_angle]
    own, *others = np.abs(_rates(list(result.modes), [angle, *hinges]))
    alike = (key for key, row in zip(hinges, others, strict=True) if np.allclose(row, own))
    return next(alike, angle)


def _rates(modes: Sequence[Mode], keys: Sequence[str]) -> Floats:
    """(keys, modes), each row in either sense."""
    rows = np.zeros((len(keys), len(modes)))
    for row, key in zip(rows, keys, strict=True):
        # The three rates of a ball that has become a hinge lie along one axis.
        left, sizes, _ = svd(np.reshape([mode.rate(key) for mode in modes], (len(modes), -1)))
        row[:] = sizes[0] * left[:, 0]
    return rows


def felt_inertias(
    result: Analysis,
    actuators: Sequence[str],
    known: Mapping[str, Coordinate],
    links: Links,
    rotors: Mapping[str, float],
    scale: float,
) -> dict[str, float]:
    """In the drawn pose, with the other actuators held. With many modes, a typical link's."""
    bodies = [links.by_name[name] for name in result.body_names]
    masses = np.array([link.mass for link in bodies])
    typical = float(np.median(masses[1:])) if actuators else 0.0
    rough = {key: typical * (links.radius**2 if known[key].is_angle else 1) for key in actuators}
    if not actuators or not 0 < result.mobility <= _MOST_MODES:
        return rough
    modes = list(result.modes)

    def rates(keys: Sequence[str]) -> Floats:
        scales: Floats = np.array([known[key].scale for key in keys])
        return _rates(modes, keys) * scales[:, None]

    twists = np.array([mode.twists() for mode in modes]) * np.repeat([1, scale], 3)
    speeds = velocity_at(twists, np.array([link.centre for link in bodies]))
    spins = np.einsum("mbi,bik->mbk", twists[..., :3], [link.axes for link in bodies])
    weighted = [
        (speeds * np.sqrt(masses)[:, None]).reshape(len(modes), -1),
        (spins * np.sqrt([link.moments for link in bodies])).reshape(len(modes), -1),
        rates(list(rotors)).T * np.sqrt(list(rotors.values())),
    ]
    mass: Floats = np.hstack(weighted) @ np.hstack(weighted).T
    # In units of the rough inertias, angles and lengths compare.
    driven = rates(actuators) * np.sqrt(list(rough.values()))[:, None]
    felt = np.diag(pseudoinverse(driven @ pseudoinverse(mass) @ driven.T, _DEPENDENT))
    moves = np.abs(driven).max(axis=1) > _DEPENDENT * np.abs(driven).max()
    factors = np.where(moves, felt, 1.0).tolist()
    return {key: rough[key] * factor for key, factor in zip(actuators, factors, strict=True)}
