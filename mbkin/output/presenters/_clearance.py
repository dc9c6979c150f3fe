"""A clearance as plain data and as text."""

from __future__ import annotations

from collections import Counter
from functools import partial

from mbkin._errors import InputError
from mbkin._words import when
from mbkin.analysis.clearance._result import Clearance, tables_in
from mbkin.equations._tables import Tables
from mbkin.motion._motion import MotionError
from mbkin.motion.drives._drive import is_angle
from mbkin.output.document._blocks import Blocks, Line, paragraph, section, table
from mbkin.output.document._figures import amount, figure, names, number, reading, vector
from mbkin.output.files._csv import Rows
from mbkin.output.presenters._presenter import Forms, Listing, Page, Presenter, Progress
from mbkin.output.presenters.common._sections import more, remarks
from mbkin.output.presenters.common._selection import TEXT, Cuts, Data, Limits
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._scene import Scene
from mbkin.output.scene.kinds._clearance_scene import ClearanceScene, CollisionScene
from mbkin.output.scene.readings._curves import drive_curves
from mbkin.output.scene.readings._numbers import Plot


class ClearancePresenter(Presenter[Clearance]):
    MARK = b"step,colliding"

    def report(self, options: Listing) -> Forms:
        if options != Listing(stop=options.stop):
            raise InputError("the report of a clearance takes only full; clearance takes the pairs")
        return Forms(partial(_data, self.subject, options.stop), _document)

    def rows(self, progress: Progress) -> Rows:
        result, curves = self.subject, []
        if (motion := result.motion) is not None:
            curves += [] if motion.time is None else [Plot("time", "time", "s", motion.time)]
            curves += drive_curves(motion)
        for a, b in result.pairs:
            curves.append(Plot("clearance", f"{a} to {b}", "", result.distance(a, b)))
        yield ["step", "colliding", *(curve.heading for curve in curves)]
        columns = [curve.values.tolist() for curve in curves]
        for step in range(len(result)):
            colliding = any(each.step <= step <= each.until for each in result.collisions)
            yield [step, colliding, *(column[step] for column in columns)]

    def scene(self, choices: Choices) -> Scene:
        if (motion := self.subject.motion) is None:
            return CollisionScene(self.subject, choices)
        return ClearanceScene(self.subject, motion, choices.without_modes())

    def figure(self, choices: Choices, *, is_film: bool) -> Scene:
        if self.subject.collisions and not is_film:
            return CollisionScene(self.subject, choices)
        return self.scene(choices)

    def page(self, choices: Choices, *, play: bool) -> Page:
        return Page([self.scene(choices)], self.headline(), self.subject.diagnostics)

    def model(self) -> Tables:
        return tables_in(self.subject)

    def headline(self) -> str:
        result = self.subject
        return _outcome(len(result.collisions), len(result.pairs), len(result))

    def summary(self) -> Blocks:
        return _tables(_data(self.subject, None, TEXT))


def _data(result: Clearance, stop: MotionError | None, limits: Limits) -> Data:
    cuts, tables, motion = Cuts(), tables_in(result), result.motion
    drive = {} if motion is None else motion.drive
    collisions = [
        {key: getattr(each, key) for key in ("bodies", "step", "until", "drive", "point")}
        for each in result.collisions
    ]
    # A pair that collides between two steps is apart at both.
    first = {each.bodies: each.step for each in result.collisions[::-1]}
    pairs = [
        {
            "bodies": pair,
            "collides": pair in first,
            "least": 0.0 if pair in first else float(distance.min()),
            "step": first.get(pair, float(distance.argmin())),
            "distance": distance,
        }
        for pair in result.pairs
        for distance in [result.distance(*pair)]
    ]
    pairs.sort(key=lambda pair: (pair["least"], not pair["collides"]))
    skipped = [{"bodies": pair, "reason": why} for pair, why in result.skipped.items()]
    most = min(limits.measures, max(1, limits.numbers // len(result)))
    return {
        "kind": "clearance",
        "name": tables.name,
        "dim": tables.dim,
        "size": tables.size,
        "steps": len(result),
        "complete": stop is None,
        "reason": None if stop is None else stop.diagnostic,
        "angles": [name for name in drive if motion and is_angle(motion.mechanism, name)],
        "time": None if motion is None else motion.time,
        "drive": drive,
        "counts": {
            "collisions": len(collisions),
            "pairs": len(pairs),
            "skipped": dict(Counter(result.skipped.values())),
            "shapeless": len(result.shapeless),
        },
        "collisions": cuts.first("collisions", collisions, limits.findings),
        "pairs": cuts.first("pairs", pairs, most),
        "skipped": cuts.first("skipped", skipped, limits.findings),
        "shapeless": cuts.first("shapeless", result.shapeless, limits.names),
        "diagnostics": result.diagnostics,
        "cut": cuts,
    }


def _outcome(collisions: int, pairs: int, steps: int) -> str:
    if not pairs:
        return "no pair of bodies was checked"
    found = amount(collisions, "collision") if collisions else "no collision"
    return f"{found} in {amount(pairs, 'pair')} of bodies" + when(
        steps > 1, f", along {steps:,} steps"
    )


def _document(data: Data, limits: Limits) -> Blocks:
    counts = data["counts"]
    rows = [[", ".join(each["bodies"]), each["reason"]] for each in data["skipped"]]
    bare = names(data["shapeless"], counts["shapeless"])
    skipped = table([["bodies", "reason"], *rows]) + more(data, "skipped", "pair")
    return [
        Line(f"{data['name']}: {_outcome(counts['collisions'], counts['pairs'], data['steps'])}"),
        *paragraph(data["reason"] or "", hanging=0),
        *_tables(data),
        *section("Not checked", skipped + paragraph(when(bare, f"without a shape: {bare}"))),
        *remarks(data),
    ]


def _tables(data: Data) -> Blocks:
    def step(value: float) -> str:
        return when(data["steps"] > 1, number(value, 100))

    hits = [
        [
            ", ".join(each["bodies"]),
            step(each["step"]),
            step(each["until"]),
            ", ".join(f"{name} = {reading(data, name, v)}" for name, v in each["drive"].items()),
            vector(each["point"][: data["dim"]], data["size"]),
        ]
        for each in data["collisions"]
    ]
    nearest = [
        [
            ", ".join(each["bodies"]),
            "collide" if each["collides"] else figure(each["least"]) if each["least"] else "touch",
            step(each["step"]),
        ]
        for each in data["pairs"]
    ]
    collisions = table([["bodies", "from step", "to step", "drive", "point"], *hits])
    distances = table([["bodies", "distance", "at step"], *nearest])
    return [
        *section("Collisions", collisions + more(data, "collisions", "collision")),
        *section("Least distance of each pair", distances + more(data, "pairs", "pair")),
    ]
