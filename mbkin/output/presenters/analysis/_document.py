"""The text of an analysis: the answer first, then what it rests on."""

from __future__ import annotations

from mbkin._words import DOF, when
from mbkin.output.document._blocks import Blocks, Line, paragraph, paragraphs, section
from mbkin.output.document._figures import amount, names
from mbkin.output.presenters.analysis._measures import limits_text, measures_text, rates_text
from mbkin.output.presenters.analysis._self_stresses import self_stresses_text
from mbkin.output.presenters.analysis._structure import clusters_text, structure_document
from mbkin.output.presenters.common._jacobian import jacobian_text
from mbkin.output.presenters.common._loads import loads_text
from mbkin.output.presenters.common._sections import (
    frames,
    more,
    pair_name,
    remarks,
    screw_table,
    total,
)
from mbkin.output.presenters.common._selection import Data, Limits

_FULL = "--full"
# What one body does in a mode, and what several do.
_DOING = {
    "rotation": ("turns about an axis", "turn about an axis"),
    "screw": ("turns and slides along its axis", "turn and slide along their axes"),
    "translation": ("moves without turning", "move without turning"),
    "rest": ("stands still", "stand still"),
}

_STANDINGS = {
    "proved": " (it follows from the rank of the constraints, computed in floating point)",
    "numerical": " (shown by computing nearby poses, and not by a theorem)",
    "lower bound": " (it has at least this many degrees of freedom)",
    "within tolerance": " (a small change of the numbers could change the answer)",
    "unknown": "",
}


def analysis_document(data: Data, limits: Limits) -> Blocks:
    lines = structure_document(data, limits) if data["structure"] else _opening(data)
    lines += clusters_text(data)
    if data["modes"] is None:
        return lines + self_stresses_text(data, limits.measures)
    lines += [
        *section("Near modes: motions that a small geometric error blocks", _near_modes(data)),
        *section("Singularities in this pose", _singularities(data)),
        *section(
            "Redundancy: statically indeterminate joint forces", _redundancy(data, limits.names)
        ),
        *self_stresses_text(data, limits.measures),
        *section(
            "Freedoms of the bodies: their degrees of freedom relative to the ground",
            _freedoms(data, limits.names) if data["mobility"] else [],
        ),
        *section("Measures", measures_text(data) + more(data, "measures", "measure")),
        *section(
            "Limits, with joints counted from this pose",
            limits_text(data) + more(data, "limits", "limit"),
        ),
        *loads_text(data),
        *section("Frames", frames(data["frames"] or {}, data) + more(data, "frames", "frame")),
        *jacobian_text(data, limits.measures),
    ]
    for mode in (*data["modes"], *data["near_modes"]):
        lines += _mode(mode, data) if "screws" in mode else []
    if data["modes"] or data["near_modes"] or "modes" in data["cut"]:
        lines += [Line(), *paragraph(_legend(data["dim"]), indent=0, hanging=0)]
    if "modes" in data["cut"]:
        cut = data["cut"]["modes"]
        lines.append(
            Line(f"{cut['listed']} of {cut['of']:,} modes shown; choose with --mode or --modes.")
        )
    return lines


def _opening(data: Data) -> Blocks:
    return [
        Line(f"{data['name']}: {_verdict(data)}"),
        *paragraph(_standing(data), hanging=0),
        *paragraph(data["evidence"] or "", hanging=0),
        *paragraph(_floating(data), hanging=0),
        *section(_model(data), _counts(data)),
        *remarks(data),
    ]


def _verdict(data: Data) -> str:
    verdict, finite, mobility = data["verdict"], data["finite_mobility"], data["mobility"]
    first_order = f"{amount(mobility, DOF) if mobility else f'no {DOF}'} to first order"
    idle = f" ({data['idle']:,} idle)" if data["idle"] else ""
    if verdict == "mobile" and finite:
        words = f"mobile, with {amount(finite, DOF)}{idle}"
        words += when(finite != mobility, f"; {mobility:,} to first order in this singular pose")
    elif verdict == "shaky":
        words = f"shaky, with {first_order}{idle} but no finite motion"
    elif verdict == "rigid":
        words = "rigid" + when(idle, f" but for {amount(data['idle'], 'idle spin')}")
    elif verdict is None:
        words = f"{first_order}{idle}"
    elif verdict == "mobile":
        words = f"mobile, with an unknown finite mobility; {mobility:,} to first order{idle}"
    else:
        words = f"undecided, with {first_order}{idle}"
    if near := data["near_modes"]:
        motion = "a further motion" if mobility else "a motion"
        words += (
            when(";" in words, ",")
            + f" as given, but a tolerance of {near[0]['tolerance']:g} frees {motion}"
        )
    return words + when(verdict is None, " (verdict skipped)")


