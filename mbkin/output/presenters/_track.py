"""A measured motion as plain data and as text."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mbkin._diagnostics import note
from mbkin._errors import InputError
from mbkin._types import Ints
from mbkin._words import when
from mbkin.geometry._screws import Screw, stacked
from mbkin.model._items import GROUND
from mbkin.model._mechanism import Mechanism
from mbkin.motion.measured._axes import MEANINGLESS, has_axis, scatter
from mbkin.motion.measured._result import Track
from mbkin.output.document._blocks import Blocks, Line, paragraph, section, table
from mbkin.output.document._figures import amount, number, vector
from mbkin.output.files._csv import Rows
from mbkin.output.presenters._presenter import Forms, Listing, Page, Presenter, Progress
from mbkin.output.presenters.common._sections import pair_name, remarks
from mbkin.output.presenters.common._selection import TEXT, Cuts, Data, Limits, screw_data
from mbkin.output.scene.axes._traces import spread
from mbkin.output.scene.readings._measured import BodyPairs, axis_rows, measured_pairs

if TYPE_CHECKING:
    from mbkin.output.scene._choices import Choices
    from mbkin.output.scene._scene import Scene

# What one screw takes in a report's data.
_NUMBERS_PER_SCREW = 9
_LIMIT = f"{np.degrees(MEANINGLESS):.0f} deg"


class TrackPresenter(Presenter[Track]):
    MARK = b"step,time [s],"

    def report(self, options: Listing) -> Forms:
        others = options.modes, options.coordinates, options.jacobian
        if options.frames or any(each is not None for each in others):
            raise InputError("the report of a measured motion takes only bodies, pairs and full")
        return Forms(partial(_data, self.subject, self.listed(options)), _document)

    def listed(self, options: Listing) -> BodyPairs:
        """The relative axes, then the bodies' own."""
        track = self.subject
        own = measured_pairs(track, track.markers if options.bodies is None else options.bodies)
        return list(dict.fromkeys([*measured_pairs(track, options.pairs), *own]))

    def rows(self, progress: Progress) -> Rows:
        return axis_rows(self.subject, self.listed(Listing()), np.arange(len(self.subject)))

    def scene(self, choices: Choices, *, still: bool = False) -> Scene:
        from mbkin.output.scene.kinds._track_scene import TrackScene

        return TrackScene(self.subject, choices.without_modes().reusable(), still=still)

    def figure(self, choices: Choices, *, is_film: bool) -> Scene:
        return self.scene(choices, still=not is_film)

    def page(self, choices: Choices, *, play: bool) -> Page:
        scene = self.scene(choices)
        return Page([scene], self.headline(), self.subject.diagnostics, key=scene.key)

    def model(self) -> Mechanism:
        return self.subject.mechanism

    def headline(self) -> str:
        return f"measured through {len(self.subject):,} steps"

    def thumbnail(self) -> Scene | None:
        try:
            return super().thumbnail()
        except InputError:  # No step has the bodies together, as the warnings say.
            return None

    def summary(self) -> Blocks:
        return _mean_axes(_data(self.subject, self.listed(Listing()), TEXT))


def _data(track: Track, pairs: BodyPairs, limits: Limits) -> Data:
    cuts, most = Cuts(), limits.numbers // (_NUMBERS_PER_SCREW * max(len(pairs), 1))
    steps = spread(len(track), max(most, 2) if limits.details else 2)
    cuts.note("screws", len(steps), len(track))
    axes = [_axes(track, body, other, steps) for body, other in pairs]
    found = track.diagnostics
    for each in axes:
        if each["known"] and not each["certain"]:
            words = (
                f"No axis of {pair_name(each)} is certain to {_LIMIT}: it rests, translates, or "
                "turns too little for its markers' noise."
            )
            found.append(note("no_axis", words, [each["body"], each["relative_to"]]))
    bodies = {
        body: {"markers": markers, "known": int(track.known(body).sum())}
        | {"noise": track.noise[body], "cutoff": track.cutoff[body]}
        for body, markers in track.markers.items()
    }
    return {
        "kind": "track",
        **{key: getattr(track, key) for key in ("name", "size", "unit", "reference")},
        "dim": 3,
        "steps": len(track),
        "diagnostics": found,
        "measured": bodies,
        "listed": steps,
        "time": track.time[steps],
        "axes": axes,
        "cut": cuts,
    }


def _axes(track: Track, body: str, other: str, steps: Ints) -> Data:
    screws, mean = track.axodes(body, other).fixed, track.mean_axis(body, other)
    angle, distance = scatter(screws, mean)
    return {
        "body": body,
        "relative_to": other,
        "known": int(np.isfinite(screws.magnitude).sum()),
        "certain": int(has_axis(screws).sum()),
        "mean": None if mean.point is None else _records(stacked([mean]))[0],
        "scatter": {"angle": angle, "distance": distance},
        "screws": _records(screws[steps]),
    }


def _records(screws: Screw) -> list[Data | None]:
    return [
        None if record["kind"] == "unknown" else record | {"uncertainty": uncertainty}
        for record, uncertainty in zip(screw_data(screws), screws.uncertainty.tolist(), strict=True)
    ]


def _document(data: Data, limits: Limits) -> Blocks:
    first, last = (
        number(time, data["time"][-1] - data["time"][0]) for time in data["time"][[0, -1]]
    )
    rows = [["body", "markers", "steps known", "noise", "cut-off"]]
    for body, own in data["measured"].items():
        figures = (f"{own[key]:.3g}" if own["known"] else "" for key in ("noise", "cutoff"))
        rows.append([body, str(len(own["markers"])), f"{own['known']:,}", *figures])
    return [
        Line(f"{data['name']}: measured through {amount(data['steps'], 'step')}"),
        *paragraph(
            f"time: from {first} to {last}" + when(data["unit"], f"; lengths in {data['unit']}")
        ),
        *remarks(data),
        *section("Bodies", table(rows)),
        *_mean_axes(data),
    ]


def _mean_axes(data: Data) -> Blocks:
    axes = [["body", "direction", "+/-", "through", "pitch"]]
    scatters = [["body", f"certain to {_LIMIT}", "angle", "distance"]]
    for each in data["axes"]:
        if mean := each["mean"]:
            name = each["body"] if each["relative_to"] == GROUND else pair_name(each)
            size, apart = 10 * data["size"], each["scatter"]
            direction, error = vector(mean["direction"], 10), _degrees(mean["uncertainty"])
            point, pitch = vector(mean["point"], size), number(mean["pitch"], size)
            axes.append([name, direction, error, point, pitch])
            share = f"{each['certain']:,} of {each['known']:,}"
            scatters.append(
                [name, share, _degrees(apart["angle"]), number(apart["distance"], size)]
            )
    return [
        *section(f"Mean axes, with the bodies as at step {data['reference']}", table(axes)),
        *section("Scatter of the instantaneous axes about the mean", table(scatters)),
    ]


def _degrees(radians: float) -> str:
    return f"{np.degrees(radians):.2f} deg"
