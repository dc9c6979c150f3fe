"""A frame or a truss in a structural engineer's terms, as plain data and as text."""

from __future__ import annotations

from collections.abc import Callable
from itertools import compress
from typing import Any

import numpy as np

from mbkin._words import DOF, when
from mbkin.analysis._analysis import Analysis, findings_of
from mbkin.geometry._rigid import norm
from mbkin.output.document._blocks import Blocks, Line, paragraph, paragraphs, section, table
from mbkin.output.document._figures import amount, names
from mbkin.output.presenters.common._sections import more, remarks, total
from mbkin.output.presenters.common._selection import TEXT, Cuts, Data, Limits
from mbkin.output.scene.readings._structure import (
    end_words,
    ends_data,
    support_words,
    supports_data,
)
from mbkin.solver.rank._ranked import rank_of, tables_of
from mbkin.sparse._groups import distinct

_TWINS = "coincident_nodes"
_LISTS = "spinning_nodes", "spinning_members", "loose_members", _TWINS
# Beyond so many moving nodes, the text names only a few.
_NAMES_PER_LIST = 2
_STRENGTH = "That makes it stable. Whether it is then stiff and strong enough is not checked."


def structure_data(result: Analysis, limits: Limits, cuts: Cuts) -> Data:
    tables, found = tables_of(result), findings_of(result).instability
    (spins, loose), system = found.idle, rank_of(result).system
    most = min(limits.findings, max(limits.rows // len(result.body_names), TEXT.findings))
    restraints, locks = found.restraints(), found.locks()
    lists: tuple[list[Any], ...] = (
        [*map(tables.node_name, found.nodes[spins[found.bodies]].tolist())],
        list(compress(result.body_names, spins & tables.is_member)),
        list(compress(result.body_names, loose)),
        [
            [*map(tables.node_name, pair)]
            for pair in (found.unjoined().tolist() if found.count else ())
        ],
    )
    return {
        "members": int(tables.is_member.sum() + tables.rod.sum()),
        "nodes": len(found.nodes),
        "supports": len(tables.supports),
        "indeterminacy": result.redundant,
        "mechanism_count": found.count,
        "mechanisms": [
            _mechanism(result, index, limits)
            for index in cuts.first("mechanisms", range(found.count), most)
        ],
        "add_supports": restraints and supports_data(tables, restraints),
        "lock": None if locks is None else ends_data(system, locks, "hold"),
        **{
            key: cuts.first(key, each, limits.names)
            for key, each in zip(_LISTS, lists, strict=True)
        },
    }


def _mechanism(result: Analysis, index: int, limits: Limits) -> Data:
    """The nodes that move most come first."""
    tables, found, mode = tables_of(result), findings_of(result).instability, result.modes[index]
    system, sizes = rank_of(result).system, norm(found.shifts(mode))
    shares = np.round(sizes / (sizes.max(initial=0.0) or 1), 6)
    moving = np.argsort(-shares, kind="stable")[: np.count_nonzero(sizes)]
    columns = found.giving_way(mode)
    most = min(_NAMES_PER_LIST * limits.names, len(tables.a) + len(sizes))
    edges = distinct(system.edge[columns])
    return {
        "mode": index,
        "input": mode.input,
        "node_count": len(moving),
        "nodes": [*map(tables.node_name, found.nodes[moving[:most]].tolist())],
        "release_count": len(edges),
        "releases": ends_data(system, columns[np.isin(system.edge[columns], edges[:most])], "free"),
    }


def structure_document(data: Data, limits: Limits) -> Blocks:
    own = data["structure"]
    lines = [Line(f"{data['name']}: {_outcome(data)}"), *paragraph(_reality(data), hanging=0)]
    parts = [amount(own[f"{noun}s"], noun) for noun in ("member", "node", "support")]
    counts = [
        ["", "number", "meaning"],
        [
            "mechanisms",
            f"{own['mechanism_count']:,}",
            "independent motions that shift nodes and strain no member",
        ],
        [
            "static indeterminacy",
            f"{own['indeterminacy']:,}",
            "forces that equilibrium alone does not give",
        ],
        ["idle motions", f"{data['idle']:,}", "motions that shift no node"],
    ]
    title = f"{', '.join(parts)}, in {'the plane' if data['dim'] == 2 else 'space'}"
    lines += [*section(title, table(counts[: 3 + bool(data["idle"])])), *remarks(data)]
    for each in own["mechanisms"]:
        moving = f"Nodes that move: {names(each['nodes'], each['node_count'])}."
        ends = names([end_words(end, "free") for end in each["releases"]], each["release_count"])
        giving = when(ends, f"Releases that take part: {ends}.")
        lines += section(
            f"Mechanism {each['mode']}, in which {each['input']} moves by 1",
            paragraphs([moving, giving]),
        )
    pairs = [" and ".join(pair) for pair in own["coincident_nodes"]]
    apart = (
        f"These nodes lie in one spot, but move apart: {names(pairs, total(own | data, _TWINS))}. "
        "Merge them if they are meant to be one."
    )
    return [
        *lines,
        *more(data, "mechanisms", "mechanism"),
        *section("Cure", _cures(own, limits) + paragraph(when(pairs, apart))),
        *section("Idle motions: they too make a stiffness matrix singular", _idle(own | data)),
    ]


def _outcome(data: Data) -> str:
    own = data["structure"]
    count, degree = own["mechanism_count"], own["indeterminacy"]
    if count:
        words = f"unstable, with {amount(count, 'mechanism')}"
    elif own["loose_members"]:
        words = f"unstable, with {amount(total(own | data, 'loose_members'), 'loose member')}"
    else:
        words = "stable"
    words += (
        f"; statically indeterminate to degree {degree:,}"
        if degree
        else when(not count, "; statically determinate")
    )
    if own["spinning_nodes"]:
        spinning = total(own | data, "spinning_nodes")
        words += f"; {amount(spinning, 'node')} only spin{when(spinning == 1, 's')}"
    if near := data["near_modes"]:
        words += (
            f"; a tolerance of {near[0]['tolerance']:g} frees a{when(count, ' further')} mechanism"
        )
    return words


def _reality(data: Data) -> str:
    count, finite = data["structure"]["mechanism_count"], data["finite_mobility"]
    if not count or data["verdict"] is None:
        return ""
    if finite is None:
        return f"Whether it can move by a finite amount is not known. {data['evidence']}"
    real = finite - data["idle"]
    words = "It can move by a finite amount"
    if not real:
        words = "It is shaky: it has an infinitesimal motion, but a finite one would strain members"
    elif real < count:
        words += f", with {amount(real, DOF)}"
    floating = when(
        data["floating"], f" No support holds {amount(data['floating'], 'rigid-body motion')}."
    )
    return f"{words} (standing: {data['standing']}).{floating}"


def _cures(own: Data, limits: Limits) -> Blocks:
    def listing(items: list[Data], words: Callable[[Data], str]) -> str:
        return names([*map(words, items[: _NAMES_PER_LIST * limits.names])], len(items))

    if not (count := own["mechanism_count"]):
        return []
    ways = []
    if locks := own["lock"]:
        ways.append(f"lock {listing(locks, lambda end: end_words(end, 'hold'))}")
    if held := own["add_supports"]:
        ways.append(f"support {listing(held, support_words)}")
    least = f"It takes at least {amount(count, 'restraint')}."
    if not ways:
        return paragraph(f"{least} Hold the inputs of the mechanisms.")
    return paragraphs(
        [
            f"{least} {'Either of these will do' if ways[1:] else 'This will do'}:",
            *(f"- {way}" for way in ways),
            _STRENGTH,
        ]
    )


def _idle(own: Data) -> Blocks:
    sentences = {
        "spinning_nodes": "Nodes that only spin: {}. Hold their rotations, or leave one member "
        "unreleased at each.",
        "spinning_members": "Members that spin about their own axes: {}.",
        "loose_members": "Members that move between their nodes: {}.",
    }
    if not own["spinning_nodes"]:
        sentences["spinning_members"] += " Hold each against torsion at one end."
    return paragraphs(
        words.format(names(own[key], total(own, key)))
        for key, words in sentences.items()
        if own[key]
    )


def clusters_data(result: Analysis, limits: Limits, cuts: Cuts) -> list[Data] | None:
    """Each with its `count` of bodies."""
    if len(result.body_names) > limits.searched and not tables_of(result).is_structure:
        return None
    sets, known = findings_of(result).clusters, result.body_names
    starts = cuts.first("clusters", range(sets.shape[0]), limits.findings)
    return [
        {
            "count": len(own),
            "bodies": [known[body] for body in own[: min(limits.names, len(own))].tolist()],
        }
        for own in (sets.indices[sets.indptr[k] : sets.indptr[k + 1]] for k in starts)
    ]


def clusters_text(data: Data) -> Blocks:
    """Only where some hold several bodies, and not one holds all."""
    found = data["clusters"] or []
    if len(found) < 2 or all(each["count"] == 1 for each in found):
        return []
    lines = [f"{k}: {names(each['bodies'], each['count'])}" for k, each in enumerate(found)]
    return section(
        "Rigid clusters: in this pose, each moves as one body",
        paragraphs(lines) + more(data, "clusters", "cluster"),
    )
