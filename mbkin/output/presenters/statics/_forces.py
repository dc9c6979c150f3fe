"""Forces as plain data: the JSON, and the source of the text."""

from __future__ import annotations

from dataclasses import asdict
from functools import partial

import numpy as np

from mbkin._types import Floats, Ints
from mbkin._words import when
from mbkin.analysis._analysis import analyze
from mbkin.analysis.statics._forces import Forces, equilibrium_of
from mbkin.equations._contacts import touching_edges
from mbkin.geometry._rigid import norm
from mbkin.motion._motion import MotionError
from mbkin.output.document._blocks import Blocks
from mbkin.output.files._csv import Rows
from mbkin.output.presenters._presenter import Forms, Listing, Page, Presenter, Progress
from mbkin.output.presenters.common._loads import loads_data
from mbkin.output.presenters.common._selection import FULL, Cuts, Data, Limits
from mbkin.output.presenters.common._summaries import ranges_summary, short_table
from mbkin.output.presenters.statics._forces_document import forces_document
from mbkin.output.presenters.statics._holding import (
    at_bodies,
    bodies_listed,
    by_step,
    greatest,
    holding_data,
    most_rows,
    ranked,
)
from mbkin.output.presenters.statics._sections import sections_data
from mbkin.output.presenters.statics._tables import rows_by_step, table_mark
from mbkin.output.scene._choices import Choices
from mbkin.output.scene.kinds._force_scene import ForceMotionScene, ForceScene
from mbkin.output.scene.readings._force_curves import (
    HEADINGS,
    effort_curves,
    effort_role,
    pose_rows,
    reaction_curves,
)
from mbkin.output.scene.readings._forces import ForceReadings, outcome_words
from mbkin.output.scene.readings._numbers import FORCE, MOMENT, summary


class ForcesPresenter(Presenter[Forces]):
    MARK = table_mark(HEADINGS)

    def report(self, options: Listing) -> Forms:
        bodies = bodies_listed(self.subject, equilibrium_of(self.subject).holding.result, options)
        return Forms(partial(forces_data, self.subject, options.stop, bodies), forces_document)

    def rows(self, progress: Progress) -> Rows:
        forces = self.subject
        readings = ForceReadings(forces)
        if readings.holding.motion is None:
            return pose_rows(readings)
        curves = [*effort_curves(readings), *reaction_curves(readings)]
        return rows_by_step(readings.holding, HEADINGS, readings.held.tolist(), curves)

    def scene(self, choices: Choices) -> ForceScene | ForceMotionScene:
        if (motion := equilibrium_of(self.subject).holding.motion) is None:
            return ForceScene(self.subject, choices.without_modes().at_rest())
        return ForceMotionScene(self.subject, motion, choices.without_modes())

    def page(self, choices: Choices, *, play: bool) -> Page:
        forces, holding, scene = (
            self.subject,
            equilibrium_of(self.subject).holding,
            self.scene(choices),
        )
        poses = holding.result
        result = holding.analysis or analyze(poses.mechanism, tolerance=poses.tolerance)
        # A single pose has no player to show its caption.
        parts = (
            outcome_words(forces),
            when(forces.held is True, scene.overlay.words(0)),
            summary(result),
        )
        header = " \N{MIDDLE DOT} ".join(filter(None, parts))
        return Page([scene], header, forces.diagnostics, result, key=scene.key)

    def headline(self) -> str:
        return outcome_words(self.subject)

    def summary(self) -> Blocks:
        readings = ForceReadings(self.subject)
        if readings.holding.motion is None:
            rows = (row[len(HEADINGS) :] for row in pose_rows(readings))
            return short_table(
                "What a exerts on b", rows, len(readings.efforts) + len(readings.members)
            )
        curves = [*effort_curves(readings), *reaction_curves(readings)]
        return ranges_summary("Forces along the motion", {c.heading: c.values for c in curves})


