"""A body's screw system, as data, as text and in pictures."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mbkin._errors import InputError
from mbkin.analysis.systems._result import ScrewSystem, systems_of
from mbkin.geometry._screws import Screw
from mbkin.geometry._system_words import TWISTS, WRENCHES, Nouns, gibson_hunt_class, kind_words
from mbkin.output.document._blocks import Blocks, Line, paragraph, section, table
from mbkin.output.document._figures import vector
from mbkin.output.presenters._presenter import Forms, Listing, Page, Presenter
from mbkin.output.presenters.common._sections import remarks
from mbkin.output.presenters.common._selection import Data, Limits, screw_data
from mbkin.solver.rank._ranked import tables_of

if TYPE_CHECKING:
    from mbkin.output.scene._choices import Choices
    from mbkin.output.scene._scene import Scene

_TITLES = {
    "twists": "Twists: what it can do",
    "wrenches": "Wrenches: what holds it",
    "lost": "Lost: what holds it nearby, but not here",
    "gained": "Gained: what holds it only here",
}


class ScrewSystemPresenter(Presenter[ScrewSystem]):
    def report(self, options: Listing) -> Forms:
        chosen = options.bodies, options.modes, options.pairs, options.coordinates, options.jacobian
        if options.frames or any(each is not None for each in chosen):
            raise InputError(
                "the report of a screw system has no bodies, modes, pairs, frames or Jacobian "
                "to choose; leave those out"
            )
        return Forms(lambda _: self._data(), _document)

    def scene(self, choices: Choices) -> Scene:
        from mbkin.output.scene.kinds._screw_scenes import SystemScene

        return SystemScene(self.subject, choices)

    def page(self, choices: Choices, *, play: bool) -> Page:
        return Page([self.scene(choices)], self.headline(), self.subject.diagnostics)

    def headline(self) -> str:
        return self.subject.description

    def summary(self) -> Blocks:
        return _tables(self._data())

    def _data(self) -> Data:
        system, tables = self.subject, tables_of(self.subject)
        # Beyond order three, a system is classed by its reciprocal.
        classed = systems_of(system)[system.order > 3]
        return {
            "kind": "screw_system",
            "name": tables.name,
            "dim": tables.dim,
            "size": tables.size,
            "body": system.body,
            "relative_to": system.relative_to,
            "locked": system.locked,
            "order": system.order,
            "description": system.description,
            "class": gibson_hunt_class(classed) if 2 <= system.order <= 4 else None,
            "diagnostics": system.diagnostics,
            **{
                key: _records(getattr(system, key), TWISTS if key == "twists" else WRENCHES)
                for key in _TITLES
            },
        }


def _records(screws: Screw, nouns: Nouns) -> list[Data]:
    return [
        {"kind": kind} | {key: record[key] for key in ("direction", "point", "pitch")}
        for kind, record in zip(kind_words(screws, nouns), screw_data(screws), strict=True)
    ]


def _document(data: Data, limits: Limits) -> Blocks:
    named = f" Its class, after Gibson and Hunt, is {data['class']}." if data["class"] else ""
    legend = (
        "The twists and the wrenches are principal screws, whose axes meet at right angles. "
        "A pitch is the slide for a radian, or the moment for a unit of force."
    )
    return [
        Line(f"{data['name']}: the screw system of {data['body']}, of order {data['order']}"),
        *paragraph(data["description"] + named * (data["dim"] == 3), hanging=0),
        *_tables(data),
        *remarks(data),
        Line(),
        *paragraph(legend, 0, 0),
    ]


def _tables(data: Data) -> Blocks:
    def row(number: int, screw: Data) -> list[str]:
        point, pitch = screw["point"], screw["pitch"]
        return [
            f"{screw['kind']} {number}",
            vector(screw["direction"]),
            vector(point[: data["dim"]], data["size"]) if point else "",
            f"{pitch:.5g}" if pitch else "",
        ]

    heading = ["", "direction", "through", "pitch"]
    return [
        block
        for key, title in _TITLES.items()
        for block in section(
            title, table([heading, *(row(k, each) for k, each in enumerate(data[key], 1))])
        )
    ]