def _standing(data: Data) -> str:
    if data["standing"] is None:
        return ""
    words = f"Standing: {data['standing']}{_STANDINGS[data['standing']]}."
    if not data["branches"]:
        return words
    count = amount(total(data, "branches"), "branch", "branches")
    if data["complete"]:
        return f"{words} This pose has {count}, and that list is complete."
    return f"{words} A search found {count} in this pose, and there may be more."


def _floating(data: Data) -> str:
    if (held := data["apart_from_floating"]) is None:
        return ""
    freedoms = when(held["finite_mobility"], f", with {amount(held['finite_mobility'] or 0, DOF)}")
    return (
        f"Apart from {amount(data['floating'], 'rigid-body motion')}, it is {held['verdict']}"
        f"{freedoms} ({held['standing']}). {when(held['mobility'], held['evidence'])}"
    ).strip()


def _model(data: Data) -> str:
    parts = [amount(data["bodies"], "body", "bodies"), amount(data["joints"], "joint")]
    parts += [amount(data["couplings"], "coupling")] if data["couplings"] else []
    parts += [amount(data["gears"], "mesh", "meshes")] if data["gears"] else []
    return f"{', '.join(parts)}, in {'the plane' if data['dim'] == 2 else 'space'}"


def _counts(data: Data) -> Blocks:
    inputs = "independent infinitesimal motions in this pose"
    if data["mobility"] == 1:
        inputs = "infinitesimal motion in this pose"
    if data["inputs"]:
        shown = names(list(map(repr, data["inputs"])), total(data, "inputs"))
        inputs += f"; driving {shown} sets the motion"
    loose = [part[0] for part in data["floating_parts"]]
    rows = [
        ("mobility", inputs),
        ("idle", data["idle"] and "of these only spin a body between ball joints"),
        (
            "floating",
            data["floating"]
            and "of these move parts that are not tied to the ground, such as "
            + names(loose, total(data, "floating_parts")),
        ),
        ("redundant", "constraints that repeat others"),
        (
            "gruebler",
            f"the mobility by counting alone: {data['unknowns']:,} DOF of unjoined bodies - "
            f"{data['rows']:,} constraints",
        ),
    ]
    width = max(len(f"{data[key]:,}") for key, _ in rows)
    lines = [
        line
        for key, words in rows
        if words
        for line in paragraph(f"{key:<11}{data[key]:>{width},}  {words}", hanging=13 + width)
    ]
    return [*lines, *paragraph(_margin(data), hanging=0)]


def _margin(data: Data) -> str:
    kept, dropped = data["margin"]["kept"], data["margin"]["dropped"]
    words = f"Errors in the geometry up to {data['tolerance']:g} of the size count as zero"
    words += f" (the largest here is {dropped:.1g})." if dropped else "."
    if kept is None:
        return words
    share = f"{100 * kept:.0f}%" if kept >= 0.01 else f"{kept:.2g}"
    return f"{words} It would take an error of about {share} of the size to free another motion."


def _near_modes(data: Data) -> Blocks:
    lines = [
        f"a motion of {mode['input']!r} is blocked by an error of {mode['misfit']:.2g} of the "
        f"size; --tolerance {mode['tolerance']:g} frees it"
        for mode in data["near_modes"]
    ]
    return [*paragraphs(lines), *more(data, "near_modes", "near mode")]


def _singularities(data: Data) -> Blocks:
    if "searched_bodies" in data["cut"]:
        return [Line(f"  A model of this size is searched only with {_FULL}.")]
    found = [singularity["description"] for singularity in data["singularities"] or ()]
    ways = [f"--branch {i}: {_branch(way)}" for i, way in enumerate(data["branches"] or ())]
    return [
        *paragraphs(found),
        *more(data, "singularities", "singularity", "singularities"),
        *paragraph(when(ways, "All the branches:" if data["complete"] else "The branches found:")),
        *paragraphs(ways),
        *more(data, "branches", "branch", "branches"),
    ]