def forces_data(
    forces: Forces, stop: MotionError | None, bodies: list[str] | None, limits: Limits
) -> Data:
    readings, cuts = ForceReadings(forces), Cuts()
    data = {"kind": "forces", **holding_data(readings.holding, stop, forces.diagnostics)}
    steps, members = data["steps"], readings.members
    named, own = at_bodies(members, bodies), limits if bodies is None else FULL
    tables = readings.tables
    if not limits.details:
        # The section forces say the same in the members' own axes.
        named = named & ~(tables.is_member[members.a] & tables.is_node[members.b])
    efforts = cuts.first("efforts", list(readings.efforts), most_rows(limits, steps or 1))
    return data | {
        "outcome": outcome_words(forces),
        "held": forces.held,
        "undefined": by_step(readings.loading.undefined, steps),
        "inertia": readings.loading.twists is not None,
        **loads_data(readings.holding.rank.system, limits, cuts),
        "efforts": {
            name: {
                "role": effort_role(readings, name),
                "kind": {True: "moment", False: "force", None: None}[readings.is_moment.get(name)],
                "value": by_step(readings.efforts[name], steps),
            }
            for name in efforts
        },
        "reactions": _joints(readings, np.flatnonzero(named & ~members.is_line), own, cuts),
        "rods": _rods(readings, np.flatnonzero(named & members.is_line), own, cuts),
        "normal_forces": {
            name: forces.normal_force(name) for name in touching_edges(readings.holding.rank.system)
        },
        "sections": sections_data(forces, bodies, limits, cuts),
        "indeterminate": cuts.first("indeterminate", forces.indeterminate, limits.names),
        "releases": list(map(asdict, cuts.first("releases", forces.releases, limits.findings))),
        "cut": cuts,
    }


def _joints(readings: ForceReadings, which: Ints, limits: Limits, cuts: Cuts) -> Data:
    """If they are too many, those that carry most, in that order."""
    steps, most = _steps(readings), most_rows(limits, 6 * readings.holding.count)
    if len(which) > most:
        sizes = np.nan_to_num(readings.wrenches[:, which] / np.repeat([readings.tables.size, 1], 3))
        which = which[greatest("reactions", norm(sizes).max(axis=0), most, cuts)]
    found = {readings.members.names[i]: _ends(readings, i) for i in which.tolist()}
    for key, kind in (("force", FORCE), ("moment", MOMENT)):
        values, known = readings.wrenches[:, which, kind], readings.settled(which, kind).part
        for k, joint in enumerate(found.values()):
            is_oblique = bool(known[:, k][np.isnan(values[:, k])].any())
            joint[key] = by_step(values[:, k], steps)
            part = np.where(readings.held[:, None], known[:, k], values[:, k])
            joint[f"settled_{key}"] = by_step(part, steps) if is_oblique else None
    return found


def _rods(readings: ForceReadings, which: Ints, limits: Limits, cuts: Cuts) -> Data:
    """A distance that carries nothing is only a measure."""
    members, most = readings.members, most_rows(limits, readings.holding.count)
    which = which[(which < members.joints) | readings.tensions[:, which].any(axis=0)]
    if len(which) > most:
        cuts.note("rods", most, len(which))
        which = which[_both_ends(np.nan_to_num(readings.tensions[:, which]), most)]
    return {
        members.names[index]: _ends(readings, index)
        | {"tension": by_step(readings.tensions[:, index], _steps(readings))}
        for index in which.tolist()
    }


def _both_ends(tensions: Floats, most: int) -> Ints:
    """The greatest tensions, and then the greatest compressions."""
    pulled = ranked(tensions.max(axis=0))[: (most + 1) // 2]
    pushed = ranked(-tensions.min(axis=0))
    return np.concatenate([pulled, pushed[~np.isin(pushed, pulled)][: most // 2]])


def _ends(readings: ForceReadings, index: int) -> Data:
    members, names = readings.members, readings.tables.body_names
    return {"a": names[members.a[index]], "b": names[members.b[index]]}


def _steps(readings: ForceReadings) -> int | None:
    return None if readings.holding.motion is None else readings.holding.count
