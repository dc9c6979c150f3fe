"""Parts that the documents of several kinds of result have."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from mbkin.output.document._blocks import Blocks, Line, paragraphs, section, table
from mbkin.output.document._figures import amount, degrees, vector
from mbkin.output.presenters.common._selection import Data


def more(data: Mapping[str, Any], key: str, noun: str, plural: str = "") -> Blocks:
    if key not in data["cut"]:
        return []
    rest = data["cut"][key]["of"] - data["cut"][key]["listed"]
    words = amount(rest, f"more {noun}", plural and f"more {plural}")
    return [Line(f"  ... and {words}; --full lists all.")]


def more_in_file(rest: int, noun: str, plural: str = "") -> Blocks:
    words = amount(rest, f"more {noun}", plural and f"more {plural}")
    line = Line(f"  ... and {words}; --full lists all, and -o writes them to a file.")
    return [line] if rest else []


def total(data: Mapping[str, Any], key: str) -> int:
    return int(data["cut"][key]["of"]) if key in data["cut"] else len(data[key])


def remarks(data: Data) -> Blocks:
    """Warnings and notes are never cut: they say what the answer assumes."""
    lists = ((key.title(), (f"- {item}" for item in data[key])) for key in ("warnings", "notes"))
    return [block for title, items in lists for block in section(title, paragraphs(items))]


def frames(by_body: Data, data: Data) -> Blocks:
    planar = data["dim"] == 2
    rows = [["body", "origin", "angle" if planar else "tilt angles", "chart"]]
    for body, frame in by_body.items():
        angles = ", ".join(map(degrees, frame["angles"][2 * planar :]))
        origin = vector(frame["origin"][: data["dim"]], data["size"])
        rows.append([body, origin, angles, "" if planar else frame["chart"]])
    return table(rows)


def pair_name(pair: Data) -> str:
    return f"{pair['body']} against {pair['relative_to']}"


def screw_table(screws: Sequence[tuple[str, Data]], data: Data, tilt_rates: Data) -> Blocks:
    """In the plane a rotation has an instant centre and a signed rate in place of an axis."""
    dim, size = data["dim"], data["size"]
    place = "instant centre" if dim == 2 else "through"
    rows = [["body", "motion", "direction", place, "pitch", "rate", "tilt rates"]]
    for name, screw in screws:
        direction, point, rate = screw["direction"], screw["point"], screw["magnitude"]
        if dim == 2 and point:
            rate *= direction[2]
            direction = None
        rows.append(
            [
                name,
                screw["kind"],
                vector(direction[:dim]) if direction else "",
                vector(point[:dim], size) if point else "",
                f"{screw['pitch']:.5g}" if screw["pitch"] else "",
                f"{rate:.5g}",
                vector(tilt_rates[name], abs(rate)) if name in tilt_rates and dim == 3 else "",
            ]
        )
    return table(rows)