def _branch(way: Data) -> str:
    types = [f"{body} has {_motion_type(counts)}" for body, counts in way["freedoms"].items()]
    return "; ".join([way["description"], *types])


def _motion_type(freedoms: Data) -> str:
    kinds = (("translation", freedoms["translations"]), ("rotation", freedoms["rotations"]))
    return " and ".join(amount(count, kind) for kind, count in kinds if count) or "none"


def _redundancy(data: Data, most_names: int) -> Blocks:
    if not data["redundant"]:
        return []
    loops, lines = data["stressed_loops"], []
    if loops is None or "stressed_loops" in data["cut"]:
        count = total(data, "redundant_joints")
        everywhere = count == data["joints"] + data["couplings"] + data["gears"]
        carriers = "every joint" if everywhere else names(data["redundant_joints"], count)
        lines += paragraph(f"The redundant constraints involve {carriers}.")
    if loops is None:
        return [*lines, Line(f"  They are too many to list loop by loop; {_FULL} lists them.")]
    for loop in loops:
        joints = names(loop["joints"][:most_names], len(loop["joints"]))
        lines += paragraph(f"In {joints}: {loop['description']}.")
    lines += more(data, "stressed_loops", "loop")
    if data["releases"] is None:
        return [
            *lines,
            Line("  Too many loops are coupled to list releases; analyse a smaller piece."),
        ]
    lines.append(Line("  These releases remove the redundancy and keep the mobility:"))
    for release in data["releases"]:
        lines += paragraph(f"- {release['description']}")
    return lines + more(data, "releases", "release")


def _freedoms(data: Data, most_names: int) -> Blocks:
    groups: dict[tuple[tuple[int, ...], tuple[int, ...]], list[str]] = {}
    lasting = data["lasting_freedoms"] or data["freedoms"]
    for body, here in data["freedoms"].items():
        groups.setdefault((tuple(here.values()), tuple(lasting[body].values())), []).append(body)
    lines = []
    for (here, later), bodies in sorted(groups.items(), key=lambda g: (sum(g[0][0]), g[0])):
        have = "has" if len(bodies) == 1 else "each have"
        who = names(bodies[:most_names], len(bodies))
        moving = f" in this pose only, and {_motion_type(lasting[bodies[0]])} as it moves"
        lines.append(
            f"{who} {have} {_motion_type(data['freedoms'][bodies[0]])}{when(here != later, moving)}"
        )
    if data["lasting_freedoms"] is None:
        lines.append("These counts hold in this pose, to first order, and may change as it moves.")
    elif lasting == data["freedoms"]:
        lines.append("These counts stay the same as it moves.")
    return paragraphs(lines)


def _mode(mode: Data, data: Data) -> Blocks:
    screws = {body: screw for body, screw in mode["screws"].items() if screw["kind"] != "rest"}
    rows = [*screws.items(), *((pair_name(screw), screw) for screw in mode["relative"])]
    lines = screw_table(rows, data, mode.get("tilt_rates", {}))
    resting = [body for body in mode["screws"] if body not in screws]
    if "screws" in data["cut"]:
        tally = ", ".join(f"{n:,} {_DOING[kind][n > 1]}" for kind, n in mode["kinds"].items())
        lines += paragraph(f"Of all {data['bodies']:,} bodies, {tally}. Choose rows with --body.")
    elif resting:
        lines += paragraph(f"at rest: {names(resting)}")
    lines += rates_text(mode, data)
    what = "Near mode" if "misfit" in mode else "Idle mode" if mode["idle"] else "Mode"
    index = "" if mode["index"] is None else f" {mode['index']}"
    motion = mode["name"]
    if mode["input"] is not None:
        motion = f"{mode['input']} moves at a rate of 1"
        motion += when(total(data, "inputs") > 1, ", and the other inputs are held")
    return section(f"{what}{index}: {motion}", lines)


def _legend(dim: int) -> str:
    if dim == 2:
        axis = (
            "A body turns about its instant centre (pole), anticlockwise if its rate is positive."
        )
    else:
        axis = (
            "A body turns about the line with that direction through that point; a screw also "
            "slides along it, by its pitch for each radian."
        )
    return f"{axis} A rate is in radians, or for a translation in lengths, per unit of time."
