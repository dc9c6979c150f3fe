"""The text of forces: whether the load is held, what holds it, and what the joints carry."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats
from mbkin._words import when
from mbkin.geometry._rigid import norm
from mbkin.output.document._blocks import Blocks, Line, paragraph, section, table
from mbkin.output.document._figures import INDETERMINATE, amount, figure, figures
from mbkin.output.presenters.common._loads import loads_text
from mbkin.output.presenters.common._sections import more, remarks
from mbkin.output.presenters.common._selection import Data, Limits
from mbkin.output.presenters.statics._holding import (
    holding_text,
    peak,
    share_of_steps,
    step_heading,
    step_words,
)
from mbkin.output.presenters.statics._sections import sections_text

_EXERTED = "what body a exerts on body b"


def forces_document(data: Data, limits: Limits) -> Blocks:
    steps, is_pose = data["steps"], data["steps"] is None
    lines: Blocks = [Line(f"{data['name']}: {data['outcome']}"), *holding_text(data, limits)]
    if not is_pose:
        lines.append(
            Line(f"  {amount(steps, 'step')}, {'with' if data['inertia'] else 'no'} inertia")
        )
    efforts = [
        ([name, each["role"], each["kind"] or ""], each["value"])
        for name, each in data["efforts"].items()
    ]
    rods = [([name, rod["a"], rod["b"]], rod["tension"]) for name, rod in data["rods"].items()]
    lines += [
        *remarks(data),
        *loads_text(data),
        *section(
            "Efforts, each in its coordinate's positive sense",
            _scalars(data, ["name", "role", "kind"], "effort", efforts)
            + more(data, "efforts", "effort"),
        ),
        *(_joints_at_rest(data) if is_pose else _joints_in_motion(data)),
        *_cut(data, "reactions", "joint", "that carry most"),
        *section(
            "Normal forces: a contact's is positive if its outlines press",
            _scalars(data, ["name"], "force", [([n], v) for n, v in data["normal_forces"].items()]),
        ),
        *sections_text(data, _unknown(data)),
        *_cut(data, "sections", "member", "that carry most"),
        *section(
            "Rods and distances: positive in tension",
            _scalars(data, ["name", "a", "b"], "tension", rods),
        ),
        *_cut(data, "rods", "rod", "with the greatest tension and compression"),
    ]
    return lines


def _unknown(data: Data, step: int | None = None) -> str:
    """What NaN reads as. Where the load is not held, no split of it is to be found."""
    held, undefined = (np.atleast_1d(data[key])[step or 0] for key in ("held", "undefined"))
    return INDETERMINATE if held else "undefined" if undefined else "not held"


def _scalars(
    data: Data, headings: list[str], what: str, items: list[tuple[list[str], Floats]]
) -> Blocks:
    if data["steps"] is None:
        rows = [[*names, figure(float(value), _unknown(data))] for names, value in items]
        return table([[*headings, what], *rows])
    at = step_heading(data)
    rows = [[*headings, "least", at, "greatest", at, "indeterminate at"]]
    for names, values in items:
        cells = []
        for step in (peak(-values), peak(values)):
            where = "" if np.isnan(values[step]) else step_words(data, step)
            cells += [figure(values[step], _unknown(data, step)), where]
        rows.append([*names, *cells, _indeterminate_steps(data, np.isnan(values))])
    return table(rows)


def _indeterminate_steps(data: Data, unknown: Floats) -> str:
    return share_of_steps(unknown & data["held"])


def _components(data: Data, key: str, values: Floats, unknown: str) -> str:
    if key == "moment" and data["dim"] == 2:
        return figure(values[2], unknown)
    values = values[: data["dim"]]
    return unknown if np.isnan(values).all() else figures(values, unknown)


def _known(joint: Data, key: str) -> Floats:
    settled = joint[f"settled_{key}"]
    return np.asarray(np.nan_to_num(joint[key] if settled is None else settled))


def _size(values: Floats, known: Floats, unknown: str) -> str:
    """What is indeterminate is normal to what is known, so it can only add to the size."""
    if not np.isnan(values).any():
        return figure(float(norm(known)))
    return f"at least {figure(float(norm(known)))}" if known.any() else unknown


def _joints_at_rest(data: Data) -> Blocks:
    joints, unknown, settled = data["reactions"], _unknown(data), []
    rows = [["joint", "a", "b", "force", "size", "moment"]]
    any_moment = any(joint["moment"].any() for joint in joints.values())
    for name, joint in joints.items():
        force, moment = (_components(data, k, joint[k], unknown) for k in ("force", "moment"))
        size = _size(joint["force"], _known(joint, "force"), unknown)
        rows.append([name, joint["a"], joint["b"], force, size, moment * any_moment])
        for key in ("force", "moment"):
            if (part := joint[f"settled_{key}"]) is not None:
                settled += paragraph(
                    f"Across its self-stress, the {key} in {name!r} is "
                    f"{_components(data, key, part, unknown)}."
                )
    return section(f"Joints: {_EXERTED}", table(rows) + settled)


def _joints_in_motion(data: Data) -> Blocks:
    lines = []
    for key in ("force", "moment"):
        rows = [["joint", "a", "b", "size", step_heading(data), key, "indeterminate at"]]
        for name, joint in data["reactions"].items():
            values, known = joint[key], _known(joint, key)
            if key == "moment" and not values[data["held"]].any():
                continue
            # If nothing but zero is known, show a step at which all of it is.
            step = peak(norm(known)) if known.any() else int(np.isnan(values).any(1).argmin())
            unknown = _unknown(data, step)
            rows.append(
                [
                    *(name, joint["a"], joint["b"], _size(values[step], known[step], unknown)),
                    when(known.any(), step_words(data, step)),
                    _components(data, key, values[step], unknown),
                    _indeterminate_steps(data, np.isnan(values).any(axis=1)),
                ]
            )
        lines += section(f"The greatest {key} in each joint: {_EXERTED}", table(rows))
    return lines


def _cut(data: Data, key: str, noun: str, which: str) -> Blocks:
    if key not in data["cut"]:
        return []
    cut = data["cut"][key]
    return paragraph(
        f"These are the {cut['listed']} of {amount(cut['of'], noun)} {which}. Choose with --body; "
        "--full and -o FILE.csv list all.",
        hanging=0,
    )
