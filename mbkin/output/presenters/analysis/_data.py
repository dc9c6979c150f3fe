"""An analysis as plain data: the JSON, and the source of the text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict

import numpy as np

from mbkin._diagnostics import warning
from mbkin._memory import require_memory, why_short
from mbkin._types import Ints
from mbkin.analysis._analysis import Analysis, apart_from_floating, findings_of
from mbkin.analysis._lasting import lasting_freedoms
from mbkin.analysis._mode import Mode, NearMode
from mbkin.equations._tables import Tables
from mbkin.model.joints._kinds import kind_of
from mbkin.motion.branches._branches import Branch
from mbkin.motion.branches._shape import Freedoms
from mbkin.output.presenters.analysis._measures import measures_data
from mbkin.output.presenters.analysis._self_stresses import prestress_data, self_stresses_data
from mbkin.output.presenters.analysis._structure import clusters_data, structure_data
from mbkin.output.presenters.common._jacobian import jacobian_data
from mbkin.output.presenters.common._loads import loads_data
from mbkin.output.presenters.common._selection import (
    Cuts,
    Data,
    Limits,
    Selection,
    model_data,
    screw_data,
    singularity_data,
)
from mbkin.output.scene.readings._numbers import MeasureRates
from mbkin.solver.rank._rank import freeing_tolerance
from mbkin.solver.rank._ranked import rank_of, tables_of

_COUNTS = "mobility", "redundant", "gruebler", "idle", "floating", "unknowns", "rows", "assembled"
_VERDICT = "verdict", "finite_mobility", "standing", "evidence"
# What is null if the memory is too small for more than the counts and the verdict.
_DETAILS = (
    *("inputs", "redundant_joints", "stressed_loops", "releases", "self_stresses", "singularities"),
    *("branches", "complete", "freedoms", "frames", "measures", "angles", "limits", "jacobian"),
    *("modes", "lasting_freedoms", "apart_from_floating", "prestress"),
    *("clusters", "structure"),
)
# Measured: for each entry of the equations, and for each body's twists in several motions.
_BYTES_PER_ENTRY, _BYTES_PER_BODY = 300, 6000


def analysis_data(
    result: Analysis,
    chosen: Selection,
    modes: Sequence[int | Mode] | None,
    verdict: bool,
    singularities: bool,
    limits: Limits,
) -> Data:
    cuts = Cuts()
    data = {"kind": "analysis", **model_data(result)}
    data |= {key: getattr(result, key) if verdict else None for key in _VERDICT}
    data |= {key: getattr(result, key) for key in _COUNTS}
    data |= {
        "margin": result.margin._asdict(),
        "diagnostics": result.diagnostics,
        "assembly": dict(tables_of(result).reading.chosen),
        "floating_parts": cuts.first("floating_parts", result.floating_parts, limits.findings),
    }
    try:
        require_memory(_bytes_for_details(result))
        own = Cuts()
        details = _details(result, chosen, modes, singularities, limits, own)
        cuts |= own
    except MemoryError as error:
        skipped = (
            f"Modes, the bodies' motions and redundant joints were skipped: {why_short(error)}."
        )
        near = [
            {"misfit": each.misfit, "tolerance": freeing_tolerance(each.misfit)}
            for each in rank_of(result).near
        ]
        details = dict.fromkeys(_DETAILS) | {
            "diagnostics": [*result.diagnostics, warning("out_of_memory", skipped)]
        }
        details["near_modes"] = near
    return data | details | {"cut": cuts}


def _bytes_for_details(result: Analysis) -> int:
    motions = len(result.body_names) * (result.mobility > 1)
    return _BYTES_PER_ENTRY * len(rank_of(result).entries) + _BYTES_PER_BODY * motions


def _details(
    result: Analysis,
    chosen: Selection,
    modes: Sequence[int | Mode] | None,
    singularities: bool,
    limits: Limits,
    cuts: Cuts,
) -> Data:
    data: Data = {"inputs": cuts.first("inputs", result.inputs, limits.names)}
    data["structure"] = (
        structure_data(result, limits, cuts) if tables_of(result).is_structure else None
    )
    data["clusters"] = clusters_data(result, limits, cuts)
    data["prestress"] = prestress_data(result, limits) if singularities else None
    if data["structure"] and not (limits.details or any(chosen) or modes is not None):
        # The short text of a structure needs nothing else.
        near = [_heading(mode, None) for mode in result.near_modes[:1]]
        return dict.fromkeys(_DETAILS) | data | {"near_modes": near}
    data |= _redundancy(result, limits, cuts)
    data["self_stresses"] = self_stresses_data(result, limits)
    data |= _singularities(result, singularities, chosen, limits, cuts)
    bodies = result.body_names[1:] if chosen.bodies is None else chosen.bodies
    data["freedoms"] = _freedoms(result, chosen.bodies)
    data |= _beyond_this_pose(
        result, singularities and "searched_bodies" not in cuts, data["freedoms"]
    )
    data["frames"] = None
    if chosen.frames:
        framed = chosen.bodies or cuts.first("frames", bodies, limits.bodies)
        data["frames"] = {body: _frame(result, body) for body in framed}
    data |= measures_data(result, limits, cuts)
    if tables_of(result).loads or tables_of(result).springs:
        data |= loads_data(rank_of(result).system, limits, cuts)
    data["jacobian"] = chosen.jacobian and jacobian_data(
        chosen.jacobian, result.inputs, result.jacobian(*chosen.jacobian)
    )
    rates = MeasureRates(result, data["measures"])
    return data | _modes(result, chosen, modes, rates, limits, cuts)


def _freedoms(result: Analysis, bodies: list[str] | None) -> Data:
    if bodies is not None:
        return {body: result.freedoms(body)._asdict() for body in bodies}
    # The bodies are many, and their kinds of motion few.
    shape = tuple(findings_of(result).freedoms.max(axis=0) + 1)
    kinds = [Freedoms(*counts)._asdict() for counts in np.ndindex(shape)]
    codes = np.ravel_multi_index(tuple(findings_of(result).freedoms[1:].T), shape).tolist()
    return dict(zip(result.body_names[1:], map(kinds.__getitem__, codes), strict=True))


def _beyond_this_pose(result: Analysis, wanted: bool, bodies: Iterable[str]) -> Data:
    data: Data = dict.fromkeys(("lasting_freedoms", "apart_from_floating"))
    if wanted and result.floating:
        held = apart_from_floating(result)
        data["apart_from_floating"] = {key: getattr(held, key) for key in ("mobility", *_VERDICT)}
    is_regular = wanted and result.mobility and result.finite_mobility == result.mobility
    here = findings_of(result).freedoms
    # A straight stretch of a curve says nothing of the bend beyond it.
    is_regular = is_regular and not rank_of(result).system.curved
    if is_regular and (counts := lasting_freedoms(rank_of(result), here)) is not None:
        rows = {body: counts[tables_of(result).body(body)].tolist() for body in bodies}
        data["lasting_freedoms"] = {body: Freedoms(*row)._asdict() for body, row in rows.items()}
    return data


def _redundancy(result: Analysis, limits: Limits, cuts: Cuts) -> Data:
    joints = cuts.first("redundant_joints", result.redundant_joints, limits.names)
    loops = releases = None
    if result.redundant <= limits.explained:
        loops = cuts.first("stressed_loops", result.stressed_loops, limits.findings)
        if result.explainable:
            releases = cuts.first("releases", result.releases, limits.findings)
    if releases is None:
        cuts.note("releases", 0, result.redundant)
    return {
        "redundant_joints": joints,
        "stressed_loops": loops and [vars(loop) for loop in loops],
        "releases": releases and [asdict(release) for release in releases],
    }


def _singularities(
    result: Analysis, wanted: bool, chosen: Selection, limits: Limits, cuts: Cuts
) -> Data:
    bodies = len(result.body_names) - 1
    if wanted and result.mobility and bodies > limits.searched:
        cuts.note("searched_bodies", 0, bodies)
    if not wanted or "searched_bodies" in cuts:
        return {"singularities": None, "branches": None, "complete": None}
    found = result.singularities
    forks = any(singularity.kind == "branch point" for singularity in found)
    ways = (
        findings_of(result).branches if forks or result.finite_mobility != result.mobility else None
    )
    return {
        "singularities": singularity_data(cuts.first("singularities", found, limits.findings)),
        "branches": [
            _branch(way, chosen, limits)
            for way in cuts.first("branches", ways or [], limits.findings)
        ],
        "complete": result.standing in ("proved", "numerical") if ways is None else ways.complete,
    }


def _branch(branch: Branch, chosen: Selection, limits: Limits) -> Data:
    return {
        "dimension": branch.dimension,
        "joint_rates": branch.joint_rates,
        "description": branch.description,
        "tangent_space": branch.tangent_space if limits.details else None,
        "freedoms": {body: branch.freedoms(body)._asdict() for body in chosen.bodies or ()},
    }


def _frame(result: Analysis, body: str) -> Data:
    origin, tilt = result.mechanism.frame(body)
    return {"origin": origin, "chart": tilt.chart, "angles": tilt.angles}


def _modes(
    result: Analysis,
    chosen: Selection,
    modes: Sequence[int | Mode] | None,
    rates: MeasureRates,
    limits: Limits,
    cuts: Cuts,
) -> Data:
    """Each mode costs a pass over all the bodies, however few of them are listed."""
    most = max(1, limits.rows // (len(result.body_names) + len(chosen.pairs)))
    near = cuts.first("near_modes", result.near_modes, limits.findings)
    if modes is None:
        modes = cuts.first("modes", range(result.mobility), most)
        near_shown = range(result.mobility, result.mobility + min(len(near), most))
    else:
        near_shown = range(0)

    def described(which: int | Mode) -> Data:
        if isinstance(which, Mode):
            mode, index = which, None
        elif which >= result.mobility:
            mode, index = result.near_modes[which - result.mobility], which
        else:
            mode, index = result.modes[which], which
        data = _heading(mode, index) | _mode(result, mode, chosen, limits, cuts)
        return data | {"measure_rates": rates.of(mode)}

    return {
        "near_modes": [
            described(index) if index in near_shown else _heading(mode, index)
            for index, mode in enumerate(near, result.mobility)
        ],
        "modes": list(map(described, modes)),
    }


def _heading(mode: Mode, index: int | None) -> Data:
    data: Data = {"index": index, "name": mode.name, "input": mode.input, "idle": mode.idle}
    if isinstance(mode, NearMode):
        data |= {"misfit": mode.misfit, "tolerance": mode.tolerance}
    return data


def _mode(result: Analysis, mode: Mode, chosen: Selection, limits: Limits, cuts: Cuts) -> Data:
    bodies, tables = chosen.bodies, tables_of(result)
    kinds = mode.screws().kind[1:]
    if bodies is None:
        # Where a choice must be made: bodies that move, and of those the best connected.
        first = np.lexsort((-_ties(tables)[1:], kinds == "rest"))[: limits.bodies]
        bodies = [result.body_names[index + 1] for index in np.sort(first)]
        cuts.note("screws", len(bodies), len(kinds))
    data: Data = {
        "kinds": dict(Counter(kinds.tolist()).most_common()),
        "screws": dict(zip(bodies, screw_data(mode.screws(bodies)), strict=True)),
        "relative": [],
    }
    if chosen.pairs:
        screws = screw_data(mode.screws(*map(list, zip(*chosen.pairs, strict=True))))
        for (body, other), screw in zip(chosen.pairs, screws, strict=True):
            data["relative"].append({"body": body, "relative_to": other, **screw})
    if chosen.frames:
        data["tilt_rates"] = {body: mode.tilt_rates(body) for body in bodies}
    if limits.details:
        numbers = list(map(tables.body, bodies))
        touching = np.flatnonzero(np.isin(tables.a, numbers) | np.isin(tables.b, numbers))
        joints = (tables.joints[index] for index in touching.tolist())
        data["joint_rates"] = {
            each.name: mode.joint_rate(each.name)
            for each in joints
            if kind_of(each).labels(tables.dim)
        }
        data["displacements"] = {
            body: {node: mode.displacement(node, body) for node in tables.bodies[number].nodes}
            for body, number in zip(bodies, numbers, strict=True)
        }
    return data


def _ties(tables: Tables) -> Ints:
    """How many nodes, joints, measures and loads each body has."""
    named = [body for each in tables.measures.values() for body in set(each.bodies)]
    named += [load.body for load in tables.loads.values() if load.body is not None]
    ends = np.r_[tables.a, tables.b, np.array(list(map(tables.body, named)), np.intp)]
    return np.bincount(ends, minlength=len(tables.bodies)) + np.diff(tables.carried_from)
