"""The assemblies of a mechanism as plain data and as text."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from functools import cached_property

from mbkin._words import when
from mbkin.motion.drives._drive import is_angle
from mbkin.motion.targets._assemblies import Assemblies
from mbkin.output.document._blocks import Blocks, Line, paragraph, section, table
from mbkin.output.document._figures import reading
from mbkin.output.document._text import WIDTH
from mbkin.output.files._csv import Rows
from mbkin.output.presenters._presenter import Forms, Listing, Page, Presenter, Progress
from mbkin.output.presenters.common._jacobian import jacobian_text
from mbkin.output.presenters.common._sections import more_in_file, remarks
from mbkin.output.presenters.common._selection import (
    FULL,
    Cuts,
    Data,
    Limits,
    Selection,
    model_data,
)
from mbkin.output.presenters.poses._distinctions import (
    Column,
    distinguishing_columns,
    frame_columns,
    node_columns,
)
from mbkin.output.presenters.poses._pose_sets import (
    bodies_data,
    driven_poses_data,
    jacobians_data,
    pose_words,
    values_data,
)
from mbkin.output.presenters.poses._poses import far_balls, pose_selection
from mbkin.output.scene._choices import Choices
from mbkin.output.scene.kinds._assembly_scene import AssemblyScene
from mbkin.output.scene.readings._assemblies import HEADINGS, AssemblyReadings

# The text has room for all of a general platform's assemblies.
_MOST_LISTED = 40


class AssembliesPresenter(Presenter[Assemblies]):
    MARK = ",".join(HEADINGS).encode()

    @cached_property
    def _readings(self) -> AssemblyReadings:
        return AssemblyReadings(self.subject)

    def report(self, options: Listing) -> Forms:
        chosen = pose_selection(self.subject, options)
        return Forms(
            lambda limits: assemblies_data(self._readings, chosen, limits),
            lambda data, limits: assemblies_document(self._readings, chosen, data, limits),
        )

    def rows(self, progress: Progress) -> Rows:
        return self._readings.rows()

    def scene(self, choices: Choices) -> AssemblyScene:
        return AssemblyScene(self._readings, choices)

    def page(self, choices: Choices, *, play: bool) -> Page:
        """It has no verdict, which would be that of one assembly alone."""
        scene = self.scene(choices)
        evidence = f"{scene.given} {scene.circuit_words}".strip()
        return Page([scene], scene.outcome, self.subject.diagnostics, evidence=evidence)

    def headline(self) -> str:
        return self._readings.outcome if len(self.subject) else ""


def assemblies_data(readings: AssemblyReadings, chosen: Selection, limits: Limits) -> Data:
    found, cuts = readings.found, Cuts()
    values, given = values_data(found, limits, cuts), readings.given
    named = dict.fromkeys([*given.coordinates, *values["coordinates"], *values["measures"]])
    jacobian, doubts = jacobians_data(found, chosen.jacobian)
    if readings.skipped:
        cuts.note("circuits", 0, len(found))
    return {
        "kind": "assemblies",
        **model_data(found),
        "outcome": readings.outcome,
        "count": len(found),
        "complex_count": found.complex_count,
        "complete": found.complete,
        "diagnostics": [*found.diagnostics, *(far_balls(found) if limits.details else ()), *doubts],
        "angles": [name for name in named if is_angle(found.mechanism, name)],
        "drive": given.coordinates,
        "poses": driven_poses_data(given.poses),
        "circuits": readings.circuits,
        "singular": found.singular,
        "within_limits": found.within_limits,
        "passed_limits": readings.past,
        **values,
        **bodies_data(found, chosen, limits, cuts),
        "jacobian": jacobian,
        "cut": cuts,
    }


def assemblies_document(
    readings: AssemblyReadings, chosen: Selection, data: Data, limits: Limits
) -> Blocks:
    """The readings are chosen from all that there are, and not from the lists of `data`."""
    found = readings.found
    given = [f"{name} = {reading(data, name, values[0])}" for name, values in data["drive"].items()]
    for body, pose in data["poses"].items():
        given += [f"{body} {part} {said}" for part, said in pose_words(pose, 0, data).items()]
    count = len(found) if limits is FULL else min(len(found), _MOST_LISTED)
    lines: Blocks = [
        Line(f"{data['name']}: {data['outcome']}"),
        *paragraph(when(given, f"given: {', '.join(given)}")),
        *remarks(data),
        *section("Circuits", paragraph(" ".join(readings.circuit_words()), hanging=0)),
    ]
    if not count:
        return lines
    listing = _listing(readings, chosen, count, every=limits is FULL)
    listing += more_in_file(len(found) - count, "assembly", "assemblies")
    lines += section("Assemblies, the nearest to the drawing first; joints count from it", listing)
    for index in range(count):
        lines += jacobian_text(data, limits.measures, index, f" in assembly {index}")
    return lines


def _listing(readings: AssemblyReadings, chosen: Selection, count: int, *, every: bool) -> Blocks:
    found, circuits = readings.found, readings.circuits
    numbers = Column("assembly", [str(index) for index in range(count)])
    first = [] if circuits is None else [Column("circuit", list(map(str, circuits[:count])))]
    marks = Column("", [", ".join(readings.marks(index)) for index in range(count)])
    named = node_columns(found, count, chosen.bodies or [])
    for body in (chosen.bodies or found.body_names[1:]) if chosen.frames else ():
        named += frame_columns(found, count, body)
    room = WIDTH - sum(column.width for column in (numbers, *first, marks))
    columns = distinguishing_columns(found, count, sys.maxsize if every else room)
    columns = [column for column in columns if column not in named] + named
    lines: Blocks = []
    for place, block in enumerate(_blocks(columns, room, WIDTH - numbers.width)):
        own = [numbers, *block] if place else [numbers, *first, *block, marks]
        lines += [Line()] if place else []
        lines += table(list(zip(*([c.heading, *c.cells] for c in own), strict=True)))
    return lines


def _blocks(columns: Sequence[Column], room: int, further_room: int) -> list[list[Column]]:
    """As many columns in each as there is room for."""
    blocks: list[list[Column]] = [[]]
    for column in columns:
        if blocks[-1] and column.width > room:
            blocks.append([])
            room = further_room
        blocks[-1].append(column)
        room -= column.width
    return blocks
